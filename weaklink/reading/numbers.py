"""Numbers typed as text, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from weaklink import units
from weaklink.errors import InputError
from weaklink.reading.cells import Cell, Quantity, Unreadable, as_text

MARK_NAMES = {".": "point", ",": "comma"}
OTHER_MARK = {".": ",", ",": "."}
_SIGN = "[-+\u2212\u2013]?"
_SPACERS = " '\u2019\u00a0\u202f\u2009"
_MISSING = {"", "-", "--", "\u2013", "\u2014", "?", "??", "na", "n/a", "n.a.", "#n/a", "nan"}
_MISSING |= {"null", "none", "unknown", "unk", "missing"}
_MISSING |= {"n.d.", "n/d", "k.a.", "k. a.", "n.b.", "s/d"}
# East Asian keyboards type these. Full NFKC would also turn 10² into 102.
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def narrow(text: str) -> str:
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def _grammar(mark: str) -> str:
    point, group = re.escape(mark), f"[{OTHER_MARK[mark]}{_SPACERS}]"
    # The groups of two are India's: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    if mark == ",":
        grouped = grouped.partition("|")[0]
    plain = rf"(?:\d+(?:{point}\d*)?|{point}\d+)(?:[eEdD][-+]?\d+)?"
    return rf"{_SIGN}(?:(?:{grouped})(?:{point}\d*)?|{plain})"


_EITHER_WAY = rf"{_SIGN}[1-9]\d{{0,2}}[.,]\d{{3}}"
AMBIGUOUS = re.compile(f"^{_EITHER_WAY}$", re.MULTILINE)
_PLAIN = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?").fullmatch
_QUANTITY = re.compile(r"([-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?)[ _]*(\D.*)")
_NUMBER = {mark: re.compile(_grammar(mark)) for mark in MARK_NAMES}
_PROOF = {
    mark: re.compile(rf"^(?!{_EITHER_WAY}$)(?=.*[.,])(?:{_grammar(mark)})$", re.MULTILINE)
    for mark in MARK_NAMES
}
_TO_PYTHON = {
    mark: str.maketrans(f"{mark}\u2212\u2013dD", ".--ee", OTHER_MARK[mark] + _SPACERS)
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


def as_quantity(cell: Cell, kinds: Sequence[str]) -> Quantity | None:
    """The cell, if it holds a number and a unit of one of these kinds."""
    found = _QUANTITY.fullmatch(as_text(cell))
    unit = found and units.parse(found[2])
    return Quantity(found[1], unit.name) if found and unit and unit.kind in kinds else None


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str) or _PLAIN(cell):
        return True
    return not cell[:1].isalpha() and any(form.fullmatch(narrow(cell)) for form in _NUMBER.values())


def is_value(cell: Cell) -> bool:
    """A number, or a formula that failed to give one."""
    return isinstance(cell, Unreadable) or is_number(cell)


def kind_of(cell: Cell) -> str:
    """One letter: n for a value, t for text, - for a mark such as 'n/a', and a blank if empty."""
    if cell == "":
        return " "
    return "n" if is_value(cell) else "-" if is_missing(cell) else "t"


def mostly_numbers(cells: Iterable[Cell]) -> bool:
    sample = list(islice((cell for cell in cells if not is_missing(cell)), 50))
    return sum(map(is_value, sample)) > len(sample) / 2


def proven_marks(lines: str) -> dict[str, str]:
    """Each decimal mark that some line can only be read with, and the first such line."""
    proofs = {}
    for mark, proof in _PROOF.items():
        other = re.escape(OTHER_MARK[mark])
        possible = mark in lines or re.search(rf"{other}[0-9][0-9][0-9]{other}", lines)
        if possible and (match := proof.search(lines)):
            proofs[mark] = match.group()
    return proofs


def parse_plain(lines: str, mark: str) -> NDArray[np.float64] | None:
    """The value of each line, if all are plain finite numbers. Far faster than `parse`."""
    if lines.isascii() and not lines.encode().translate(None, f"0123456789eE+-\n{mark}".encode()):
        with suppress(ValueError):
            values = np.array(lines.replace(",", ".").split("\n"), dtype=float)
            return values if np.isfinite(values).all() else None
    return None


def likely_mark(cells: Iterable[Cell]) -> str:
    """The decimal mark to judge a layout by. A table's own numbers need proof of theirs."""
    lines = narrow("\n".join(cell for cell in cells if isinstance(cell, str)))
    if "," not in lines:
        return "."
    return "," if list(proven_marks(lines)) == [","] or not re.search(r"\.\d", lines) else "."


def loose_values(cells: Iterable[Cell], mark: str | None = None) -> NDArray[np.float64]:
    """The cells' values by the likelier decimal mark, with NaN for what is no number."""
    cells = list(cells)
    if set(map(type, cells)) == {float}:
        return np.array(cells)
    lines = narrow("\n".join(as_text(cell).replace("\n", " ") for cell in cells))
    mark = mark or likely_mark([lines])
    plain = parse_plain(lines, mark)
    return parse(lines.split("\n")[: len(cells)], mark) if plain is None else plain


def parse(texts: Sequence[str], mark: str) -> NDArray[np.float64]:
    """The value of each text; NaN where it is not a number."""
    form, table = _NUMBER[mark], _TO_PYTHON[mark]
    return np.array([float(t.translate(table)) if form.fullmatch(t) else np.nan for t in texts])


def last_filled(is_filled: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each row, the index of the nearest filled one at or above it; 0 if there is none."""
    return np.maximum.accumulate(np.arange(len(is_filled)) * is_filled)


def typical_size(values: NDArray[np.float64]) -> float:
    """The median magnitude, without zeros; NaN if there is none."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if len(sizes) else np.nan


def size_ratio(ours: float, theirs: float) -> float:
    """How many times greater the one is than the other."""
    return max(ours / theirs, theirs / ours)
