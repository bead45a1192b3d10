"""Specimens that stand in the file more than once, as after exporting it again."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weaklink.errors import InputError
from weaklink.reading.grid import counted, name_rows, quote
from weaklink.reading.numbers import loose_values
from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import named_role
from weaklink.specimens.guessing.column import crossed, label_codes
from weaklink.specimens.keys import Repeats

Indices = NDArray[np.int64]

# With fewer different specimens, or repeated rows, a repeat is as likely a tie.
_FEWEST = 4
_MOST_COLUMNS = 12


def without_repeats(
    sheet: Sheet,
    results: str,
    id_column: str | None,
    choice: Repeats,
    notes: list[str],
    series: Sequence[str] = (),
) -> Sheet:
    """Counted twice, specimens would make the bound too sure of itself."""
    if choice == "keep" or len(sheet) < 2:
        return sheet
    label, again = repeated_rows(sheet, results, id_column, series)
    if not again.any():
        return sheet
    what = f"an earlier {quote(label)} and its result" if label else "earlier rows, in their order"
    found = f"{sheet.name}, {name_rows(sheet.rows[again].tolist())}: these repeat {what}"
    kept = counted(int((~again).sum()), "specimen")
    if choice == "refuse":
        otherwise = "give each its own id" if id_column else "set data.repeats=keep"
        problem = f"Set data.repeats=drop to count each of the {kept} once."
        problem += f" If they are other specimens, {otherwise}."
        error = InputError(f"{found}. {problem}")
        error.at(key="data.repeats", options=("drop",) if id_column else ("drop", "keep"))
        raise error.at(table=sheet.name, column=label, rows=sheet.rows[again], problem=problem)
    notes.append(f"{found}, and were left out. That leaves {kept}.")
    return sheet.take(np.flatnonzero(~again))


class _Results:
    """codes: equal for equal values. steps: the place of each value's last digit other than 0."""

    def __init__(self, texts: list[str]) -> None:
        values = loose_values(texts)
        self.values = np.where(np.isfinite(values), values, np.nan)
        self.rows = np.arange(len(texts))
        codes = pd.factorize(self.values)[0]
        # A cell that is no number equals no other, and is refused later on.
        self.codes = np.where(codes < 0, len(codes) + self.rows, codes)
        sizes = np.where(np.isfinite(self.values) & (self.values != 0), np.abs(self.values), 1)
        self.steps = np.zeros(len(texts))
        for digits in range(7, 0, -1):
            step = 10 ** (np.floor(np.log10(sizes)) - digits)
            whole = np.abs(sizes / step - np.round(sizes / step)) < 1e-6
            self.steps[whole] = step[whole]
        self.steps[(self.values % 1 == 0) & (self.steps < 1)] = 1

    def agree(self, ours: Indices, theirs: Indices) -> NDArray[np.bool_]:
        """Whether the values in these rows are equal, or one is the other with fewer digits."""
        step = np.maximum(self.steps[ours], self.steps[theirs])
        return np.abs(self.values[ours] - self.values[theirs]) <= 0.99 * step

    def first_named(self, names: Indices) -> Indices:
        """For each row, the first that has its name and its result."""
        first = _first_alike(names)
        return np.where(self.agree(self.rows, first), first, _first_alike(names, self.codes))

    def rounded_again(self) -> NDArray[np.bool_]:
        """The rows that give the first results once more, with another number of digits."""
        count = len(self.rows)
        again = np.zeros(count, dtype=bool)
        ours, theirs = np.random.default_rng(0).integers(count, size=(2, 2000))
        chance = max(self.agree(ours, theirs)[ours != theirs].mean(), 0.01)
        starts = self.rows[_FEWEST : count - _FEWEST + 1]
        for row in range(_FEWEST):
            starts = starts[self.agree(starts + row, np.full(len(starts), row))]
        for start in starts[:50]:
            pairs = self.agree(self.rows[start:], self.rows[:-start])[:start]
            run = int(np.cumprod(pairs).sum())
            first, later = self.codes[:run], self.codes[start : start + run]
            varied = min(len(set(first)), len(set(later))) >= _FEWEST
            # Two sorted series follow each other closely anyway, so chance says nothing of them.
            is_sorted = len(set(np.sign(np.diff(self.values[:run]))) - {0}) == 1
            # Rounding takes digits from one of the two, and not now from one, now from the other.
            coarser = np.sign(self.steps[:run] - self.steps[start : start + run])[first != later]
            is_rounded = len(set(coarser)) == 1 and (first != later).mean() > 0.5
            if varied and is_rounded and not is_sorted:
                again[start : start + run] |= count * chance**run < 1e-3
        half = count // 2
        again[half:] |= count == 2 * half >= 4 * _FEWEST and self._halves_match()
        return again

    def _halves_match(self) -> bool:
        """Whether, in order of size, each value of one half is the other's, rounded."""
        first, later = (rows[np.argsort(self.values[rows])] for rows in np.split(self.rows, 2))
        gaps = np.abs(self.values[first] - self.values[later])
        steps = np.maximum(self.steps[first], self.steps[later])
        return bool((gaps <= 0.55 * steps).all() and (gaps > 0).mean() > 0.5)


def repeated_rows(
    sheet: Sheet, column: str, id_column: str | None, series: Sequence[str] = ()
) -> tuple[str | None, NDArray[np.bool_]]:
    """The column of ids that shows the repeats, if one does, and the rows that are repeats.

    `series` are the columns within whose labels the ids begin anew.
    """
    results = _Results(sheet.peek(column))
    order, none = np.argsort(results.values), np.zeros(len(sheet), dtype=bool)
    if not results.agree(order[1:], order[:-1]).any():
        return None, none
    others = [header for header in sheet.unique_columns if header != column][:_MOST_COLUMNS]
    headers = filter(None, [id_column, *sheet.sets_apart, *others])
    codes = {header: _codes(sheet, header) for header in headers}
    # A running number differs on every row, repeated or not.
    rest = [each for each in codes.values() if each.max() + 1 < len(sheet)]
    first = _first_alike(results.codes, *rest)
    label = id_column or next((x for x in codes if _names_each(sheet, x, codes[x], results)), None)
    if label is None:
        exact = first != results.rows if _in_sequence(first) else none
        return None, exact | results.rounded_again()
    conditions = [each for each in codes if named_role(each) == "condition"]
    named = results.first_named(
        crossed(*(codes[each] for each in (label, *sheet.sets_apart, *conditions)))
    )
    if series:
        # The third specimens of two lots may tie by chance, but not all their specimens.
        within = crossed(*(_codes(sheet, each) for each in series))
        named = np.where(_copies(results, within), named, _first_alike(named, within))
    # In a long table every specimen has as many rows, which differ in something but the result.
    times = np.unique(named, return_counts=True)[1]
    is_long = not np.ptp(times) and (times[0] > 2 or (np.diff(named) >= 0).all())
    if is_long and (first != named).any() and (results.codes == results.codes[named]).all():
        return None, none
    return label, named != results.rows


def _copies(results: _Results, series: Indices) -> NDArray[np.bool_]:
    """The rows of each series that has the very results of an earlier one."""
    own = pd.Series(results.codes).groupby(series, sort=False).agg(tuple)
    return np.isin(series, own.index[own.duplicated() & (own.map(set).map(len) >= _FEWEST)])


def _first_alike(*columns: Indices) -> Indices:
    """For each row, the first that equals it in all these columns."""
    _, first, index = np.unique(crossed(*columns), return_index=True, return_inverse=True)
    return first[index]


def _codes(sheet: Sheet, header: str) -> Indices:
    texts = sheet.peek(header)
    if sheet.is_numeric(header):
        return pd.factorize(np.array(texts, dtype=object))[0]
    return label_codes(texts)


def _names_each(sheet: Sheet, header: str, codes: Indices, results: _Results) -> bool:
    """Whether a column holds ids: many labels, each of which goes with one result."""
    count, texts = codes.max() + 1, sheet.peek(header)
    if not _FEWEST < count < len(sheet) or "" in texts:
        return False
    if len(set(results.first_named(codes))) > 1.2 * count:
        return False
    # Measurements, failure modes and remarks may be all but unique as well.
    if role := named_role(header):
        return role == "id"
    with_digits = np.mean([any(map(str.isdigit, text)) for text in texts])
    return bool(with_digits > 0.8 and not sheet.is_numeric(header))


def _in_sequence(first: Indices) -> bool:
    """Whether the rows that equal earlier ones mostly follow each other as those did."""
    again = first != np.arange(len(first))
    follows = again[1:] & again[:-1] & (np.diff(first) == 1)
    return len(set(first[1:][follows])) >= _FEWEST and follows.sum() >= 0.6 * again.sum()
