"""Finding the table among the cells: its header, its units, and the rows that are not data."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from weaklink.errors import InputError, require
from weaklink.reading.grid import (
    HEAD_ROWS,
    Grid,
    Row,
    Unreadable,
    as_text,
    cell_at,
    filled,
    name_rows,
)
from weaklink.reading.header import (
    Head,
    RowRange,
    is_comment,
    is_record,
    without_comment_mark,
)
from weaklink.reading.names import (
    count_expected,
    fold,
    is_short_summary_label,
    is_summary_label,
    is_unit,
    unit_in,
)
from weaklink.reading.numbers import is_missing, is_number, is_value, mostly_numbers
from weaklink.reading.summaries import summary_rows
from weaklink.reading.table.columns import Columns, by_columns

_SYMBOL = re.compile(r"[^\W\d_](\d|_\w{1,4})?")


def within_range(grid: Grid, given: RowRange) -> Grid:
    """Less the rows below `data.last_row`."""
    require(grid.rows, f"{grid.name} is empty. Check that it was saved.")
    end = bisect_right(grid.numbers, given.last) if given.last else len(grid.rows)
    require(end, f"{grid.name} has nothing up to row {given.last}. Correct data.last_row.")
    grid.skip(range(end, len(grid.rows)), "below data.last_row")
    return grid.between(0, end)


def plain_table(grid: Grid, expected: Sequence[str], within: RowRange | None) -> Columns:
    """`within` is None where the user has no keys to place the table with."""
    grid = within_range(grid, within or RowRange())
    return trim(grid, find_header(grid, expected, within), expected, within)


def trim(
    grid: Grid,
    at: int | None,
    expected: Sequence[str],
    within: RowRange | None,
    results: Sequence[str] = (),
    header: Row | None = None,
    header_end: int = 0,
) -> Columns:
    """The table whose header is at `at`. Whatever is left out is added to the grid's notes.

    results: in a table of specimens, the name of their strengths or loads.
    header, header_end: the names and the last row of a header that has several rows.
    """
    given = within or RowRange()
    if at is None:
        start = next(i for i, row in enumerate(grid.rows) if not is_comment(row))
        header = tuple(str(n + 1) for n in range(len(grid.rows[start])))
        grid.skip(range(start), "above the table")
    else:
        start, header = max(at, header_end) + 1, header or header_at(grid, at)
        grid.skip(range(at), "above the header")
    body = _without_asides(grid, range(start, len(grid.rows)), header, expected)
    units = _take_units(grid, body, told=given.header is not None)
    named = [place for place, name in enumerate(header) if count_expected((name,), results)]
    # A last row beyond the file's says nothing of where the table ends.
    told = given.last is not None and given.last <= max([grid.numbers[-1], *grid.skipped])
    statistics = _statistics(grid, body, named or range(len(header))) if results else []
    if not told:
        foot = _find_foot(grid, body[: _next_table(grid, body, expected)])
        hint = ". Set data.last_row if the table goes on" if within else ""
        while foot and body[foot - 1] in statistics:
            foot -= 1
        grid.skip(body[foot:], f"at the foot of the table{hint}")
        del body[foot:]
    among = [index for index in statistics if body and index < max(set(body) - set(statistics))]
    grid.skip(among, "as statistics of the specimens")
    body = [index for index in body if index not in among]
    top, bottom = grid.numbers[at or 0], grid.numbers[body[-1] if body else at or 0]
    way_out = (
        f" The table was taken to run from row {top} to row {bottom}. If it does not, set "
        "data.header_row and data.last_row."
    )
    table = by_columns(grid, header, units, body, way_out if within else "", named)
    table.header_rows = [] if at is None else [top]
    # Empty rows around a file's table are only margins.
    first = grid.numbers[body[0]] if body else bottom
    if blank := [number for number in grid.blank if grid.is_frame or first < number < bottom]:
        grid.notes.append(f"{grid.name}: skipped empty {name_rows(blank)}.")
    return table


def _statistics(grid: Grid, body: list[int], places: Sequence[int]) -> list[int]:
    """The rows of `body` that one of these columns shows to be statistics."""
    rows = [grid.rows[index] for index in body]
    numeric = [p for p in places[:20] if mostly_numbers(cell_at(row, p) for row in rows)]
    found = next(filter(None, (summary_rows(rows, place) for place in numeric)), [])
    return [body[index] for index in found]


def find_header(grid: Grid, expected: Sequence[str], within: RowRange | None) -> int | None:
    if grid.is_frame:
        return 0
    if within and within.header:
        require(
            within.header in grid.numbers,
            f"{grid.name}, row {within.header} is empty. Correct data.header_row.",
        )
        return grid.numbers.index(within.header)
    head = Head(grid.rows[:HEAD_ROWS], expected, grid.delimiter)
    require(
        not all(map(is_comment, head.rows)),
        f"{grid.name} holds only comment lines. Check that it was saved.",
    )
    at = head.best
    if not any(head.scores[at]):
        return None
    if grid.is_aligned:
        at = _past_remarks(head.rows, at, expected)
    if (stray := head.stray_record(at)) is not None:
        keys = ", or say where yours is with data.header_row and data.last_row" if within else ""
        raise InputError(
            f"{grid.name}, row {grid.numbers[stray]} looks like data, but lies above the header in "
            f"row {grid.numbers[at]}. Put the header first, and keep one table to a sheet{keys}."
        ).at(table=grid.name, rows=[grid.numbers[stray]])
    return at


def _past_remarks(rows: Sequence[Row], at: int, expected: Sequence[str]) -> int:
    """A remark may have more words than the header, which stands right over the specimens."""
    # A setting such as 'Span, 40' holds a number too, so the specimens begin with three such rows.
    starts = (i for i in range(at + 1, len(rows)) if all(map(is_record, rows[i : i + 3])))
    first = next(starts, at)
    below = list(rows[first : first + 20])
    has_units = first - 1 > at and _is_units(rows[first - 1], below)
    lower = first - 2 if has_units else first - 1
    over_numbers = tuple(
        x for x, cell in zip(rows[at], rows[first], strict=False) if is_value(cell)
    )
    if lower <= at or count_expected(over_numbers, expected[:1]):
        return at
    names = rows[lower]
    if any(map(is_value, filled(names))) or _is_subheader(names, below, told=False):
        return at
    if any(cell != "" and cell_at(names, place) == "" for place, cell in enumerate(rows[first])):
        return at
    ours, theirs = (any(unit_in(as_text(x)) for x in row) for row in (names, rows[at]))
    other_width = len(filled(names)) != len(filled(rows[at]))
    return lower if ours or (not theirs and (other_width or has_units)) else at


def header_at(grid: Grid, at: int) -> Row:
    """With the names that are merged down into it from the rows above."""
    names = list(without_comment_mark(grid.rows[at], grid.delimiter))
    for top, left, bottom, _ in grid.merges:
        if top < grid.numbers[at] <= bottom and left <= len(names) and top not in grid.blank:
            names[left - 1] = grid.rows[bisect_left(grid.numbers, top)][left - 1]
    return tuple(names)


def _without_asides(grid: Grid, rows: range, header: Row, expected: Sequence[str]) -> list[int]:
    """Less comments, rules, the headers of later pages, and formulas filled down past the data."""
    body: list[int] = []
    asides: list[int] = []
    spare: list[int] = []
    wanted = [place for place, name in enumerate(header) if count_expected((name,), expected)]
    for index in rows:
        row = grid.rows[index]
        lead = row[0]
        aside = row == header
        if isinstance(lead, str) and not lead[:1].isalnum() and lead:
            # '#A7' may be a specimen, so a comment has a lone mark or no numbers.
            wordy = grid.delimiter == " " and lead in ("#", "%", "!")
            comment = is_comment(row) and (wordy or not any(map(is_value, filled(row))))
            aside |= comment or all(re.fullmatch(r"[-=_:`]{3,}", as_text(c)) for c in filled(row))
        unread = all(isinstance(cell, Unreadable) for cell in row if cell != "")
        if unread and wanted and all(row[place : place + 1] in ((), ("",)) for place in wanted):
            spare.append(index)
        else:
            (asides if aside else body).append(index)
    grid.skip(asides, "as a comment or a repeated header")
    grid.skip(spare, "as holding nothing but formulas with no value")
    return body


def _take_units(grid: Grid, body: list[int], told: bool) -> Row:
    """Removes the header's further lines from `body`, and their repeats on later pages."""
    units: Row = ()
    for _ in range(3):
        if not body:
            break
        row, below = grid.rows[body[0]], [grid.rows[i] for i in body[1:20]]
        if not units and _is_units(row, below):
            units, why = row, "as a row of units"
        elif _is_subheader(row, below, told):
            why = "as part of the header"
        else:
            break
        grid.skip([index for index in body if grid.rows[index] == row], why)
        body[:] = [index for index in body if grid.rows[index] != row]
    return units


def _over_numbers(row: Row, below: list[Row]) -> list[str]:
    """The words of a row without numbers that stand in columns of numbers."""
    if any(map(is_value, filled(row))):
        return []
    return [
        as_text(cell)
        for column, cell in enumerate(row)
        if not is_missing(cell) and any(is_number(r[column]) for r in below if column < len(r))
    ]


def _is_units(row: Row, below: list[Row]) -> bool:
    words = _over_numbers(row, below)
    unnamed = is_missing(row[0]) or fold(as_text(row[0])) in ("unit", "units")
    return set(filled(row)) == {"-"} or any(map(is_unit, words)) or bool(words and unnamed)


def _is_subheader(row: Row, below: list[Row], told: bool) -> bool:
    """Unless `told` which row is the header, only symbols: longer words may be the real names."""
    cells = [as_text(cell) for cell in filled(row)]
    if len(set(_over_numbers(row, below))) < 2:
        return False
    return not re.search(r"\d", cells[0]) if told else all(map(_SYMBOL.fullmatch, cells))


def _next_table(grid: Grid, body: list[int], expected: Sequence[str]) -> int:
    """Where in `body` a later table begins that holds no specimens, such as their statistics."""
    begins = len(body)
    for place in range(len(body) - 1, 0, -1):
        row = grid.rows[body[place]]
        if is_record(row):
            break
        if count_expected(row, expected[:1]) and not any(map(is_value, filled(row))):
            begins = place
    return begins


def _find_foot(grid: Grid, body: list[int]) -> int:
    """Where in `body` the closing statistics and remarks begin."""
    usual = np.median([len(filled(grid.rows[i])) for i in body[:HEAD_ROWS]] or [0])
    foot, sure = len(body), False
    for place in range(len(body) - 1, 0, -1):
        row = grid.rows[body[place]]
        cells = filled(row)
        label = cells[0]
        if not isinstance(label, str) or is_value(label):
            break
        set_apart = grid.numbers[body[place]] - grid.numbers[body[place - 1]] > 1
        if is_summary_label(label):
            # A word that also fills the rows above is a category, such as the grade 'average'.
            column = row.index(label)
            if any(grid.rows[i][column : column + 1] == (label,) for i in body[:place]):
                break
            foot, sure = place, True
        elif is_short_summary_label(label):
            if set_apart or len(cells) < usual or (sure and len(label) > 1):
                foot, sure = place, True
        elif (len(cells) == 1 < usual or grid.delimiter == " ") and not any(map(is_number, cells)):
            if set_apart or len(label.split()) > 2 or ":" in label or len(cells) > 1:
                foot = place
        elif label.endswith(":") and len(cells) == 2 < usual:
            foot = place
        else:
            break
    return foot
