"""`data.where`: keeping only the specimens that have certain values."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from weaklink import units
from weaklink.errors import InputError, require, suggest
from weaklink.reading.cells import as_text
from weaklink.reading.grid import listing, quote
from weaklink.reading.names import id_key, spelling_by_key
from weaklink.reading.numbers import is_number, narrow, parse
from weaklink.reading.sheet import Sheet

# None stands for an empty cell.
Value: TypeAlias = bool | int | float | str | None
Values: TypeAlias = Value | tuple[Value, ...]
# The values to keep, or some of `min`, `max` and `not`.
Condition: TypeAlias = Values | Mapping[str, Values]
Where: TypeAlias = Mapping[str, Condition]

_TESTS = ("min", "max", "not")


def matching(sheet: Sheet, column: str, wanted: Condition) -> NDArray[np.bool_]:
    """The rows that meet the condition. A value that no row holds is taken for a slip."""
    if not isinstance(wanted, Mapping):
        return _holding(sheet, column, wanted)
    require(
        wanted and wanted.keys() <= {*_TESTS},
        f"data.where has {dict(wanted)} for {quote(column)}. Give values, or min, max or not.",
        key="data.where",
    )
    found = np.ones(len(sheet), dtype=bool)
    if "not" in wanted:
        found = ~_holding(sheet, column, wanted["not"], may_lack=True)
    if wanted.keys() - {"not"}:
        rows = np.flatnonzero(found)
        values = sheet.take(rows).numbers(column, allow_empty=True)
        low, high = (_limit(sheet, column, wanted.get(x, y)) for x, y in _OPEN_ENDS.items())
        found[rows] = (low <= values) & (values <= high)
    require(found.any(), f"{sheet.name}: no specimen has {described(column, wanted)}.")
    return found


_OPEN_ENDS = {"min": -np.inf, "max": np.inf}


def described(column: str, wanted: Condition) -> str:
    """A condition in words, such as "at most 30 in column 'knot'"."""
    tests = wanted if isinstance(wanted, Mapping) else {"": wanted}
    leads = {"": "", "min": "at least ", "max": "at most ", "not": "anything but "}
    terms = (
        leads[test] + " or ".join(_shown(_typed(x), bare=test in _OPEN_ENDS) for x in listed(each))
        for test, each in tests.items()
    )
    return f"{' and '.join(terms)} in column {quote(column)}"


def listed(wanted: Condition) -> list[Value]:
    """The values that a condition names one by one."""
    if isinstance(wanted, Mapping):
        return []
    return list(wanted) if isinstance(wanted, list | tuple) else [wanted]


def _limit(sheet: Sheet, column: str, given: object) -> float:
    found = (given, None) if isinstance(given, float) else units.quantity(given)
    number, unit = found or (0.0, None)
    factor = units.factor(unit.name, sheet.unit(column)) if unit else 1.0
    if not (found and factor):
        remedy = f"Give a number, in the unit of column {quote(column)}."
        raise InputError.of_key("data.where", given, remedy)
    return float(f"{number * factor:.14g}")


def _holding(
    sheet: Sheet, column: str, wanted: Values, may_lack: bool = False
) -> NDArray[np.bool_]:
    """The rows with any of the values. `may_lack` lets an empty cell or a flag be absent."""
    values = listed(wanted)
    require(values, f"data.where lists no value for {quote(column)}. Give one or more.")
    texts = sheet.peek(column) if may_lack else sheet.text(column)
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
        if not rows.any():
            near = suggest(text, set(texts))
            is_flag = not np.isnan(sheet.flags(column)).all() and len(set(keys)) == 1
            require(
                may_lack and not near and (is_flag or not text),
                f"{sheet.name}: data.where asks for {_shown(text)} in column {quote(column)}, "
                f"which no specimen has.{near} Its values are {spellings(texts, 20)}.",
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


def _shown(text: str, bare: bool = False) -> str:
    return text if bare else quote(text) if text else "an empty cell"


def _equal_numbers(sheet: Sheet, column: str, text: str) -> NDArray[np.bool_]:
    value = parse([narrow(text)], ".")[0]
    equal = np.zeros(len(sheet), dtype=bool)
    # Long serial numbers that differ can be one float.
    if abs(value) < 2**53:
        numeric = np.flatnonzero([is_number(cell) for cell in sheet.peek(column)])
        equal[numeric] = sheet.take(numeric).numbers(column) == value
    return equal
