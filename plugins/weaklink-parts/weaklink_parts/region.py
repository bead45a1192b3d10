"""The volume or the surface of a part as integration points, whichever file they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from weaklink.plugin import Caution
from weaklink_parts.options import FlawKind
from weaklink_parts.tensors import Floats, Indices


@dataclass(frozen=True, eq=False)
class CellShapes:
    """Cells to draw: points (nodes, 3) in the file's unit, and each block's type and nodes."""

    points: Floats
    cells: tuple[tuple[str, Indices], ...]

    @cached_property
    def centres(self) -> Floats:
        return np.vstack([self.points[nodes].mean(1) for _, nodes in self.cells])


@dataclass(frozen=True, eq=False)
class Region:
    """A volume or a surface as n integration points.

    principal (n, 3 or 2), the largest first; weight (n,), the volume or area of each point.

    peak: the largest principal stress, at a mesh's nodes too.
    cell (n,): the place of each point's cell in `numbers`, which are the file's own.
    noun: what those numbers count, such as 'cell' or 'row'.
    drawing: None for a table without coordinates.
    """

    principal: Floats
    weight: Floats
    peak: float
    cell: Indices
    numbers: Indices
    noun: str
    drawing: CellShapes | None
    notes: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()

    def scaled(self, length: float, stress: float, copies: float) -> "Region":
        weight = self.weight * length ** self.principal.shape[1] * copies
        return replace(
            self, principal=self.principal * stress, weight=weight, peak=self.peak * stress
        )

    def by_cell(self, values: Floats) -> Floats:
        return np.bincount(self.cell, values, len(self.numbers)).astype(float)

    @cached_property
    def sizes(self) -> Floats:
        return self.by_cell(self.weight)


@dataclass(frozen=True, eq=False)
class FileContents:
    """What a file holds, in its own units.

    outline: a mesh's outer faces, or a table's points. volume: None for a table of areas.
    is_turned: it is the section of a round part, and its sizes are those of the whole turn.
    """

    name: str
    regions: Mapping[FlawKind, Region]
    notes: tuple[str, ...]
    cautions: tuple[Caution, ...]
    outline: CellShapes | None
    volume: float | None
    is_turned: bool = False
    stress_unit: str | None = None
    length_unit: str | None = None
