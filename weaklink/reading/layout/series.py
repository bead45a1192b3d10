"""Finding every series on a sheet: a column of numbers, and the name that stands above them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from weaklink import units
from weaklink.reading.cells import Cell, as_text, cell_at, filled
from weaklink.reading.grid import Grid
from weaklink.reading.labels import (
    is_aside,
    is_comment,
    label_statistics,
    lettered,
    names_other_quantity,
    names_setting,
    names_statistic,
    result_rank,
    titles_other_quantity,
    without_comment_mark,
)
from weaklink.reading.layout.headers import Header
from weaklink.reading.layout.statistics import Array
from weaklink.reading.layout.top import Top
from weaklink.reading.names import count_expected, unit_in
from weaklink.reading.numbers import is_value, kind_of, loose_values, size_ratio, typical_size
from weaklink.reading.vocabulary import hints_at, named_role

# A header is looked for this far above the first number: past units, rules and spoilt tests.
_REACH = 12
_TEXT_OVER_NUMBER = re.compile(r"(?<![t -])[t -]*+(?=n)")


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
    def has_own_unit(self) -> bool:
        """In its name or in a row below that, and not just in a title."""
        return bool(unit_in(self.name) or (self.unit and self.header and self.header.lower))

    @property
    def head(self) -> int | None:
        return self.header.at if self.header else None

    @cached_property
    def table(self) -> list["Series"]:
        """All the series under its header, itself among them. Names may stand in several rows."""
        named = [each for each in self.scan.series if each.header and self.header]
        heads = {self.head, *(each.head for each in named if each.body.start == self.body.start)}
        return [each for each in self.scan.series if each.head in heads]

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

    @cached_property
    def is_lettered(self) -> bool:
        if not (self.header and len(self.name) == 1):
            return False
        return self.name in lettered(list(map(self.header.name, range(self.scan.grid.width))))

    @property
    def rank(self) -> int:
        return result_rank("" if self.is_lettered else self.name, self.unit)

    def is_called(self, names: Sequence[str]) -> bool:
        return self.name in names or count_expected((self.name,), names) > 0

    @cached_property
    def counts_up(self) -> bool:
        # Coarse results that are sorted go up by one too, but not all the way.
        return counts_up(self.values) and (self.rank < 2 or set(np.diff(self.values[:4])) == {1})

    @cached_property
    def is_under_other_quantity(self) -> bool:
        """Whether its name says little, and the title above it is such as 'Modulus (GPa)'."""
        over = self.header.over(self.place)[:1] if self.header and not self.rank else []
        return any(titles_other_quantity(each.text) for each in over)

    @cached_property
    def is_varied(self) -> bool:
        """Whether its numbers scatter, as measured ones do."""
        is_constant = len(self.rows) > 3 and len(set(self.values[:50].tolist())) == 1
        return not (self.counts_up or is_constant or np.isnan(self.size))

    @cached_property
    def may_be_results(self) -> bool:
        """Whether its numbers are measured, and its name does not rule strengths out."""
        is_id = named_role(self.name) == "id" and not re.search(r"\d|\b[A-Z]$", self.name)
        is_id = is_id and not self.rank and not (self.values[:50] % 1).any()
        is_other = names_other_quantity(self.name, self.unit) or self.is_under_other_quantity
        return self.is_varied and not (is_id or is_other or names_statistic(self.name))

    def is_like(self, other: "Series", factor: float) -> bool:
        """Whether both may be results of one kind, with sizes within this factor."""
        scale = units.factor(other.unit, self.unit) if self.unit and other.unit else 1.0
        scale = 1.0 if self.unit == other.unit else scale
        alike = scale and size_ratio(self.size, other.size * scale) <= factor
        return bool(alike) and self.may_be_results and other.may_be_results

    @cached_property
    def is_summary(self) -> bool:
        """Whether its rows are labelled as statistics, or as settings of several kinds."""
        labels = [self.scan.label_left_of(index, self.place) for index in self.rows[:20]]
        found = label_statistics(labels)
        # Groups such as 'Material A' are named like settings, but none by a quantity.
        if any(names_other_quantity(x, unit_in(x)) or hints_at(x, "limit") for x in labels):
            settings = (
                (x.endswith(":") or names_setting(x)) and labels.count(x) == 1 for x in labels
            )
            found = list(map(max, found, settings))
        return any(found[:2]) and sum(found) > 0.7 * len(labels)

    @property
    def is_measured(self) -> bool:
        """Whether its header names a quantity."""
        return bool(self.rank or names_other_quantity(self.name, self.unit))

    @property
    def is_quoted(self) -> bool:
        """Whether a title above it says that its numbers are from the literature or a datasheet."""
        over = self.header.over(self.place)[:1] if self.header else []
        return any(hints_at(each.text, "quoted") for each in over)


def counts_up(values: Array) -> bool:
    """Whether they begin as the numbers of specimens do."""
    steps = np.diff(values[:12])
    is_long = len(steps) > 2 or (len(steps) > 0 and values[0] <= 1)
    return is_long and values[0] % 1 == 0 and bool((steps == 1).mean() >= 0.7)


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
        self._unmask_names()
        self.column_numbers = list(self._column_numbers())
        for index, run in self.column_numbers:
            kinds = self.kinds[index]
            self.kinds[index] = kinds[: run.start] + " " * len(run) + kinds[run.stop :]
        self.numbered_headers = dict(self._headers_with_numbers())
        for index, stop in self.numbered_headers.items():
            kinds = self.kinds[index]
            self.kinds[index] = re.sub("[n-]", "t", kinds[:stop]) + kinds[stop:]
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

    def _unmask_names(self) -> None:
        """Among a header's words, 'None' is a group's name and no missing value."""
        for index, kinds in enumerate(self.kinds[:2000]):
            if "-" in kinds and "n" not in kinds and kinds.count("t") > 1:
                words = (self.text(index, at).casefold() for at in range(len(kinds)))
                named = (
                    "t" if x in ("none", "unknown") else y
                    for x, y in zip(words, kinds, strict=True)
                )
                self.kinds[index] = "".join(named)

    def _column_numbers(self) -> Iterator[tuple[int, range]]:
        """Where a form numbers its columns from 1, below their names: the row and the places."""
        for index, kinds in enumerate(self.kinds[:2000]):
            if "nnn" not in kinds or "tt" not in "".join(self.kinds[max(index - 2, 0) : index]):
                continue
            texts = [self.text(index, place) for place in range(len(kinds))]
            for start in (place for place, text in enumerate(texts) if text == "1"):
                count = int(
                    np.cumprod([x == str(at) for at, x in enumerate(texts[start:], 1)]).sum()
                )
                run = range(start, start + count)
                above = range(max(index - 2, 0), index)
                names = {tuple(self.text(at, place) for at in above) for place in run}
                is_named = sum("t" in map(kind_of, each) for each in names) == count
                is_whole = kinds[run.stop : run.stop + 1] != "n" or texts[run.stop] == "1"
                if count > 2 and is_named and is_whole:
                    yield index, run

    @property
    def _are_results_named_by_numbers(self) -> bool:
        """A lone small number is the place of a column in a file with no header."""
        places = {str(place + 1) for place in range(self.grid.width)}
        return len(self.results) > 1 or any(is_value(x) for x in {*self.results} - places)

    def _headers_with_numbers(self) -> Iterator[tuple[int, int]]:
        """The index of each row that names groups or specimens by numbers, and where it ends."""
        rows, width = self.grid.rows, self.grid.width
        # A DataFrame has no other header, and a table that is read for no results has no groups.
        is_plain = self.grid.is_frame or (self.expected and not self.results)
        for index, (kinds, below) in enumerate(pairwise(self.kinds[: 2 if is_plain else 2000])):
            if "n" not in kinds or "n" not in below:
                continue
            texts = [as_text(cell) for cell in rows[index]]
            if self._are_results_named_by_numbers and {*self.results} <= {*texts}:
                yield index, width
                continue
            # Another table may stand beyond the first column that is empty in both rows.
            lead, ends = len(below) - len(below.lstrip()), range(kinds.index("n"), width)
            stop = next((at for at in ends if kinds[at] == below[at] == " "), width)
            above, texts = self.kinds[index - 1][:stop] if index else "", texts[:stop]
            numbers = [text for text, kind in zip(texts, kinds, strict=False) if kind == "n"]
            is_first = "n" not in above or self.grid.follows_gap(index)
            if not (is_first and numbers[1:]):
                continue
            over_ids = kinds[lead] + below[lead] == "tn" and named_role(texts[lead]) == "id"
            if not (over_ids or all(x.lstrip("-").isdigit() for x in numbers)):
                continue
            has_digits = any(re.search(r"\d", text) for text in {*texts} - {*numbers})
            under_name = kinds[lead] == " " and above[lead : lead + 1] == "t" and "n" not in above
            # Numbers that each have a name above them are a specimen whose first cell is empty.
            names = {
                self.text(index - 1, at) for at, kind in enumerate(kinds[:stop]) if kind == "n"
            }
            under_name = under_name and len(names - {""}) < len(numbers)
            # Each set of replicates may count from 1.
            size = len(set(numbers))
            in_turn = size > 2 and numbers == [str(at % size + 1) for at in range(len(numbers))]
            in_turn = in_turn and not counts_up(loose_values(rows[index + 1][lead + 1 :]))
            has_labels = kinds[lead] == "t" or ("t", "t") in zip(kinds, below, strict=True)
            if (in_turn and has_labels) or ((over_ids or under_name) and not has_digits):
                yield index, width if "n" in below[stop:] and not in_turn else stop
        if self.told is not None:
            yield self.told, width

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
            top = Top(self, place, first, rows[-_REACH:])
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
