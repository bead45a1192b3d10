"""From a table's rows to its named columns."""

from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from weaklink.errors import InputError
from weaklink.reading.grid import Grid, Row, as_text, column_letters, filled, listing, quote
from weaklink.reading.names import is_summary_label, split_unit, unit_in, without_brackets
from weaklink.reading.numbers import is_missing, is_number, mostly_numbers


@dataclass
class Columns:
    """A table by columns.

    rows: the row numbers that the user sees.
    way_out: a sentence on where the table was taken to lie, and how to say otherwise.
    letters: those that a spreadsheet shows above the columns.
    scales: by a column's place, what its numbers are multiplied by to be in its unit.
    """

    rows: NDArray[np.int64]
    way_out: str
    headers: list[str] = field(default_factory=list)
    units: list[str | None] = field(default_factory=list)
    cells: list[NDArray[np.object_]] = field(default_factory=list)
    letters: list[str] = field(default_factory=list)
    scales: dict[int, NDArray[np.float64]] = field(default_factory=dict)


def by_columns(grid: Grid, header: Row, units: Row, body: list[int], way_out: str) -> Columns:
    """`body` holds indices into the grid's rows."""
    if grid.delimiter:
        _check_widths(grid, header, body, way_out)
    rows = [grid.rows[index] for index in body]
    width = max([len(header), *map(len, rows)])
    cells = np.full((len(rows), width), "", dtype=object)
    for index, row in enumerate(rows):
        cells[index, : len(row)] = row
    table = Columns(np.array([grid.numbers[i] for i in body], dtype=np.int64), way_out)
    _spread_merged(grid, cells, table.rows)
    columns = zip_longest(cells.T, header, units[:width], fillvalue="")
    for number, (column, title, unit) in enumerate(columns, start=1):
        name = " ".join(as_text(title).split())
        # Test machines number the specimens in the first column, and put 'Mean' there too.
        if not table.headers and (not name or mostly_numbers(column)):
            _refuse_statistics(grid, np.asarray(column), table)
        if name:
            below = None if is_missing(unit) else without_brackets(as_text(unit))
            below = None if below == "-" else below
            table.headers.append(name)
            table.units.append(split_unit(name)[1] or below or unit_in(name))
            table.cells.append(np.asarray(column))
            table.letters.append(column_letters(number))
        elif used := filled(tuple(column)):
            grid.notes.append(
                f"{grid.name}: skipped a column with no header, which starts {quote(used[0])}."
            )
    return table


def _check_widths(grid: Grid, header: Row, body: list[int], way_out: str) -> None:
    """In a text file, a stray delimiter moves every later value to the wrong column."""
    named = max((i + 1 for i, cell in enumerate(header) if cell != ""), default=0)
    for index in body:
        row = grid.rows[index]
        if len(row) == named:
            continue
        spilt = filled(row[len(header) :]) or any(map(is_number, filled(row[named:])))
        if spilt or (grid.delimiter == " " and len(row) < named):
            raise InputError(
                f"{grid.name}, row {grid.numbers[index]} has {len(row)} cells, but the header "
                f"names {named} columns. Give every column a name and every row a cell for each, "
                f"and put quotation marks around any value that holds the separator.{way_out}"
            )


def _spread_merged(grid: Grid, cells: NDArray[np.object_], numbers: NDArray[np.int64]) -> None:
    """A merged cell gives its value to all that it covers. A merged title is not in `cells`."""
    spread = []
    for top, left, bottom, right in sorted(grid.merges):
        first, end = np.searchsorted(numbers, [top, bottom + 1])
        block = cells[first:end, left - 1 : right]
        if block.size > 1 and numbers[first] == top and block[0, 0] != "":
            block.fill(block[0, 0])
            spread.append(f"{column_letters(left)}{top}:{column_letters(right)}{bottom}")
    if spread:
        grid.notes.append(
            f"{grid.name}: the merged cells {listing(spread)} gave their value to all their rows."
        )


def _refuse_statistics(grid: Grid, column: NDArray[np.object_], table: Columns) -> None:
    words = (cell for cell in set(column) if isinstance(cell, str) and not is_number(cell))
    labels = set(filter(is_summary_label, words))
    if labels:
        at = next(index for index, cell in enumerate(column) if cell in labels)
        raise InputError(
            f"{grid.name}, row {table.rows[at]} ({quote(column[at])}) looks like a statistic among "
            f"the specimens. Delete the row.{table.way_out}"
        )
