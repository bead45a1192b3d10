"""Finding the header among the rows of words above a column's numbers."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from weaklink.reading.cells import Row, as_text, cell_at, filled
from weaklink.reading.labels import is_title_row, result_rank, shape
from weaklink.reading.layout.headers import Header, is_units_row
from weaklink.reading.names import bare_name, count_expected, unit_in
from weaklink.reading.vocabulary import named_role, says_more

if TYPE_CHECKING:
    from weaklink.reading.layout.series import Scan, Series

_LIMIT = re.compile(r"([≥≤]|[<>]=?) ?\d")
_SYMBOL = re.compile(r"[^\W\d_](\d\d?|_\w{1,4})?")


class Top:
    """The rows of words above a column's numbers, which begin in the row at `first`.

    Other tables may stand beside it, so a row is judged only between the nearest empty columns.
    """

    def __init__(self, scan: Scan, place: int, first: int, rows: list[int]) -> None:
        self._scan, self._grid = scan, scan.grid
        self._place, self._first, self._rows = place, first, rows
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

    def _only_mentions_results(self, index: int, names: int) -> bool:
        """Whether it is a title such as 'Load cycled', below a row that names them better."""
        title, name = (self._scan.text(each, self._place) for each in (index, names))
        is_bare = not unit_in(title) and not is_units_row(self._cells(self._first - 1))
        is_title = is_bare and is_title_row(self._cells(index)) and not self._is_expected(index)
        has_label = ":" in as_text(filled(self._cells(index))[0])
        is_named = has_label or unit_in(name) or self._says_results(names)
        return bool(is_title and is_named and named_role(title) == "load" and says_more(title))

    def _is_specimen(self, index: int) -> bool:
        """Whether a row with words in place of a result is like the first row that has one."""
        if index in self._scan.numbered_headers:
            return False
        ours, theirs = (shape(as_text(cell_at(self._cells(x), 0))) for x in (index, self._first))
        over = self._over_numbers(index)
        is_beside_statistic = self._kinds(index).endswith("tn") and over.count("t") > 1
        is_beside_statistic &= not self._scan.kinds[index].lstrip().startswith("n")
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
        if is_units_row(self._cells(index)):
            return is_adjacent and self._is_expected(upper) >= self._is_expected(index)
        if _LIMIT.match(self._scan.text(index, self._place)) and is_units_row(self._cells(upper)):
            return is_adjacent
        if self._says_results(index) and not self._only_mentions_results(index, upper):
            return False
        is_named = self._says_results(upper) or is_units_row(self._cells(upper))
        if any("n" in self._kinds(each) for each in range(upper, index)):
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
        is_full = len(set(theirs)) >= len(ours) and ("t", " ") not in pairs
        is_full = is_full and not any(map(self._grid.follows_gap, range(upper + 1, index + 1)))
        are_symbols = all(_SYMBOL.fullmatch(as_text(cell)) for cell in ours)
        return is_full and (are_symbols or (is_named and self._grid.is_aligned))

    def header(self, head: int) -> Header:
        """The header at `head`, with those of the rows below it that belong to it."""
        scan, lower = self._scan, []
        for index in () if self._grid.is_frame else range(head + 1, min(self._first, head + 5)):
            kinds = self._kinds(index)
            has_words = index in self._rows or kinds.count("t") > 1
            has_no_id = kinds[0] == " " != self._kinds(self._first)[0] and has_words
            is_label = has_no_id or self._over_numbers(index).count("t") > 1
            is_label = is_label and "n" not in kinds and not self._is_specimen(index)
            is_label = is_label and not as_text(self._cells(index)[0]).endswith(":")
            are_numbers = any(at == index and self._place in x for at, x in scan.column_numbers)
            if is_label or are_numbers or is_units_row(self._cells(index)):
                lower.append(index)
            elif kinds.strip():
                break
        return Header(self._grid, head, tuple(lower), (self._places.start, self._places.stop))

    def begins_table(self, last: Series, head: int) -> bool:
        """Whether words among a series' numbers head another, and are no remark on a specimen."""
        name, over = self._scan.text(head, self._place), self._over_numbers(head)
        if "±" in name and name[0].isdigit():
            return False
        is_repeated = bare_name(name) == bare_name(last.name)
        if last.header is None or is_repeated:
            return True
        if self._says_results(head):
            return not self._only_mentions_results(head, last.header.at)
        if over.count("t") > 1 and is_units_row(self._cells(self._first - 1)):
            return True
        is_named = last.rank or last.is_called(self._scan.expected)
        if is_title_row(self._cells(head)):
            is_lone = len(filled(self._cells(last.header.at))) == 1 or len(over) == 1
            # A shorter group's empty column may stand between a lost specimen and its number.
            has_number = "n" in self._scan.kinds[head][slice(*last.header.places)][:1]
            return is_lone and not (is_named or has_number)
        is_apart = self._grid.follows_gap(head) or "n" not in self._kinds(head - 1)
        is_short = self._scan.columns[self._place].count("n", last.body.start, head) < 4
        return " " not in over and (is_apart or over.count("t") > 1 or (is_short and not is_named))
