"""Shells, plane elements and beams that CalculiX has written as solids.

The file does not say so. But CalculiX numbers the new nodes in runs, three through a thickness or
eight round a section, above the model's own nodes, which it leaves out.
"""

from collections.abc import Iterator

import numpy as np

from weaklink.plugin import Caution, InputError
from weaklink_parts.axisymmetry import spans_wedge
from weaklink_parts.elements import BASES
from weaklink_parts.mesh import Mesh
from weaklink_parts.tensors import Indices

_ROUND_BOTH_ENDS = [[0, 3, 7, 4], [1, 2, 6, 5]]


def expansion_cautions(mesh: Mesh, node_numbers: Indices) -> Iterator[Caution]:
    """The cautions for shells that were expanded into solids. Beams are refused."""
    ranked = np.sort(node_numbers)
    for block in mesh.blocks:
        if block.element.name not in BASES:
            continue
        count = len(block.element.corners)
        corners = node_numbers[block.nodes[:, :count]]
        least = corners.min(1)
        above_a_gap = np.searchsorted(ranked, least) < least - 2
        below, above = np.hsplit(corners, 2)
        in_threes = (above - below == 2).all(1) & (np.diff(np.sort(below)) >= 3).all(1)
        shells = above_a_gap & in_threes & ~spans_wedge(mesh, block)
        if shells.any():
            yield Caution.notice(
                "expanded_shells",
                f"{mesh.name} seems to hold shells or plane elements. They were read as the "
                "solids that CalculiX made of them.",
                "Check the volume, since a plane model is only as thick as its section says. One "
                "cell through the thickness misses peaks at edges and supports.",
            )
            stresses = np.hsplit(mesh.stress[block.stress_rows[shells, :count]], 2)
            unbent = np.abs(stresses[0] - stresses[1]).max() <= 1e-4 * np.abs(stresses).max()
            if unbent and not block.element.between:
                yield Caution.unsafe(
                    "shells_without_bending",
                    f"The linear shells of {mesh.name} have the same stress on both faces.",
                    "S3 and S4R elements show no bending stress. If the part bends, use S6 or S8R.",
                )
        if count == 8:
            in_runs = (np.diff(corners[:, _ROUND_BOTH_ENDS]) == 1).all((1, 2))
            if (above_a_gap & in_runs).any():
                raise InputError(
                    f"{mesh.name} holds beams, which CalculiX wrote as solid bars. Those have "
                    "neither the shape of a hollow section nor the stresses of torsion. Mesh the "
                    "part with solid elements, or export only its solids."
                )
