"""The standard distributions of a zone's unseen flaw."""

import math
from typing import Protocol

from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.parameters import LOG_ROOT_TWO_PI


class Scatter(Protocol):
    """The standard distribution of a zone's unseen flaw. H is its cumulative hazard."""

    # The widest trapezoid step that resolves its upper tail, in units of curvature^(-1/2).
    step: float
    # The points of a grid over its whole range that give its distribution function within 3e-6.
    grid_nodes: int

    def cumulative_hazard(self, z: Tensor) -> Tensor: ...

    def hazard_and_slope(self, z: Tensor, cumulative: Tensor) -> tuple[Tensor, Tensor]:
        """H'(z) and H''(z), given H(z)."""

    def log_density(self, z: Tensor) -> Tensor: ...

    def log_density_slopes(self, z: Tensor) -> tuple[Tensor, Tensor]:
        """The first and second derivatives of the log density."""

    def inverse(self, cumulative: Tensor) -> Tensor:
        """The z at which H has this value."""


class Normal:
    step = 1.25
    grid_nodes = 56

    def cumulative_hazard(self, z: Tensor) -> Tensor:
        # erfc is several times faster than log_ndtr, but underflows far out.
        if z.detach().max() > 35:
            return -torch.special.log_ndtr(-z)
        return math.log(2) - torch.erfc(z * math.sqrt(0.5)).log()

    def hazard_and_slope(self, z: Tensor, cumulative: Tensor) -> tuple[Tensor, Tensor]:
        hazard = (cumulative - LOG_ROOT_TWO_PI).addcmul(z, z, value=-0.5).exp()
        return hazard, (hazard * (hazard - z)).clamp(0, 1)

    def log_density(self, z: Tensor) -> Tensor:
        return -0.5 * z.square() - LOG_ROOT_TWO_PI

    def log_density_slopes(self, z: Tensor) -> tuple[Tensor, Tensor]:
        return -z, torch.full_like(z, -1.0)

    def inverse(self, cumulative: Tensor) -> Tensor:
        lower = torch.special.ndtri(-torch.expm1(-cumulative))
        upper = -torch.special.ndtri(torch.exp(-cumulative.clamp_max(700)))
        return torch.where(cumulative < 1, lower, upper)


class Gumbel:
    """The minimum Gumbel, which makes zone strength Weibull."""

    step = 2.2
    grid_nodes = 72

    def cumulative_hazard(self, z: Tensor) -> Tensor:
        return z.clamp_max(300).exp()

    def hazard_and_slope(self, z: Tensor, cumulative: Tensor) -> tuple[Tensor, Tensor]:
        return cumulative, cumulative

    def log_density(self, z: Tensor) -> Tensor:
        return z.clamp_max(300) - self.cumulative_hazard(z)

    def log_density_slopes(self, z: Tensor) -> tuple[Tensor, Tensor]:
        cumulative = self.cumulative_hazard(z)
        return 1 - cumulative, -cumulative

    def inverse(self, cumulative: Tensor) -> Tensor:
        return cumulative.log()


SCATTERS: dict[str, Scatter] = {"lognormal": Normal(), "weibull": Gumbel()}
