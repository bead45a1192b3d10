"""Three shapes of scatter, fitted to one sample of strengths with no sampling.

Each has a location and a scale, with a prior that is flat in the location and in the log of the
scale. Where every specimen broke, its posterior bounds are then exact confidence bounds. The three
marginal likelihoods share one arbitrary constant, so that they can be compared. Censored breaks and
a prior on the scale have no closed form, and are left to a `Regression`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import ClassVar

import numpy as np
from numpy.polynomial import Chebyshev

from weaklink.analyses.quadrature.adaptive_grid import Weighted
from weaklink.analyses.quadrature.distributions import (
    Scatter,
    cumulative_hazard,
    interval_widths,
    log_likelihood,
    spread_hazards,
)
from weaklink.analyses.quadrature.percentiles import log_percentile
from weaklink.analyses.quadrature.regression import Regression
from weaklink.lazy import optimize, special
from weaklink.model.arrays import Array, Flags
from weaklink.model.priors.knowledge import Belief

# The data rule out a tail whose probability, beside the others, is less than this.
PLAUSIBLE = 0.05
MODULUS_NODES = 301
BLOCK_SPECIMENS = 2000
# Over moduli within this ratio, a polynomial of this degree gives `log_power_sums` to round-off.
NARROW, DEGREE = 1.2, 20


@lru_cache(maxsize=256)
def tolerance_factor(count: int, content: float, confidence: float, pooled_df: int = 0) -> float:
    """The k for which a normal sample's mean less k standard deviations is the lower bound."""
    root, freedom = math.sqrt(count), pooled_df or count - 1
    return float(special.nctdtrit(freedom, special.ndtri(content) * root, confidence)) / root


def weibull_estimates(logs: Array, broke: Flags | None = None) -> tuple[Array, Array]:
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


def log_power_sums(logs: Array, moduli: Array) -> Array:
    """The log of the sum of exp(m logs) at each modulus m: the risk that n specimens ran."""
    top = logs.max()
    blocks = np.array_split(logs - top, math.ceil(len(logs) / BLOCK_SPECIMENS))

    def below_top(at: Array) -> Array:
        return np.log(sum(np.exp(np.outer(at, block)).sum(1) for block in blocks))

    low, high = moduli.min(), moduli.max()
    # A long series has its moduli close together, and each sum is costly.
    if len(moduli) > DEGREE and low < high < NARROW * low:
        return moduli * top + Chebyshev.interpolate(below_top, DEGREE, (low, high))(moduli)
    return moduli * top + below_top(moduli)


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
    """One shape of scatter, fitted to one sample that is enough to settle it: see `solvable`.

    strengths, survived, withstood: (n,), as in `Specimens`. known_scale: the prior of the scale.
    """

    name: ClassVar[str]
    scatter: ClassVar[Scatter]

    strengths: Array
    survived: Flags | None = None
    withstood: Array | None = None
    known_scale: Belief | None = None

    @cached_property
    def broke(self) -> Flags:
        return np.ones(len(self.strengths), bool) if self.survived is None else ~self.survived

    @cached_property
    def failures(self) -> int:
        return int(self.broke.sum())

    @cached_property
    def regression(self) -> Regression:
        """The posterior by quadrature, which serves wherever there is no closed form."""
        fit = Regression.of_one_sample(self.scatter, self._scaled(self.strengths), ~self.broke)
        widths = interval_widths(self.strengths, self.withstood, self._scaled)
        return replace(fit, widths=widths, known_scale=self.known_scale)

    @property
    def solvable(self) -> bool:
        return self.regression.solvable

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood of the log strengths."""
        return self.regression.log_evidence

    @property
    def log_scale(self) -> tuple[float, float]:
        """The posterior mean and variance of the log of the scale, which measures the scatter."""
        return self.regression.log_scale.mean, self.regression.log_scale.variance

    def bound(self, content: float, confidence: float) -> float:
        """The strength that a share `content` exceeds. At confidence 0.5, its estimate."""
        percentile = log_percentile(self.regression, np.arange(1), content)
        return self._unscaled(percentile.quantile(1 - confidence))

    def hazard(self, levels: Array) -> Array:
        """The cumulative hazard at each level, at the point estimates."""
        fit = self.regression
        slope = fit.weights @ np.exp(-fit.log_scale.values)
        z = fit.residuals[0] + slope * (self._scaled(levels) - fit.logs[0])
        return cumulative_hazard(self.scatter, z)

    @property
    def hazards(self) -> Array:
        """Each test's cumulative hazard. A censored break gets a stand-in."""
        return self.hazard(self.strengths) if self._closed_form else self.regression.hazards

    @property
    def _closed_form(self) -> bool:
        return self.regression.widths is None and not self.known_scale

    def _scaled(self, strengths: Array) -> Array:
        """The strengths on the axis where the tail has a location and a scale."""
        return np.log(strengths)

    def _unscaled(self, value: float) -> float:
        return math.exp(value)


class WeibullTail(Tail):
    name, scatter = "weibull", "gumbel"

    @cached_property
    def estimates(self) -> tuple[float, float]:
        """The modulus and the characteristic strength, by maximum likelihood and with no prior."""
        fit = self.regression
        if (widths := fit.widths) is None:
            modulus, log_scale = weibull_estimates(fit.logs, self.broke)
            return float(modulus), math.exp(log_scale)
        exact = np.count_nonzero(self.broke & (widths == 0))

        def loss(logs: Array) -> float:
            modulus = math.exp(logs[0])
            z = modulus * (fit.logs - logs[1])
            terms = log_likelihood("gumbel", z, fit.survived, modulus * widths)
            return -terms.sum() - exact * logs[0]

        start = -fit.log_scale.mean, fit.weights @ fit.locations(fit.design[:1], np.arange(1))[:, 0]
        best = optimize.fmin(loss, start, xtol=1e-7, ftol=1e-9, disp=False)
        return math.exp(best[0]), math.exp(best[1])

    @property
    def hazards(self) -> Array:
        """At the maximum likelihood for censored breaks too, so that fine steps change nothing."""
        widths = self.regression.widths
        if widths is None or self.known_scale:
            return super().hazards
        high = self._likeliest_hazard(self.strengths)
        return spread_hazards(high * np.exp(-self.estimates[0] * widths), high)

    @cached_property
    def _posterior(self) -> tuple[Array, Array, Array]:
        """Moduli m on a grid, log sum (x / scale)^m at each, and each one's log evidence."""
        count, (modulus, scale) = self.failures, self.estimates
        reach = 7 / math.sqrt(count)
        offsets = np.linspace(-max(reach, 20 / (count - 1)), reach, MODULUS_NODES)
        moduli, logs = modulus * np.exp(offsets), np.log(self.strengths / scale)
        log_sums = log_power_sums(logs, moduli)
        terms = (count - 1) * np.log(moduli) + moduli * logs[self.broke].sum() - count * log_sums
        return moduli, log_sums, terms + math.lgamma(count) + math.log(offsets[1] - offsets[0])

    @property
    def log_evidence(self) -> float:
        if not self._closed_form:
            return super().log_evidence
        return float(special.logsumexp(self._posterior[2]))

    @property
    def log_scale(self) -> tuple[float, float]:
        if not self._closed_form:
            return super().log_scale
        moduli, _, terms = self._posterior
        logs = Weighted(-np.log(moduli), special.softmax(terms))
        return logs.mean, logs.variance

    def bound(self, content: float, confidence: float) -> float:
        if not self._closed_form:
            return super().bound(content, confidence)
        (moduli, log_sums, terms), (modulus, scale) = self._posterior, self.estimates

        def log_risk(z: float) -> Array:
            return moduli / modulus * z - log_sums

        z = gamma_bound(log_risk, special.softmax(terms), self.failures, content, confidence)
        return scale * math.exp(z / modulus)

    def hazard(self, levels: Array) -> Array:
        return self._likeliest_hazard(levels) if self._closed_form else super().hazard(levels)

    def _likeliest_hazard(self, levels: Array) -> Array:
        modulus, scale = self.estimates
        return np.exp(np.minimum(modulus * np.log(levels / scale), 700))


class _GaussianTail(Tail):
    """A tail that is normal after `_scaled`. Its closed forms allow no survivors."""

    scatter = "normal"

    @property
    def _closed_form(self) -> bool:
        return super()._closed_form and bool(self.broke.all())

    @property
    def _values(self) -> Array:
        return self.regression.logs

    @property
    def log_evidence(self) -> float:
        if not self._closed_form:
            return super().log_evidence
        count, half = self.failures, (self.failures - 1) / 2
        squares = count * self._values.var()
        return math.lgamma(half) - half * math.log(math.pi * squares) - math.log(4 * count) / 2

    @property
    def log_scale(self) -> tuple[float, float]:
        if not self._closed_form:
            return super().log_scale
        half, squares = (self.failures - 1) / 2, self.failures * self._values.var()
        mean = (math.log(squares / 2) - special.digamma(half)) / 2
        return float(mean), float(special.polygamma(1, half)) / 4

    def bound(self, content: float, confidence: float) -> float:
        if not self._closed_form:
            return super().bound(content, confidence)
        factor = tolerance_factor(self.failures, content, confidence)
        return self._unscaled(float(self._values.mean() - factor * self._values.std(ddof=1)))

    def hazard(self, levels: Array) -> Array:
        if not self._closed_form:
            return super().hazard(levels)
        return normal_hazard(self._scaled(levels), self._values)


class LognormalTail(_GaussianTail):
    name = "lognormal"


class NormalTail(_GaussianTail):
    name = "normal"

    @cached_property
    def unit(self) -> float:
        """The geometric mean. In this unit a strength and its log can share one prior."""
        exact = self.broke & (self.withstood is None or self.withstood >= self.strengths)
        return math.exp(np.log(self.strengths[exact if exact.any() else self.broke]).mean())

    def _scaled(self, strengths: Array) -> Array:
        return strengths / self.unit

    def _unscaled(self, value: float) -> float:
        return value * self.unit

    @property
    def share_below_zero(self) -> float:
        """The chance that it gives a new specimen a negative strength."""
        if not self._closed_form:
            fit = self.regression
            means = fit.locations(fit.design[:1], np.arange(1))[:, 0]
            return float(fit.weights @ special.ndtr(-means / np.exp(fit.log_scale.values)))
        spread = self._values.std(ddof=1) * math.sqrt(1 + 1 / self.failures)
        return float(special.stdtr(self.failures - 1, -self._values.mean() / spread))


def normal_hazard(levels: Array, sample: Array) -> Array:
    """The cumulative hazard at `levels` (..., L) of the normal fitted to `sample` (..., n)."""
    centre, spread = sample.mean(-1, keepdims=True), sample.std(-1, ddof=1, keepdims=True)
    return -special.log_ndtr((centre - levels) / spread)
