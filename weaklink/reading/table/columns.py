"""From a table's rows to its named columns."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from weaklink.caution import Caution
from weaklink.errors import InputError
from weaklink.reading.grid import Cell, Grid, Row, as_text, column_letters, filled, listing, quote
from weaklink.reading.names import is_summary_label, is_unit, split_unit, unit_in, without_brackets
from weaklink.reading.numbers import is_missing, is_number, loose_values, mostly_numbers, size_ratio


@dataclass
class Columns:
    """A table by columns.

    rows: the row numbers that the user sees.
    way_out: a sentence on where the table was taken to lie, and how to say otherwise.
    letters: those that a spreadsheet shows above the columns.
    scales: by a column's place, what its numbers are multiplied by to be in its unit.
    header_rows, layout, group_column, results_column: as in `Sheet`.
    """

    rows: NDArray[np.int64]
    way_out: str
    headers: list[str] = field(default_factory=list)
    units: list[str | None] = field(default_factory=list)
    cells: list[NDArray[np.object_]] = field(default_factory=list)
    letters: list[str] = field(default_factory=list)
    scales: dict[int, NDArray[np.float64]] = field(default_factory=dict)
    header_rows: list[int] = field(default_factory=list)
    layout: str = ""
    group_column: str | None = None
    results_column: str | None = None

    def add(self, header: str, unit: str | None, cells: NDArray[np.object_], letter: str) -> None:
        self.headers.append(header)
        self.units.append(unit)
        self.cells.append(cells)
        self.letters.append(letter)

    def leave_out(self, rows: set[int]) -> None:
        kept = ~np.isin(self.rows, list(rows))
        self.rows, self.cells = self.rows[kept], [each[kept] for each in self.cells]


def by_columns(
    grid: Grid, header: Row, units: Row, body: list[int], way_out: str, results: list[int]
) -> Columns:
    """`body` holds indices into the grid's rows, and `results` the places of the strengths."""
    if grid.delimiter:
        check_widths(grid, header, body, way_out)
    rows = [grid.rows[index] for index in body]
    width = max([len(header), *map(len, rows)])
    cells = np.full((len(rows), width), "", dtype=object)
    for index, row in enumerate(rows):
        cells[index, : len(row)] = row
    table = Columns(np.array([grid.numbers[i] for i in body], dtype=np.int64), way_out)
    _spread_merged(grid, cells, table.rows)
    columns = zip_longest(cells.T, header, units[:width], fillvalue="")
    for place, (column, title, unit) in enumerate(columns):
        name = " ".join(as_text(title).split())
        # Test machines number the specimens in the first column, and put 'Mean' there too.
        if not table.headers and (not name or mostly_numbers(column)):
            _refuse_statistics(grid, np.asarray(column), table)
        if name:
            below = None if is_missing(unit) else without_brackets(as_text(unit))
            below = None if below == "-" else below
            own = split_unit(name)[1]
            # Brackets may also hold a method, as in 'Modulus (Chord)'.
            own = None if own and below and is_unit(below) and not is_unit(own) else own
            label = own or below or unit_in(name)
            table.add(name, label, np.asarray(column), grid.letter(place))
        elif used := filled(tuple(column)):
            grid.notes.append(
                f"{grid.name}: skipped a column with no header, which starts {quote(used[0])}."
            )
            if results and _alike(used, filled(tuple(cells[:, results[0]]))):
                grid.cautions.append(
                    Caution.unsafe(
                        "unread_numbers",
                        f"{grid.name}, column {grid.letter(place)} has no header and was not read, "
                        "though its numbers look like more results.",
                        "If they are another group, name each column and list them all in "
                        "data.strength.",
                    )
                )
    if results:
        grid.cautions += _hidden_labels(grid.name, table)
    return table


def _hidden_labels(name: str, table: Columns) -> Iterator[Caution]:
    """No key can name a repeated header, and nothing else looks at what its columns hold."""
    for header, count in Counter(table.headers).items():
        own = (x for each, x in zip(table.headers, table.cells, strict=True) if each == header)
        if count > 1 and any(1 < len(set(x)) <= len(x) / 3 and not mostly_numbers(x) for x in own):
            yield Caution.unsafe(
                "repeated_header",
                f"{name} has {count} columns named {quote(header)}, and none was read.",
                "If one tells groups apart, they were pooled. Give each column its own name.",
            )


def _alike(cells: list[Cell], results: list[Cell]) -> bool:
    """Whether several cells are numbers of the results' size, and do not just count the rows."""
    values = loose_values(cells[:50])
    values = values[np.isfinite(values)]
    return (
        len(values) > 2
        and (np.diff(values) != 1).any()
        and size_ratio(cells[:50], results[:50]) < 4
    )


def check_widths(grid: Grid, header: Row, body: list[int], way_out: str) -> None:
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
