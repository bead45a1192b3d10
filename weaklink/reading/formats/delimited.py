"""From text to cells: CSV, TSV and columns lined up with spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weaklink.errors import InputError, require
from weaklink.reading import limits
from weaklink.reading.cells import ERROR_TEXT, Row, filled, marked
from weaklink.reading.grid import Grid
from weaklink.reading.names import BRACKETED, count_expected, is_unit
from weaklink.reading.numbers import is_number

# In order of preference: a comma may be a decimal mark, and a space part of a name.
ALIGNED, ONE_COLUMN = "  ", "\t"
_DELIMITERS = ("\t", ";", "|", ",", ALIGNED, " ")
_CHUNK = re.compile(r"\S+(?: \S+)*")
LINE = re.compile(r"[^\r\n]+(?:\r\r\n|\r\n|\r|\n)?|\r\r\n|\r\n|\r|\n")
_UNIT = BRACKETED.replace("*", "{0,40}")
_WORD = re.compile(rf'"[^"]*"|{_UNIT}|\S+(?: (?:{_UNIT}))?')
_EXCEL_TEXT = re.compile(r'="(.*)"')
_SAMPLED_LINES = 60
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
    try:
        for record in _records(text, grid.delimiter or ""):
            number, width = number + 1, max(width, len(record))
            if number % 1000 == 1 or width > limits.COLUMNS:
                limits.check_extent(grid.name, number, width)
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
        raise InputError(_open_quote(grid.name, number + 1)) from None
    return number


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
            return [tuple(map(str.strip, next(_records(x, self.delimiter)))) for x in lines]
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


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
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
        for chunk in own:
            # How far it is from each column; below zero where they overlap.
            gaps = [max(x.start(), chunk.start()) - min(x.end(), chunk.end()) for x in fullest]
            place = next((at for at, gap in enumerate(gaps) if gap < 0), gaps.index(min(gaps)))
            cells += [""] * (place - len(cells)) * (len(own) < len(fullest)) + [chunk.group()]
        yield cells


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


def declared_delimiter(text: str) -> tuple[str | None, str]:
    """The one in a first line such as 'sep=;', which Excel writes, and the text without it."""
    found = re.match(r'"?sep=(.)"?[,;\t]*\r?\n', text, re.IGNORECASE)
    return (found[1], text[found.end() :]) if found else (None, text)


def sample_lines(text: str, first: int | None, last: int | None) -> list[str]:
    """Lines from the start of the table, and some from further down, below any preamble."""
    lines = islice(LINE.finditer(text), (first or 1) - 1, last)
    head = [line.group()[:20_000] for line in islice(lines, 5 * _SAMPLED_LINES)]
    return head[:_SAMPLED_LINES] + head[_SAMPLED_LINES:][-_SAMPLED_LINES // 2 :]


def likely_delimiter(lines: Sequence[str], expected: Sequence[str]) -> str:
    """The one that gives the most numbers, in rows of one width."""
    sample = "".join(lines)

    def score(delimiter: str) -> tuple[int, int]:
        rows: list[Row] = []
        with suppress(csv.Error):
            rows.extend(tuple(map(str.strip, record)) for record in _records(sample, delimiter))
        numbers: Counter[int] = Counter()
        for row in rows:
            # Split at blanks, another delimiter's cells would give a number now and then.
            if delimiter.strip(" ") or not _has_other_delimiter(row):
                numbers[len(row) if delimiter in (",", " ") else 0] += sum(map(is_number, row))
        width, most = max(numbers.items(), key=lambda each: each[1], default=(0, 0))
        if delimiter == ALIGNED:
            return most * _have_names(rows), len(expected) + 1
        fitting = (row for row in rows if len(row) >= width and (delimiter != " " or width > 1))
        return most, max(
            (count_expected(row, expected) for row in fitting if _words_of(row)), default=0
        )

    present = [mark for mark in _DELIMITERS if mark in sample]
    with_digits = [line for line in lines if re.search(r"\d", line)]
    # Where nearly every line has a tab or a semicolon, a comma or a blank parts no cells.
    if any(sum(mark in line for line in with_digits) > 0.8 * len(with_digits) for mark in "\t;"):
        present = [mark for mark in present if mark in "\t;|"]
    # A long run of bare numbers with one mark between them leaves no doubt.
    tail = "".join(lines[-20:])
    marks = {mark for mark in present if mark in tail}
    if len(lines) > _SAMPLED_LINES and len(marks) == 1 and not re.search(r"[^\W\deE]", tail):
        return marks.pop()
    if "\t" not in present:
        present.insert(sum(bool(mark.strip()) for mark in present), ONE_COLUMN)
    scores = {mark: score(mark) for mark in present}
    most = max(count for count, _ in scores.values())
    # Thousands separators give more numbers than there are, but part no header.
    named = [
        x for x, (count, found) in scores.items() if x.strip(" ") and found and 3 * count >= most
    ]
    return max(named or present, key=scores.__getitem__)


def _has_other_delimiter(row: Row) -> bool:
    return any(re.search("[,;|]$" if is_number(x) else "[,;|]", str(x)) for x in row)


def _have_names(rows: Sequence[Row]) -> bool:
    """Whether a row of words is as wide as the numbers, and none is so only at single blanks."""
    widths = Counter(len(filled(row)) for row in rows if any(map(is_number, row)))
    width = max(widths, key=widths.__getitem__, default=0)
    headers = [_words_of(row) for row in rows if not any(map(is_number, row))]
    words = (" ".join(each).split() for each in headers if 1 < len(each) < width)
    is_tight = any(len(each) == width and not any(map(is_number, each)) for each in words)
    return any(len(each) >= width > 1 for each in headers) and not is_tight


def _words_of(row: Row) -> list[str]:
    return [str(cell) for cell in filled(row) if not is_number(cell)]


def commas_are_decimal(lines: Sequence[str], expected: Sequence[str]) -> bool | None:
    """Whether lines such as '4,85' hold one number each. None if nothing shows it."""
    texts = [text for line in lines if (text := line.strip())]
    first = next((at for at, x in enumerate(texts) if "," in x[1:-1] and is_number(x)), None)
    numeric = [
        text for text in texts[first:] if text[0].isdigit() and not re.search("[^\\W\\d]{2}", text)
    ]
    if first is None or not all(is_number(text) and text[-1] != "," for text in numeric):
        return False
    pairs = [text.split(",") for text in numeric if "," in text]
    wholes, parts = ([pair[side] for pair in pairs] for side in (0, 1))
    counts_up = all(
        x.isdigit() and int(x) == int(wholes[0]) + step for step, x in enumerate(wholes[:5])
    )
    above = (text for text in texts[:first][::-1] if not is_number(text))
    name, _, second = next(above, "").partition(",")
    if name:
        return is_unit(second.strip()) if second else not (counts_up and len(pairs) > 2)
    has_points = any("." in each for each in parts)
    return False if counts_up or has_points or len(set(parts)) <= 2 or "2" in expected else None
