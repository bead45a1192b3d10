"""From a sheet of specimens, however it is laid out, to one table with a row for each."""

from collections.abc import Sequence
from dataclasses import replace

from weaklink.reading import stacked, wide
from weaklink.reading.blocks import Block, joined
from weaklink.reading.grid import HEAD_ROWS, Grid, Row, as_text, filled, listing, quote
from weaklink.reading.header import RowRange, is_record
from weaklink.reading.neighbours import without_later_tables, without_side_tables
from weaklink.reading.numbers import is_value
from weaklink.reading.table.columns import Columns, check_widths
from weaklink.reading.trimming import find_header, header_at, trim, within_range
from weaklink.reading.two_rows import TwoRows, two_row_header, with_header_rows_joined


def specimen_table(
    grid: Grid, expected: Sequence[str], within: RowRange | None, results: Sequence[str]
) -> Columns:
    """`results` names the column of strengths or loads, or one for each group."""
    given, layout = within or RowRange(), ""
    grid = within_range(grid, given)
    if given == RowRange() and (turned := stacked.transposed(grid, results)):
        grid, within, layout = turned, None, "a column for each specimen"
    elif grid.is_aligned and not given.last:
        start = sum(number < (given.header or 0) for number in grid.numbers)
        grid = without_later_tables(grid, results, start)
    at = _row_that_lists(grid, results) if results[1:] and not given.header else None
    at = find_header(grid, expected, within) if at is None else at
    if at is None and results[1:]:
        # With no header, columns go by their numbers.
        numbers = tuple(str(place + 1) for place in range(grid.width))
        grid, at = replace(grid, rows=[numbers, *grid.rows], numbers=[0, *grid.numbers]), 0
    if at is None:
        return trim(grid, None, expected, within, results)
    two = None
    if grid.is_aligned:
        # A title may stand over both rows of a header, and name what all its columns hold.
        titled = at > 1 and len(filled(grid.rows[at - 2])) == 1 < len(filled(grid.rows[at - 1]))
        if titled and (whole := with_header_rows_joined(grid, at - 2, results)) is not grid:
            grid, at = whole, at - 2
        grid = with_header_rows_joined(grid, at, results)
        two = two_row_header(grid, at, results)
    if grid.is_aligned and not two:
        number = grid.numbers[at]
        grid = without_side_tables(grid, at, expected)
        at = grid.numbers.index(number)
    top = at if two is None else two.at - 1
    at, header = (two.at, two.names) if two else (at, header_at(grid, at))
    how, blocks = _blocks(grid, at, header, two, expected, results)
    if blocks:
        table = _from_blocks(grid, top, blocks, expected)
    else:
        table = trim(grid, top, expected, within, results, header, at)
    table.header_rows = sorted({*table.header_rows, grid.numbers[top], grid.numbers[at]})
    table.layout = layout or how
    if two and two.results and wide.are_replicates(grid, two, two.results):
        table.layout, table.group_column = "a row for each group", table.headers[0]
        del table.headers[-1], table.units[-1], table.cells[-1], table.letters[-1]
    if table.layout:
        _note_layout(grid, table)
    return table


def _row_that_lists(grid: Grid, names: Sequence[str]) -> int | None:
    """Groups may be named by numbers, such as temperatures, which do not look like a header."""
    for at, row in enumerate(grid.rows[:HEAD_ROWS]):
        if set(names) <= set(map(as_text, row)):
            return at
        if is_record(row) and len(filled(row)) >= len(names):
            break
    return None


def _blocks(
    grid: Grid,
    at: int,
    header: Row,
    two: TwoRows | None,
    expected: Sequence[str],
    results: Sequence[str],
) -> tuple[str, list[Block]]:
    """A phrase for the layout, and its groups. There are none in a plain table."""
    if len(results) > 1:
        if grid.delimiter == " ":
            body = [index for index in range(at + 1, len(grid.rows)) if is_record(grid.rows[index])]
            check_widths(grid, header, body, "")
        parts = [] if two or grid.is_frame else _below_each_other(grid, at, results)[1]
        blocks = [
            replace(each, label=f"{part.label} {each.label}".strip())
            for part in parts
            for each in wide.listed_columns(part.grid, 0, header_at(part.grid, 0), results)
        ]
        return "a column for each group", blocks or wide.listed_columns(grid, at, header, results)
    if two and two.results:
        return "a column for each group", wide.under_one_header(grid, two, two.results)
    if grid.is_aligned and (blocks := wide.side_by_side(grid, at, header, results)):
        return "tables side by side", blocks
    if not (two or grid.is_frame) and (found := _below_each_other(grid, at, results))[1]:
        return found
    if grid.delimiter == " ":
        return "", []
    return "", wide.shorter_column(grid, at, header, expected)


def _below_each_other(grid: Grid, at: int, results: Sequence[str]) -> tuple[str, list[Block]]:
    if blocks := stacked.stacked_tables(grid, at, results):
        return "tables below each other", blocks
    return "a section for each group", stacked.sections(grid, at) if grid.is_aligned else []


def _from_blocks(grid: Grid, top: int, blocks: list[Block], expected: Sequence[str]) -> Columns:
    grid.skip(range(top), "above the header")
    results = [blocks[0].results] if blocks[0].results else expected[:1]
    tables = [trim(each.grid, 0, expected, None, results) for each in blocks]
    if blocks[0].results:
        # A label holds for its whole row, also where a mean no longer fits the values above it.
        first_cells = zip(grid.numbers, (row[0] for row in grid.rows), strict=True)
        labelled = {
            n for n, cell in first_cells if n in grid.skipped and cell and not is_value(cell)
        }
        for table in tables:
            table.leave_out(labelled)
    for block, table in zip(blocks, tables, strict=True):
        if block.label and not len(table.rows):
            grid.notes.append(f"{grid.name}: the group {quote(block.label)} has no results.")
    whole = joined(grid, tables, [each.label for each in blocks])
    whole.results_column = blocks[0].results
    return whole


def _note_layout(grid: Grid, table: Columns) -> None:
    note = f"{grid.name} was read as having {table.layout}"
    if table.group_column:
        labels = dict.fromkeys(table.cells[table.headers.index(table.group_column)])
        note += (
            f": {listing(map(quote, labels), 12)}. Keys know these as column "
            f"{quote(table.group_column)}, and data.group=[] pools them"
        )
    grid.notes.append(f"{note}.")
