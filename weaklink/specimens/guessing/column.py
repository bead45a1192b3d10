"""What a column's cells are like, and whether the strengths differ with them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weaklink.lazy import special
from weaklink.model.data.tested_rigs import ALIKE
from weaklink.reading import numbers as numeric
from weaklink.reading.layout.statistics import Array, last_digits
from weaklink.reading.names import id_key

Codes = NDArray[np.int64]

MOST_LEVELS = 40
LEAST_IN_LEVEL = 3
_FEWEST_CLASSES = 5
NUMBER = r"\d+(?:[.,]\d+)?"
_DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}|\d\d?[- ][^\W\d]{3,9}[- ]\d{2,4}"
    r"|\d\d?:\d\d(:\d\d)?)([ T].*)?"
)


@dataclass(frozen=True, eq=False)
class Column:
    """A cell for each specimen. Nothing here refuses a bad cell: the column may never be used."""

    header: str
    unit: str | None
    texts: Sequence[str]

    @cached_property
    def filled(self) -> NDArray[np.bool_]:
        return np.array(self.texts, dtype=object) != ""

    @property
    def is_mostly_filled(self) -> bool:
        """Otherwise an empty cell is likely to mean something, such as 'untreated'."""
        return bool(self.filled.mean() >= 0.8)

    def is_filled_only_for(self, chosen: NDArray[np.bool_]) -> bool:
        return bool(self.filled.any() and chosen[self.filled].mean() >= 0.8)

    @cached_property
    def numbers(self) -> Array:
        """Those of a column of numbers, with NaN for any other cell; else NaN throughout."""
        if not numeric.mostly_numbers(self.texts):
            return np.full(len(self.texts), np.nan)
        return numeric.loose_values(self.texts)

    @cached_property
    def values(self) -> Array:
        return self.numbers[np.isfinite(self.numbers)]

    @property
    def is_numeric(self) -> bool:
        return len(self.values) > 0

    @cached_property
    def codes(self) -> Codes:
        """One number for each different value. An empty cell is a value too."""
        return label_codes(self.texts, most=1000)

    @cached_property
    def counts(self) -> Codes:
        """How often each value stands in the filled cells."""
        return np.unique(self.codes[self.filled], return_counts=True)[1]

    @cached_property
    def levels(self) -> list[str]:
        """Each value once, as it is first spelled."""
        first = np.sort(np.unique(self.codes, return_index=True)[1])
        return [self.texts[row] for row in first if self.texts[row]]

    @cached_property
    def stems(self) -> "Column":
        """What stands before the running number of each id, as 'Flax' does in 'Flax-01'."""
        stems = [re.sub(r"[-_/.# ]*\d+\D?$", "", text) for text in self.texts]
        return Column(self.header, None, stems)

    @property
    def stem_parts(self) -> list["Column"]:
        """'ETW' and 'A' for ids such as 'ETW-A-3'."""
        parts = {x: re.split(r"[-_/. ]+", x)[:4] for x in set(self.stems.texts)}
        texts = zip_longest(*map(parts.__getitem__, self.stems.texts), fillvalue="")
        return [Column(self.header, None, each) for each in texts]

    @property
    def has_sets_in_ids(self) -> bool:
        """Whether no two cells are alike, but their stems sort the specimens."""
        is_sorted = (
            self.counts.max(initial=0) == 1 and not self.is_numeric and self.stems.has_levels
        )
        return is_sorted and len(self.stems.counts) > 1 and bool(self.stems.filled.all())

    @property
    def has_levels(self) -> bool:
        """Whether it sorts the specimens into sets, and does not measure each."""
        return sorts(self.counts)

    @property
    def is_rounded_measurement(self) -> bool:
        """Whether its few values are neighbours in their last decimal, and so were not set."""
        distinct = np.unique(self.values)
        if self.is_whole or len(distinct) < 2:
            return False
        return bool(np.median(np.diff(distinct)) < 1.5 * last_digits(self.levels[:50]).min())

    @property
    def is_whole(self) -> bool:
        return self.is_numeric and bool((self.values % 1 == 0).all())

    @property
    def counts_up(self) -> bool:
        """Whether its values are 1, 2, 3 and so on, as the numbers of specimens or lots are."""
        distinct = np.unique(self.values)
        return self.is_whole and distinct[0] in (0, 1) and distinct[-1] < 1.2 * len(distinct)

    @property
    def is_classes(self) -> bool:
        """Whether it lists a tally's classes, as ranges or in even steps. Results never do."""
        if not self.is_numeric:
            found = [re.findall(NUMBER, text.replace(",", ".")) for text in self.texts[:50]]
            ends = np.array([each for each in found if len(each) == 2], dtype=float).reshape(-1, 2)
            low, high = np.unique(ends, axis=0).T
            # Unlike ids such as '12-1', each range begins about where the last one ends.
            joined = np.abs(low[1:] - high[:-1]) < (high - low)[:-1] / 2
            return bool(joined.sum() > max(2, len(joined) / 2) and len(ends) > len(found) / 2)
        steps = np.diff(self.values)
        if not (_FEWEST_CLASSES <= len(self.counts) <= MOST_LEVELS and steps.all()):
            return False
        # Empty classes may be left out, and each group's classes begin anew.
        multiples = steps / np.abs(steps).min() * np.sign(np.median(steps))
        even = np.isclose(multiples, 1).mean()
        return bool(even >= 0.6 or (even >= 0.3 and np.isin(multiples.round(6), (1, 2, 3)).all()))

    @property
    def is_date(self) -> bool:
        sample = [text for text in self.texts[:50] if text]
        return sum(bool(_DATE.fullmatch(text)) for text in sample) > len(sample) / 2

    @property
    def typical(self) -> float:
        return float(np.median(np.abs(self.values))) if self.is_numeric else np.nan

    @property
    def spread(self) -> float:
        """The greatest value over the least, zeros apart."""
        sizes = np.abs(self.values[self.values != 0])
        return float(sizes.max() / sizes.min()) if len(sizes) else 1.0

    @property
    def logs(self) -> Array:
        return np.log(np.abs(np.where(self.numbers == 0, np.nan, self.numbers)))


def label_codes(texts: Sequence[str], most: float = np.inf) -> Codes:
    """A code from 0 up for each `id_key`. More than `most` texts are compared as typed."""
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    if len(distinct) > most:
        return codes
    return pd.factorize(np.array([id_key(text) for text in distinct], dtype=object))[0][codes]


def sorts(counts: Codes) -> bool:
    """Whether sets of these sizes are few, and hold several specimens each but for strays."""
    large = counts[counts >= LEAST_IN_LEVEL]
    return bool(0 < len(counts) <= MOST_LEVELS and large.sum() >= 0.8 * counts.sum())


def crossed(*factors: Codes) -> Codes:
    """One number for each combination that occurs."""
    codes = np.zeros(len(factors[0]), dtype=np.int64)
    for each in factors:
        codes = pd.factorize(codes * (each.max() + 1) + each)[0]
    return codes


def varies_within(sets: Codes, codes: Codes) -> bool:
    return bool(crossed(sets, codes).max() > crossed(sets).max())


def differs_in_size(column: Column, sets: Codes) -> bool:
    """Whether a dimension has a clear gap within some set, or more scatter than making gives."""
    known = column.numbers > 0
    for code in np.unique(sets[known]):
        sizes = np.sort(column.numbers[known & (sets == code)])
        if (sizes[1:] > ALIKE * sizes[:-1]).any() or sizes[-1] > ALIKE**3 * sizes[0]:
            return True
    return False


def p_of_levels(logs: Array, sets: Codes, codes: Codes) -> float:
    """The p-value of an F test that, within each set, every level has the same mean."""
    known = np.isfinite(logs)
    if not known.any():
        return 1.0
    logs, coarse, fine = logs[known], crossed(sets[known]), crossed(sets[known], codes[known])
    terms, freedom = fine.max() - coarse.max(), len(logs) - fine.max() - 1
    return min(
        _p_value(float(y @ y), np.square(_centred(y, fine)).sum(), terms, freedom)
        for y in _residuals(logs, coarse)
    )


def p_of_trend(logs: Array, sets: Codes, values: Array) -> float:
    """Likewise, that there is no slope against the values."""
    known = np.isfinite(logs) & np.isfinite(values)
    if not known.any():
        return 1.0
    codes = crossed(sets[known])
    x = _centred(values[known], codes)
    if np.abs(x).max() <= 1e-9 * np.abs(values[known]).max():
        return 1.0
    return min(
        _p_value(float(y @ y), float(y @ y - (x @ y) ** 2 / (x @ x)), 1, len(y) - codes.max() - 2)
        for y in _residuals(logs[known], codes)
    )


def _residuals(logs: Array, codes: Codes) -> tuple[Array, Array]:
    """About each set's mean; and by their ranks, so that one weak specimen hides no difference."""
    ranks = pd.Series(logs).groupby(codes).rank().to_numpy()
    scores = special.ndtri(ranks / (np.bincount(codes)[codes] + 1))
    return _centred(logs, codes), _centred(scores, codes)


def _centred(values: Array, codes: Codes) -> Array:
    return values - (np.bincount(codes, values) / np.bincount(codes))[codes]


def _p_value(without: float, within: float, terms: int, freedom: int) -> float:
    """From the sums of squares without and with some further terms."""
    if terms < 1 or freedom < 1 or without - within < 1e-18:
        return 1.0
    ratio = (without - within) / terms / (max(within, 1e-300) / freedom)
    return float(special.fdtrc(terms, freedom, ratio))
