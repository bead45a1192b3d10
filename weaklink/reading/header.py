"""Finding a table's header, from the columns that were asked for and the numbers below them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile, zip_longest
from typing import NamedTuple

from weaklink.errors import require
from weaklink.reading.grid import Row, as_text, filled
from weaklink.reading.names import count_expected, is_short_summary_label, is_summary_label
from weaklink.reading.numbers import is_number, is_value, size_ratio

_COMMENT = re.compile(r"(#|%|!|//|\*\*)(?!\s*\d+$|N/A)")
# The numbers are looked for this many rows down: past units, symbols, rules and spoilt tests.
_REACH = 12


@dataclass(frozen=True)
class RowRange:
    """`data.header_row` and `data.last_row`. Whatever is None is found from the file."""

    header: int | None = None
    last: int | None = None

    def __post_init__(self) -> None:
        for key, number in ("header_row", self.header), ("last_row", self.last):
            require(number is None or number > 0, f"data.{key} is {number}. Rows count from 1.")
        require(
            self.last is None or self.last > (self.header or 1),
            f"data.last_row is {self.last}. Give a row below the header.",
        )


class HeaderScore(NamedTuple):
    """How much a row looks like the header; the earlier fields decide."""

    names_numbers: bool = False
    found: int = 0
    over_numbers: int = 0
    words: int = 0


def is_comment(row: Row) -> bool:
    return type(row[0]) is str and _COMMENT.match(row[0]) is not None


def without_comment_mark(row: Row, delimiter: str | None) -> Row:
    if not is_comment(row):
        return row
    first = as_text(row[0]).lstrip("#%!/* ")
    if first:
        return (first, *row[1:])
    return row[1:] if delimiter == " " else row


def is_record(row: Row) -> bool:
    """Whether a row holds numbers, and not as statistics."""
    if not any(map(is_value, filled(row))):
        return False
    label = as_text(filled(row)[0])
    return not (is_summary_label(label) or is_short_summary_label(label))


def _is_like(row: Row, records: Sequence[Row]) -> bool:
    """Whether it keeps to their columns, and has a number of their size. A setting seldom does."""
    columns = list(zip_longest(*records, fillvalue=""))
    pairs = [pair for pair in zip_longest(row, columns, fillvalue="") if is_value(pair[0])]
    within = all(filled(column) for _, column in pairs)
    return not records or (within and any(size_ratio([cell], column) < 5 for cell, column in pairs))


@dataclass
class Head:
    """The first filled rows of a file."""

    rows: Sequence[Row]
    expected: Sequence[str]
    delimiter: str | None

    @cached_property
    def scores(self) -> list[HeaderScore]:
        return [self._score(at) for at in range(len(self.rows))]

    @property
    def best(self) -> int:
        return self.scores.index(max(self.scores))

    def stray_record(self, at: int) -> int | None:
        """A row above the header at `at` that may be a specimen, and would be lost."""
        size = len(filled(self._names[at]))
        below = [row for row in self.rows[at + 1 : at + 1 + _REACH] if self._fits(row, at)]
        above = None
        for index, row in enumerate(self.rows[:at]):
            cells = filled(row)
            numeric = sum(map(is_number, cells))
            full = len(cells) >= size and numeric > max(1, size / 2)
            if self.scores[index].over_numbers and not numeric and len(cells) > 1:
                above = index
            elif is_comment(row):
                continue
            # Another table is no loss unless it has the column that was asked for.
            elif above is not None and len(row) == len(self._names[above]):
                if self._fits(row, above) and self._asks(self._over(row, above)):
                    return index
            elif full and self._fits(row, at) and _is_like(row, below):
                return index
        return None

    @cached_property
    def _names(self) -> list[Row]:
        return [without_comment_mark(row, self.delimiter) for row in self.rows]

    @cached_property
    def _found(self) -> list[int]:
        return [count_expected(row, self.expected) for row in self._names]

    def _fits(self, row: Row, at: int) -> bool:
        """Whether a row could be one of those below the header at `at`."""
        # Split at blanks, a sentence has cells too, but seldom as many as the table.
        return (self.delimiter != " " or len(row) == len(self._names[at])) and is_record(row)

    def _over(self, row: Row, at: int) -> Row:
        """The names that stand over the row's numbers."""
        pairs = zip(self._names[at], row, strict=False)
        return tuple(name for name, cell in pairs if is_value(cell))

    def _asks(self, names: Row) -> bool:
        return not self.expected or count_expected(names, self.expected[:1]) > 0

    def _score(self, at: int) -> HeaderScore:
        cells, found = filled(self._names[at]), self._found[at]
        words = sum(not is_value(cell) for cell in cells)
        if not found and (is_comment(self.rows[at]) or words <= len(cells) / 2):
            return HeaderScore()
        # A title may name the column too, but the header stands nearer to the numbers.
        below = takewhile(
            lambda i: self._found[i] < max(found, 1),
            range(at + 1, min(at + 1 + _REACH, len(self.rows))),
        )
        rows = [self.rows[index] for index in below]
        records = [row for row in rows if self._fits(row, at)]
        over = tuple({name for row in records for name in self._over(row, at)})
        if self.delimiter != " ":
            return HeaderScore(count_expected(over, self.expected) > 0, found, bool(over), words)
        # Between blanks, many words are no sign of a header, but a block of numbers is.
        block = sum(len(self._over(row, at)) >= len(row) / 2 for row in records)
        weight = bool(over) + (block > len(rows) / 3)
        if found and weight < 2 and self._block_follows(at + len(rows)):
            return HeaderScore()
        return HeaderScore(
            count_expected(over, self.expected) > 0, found, weight, words if over else 0
        )

    def _block_follows(self, at: int) -> bool:
        """Whether there are rows of nothing but numbers below, so that this is a preamble."""
        return sum(len(row) > 1 and all(map(is_value, row)) for row in self.rows[at:]) >= _REACH
