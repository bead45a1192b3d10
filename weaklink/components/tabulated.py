"""`loading=table`."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from weaklink.errors import require
from weaklink.model.arrays import Array
from weaklink.model.interfaces.loading import Loading
from weaklink.model.interfaces.sketch import Sketch


@dataclass(frozen=True, kw_only=True)
class Tabulated(Loading):
    """Stress read from a table of positions, as a finite-element program exports it.

    `load` is the load under which the table was computed. `start` and `span` move and stretch it.
    """

    name: ClassVar[str] = "table"

    path: str | None = None
    """The file that holds the table of stresses."""
    sheet: str | None = None
    """Its sheet, if it is a workbook."""
    position: str = "position"
    """The column of positions."""
    stress_column: str = "stress"
    """The column of stresses."""
    decimal: str | None = None
    """The file's decimal mark, if it is guessed wrongly."""
    encoding: str | None = None
    """The file's text encoding, if it is guessed wrongly."""
    load: float | None = None
    """The load under which the stresses were computed."""
    positions: tuple[float, ...] | None = None
    """Rising positions, in place of a file."""
    stresses: tuple[float, ...] | None = None
    """The stress at each of those positions."""
    notes: tuple[str, ...] = ()
    """What was assumed in reading the file; this is filled in for you."""
    table_unit: str | None = None
    """The unit of the table's stresses, if its header does not give it."""
    position_unit: str | None = None
    """Likewise of its positions."""

    def __post_init__(self) -> None:
        self.require_positive("span", "load")

    @classmethod
    def dimension_sets(cls) -> tuple[tuple[str, ...], ...]:
        return ()

    def rig_sketch(self) -> Sketch:
        return Sketch()  # A table does not say where the forces act.

    def resolved(self) -> Self:
        if self.path is None:
            positions, stresses = self._table()
            require(
                len(positions) == len(stresses) > 1 and (np.diff(positions) > 0).all(),
                "loading=table needs loading.path, a file of position and stress; or else "
                "loading.positions, rising, and as many loading.stresses.",
            )
            return self
        from weaklink.reading.stress_table import read_stress_table

        positions, stresses, notes, (length, unit) = read_stress_table(
            self.path,
            position=self.position,
            stress=self.stress_column,
            sheet=self.sheet,
            decimal=self.decimal,
            encoding=self.encoding,
        )
        return replace(
            self,
            path=None,
            positions=tuple(map(float, positions)),
            stresses=tuple(map(float, stresses)),
            notes=tuple(notes),
            table_unit=self.table_unit or unit,
            position_unit=self.position_unit or length,
        )

    def stress_unit(self, load: str | None, length: str | None) -> str | None:
        return self.table_unit

    def _table(self) -> tuple[Array, Array]:
        return np.array(self.positions or ()), np.array(self.stresses or ())

    def extent(self) -> tuple[float, float]:
        positions, _ = self._table()
        start = positions[0] if self.start is None else self.start
        return float(start), float(start + (self.span or np.ptp(positions)))

    def stress(self, x: Array, span: float) -> Array:
        positions, stresses = self._table()
        return np.interp(positions[0] + x / span * np.ptp(positions), positions, stresses)

    def stress_corners(self, span: float) -> list[float]:
        positions, _ = self._table()
        return ((positions - positions[0]) / np.ptp(positions) * span).tolist()

    def stress_per_load(self, span: float) -> float | None:
        positions, stresses = self._table()
        # A stretched table keeps its shape, but says nothing of the stress that a load gives.
        if self.load is None or not math.isclose(span, np.ptp(positions)):
            return None
        return float(stresses.max()) / self.load
