"""A part's failure probability at any multiple of its load, draw by draw."""

import math
from dataclasses import dataclass

import numpy as np

from weaklink_parts.tensors import Floats

_NODES = 128
# The shift of a whole part is followed this far, in standard deviations.
_REACH = 10.0


@dataclass(frozen=True, eq=False)
class Risk:
    """The Weibull risk of a part, from which its probability of failure follows.

    logs, moduli (populations, draws): each population's log risk at the given load.

    spread (draws,): the standard deviation of a normal shift in the whole part's log strength.
    """

    logs: Floats
    moduli: Floats
    spread: Floats

    def probability(self, log_factor: float | Floats = 0.0) -> Floats:
        """The probability of failure (draws,) under the load times exp(`log_factor`)."""
        logs = self.logs + self.moduli * log_factor
        if not self.spread.any():
            return _failure(logs)
        shifts, weights = self._shifts(logs)
        return np.vecdot(_failure(logs[..., None] + shifts), weights)

    def log_hazard(self) -> Floats:
        """The log of -log(1 - P) for each draw, which is nearly straight in the log of the load."""
        if not self.spread.any():
            return np.logaddexp.reduce(self.logs)
        return np.log(-np.log1p(-self.probability().clip(1e-300, 1 - 1e-16)))

    def probability_after(self, proof: "Risk") -> Floats:
        """The probability (draws,) for a part that survived `proof`, a share of this risk."""
        with np.errstate(divide="ignore", invalid="ignore"):
            left = self.logs + np.log(-np.expm1(np.fmin(proof.logs - self.logs, 0)))
        if not self.spread.any():
            return _failure(left)
        shifts, weights = self._shifts(self.logs)
        # The survivors are rarely the weak parts.
        removed = np.exp(np.minimum(proof.logs[..., None] + shifts, 50)).sum(0)
        weights = weights * np.exp(removed.min(1, keepdims=True) - removed)
        return np.vecdot(_failure(left[..., None] + shifts), weights) / weights.sum(1)

    def load_factors(self, target: float) -> Floats:
        """The multiple of the load (draws,) at which the probability is `target`."""
        allowed = math.log(-math.log1p(-target))
        # The answer lies between one population's taking all of the risk and an equal share.
        low, high = (
            ((allowed - math.log(shared_by) - self.logs) / self.moduli).min(0)
            for shared_by in (len(self.logs), 1)
        )
        low, high = low - _REACH * self.spread, high + _REACH * self.spread
        while (high - low).max() > 1e-8:
            middle = (low + high) / 2
            over = self.probability(middle) > target
            low, high = np.where(over, low, middle), np.where(over, middle, high)
        return np.exp(low)

    def _shifts(self, logs: Floats) -> tuple[Floats, Floats]:
        """A quadrature over `spread`: shifts in log risk (populations, draws, nodes), and weights.

        The nodes are dense where the risk passes 1. With a high modulus, failure sets in there
        like a step, which Gauss-Hermite would miss.
        """
        slopes = self.moduli * np.maximum(self.spread, 1e-12)
        step = np.clip((-logs / slopes).min(0), -_REACH, _REACH)
        width = np.minimum(1 / slopes.max(0), 1)
        low, high = (np.arcsinh((end - step) / width) for end in (-_REACH, _REACH))
        stretched = np.linspace(low, high, _NODES, axis=1)
        nodes = step[:, None] + width[:, None] * np.sinh(stretched)
        weights = np.cosh(stretched) * np.exp(-(nodes**2) / 2)
        return slopes[..., None] * nodes, weights / weights.sum(1, keepdims=True)


def _failure(logs: Floats) -> Floats:
    """The probability of failure, from each population's log risk."""
    return -np.expm1(-np.exp(np.minimum(logs, 50)).sum(0))
