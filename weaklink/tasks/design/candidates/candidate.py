"""What a candidate tail is, and the two kinds that need only a sample of strengths."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.quadrature.distributions import Array, Flags
from weaklink.analyses.quadrature.regression import Indices
from weaklink.analyses.quadrature.tails import LognormalTail, NormalTail, Tail, WeibullTail
from weaklink.analyses.quadrature.two_flaws import TwoFlaws
from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.tasks.design.candidates.lower_tail import TailCheck, check_tail

if TYPE_CHECKING:
    from weaklink.tasks.design.candidates.fitted_law import FittedLaw
    from weaklink.tasks.over_time import OverTime

TWO_FLAWS = "two_flaws"
# A normal tail is no candidate once this share of it, below the percentile, is negative strengths.
NEGATIVE = 0.1
CURVE_SPECIMENS = 200


class Value(NamedTuple):
    """estimate: the median of the percentile. holds_for: the weakest size or condition."""

    bound: float
    estimate: float
    holds_for: str = ""

    def widened(self, margin: float) -> Value:
        """By an independent doubt, whose margin in logs adds to its own as squares do."""
        total = math.hypot(math.log(self.estimate / self.bound), margin)
        return self._replace(bound=self.estimate * math.exp(-total)) if margin else self


class Candidate(ABC):
    """One tail, fitted to n specimens.

    strengths, survived: (n,). Under a law of damage, the strengths are those for one duration.
    hazards: (n,), minus the log of each specimen's fitted chance to survive its own test.
    log_support: how well it accounts for the strengths, in nats, beside the other candidates.
    modulus: if its tail is that of a single Weibull distribution.
    log_scale: the mean and variance of the log of its scatter, if it was not sampled.
    model: what it allows for, in a few words.
    seed_noise: roughly the standard deviation of its log bound between seeds.
    """

    name: str
    strengths: Array
    survived: Flags
    hazards: Array
    log_support: float
    log_scale: tuple[float, float]
    modulus: float | None = None
    model = ""
    converged = True
    seed_noise = 0.0
    cautions: tuple[Caution, ...] = ()
    law: FittedLaw | None = None
    over_time: OverTime | None = None

    @abstractmethod
    def value(self, level: DesignOptions) -> Value:
        """Raises an `InputError` with the reason, if it is no candidate at this level."""

    @abstractmethod
    def curve(self, levels: Array) -> Array:
        """The share of specimens like those tested that it expects to break below each level."""

    @cached_property
    def check(self) -> TailCheck:
        return check_tail(self.hazards, self.survived, weibull="normal" not in self.name)

    def some_specimens(self) -> Indices:
        """A few that are spread evenly from the weakest to the strongest, to average over."""
        ranks = np.linspace(0, len(self.strengths) - 1, min(len(self.strengths), CURVE_SPECIMENS))
        return self.strengths.argsort()[ranks.astype(int)]


@dataclass(frozen=True)
class Candidates:
    """unfitted: why each further tail is no candidate, by its name."""

    fitted: Sequence[Candidate]
    unfitted: dict[str, str] = field(default_factory=dict)

    def named(self, name: str) -> Candidate | None:
        return next((each for each in self.fitted if each.name == name), None)

    def with_two_flaws(self) -> Candidates:
        # A size effect other than Weibull's must not look like a second kind of flaw.
        single = self.named("weibull_by_size") or self.named("weibull")
        if not (single and single.modulus):
            return self
        return Candidates([*self.fitted, TwoFlawCandidate(single)], self.unfitted)


class ExactCandidate(Candidate):
    def __init__(self, tail: Tail) -> None:
        self.tail, self.name = tail, tail.name
        self.strengths, self.survived = tail.strengths, ~tail.broke
        self.hazards = tail.hazard(tail.strengths)
        self.log_support, self.log_scale = tail.log_evidence, tail.log_scale
        self.modulus = tail.estimates[0] if isinstance(tail, WeibullTail) else None

    def value(self, level: DesignOptions) -> Value:
        tail, bound = self.tail, self.tail.bound(level.content, level.confidence)
        require(
            not isinstance(tail, NormalTail)
            or (bound > 0 and tail.share_below_zero <= NEGATIVE * (1 - level.content)),
            "With so much scatter its tail reaches negative strengths.",
        )
        return Value(bound, tail.bound(level.content, 0.5))

    def curve(self, levels: Array) -> Array:
        return -np.expm1(-self.tail.hazard(levels))


def exact_candidates(strengths: Array, survived: Flags | None = None) -> Candidates:
    """For one sample, with no lots, covariates or sizes."""
    tails = WeibullTail, LognormalTail, NormalTail
    return Candidates([ExactCandidate(tail(strengths, survived)) for tail in tails])


class TwoFlawCandidate(Candidate):
    """Two populations, fitted to the scatter that the candidate `single` leaves unexplained.

    They lower its bound by as much as they lower the bound of that scatter alone. For one sample
    that is exact. Its `log_support` is the log odds against `single`.
    """

    name = TWO_FLAWS

    def __init__(self, single: Candidate) -> None:
        assert single.modulus
        self.single, self.strengths, self.survived = single, single.strengths, single.survived
        self.flaws = TwoFlaws.of_hazards(single.hazards, single.modulus, single.survived)
        self.hazards = self.flaws.hazard(self.flaws.single.strengths)
        self.log_support, self.seed_noise = self.flaws.log_odds, single.seed_noise
        self.law = single.law
        exact = isinstance(single, ExactCandidate)
        self.counts = self.flaws.favoured if exact else self.flaws.clearly_favoured
        high, low, share = self.flaws.estimates
        self.model = f"moduli {high:.3g} and {low:.2g}; {share:.0%} of failures from the second"

    def value(self, level: DesignOptions) -> Value:
        bound, estimate, holds_for = self.single.value(level)
        return Value(
            bound * self.flaws.ratio(level.content, level.confidence),
            estimate * self.flaws.ratio(level.content, 0.5),
            holds_for,
        )

    def curve(self, levels: Array) -> Array:
        scales = (self.flaws.single.strengths / self.strengths)[self.some_specimens()]
        return -np.expm1(-self.flaws.hazard(levels[:, None] * scales)).mean(1)
