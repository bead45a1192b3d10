"""A plugin's candidate, weighed by its distribution function."""

import math

import numpy as np

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.quadrature.distributions import spread_hazards
from weaklink.errors import require
from weaklink.model.arrays import Array
from weaklink.model.data.specimens import Specimens
from weaklink.tasks.design.candidates.candidate import Candidate
from weaklink.tasks.design.candidates.fitted import FittedCandidate, Value

# A density is the slope of the distribution function, over this share of the log strengths' sd.
STEP = 1e-3


class PluginCandidate(FittedCandidate):
    """Its support is that of the `weibull` fit, plus their difference in Akaike's criterion."""

    def __init__(
        self, candidate: Candidate, specimens: Specimens, weibull: FittedCandidate
    ) -> None:
        self.name, self.candidate, self.specimens = candidate.name, candidate, specimens
        self.strengths, self.survived = specimens.strength, specimens.censored
        self.withstood = self.strengths if specimens.withstood is None else specimens.withstood
        low, high = _hazards(self, self.withstood), _hazards(self, self.strengths)
        self.hazards = spread_hazards(low, high)
        gain = self._log_likelihood(self) - self._log_likelihood(weibull)
        self.log_support = weibull.log_support + gain - (candidate.parameter_count - 2)

    def value(self, level: DesignOptions) -> Value:
        bound, estimate = (
            float(self.candidate.bound(self.specimens, level.content, confidence))
            for confidence in (level.confidence, 0.5)
        )
        require(
            0 < bound < math.inf and 0 < estimate < math.inf,
            f"Its bound is {bound:.3g}, which is no strength.",
        )
        return Value(bound, estimate)

    def curve(self, levels: Array) -> Array:
        shares = np.asarray(self.candidate.cdf(self.specimens, levels), float)
        require(
            shares.shape == levels.shape and ((shares >= 0) & (shares <= 1)).all(),
            "Its cdf must give a share from 0 to 1 for each level.",
        )
        return shares

    def _log_likelihood(self, fit: FittedCandidate) -> float:
        """The log likelihood under a fit, up to a constant. An exact break is a short interval."""
        step = math.exp(STEP * np.log(self.strengths).std() + 1e-9)
        low = _hazards(fit, np.minimum(self.withstood, self.strengths / step))
        high = _hazards(fit, self.strengths)
        broke = np.log(np.maximum(-np.expm1(low - high), 1e-300)) - low
        return float(np.where(self.survived, -high, broke).sum())


def _hazards(fit: FittedCandidate, levels: Array) -> Array:
    """The cumulative hazard at each level, which is 0 at a level of 0."""
    shares = fit.curve(np.where(levels > 0, levels, levels.max() or 1.0)) * (levels > 0)
    return -np.log1p(-shares.clip(max=1 - 1e-15))
