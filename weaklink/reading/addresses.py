"""Cells' addresses, as a spreadsheet writes them."""

import re
from functools import lru_cache
from typing import NamedTuple

from weaklink.errors import InputError

# The far end of an area that is left open, as "A3:B" is below.
OPEN = 10**9
_CORNER = r"\$?([A-Za-z]{0,5})\$?(\d{0,9})"
_AREA = re.compile(rf"{_CORNER}(?::{_CORNER})?")


class Area(NamedTuple):
    """A rectangle of cells, with its ends. Rows count from 1, and places (columns) from 0."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, text: str) -> "Area":
        found = _AREA.fullmatch(text.strip())
        if found and found[1] and found[2]:
            left, top, right, bottom = found.groups()
            if right is None:
                right, bottom = left, top
            area = cls(
                int(top), place_of(left), int(bottom or OPEN), place_of(right) if right else OPEN
            )
            if 0 < area.top <= area.bottom and area.left <= area.right:
                return area
        raise InputError(f"'{text[:40]}' names no cells. Write them as in B3:C14.")

    @classmethod
    def cell(cls, number: int, place: int) -> "Area":
        return cls(number, place, number, place)

    def __str__(self) -> str:
        first = f"{letters_of(self.left)}{self.top}"
        right = letters_of(self.right) if self.right < OPEN - 1 else ""
        last = f"{right}{self.bottom if self.bottom < OPEN else ''}"
        return first if last == first else f"{first}:{last}"

    @property
    def turned(self) -> "Area":
        """The same cells once rows and columns have changed places."""
        return Area(self.left + 1, self.top - 1, self.right + 1, self.bottom - 1)

    @property
    def places(self) -> range:
        return range(self.left, self.right + 1)

    def holds(self, number: int, place: int) -> bool:
        return self.top <= number <= self.bottom and self.left <= place <= self.right

    def overlaps(self, other: "Area") -> bool:
        in_rows = self.top <= other.bottom and other.top <= self.bottom
        return in_rows and self.left <= other.right and other.left <= self.right

    def moved(self, rows: int) -> "Area":
        return self._replace(top=self.top + rows, bottom=self.bottom + rows)


def letters_of(place: int) -> str:
    """A for 0, AA for 26."""
    before, last = divmod(place, 26)
    return (letters_of(before - 1) if before else "") + chr(65 + last)


@lru_cache(maxsize=4096)
def place_of(key: str) -> int:
    """0 for column A, and also for row 1 of a sheet that is turned."""
    if key.isascii() and key.isdigit() and int(key):
        return int(key) - 1
    if not (key.isascii() and key.isalpha()):
        raise InputError(f"'{key[:40]}' names no column. Give its letter, such as B.")
    return sum((ord(each) - 64) * 26**power for power, each in enumerate(key.upper()[::-1])) - 1
