"""Groups that stand below each other: as whole tables, as sections of one, or a row each."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from weaklink.reading.blocks import Block, counts_up
from weaklink.reading.grid import Cell, Grid, Row, as_text, cell_at, filled
from weaklink.reading.header import is_comment, is_record
from weaklink.reading.names import bare_name, count_expected, is_summary_label
from weaklink.reading.neighbours import later_headers
from weaklink.reading.numbers import is_missing, is_value, loose_values

# What differs between the pages of one table, and so names no group.
_PAGE_OR_DATE = re.compile(r"(?i)\b(page|seite|p[aá]gina|continued)\b|\d+[-./:]\d+[-./:]\d+")
_MOST_ROWS_AS_COLUMNS = 60


def stacked_tables(grid: Grid, at: int, results: Sequence[str]) -> list[Block]:
    """Tables that repeat the header under titles of their own, or in another unit."""
    header = grid.rows[at]
    lead, names = bare_name(header[0]), list(map(bare_name, filled(header)))
    leads = {x for x in {row[0] for row in grid.rows[at:]} if _begins_alike(x, header[0], lead)}
    starts = [
        index
        for index in range(at, len(grid.rows))
        if grid.rows[index][0] in leads and list(map(bare_name, filled(grid.rows[index]))) == names
    ]
    # Under a title, a table may have other columns, as long as it has the results.
    titled = [
        index
        for first, index in later_headers(grid, at)
        if grid.is_aligned and first < index and count_expected(grid.rows[index], results)
        if not any(map(is_value, filled(grid.rows[index])))
    ]
    starts = sorted({*starts, *titled})
    if len(starts) < 2:
        return []
    later = [_title_rows(grid, start, at, above) for above, start in pairwise(starts)]
    depth = max(map(len, later))
    anew = all(_starts_anew(grid, at, start) for start in starts[1:])
    if not (depth or anew) and all(grid.rows[start] == header for start in starts):
        return []
    titles = [list(range(max(at - depth, 0), at)), *later]
    lines = [[_text(grid.rows[index]) for index in each] for each in titles]
    shared = set(lines[0]).intersection(*lines[1:])
    own = [[x for x in each if x not in shared and not _PAGE_OR_DATE.search(x)] for each in lines]
    labels = [" ".join(each) or f"table {number}" for number, each in enumerate(own, start=1)]
    if not (any(own[1:]) or anew):
        labels = [""] * len(starts)
    ends = [start - len(each) for start, each in zip(starts[1:], later, strict=True)]
    for index in (index for each in later for index in each):
        grid.skipped[grid.numbers[index]] = "as the title of a table"
    spans = zip(labels, starts, [*ends, len(grid.rows)], strict=True)
    blocks = [Block(label, grid.between(start, end)) for label, start, end in spans]
    # A last table may hold nothing but statistics.
    while blocks and not any(map(is_record, blocks[-1].grid.rows)):
        last = blocks.pop().grid
        if len(blocks) == 1:
            return []
        last.skip(range(len(last.rows)), "at the foot of the table")
    return blocks


def _starts_anew(grid: Grid, first: int, start: int) -> bool:
    """Whether a later table numbers other specimens as the first does. A later page would go on."""
    ours, theirs = (
        next(filter(is_record, grid.rows[at + 1 : at + 4]), ()) for at in (first, start)
    )
    return (
        len(ours) > 1
        and ours[:1] == theirs[:1]
        and ours != theirs
        and as_text(ours[0]) in ("0", "1")
    )


def _begins_alike(cell: Cell, first: Cell, bare: str) -> bool:
    return as_text(cell)[:2].casefold() == as_text(first)[:2].casefold() and bare_name(cell) == bare


def _text(row: Row) -> str:
    return " ".join(map(as_text, filled(row)))


def _title_rows(grid: Grid, start: int, first: int, above: int) -> list[int]:
    """Those over the header at `start`. `above` is the last header, and `first` the first."""
    rows: list[int] = []
    for back in range(1, min(start - above - 1, max(first, 1) + 1)):
        row = grid.rows[start - back]
        label = as_text(filled(row)[0])
        # 'Temperature, 200' would pass for a specimen, but for its twin over the first table.
        twin = back <= first and filled(grid.rows[first - back])[0] == label
        wordy = not any(map(is_value, filled(row)))
        apart = grid.numbers[start - back] - grid.numbers[start - back - 1] > 1
        alone = apart or _is_no_specimen(label, grid.rows[above + 1 : start - back])
        if not (twin or (wordy and alone)):
            break
        rows.insert(0, start - back)
    return rows


def _is_no_specimen(label: str, rows: Sequence[Row]) -> bool:
    """A label with no numbers beside it may be a specimen whose results were left out."""

    def shape(text: str) -> str:
        return re.sub(r"\d+", "0", text) if re.search(r"\d", text) else "word"

    ids = Counter(shape(as_text(row[0])) for row in rows[:200] if is_record(row) and row[0] != "")
    return ids[shape(label)] <= ids.total() / 2 and not is_summary_label(label)


def sections(grid: Grid, at: int) -> list[Block]:
    """Under one header, groups of rows that each begin with a title in the first column."""
    if at + 2 >= len(grid.rows) or len(filled(grid.rows[at])) < 2:
        return []

    def is_title(index: int) -> bool:
        row = grid.rows[index]
        return (
            len(filled(row)) == 1
            and not (is_missing(row[0]) or is_value(row[0]) or is_comment(row))
            and len(below := grid.rows[index + 1 : index + 3]) == 2
            and all(map(is_record, below))
            and _is_no_specimen(as_text(row[0]), below)
        )

    # A row of units may come first.
    first = next((index for index in (at + 1, at + 2) if is_title(index)), None)
    if first is None or any(map(is_record, grid.rows[at + 1 : first])):
        return []
    starts = [index for index in range(first, len(grid.rows)) if is_title(index)]
    blocks = []
    for start, end in zip(starts, [*starts[1:], len(grid.rows)], strict=True):
        part = grid.between(start + 1, end)
        part.rows[:0], part.numbers[:0] = grid.rows[at:first], grid.numbers[at:first]
        blocks.append(Block(as_text(grid.rows[start][0]), part))
        grid.skipped[grid.numbers[start]] = "as the title of a group"
    return blocks


def transposed(grid: Grid, results: Sequence[str]) -> Grid | None:
    """With rows as columns, if the names stand down the first column and the specimens across."""
    if len(grid.rows) > _MOST_ROWS_AS_COLUMNS or grid.is_frame:
        return None
    start = next((i for i, row in enumerate(grid.rows) if len(filled(row)) > 3), len(grid.rows))
    above, rows = grid.rows[:start], grid.rows[start:]
    rows = [row for row in rows if len(filled(row)) > 1]
    if not rows or any(len(filled(row)) > 2 or is_record(row) for row in above):
        return None
    if any(is_value(row[0]) or row[0] == "" for row in rows[1:]) or is_value(rows[0][0]):
        return None
    tails = [re.sub(r"^\D+", "", as_text(cell)) for cell in filled(rows[0][1:])]
    numbered = counts_up(loose_values(tails))
    body = rows[1:] if numbered else rows
    series = [row for row in body if sum(map(is_value, filled(row))) >= 3]
    width = max(len(filled(row)) for row in rows)
    if any(count_expected(row[1:], results) for row in rows) or not series:
        return None
    if not count_expected(tuple(row[0] for row in series), results):
        plain = all(is_value(x) or is_missing(x) for row in body for x in row[1:])
        sizes = [np.abs(loose_values(row[1:7])) for row in series]
        level = all(
            np.nanmax(each, initial=0) < 20 * np.nanmin(each, initial=np.inf) for each in sizes
        )
        if not (plain and level) or width <= max(len(rows), 4):
            return None
    title = tuple(filled(above[-1])[-1:]) if above else ()
    if numbered and not count_expected(tuple(row[0] for row in series), results[:1]):
        # The corner then names what all the rows hold.
        corner = rows[0][:1]
        title = corner if count_expected(corner, results) or "(" in _text(corner) else title
    columns = [tuple(cell_at(row, p) for row in rows) for p in range(max(map(len, rows)))]
    if numbered and title == rows[0][:1]:
        columns[0] = ("number", *columns[0][1:])
    name = f"{grid.name} (with its columns counted as rows)"
    turned = replace(grid, name=name, rows=[], numbers=[], blank=[], merges=[], delimiter=None)
    for number, column in enumerate([title, *columns]):
        turned.add(number, column)
    turned.blank.clear()
    turned.skipped = {}
    return turned
