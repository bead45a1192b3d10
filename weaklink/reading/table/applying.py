"""Turning a grid and its layout into a table. Nothing here guesses."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from weaklink.caution import Caution
from weaklink.errors import InputError, require
from weaklink.reading.addresses import Area, letters_of
from weaklink.reading.cells import Row, Unreadable, as_text, filled
from weaklink.reading.grid import Grid, listing, quote
from weaklink.reading.labels import is_aside, without_unit
from weaklink.reading.layout.layout import LIST, Block, Layout
from weaklink.reading.names import unit_in
from weaklink.reading.numbers import is_missing, is_value, mostly_numbers
from weaklink.reading.table.columns import Columns, TableColumn, joined
from weaklink.reading.table.notation import spell_out

_UNPARTED = re.compile(r"[\d.,]+ {2,}\d")


def labels_of(block: Block, grid: Grid) -> dict[str, str]:
    def text(label: str) -> str:
        if not label.startswith("="):
            return label
        return " ".join(without_unit(grid.text(Area.parse(x))) for x in label[1:].split()).strip()

    return {header: text(label) for header, label in block.labels.items()}


def applied(grid: Grid, layout: Layout) -> Columns:
    """The layout's blocks of specimens, one below another."""
    tables = [_table(grid, layout, number) for number, x in enumerate(layout.blocks) if not x.curve]
    require(tables, f"{grid.name} has a header but no rows. Add a row for each specimen.")
    whole = joined(tables[0].name.partition(", cells ")[0], tables)
    whole.cautions += _hidden_labels(grid.name, whole) if layout.results else ()
    return whole


def _table(whole: Grid, layout: Layout, number: int) -> Columns:
    block = layout.blocks[number]
    grid, area = block.sheet(whole), block.area()
    own, given = block.by_place(block.names), block.by_place(block.units)
    names = dict(sorted((block.by_place(block.shared) | own).items()))
    numbers, rows = _records(grid, area, names, whole, layout)
    if grid.delimiter and layout.evidence and not layout.description.startswith(LIST):
        _check_parted(grid, area, is_first_of_several=number == 0 and len(layout.blocks) > 1)
    if grid.delimiter and all(each.area().left == 0 for each in layout.blocks):
        _check_widths(grid, block, numbers, rows)
    width = max([max(names) + 1, *map(len, rows)])
    cells = np.full((len(rows), width), "", dtype=object)
    if rows:
        cells[:] = [row + ("",) * (width - len(row)) for row in rows]
    at = np.array(numbers, dtype=np.int64)
    _spread_merged(grid, cells, at, whole.notes)
    for hole in (block.area(each.cells) for each in layout.left_out):
        if hole.overlaps(area):
            cells[(at >= hole.top) & (at <= hole.bottom), hole.left : hole.right + 1] = ""
    # Beside other groups, a mark such as '-' only shows that this one has no further specimen.
    is_beside = block.shared or (len(layout.blocks) > 1 and len(own) == 1)
    mine = cells[:, list(own)]
    kept = ~(np.vectorize(is_missing, otypes=[bool])(mine) if is_beside else mine == "").all(axis=1)
    shown = at[kept] if grid.index is None else np.asarray(grid.index)[at[kept] - 2]
    name = grid.name if len(layout.blocks) == 1 else f"{grid.name}, cells {block.cells}"
    table = Columns(name, shown, np.full(len(shown), number))
    for place, header in names.items():
        letter = "" if block.is_across else letters_of(place)
        unit = given.get(place) or unit_in(header)
        table.columns.append(TableColumn(header, unit, cells[kept, place], letter))
    whole.notes += spell_out(table)
    for header, text in labels_of(block, whole).items():
        table.add_label(header, text, unit_in(header))
    return table


def _records(
    grid: Grid, area: Area, names: dict[int, str], whole: Grid, layout: Layout
) -> tuple[list[int], list[Row]]:
    """Less comments, rules, the headers of later pages, and formulas filled down past the data."""
    above = {
        grid.rows[at] for at in grid.span(area.top - 4, area.top - 1) if "n" not in grid.kinds[at]
    }
    results = [place for place, header in names.items() if header == layout.results]

    def is_record(row: Row) -> bool:
        if row in above or is_aside(row, grid.delimiter):
            return False
        if whole.is_workbook and results and row[results[0] : results[0] + 1] in ((), ("",)):
            return not all(isinstance(cell, Unreadable) for cell in filled(row))
        return True

    numbers, rows = grid.records(area.top, area.bottom)
    kept = [at for at, row in enumerate(rows) if is_record(row)]
    return [numbers[at] for at in kept], [rows[at] for at in kept]


def _check_parted(grid: Grid, area: Area, is_first_of_several: bool) -> None:
    """A row that is parted at too few blanks, or too many, would hide or move a specimen."""
    above = [len(grid.rows[index]) for index in grid.span(area.top - 4, area.top - 1)]
    widest = max(above) if above and is_first_of_several and grid.delimiter == " " else grid.width
    for index in grid.span(area.top - 1, area.bottom)[:50]:
        row = grid.rows[index]
        require(
            len(row) <= widest and not any(_UNPARTED.match(as_text(cell)) for cell in row),
            f"{grid.name}, row {grid.numbers[index]} cannot be parted into the header's columns. "
            "Put a tab or a semicolon between them, or set data.header_row and data.last_row.",
        )


def _check_widths(grid: Grid, block: Block, numbers: list[int], rows: list[Row]) -> None:
    """In a text file, a stray delimiter moves every later value to the wrong column."""
    named = max(block.by_place({**block.shared, **block.names})) + 1
    above = grid.span(block.area().top - 4, block.area().top - 1)
    headers = (grid.rows[at] for at in above if "n" not in grid.kinds[at] or at == above[-1])
    widest = max([named, *map(len, headers)])
    for number, row in zip(numbers, rows, strict=True):
        is_spilt = len(row) > widest and any(map(is_value, filled(row[named : named + 1])))
        if is_spilt or (grid.delimiter == " " and len(row) != named):
            raise InputError(
                f"{grid.name}, row {number} has {len(row)} cells, but the header names {named} "
                "columns. Give every column a name and every row a cell for each, and put "
                "quotation marks around any value that holds the separator. If the row is no part "
                "of the table, set data.header_row and data.last_row."
            ).at(table=grid.name, rows=[number])


def _spread_merged(
    grid: Grid, cells: NDArray[np.object_], numbers: NDArray[np.int64], notes: list[str]
) -> None:
    """A merged cell gives its value to all that it covers. A merged title is not in `cells`."""
    spread = []
    for merge in sorted(grid.merges):
        first, end = np.searchsorted(numbers, [merge.top, merge.bottom + 1])
        part = cells[first:end, merge.left : merge.right + 1]
        if part.size > 1 and numbers[first] == merge.top and part[0, 0] != "":
            part.fill(part[0, 0])
            spread.append(str(merge))
    if spread:
        notes.append(
            f"{grid.name}: the merged cells {listing(spread)} gave their value to all their rows."
        )


def _hidden_labels(name: str, table: Columns) -> Iterator[Caution]:
    """No key can name a repeated header, and nothing else looks at what its columns hold."""
    for header, count in Counter(table.headers).items():
        own = (each.cells for each in table.columns if each.header == header)
        if count > 1 and any(1 < len(set(x)) <= len(x) / 3 and not mostly_numbers(x) for x in own):
            yield Caution.unsafe(
                "repeated_header",
                f"{name} has {count} columns named {quote(header)}, and none was read.",
                "If one tells groups apart, they were pooled. Give each column its own name.",
            )
