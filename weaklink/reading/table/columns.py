"""A table by columns, and joining several into one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from weaklink import units
from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.reading.cells import Cell
from weaklink.reading.grid import quote
from weaklink.reading.names import bare_name, split_unit
from weaklink.reading.numbers import loose_values, size_ratio, typical_size


@dataclass
class TableColumn:
    """letter: as a spreadsheet shows it; "" if the column was gathered from several, or added.

    scale: what each number is multiplied by to be in `unit`, if it needs that.
    """

    header: str
    unit: str | None
    cells: NDArray[np.object_]
    letter: str = ""
    scale: NDArray[np.float64] | None = None

    @property
    def values(self) -> NDArray[np.float64]:
        """For judging a layout: in `unit`, with NaN for what is no number."""
        return loose_values(self.cells) * (1.0 if self.scale is None else self.scale)


@dataclass
class Columns:
    """rows: the row numbers that the user sees. blocks: each row's block in its layout.

    name: of the block or the file, for messages.
    """

    name: str
    rows: NDArray[np.int64]
    blocks: NDArray[np.int64]
    columns: list[TableColumn] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def headers(self) -> list[str]:
        return [each.header for each in self.columns]

    def find(self, header: str | None) -> TableColumn | None:
        exact = (each for each in self.columns if each.header == header)
        alike = (x for x in self.columns if header and bare_name(x.header) == bare_name(header))
        return next(exact, None) or next(alike, None)

    def add_label(self, header: str, cell: Cell, unit: str | None = None) -> None:
        self.columns.append(TableColumn(header, unit, np.full(len(self), cell, dtype=object)))

    def copy(self) -> Self:
        """One whose columns can be given other units and cells."""
        return replace(self, columns=[replace(each) for each in self.columns])


def joined(name: str, tables: Sequence[Columns]) -> Columns:
    """One below another. Columns are matched by name, and converted to the first one's unit."""
    if len(tables) == 1:
        return tables[0]
    rows, blocks = (np.concatenate([getattr(x, key) for x in tables]) for key in ("rows", "blocks"))
    whole = Columns(name, rows, blocks, cautions=[x for each in tables for x in each.cautions])
    keyed = [_by_name(table) for table in tables]
    for key in dict.fromkeys(key for each in keyed for key in each):
        parts = [(table, each.get(key)) for table, each in zip(tables, keyed, strict=True)]
        present = [column for _, column in parts if column]
        header, unit = present[0].header, next(filter(None, (x.unit for x in present)), None)
        cells, scales = [], []
        for table, column in parts:
            factor = units.factor(column.unit, unit) if column and column.unit else 1.0
            require(
                factor,
                f"{name}: column {quote(split_unit(header)[0])} is in {unit} in one place, and in "
                f"{column and column.unit} in {table.name}. Give them one unit.",
            )
            cells.append(column.cells if column else np.full(len(table), "", dtype=object))
            own = column.scale if column and column.scale is not None else np.ones(len(table))
            scales.append(own * (factor or 1.0))
        scale, letters = np.concatenate(scales), {each.letter for each in present}
        letter = letters.pop() if len(letters) == 1 else ""
        whole.columns.append(
            TableColumn(
                header, unit, np.concatenate(cells), letter, scale if (scale != 1).any() else None
            )
        )
        whole.cautions += _assumed_unit(header, unit, present)
    return whole


def _by_name(table: Columns) -> dict[tuple[str, int], TableColumn]:
    """By name, and by its turn where a name is repeated."""
    names = list(map(bare_name, table.headers))
    return {(x, names[:at].count(x)): table.columns[at] for at, x in enumerate(names)}


def _assumed_unit(header: str, unit: str | None, parts: Sequence[TableColumn]) -> Iterator[Caution]:
    """A part whose header gives no unit gets that of the others."""

    def size(own: str | None) -> float:
        cells = (cell for each in parts if each.unit == own for cell in each.cells[:50])
        return typical_size(loose_values(cells))

    if units.parse(unit) and size_ratio(size(None), size(unit)) > 3:
        yield Caution.unsafe(
            "assumed_unit",
            f"One group's {quote(split_unit(header)[0])} has no unit, and was taken in {unit}, "
            "though its numbers are of another size.",
            "Give each column its unit in its header.",
        )
