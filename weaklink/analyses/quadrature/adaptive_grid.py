"""Integrating a density of up to three variables on a grid that closes in on its mass."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from weaklink.model.arrays import Array

# In nats below the peak.
NEGLIGIBLE = 11.0
MOST_PASSES = 20


class Axis(NamedTuple):
    """One variable's grid. It first covers `start`, then moves and shrinks within `limits`."""

    nodes: int
    start: tuple[float, float]
    limits: tuple[float, float] = (-np.inf, np.inf)


class Weighted(NamedTuple):
    """A posterior of one variable, as points whose weights add up to 1."""

    values: Array
    weights: Array

    def quantile(self, share: float) -> float:
        order = self.values.argsort()
        weights = self.weights[order]
        return float(np.interp(share, weights.cumsum() - weights / 2, self.values[order]))

    @property
    def mean(self) -> float:
        return float(self.weights @ self.values)

    @property
    def variance(self) -> float:
        return float(self.weights @ (self.values - self.mean) ** 2)


def spread_evenly(count: int, dimensions: int) -> Array:
    """Points (count, dimensions) in the unit cube: multiples of the roots of the primes."""
    primes = (n for n in itertools.count(2) if all(n % k for k in range(2, math.isqrt(n) + 1)))
    steps: Array = np.sqrt(list(itertools.islice(primes, dimensions)))
    return (0.5 + np.outer(np.arange(1.0, count + 1), steps)) % 1


def mass_on_grid(
    log_density: Callable[[Array], Array], axes: Sequence[Axis]
) -> tuple[Array, Array]:
    """The cells' middles (K, d), and the log of each cell's mass (K,)."""
    nodes = np.array([axis.nodes for axis in axes])
    low, high = np.transpose([axis.start for axis in axes])
    floor, ceiling = np.transpose([axis.limits for axis in axes])
    cells = np.indices(nodes.tolist()).reshape(len(axes), -1).T + 0.5
    for _ in range(MOST_PASSES):
        step = (high - low) / nodes
        points = low + cells * step
        logs = log_density(points)
        # A coarse grid may straddle a narrow ridge, so its best twentieth is always kept.
        kept = points[logs >= min(logs.max() - NEGLIGIBLE, np.quantile(logs, 0.95))]
        first, last = kept.min(0), kept.max(0)
        cut_off = ((first < low + step) & (low > floor)) | ((last > high - step) & (high < ceiling))
        margin = np.where(cut_off, (last - first + step) / 2, 0) + step
        low, high = np.maximum(first - margin, floor), np.minimum(last + margin, ceiling)
        if not cut_off.any() and (high - low > 0.6 * nodes * step).all():
            break
    return points, logs + np.log(step).sum()
