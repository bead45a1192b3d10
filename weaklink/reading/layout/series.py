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
from weaklink.reading.cells import Cell, Row, as_text, cell_at, filled
from weaklink.reading.grid import Grid
from weaklink.reading.labels import (
    is_aside,
    is_comment,
    is_title_row,
    may_name_statistic,
    names_other_quantity,
    names_statistic,
    result_rank,
    shape,
    without_comment_mark,
)
from weaklink.reading.layout.headers import Header, is_units_row
from weaklink.reading.names import bare_name, count_expected, unit_in
from weaklink.reading.numbers import is_value, loose_values, size_ratio, typical_size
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
    def table(self) -> list["Series"]:
        """All the series under its header, itself among them."""
        return [each for each in self.scan.series if each.head == self.head]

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

    @cached_property
    def is_under_other_quantity(self) -> bool:
        """Whether its name says little, and the title above it is such as 'Modulus (GPa)'."""
        over = self.header.over(self.place)[:1] if self.header and not self.rank else []
        return any(named_role(each.text) == "property" and unit_in(each.text) for each in over)

    @property
    def may_be_results(self) -> bool:
        """Whether its numbers are measured, and its name does not rule strengths out."""
        is_id = named_role(self.name) == "id" and not re.search(r"\d|\b[A-Z]$", self.name)
        is_id = is_id and not self.rank and not (self.values[:50] % 1).any()
        is_other = names_other_quantity(self.name, self.unit) or self.is_under_other_quantity
        ruled_out = is_id or is_other or names_statistic(self.name)
        is_constant = len(self.rows) > 3 and len(set(self.values[:50].tolist())) == 1
        return not (self.counts_up or ruled_out or is_constant or np.isnan(self.size))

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
                is_header = is_comment(row, grid.delimiter) and count_expected(names, self.expected)
                is_header = index == self.told or (is_header and width in (None, len(names)))
                self.kinds[index] = ("t" * len(names) * bool(is_header)).ljust(grid.width)
            elif width and len(row) != width and self.kinds[index].count("n") <= len(row) / 2:
                self.kinds[index] = " " * grid.width

    @property
    def _are_results_named_by_numbers(self) -> bool:
        """A lone small number is the place of a column in a file with no header."""
        places = {str(place + 1) for place in range(self.grid.width)}
        return len(self.results) > 1 or any(is_value(x) for x in {*self.results} - places)

    def _headers_with_numbers(self) -> Iterator[int]:
        """Groups may be named by numbers, such as temperatures."""
        if self.told is not None:
            yield self.told
        for index, (kinds, below) in enumerate(pairwise(self.kinds[:2000])):
            above = self.kinds[index - 1] if index else ""
            if "n" not in kinds or "n" not in below:
                continue
            texts = [as_text(cell) for cell in self.grid.rows[index]]
            is_listed = self._are_results_named_by_numbers and {*self.results} <= {*texts}
            if not all(re.fullmatch(r"\D*|-?\d+", text) for text in texts) and not is_listed:
                continue
            lead = len(below) - len(below.lstrip())
            over_ids = kinds[lead] + below[lead] == "tn" and named_role(texts[lead]) == "id"
            under_name = kinds[lead] == " " and above[lead : lead + 1] == "t" and "n" not in above
            is_first = not index or "n" not in above or self.grid.follows_gap(index)
            numbers = [text for text in texts if text.isdigit()]
            in_turn = len(numbers) > 2 and numbers == [str(at + 1) for at in range(len(numbers))]
            in_turn = (
                in_turn
                and kinds[lead] == "t"
                and not counts_up(loose_values(self.grid.rows[index + 1][lead + 1 :]))
            )
            if is_listed or (
                is_first and kinds.count("n") > 1 and (over_ids or under_name or in_turn)
            ):
                yield index

    @cached_property
    def series(self) -> list[Series]:
        """From the top, and then from the left."""
        found = [each for place in range(self.grid.width) for each in self._in_column(place)]
        return sorted(found, key=lambda each: (each.body.start, each.place))

    def _in_column(self, place: int) -> list[Series]:
        kinds, found, start = self.columns[place], list[Series](), self.told or 0
        for run in _TEXT_OVER_NUMBER.finditer(kinds[start:]) if "n" in kinds else ():
            if found and ("t" not in run.group() or self.grid.is_frame):
                continue
            first = run.end() + start
            rows = [index for index in range(run.start() + start, first) if kinds[index] == "t"]
            top = _Top(self, place, first, rows[-_REACH:])
            head = self.told if self.told is not None and not found else top.head
            if found and (head is None or not top.begins_table(found[-1], head)):
                continue
            if found:
                found[-1].body = range(found[-1].body.start, head or 0)
            header = None if head is None else top.header(head)
            found.append(
                Series(self, place, header, range(header.end if header else first, len(kinds)))
            )
        return found

    def preamble(self, series: Series) -> set[Cell]:
        """The labels above the first table. A later table's settings have their twins there."""
        heads = (each.head for each in self.series if each.name == series.name)
        rows = self.grid.rows[: next(heads) or 0][-50:]
        return {next((x for x in filled(row) if not is_value(x)), "") for row in rows} - {""}


class _Top:
    """The rows of words above a column's numbers, which begin in the row at `first`.

    Other tables may stand beside it, so a row is judged only between the nearest empty columns.
    """

    def __init__(self, scan: Scan, place: int, first: int, rows: list[int]) -> None:
        self._scan, self._grid, self._place, self._first, self._rows = (
            scan,
            scan.grid,
            place,
            first,
            rows,
        )
        near = slice(rows[-1] if rows else first, first + 3)
        start, stop = place, place + 1
        while start and scan.columns[start - 1][near].strip():
            start -= 1
        while stop < scan.grid.width and scan.columns[stop][near].strip():
            stop += 1
        self._places = slice(start, stop)

    def _kinds(self, index: int) -> str:
        return self._scan.kinds[index][self._places]

    def _cells(self, index: int) -> Row:
        return self._grid.rows[index][self._places]

    def _over_numbers(self, index: int) -> str:
        """The kinds of a row's cells in the columns where the first specimen has numbers."""
        pairs = zip(self._kinds(index), self._kinds(self._first), strict=True)
        return "".join(ours for ours, theirs in pairs if theirs == "n")

    def _is_expected(self, index: int) -> bool:
        return count_expected((self._scan.text(index, self._place),), self._scan.expected) > 0

    def _says_results(self, index: int) -> bool:
        text = self._scan.text(index, self._place)
        return self._is_expected(index) or result_rank(text, unit_in(text)) > 0

    def _is_specimen(self, index: int) -> bool:
        """Whether a row with words in place of a result is like the first row that has one."""
        if index in self._scan.numbered_headers:
            return False
        ours, theirs = (shape(as_text(cell_at(self._cells(x), 0))) for x in (index, self._first))
        over = self._over_numbers(index)
        is_beside_statistic = "tn" in self._kinds(index)[-2:] and over.count("t") > 1
        return ("n" in over and not is_beside_statistic) or ("0" in ours and ours == theirs)

    @property
    def head(self) -> int | None:
        """The row that names the numbers."""
        words = [x for x in self._rows if self._says_results(x) or not self._is_specimen(x)]
        while words[1:] and self._is_below_names(words[-1], words[-2]):
            words.pop()
        # A lone title over several columns of numbers is the name of none.
        over = self._over_numbers(words[-1]) if words else ""
        is_title = over.count(" ") > 1 and len(filled(self._cells(words[-1]))) == 1
        return words[-1] if words and not (is_title and not self._says_results(words[-1])) else None

    def _is_below_names(self, index: int, upper: int) -> bool:
        """Whether a row of words holds units, symbols or a section's title, under the names."""
        ours, theirs = (filled(self._cells(each)) for each in (index, upper))
        is_adjacent = not self._grid.follows_gap(index)
        if self._is_expected(index) or is_units_row(self._cells(index)):
            return is_adjacent and not self._is_expected(index)
        if self._says_results(index):
            return False
        is_named = self._says_results(upper) or is_units_row(self._cells(upper))
        if "n" in self._kinds(upper):
            return False
        whole = zip(self._scan.kinds[index], self._scan.kinds[self._first], strict=True)
        if is_title_row(self._cells(index)) and (ours[1:] or list(whole).count(("t", "n")) < 2):
            is_header = len(ours) < len(theirs) <= len(self._kinds(self._first))
            # 'MOR' and 'Strength (MPa)' are names, and 'Strength of pine' may be a title.
            name = self._scan.text(upper, self._place)
            return is_header or (is_named and (bool(unit_in(name)) or " " not in name))
        if self._scan.kinds[upper].count("t") == 1 < self._scan.kinds[index].count("t"):
            return False
        pairs = zip(self._kinds(index), self._kinds(upper), strict=True)
        is_full = len(set(theirs)) >= len(ours) and ("t", " ") not in pairs and is_adjacent
        are_symbols = all(_SYMBOL.fullmatch(as_text(cell)) for cell in ours)
        return is_full and (are_symbols or (is_named and self._grid.is_aligned))

    def header(self, head: int) -> Header:
        """The header at `head`, with those of the rows below it that belong to it."""
        lower = []
        for index in () if self._grid.is_frame else range(head + 1, min(self._first, head + 5)):
            kinds = self._kinds(index)
            has_no_id = kinds[0] == " " != self._kinds(self._first)[0] and index in self._rows
            is_label = has_no_id or self._over_numbers(index).count("t") > 1
            is_label = is_label and "n" not in kinds and not self._is_specimen(index)
            is_label = is_label and not as_text(self._cells(index)[0]).endswith(":")
            if is_label or is_units_row(self._cells(index)):
                lower.append(index)
            elif kinds.strip():
                break
        return Header(self._grid, head, tuple(lower), (self._places.start, self._places.stop))

    def begins_table(self, last: Series, head: int) -> bool:
        """Whether words among a series' numbers head another, and are no remark on a specimen."""
        name, over = self._scan.text(head, self._place), self._over_numbers(head)
        if "±" in name and name[0].isdigit():
            return False
        if (
            last.header is None
            or bare_name(name) == bare_name(last.name)
            or self._says_results(head)
        ):
            return True
        if over.count("t") > 1 and is_units_row(self._cells(self._first - 1)):
            return True
        is_named = last.rank or last.is_called(self._scan.expected)
        if is_title_row(self._cells(head)):
            is_lone = len(filled(self._cells(last.header.at))) == 1 or len(over) == 1
            return is_lone and not is_named
        is_apart = self._grid.follows_gap(head) or "n" not in self._kinds(head - 1)
        is_short = self._scan.columns[self._place].count("n", last.body.start, head) < 4
        return " " not in over and (is_apart or over.count("t") > 1 or (is_short and not is_named))
