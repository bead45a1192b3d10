"""A candidate once it is fitted, and the kinds of fit that need no sampler."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.cautions.fit_cautions import origin_cautions
from weaklink.analyses.conditions import Case
from weaklink.analyses.flaw_populations import is_scarce
from weaklink.analyses.quadrature.distributions import cumulative_hazard
from weaklink.analyses.quadrature.origins import CompetingOrigins
from weaklink.analyses.quadrature.percentiles import log_percentile
from weaklink.analyses.quadrature.regression import Regression
from weaklink.analyses.quadrature.tails import NormalTail, Tail, WeibullTail
from weaklink.analyses.quadrature.two_flaws import TwoFlaws
from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.model.arrays import Array, Flags, Indices
from weaklink.tasks.design.candidates.candidate import TWO_FLAWS
from weaklink.tasks.design.candidates.lower_tail import TailCheck, check_tail

if TYPE_CHECKING:
    from weaklink.tasks.design.candidates.fitted_law import FittedLaw
    from weaklink.tasks.over_time import OverTime

# A normal tail is no candidate once this share of it, below the percentile, is negative strengths.
NEGATIVE = 0.1
CURVE_SPECIMENS = 200


class Value(NamedTuple):
    """A lower bound, the median of its percentile, and the weakest case, which it holds for."""

    bound: float
    estimate: float
    holds_for: str = ""

    def widened(self, margin: float) -> Value:
        """Lowers the bound for an independent error, whose margin in logs adds in quadrature."""
        total = math.hypot(math.log(self.estimate / self.bound), margin)
        return self._replace(bound=self.estimate * math.exp(-total)) if margin else self


class FittedCandidate(ABC):
    """One tail, fitted to n specimens.

    strengths, survived: (n,). Under a law of damage, the strengths are those for one duration.
    hazards: (n,), minus the log of each specimen's fitted chance to survive its own test.
    log_support: how well it accounts for the strengths, in nats, beside the other candidates.
    modulus: if its tail is that of a single Weibull distribution.
    log_scale: the mean and variance of the log of its scatter, if it was not sampled.
    regression: its posterior, if that came from one. gaussian: whether its tail is (log)normal.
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
    regression: Regression | None = None
    gaussian = False
    model = ""
    converged = True
    seed_noise = 0.0
    cautions: tuple[Caution, ...] = ()
    law: FittedLaw | None = None
    over_time: OverTime | None = None

    @abstractmethod
    def value(self, level: DesignOptions) -> Value:
        """Its bound. Raises `InputError` with the reason if it is no candidate at this level."""

    @abstractmethod
    def curve(self, levels: Array) -> Array:
        """The share of specimens like those tested that it expects to break below each level."""

    @cached_property
    def check(self) -> TailCheck:
        return check_tail(self.hazards, self.survived, weibull=not self.gaussian)

    def some_specimens(self) -> Indices:
        """The rows of a few specimens, spread evenly by strength, to average over."""
        ranks = np.linspace(0, len(self.strengths) - 1, min(len(self.strengths), CURVE_SPECIMENS))
        return self.strengths.argsort()[ranks.astype(int)]


@dataclass(frozen=True)
class Candidates:
    """The fitted candidates, the Weibull first, and by name why each other could not be fitted."""

    fitted: Sequence[FittedCandidate]
    unfitted: dict[str, str] = field(default_factory=dict)

    def named(self, name: str) -> FittedCandidate | None:
        return next((each for each in self.fitted if each.name == name), None)

    def two_flaws(self) -> TwoFlawCandidate | None:
        """Two populations, fitted to the residuals of a single Weibull, if there is one."""
        # A size effect other than Weibull's must not look like a second kind of flaw.
        single = self.named("weibull_by_size") or self.named("weibull")
        if not (single and single.modulus):
            return None
        broke = single.hazards[~single.survived]
        return TwoFlawCandidate(single) if len(broke) > 2 and np.ptp(broke) > 1e-9 else None


class ExactCandidate(FittedCandidate):
    """A tail fitted to one sample, with no lots, covariates or sizes."""

    def __init__(self, tail: Tail) -> None:
        self.tail, self.name, self.regression = tail, tail.name, tail.regression
        self.strengths, self.survived = tail.strengths, ~tail.broke
        self.hazards, self.gaussian = tail.hazards, tail.scatter == "normal"
        self.log_support, self.log_scale = tail.log_evidence, tail.log_scale
        if isinstance(tail, WeibullTail):
            self.modulus = math.exp(-tail.log_scale[0]) if tail.known_scale else tail.estimates[0]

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


class IntegratedCandidate(FittedCandidate):
    """A regression on lots, covariates or sizes. Its value is for the weakest of the `cases`."""

    regression: Regression

    def __init__(self, name: str, fit: Regression, cases: Sequence[Case], model: str) -> None:
        self.name, self.regression, self.cases, self.model = name, fit, cases, model
        self.strengths, self.survived = np.exp(fit.logs), fit.survived
        self.hazards, self.gaussian = fit.hazards, fit.scatter == "normal"
        self.log_support = fit.expected_log_density
        self.log_scale = fit.log_scale.mean, fit.log_scale.variance
        self._scale = math.exp(self.log_scale[0])
        self.modulus = None if self.gaussian else 1 / self._scale
        self._values: dict[DesignOptions, Value] = {}

    def value(self, level: DesignOptions) -> Value:
        if level not in self._values:
            self._values[level] = min(self._value_for(case, level) for case in self.cases)
        return self._values[level]

    def _value_for(self, case: Case, level: DesignOptions) -> Value:
        logs = log_percentile(self.regression, case.rows, level.content)
        bound, estimate = np.exp([logs.quantile(1 - level.confidence), logs.quantile(0.5)]).tolist()
        return Value(bound, estimate, case.label)

    def curve(self, levels: Array) -> Array:
        fit = self.regression
        centres = (fit.logs - self._scale * fit.residuals)[self.some_specimens()]
        z = (np.log(levels)[:, None] - centres) / self._scale
        return -np.expm1(-cumulative_hazard(fit.scatter, z)).mean(1)


class OriginsCandidate(FittedCandidate):
    """Competing Weibull populations, one for each recorded origin."""

    def __init__(self, name: str, fit: CompetingOrigins, origins: Sequence[str]) -> None:
        self.name, self.fit = name, fit
        self.strengths, self.survived = np.exp(fit.logs), fit.survived
        self.hazards, self.log_support = fit.hazard(fit.logs), fit.expected_log_density
        by_origin = list(zip(origins, fit.traced.sum(1).tolist(), fit.moduli.T, strict=True))
        moduli = (f"{np.median(draws):.3g} for {origin}" for origin, _, draws in by_origin)
        self.model = f"moduli {', '.join(moduli)}"
        for origin, failures, draws in by_origin:
            self.cautions += tuple(origin_cautions(origin, failures, is_scarce(failures, draws)))

    def value(self, level: DesignOptions) -> Value:
        bounds = (self.fit.bound(level.content, each) for each in (level.confidence, 0.5))
        return Value(next(bounds), next(bounds))

    def curve(self, levels: Array) -> Array:
        return -np.expm1(-self.fit.hazard(np.log(levels)))


class TwoFlawCandidate(FittedCandidate):
    """Two populations, fitted to the scatter that the candidate `single` leaves unexplained.

    They lower its bound by as much as they lower the bound of that scatter alone. For one sample
    that is exact. Its `log_support` is the log odds against `single`.
    """

    name = TWO_FLAWS

    def __init__(self, single: FittedCandidate) -> None:
        assert single.modulus
        self.single, self.strengths, self.survived = single, single.strengths, single.survived
        self.flaws = TwoFlaws.of_hazards(single.hazards, single.modulus, single.survived)
        self.hazards = self.flaws.hazard(self.flaws.single.strengths)
        self.log_support, self.seed_noise = self.flaws.log_odds, single.seed_noise
        self.law = single.law
        exact = isinstance(single, ExactCandidate) and single.tail.regression.widths is None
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
