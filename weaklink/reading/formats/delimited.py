"""From text to cells: CSV, TSV and columns lined up with spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from weaklink.errors import InputError, require
from weaklink.reading import limits
from weaklink.reading.grid import ERROR_TEXT, HEAD_ROWS, Grid, marked
from weaklink.reading.header import Head, RowRange
from weaklink.reading.names import BRACKETED

# In order of preference: a comma may be a decimal mark, and a space part of a name.
_DELIMITERS = "\t;|, "
_LINE = re.compile(r"[^\r\n]+(?:\r\r\n|\r\n|\r|\n)?|\r\r\n|\r\n|\r|\n")
_UNIT = BRACKETED.replace("*", "{0,40}")
_WORD = re.compile(rf'"[^"]*"|{_UNIT}|\S+(?: (?:{_UNIT}))?')
_EXCEL_TEXT = re.compile(r'="(.*)"')


def split_text(text: str, name: str, expected: Sequence[str], within: RowRange) -> Grid:
    limits.check_extent(name, max(text.count("\n"), text.count("\r")), 1)
    declared = re.match(r'"?sep=(.)"?[,;\t]*\r?\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(_sample(text, within), expected)
    if delimiter != " ":
        limits.check(name, text.count(delimiter), limits.CELLS, "cells", "Split the table.")
    grid = Grid(name, delimiter=delimiter)
    quoted, faulty = '"' in text, ERROR_TEXT.search(text)
    pool: dict[str, str] = {}
    number = width = 0
    try:
        for number, record in enumerate(_records(text, delimiter), start=1):
            width = max(width, len(record))
            if number % 1000 == 1 or width > limits.COLUMNS:
                limits.check_extent(name, number, width)
            cells = list(map(str.strip, record))
            if quoted:
                cells = _unquoted(cells, width, grid, number)
            if faulty:
                cells = list(map(marked, cells))
            # Equal cells share one string, which is most of a large table's memory.
            if len(pool) > 100_000:
                pool.clear()
            grid.add(number, tuple(map(pool.setdefault, cells, cells)))
    except csv.Error:
        raise InputError(_open_quote(name, number + 1)) from None
    limits.check_extent(name, number, width)
    return grid


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = (match.group() for match in _LINE.finditer(text))
    if delimiter != " ":
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return map(_words, lines)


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


def _sample(text: str, within: RowRange) -> str:
    """The start of the table."""
    lines = islice(_LINE.finditer(text), (within.header or 1) - 1, within.last)
    return "".join(line.group() for line in islice(lines, 10 * HEAD_ROWS))[:200_000]


def _delimiter(sample: str, expected: Sequence[str]) -> str:
    """The one that shows the expected columns over numbers, and then splits most rows alike."""

    def score(delimiter: str) -> tuple[int, ...]:
        rows: list[tuple[str, ...]] = []
        with suppress(csv.Error):
            records = (tuple(map(str.strip, record)) for record in _records(sample, delimiter))
            for record in islice(filter(any, records), HEAD_ROWS):
                rows.append(record)
        if not rows:
            return (0,)
        widths = Counter(len(row) for row in rows if not row[0].startswith(("#", "%", "!")))
        width, alike = widths.most_common(1)[0] if widths else (1, 0)
        head = Head(rows, expected, delimiter)
        best = head.scores[head.best]
        header = rows[head.best if best.found else 0]
        if delimiter == " " and (width == 1 or any(mark in "".join(header) for mark in ",;|")):
            return (-1,)
        # A header shorter than its rows means that decimal commas were split.
        return best.names_numbers, best.found, len(header) > 1 if best.found else width > 1, alike

    present = [mark for mark in _DELIMITERS if mark == "\t" or mark in sample]
    # Tabs keep empty cells in their place, which splitting at blanks would not.
    if sample.count("\t") >= len(sample.splitlines()) / 2 and " " in present:
        present.remove(" ")
    return max(present, key=score)
