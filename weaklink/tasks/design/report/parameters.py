"""The Weibull modulus and characteristic strength of one sample, as a paper quotes them.

The estimates are by maximum likelihood. The intervals are Lawless's conditional ones, which equal
the posterior's under a prior that is flat in the logs of both parameters. They are exact if every
specimen broke, or if the tests were stopped at a set number of breaks.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from weaklink.analyses.quadrature.from_specimens import has_lots
from weaklink.analyses.quadrature.tails import WeibullTail, log_power_sums
from weaklink.errors import InputError, require
from weaklink.lazy import special
from weaklink.model.arrays import Array
from weaklink.model.data.intervals import exact_breaks, in_interval
from weaklink.model.data.specimens import Specimens
from weaklink.tasks.design.candidates.recommending import require_scatter

MODULUS_NODES, SCALE_NODES = 241, 61
# The jackknife needs so many lots. Beyond the most, it leaves out several at a time.
FEWEST_LOTS, MOST_LOTS = 3, 30


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class _Grid(NamedTuple):
    """The likelihood at M moduli (M,), each with S characteristic strengths (M, S)."""

    moduli: Array
    log_strengths: Array
    log_likelihood: Array
    posterior: Array


def _crossings(x: Array, y: Array, height: float) -> tuple[float, float]:
    """Where a curve with one peak rises through a height, and where it falls through it."""
    top = y.argmax()
    return np.interp(height, y[: top + 1], x[: top + 1]), np.interp(-height, -y[top:], x[top:])


def _tail(specimens: Specimens) -> WeibullTail:
    require_scatter(replace(specimens, covariate_names=(), batch=None))
    tail = WeibullTail(specimens.strength, specimens.censored, specimens.withstood)
    require(tail.solvable, "The tests do not settle a Weibull distribution.")
    return tail


@dataclass(frozen=True, eq=False)
class WeibullParameters:
    """One Weibull distribution, fitted to specimens of which enough broke.

    level: that of the two-sided intervals, the band and the contour.
    """

    specimens: Specimens
    level: float

    @cached_property
    def tail(self) -> WeibullTail:
        return _tail(self.specimens)

    @cached_property
    def modulus(self) -> Estimate:
        logs, below = np.log(self._grid.moduli), self._grid.posterior.sum(1).cumsum()
        # The distribution function is nearly straight on the probit scale.
        probits = special.ndtri(below.clip(1e-300, 1 - 1e-15))
        ends = np.interp(special.ndtri(self._ends), probits, logs + (logs[1] - logs[0]) / 2)
        return self._widened(0, *np.exp(ends))

    @cached_property
    def strength(self) -> Estimate:
        """The characteristic strength, by which 63.2% have broken."""
        return self._widened(1, *self.band(np.array([1 - 1 / math.e]))[:, 0])

    @property
    def allows_for_lots(self) -> bool:
        """Whether the two intervals allow for lots. The band and the contour never do."""
        return self._jackknife is not None

    def band(self, shares: Array) -> Array:
        """The interval of the strength by which each share has broken, (2, len(shares))."""
        return np.array([[self.tail.bound(1 - x, 1 - end) for x in shares] for end in self._ends])

    def contour(self) -> tuple[Array, Array]:
        """The strengths and moduli round the joint confidence region, as a closed line.

        The likelihood is the same all along it, and it holds `level` of the posterior.
        """
        grid = self._grid
        order = np.argsort(-grid.log_likelihood, axis=None)
        held = grid.posterior.ravel()[order].cumsum()
        height = grid.log_likelihood.ravel()[order][held.searchsorted(self.level)]
        # Between the grid's rows, at places that crowd towards the two tips.
        rows = np.arange(MODULUS_NODES, dtype=float)
        first, last = _crossings(rows, grid.log_likelihood.max(1), height)
        places = first + (last - first) * np.sin(np.linspace(0, np.pi / 2, 60)) ** 2
        weights = (1 - np.abs(places[:, None] - rows)).clip(0)
        moduli, strengths, logs = (weights @ each for each in grid[:3])
        left, right = np.transpose(
            [_crossings(*x, height) for x in zip(strengths, logs, strict=True)]
        )
        log_strengths = np.r_[left, right[::-1], left[0]]
        return np.exp(log_strengths.clip(-700, 700)), np.r_[moduli, moduli[::-1], moduli[0]]

    @property
    def _ends(self) -> tuple[float, float]:
        return (1 - self.level) / 2, (1 + self.level) / 2

    def _widened(self, which: int, low: float, high: float) -> Estimate:
        """The estimate of a parameter, with its interval stretched to hold the jackknife's."""
        value = self.tail.estimates[which]
        factor = 1.0 if self._jackknife is None else math.exp(min(self._jackknife[which], 700))
        return Estimate(value, float(min(low, value / factor)), float(max(high, value * factor)))

    @cached_property
    def _jackknife(self) -> Array | None:
        """The half widths of the two log parameters' intervals, from leaving out each lot."""
        if not has_lots(self.specimens):
            return None
        lots = np.unique(self.specimens.batch or (), return_inverse=True)[1] % MOST_LOTS
        if (count := lots.max() + 1) < FEWEST_LOTS:
            return None
        rests = (self.specimens.take(np.flatnonzero(lots != lot)) for lot in range(count))
        try:
            logs = np.log([_tail(rest).estimates for rest in rests])
        except InputError:
            return None
        return special.stdtrit(count - 1, self._ends[1]) * logs.std(0) * math.sqrt(count - 1)

    @cached_property
    def _grid(self) -> _Grid:
        specimens, (modulus, scale) = self.specimens, self.tail.estimates
        ranged, failures = in_interval(specimens), self.tail.failures
        reach = (14 if ranged.any() else 7) / math.sqrt(failures)
        ratios = np.exp(np.linspace(-max(reach, 20 / (failures - 1)), reach, MODULUS_NODES))
        # A specimen's log cumulative hazard is its ratio times z, less a shift. The shifts follow
        # the ridge of the likelihood.
        z = modulus * np.log(specimens.strength / scale)
        ridge = log_power_sums(z, ratios) - special.logsumexp(z)
        shifts = ridge[:, None] + np.linspace(-reach, max(reach, 16 / failures), SCALE_NODES)

        exact = exact_breaks(specimens)
        logs = exact.sum() * (np.log(ratios)[:, None] - shifts) + ratios[:, None] * z[exact].sum()
        carried = specimens.strength if specimens.withstood is None else specimens.withstood
        z_carried = modulus * np.log((carried / scale).clip(1e-300))
        ranges, counts = np.unique(np.c_[z_carried, z][ranged], axis=0, return_counts=True)
        logs -= np.exp(log_power_sums(z_carried, ratios)[:, None] - shifts)
        for row, ratio in enumerate(ratios):
            low, high = np.exp((ratio * ranges.T[..., None] - shifts[row]).clip(-600, 600))
            logs[row] += counts @ np.log(-np.expm1(low - high) + 1e-300)
        log_strengths = math.log(scale) + shifts / (modulus * ratios[:, None])
        posterior = special.softmax(logs - np.log(ratios)[:, None])
        return _Grid(modulus * ratios, log_strengths, logs, posterior)
