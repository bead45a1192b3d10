"""Cells as a file holds them, before the table among them is found."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from weaklink.reading import numbers as numeric
from weaklink.reading.addresses import Area
from weaklink.reading.cells import Cell, Row, as_text, cell_at


class Fold(Protocol):
    """Rows of bare numbers in the middle of a long run, which are split only when asked for."""

    first: int
    last: int

    def rows(self) -> list[Row]: ...

    def values(self, places: range, mark: str) -> NDArray[np.float64] | None:
        """None unless every cell is a plain number or empty."""


@dataclass(eq=False)
class Grid:
    """The filled rows of a sheet, and the number that a spreadsheet shows beside each.

    name: as messages call it. file: its path within the folder that was given.
    rows: stripped text, or a float from a workbook; "" for an empty cell. Of a run of thousands of
        lines of bare numbers only the ends are here, and the rest is in `folds`.
    delimiter: what separated the cells of a text file; a space stands for any run of blanks.
    sheet, sheet_names: the sheet that was read, and all that the workbook has.
    index: for a DataFrame, what its rows are called. They are numbered from 2, below the header.
    expected, header_row, last_row: the columns and rows that the user's keys name.
    """

    name: str
    rows: list[Row] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    folds: list[Fold] = field(default_factory=list)
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    sha256: str | None = None
    merges: list[Area] = field(default_factory=list)
    is_workbook: bool = False
    file: str = ""
    sheet: str | None = None
    sheet_names: tuple[str, ...] = ()
    index: Sequence[int] | None = None
    expected: Sequence[str] = ()
    header_row: int | None = None
    last_row: int | None = None

    def add(self, number: int, row: Row) -> None:
        if row.count("") < len(row):
            self.rows.append(row)
            self.numbers.append(number)

    @staticmethod
    def address(place: int, number: int) -> str:
        """'B9' for place 1 in row 9."""
        return str(Area.cell(number, place))

    @property
    def is_frame(self) -> bool:
        return self.index is not None

    @property
    def is_aligned(self) -> bool:
        """Whether it is a file that shows what stands over what. Blanks keep no empty cells."""
        return not (self.is_frame or self.delimiter == " ")

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    @cached_property
    def kinds(self) -> list[str]:
        """A string for each row, with `numbers.kind_of` for each cell out to the grid's width."""
        pool: dict[str, str] = {}
        kinds = ("".join(map(numeric.kind_of, row)).ljust(self.width) for row in self.rows)
        return [pool.setdefault(each, each) for each in kinds]

    @cached_property
    def turned(self) -> "Grid":
        """This grid with its columns as rows."""
        turned = Grid(f"{self.name} (with its columns counted as rows)")
        rows = [self.row(number) for number in range(1, self.numbers[-1] + 1)]
        for number, column in enumerate(zip_longest(*rows, fillvalue=""), start=1):
            turned.add(number, column)
        turned.merges = [each.turned for each in self.merges]
        return turned

    def span(self, top: int, bottom: int) -> range:
        """The indices in `rows` of the rows with these numbers, both included."""
        return range(bisect_left(self.numbers, top), bisect_right(self.numbers, bottom))

    def slices(self, area: Area) -> tuple[slice, slice]:
        """What selects an area from an array that is shaped like `rows`."""
        span = self.span(area.top, area.bottom)
        return slice(span.start, span.stop), slice(area.left, area.right + 1)

    def between(self, top: int, bottom: int) -> Self:
        """The rows with these numbers, both included."""
        span = self.span(top, bottom)
        rows, numbers = (each[span.start : span.stop] for each in (self.rows, self.numbers))
        return replace(self, rows=rows, numbers=numbers)  # type: ignore[arg-type]

    def row(self, number: int) -> Row:
        span = self.span(number, number)
        return self.rows[span.start] if span else ()

    def text(self, area: Area) -> str:
        """The filled cells of an area, joined by blanks."""
        rows = (self.rows[index] for index in self.span(area.top, area.bottom))
        cells = (cell for row in rows for cell in row[area.left : area.right + 1])
        return " ".join(" ".join(map(as_text, cells)).split())

    def follows_gap(self, index: int) -> bool:
        """Whether an empty row stands right above the one at this index."""
        above = self.numbers[index] - 1
        is_folded = any(each.last == above for each in self.folds)
        return index > 0 and self.numbers[index - 1] < above and not is_folded

    def records(self, top: int, bottom: int) -> tuple[list[int], list[Row]]:
        """The numbers and the cells of the filled rows from `top` to `bottom`, folded or not."""
        span = self.span(top, bottom)
        numbers, rows = self.numbers[span.start : span.stop], self.rows[span.start : span.stop]
        for fold in self.folds:
            if inside := range(max(top, fold.first), min(bottom, fold.last) + 1):
                at = bisect_left(numbers, inside.start)
                numbers[at:at] = inside
                rows[at:at] = fold.rows()[inside.start - fold.first : inside.stop - fold.first]
        return numbers, rows

    def values(self, cells: str) -> NDArray[np.float64]:
        """An area such as "B9:D20008" as (filled rows, columns). What is no number is NaN."""
        area = Area.parse(cells)
        places, span = area.places[: self.width - area.left], self.span(area.top, area.bottom)

        def parsed(rows: Sequence[Row]) -> NDArray[np.float64]:
            flat = [cell_at(row, place) for row in rows for place in places]
            return numeric.loose_values(flat, mark).reshape(len(rows), len(places))

        shown = self.rows[span.start : span.stop]
        mark = numeric.likely_mark(cell for row in shown[:200] for cell in row[area.left :])
        values = parsed(shown)
        for fold in self.folds[::-1]:
            if inside := range(max(area.top, fold.first), min(area.bottom, fold.last) + 1):
                whole = fold.values(places, mark)
                whole = parsed(fold.rows()) if whole is None else whole
                at = bisect_left(self.numbers, inside.start) - span.start
                part = whole[inside.start - fold.first : inside.stop - fold.first]
                values = np.concatenate([values[:at], part, values[at:]])
        return values


def quote(cell: Cell) -> str:
    """A user's text, cut short and made safe to print."""
    text = "".join(char if char.isprintable() else " " for char in as_text(cell)[:61])
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def listing(items: Iterable[object], most: int = 6, total: int | None = None) -> str:
    """'a, b and c', or 'a, b and 7 more'."""
    words = [str(item) for item in items]
    hidden = (len(words) if total is None else total) - min(len(words), most)
    words = [*words[:most], f"{hidden:,} more"] if hidden else words
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def name_rows(numbers: Sequence[object], total: int | None = None) -> str:
    return f"{'rows' if len(numbers) > 1 else 'row'} {listing(numbers, total=total)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
