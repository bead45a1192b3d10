"""From text to cells: CSV, TSV and columns lined up with spaces."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weaklink.errors import InputError, require
from weaklink.reading import limits
from weaklink.reading.cells import ERROR_TEXT, Row, marked
from weaklink.reading.grid import Grid
from weaklink.reading.names import BRACKETED
from weaklink.reading.numbers import is_number

ALIGNED = "  "
_CHUNK = re.compile(r"\S+(?: \S+)*")
LINE = re.compile(r"[^\r\n]+(?:\r\r\n|\r\n|\r|\n)?|\r\r\n|\r\n|\r|\n")
_UNIT = BRACKETED.replace("*", "{0,40}")
_WORD = re.compile(rf'"[^"]*"|{_UNIT}|\S+(?: (?:{_UNIT}))?')
_EXCEL_TEXT = re.compile(r'="(.*)"')
# A run of bare numbers is folded if it has this many lines. So many stay in view at each end.
_SHORTEST_FOLD, _IN_VIEW = 2000, 40
_OF_NUMBERS = b'0123456789.,;|eE+-\t "\r\n'
_BYTE_KINDS = bytes(
    1 if chr(code).isdigit() and code < 128 else 0 if code in _OF_NUMBERS else 2
    for code in range(256)
)


def split_text(text: str, name: str, delimiter: str) -> Grid:
    lines = text.count("\n") or text.count("\r")
    limits.check_extent(name, lines, 1)
    if delimiter.strip(" ") and len(text) > limits.CELLS:
        limits.check(name, text.count(delimiter), limits.CELLS, "cells")
    grid = Grid(name, delimiter=delimiter)
    number = start = 0
    if lines > _SHORTEST_FOLD and delimiter == ALIGNED:
        # So long a table was written by a program, which leaves no cell empty.
        grid.delimiter = delimiter = " "
    for begin, end in _long_runs(text) if lines > _SHORTEST_FOLD else ():
        number = _add_rows(grid, text[start:begin], number)
        count = text.count("\n", begin, end)
        grid.folds.append(_Fold(number + 1, number + count, text[begin:end], delimiter))
        number, start = number + count, end
    limits.check_extent(name, _add_rows(grid, text[start:], number), grid.width)
    return grid


def _add_rows(grid: Grid, text: str, number: int) -> int:
    """`number` is that of the row before the text. Returns that of its last row."""
    quoted, faulty, width = '"' in text, ERROR_TEXT.search(text), 0
    pool: dict[str, str] = {}
    may_be_lists = not grid.rows
    try:
        for record in records(text, grid.delimiter or ""):
            number, width = number + 1, max(width, len(record))
            if number % 1000 == 1 or width > limits.COLUMNS:
                limits.check_extent(grid.name, number, width)
            cells = list(map(str.strip, record))
            if quoted:
                cells = _unquoted(cells, width, grid, number)
            if len(cells) > 3 and may_be_lists:
                cells, may_be_lists = _parted_label(cells)
            if faulty:
                cells = list(map(marked, cells))
            # Equal cells share one string, which is most of a large table's memory.
            if len(pool) > 100_000:
                pool.clear()
            grid.add(number, tuple(map(pool.setdefault, cells, cells)))
    except csv.Error:
        raise InputError(_open_quote(grid.name, number + 1)) from None
    return number


def _parted_label(cells: list[str]) -> tuple[list[str], bool]:
    """Part 'Dry: 586' in a line such as 'Dry: 586, 632, 507'. False for any other line."""
    label, _, first = cells[0].rpartition(": ")
    is_listed = bool(label) and all(map(is_number, (first, *cells[1:4])))
    return [label, first, *cells[1:]] if is_listed else cells, is_listed


@dataclass
class _Fold:
    first: int
    last: int
    text: str
    delimiter: str
    _parsed: dict[tuple[range, str], NDArray[np.float64] | None] = field(default_factory=dict)

    def rows(self) -> list[Row]:
        lines = self.text.split("\n")[:-1]
        if '"' in self.text or self.delimiter == " ":
            return [tuple(map(str.strip, next(records(x, self.delimiter)))) for x in lines]
        return [tuple(map(str.strip, line.split(self.delimiter))) for line in lines]

    def values(self, places: range, mark: str) -> NDArray[np.float64] | None:
        if (places, mark) not in self._parsed:
            self._parsed[places, mark] = self._parse(places, mark)
        return self._parsed[places, mark]

    def _parse(self, places: range, mark: str) -> NDArray[np.float64] | None:
        separator = r"\s+" if self.delimiter == " " else self.delimiter
        with suppress(ValueError):
            stream = io.BytesIO(self.text.encode())
            frame = pd.read_csv(
                stream, sep=separator, decimal=mark, header=None, usecols=places, dtype=float
            )
            if len(frame) == self.last - self.first + 1:
                return frame.to_numpy()
        return None


def _long_runs(text: str) -> Iterator[tuple[int, int]]:
    """Where the middle of each long run of lines with nothing but numbers begins and ends."""
    data = text.encode("latin-1", errors="replace")
    starts = np.flatnonzero(np.frombuffer(b"\n" + data, np.uint8) == ord("\n"))
    kinds = np.frombuffer(data.translate(_BYTE_KINDS) + b"\0", np.uint8)
    # A line's greatest kind is 1 if it has a digit and no letter.
    is_bare = np.maximum.reduceat(kinds, starts)[:-1] == 1
    edges = np.flatnonzero(np.diff(is_bare, prepend=False, append=False))
    for first, end in zip(edges[::2], edges[1::2], strict=True):
        if end - first >= _SHORTEST_FOLD:
            yield int(starts[first + _IN_VIEW]), int(starts[end - _IN_VIEW])


def records(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = (match.group() for match in LINE.finditer(text))
    if delimiter == ALIGNED:
        return _aligned(list(lines))
    if delimiter != " ":
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return map(_words, lines)


def _aligned(lines: Sequence[str]) -> Iterator[list[str]]:
    """Cells stand two blanks or more apart, each in the column that it lies under."""
    chunks = [list(islice(_CHUNK.finditer(line), limits.COLUMNS + 1)) for line in lines]
    fullest = max(chunks, key=len, default=[])
    for own in chunks:
        cells: list[str] = []
        for chunk in (part for each in own for part in _under_own_columns(each, fullest)):
            # How far it is from each column; below zero where they overlap.
            gaps = [max(x.start(), chunk.start()) - min(x.end(), chunk.end()) for x in fullest]
            place = next((at for at, gap in enumerate(gaps) if gap < 0), gaps.index(min(gaps)))
            cells += [""] * (place - len(cells)) * (len(own) < len(fullest)) + [chunk.group()]
        yield cells


def _under_own_columns(chunk: re.Match[str], columns: list[re.Match[str]]) -> list[re.Match[str]]:
    """Its words, if each ends where a column does. R prints its headers one blank apart."""
    words = list(_WORD.finditer(chunk.string, *chunk.span()))
    are_names = len(words) > 2 and {x.end() for x in words} <= {x.end() for x in columns}
    return words if are_names else [chunk]


def _words(line: str) -> list[str]:
    words = islice(_WORD.finditer(line), limits.COLUMNS + 1)
    return [word.group().strip('"') for word in words]


def _unquoted(cells: list[str], width: int, grid: Grid, number: int) -> list[str]:
    whole = "".join(cells)
    if "\n" in whole or "\r" in whole:
        # A stray quotation mark swallows whole rows into one cell.
        for cell in cells:
            swallowed = len(cell.splitlines()) > 1 and cell.count(grid.delimiter or "") >= width - 1
            require(width == 1 or not swallowed, _open_quote(grid.name, number))
    if '="' in whole:
        return [match[1] if (match := _EXCEL_TEXT.fullmatch(cell)) else cell for cell in cells]
    return cells


def _open_quote(name: str, number: int) -> str:
    return (
        f'{name}, row {number}: a quotation mark (") opens a cell that runs on over later rows, '
        "or a cell is too long. Close or remove the mark."
    )
