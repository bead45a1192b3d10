"""What a table's cells say in short: ditto marks, and units that stand outside the header."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from weaklink import units
from weaklink.errors import require
from weaklink.reading.cells import Cell, Measured, Quantity, as_text, filled
from weaklink.reading.grid import Grid, listing, name_rows, quote
from weaklink.reading.numbers import (
    as_quantity,
    is_number,
    last_filled,
    loose_values,
    mostly_numbers,
)
from weaklink.reading.table.columns import Columns, TableColumn
from weaklink.reading.vocabulary import names_units

_PERCENTAGE = re.compile(r"(.*\d) ?%")
_DITTO = {'"', "''", "\u201d", "\u3003", '-"-', "ditto", "Ditto", "dito", "dto.", "idem", "同上"}
_OF_RESULTS = ("stress", "force")
_ROWS_IN_VIEW = 200


def with_quantities(grid: Grid) -> Grid:
    """The grid, with numbers in place of results that were typed as '312 MPa'."""
    worded = {at for row in grid.kinds[:_ROWS_IN_VIEW] for at, x in enumerate(row) if x == "t"}
    if not (places := {place for place in worded if _holds_results(grid, place)}):
        return grid

    def read(place: int, cell: Cell) -> Cell:
        return (as_quantity(cell, _OF_RESULTS) if place in places else None) or cell

    return replace(grid, rows=[tuple(map(read, range(len(row)), row)) for row in grid.rows])


def _holds_results(grid: Grid, place: int) -> bool:
    """Loads that were set, and so name groups, repeat or stand in order."""
    rows = zip(grid.rows[:_ROWS_IN_VIEW], grid.kinds, strict=False)
    found = (as_quantity(row[place], _OF_RESULTS) for row, kinds in rows if kinds[place] == "t")
    values = loose_values(filter(None, found))
    steps = np.diff(values)
    return len(set(values)) > max(len(values) / 3, 4) and steps.min() < 0 < steps.max()


def spell_out(table: Columns) -> Iterator[str]:
    """Change the columns to what their cells mean. Yields a note for each value that changes."""
    for column in table.columns:
        if _repeat_dittos(column):
            yield f"{table.name}: ditto marks under {quote(column.header)} took the value above."
        _take_unit_of_format(column)
        if any(isinstance(cell, Quantity) for cell in column.cells[:_ROWS_IN_VIEW]):
            own = [getattr(cell, "unit", column.unit or "") for cell in column.cells]
            column.cells = np.array(
                [str(x) if type(x) is Quantity else x for x in column.cells], object
            )
            yield from _take_units(table, column, np.array(own, dtype=object))
    for at, column in enumerate(table.columns):
        if names_units(column.header) and are_of_one_kind(column.cells):
            # A unit follows its number, or else stands right before it.
            beside = (*table.columns[:at][-1:], *table.columns[at + 1 : at + 2])
            numbers = next((each for each in beside if mostly_numbers(each.cells)), None)
            if numbers and not numbers.unit:
                yield from _take_units(table, numbers, column.cells)


def are_of_one_kind(cells: Iterable[Cell]) -> bool:
    """Whether the filled cells are all units, which can be converted to each other."""
    kinds = {units.kind_of(as_text(cell)) for cell in filled(set(cells))}
    return len(kinds) == 1 and None not in kinds


def _repeat_dittos(column: TableColumn) -> bool:
    if _DITTO.isdisjoint(column.cells[1:_ROWS_IN_VIEW]) or column.cells[0] in _DITTO:
        return False
    is_own = np.array([cell not in _DITTO for cell in column.cells])
    column.cells = column.cells[last_filled(is_own)]
    return True


def _take_unit_of_format(column: TableColumn) -> None:
    """Percentages and durations are read as the sheet shows them."""
    sample = filled(column.cells[:20])
    found = (_PERCENTAGE.fullmatch(as_text(cell)) for cell in sample)
    if sample and all(isinstance(cell, Measured) for cell in sample):
        column.unit = getattr(sample[0], "unit", None)
    elif sample and all(each and is_number(each[1]) for each in found):
        cells = [_PERCENTAGE.sub(r"\1", x) if type(x) is str else x for x in column.cells]
        column.unit, column.cells = "%", np.array(cells, dtype=object)


def _take_units(table: Columns, column: TableColumn, own: NDArray[np.object_]) -> Iterator[str]:
    """`own` has each number's unit. All are given in the commonest."""
    counts, header = Counter(filled(own)), quote(column.header)
    column.unit = unit = str(counts.most_common(1)[0][0])
    factors = {each: units.factor(str(each), unit) for each in counts}
    if others := [str(each) for each in factors if factors[each] != 1]:
        column.scale = np.array([factors.get(each) for each in own], dtype=float)
        unknown = np.isnan(column.scale) & np.isfinite(loose_values(column.cells))
        require(
            not unknown.any(),
            f"{table.name}, column {header}, {name_rows(table.rows[unknown].tolist())}: no unit "
            f"that can be converted to {unit}. Give each number its unit, or all the same.",
        )
        yield f"{table.name}: column {header} was converted from {listing(others)} to {unit}."
