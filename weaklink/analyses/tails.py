"""Three shapes of scatter, fitted exactly to one complete sample of strengths.

Each has a location and a scale, with a prior that is flat in the location and in the log of the
scale. Its posterior bounds are then exact confidence bounds, and the three marginal likelihoods
share one arbitrary constant, so that they can be compared.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from weaklink.lazy import optimize, special

Array = NDArray[np.float64]

# The data rule out a tail whose probability, beside the others, is less than this.
PLAUSIBLE = 0.05
MODULUS_NODES = 301


@lru_cache(maxsize=256)
def tolerance_factor(count: int, content: float, confidence: float) -> float:
    """The k for which a normal sample's mean less k standard deviations is the lower bound."""
    root = math.sqrt(count)
    return float(special.nctdtrit(count - 1, special.ndtri(content) * root, confidence)) / root


def weibull_estimates(logs: Array, broke: NDArray[np.bool_] | None = None) -> tuple[Array, Array]:
    """Log strengths (..., n) -> the modulus and the log scale (...), by maximum likelihood.

    Specimens outside `broke`, (n,), count as survivors at their strengths.
    """
    broke = np.ones(logs.shape[-1], bool) if broke is None else broke
    top = logs.max(-1, keepdims=True)
    below = logs - top
    failed = below[..., broke].mean(-1)
    modulus = 1.28 / below.std(-1)
    for _ in range(100):
        weights = np.exp(modulus[..., None] * below)
        total, first = weights.sum(-1), (weights * below).sum(-1)
        mean = first / total
        variance = (weights * below**2).sum(-1) / total - mean**2
        # Newton's step in the log of the modulus.
        step = ((1 / modulus + failed - mean) / (1 / modulus + modulus * variance)).clip(-1, 1)
        if np.abs(step).max() < 1e-7:
            break
        modulus = modulus * np.exp(step)
    return modulus, top[..., 0] + np.log(total / broke.sum()) / modulus


@dataclass(frozen=True, eq=False)
class Tail:
    """strengths: (n,), at least three, and not all the same."""

    name: ClassVar[str]

    strengths: Array

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood of the log strengths."""
        raise NotImplementedError

    def bound(self, content: float, confidence: float) -> float:
        """The strength that a share `content` exceeds. At confidence 0.5, its estimate."""
        raise NotImplementedError

    def hazard(self, levels: Array) -> Array:
        """Minus the log of the share that survives each level, at the point estimates."""
        raise NotImplementedError


class WeibullTail(Tail):
    name = "weibull"

    @cached_property
    def estimates(self) -> tuple[float, float]:
        """The modulus and the characteristic strength, by maximum likelihood."""
        modulus, log_scale = weibull_estimates(np.log(self.strengths))
        return float(modulus), math.exp(log_scale)

    @cached_property
    def _posterior(self) -> tuple[Array, Array, Array]:
        """Moduli m on a grid, log sum (x / scale)^m at each, and each one's log evidence."""
        count, (modulus, scale) = len(self.strengths), self.estimates
        reach = 7 / math.sqrt(count)
        offsets = np.linspace(-max(reach, 20 / (count - 1)), reach, MODULUS_NODES)
        moduli, logs = modulus * np.exp(offsets), np.log(self.strengths / scale)
        log_sums = special.logsumexp(moduli[:, None] * logs, axis=1)
        terms = (count - 1) * np.log(moduli) + moduli * logs.sum() - count * log_sums
        return moduli, log_sums, terms + math.lgamma(count) + math.log(offsets[1] - offsets[0])

    @property
    def log_evidence(self) -> float:
        return float(special.logsumexp(self._posterior[2]))

    def bound(self, content: float, confidence: float) -> float:
        # Given m, the risk at any one strength has a gamma posterior.
        moduli, log_sums, terms = self._posterior
        weights, log_risk = special.softmax(terms), math.log(-math.log(content))

        def excess(log_level: float) -> float:
            limits = np.exp(np.minimum(log_risk + log_sums - moduli * log_level, 700))
            return float(weights @ special.gammainc(len(self.strengths), limits)) - confidence

        (modulus, scale), reach = self.estimates, 2 / math.sqrt(len(self.strengths))
        while excess((log_risk - reach) / modulus) * excess((log_risk + reach) / modulus) > 0:
            reach *= 4
        ends = (log_risk - reach) / modulus, (log_risk + reach) / modulus
        return scale * math.exp(optimize.brentq(excess, *ends, xtol=1e-9))

    def hazard(self, levels: Array) -> Array:
        modulus, scale = self.estimates
        return np.exp(np.minimum(modulus * np.log(levels / scale), 700))


class LognormalTail(Tail):
    name = "lognormal"

    @property
    def log_evidence(self) -> float:
        return _normal_evidence(np.log(self.strengths))

    def bound(self, content: float, confidence: float) -> float:
        return math.exp(_normal_bound(np.log(self.strengths), content, confidence))

    def hazard(self, levels: Array) -> Array:
        return normal_hazard(np.log(levels), np.log(self.strengths))


class NormalTail(Tail):
    name = "normal"

    @property
    def log_evidence(self) -> float:
        # Measured in geometric means, a strength and its log have one unit, and so one prior.
        return _normal_evidence(self.strengths / np.exp(np.log(self.strengths).mean()))

    @property
    def share_below_zero(self) -> float:
        """The chance that it gives a new specimen a negative strength."""
        count = len(self.strengths)
        spread = self.strengths.std(ddof=1) * math.sqrt(1 + 1 / count)
        return float(special.stdtr(count - 1, -self.strengths.mean() / spread))

    def bound(self, content: float, confidence: float) -> float:
        return _normal_bound(self.strengths, content, confidence)

    def hazard(self, levels: Array) -> Array:
        return normal_hazard(levels, self.strengths)


def normal_hazard(levels: Array, sample: Array) -> Array:
    """At `levels` (..., L), under the normal distribution fitted to `sample` (..., n)."""
    centre, spread = sample.mean(-1, keepdims=True), sample.std(-1, ddof=1, keepdims=True)
    return -special.log_ndtr((centre - levels) / spread)


def _normal_bound(sample: Array, content: float, confidence: float) -> float:
    factor = tolerance_factor(len(sample), content, confidence)
    return float(sample.mean() - factor * sample.std(ddof=1))


def _normal_evidence(sample: Array) -> float:
    count = len(sample)
    half = (count - 1) / 2
    return (
        math.lgamma(half)
        - half * math.log(math.pi * count * sample.var())
        - math.log(4 * count) / 2
    )
