"""The built-in candidates. Each says how it is fitted without the sampler."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from weaklink.analyses.quadrature.tails import LognormalTail, NormalTail, Tail, WeibullTail
from weaklink.analyses.quadrature.two_flaws import TwoFlaws
from weaklink.errors import require
from weaklink.model.arrays import Array
from weaklink.model.data.specimens import Specimens
from weaklink.model.priors.knowledge import Prior
from weaklink.tasks.design.candidates.candidate import TWO_FLAWS, Candidate

if TYPE_CHECKING:
    from weaklink.tasks.design.candidates.fitted import Candidates, FittedCandidate
    from weaklink.tasks.design.candidates.series import Series

WEIBULL_ONLY = "prior.modulus says that the tail is Weibull's."


def states_weibull(prior: Prior | None) -> bool:
    """Whether the prior gives a modulus, so that only Weibull tails are candidates."""
    return prior is not None and prior.scatter_key == "prior.modulus"


class _TailCandidate(Candidate):
    tail: ClassVar[type[Tail]] = WeibullTail

    def bound(self, specimens: Specimens, content: float, confidence: float) -> float:
        return self._of_sample(specimens).bound(content, confidence)

    def cdf(self, specimens: Specimens, levels: Array) -> Array:
        return -np.expm1(-self._of_sample(specimens).hazard(levels))

    def _of_sample(self, specimens: Specimens) -> Tail | TwoFlaws:
        return self.tail(specimens.strength, specimens.censored, specimens.withstood)


class WeibullCandidate(_TailCandidate):
    """A Weibull tail for each origin of flaws, with Weibull's size effect."""

    name = "weibull"

    def _fitted(self, series: Series, earlier: Candidates) -> FittedCandidate | None:
        if series.has_origins:
            return series.by_origin(self.name)
        return series.exact(self.tail) if series.is_one_sample else series.by_size_law(self.name)


class LearnedSizeEffect(_TailCandidate):
    """A Weibull tail whose size effect is learned from the tested sizes."""

    name = "weibull_size_effect"

    def _fitted(self, series: Series, earlier: Candidates) -> FittedCandidate | None:
        return None if series.sampled else series.by_size_law(self.name, learned=True)


class WeibullBySize(_TailCandidate):
    """A Weibull tail that gives each tested size a strength of its own."""

    name = "weibull_by_size"

    def _fitted(self, series: Series, earlier: Candidates) -> FittedCandidate | None:
        wanted = series.has_sizes and not series.sampled
        return series.by_regression(self.name, "weibull") if wanted else None


class LognormalCandidate(_TailCandidate):
    """A lognormal tail, which gives each tested size a strength of its own."""

    name, tail = "lognormal", LognormalTail

    def _fitted(self, series: Series, earlier: Candidates) -> FittedCandidate | None:
        require(not states_weibull(series.prior), WEIBULL_ONLY)
        if series.sampled:
            return series.beside_defects(self.name, earlier)
        if series.is_one_sample:
            return series.exact(self.tail)
        return series.by_regression(self.name, "lognormal")


class NormalCandidate(_TailCandidate):
    """A normal tail, for one sample."""

    name, tail = "normal", NormalTail

    def _fitted(self, series: Series, earlier: Candidates) -> FittedCandidate | None:
        if not series.is_one_sample:
            return None
        require(not states_weibull(series.prior), WEIBULL_ONLY)
        return series.exact(self.tail)


class TwoFlawsCandidate(_TailCandidate):
    """Two competing Weibull populations, where nobody recorded which broke each specimen."""

    name, parameter_count = TWO_FLAWS, 4

    def _of_sample(self, specimens: Specimens) -> TwoFlaws:
        return TwoFlaws(WeibullTail(specimens.strength, specimens.censored))

    def _fitted(self, series: Series, earlier: Candidates) -> FittedCandidate | None:
        return earlier.two_flaws()


# The Weibull comes first, since others are measured against it.
BUILT_IN = [
    WeibullCandidate,
    LearnedSizeEffect,
    WeibullBySize,
    LognormalCandidate,
    NormalCandidate,
    TwoFlawsCandidate,
]
