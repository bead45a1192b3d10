"""A table's header, which may have several rows: names, units, and names over several columns."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from weaklink import units
from weaklink.reading.cells import Row, as_text, cell_at, filled
from weaklink.reading.grid import Grid
from weaklink.reading.labels import (
    NAMES_OF_SETS,
    gives_level,
    has_unit,
    is_aside,
    names_other_quantity,
    result_rank,
    without_comment_mark,
)
from weaklink.reading.names import is_unit, is_unit_note, split_unit, unit_in, without_brackets
from weaklink.reading.numbers import is_missing, is_value
from weaklink.reading.vocabulary import named_role, names_units

_MOST_UPPER_ROWS, _TITLE_REACH = 3, 10


class Heading(NamedTuple):
    """A text in or above a header, with the index of its row and its place."""

    text: str
    at: int
    place: int


@lru_cache(maxsize=4096)
def is_units_row(row: Row) -> bool:
    cells = filled(row)
    if not cells or any(map(is_value, cells)):
        return False
    texts = [as_text(cell) for cell in cells if not is_missing(cell)]
    # Titles may stand in brackets too, and 'Unit' may head the specimens' numbers.
    bare = list(map(without_brackets, texts))
    if texts[1:] and names_units(texts[0]):
        return any(map(_may_be_unit, bare)) or max(map(len, bare[1:])) < 4
    if bare and not any(_may_be_unit(x) or units.parse(x) or len(x) < 3 for x in bare):
        return False
    # Beside the name of the results, 'N' stands for a number.
    if any(result_rank(text, None) and not is_unit(text) for text in texts):
        return False
    known = sum(map(is_unit, texts))
    return known >= len(texts) / 2 and (known != 1 or is_unit(texts[0]) or row[0] == "")


def _may_be_unit(label: str) -> bool:
    return "/" in label or is_unit(label)


@dataclass(frozen=True)
class Header:
    """at: the index of the row with the names. lower: of its further rows, such as the units.

    places: where its table begins and ends. Other tables may stand beside it.
    """

    grid: Grid
    at: int
    lower: tuple[int, ...] = ()
    places: tuple[int, int | None] = (0, None)

    def _cells(self, index: int) -> Row:
        return self.grid.rows[index][slice(*self.places)]

    @property
    def end(self) -> int:
        """The index of the first row below it."""
        return max((self.at, *self.lower)) + 1

    @cached_property
    def upper(self) -> list[int]:
        """The rows of words right above it, the nearest first. They may be titles."""
        grid, rows = self.grid, []
        for index in range(self.at - 1, -1, -1) if grid.is_aligned else ():
            if grid.follows_gap(index + 1) or "n" in grid.kinds[index][slice(*self.places)]:
                break
            if not is_aside(grid.rows[index], grid.delimiter):
                rows.append(index)
        return rows[:_MOST_UPPER_ROWS]

    @cached_property
    def _units_rows(self) -> list[int]:
        return [index for index in (*self.lower, *self.upper) if is_units_row(self._cells(index))]

    def text(self, index: int, place: int) -> str:
        row = without_comment_mark(self.grid.rows[index], self.grid.delimiter)
        return " ".join(as_text(cell_at(row, place)).split())

    def spanning(self, index: int, place: int) -> Heading | None:
        """The text in a row that stands over a column: its own, or the nearest to the left."""
        found = (Heading(self.text(index, each), index, each) for each in range(place, -1, -1))
        return next((each for each in found if each.text), None)

    def over(self, place: int) -> list[Heading]:
        """The texts above a column's name, the nearest first."""
        rows = [index for index in self.upper if index not in self._units_rows]
        if self._is_sublabel(place):
            rows.insert(0, self.at)
        found = filter(None, (self.spanning(index, place) for index in rows))
        return [
            x for x in found if not (self._names_what_was_set(x, place) or is_unit_note(x.text))
        ]

    def _names_what_was_set(self, heading: Heading, place: int) -> bool:
        """True of 'Temperature (°C)' over 20 and 60, but not of 'Width (mm)' over 1, 2 and 3."""
        first, own = (self.text(self.at, each) for each in (heading.place, place))
        are_levels = heading.at != self.at and is_value(own) and is_value(first) and first != "1"
        return are_levels and names_other_quantity(heading.text, unit_in(heading.text))

    @cached_property
    def title(self) -> list[Heading]:
        """A title further up that gives a unit of results, as 'Failure load, N' does."""
        rows = (
            range(self.at - 1, max(self.at - _TITLE_REACH, -1), -1) if self.grid.is_aligned else ()
        )
        lone = (x for x in rows if self.grid.kinds[x][slice(*self.places)].strip() == "t")
        found = (self.spanning(index, (self.places[1] or self.grid.width) - 1) for index in lone)
        width = range(self.grid.width)
        cells = (Heading(self.text(at, place), at, place) for at in rows for place in width)
        notes = (each for each in cells if is_unit_note(each.text))
        return [each for each in (*found, *notes) if each and has_unit(each.text)][:1]

    def own(self, place: int) -> Heading | None:
        """A column's name. A lone title above the header names no column, unless it is merged."""
        if self._is_sublabel(place):
            return Heading(self.text(self._sublabels[0], place), self._sublabels[0], place)
        for index in (self.at, *self.upper[:2]):
            number = self.grid.numbers
            merged = (x.holds(number[self.at], place) for x in self.grid.merges)
            is_header = index == self.at or len(filled(self._cells(index))) > 1 or any(merged)
            if (text := self.text(index, place)) and is_header and index not in self._units_rows:
                return Heading(text, index, place)
        return None

    def name(self, place: int) -> str:
        return found.text if (found := self.own(place)) else ""

    @cached_property
    def _sublabels(self) -> list[int]:
        """Lower rows that name columns for which the row of names has only a common text."""
        width = range(self.grid.width)[slice(*self.places)]
        # A form may number all its columns.
        rows = (index for index in self.lower if self.text(index, self.places[0]) != "1")
        return [index for index in rows if any(self._divides(index, place) for place in width)]

    def _divides(self, index: int, place: int) -> bool:
        """Whether a lower text names a column that has no name of its own above it."""
        text, common = self.text(index, place), self.spanning(self.at, place)
        if not text or self.text(self.at, place):
            return False
        if index not in self._units_rows:
            return True
        # A group's name may stand over its load in N and its strength in MPa.
        is_group = common and named_role(common.text) in (None, *NAMES_OF_SETS)
        return bool(is_group) and is_unit(text) and text != self.text(index, place - 1)

    def _is_sublabel(self, place: int) -> bool:
        text = self.text(self._sublabels[0], place) if self._sublabels else ""
        if is_unit(text) or (text and self._sublabels[0] in self._units_rows):
            return any(self._divides(self._sublabels[0], each) for each in (place, place + 1))
        return bool(text)

    def unit(self, place: int) -> str | None:
        """From the name, a row of units, or a name over several columns."""
        name = self.name(place)
        if self._is_told_apart_in_brackets(place):
            name = split_unit(name)[0]
            name = name if is_unit(unit_in(name) or "") else ""
        own, below = split_unit(name)[1], None
        among_names = (x for x in self._sublabels[:1] if is_unit(self.text(x, place)))
        for index in (*self._units_rows, *(() if self._is_sublabel(place) else among_names)):
            found = self.spanning(index, place) if index < self.at else None
            text = found.text if found else self.text(index, place)
            below = below or (None if is_missing(text) else without_brackets(text))
        below = None if below == "-" or re.match("(?i)unit|einheit", below or "") else below
        # A name may also end in a method or an index, as 'Modulus (Chord)' and 'Em,g' do.
        is_bracketed_unit = own and is_unit(own) and not name.endswith(own)
        if own and (is_bracketed_unit or not (below and is_unit(below))):
            return own
        # 'L = 20 mm' names a group, and so does 'Span 20 mm' under a name of results.
        titles = (*self.over(place), *self.title) if gives_level(name) else ()
        is_level = re.search(r"= ?\d", name) or any(has_unit(each.text) for each in titles)
        own = None if is_level else unit_in(name)
        return below or own or self._inherited_unit(place)

    def _is_told_apart_in_brackets(self, place: int) -> bool:
        """Whether they hold no unit, as in 'Zirconia (HT)', or 'MOR (dry)' beside 'MOR (wet)'."""
        name, label = split_unit(self.name(place))
        if not label or _may_be_unit(label):
            return False
        others = (self.name(at) for at in range(self.grid.width)[slice(*self.places)])
        is_shared = any(x == name and y != label for x, y in map(split_unit, others))
        return is_shared or named_role(name) in (None, *NAMES_OF_SETS) or "=" in label

    def _inherited_unit(self, place: int) -> str | None:
        """A title gives its unit only to results, which `peers.py` sees to."""
        for heading in self.over(place)[:1]:
            is_title = len(filled(self.grid.rows[heading.at])) == 1 and not heading.place
            beside = self.spanning(heading.at, heading.place + 1)
            if not is_title and (beside == heading or has_unit(heading.text)):
                # 'L = 20 mm' and 'CTD (-65°F)' name groups.
                is_group = re.search(r"=|\([-+]?\d+ ?°", heading.text)
                unit = unit_in(heading.text) or ""
                return unit if _may_be_unit(unit) and not is_group else None
        return None
