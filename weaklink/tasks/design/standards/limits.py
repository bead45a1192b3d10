"""Lower tolerance limits that assume no distribution, and what every standard returns."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from weaklink.lazy import optimize, special
from weaklink.model.arrays import Array


class Diagnostic(NamedTuple):
    """A test of one of a method's assumptions. The finding is a clause, with its statistic."""

    name: str
    passed: bool
    finding: str


@dataclass(frozen=True)
class Limit:
    """A value with a note on how it was reached, or else None with the reason.

    preferred: whether a standard that has several methods would choose this one.
    alternatives: what its other methods give, by title. The report lists them, and design.csv not.
    """

    value: float | None
    note: str
    diagnostics: tuple[Diagnostic, ...] = ()
    preferred: bool = False
    alternatives: tuple[tuple[str, "Limit"], ...] = ()

    @classmethod
    def positive(cls, value: float, note: str, diagnostics: tuple[Diagnostic, ...] = ()) -> "Limit":
        """The limit, with no value if the method gave a strength that is not positive."""
        if value > 0:
            return cls(float(value), note, diagnostics)
        note += " The scatter is too wide for that to give a positive value."
        return cls(None, note, diagnostics)


@lru_cache(maxsize=64)
def rank(count: int, content: float, confidence: float) -> int:
    """The highest rank, from the weakest, whose strength is a lower bound; 0 if none is."""
    ranks = np.arange(1, count + 1)
    holds = special.betainc(ranks, count + 1 - ranks, 1 - content) >= confidence
    return int(holds.sum())


def fewest_for_rank(content: float, confidence: float) -> int:
    return math.ceil(math.log1p(-confidence) / math.log(content))


def rank_limit(strengths: Array, content: float, confidence: float) -> Limit:
    count = len(strengths)
    if place := rank(count, content, confidence):
        note = f"The non-parametric limit is rank {place} of {count}, from the weakest."
        return Limit(float(np.sort(strengths)[place - 1]), note)
    fewest = fewest_for_rank(content, confidence)
    return Limit(None, f"The non-parametric limit needs {fewest} specimens, and there are {count}.")


def hanson_koopmans_factor(count: int, upper: int, content: float, confidence: float) -> float:
    """The z for which x(upper) (x(1) / x(upper))^z is the lower bound."""
    tail, order = 1 - content, (upper, count - upper + 1)
    # Integrated over the quantiles of the upper rank, whose density may be a narrow peak.
    start = float(special.betainc(*order, tail))
    shares = np.linspace(start, 1, 2001)
    ratios = tail / np.maximum(special.betaincinv(*order, shares), tail)

    def excess(factor: float) -> float:
        covered = 1 - (1 - ratios ** (1 / factor)) ** (upper - 1)
        simpson = np.mean(covered[:-1:2] + 4 * covered[1::2] + covered[2::2]) / 6
        return start + (1 - start) * float(simpson) - confidence

    return optimize.brentq(excess, 0.1, 1e3)


def hanson_koopmans(strengths: Array, upper: int, content: float, confidence: float) -> Limit:
    ordered = np.sort(strengths)
    lowest, other = ordered[0], ordered[upper - 1]
    if other == lowest:
        return Limit(None, f"Hanson-Koopmans does not apply: the {upper} weakest strengths tie.")
    factor = hanson_koopmans_factor(len(ordered), upper, content, confidence)
    note = f"Hanson-Koopmans, from ranks 1 and {upper}, with the factor {factor:.3f}."
    return Limit(float(other * (lowest / other) ** factor), note)
