"""Numbers typed as text, with either decimal mark and any thousands separator."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from weaklink.data.reading.grid import Cell
from weaklink.errors import InputError

MARK_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
_SIGN = "[-+\u2212\u2013]?"
_SPACERS = " '\u2019\u00a0\u202f\u2009"
_MISSING = {"", "-", "--", "\u2013", "\u2014", "?", "??", "na", "n/a", "n.a.", "#n/a", "nan"}
_MISSING |= {"null", "none", "unknown", "unk", "missing"}


def _grammar(mark: str) -> str:
    point, group = re.escape(mark), f"[{_OTHER[mark]}{_SPACERS}]"
    # The groups of two are India's: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    if mark == ",":
        grouped = grouped.partition("|")[0]
    plain = rf"(?:\d+(?:{point}\d*)?|{point}\d+)(?:[eEdD][-+]?\d+)?"
    return rf"{_SIGN}(?:(?:{grouped})(?:{point}\d*)?|{plain})"


_EITHER_WAY = rf"{_SIGN}[1-9]\d{{0,2}}[.,]\d{{3}}"
AMBIGUOUS = re.compile(f"^{_EITHER_WAY}$", re.MULTILINE)
_NUMBER = {mark: re.compile(_grammar(mark)) for mark in MARK_NAMES}
_PROOF = {
    mark: re.compile(rf"^(?!{_EITHER_WAY}$)(?=.*[.,])(?:{_grammar(mark)})$", re.MULTILINE)
    for mark in MARK_NAMES
}
_TO_PYTHON = {
    mark: str.maketrans(f"{mark}\u2212\u2013dD", ".--ee", _OTHER[mark] + _SPACERS)
    for mark in MARK_NAMES
}


def decimal_mark(option: str | None, key: str) -> str | None:
    """The mark that a `decimal` key asks for."""
    if option is None:
        return None
    for mark, name in MARK_NAMES.items():
        if option.casefold() in (mark, name):
            return mark
    raise InputError(f"{key} is '{option}'. Give point or comma.")


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(form.fullmatch(cell) for form in _NUMBER.values())


def proven_marks(lines: str) -> dict[str, str]:
    """Each decimal mark that some line can only be read with, and the first such line."""
    proofs = {}
    for mark, proof in _PROOF.items():
        other = re.escape(_OTHER[mark])
        possible = mark in lines or re.search(rf"{other}\d{{3}}{other}", lines)
        if possible and (match := proof.search(lines)):
            proofs[mark] = match.group()
    return proofs


def parse(texts: Sequence[str], mark: str) -> NDArray[np.float64]:
    """The value of each text; NaN where it is not a number."""
    # Checking a whole column at once is ten times as fast as a pattern a cell.
    if not re.search(rf"[^0-9eE+\-{mark}]", "".join(texts)):
        with suppress(ValueError):
            return np.array([float(text.replace(",", ".") or "nan") for text in texts])
    form, table = _NUMBER[mark], _TO_PYTHON[mark]
    return np.array([float(t.translate(table)) if form.fullmatch(t) else np.nan for t in texts])
