"""A part's probability of failure against its load, tabulated for use under a random load."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from weaklink.plugin import RandomLoad
from weaklink_parts.tensors import Floats

_FIRST_LOADS, _MOST_HALVINGS = 48, 6
# How far the log hazard may lie off a straight line between two loads, on average over the draws.
_STRAIGHT = 2e-3


@dataclass(frozen=True, eq=False)
class Fragility:
    """The log hazards (K, draws) under steady loads whose logs (K,) rise."""

    log_loads: Floats
    log_hazards: Floats

    @classmethod
    def tabulated(cls, log_hazard: Callable[[float], Floats], low: float, high: float) -> Self:
        """Take loads closer together where the curve bends, as where other flaws take over."""
        table = {x: log_hazard(np.exp(x)) for x in np.log(np.geomspace(low, high, _FIRST_LOADS))}
        spans = list(pairwise(table))
        for _ in range(_MOST_HALVINGS):
            bent = []
            for start, end in spans:
                middle = (start + end) / 2
                table[middle] = log_hazard(np.exp(middle))
                if np.abs((table[start] + table[end]) / 2 - table[middle]).mean() > _STRAIGHT:
                    bent += [(start, middle), (middle, end)]
            spans = bent
        return cls(np.array(sorted(table)), np.array([table[x] for x in sorted(table)]))

    @cached_property
    def _slopes(self) -> Floats:
        return np.diff(self.log_hazards, axis=0) / np.diff(self.log_loads)[:, None]

    def by_draw(self, loads: Floats) -> Floats:
        """The probabilities (loads, draws). Beyond the table, its last slope goes on."""
        below = self.log_loads[1:-1].searchsorted(np.log(loads))
        beyond = np.log(loads) - self.log_loads[below]
        hazards = self.log_hazards[below] + beyond[:, None] * self._slopes[below]
        return -np.expm1(-np.exp(np.minimum(hazards, 50)))

    def __call__(self, loads: Floats) -> Floats:
        """The probability under each steady load, averaged over the draws."""
        return self.by_draw(loads).mean(1)

    def under(self, load: RandomLoad, mean: float) -> Floats:
        """The probability for each draw, under a random load with this mean."""
        factors, weights = load.nodes
        # Fewer nodes serve, as long as the hazard grows by under e from one to the next.
        nodes = slice(None, None, int(np.clip(80 / (self._slopes.max() * load.cov), 1, 16)))
        return weights[nodes] @ self.by_draw(mean * factors[nodes]) * nodes.step
