"""The one reader that every table goes through."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from weaklink.errors import InputError, require, suggest
from weaklink.reading import limits
from weaklink.reading import numbers as numeric
from weaklink.reading.formats.decoding import decode
from weaklink.reading.formats.delimited import split_text
from weaklink.reading.formats.workbook import is_workbook, split_frame, split_workbook
from weaklink.reading.header import RowRange
from weaklink.reading.layouts import specimen_table
from weaklink.reading.sheet import Sheet, Source
from weaklink.reading.trimming import plain_table


def read_sheet(
    source: Source,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    expect: Sequence[str] = (),
    group: str = "data",
    sheet_key: str = "sheet",
    within: RowRange | None = None,
    results: Sequence[str] = (),
) -> Sheet:
    """Read a table from a CSV, TSV, text, xlsx, xls or ods file, or from a DataFrame.

    sheet: a workbook's sheet, by name or counted from 1.
    decimal: "point" or "comma", for a file that does not show which it uses.
    encoding: for a text file with no byte-order mark.
    expect: columns that the table may have. They help to find the header, and the first of them
        picks the sheet.
    group, sheet_key: how messages spell the config keys, as in `data.decimal` and `data.sheet`.
    within: `data.header_row` and `data.last_row`, if they apply to this table.
    results: in a table of specimens, the column of their results, or one for each group. Groups
        that are laid out beside or below each other are then joined into one long table.
    """
    mark = numeric.decimal_mark(decimal, f"{group}.decimal")
    if isinstance(source, pd.DataFrame):
        require(
            within in (None, RowRange()),
            "data.header_row and data.last_row are for files. Slice the DataFrame instead.",
        )
        grid, within = split_frame(source, "The DataFrame"), None
    else:
        name, data = _file(source)
        sha256 = hashlib.sha256(data).hexdigest()
        if is_workbook(data):
            grid = split_workbook(data, name, sheet, expect, f"{group}.{sheet_key}")
        else:
            require(
                sheet is None, f"{name} is a text file, with no sheets. Remove {group}.{sheet_key}."
            )
            text, notes = decode(data, name, encoding, expect, f"{group}.encoding")
            del data
            grid = split_text(text, name, expect, within or RowRange())
            grid.notes += notes
        grid.sha256 = sha256
    table = (
        specimen_table(grid, expect, within, results)
        if results
        else plain_table(grid, expect, within)
    )
    return Sheet(grid, table, mark, f"{group}.decimal")


def _file(source: str | os.PathLike[str]) -> tuple[str, bytes]:
    """The file's name for messages, and its content."""
    # Unlike Path.expanduser, this leaves Excel's '~$book.xlsx' alone.
    path = Path(os.path.expanduser(source))  # noqa: PTH111
    try:
        if not path.exists():
            siblings = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
            near = suggest(path.name, siblings[:2000])
            raise InputError(f"There is no file {path.absolute()}.{near} Check the path.")
        require(path.is_file(), f"{path} is not a file. Give the path of a CSV file or a workbook.")
        limits.check(path.name, path.stat().st_size, limits.FILE_BYTES, "bytes", "Split the table.")
        return path.name, path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check its permissions, and close it in "
            "other programs."
        ) from error
