"""A mesh with its stresses, which can be sampled anywhere in a cell or on a face."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from weaklink.plugin import Caution, InputError, wording
from weaklink_parts import tensors
from weaklink_parts.elements import Domain, Element
from weaklink_parts.region import CellShapes
from weaklink_parts.tensors import Floats, Indices

_CHUNK = 100_000
_FACE_TYPES = {2: "line", 3: "triangle", 4: "quad"}


@dataclass(frozen=True, eq=False)
class CellBlock:
    """Cells of one element, or the same face of each.

    nodes, stress_rows (cells, element's nodes): rows of the mesh's `points` and `stress`.
    numbers (cells,): what the file calls them.
    """

    element: Element
    domain: Domain
    nodes: Indices
    stress_rows: Indices
    numbers: Indices

    def __len__(self) -> int:
        return len(self.numbers)

    def take(self, cells: Indices | slice) -> "CellBlock":
        return replace(
            self,
            nodes=self.nodes[cells],
            stress_rows=self.stress_rows[cells],
            numbers=self.numbers[cells],
        )

    def chunks(self, points_each: int) -> Iterator["CellBlock"]:
        step = max(_CHUNK // points_each, 1)
        return (self.take(slice(start, start + step)) for start in range(0, len(self), step))


@dataclass(frozen=True, eq=False)
class Mesh:
    """A finite-element mesh with its stresses.

    points (nodes, 3). stress (rows, 6): a row for each node, or for each cell if `by_cell`.

    A mesh of plane cells is the section of a round part: x is the radius, y the axis, and zz the
    hoop stress. Its volumes and areas are those of whole rings.

    order_assumed: the file did not say which shear component is which.
    """

    name: str
    points: Floats
    stress: Floats
    blocks: tuple[CellBlock, ...]
    by_cell: bool = False
    order_assumed: bool = False
    notes: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()

    @property
    def is_plane(self) -> bool:
        return self.blocks[0].element.dimension == 2

    @property
    def volume(self) -> float:
        total = 0.0
        for block in self.blocks:
            at, weights = block.domain.rule(3)
            for chunk in block.chunks(len(at)):
                total += np.abs(self.jacobian(chunk, at) @ weights).sum()
        return total

    def sample(self, block: CellBlock, at: Floats) -> tuple[Floats, Floats]:
        """Principal stresses (cells, points, 3 or 2) and |Jacobian| at reference points."""
        stress = self.stress_at(block, at)
        if not block.domain.is_face:
            return tensors.principal(stress), np.abs(self.jacobian(block, at))
        normal = self.normal(block, at)
        in_plane = tensors.principal_in_plane(stress, tensors.unit(normal))
        return in_plane, np.linalg.norm(normal, axis=-1)

    def stress_at(self, block: CellBlock, at: Floats) -> Floats:
        """The stress tensors (cells, points, 6), interpolated by their components."""
        return block.element.shape(at) @ self.stress[block.stress_rows]

    @property
    def is_stepped(self) -> bool:
        """Whether each cell has one stress, as unaveraged nodal output may, and cells differ."""
        chunks = (chunk for block in self.blocks for chunk in block.chunks(27))
        if any(np.ptp(self.stress[each.stress_rows], axis=1).any() for each in chunks):
            return False
        first = np.vstack([self.stress[block.stress_rows[:, 0]] for block in self.blocks])
        return bool(np.ptp(first, axis=0).any())

    def jacobian(self, block: CellBlock, at: Floats) -> Floats:
        """The Jacobian's determinant (cells, points), negative in a cell in mirror order."""
        along = self._tangents(block, at)
        return np.vecdot(np.cross(along[:, :, 0], along[:, :, 1]), along[:, :, 2])

    def normal(self, face: CellBlock, at: Floats) -> Floats:
        """The face's normals (cells, points, 3), each as long as its Jacobian."""
        along = self._tangents(face, at)
        return np.cross(along[:, :, 0], along[:, :, 1])

    def corners(self, block: CellBlock) -> Floats:
        return self.points[block.nodes[:, block.domain.corners]]

    def drawing(self, blocks: Sequence[CellBlock]) -> CellShapes:
        cells = (
            (_FACE_TYPES[len(block.domain.corners)], block.nodes[:, block.domain.corners])
            if block.domain.is_face
            else (block.element.name, block.nodes)
            for block in blocks
        )
        return CellShapes(self.points, tuple(cells))

    def _tangents(self, block: CellBlock, at: Floats) -> Floats:
        slopes = block.domain.axes @ block.element.slopes(at)
        flat = slopes.reshape(-1, slopes.shape[-1]) @ self.points[block.nodes]
        tangents = flat.reshape(len(block), *slopes.shape[:2], 3)
        if not self.is_plane:
            return tangents
        radii = block.element.shape(at) @ self.points[block.nodes, :1]
        once_round = 2 * np.pi * radii * [0, 0, 1]
        return np.concatenate([tangents, once_round[:, :, None]], axis=2)

    def check(self) -> None:
        """Refuse cells whose integral would be wrong."""
        for block in self.blocks:
            for chunk in block.chunks(27):
                self._check_cells(chunk)
            self._check_midside_stresses(block)
        centres = np.vstack([self.corners(block).mean(1) for block in self.blocks])
        twins = KDTree(centres).query_pairs(1e-9 * np.ptp(centres), output_type="ndarray")
        numbers = np.concatenate([block.numbers for block in self.blocks])
        self._refuse(numbers[np.unique(twins)], "cells lie on top of each other. Export each once.")

    def _check_cells(self, block: CellBlock) -> None:
        element, at = block.element, self.points[block.nodes]
        for values, what in ((at, "coordinate"), (self.stress[block.stress_rows], "stress")):
            self._refuse(
                block.numbers[~np.isfinite(values).all((1, 2))],
                f"a {what} is missing or not finite. Export it for every node of the part.",
            )
        for node, ends in enumerate(element.between, len(element.corners)):
            astray = np.linalg.norm(at[:, node] - at[:, ends].mean(1), axis=-1)
            length = np.linalg.norm(np.ptp(at[:, ends], axis=1), axis=-1)
            self._refuse(
                block.numbers[astray > 0.35 * length],
                f"node {node + 1} is far from where a {element.name} has it. The nodes are in "
                "another order than the file format's, or the cell is too distorted.",
            )
        jacobian = self.jacobian(block, block.domain.rule(3)[0])
        self._refuse(
            block.numbers[jacobian.min(1) * jacobian.max(1) <= 0],
            "the cell is flat or folds over itself. Check the order of its nodes, or remesh.",
        )

    def _check_midside_stresses(self, block: CellBlock) -> None:
        """Refuse zeros at midside nodes, which exporters fill in for solvers that keep none."""
        stressed = np.count_nonzero(self.stress, axis=1)[block.stress_rows]
        corners, midside = np.hsplit(stressed, [len(block.element.corners)])
        if midside.size and corners.any() and not midside.any():
            raise InputError(
                f"{self.name}: the stress is zero at every midside node. Export midside "
                "stresses too, or the corner nodes alone as linear cells."
            )

    def _refuse(self, numbers: Indices, problem: str) -> None:
        if len(numbers):
            shown = wording.listed([*map(str, numbers)], 5)
            raise InputError(f"{self.name}, cell{'s' * (len(numbers) > 1)} {shown}: {problem}")
