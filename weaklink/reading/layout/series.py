"""Finding every series on a sheet: a column of numbers, and the name that stands above them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from weaklink import units
from weaklink.reading.cells import as_text, cell_at, filled
from weaklink.reading.grid import Grid
from weaklink.reading.labels import (
    is_aside,
    is_comment,
    may_name_statistic,
    names_other_quantity,
    result_rank,
    shape,
    without_comment_mark,
)
from weaklink.reading.layout.headers import Header, is_units_row
from weaklink.reading.names import bare_name, count_expected, unit_in
from weaklink.reading.numbers import loose_values, size_ratio, typical_size
from weaklink.reading.vocabulary import named_role

Array = NDArray[np.float64]

# A header is looked for this far above the first number: past units, rules and spoilt tests.
_REACH = 12
_TEXT_OVER_NUMBER = re.compile(r"(?<![t -])[t -]*+(?=n)")
_SYMBOL = re.compile(r"[^\W\d_](\d\d?|_\w{1,4})?")


@dataclass(eq=False)
class Series:
    """The rows at `body` hold its numbers, and whatever stands among and below them."""

    scan: "Scan"
    place: int
    header: Header | None
    body: range

    @cached_property
    def name(self) -> str:
        return self.header.name(self.place) if self.header else ""

    @cached_property
    def unit(self) -> str | None:
        return self.header.unit(self.place) if self.header else None

    @property
    def head(self) -> int | None:
        return self.header.at if self.header else None

    @cached_property
    def rows(self) -> list[int]:
        """The indices of the rows in which it has a number."""
        kinds = self.scan.columns[self.place]
        return [index for index in self.body if kinds[index] == "n"]

    @cached_property
    def values(self) -> Array:
        values = loose_values([self.scan.grid.rows[index][self.place] for index in self.rows])
        return np.where(np.isfinite(values), values, np.nan)

    @cached_property
    def size(self) -> float:
        return typical_size(self.values[:200])

    @property
    def rank(self) -> int:
        return result_rank(self.name, self.unit)

    def is_called(self, names: Sequence[str]) -> bool:
        return self.name in names or count_expected((self.name,), names) > 0

    @cached_property
    def counts_up(self) -> bool:
        return counts_up(self.values)

    @property
    def may_be_results(self) -> bool:
        """Whether its numbers are measured, and its name does not rule strengths out."""
        is_id = named_role(self.name) == "id" and not re.search(r"\d|\b[A-Z]$", self.name)
        is_id = is_id and not self.rank and not (self.values[:50] % 1).any()
        ruled_out = is_id or names_other_quantity(self.name, self.unit)
        return not (self.counts_up or ruled_out or np.isnan(self.size))

    def is_like(self, other: "Series", factor: float) -> bool:
        """Whether both may be results of one kind, with sizes within this factor."""
        scale = units.factor(other.unit, self.unit) if self.unit and other.unit else 1.0
        scale = 1.0 if self.unit == other.unit else scale
        alike = scale and size_ratio(self.size, other.size * scale) <= factor
        return bool(alike) and self.may_be_results and other.may_be_results

    @cached_property
    def is_summary(self) -> bool:
        """Whether its rows are labelled as statistics."""
        labels = [self.scan.label_left_of(index, self.place) for index in self.rows[:20]]
        return len(set(filter(may_name_statistic, labels))) > 0.7 * len(labels)


def counts_up(values: Array) -> bool:
    """Whether they begin as the numbers of specimens do."""
    steps = np.diff(values[:12])
    return len(steps) > 0 and values[0] % 1 == 0 and bool((steps == 1).mean() >= 0.7)


class Scan:
    """A grid, with the rows that are headers despite their numbers seen as text.

    expected: the columns that the table may have. results: those of its strengths or loads.
    columns: for each, a string with the kind of each cell.
    """

    def __init__(self, grid: Grid, expected: Sequence[str], results: Sequence[str]) -> None:
        self.grid, self.expected, self.results = grid, expected, results
        self.told = grid.numbers.index(grid.header_row) if grid.header_row else None
        self.kinds = list(grid.kinds)
        self._headers: dict[tuple[int, tuple[int, ...]], Header] = {}
        self._mask_prose()
        self.numbered_headers = sorted(set(self._headers_with_numbers()))
        for index in self.numbered_headers:
            self.kinds[index] = re.sub("[n-]", "t", self.kinds[index])
        flat = "".join(self.kinds)
        self.columns = [flat[place :: grid.width] for place in range(grid.width)]

    def text(self, index: int, place: int) -> str:
        return as_text(cell_at(self.grid.rows[index], place))

    def label_left_of(self, index: int, place: int) -> str:
        """The nearest text to the left of a cell, with no empty cell between."""
        found = re.search(r"t[n-]*$", self.kinds[index][:place])
        return self.text(index, found.start()) if found else ""

    def _mask_prose(self) -> None:
        """Split at blanks, a sentence has cells too, but seldom as many as the table."""
        grid, width = self.grid, None
        if grid.delimiter == " ":
            rows = zip(grid.rows[:500], self.kinds, strict=False)
            widths = Counter(len(row) for row, kinds in rows for _ in range(kinds.count("n")))
            width = max(widths, key=widths.__getitem__, default=None)
        for index, row in enumerate(grid.rows if width or not grid.is_frame else ()):
            if is_aside(row, grid.delimiter):
                names = without_comment_mark(row, grid.delimiter)
                is_header = is_comment(row) and count_expected(names, self.expected)
                is_header = index == self.told or (is_header and width in (None, len(names)))
                self.kinds[index] = ("t" * len(names) * bool(is_header)).ljust(grid.width)
            elif width and len(row) != width and self.kinds[index].count("n") <= len(row) / 2:
                self.kinds[index] = " " * grid.width

    def _headers_with_numbers(self) -> Iterator[int]:
        """Groups may be named by numbers, such as temperatures."""
        if self.told is not None:
            yield self.told
        for index, (kinds, below) in enumerate(pairwise(self.kinds[:2000])):
            above = self.kinds[index - 1] if index else ""
            if "n" not in kinds or "n" not in below:
                continue
            texts = [as_text(cell) for cell in self.grid.rows[index]]
            is_listed = self.results[1:] and {*self.results} <= {*texts}
            if not all(re.fullmatch(r"\D*|-?\d+", text) for text in texts) and not is_listed:
                continue
            lead = len(below) - len(below.lstrip())
            over_ids = kinds[lead] + below[lead] == "tn" and named_role(texts[lead]) == "id"
            under_name = kinds[lead] == " " and above[lead : lead + 1] == "t" and "n" not in above
            is_first = not index or "n" not in above or self.grid.follows_gap(index)
            if is_listed or (is_first and kinds.count("n") > 1 and (over_ids or under_name)):
                yield index

    @cached_property
    def series(self) -> list[Series]:
        """From the top, and then from the left."""
        found = [each for place in range(self.grid.width) for each in self._in_column(place)]
        return sorted(found, key=lambda each: (each.body.start, each.place))

    def _in_column(self, place: int) -> list[Series]:
        kinds, found = self.columns[place], list[Series]()
        if "n" not in kinds:
            return []
        start = self.told or 0
        for run in _TEXT_OVER_NUMBER.finditer(kinds[start:]):
            if found and "t" not in run.group():
                continue
            first, last = run.end() + start, found[-1] if found else None
            rows = [i for i in range(run.start() + start, first) if kinds[i] == "t"]
            is_told = self.told is not None and not found
            head = self.told if is_told else self._head(place, rows[-_REACH:], first)
            if last and not self.grid.is_frame and head is not None:
                last.body = range(last.body.start, head)
                if not self._begins_table(last, head, first):
                    last.body, head = range(last.body.start, len(kinds)), None
            if last is None or (head is not None and not self.grid.is_frame):
                header = None if head is None else self.header(head, place, first)
                found.append(
                    Series(self, place, header, range(header.end if header else first, len(kinds)))
                )
        return [each for each in found if "n" in kinds[each.body.start : each.body.stop]]

    def _says_results(self, index: int, place: int) -> bool:
        text = self.text(index, place)
        return count_expected((text,), self.expected) > 0 or result_rank(text, unit_in(text)) > 0

    def _is_specimen(self, index: int, first: int) -> bool:
        """Whether a row with words in place of a result is like the first row that has one."""
        if index in self.numbered_headers:
            return False
        ours, theirs = self.kinds[index], self.kinds[first]
        lead = len(theirs) - len(theirs.lstrip())
        labels = [shape(self.text(each, lead)) for each in (index, first)]
        return "nn" in map("".join, zip(ours, theirs, strict=True)) or (
            "0" in labels[0] and labels[0] == labels[1]
        )

    def _head(self, place: int, rows: list[int], first: int) -> int | None:
        """Which of these rows names the numbers that begin at `first`."""
        words = [x for x in rows if self._says_results(x, place) or not self._is_specimen(x, first)]
        while words[1:] and self._is_below_names(words[-1], words[-2], place, first):
            words.pop()
        return words[-1] if words else None

    def _is_below_names(self, index: int, upper: int, place: int, first: int) -> bool:
        """Whether a row of words holds units, symbols or a section's title, under the names."""
        ours, theirs = (filled(self.grid.rows[each]) for each in (index, upper))
        if count_expected((self.text(index, place),), self.expected):
            return False
        if is_units_row(self.grid, index):
            return not self.grid.follows_gap(index)
        if self._says_results(index, place):
            return False
        is_named = self._says_results(upper, place) or is_units_row(self.grid, upper)
        if len(ours) == 1:
            is_header = 1 < len(theirs) <= len(filled(self.grid.rows[first]))
            return is_header or (is_named and bool(unit_in(self.text(upper, place))))
        pairs = zip(self.kinds[index], self.kinds[upper], strict=True)
        is_full = len(set(theirs)) >= len(ours) and ("t", " ") not in pairs
        is_full = is_full and not self.grid.follows_gap(index)
        are_symbols = all(_SYMBOL.fullmatch(as_text(cell)) for cell in ours)
        is_nearer = len(theirs) == len(ours) and not self.grid.is_aligned
        return is_full and (are_symbols or (is_named and not is_nearer))

    def header(self, head: int, place: int, first: int) -> Header:
        """The header at `head`, with those of the rows down to `first` that belong to it."""
        lower = []
        for index in range(head + 1, min(first, head + 5)) if not self.grid.is_frame else ():
            kinds, cells = self.kinds[index], filled(self.grid.rows[index])
            over_numbers = "".join(
                a for a, b in zip(kinds, self.kinds[first], strict=True) if b == "n"
            )
            is_label = "n" not in kinds and over_numbers.count("t") > 1
            is_label &= not self._is_specimen(index, first)
            unnamed = kinds[0] == " " and kinds[place] == "t" and self.kinds[first][0] != " "
            if is_units_row(self.grid, index) or is_label or (unnamed and "n" not in kinds):
                lower.append(index)
            elif kinds.strip() and cells:
                break
        return self._headers.setdefault((head, tuple(lower)), Header(self.grid, head, tuple(lower)))

    def _begins_table(self, last: Series, head: int, first: int) -> bool:
        """Whether words among a series' numbers head another, and are no remark on a specimen."""
        place, kinds = last.place, self.kinds[head]
        name = self.text(head, place)
        if last.header is None or bare_name(name) == bare_name(last.name):
            return True
        if self._says_results(head, place) or (
            kinds.count("t") > 1 and is_units_row(self.grid, first - 1)
        ):
            return True
        is_named = last.rank or last.is_called(self.expected)
        is_apart = self.grid.follows_gap(head) or "n" not in self.kinds[head - 1]
        if len(filled(self.grid.rows[head])) == 1:
            is_lone = len(filled(self.grid.rows[last.header.at])) == 1
            return not is_named and (is_lone or len(filled(self.grid.rows[first])) == 1)
        is_short = self.columns[place].count("n", last.body.start, head) < 4
        is_full = all(a != " " for a, b in zip(kinds, self.kinds[first], strict=True) if b == "n")
        over_numbers = sum(a + b == "tn" for a, b in zip(kinds, self.kinds[first], strict=True))
        return is_full and (is_apart or over_numbers > 1 or (is_short and not is_named))
