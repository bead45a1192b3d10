"""Two competing Weibull populations of flaws, where nobody recorded which broke each specimen.

Their risks add. The second population has the lower modulus, by a ratio whose log is uniform. Its
share of the failures has the prior Beta(0.5, 1), which favours rare flaws. The other priors are
those of `WeibullTail`, so the two marginal likelihoods can be compared.

Given the moduli and that share, the total risk that the specimens ran has a gamma posterior. So
three variables are left for a grid, and nothing is sampled.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from weaklink.analyses.quadrature.adaptive_grid import Axis, mass_on_grid
from weaklink.analyses.quadrature.tails import WeibullTail, gamma_bound
from weaklink.lazy import special
from weaklink.model.arrays import Array, Flags

MODULUS_RATIOS = (0.1, 0.7)
# One very weak specimen cannot rule out a second modulus near 1, which would then set the bound.
# So moduli below this may lower a bound by only so much, unless one Weibull's is nearly as low.
LOWEST_MODULUS, MOST_COST = 1.5, 0.03
# The log odds must exceed a margin: so much for each failure short of a long series, and so much
# for each halving of the modulus below a narrow scatter. A true Weibull then loses under 3%.
LONG_SERIES, PER_FAILURE, NARROW, PER_HALVING = 32, 0.04, 8.0, 0.4
# Log strengths within this, times the modulus, are taken as one. That bounds the cost.
BIN = 0.02


class _Posterior(NamedTuple):
    """The posterior at K nodes of the grid.

    moduli: (2, K), as multiples of the single Weibull's. rates: (2, K).
    At the standardised log strength z, each has exp(rate + modulus z) times the total risk.
    """

    moduli: Array
    rates: Array
    share: Array
    weights: Array
    log_evidence: float


@dataclass(frozen=True, eq=False)
class TwoFlaws:
    """A mixture of two competing Weibull risks, fitted to the same specimens as `single`."""

    single: WeibullTail

    @classmethod
    def of_hazards(cls, hazards: Array, modulus: float, survived: Flags) -> TwoFlaws:
        """Fits the residuals of a Weibull model, given each test's cumulative hazard in it."""
        return cls(WeibullTail(hazards.clip(1e-100, 1e100) ** (1 / modulus), survived))

    @property
    def log_odds(self) -> float:
        """The log Bayes factor of two populations against one."""
        return self._posterior.log_evidence - self.single.log_evidence

    @property
    def probability(self) -> float:
        """The probability of two populations, if one Weibull is the only other choice."""
        return float(special.expit(self.log_odds))

    @property
    def favoured(self) -> bool:
        """Whether two populations beat one, by a margin if the series is short or scatters widely.

        To allow for two whenever they are not ruled out would cost a third of the A-basis.
        """
        short = max(LONG_SERIES - self.single.failures, 0)
        wide = min(max(math.log2(NARROW / self.single.estimates[0]), 0), 2)
        return self.log_odds > PER_FAILURE * short + PER_HALVING * wide

    @property
    def clearly_favoured(self) -> bool:
        """Whether two are twice as probable as one, as in about 1 Weibull series in 20."""
        return self.favoured and self.log_odds > math.log(2)

    @property
    def estimates(self) -> tuple[float, float, float]:
        """The two moduli, and the share of the failures that come from the lower."""
        posterior = self._posterior
        high, low = self.single.estimates[0] * np.exp(np.log(posterior.moduli) @ posterior.weights)
        return float(high), float(low), float(posterior.share @ posterior.weights)

    def bound(self, content: float, confidence: float) -> float:
        modulus, scale = self.single.estimates
        # The cut is soft, since the grid is coarse.
        room = self._posterior.moduli[1] / min(LOWEST_MODULUS / modulus, 0.5)
        weights, failures = self._posterior.weights, self.single.failures
        whole, cut = (
            gamma_bound(self._log_risk, each / each.sum(), failures, content, confidence) / modulus
            for each in (weights, weights * special.expit(8 * np.log(room)))
        )
        return scale * max(math.exp(whole), (1 - MOST_COST) * math.exp(cut))

    def ratio(self, content: float, confidence: float) -> float:
        """Its bound over the single Weibull's."""
        return self.bound(content, confidence) / self.single.bound(content, confidence)

    def hazard(self, levels: Array) -> Array:
        """The cumulative hazard at each level, as a posterior geometric mean."""
        modulus, scale = self.single.estimates
        z = modulus * np.log(levels / scale)
        knots = np.sinh(np.linspace(math.asinh(z.min()), math.asinh(z.max()), 40))
        log_risks = self._log_risk(knots[:, None]) @ self._posterior.weights
        return self.single.failures * np.exp(np.interp(z, knots, log_risks).clip(max=600))

    def _log_risk(self, z: Array | float) -> Array:
        moduli, rates = self._posterior[:2]
        first, second = rates[0] + moduli[0] * z, rates[1] + moduli[1] * z
        # As `np.logaddexp`, which is several times slower.
        return np.maximum(first, second) + np.log(1 + np.exp(-np.abs(first - second)))

    @cached_property
    def _bins(self) -> tuple[Array, Array, Array]:
        """Standardised log strengths, and how many tests and how many failures ended at each."""
        (modulus, scale), broke = self.single.estimates, self.single.broke
        z = modulus * np.log(self.single.strengths / scale)
        which = np.unique(2 * np.round(z / BIN) + broke, return_inverse=True)[1]
        tests = np.bincount(which).astype(float)
        return np.bincount(which, z) / tests, tests, np.bincount(which, broke).astype(float)

    def _populations(self, points: Array) -> tuple[Array, Array, Array, Array]:
        """The moduli, rates and share at points of the grid, and the log density there.

        Its axes are the mean log modulus, the log of the ratio, and the root of the share.
        """
        z, tests, failures = self._bins
        mean, log_ratio, share = points[:, 0], points[:, 1], points[:, 2] ** 2
        moduli = np.exp(mean + np.stack([-share, 1 - share]) * log_ratio)
        risks = np.exp(moduli[..., None] * (z - z.max()))
        shares = np.stack([1 - share, share])
        factors = shares / (risks @ tests)
        densities = np.einsum("pk,pkn->kn", factors * moduli, risks)
        logs = np.log(densities + 1e-300) @ failures - np.log((shares * moduli).sum(0))
        return moduli, np.log(factors) - moduli * z.max(), share, logs

    @cached_property
    def _posterior(self) -> _Posterior:
        failures, (low, high) = self.single.failures, np.log(MODULUS_RATIOS)
        reach = 4.5 / math.sqrt(failures)
        axes = [
            Axis(14, (-0.1 - reach, 0.6 + reach), (-8, 5)),
            Axis(8, (low, high), (low, high)),
            Axis(14, (0, 1), (0, 1)),
        ]
        points, log_mass = mass_on_grid(lambda at: self._populations(at)[3], axes)
        kept = log_mass > log_mass.max() - 10
        moduli, rates, share, _ = self._populations(points[kept])
        constant = math.lgamma(failures) + (failures - 1) * math.log(self.single.estimates[0])
        log_evidence = float(special.logsumexp(log_mass)) + constant - math.log(high - low)
        return _Posterior(moduli, rates, share, special.softmax(log_mass[kept]), log_evidence)
