"""The priors of a `Regression`, where they are not flat."""

import math
from typing import NamedTuple

import numpy as np

from weaklink.analyses.quadrature.distributions import LOG_ROOT_TWO_PI
from weaklink.model.arrays import Array
from weaklink.model.priors.knowledge import Belief

# Lots count as alike if their sd is about this share of the noise in a lot's mean, or less.
ALIKE_WITHIN = 0.35


class LotPrior(NamedTuple):
    """A spike-and-slab prior on the standard deviation of the lots' log strengths.

    scale: of the slab, a half-Cauchy. alike: the weight of the spike near zero.
    """

    scale: float
    alike: float = 0.0

    @classmethod
    def calibrated(cls, logs: Array, lots: int, alike_elsewhere: bool = False) -> "LotPrior":
        """The prior under which bounds cover within two points of their level, from three lots on.

        The spike raises the bound where the lots agree, and the width of the slab pays for that
        where they do not. Both constants come from simulation: see docs/evidence.md. If other tests
        of the same lots agree, that trade is worth more, so both grow.
        """
        scale = (1 + 1.8 / (lots - 1)) * max(float(logs.std()), 0.02)
        return cls(1.75 * scale, 0.42) if alike_elsewhere else cls(scale, 0.25)

    def log_density(self, lot_sd: Array, noise: float) -> Array:
        width = ALIKE_WITHIN * noise
        slab = 2 / math.pi / self.scale / (1 + (lot_sd / self.scale) ** 2)
        spike = 2 / width * np.exp(-((lot_sd / width) ** 2) / 2 - LOG_ROOT_TWO_PI)
        return np.log((1 - self.alike) * slab + self.alike * spike)


class KnownLots(NamedTuple):
    """A lognormal prior on the same standard deviation, from earlier tests."""

    belief: Belief

    def log_density(self, lot_sd: Array, noise: float) -> Array:
        return log_density_of_log(self.belief, np.log(lot_sd)) - np.log(lot_sd)


class KnownEffects(NamedTuple):
    """A normal prior on the effects of k covariates: mean (k,) and covariance (k, k).

    from_design: (p, k), which turns the coefficients of a design into those effects.
    """

    names: list[str]
    mean: Array
    covariance: Array
    from_design: Array

    def penalty(self, beta: Array, scale: Array) -> tuple[Array, Array, Array]:
        """Minus the log density at beta (K, p), with its gradient and its Hessian.

        beta is in units of `scale`, (K,).
        """
        precision = np.linalg.inv(self.covariance)
        miss = (beta * scale[:, None]) @ self.from_design - self.mean
        slope = miss @ precision @ self.from_design.T * scale[:, None]
        curvature = self.from_design @ precision @ self.from_design.T * scale[:, None, None] ** 2
        return (miss @ precision * miss).sum(1) / 2, slope, curvature


def log_density_of_log(belief: Belief, logs: Array) -> Array:
    """The normal log density of a belief, up to a constant. A known value has none to add."""
    return -(((logs - belief.mean) / belief.sd) ** 2) / 2 if belief.sd else np.zeros_like(logs)
