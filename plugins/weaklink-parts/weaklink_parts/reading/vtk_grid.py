"""An unstructured grid as VTK's two formats hold it."""

from dataclasses import dataclass

import numpy as np

from weaklink.plugin import InputError
from weaklink_parts.tensors import Indices


@dataclass(frozen=True, eq=False)
class GridField:
    """A field's values (nodes or cells, width), and any labels of its components."""

    values: np.ndarray
    labels: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        return self.values.shape[1]


@dataclass(frozen=True, eq=False)
class VtkGrid:
    """A grid whose cell i has `types[i]` and the nodes `connectivity[offsets[i]:offsets[i+1]]`."""

    points: np.ndarray
    connectivity: Indices
    offsets: Indices
    types: Indices
    at_nodes: dict[str, GridField]
    at_cells: dict[str, GridField]

    def __post_init__(self) -> None:
        whole = len(self.offsets) == len(self.types) + 1 and self.offsets[0] == 0
        in_order = (np.diff(self.offsets) >= 0).all()
        if not (whole and in_order and self.offsets[-1] == len(self.connectivity)):
            raise ValueError("its lists of cells differ in length")
        if self.points.shape[1] > 3:
            raise ValueError("its points have over three coordinates")
        for fields, count in ((self.at_nodes, len(self.points)), (self.at_cells, len(self.types))):
            if any(len(field.values) != count for field in fields.values()):
                raise ValueError("a field has the wrong length")


def not_one_grid(name: str) -> InputError:
    return InputError(
        f"{name} is not an unstructured grid in one piece. In ParaView, apply Merge Blocks or "
        "Clean to Grid, and save a .vtu file."
    )
