"""A load that is itself uncertain, and the reliability of whatever carries it. No torch."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from weaklink.errors import InputError, require
from weaklink.lazy import optimize, special
from weaklink.model.arrays import Array

LoadDistribution = Literal["gumbel", "lognormal", "normal"]
# Given steady levels of load (K,), returns the probability of failure under each (K,).
Fragility = Callable[[Array], Array]

# The load is integrated over these normal scores. They lie close enough for a strength that
# scatters fifty times less than the load.
SCORES = np.linspace(-6.0, 10.0, 1601)
MOST_COV, MOST_INDEX = 1.0, 7.0


@dataclass(frozen=True)
class RandomLoad:
    """The greatest load that something will meet, as a random multiple of its mean.

    cov: the load's coefficient of variation; 0 for a load that is known exactly.
    """

    cov: float = 0.0
    distribution: LoadDistribution = "gumbel"

    @classmethod
    def of_keys(
        cls,
        group: str,
        cov: float | None,
        distribution: LoadDistribution | None,
        index: float | None = None,
    ) -> Self:
        """Check a task's keys `load_cov`, `load_distribution` and `reliability_index`."""
        if not (cov is None or 0 <= cov <= MOST_COV):
            remedy = f"Give a share from 0 to {MOST_COV:g}, such as 0.2 for 20%."
            raise InputError.of_key(f"{group}.load_cov", cov, remedy)
        if not (index is None or 0 < index <= MOST_INDEX):
            remedy = f"Give a number above 0 and up to {MOST_INDEX:g}, such as 3.8."
            raise InputError.of_key(f"{group}.reliability_index", index, remedy)
        require(
            distribution is None or cov is not None,
            f"{group}.load_distribution needs the load's scatter. Set {group}.load_cov.",
            key=f"{group}.load_cov",
        )
        return cls(cov or 0.0, distribution or "gumbel")

    def __str__(self) -> str:
        name = self.distribution.replace("gumbel", "Gumbel")
        return f"{name}, with a coefficient of variation of {100 * self.cov:g}%"

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        """Rising multiples of the mean, and their probabilities. Loads below zero are left out."""
        if not self.cov:
            return np.ones(1), np.ones(1)
        if self.distribution == "gumbel":
            reduced = -np.log(-special.log_ndtr(SCORES))
            factors = 1 + self.cov * math.sqrt(6) / math.pi * (reduced - np.euler_gamma)
        elif self.distribution == "lognormal":
            variance = math.log1p(self.cov**2)
            factors = np.exp(math.sqrt(variance) * SCORES - variance / 2)
        else:
            factors = 1 + self.cov * SCORES
        return factors[factors > 0], special.softmax(-(SCORES**2) / 2)[factors > 0]

    def failure_probability(self, fragility: Fragility, mean: float) -> float:
        """The probability of failure under such a load with this mean."""
        factors, weights = self.nodes
        return float(fragility(mean * factors) @ weights)

    def failure_level(self, fragility: Fragility, mean: float) -> float:
        """The median load among the cases that fail: where the answer uses the strength's tail."""
        factors, weights = self.nodes
        failures = (fragility(mean * factors) * weights).cumsum()
        return float(mean * factors[failures.searchsorted(failures[-1] / 2)])

    def mean_at_index(self, fragility: Fragility, index: float, near: float) -> float:
        """The mean load that gives this reliability index; 0 if none does. `near` is a guess."""

        def excess(log_mean: float) -> float:
            probability = self.failure_probability(fragility, math.exp(log_mean))
            return float(self.index(probability)) - index

        for reach in (1.0, 5.0, 60.0):
            low, high = math.log(near) - reach, math.log(near) + reach
            if excess(low) > 0 > excess(high):
                return math.exp(optimize.brentq(excess, low, high, xtol=1e-7))
        return 0.0

    @staticmethod
    def index(probability: ArrayLike) -> Array:
        """The reliability index: the normal score that is exceeded with this probability."""
        return -special.ndtri(np.clip(probability, 1e-300, 1 - 1e-16))
