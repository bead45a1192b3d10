"""Three shapes of scatter, fitted to one sample of strengths with no sampling.

Each has a location and a scale, with a prior that is flat in the location and in the log of the
scale. Where every specimen broke, its posterior bounds are then exact confidence bounds. The three
marginal likelihoods share one arbitrary constant, so that they can be compared.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.quadrature.adaptive_grid import Weighted
from weaklink.analyses.quadrature.percentiles import log_percentile
from weaklink.analyses.quadrature.regression import Regression
from weaklink.lazy import optimize, special

Array = NDArray[np.float64]

# The data rule out a tail whose probability, beside the others, is less than this.
PLAUSIBLE = 0.05
MODULUS_NODES = 301
BLOCK_SPECIMENS = 2000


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
    failed, squares = below[..., broke].mean(-1), below**2
    modulus = 1.28 / (below[..., broke].std(-1) + 0.1 * np.abs(failed))
    for _ in range(100):
        weights = np.exp(modulus[..., None] * below)
        total, first = weights.sum(-1), np.vecdot(weights, below)
        mean = first / total
        variance = np.vecdot(weights, squares) / total - mean**2
        # Newton's step in the log of the modulus.
        step = ((1 / modulus + failed - mean) / (1 / modulus + modulus * variance)).clip(-1, 1)
        if np.abs(step).max() < 1e-7:
            break
        modulus = modulus * np.exp(step)
    return modulus, top[..., 0] + np.log(total / broke.sum()) / modulus


def gamma_bound(
    log_risk: Callable[[float], Array],
    weights: Array,
    failures: int,
    content: float,
    confidence: float,
) -> float:
    """The lower bound on a standardised log strength z, from a posterior on weighted nodes.

    At each node the risk at z is exp(log_risk(z)) times a variable that is Gamma(failures).
    """
    allowed = math.log(-math.log(content))

    # On the probit scale the confidence is nearly a straight line in z, which speeds the search.
    @cache
    def excess(z: float) -> float:
        limits = np.exp(np.minimum(allowed - log_risk(z), 700))
        share = min(max(weights @ special.gammainc(failures, limits), 1e-300), 1 - 1e-16)
        return float(special.ndtri(share) - special.ndtri(confidence))

    near, reach = allowed, math.copysign(4 / math.sqrt(failures), excess(allowed))
    while excess(near) * excess(near + reach) > 0:
        near, reach = near + reach, 3 * reach
    return optimize.brentq(excess, near, near + reach, xtol=1e-8)


@dataclass(frozen=True, eq=False)
class Tail:
    """strengths, survived: (n,). At least three broke, and not all at the same strength."""

    name: ClassVar[str]

    strengths: Array
    survived: NDArray[np.bool_] | None = None

    @cached_property
    def broke(self) -> NDArray[np.bool_]:
        return np.ones(len(self.strengths), bool) if self.survived is None else ~self.survived

    @cached_property
    def failures(self) -> int:
        return int(self.broke.sum())

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood of the log strengths."""
        raise NotImplementedError

    @property
    def log_scale(self) -> tuple[float, float]:
        """The posterior mean and variance of the log of the scale, which measures the scatter."""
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
        modulus, log_scale = weibull_estimates(np.log(self.strengths), self.broke)
        return float(modulus), math.exp(log_scale)

    @cached_property
    def _posterior(self) -> tuple[Array, Array, Array]:
        """Moduli m on a grid, log sum (x / scale)^m at each, and each one's log evidence."""
        count, (modulus, scale) = self.failures, self.estimates
        reach = 7 / math.sqrt(count)
        offsets = np.linspace(-max(reach, 20 / (count - 1)), reach, MODULUS_NODES)
        moduli, logs = modulus * np.exp(offsets), np.log(self.strengths / scale)
        top = logs.max()
        blocks = np.array_split(logs - top, math.ceil(len(logs) / BLOCK_SPECIMENS))
        log_sums = moduli * top + np.log(sum(np.exp(np.outer(moduli, x)).sum(1) for x in blocks))
        terms = (count - 1) * np.log(moduli) + moduli * logs[self.broke].sum() - count * log_sums
        return moduli, log_sums, terms + math.lgamma(count) + math.log(offsets[1] - offsets[0])

    @property
    def log_evidence(self) -> float:
        return float(special.logsumexp(self._posterior[2]))

    @property
    def log_scale(self) -> tuple[float, float]:
        moduli, _, terms = self._posterior
        logs = Weighted(-np.log(moduli), special.softmax(terms))
        return logs.mean, logs.variance

    def bound(self, content: float, confidence: float) -> float:
        (moduli, log_sums, terms), (modulus, scale) = self._posterior, self.estimates

        def log_risk(z: float) -> Array:
            return moduli / modulus * z - log_sums

        z = gamma_bound(log_risk, special.softmax(terms), self.failures, content, confidence)
        return scale * math.exp(z / modulus)

    def hazard(self, levels: Array) -> Array:
        modulus, scale = self.estimates
        return np.exp(np.minimum(modulus * np.log(levels / scale), 700))


class _GaussianTail(Tail):
    """Normal after `_scaled`: in closed form if every specimen broke, and else by quadrature."""

    def _scaled(self, strengths: Array) -> Array:
        raise NotImplementedError

    @cached_property
    def _values(self) -> Array:
        return self._scaled(self.strengths)

    @cached_property
    def _censored(self) -> Regression | None:
        if self.broke.all():
            return None
        return Regression.of_one_sample("normal", self._values, ~self.broke)

    @property
    def log_evidence(self) -> float:
        if self._censored:
            return self._censored.log_evidence
        count, half = self.failures, (self.failures - 1) / 2
        squares = count * self._values.var()
        return math.lgamma(half) - half * math.log(math.pi * squares) - math.log(4 * count) / 2

    @property
    def log_scale(self) -> tuple[float, float]:
        if self._censored:
            return self._censored.log_scale.mean, self._censored.log_scale.variance
        half, squares = (self.failures - 1) / 2, self.failures * self._values.var()
        mean = (math.log(squares / 2) - special.digamma(half)) / 2
        return float(mean), float(special.polygamma(1, half)) / 4

    def _scaled_bound(self, content: float, confidence: float) -> float:
        if self._censored:
            return log_percentile(self._censored, np.arange(1), content).quantile(1 - confidence)
        factor = tolerance_factor(self.failures, content, confidence)
        return float(self._values.mean() - factor * self._values.std(ddof=1))

    def hazard(self, levels: Array) -> Array:
        if not self._censored:
            return normal_hazard(self._scaled(levels), self._values)
        # The residuals are a straight line in the values.
        line = np.polynomial.Polynomial.fit(self._values, self._censored.residuals, 1)
        return -special.log_ndtr(-line(self._scaled(levels)))


class LognormalTail(_GaussianTail):
    name = "lognormal"

    def _scaled(self, strengths: Array) -> Array:
        return np.log(strengths)

    def bound(self, content: float, confidence: float) -> float:
        return math.exp(self._scaled_bound(content, confidence))


class NormalTail(_GaussianTail):
    name = "normal"

    @cached_property
    def _unit(self) -> float:
        """Measured in geometric means, a strength and its log have one unit, and so one prior."""
        return math.exp(np.log(self.strengths[self.broke]).mean())

    def _scaled(self, strengths: Array) -> Array:
        return strengths / self._unit

    @property
    def share_below_zero(self) -> float:
        """The chance that it gives a new specimen a negative strength."""
        if fit := self._censored:
            means = fit.locations(fit.design[:1], np.arange(1))[:, 0]
            return float(fit.weights @ special.ndtr(-means / np.exp(fit.log_scale.values)))
        spread = self._values.std(ddof=1) * math.sqrt(1 + 1 / self.failures)
        return float(special.stdtr(self.failures - 1, -self._values.mean() / spread))

    def bound(self, content: float, confidence: float) -> float:
        return self._unit * self._scaled_bound(content, confidence)


def normal_hazard(levels: Array, sample: Array) -> Array:
    """At `levels` (..., L), under the normal distribution fitted to `sample` (..., n)."""
    centre, spread = sample.mean(-1, keepdims=True), sample.std(-1, ddof=1, keepdims=True)
    return -special.log_ndtr((centre - levels) / spread)
