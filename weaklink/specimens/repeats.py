"""Specimens that stand in the file more than once, as after exporting it again."""

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weaklink.errors import InputError
from weaklink.reading.grid import counted, name_rows, quote
from weaklink.reading.numbers import loose_values
from weaklink.reading.sheet import Sheet
from weaklink.specimens.guessing.vocabulary import named_role
from weaklink.specimens.records import group

Repeats = Literal["refuse", "drop", "keep"]
Indices = NDArray[np.int64]

# With fewer different specimens, or repeated rows, a repeat is as likely a tie.
_FEWEST = 4
_MOST_COLUMNS = 12


def without_repeats(
    sheet: Sheet, results: str, id_column: str | None, choice: Repeats, notes: list[str]
) -> Sheet:
    """Counted twice, specimens would make the bound too sure of itself."""
    if choice == "keep" or len(sheet) < 2:
        return sheet
    values = pd.factorize(loose_values(sheet.peek(results)))[0]
    # A cell that is no number is refused for that, later on.
    values[values < 0] = values.max() + 1 + np.arange((values < 0).sum())
    if values.max() + 1 == len(sheet):
        return sheet
    others = pd.Index(sheet.columns).drop_duplicates(keep=False).drop(results)
    headers = dict.fromkeys(filter(None, [id_column, sheet.group_column, *others[:_MOST_COLUMNS]]))
    codes = {header: _codes(sheet, header) for header in headers}
    own_group = [codes[sheet.group_column]] if sheet.group_column else []
    # A running number differs on every row, repeated or not.
    rest = [each for each in codes.values() if each.max() + 1 < len(sheet)]
    label = id_column or next((x for x in codes if _names_each(sheet, x, codes[x], values)), None)
    first, why = _first_alike([values, *rest]), "repeat earlier rows, in the same order"
    if label:
        first_named = _first_alike([values, codes[label], *own_group])
        times = np.bincount(first_named)
        # In a long table every specimen has as many rows, which differ.
        if (first == first_named).all() or np.ptp(times[times > 0]):
            first, why = first_named, f"repeat an earlier {quote(label)} with the same result"
        else:
            return sheet
    elif not _in_sequence(first):
        return sheet
    again = first != np.arange(len(sheet))
    if not again.any():
        return sheet
    found = f"{sheet.name}, {name_rows(sheet.rows[again].tolist())}: these {why}"
    kept = counted(int((~again).sum()), "specimen")
    if choice == "refuse":
        problem = (
            f"Set data.repeats=drop to count each of the {kept} once. If they are other specimens, "
            + ("give each its own id." if id_column else "set data.repeats=keep.")
        )
        raise InputError(f"{found}. {problem}").at(
            key="data.repeats",
            options=("drop",) if id_column else ("drop", "keep"),
            table=sheet.name,
            column=label,
            rows=sheet.rows[again],
            problem=problem,
        )
    notes.append(f"{found}, and were left out. That leaves {kept}.")
    return sheet.take(np.flatnonzero(~again))


def _first_alike(columns: list[Indices]) -> Indices:
    """For each row, the first that equals it in all these columns."""
    codes = columns[0]
    for each in columns[1:]:
        codes = pd.factorize(codes * (each.max() + 1) + each)[0]
    _, first, index = np.unique(codes, return_index=True, return_inverse=True)
    return first[index]


def _codes(sheet: Sheet, header: str) -> Indices:
    texts = sheet.peek(header)
    return (
        pd.factorize(np.array(texts, dtype=object))[0] if sheet.is_numeric(header) else group(texts)
    )


def _names_each(sheet: Sheet, header: str, codes: Indices, values: Indices) -> bool:
    """Whether a column holds ids: many labels, each of which goes with one result."""
    count = codes.max() + 1
    if not _FEWEST < count < len(sheet) or "" in sheet.peek(header):
        return False
    pairs = len(set(_first_alike([codes, values])))
    if pairs > 1.2 * count or named_role(header) == "id":
        return bool(pairs <= 1.2 * count)
    # Measurements, failure modes and remarks may be all but unique as well.
    with_digits = np.mean([any(map(str.isdigit, text)) for text in sheet.peek(header)])
    return bool(with_digits > 0.8 and not (sheet.is_numeric(header) or named_role(header)))


def _in_sequence(first: Indices) -> bool:
    """Whether the rows that equal earlier ones mostly follow each other as those did."""
    again = first != np.arange(len(first))
    follows = again[1:] & again[:-1] & (np.diff(first) == 1)
    return len(set(first[1:][follows])) >= _FEWEST and follows.sum() >= 0.6 * again.sum()
