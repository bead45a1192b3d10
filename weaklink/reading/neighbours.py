"""Other tables on the sheet that hold no specimens: curves below, and summaries at the side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from weaklink.reading.grid import Grid, Row, as_text, cell_at, column_letters, filled, quote
from weaklink.reading.header import is_record
from weaklink.reading.names import count_expected, is_summary_label, is_unit, squash, unit_in
from weaklink.reading.numbers import is_missing, is_value, loose_values

_CURVE_POINTS = 6


def without_later_tables(grid: Grid, results: Sequence[str], start: int) -> Grid:
    """Cut before the first curve, or other table without the results, below the row at `start`."""
    for first, at in _later_headers(grid, start):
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
            return replace(grid, rows=grid.rows[:first], numbers=grid.numbers[:first])
    return grid


def _later_headers(grid: Grid, start: int) -> Iterator[tuple[int, int]]:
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


def without_side_table(grid: Grid, at: int, expected: Sequence[str]) -> Grid:
    """Less a short table to the right that repeats one of the header's names or is of statistics.

    Its names would otherwise hide those of the specimens' columns.
    """
    names = [squash(as_text(cell)) for cell in grid.rows[at]]
    body = grid.rows[at + 1 :]
    for edge in range(1, len(names)):
        if not names[edge] or (names[edge - 1] and names[edge] not in names[:edge]):
            continue
        header, side = grid.rows[at][edge:], [row[edge:] for row in body if filled(row[edge:])]
        own = grid.rows[at][:edge]
        asked = [name for name in expected if not count_expected(own, [name])]
        labels = [as_text(filled(row)[0]) for row in side] + list(map(as_text, filled(header)))
        belongs = not (set(names[edge:]) & set(names[:edge]) - {""})
        if (
            not side
            or len(side) > len(body) / 2
            or count_expected(header, asked)
            or (belongs and not any(map(is_summary_label, labels)))
            or (count_expected(header, expected[:1]) and _all_named(header, own))
        ):
            continue
        grid.notes.append(
            f"{grid.name}: skipped the table at the side, from column {column_letters(edge + 1)} "
            f"on, which begins {quote(cell_at(header, 0))}."
        )
        return grid.with_columns(range(edge), keep=partial(_filled_before, edge))
    return grid


def _filled_before(edge: int, row: Row) -> bool:
    return bool(filled(row[:edge]))


def _all_named(header: Row, like: Row) -> bool:
    """Whether it may be a smaller group of specimens, under the same names."""
    return set(filled(like)) <= set(filled(header)) and len(filled(like)) > 1
