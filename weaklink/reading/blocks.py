"""Groups that each have their own columns or rows, and joining them into one long table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from weaklink import units
from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.reading.grid import Grid, Row, cell_at, filled, name_rows, quote
from weaklink.reading.header import is_record
from weaklink.reading.names import bare_name, split_unit, squash
from weaklink.reading.numbers import is_missing, is_value, loose_values, size_ratio
from weaklink.reading.table.columns import Columns


@dataclass(frozen=True)
class Block:
    """The cells of one group. The first row of its grid is its header.

    results: the name that its column of results was given, where that was the group's label.
    """

    label: str
    grid: Grid
    results: str | None = None


def column_values(grid: Grid, at: int, place: int) -> np.ndarray:
    """The first numbers below the header at `at`, less any among statistics."""
    cells = [cell_at(row, place) for row in grid.rows[at + 1 : at + 60] if is_record(row)]
    given = [cell for cell in cells if not is_missing(cell)]
    values = loose_values([cell for cell in given if is_value(cell)])
    return np.abs(values[np.isfinite(values)]) if len(values) > len(given) / 2 else values[:0]


def counts_up(values: np.ndarray) -> bool:
    """As the numbers of specimens do."""
    return len(values) > 1 and bool((np.diff(values[:8]) == 1).all() and values[0] % 1 == 0)


def holds_measurements(grid: Grid, at: int, place: int) -> bool:
    values = column_values(grid, at, place)
    return len(values) > 0 and not counts_up(values)


def alike(grid: Grid, at: int, places: Sequence[int], factor: float) -> bool:
    """Whether the columns' numbers are of one size, within this factor."""
    middles = [np.median(column_values(grid, at, place)) for place in places]
    return bool(max(middles) <= factor * min(middles))


def column_block(
    grid: Grid,
    at: int,
    header: Row,
    label: str,
    own: Mapping[int, str],
    shared: Sequence[int],
    results: str | None = None,
) -> Block:
    """`own` gives the group's columns their names. It has the rows in which those are filled."""
    places = sorted({*own, *shared})
    telling = [p for p in own if len(own) == 1 or not counts_up(column_values(grid, at, p))]
    names = tuple(own.get(place, cell_at(header, place)) for place in places)
    part = grid.between(at + 1, len(grid.rows)).with_columns(
        places, keep=lambda row: not all(is_missing(cell_at(row, place)) for place in telling)
    )
    last = max(
        (n for n, row in zip(part.numbers, part.rows, strict=True) if is_record(row)), default=0
    )
    if gaps := sorted({n for n in grid.numbers[at + 1 :] if n < last} - {*part.numbers}):
        grid.notes.append(f"{grid.name}: {quote(label)} has no result in {name_rows(gaps)}.")
    part.rows.insert(0, names)
    part.numbers.insert(0, grid.numbers[at])
    part.merges = [each for each in part.merges if each.top > grid.numbers[at]]
    return Block(label, part, results)


def joined(grid: Grid, tables: Sequence[Columns], labels: Sequence[str]) -> Columns:
    """One below another, matched by their headers. Labels that differ become a column of groups."""
    rows = np.concatenate([table.rows for table in tables])
    whole = Columns(rows, "", header_rows=sorted({n for x in tables for n in x.header_rows}))
    places = [_places(table) for table in tables]
    for key in dict.fromkeys(key for each in places for key in each):
        parts = [(table, each.get(key)) for table, each in zip(tables, places, strict=True)]
        present = [(table, at) for table, at in parts if at is not None]
        header = present[0][0].headers[present[0][1]]
        unit = next(filter(None, (table.units[at] for table, at in present)), None)
        cells, scales = [], []
        for table, at in parts:
            own = None if at is None else table.units[at]
            factor = units.factor(own, unit) if own else 1.0
            require(
                factor,
                f"{grid.name}: column {quote(split_unit(header)[0])} is in {unit} for one group "
                f"and in {own} for another. Give them one unit.",
            )
            empty = np.full(len(table.rows), "", dtype=object)
            cells.append(empty if at is None else table.cells[at])
            scales.append(np.full(len(table.rows), factor))
        if ((scale := np.concatenate(scales)) != 1).any():
            whole.scales[len(whole.headers)] = scale
        grid.cautions += _bare_beside_unit(header, unit, present)
        letters = {table.letters[at] for table, at in present}
        whole.add(header, unit, np.concatenate(cells), letters.pop() if len(letters) == 1 else "")
    if len(set(labels)) > 1:
        whole.group_column = free_name("group", tuple(whole.headers))
        sizes = [len(table.rows) for table in tables]
        whole.add(whole.group_column, None, np.repeat(np.array(labels, dtype=object), sizes), "")
    return whole


def _bare_beside_unit(
    header: str, unit: str | None, parts: Sequence[tuple[Columns, int]]
) -> Iterator[Caution]:
    """A group whose header gives no unit gets that of the others."""
    bare, named = (
        [cell for x, at in parts if x.units[at] == own for cell in x.cells[at][:50]]
        for own in (None, unit)
    )
    if units.parse(unit) and bare and size_ratio(bare, named) > 3:
        yield Caution.unsafe(
            "assumed_unit",
            f"One group's {quote(split_unit(header)[0])} has no unit, and was taken in {unit}, "
            "though its numbers are of another size.",
            "Give each column its unit in its header.",
        )


def _places(table: Columns) -> dict[tuple[str, int], int]:
    """By name, and by its turn where a name is repeated."""
    places: dict[tuple[str, int], int] = {}
    names = [bare_name(header) for header in table.headers]
    for place, name in enumerate(names):
        places[name, names[:place].count(name)] = place
    return places


def free_name(wanted: str, header: Row) -> str:
    taken = {bare_name(cell) for cell in filled(header)}
    while squash(wanted) in taken:
        wanted = f"own {wanted}"
    return wanted
