"""Opening a file or a DataFrame as grids, under what the user's keys say of it."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import pandas as pd

from weaklink.errors import InputError, require
from weaklink.reading import limits
from weaklink.reading.addresses import OPEN
from weaklink.reading.formats import delimited, delimiters
from weaklink.reading.formats.decoding import decode
from weaklink.reading.formats.workbook import Workbook, is_workbook, split_frame
from weaklink.reading.grid import Grid
from weaklink.reading.layout.tables import Down
from weaklink.reading.names import count_expected
from weaklink.reading.numbers import decimal_mark
from weaklink.reading.paths import file_bytes

ALL_SHEETS = "all"
_HEAD_LINES = 300


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The arguments of `read_sheet`, and the further keys of a table of specimens.

    results: the column of strengths or loads, or one for each group.
    layout: the path of a layout.yaml, or the name of a detector.
    other_sheet: a sheet that another key reads, such as the list of defects.
    all_rows_count: whether every row will be a specimen, so that too many can be refused at once.
    """

    sheet: str | int | tuple[str, ...] | None = None
    decimal: str | None = None
    encoding: str | None = None
    expect: tuple[str, ...] = ()
    group: str = "data"
    sheet_key: str = "sheet"
    results: tuple[str, ...] = ()
    header_row: int | None = None
    last_row: int | None = None
    layout: str | None = None
    other_sheet: str | None = None
    all_rows_count: bool = False

    def __post_init__(self) -> None:
        for key, number in ("header_row", self.header_row), ("last_row", self.last_row):
            require(number is None or number > 0, f"data.{key} is {number}. Rows count from 1.")
        require(
            self.last_row is None or self.last_row > (self.header_row or 1),
            f"data.last_row is {self.last_row}. Give a row below the header.",
        )

    def key(self, name: str) -> str:
        return f"{self.group}.{self.sheet_key if name == 'sheet' else name}"


def frame_grid(frame: pd.DataFrame, options: ReadOptions) -> Grid:
    require(
        (options.header_row, options.last_row) == (None, None),
        "data.header_row and data.last_row are for files. Slice the DataFrame instead.",
    )
    return replace(split_frame(frame, "The DataFrame"), expected=options.expect)


class OpenFile:
    """name: as messages call it. separator: that of a text file, if a layout gives it."""

    def __init__(
        self, path: Path, name: str, options: ReadOptions, separator: str | None = None
    ) -> None:
        self.name, self._options, self._separator = name, options, separator
        self._data = file_bytes(path)
        self.sha256 = hashlib.sha256(self._data).hexdigest()
        self.book = Workbook(self._data, name) if is_workbook(self._data) else None

    @property
    def named_sheets(self) -> list[str] | None:
        """Those that the key names; None if it is not set, or asks for all."""
        wanted, key = self._options.sheet, self._options.key("sheet")
        is_title = self.book and wanted in self.book.titles
        if wanted is None or (wanted == ALL_SHEETS and not is_title):
            return None
        if not self.book:
            raise InputError(f"{self.name} is a text file, with no sheets. Remove {key}.")
        names = wanted if isinstance(wanted, tuple) else (wanted,)
        return list(dict.fromkeys(self.book.title(str(name), key) for name in names))

    def grids(self, titles: Sequence[str] | None = None) -> Iterator[Grid]:
        """Those of these sheets, or of all that are shown and not empty."""
        titles = titles or self.named_sheets
        if not self.book:
            yield self._within_keys(self._text_grid())
            return
        refusal = InputError(
            f"{self.name} is empty. Check that it was saved, and that its sheet is not hidden."
        )
        found = False
        for title in titles or self.book.shown:
            try:
                grid = self._within_keys(self.book.grid(title))
            except InputError as error:
                # A sheet that is empty or too large stands in the way of no other.
                if titles or len(self.book.shown) == 1:
                    raise
                refusal = error
            else:
                found = True
                yield grid
        if not found:
            raise refusal

    def _within_keys(self, grid: Grid) -> Grid:
        first, last = self._options.header_row, self._options.last_row
        require(grid.rows, f"{grid.name} is empty. Check that it was saved.")
        require(
            not last or grid.numbers[0] <= last,
            f"{grid.name} has nothing up to row {last}. Correct data.last_row.",
        )
        require(
            not first or grid.row(first),
            f"{grid.name}, row {first} is empty. Correct data.header_row.",
        )
        # A last row beyond the file's says nothing of where the table ends.
        grid.header_row, grid.last_row = first, last if (last or OPEN) <= grid.numbers[-1] else None
        grid.file, grid.sha256, grid.expected = self.name, self.sha256, self._options.expect
        return grid

    def _text_grid(self) -> Grid:
        options = self._options
        text, notes = decode(
            self._data, self.name, options.encoding, options.expect, options.key("encoding")
        )
        self._data = b""
        declared, text = delimiters.declared_delimiter(text)
        delimiter = self._separator or declared or self._delimiter(text)
        if options.all_rows_count and text.count("\n") > limits.SPECIMENS + _HEAD_LINES:
            self._refuse_too_many(text, delimiter)
        grid = delimited.split_text(text, self.name, delimiter)
        grid.notes += notes
        return grid

    def _delimiter(self, text: str) -> str:
        options = self._options
        lines = delimiters.sample_lines(text, options.header_row, options.last_row)
        delimiter = delimiters.likely_delimiter(lines, options.expect)
        if delimiter != ",":
            return delimiter
        key = options.key("decimal")
        mark = decimal_mark(options.decimal, key)
        are_in_numbers = delimiters.commas_are_in_numbers(lines, options.expect, mark)
        if are_in_numbers is None:
            problem = "Its commas could be decimal marks, or stand between two columns."
            raise InputError(f"{self.name}: {problem} Set {key}=comma or {key}=point.").at(
                key=key, options=("comma", "point"), problem=problem, table=self.name
            )
        if are_in_numbers:
            return delimiters.likely_delimiter(lines, options.expect, commas=False)
        return delimiter

    def _refuse_too_many(self, text: str, delimiter: str) -> None:
        """By the head of the file alone, if one table of specimens runs on through it."""
        head = "".join(line.group() for line in islice(delimited.LINE.finditer(text), _HEAD_LINES))
        grid = delimited.split_text(head, self.name, delimiter)
        is_long = any(count_expected(row, ["zone"]) for row in grid.rows)
        layouts = () if is_long or not grid.rows else Down().propose(grid, self._options.results)
        if any(x.area().bottom == grid.numbers[-1] for each in layouts for x in each.blocks):
            filled = islice(re.finditer(r"\d[^\n]*", text), limits.SPECIMENS + 2 * _HEAD_LINES)
            if sum(1 for _ in filled) > limits.SPECIMENS + _HEAD_LINES:
                count = text.count("\n", 0, -1)
                limits.check(self.name, count, limits.SPECIMENS, "specimens")
