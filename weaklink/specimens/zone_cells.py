"""A column of zones, typed as numbers or as names."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weaklink.reading.grid import listing, quote
from weaklink.reading.numbers import is_missing, is_number
from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import says_survived

_NUMBERED = re.compile(r"(?:(?:zone|z)[\s_.:#-]*|[#+'])?(\d{1,9})(?:[.,]0*)?", re.IGNORECASE)


def zone_key(text: str) -> int | str | None:
    """3 for '3', '3.0', 'Zone 3' and 'Z3'; a name in lower case; None for no zone."""
    if is_missing(text) or says_survived(text):
        return None
    match = _NUMBERED.fullmatch(text)
    return int(match[1]) if match else " ".join(text.casefold().split())


@dataclass
class ZoneCells:
    """`keys` holds the `zone_key` of each row."""

    sheet: Sheet
    column: str
    keys: list[int | str | None]

    @classmethod
    def read(cls, sheet: Sheet, column: str, labels: Sequence[str] | None) -> "ZoneCells":
        texts = sheet.text(column)
        keys = {text: zone_key(text) for text in set(texts)}
        cells = cls(sheet, column, [keys[text] for text in texts])
        if labels is None:
            cells._check_one_kind()
        return cells

    @property
    def numbers(self) -> set[int]:
        return {key for key in set(self.keys) if isinstance(key, int)}

    @property
    def names(self) -> dict[str, str]:
        """Each name's commonest spelling, by key."""
        if not any(isinstance(key, str) for key in set(self.keys)):
            return {}
        counts = Counter(zip(self.keys, self.sheet.text(self.column), strict=True))
        rare_first = sorted(counts, key=lambda pair: (counts[pair], pair[1]))
        return {key: text for key, text in rare_first if isinstance(key, str)}

    def refuse(self, bad: Sequence[bool] | NDArray[np.bool_], problem: str) -> None:
        self.sheet.refuse(self.column, bad, problem)

    def indices(self, labels: Sequence[str], first: int | None, hint: str) -> NDArray[np.int64]:
        """Each row's zone, or -1 for none. Numbers count from `first`, if that is given."""
        known: dict[int | str | None, int] = {zone_key(label): i for i, label in enumerate(labels)}
        choices = listing(map(quote, labels), 12)
        if first is not None:
            if labels[0].isdigit():
                known, choices = {}, f"{first} to {first + len(labels) - 1}"
            known |= {first + index: index for index in range(len(labels))}
        known[None] = -1
        problem = f"no such zone. The zones are {choices}. {hint}"
        self.refuse([key not in known for key in self.keys], problem)
        return np.array([known[key] for key in self.keys], dtype=np.int64)

    def _check_one_kind(self) -> None:
        fractions = {key for key in set(self.keys) if isinstance(key, str) and is_number(key)}
        self.refuse(
            [key in fractions for key in self.keys],
            "not a zone number. Type a whole number, or leave the cell empty if the zone is "
            "unknown. If the column holds positions, name it with data.position.",
        )
        kinds = Counter(type(key) for key in self.keys)
        if kinds[int] and kinds[str]:
            rarer = str if kinds[str] <= kinds[int] else int
            self.refuse(
                [isinstance(key, rarer) for key in self.keys],
                "zone numbers and names are mixed. Use one kind, leave the cell empty if the zone "
                "is unknown, or list every zone in zones.labels.",
            )
