"""The recommended bound: the lowest among the candidates that the data do not rule out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from weaklink.analyses.design import DesignOptions
from weaklink.analyses.tails import PLAUSIBLE, Array, LognormalTail, NormalTail, Tail, WeibullTail
from weaklink.caution import Caution
from weaklink.tasks.design.lower_tail import TailCheck, check_tail
from weaklink.tasks.design.standards.limits import Limit

# A normal tail is no candidate once this share of it, below the percentile, is negative strengths.
NEGATIVE = 0.1
NON_PARAMETRIC = "non-parametric"


@dataclass(frozen=True, eq=False)
class CandidateTail:
    """One tail, fitted.

    estimate: the median of the percentile that `bound` is for.
    log_support: how well it accounts for the strengths, in nats, beside the other candidates.
    curve: the share that it expects to break below each of the group's levels.
    model: its components, if it was sampled. holds_for: the weakest size or condition.
    probability: that support as a share of all the candidates'.
    """

    name: str
    bound: float
    estimate: float
    log_support: float
    tail: TailCheck
    curve: Array
    model: str = ""
    holds_for: str = ""
    converged: bool = True
    cautions: tuple[Caution, ...] = ()
    probability: float = 1.0

    @property
    def plausible(self) -> bool:
        return self.probability >= PLAUSIBLE

    @property
    def stands(self) -> bool:
        return self.plausible and self.tail.fits


@dataclass(frozen=True, eq=False)
class Recommendation:
    """basis: the name of the candidate that gave `value`, or `NON_PARAMETRIC`; None without one.

    ranked: the non-parametric limit at the same level.
    unfitted: why each further tail is no candidate, by its name.
    """

    value: float | None
    basis: str | None
    candidates: tuple[CandidateTail, ...]
    ranked: Limit
    unfitted: dict[str, str]

    @property
    def chosen(self) -> CandidateTail | None:
        return next((each for each in self.candidates if each.name == self.basis), None)

    @property
    def fits(self) -> bool:
        return any(each.stands for each in self.candidates)


def choose(
    fitted: Sequence[CandidateTail], ranked: Limit, unfitted: dict[str, str]
) -> Recommendation:
    shares = special.softmax([each.log_support for each in fitted]) if fitted else ()
    candidates = tuple(
        replace(each, probability=float(share)) for each, share in zip(fitted, shares, strict=True)
    )
    eligible = [each for each in candidates if each.stands]
    if not eligible and ranked.value is not None:
        return Recommendation(ranked.value, NON_PARAMETRIC, candidates, ranked, unfitted)
    # A tail that misses only by expecting weaker specimens than came still gives a safe bound.
    eligible = eligible or [
        each for each in candidates if each.plausible and not each.tail.too_weak
    ]
    if not eligible:
        return Recommendation(None, None, candidates, ranked, unfitted)
    lowest = min(eligible, key=lambda each: each.bound)
    return Recommendation(lowest.bound, lowest.name, candidates, ranked, unfitted)


def exact_tails(strengths: Array) -> tuple[WeibullTail, LognormalTail, NormalTail]:
    return WeibullTail(strengths), LognormalTail(strengths), NormalTail(strengths)


def exact_candidates(
    tails: Sequence[Tail], level: DesignOptions, levels: Array
) -> tuple[list[CandidateTail], dict[str, str]]:
    """The candidates for a plain complete sample, and why any tail is not among them."""
    candidates, unfitted = [], {}
    for tail in tails:
        bound, strengths = tail.bound(level.content, level.confidence), tail.strengths
        if isinstance(tail, NormalTail) and (
            bound <= 0 or tail.share_below_zero > NEGATIVE * (1 - level.content)
        ):
            unfitted[tail.name] = "With so much scatter its tail reaches negative strengths."
            continue
        survived = np.zeros(len(strengths), bool)
        check = check_tail(tail.hazard(strengths), survived, isinstance(tail, WeibullTail))
        estimate, curve = tail.bound(level.content, 0.5), -np.expm1(-tail.hazard(levels))
        candidates.append(
            CandidateTail(tail.name, bound, estimate, tail.log_evidence, check, curve)
        )
    return candidates, unfitted
