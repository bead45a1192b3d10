"""Competing Weibull populations of flaws, where fractography traced the failures to their origins.

The specimens are of one size, and the priors are those of `link=weibull`. If every failure is
traced, the populations are independent: each modulus goes on a grid, and the risk that the
specimens ran is then gamma. Untraced failures are shared out by Gibbs sampling, with fixed random
numbers, so that the bound is a function of the data.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weaklink.analyses.quadrature.adaptive_grid import spread_evenly
from weaklink.analyses.quadrature.tails import log_power_sums
from weaklink.components.links.weibull import MODULI
from weaklink.lazy import special
from weaklink.model.arrays import Array, Flags, Indices

GRID = np.geomspace(*MODULI, 500)
POINTS, CHAINS, SWEEPS = 8192, 512, 25
# So many of the points serve wherever each specimen needs a figure of its own.
FEW_POINTS = 512


@dataclass(frozen=True, eq=False)
class CompetingOrigins:
    """logs, survived: (n,). origin: (n,), below `count`, or -1 where it is unknown."""

    logs: Array
    survived: Flags
    origin: Indices
    count: int

    @cached_property
    def traced(self) -> Flags:
        """(C, n): whether each specimen is known to have broken from each origin."""
        return (self.origin == np.arange(self.count)[:, None]) & ~self.survived

    @property
    def moduli(self) -> Array:
        """(N, C), at N equally probable points."""
        return self._points[0]

    def bound(self, content: float, confidence: float) -> float:
        (moduli, log_rates), allowed = self._points, math.log(-math.log(content))
        # The log of the total risk is convex, so Newton's method cannot overshoot from above.
        logs = ((allowed - log_rates) / moduli).min(1)
        for _ in range(12):
            risks = np.exp(log_rates + moduli * logs[:, None] - allowed)
            logs -= np.log(risks.sum(1)) * risks.sum(1) / (risks * moduli).sum(1)
        return math.exp(self.logs.max() + np.quantile(logs, 1 - confidence))

    def hazard(self, logs: Array) -> Array:
        """The posterior median of the cumulative hazard at each log strength."""
        return np.median(np.exp(self._log_risks(logs).clip(max=300)).sum(1), axis=0)

    @property
    def expected_log_density(self) -> float:
        """How well it predicts as many new strengths without their origins, as in WAIC."""
        log_risks = self._log_risks(self.logs)
        log_rates = log_risks + np.log(self.moduli[:FEW_POINTS, :, None])
        log_survival = -np.exp(log_risks).sum(1)
        alone = log_survival + special.logsumexp(log_rates, axis=1) * ~self.survived
        fitted = np.where(
            self.traced.any(0), log_survival + (log_rates * self.traced).sum(1), alone
        )
        optimism = ((alone - alone.mean(0)) * fitted).mean(0)
        return float((special.logsumexp(alone, axis=0) - math.log(FEW_POINTS) - optimism).sum())

    def _log_risks(self, logs: Array) -> Array:
        """The log cumulative hazard of each origin: (FEW_POINTS, C, len(logs))."""
        moduli, log_rates = (each[:FEW_POINTS, :, None] for each in self._points)
        return log_rates + moduli * (logs - self.logs.max())

    @cached_property
    def _log_exposures(self) -> Array:
        """The log of sum (strength / highest)^m, at each m of the grid."""
        return log_power_sums(self.logs - self.logs.max(), GRID)

    @cached_property
    def _points(self) -> tuple[Array, Array]:
        """The moduli, and the log risks at the highest strength: (N, C) each."""
        below, rng = self.logs - self.logs.max(), np.random.default_rng(0)
        untraced = below[~self.traced.any(0) & ~self.survived]
        known = np.array([self.traced.sum(1), self.traced @ below])[:, None]
        tallies = known.repeat(CHAINS if len(untraced) else 1, axis=1)
        for _ in range(SWEEPS if len(untraced) else 0):
            moduli, log_rates = self._draw(tallies, rng.uniform(size=(2, CHAINS, self.count)))
            odds = (log_rates + np.log(moduli))[..., None] + moduli[..., None] * untraced
            guesses = (odds + rng.gumbel(size=odds.shape)).argmax(1)
            own = guesses[:, None] == np.arange(self.count)[:, None]
            tallies = known + np.array([own.sum(2), own @ untraced])
        even = spread_evenly(POINTS, 2 * self.count).reshape(POINTS, 2, -1).swapaxes(0, 1)
        return self._draw(tallies, even)

    def _draw(self, tallies: Array, uniform: Array) -> tuple[Array, Array]:
        """Turns uniform numbers (2, N, C) into posterior points, which take K chains in turn.

        tallies: (2, K, C), the count of each origin's failures and the sum of their logs.
        """
        failures, log_sums = tallies
        chain, nodes = np.arange(uniform.shape[1]) % len(failures), []
        # An origin to which nothing is traced has Jeffreys' prior on its number of failures.
        jeffreys = ~self.traced.any(1)
        shapes, powers = failures + jeffreys / 2, failures - 1 + jeffreys
        for each in range(self.count):
            terms = np.outer(powers[:, each], np.log(GRID)) + np.outer(log_sums[:, each], GRID)
            terms -= np.outer(shapes[:, each], self._log_exposures)
            # Chain k's cumulative shares run from k to k + 1, so that one search serves all.
            shares = special.softmax(terms, axis=1).cumsum()
            found = shares.searchsorted(chain + uniform[0, :, each]) - chain * len(GRID)
            nodes.append(found.clip(0, len(GRID) - 1))
        node, risks = np.transpose(nodes), special.gammaincinv(shapes[chain], uniform[1])
        return GRID[node], np.log(risks + 1e-300) - self._log_exposures[node]
