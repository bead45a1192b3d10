"""Other tables on the sheet that hold no specimens: curves below, and summaries at the side."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from weaklink.reading.grid import (
    HEAD_ROWS,
    Grid,
    Row,
    as_text,
    cell_at,
    filled,
    quote,
)
from weaklink.reading.header import is_record
from weaklink.reading.names import count_expected, is_summary_label, is_unit, squash, unit_in
from weaklink.reading.numbers import is_missing, is_value, loose_values

_CURVE_POINTS = 6


def without_later_tables(grid: Grid, results: Sequence[str], start: int) -> Grid:
    """Cut before the first curve, or other table without the results, below the row at `start`."""
    for first, at in later_headers(grid, start):
        above = [row for row in grid.rows[max(start, first - 20) : first] if is_record(row)]
        header, below = grid.rows[at], grid.rows[at + 1 : at + 3 + _CURVE_POINTS]
        records = [row for row in below if is_record(row)]
        if len(above) < 3 or not records or len(_words_over(header, records[0])) < 2:
            continue
        if _is_curve(records) or (
            any(count_expected(row, results) for row in grid.rows[start:first])
            and not count_expected(header, results)
            and _is_another_table(header, below[0], records[0], above)
        ):
            why = f"as another table, which begins {quote(filled(grid.rows[first])[0])}"
            grid.skipped |= dict.fromkeys(grid.numbers[first:], "as another table")
            grid.notes.append(
                f"{grid.name}: skipped rows {grid.numbers[first]} to {grid.numbers[-1]} {why}."
            )
            return grid.between(0, first)
    return grid


def later_headers(grid: Grid, start: int) -> Iterator[tuple[int, int]]:
    """Where a table may begin, after an empty row or with a title, and where its header would."""
    title = None
    for at in range(start + 1, len(grid.rows)):
        row = grid.rows[at]
        if len(row) - row.count("") == 1 and not is_value(filled(row)[0]):
            title = at if title is None else title
            continue
        if title is not None or grid.numbers[at] - grid.numbers[at - 1] > 1:
            yield (at if title is None else title), at
        title = None


def _words_over(header: Row, record: Row) -> set[str]:
    if any(map(is_value, filled(header)[1:])):
        return set()
    pairs = zip(header, record, strict=False)
    return {as_text(a) for a, b in pairs if is_value(b) and not (is_missing(a) or is_value(a))}


def _is_curve(records: list[Row]) -> bool:
    """Two columns or more rise steadily from about zero, as time, travel and force do."""
    rising = 0
    for column in zip(*records[:_CURVE_POINTS], strict=False):
        values = np.abs(loose_values(column))
        rising += bool((np.diff(values) > 0).all() and values[0] < 0.1 * values[-1])
    return len(records) >= _CURVE_POINTS and rising > 1


def _is_another_table(header: Row, second: Row, record: Row, above: list[Row]) -> bool:
    """And not a spoilt specimen, with remarks in place of its numbers."""

    def shape(row: Row) -> list[int]:
        return [place for place, cell in enumerate(row) if is_value(cell)]

    has_units = any(unit_in(as_text(cell)) for cell in header) or any(
        is_unit(as_text(cell)) for cell in filled(second)
    )
    return has_units or shape(record) not in map(shape, above)


def without_side_tables(grid: Grid, at: int, expected: Sequence[str]) -> Grid:
    """Less any short table at the side that repeats one of the header's names or is of statistics.

    Its names would otherwise hide those of the specimens' columns.
    """
    header, body = grid.rows[at], grid.rows[at + 1 : at + 1 + HEAD_ROWS]
    width = max(map(len, [header, *body]))
    heights = [sum(cell_at(row, place) != "" for row in body) for place in range(width)]
    names = [squash(as_text(cell_at(header, place))) for place in range(width)]
    short = [0 < height <= max(heights) / 2 for height in heights]
    aside: list[int] = []
    for is_short, run in groupby(range(width), short.__getitem__):
        places = list(run)
        rest = [place for place in range(width) if place not in places and heights[place]]
        repeated = [p for p in places if names[p] and names[p] in map(names.__getitem__, rest)]
        # With no empty column between, only a repeated name shows where the side table begins.
        if places[0] and heights[places[0] - 1]:
            places = [place for place in places if repeated and place >= repeated[0]]
        if not is_short or len(places) < 2:
            continue
        own, others = (tuple(filled([cell_at(header, p) for p in x])) for x in (places, rest))
        labels = [*own, *(cell_at(row, places[0]) for row in body)]
        needed = [name for name in expected if not count_expected(others, [name])]
        # A smaller group of specimens has its results under the same name.
        is_group = count_expected(own, expected[:1]) and set(own) <= set(others)
        of_statistics = any(is_summary_label(as_text(label)) for label in labels)
        if not count_expected(own, needed) and (not is_group if repeated else of_statistics):
            aside += places
            letters = f"{grid.letter(places[0])} to {grid.letter(places[-1])}"
            grid.notes.append(f"{grid.name}: skipped the table at the side, in columns {letters}.")
    if not aside:
        return grid
    kept = [place for place in range(grid.width) if place not in aside]
    return grid.with_columns(kept, keep=lambda row: any(cell_at(row, p) != "" for p in kept))
