"""Regular meshes, for the synthetic example."""

from collections.abc import Sequence
from itertools import permutations, product

import numpy as np

from weaklink_parts.elements import ELEMENTS, PLANE_ELEMENTS
from weaklink_parts.tensors import Floats, Indices


def unit_grid(element: str, counts: Sequence[int]) -> tuple[Floats, Indices]:
    """Points and cells that fill the unit cube or square, with so many boxes along each axis."""
    in_box = (ELEMENTS | PLANE_ELEMENTS)[element].nodes[None]
    if element.startswith("tetra"):
        # Each runs between opposite corners of the box, along three of its edges.
        in_box = in_box @ np.array([np.cumsum(axes, 0) for axes in permutations(np.eye(3))])
    if element.startswith(("wedge", "triangle")):
        in_box = np.vstack([in_box, in_box * [-1, -1, 1] + [1, 1, 0]])
    boxes = np.array(list(product(*map(range, counts))))
    halves = np.rint(2 * (boxes[:, None, None] + in_box)).astype(np.int64)
    points, nodes = np.unique(halves.reshape(-1, 3), axis=0, return_inverse=True)
    return points / (2 * np.array(counts)), nodes.reshape(-1, in_box.shape[1])
