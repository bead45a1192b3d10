"""A trend or a step in the lots' level or scatter, by permutation tests on whole lots."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from weaklink_accept.limits import Floats

Quantity = Literal["level", "scatter"]

# The share of steady series in which each is found to drift: 4% in all.
FALSE_ALARMS: dict[Quantity, float] = {"level": 0.03, "scatter": 0.01}
# With fewer lots, no order is as rare as that.
FEWEST_LOTS = 5


@dataclass(frozen=True)
class Drift:
    """start: the index of the first lot after a step; None for a trend over all the lots.

    ends: the quantity before and after it, as a geometric mean of strengths or as a CV.
    """

    quantity: Quantity
    start: int | None
    ends: tuple[float, float]
    p: float

    @property
    def is_for_the_worse(self) -> bool:
        return (self.ends[1] < self.ends[0]) == (self.quantity == "level")


def find_drift(lots: Sequence[Floats], series: int = 1) -> Iterator[Drift]:
    """The drift in these lots' strengths, in order. False alarms are shared among `series`."""
    logs = [np.log(each) for each in lots]
    levels = np.array([each.mean() for each in logs])
    if found := _change(levels, FALSE_ALARMS["level"] / series):
        before, after = np.exp(_ends(levels, found[0])).tolist()
        yield Drift("level", found[0], (before, after), found[1])
    several = np.flatnonzero([len(each) > 1 for each in logs])
    variances = np.array([logs[place].var(ddof=1) for place in several])
    if not variances.any():
        return
    # As quantiles of their own sampling distributions, lots of any size are alike.
    freedom = np.array([len(logs[place]) - 1 for place in several])
    shares = special.chdtr(freedom, freedom * variances / np.average(variances, weights=freedom))
    if found := _change(shares, FALSE_ALARMS["scatter"] / series):
        start, p = found
        before, after = _ends(np.sqrt(variances), start).clip(0).tolist()
        yield Drift("scatter", start and int(several[start]), (before, after), p)


def _change(values: Floats, level: float) -> tuple[int | None, float] | None:
    """The start of a step (None for a trend) and its p-value, if that is within `level`."""
    if len(values) < FEWEST_LOTS:
        return None
    # Normal scores, so that one rogue lot is no drift.
    scores = special.ndtri(pd.Series(values).rank().to_numpy() / (len(values) + 1))
    scores -= scores.mean()
    observed, rng = _contrasts(scores), np.random.default_rng(0)
    rounds, block = math.ceil(50 / level / 1000), np.tile(scores, (1000, 1))
    largest = (_contrasts(rng.permuted(block, axis=1)).max(1) for _ in range(rounds))
    as_large = sum(int((each >= observed.max() - 1e-9).sum()) for each in largest)
    p = (as_large + 1) / (1000 * rounds + 1)
    return (int(observed.argmax()) or None, p) if p <= level else None


def _contrasts(scores: Floats) -> Floats:
    """Centred scores (..., L) -> the size of their trend, and of a step before each later lot."""
    count = scores.shape[-1]
    line, before = np.arange(count) - (count - 1) / 2, np.arange(1, count)
    trend = scores @ line[:, None] / np.linalg.norm(line)
    steps = scores.cumsum(-1)[..., :-1] / np.sqrt(before * (count - before) / count)
    return np.abs(np.concatenate([trend, steps], -1))


def _ends(values: Floats, start: int | None) -> Floats:
    """The means on either side of a step, or the ends of a straight line through the values."""
    if start:
        return np.array([values[:start].mean(), values[start:].mean()])
    return np.polyval(np.polyfit(np.linspace(0, 1, len(values)), values, 1), [0, 1]).astype(float)
