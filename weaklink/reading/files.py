"""Reading one plain table, such as a list of defects or a profile of stress."""

import os
from collections.abc import Sequence
from typing import Any

import pandas as pd

from weaklink.errors import InputError
from weaklink.reading.addresses import OPEN
from weaklink.reading.assembling import Found, assembled
from weaklink.reading.gathering import other_sheets_note, read_specimens
from weaklink.reading.grid import Grid, listing, quote
from weaklink.reading.layout.tables import plain_layout
from weaklink.reading.names import count_expected
from weaklink.reading.opening import OpenFile, ReadOptions, frame_grid
from weaklink.reading.parts import Part
from weaklink.reading.paths import as_path
from weaklink.reading.record import Reading
from weaklink.reading.sheet import Sheet, Source


def read_sheet(
    source: Source,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    expect: Sequence[str] = (),
    group: str = "data",
    sheet_key: str = "sheet",
    within: Any = None,
    results: Sequence[str] = (),
) -> Sheet:
    """Read a table from a CSV, TSV, text, xlsx, xls or ods file, or from a DataFrame.

    sheet: a workbook's sheet, by name or counted from 1.
    decimal: "point" or "comma", for a file that does not show which it uses.
    encoding: for a text file with no byte-order mark.
    expect: columns that the table may have. They help to find the header, and the first of them
        picks the sheet.
    group, sheet_key: how messages spell the config keys, as in `data.decimal` and `data.sheet`.
    within: an object with the row numbers `header` and `last`, either of which may be None.
    results: in a table of specimens, the column of their results, or one for each group. Groups
        that are laid out beside or below each other are then joined into one long table.
    """
    options = ReadOptions(
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        expect=tuple(expect),
        group=group,
        sheet_key=sheet_key,
        results=tuple(results),
        header_row=within and within.header,
        last_row=within and within.last,
    )
    return read_table(source, options)


def read_table(source: Source, options: ReadOptions) -> Sheet:
    read = read_specimens if options.results or options.layout else _read_plain
    return Sheet(read(source, options), options.decimal, options.key("decimal"))


def _read_plain(source: Source, options: ReadOptions) -> Reading:
    if isinstance(source, pd.DataFrame):
        grid = frame_grid(source, options)
    elif isinstance(source, str | os.PathLike):
        grid = _only_sheet(OpenFile(as_path(source), as_path(source).name, options), options)
    else:
        raise InputError("Only specimens can be read from a list of files. Give one file.")
    part = Part.of(grid, plain_layout(grid.between(0, grid.last_row or OPEN)))
    return assembled(grid.name, Found([part]))


def _only_sheet(file: OpenFile, options: ReadOptions) -> Grid:
    grids, key = list(file.grids()), options.key("sheet")
    titles = [grid.sheet or "" for grid in grids]
    fitting = [
        x for x in grids if any(count_expected(row, options.expect[:1]) for row in x.rows[:200])
    ]
    fitting = fitting if grids[1:] else grids
    if len(fitting) != 1:
        raise InputError(
            f"{file.name} has several sheets: {listing(map(quote, titles), 20)}. "
            f"Choose one with {key}."
        ).at(key=key, options=[grid.sheet for grid in fitting] or titles)
    if others := [grid for grid in grids if grid is not fitting[0]]:
        fitting[0].notes.append(other_sheets_note(fitting[0], others, key))
    return fitting[0]
