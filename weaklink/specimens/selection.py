"""`data.where`: keeping only the specimens that have certain values."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from weaklink.errors import require, suggest
from weaklink.reading.grid import as_text, listing, quote
from weaklink.reading.names import id_key, spelling_by_key
from weaklink.reading.numbers import is_number, narrow, parse
from weaklink.reading.sheet import Sheet

# None stands for an empty cell.
Value: TypeAlias = bool | int | float | str | None
Where: TypeAlias = Mapping[str, Value | tuple[Value, ...]]


def matching(sheet: Sheet, column: str, wanted: Value | tuple[Value, ...]) -> NDArray[np.bool_]:
    """The rows that hold any of the values. A value that no row holds is taken for a slip."""
    values = list(wanted) if isinstance(wanted, list | tuple) else [wanted]
    require(values, f"data.where lists no value for {quote(column)}. Give one or more.")
    texts = sheet.text(column)
    keys = np.array([id_key(text) for text in texts], dtype=object)
    found = np.zeros(len(sheet), dtype=bool)
    for value in values:
        text = _typed(value)
        rows = keys == id_key(text)
        if isinstance(value, bool):
            rows = sheet.flags(column) == value
        # As text, 1.10 may be another lot than 1.1, so its own spelling goes first.
        elif is_number(text) and not (isinstance(value, str) and rows.any()):
            rows |= _equal_numbers(sheet, column, text)
        require(
            rows.any(),
            f"{sheet.name}: data.where asks for {_shown(text)} in column {quote(column)}, which "
            f"no specimen has.{suggest(text, set(texts))} Its values are {spellings(texts, 20)}.",
        )
        found |= rows
    return found


def spellings(texts: Sequence[str], most: int = 6) -> str:
    """The different values, listed for a message."""
    return listing(map(_shown, sorted(spelling_by_key(texts).values(), key=id_key)), most)


def _typed(value: Value) -> str:
    if value is None:
        return ""
    return as_text(value) if isinstance(value, float) else str(value).strip()


def _shown(text: str) -> str:
    return quote(text) if text else "an empty cell"


def _equal_numbers(sheet: Sheet, column: str, text: str) -> NDArray[np.bool_]:
    value = parse([narrow(text)], ".")[0]
    equal = np.zeros(len(sheet), dtype=bool)
    # Long serial numbers that differ can be one float.
    if abs(value) < 2**53:
        numeric = np.flatnonzero([is_number(cell) for cell in sheet.text(column)])
        equal[numeric] = sheet.take(numeric).numbers(column) == value
    return equal
