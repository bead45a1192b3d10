"""The distribution of the weakest zone's level, before the specimen effect is added."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

from weaklink.components.links.scatter import Gumbel, Scatter
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.interfaces.components import pick
from weaklink.model.mixture import Mixture

MOST_GRID_NODES = 576
# The grid leaves out the probability 1e-9 below it and exp(-19) above it.
GRID_HAZARDS = (1e-9, 19.0)
# Normals this wide, in grid steps, add up to a flat line within 3e-6.
NARROWEST_KERNEL = 0.8


@dataclass(frozen=True, eq=False)
class Minimum:
    """The distribution of the least of the zones' log strengths.

    v = min_j (capacity_j + sigma_j e_j), where zone j survives with S(e)^length_j.

    Zones come before specimens here, since sums over them are then vectorised.
    capacity: (..., r, n). sigma: (..., r, 1) or (..., 1, 1). length: (r, 1).
    Levels v have shape (..., n), with any further leading dimensions.
    """

    scatter: Scatter
    capacity: Tensor
    sigma: Tensor
    length: Tensor

    def standardise(self, v: Tensor) -> Tensor:
        # Dividing first leaves one pass over the largest tensor.
        return v.unsqueeze(-2) / self.sigma - self.capacity / self.sigma

    @property
    def is_weibull(self) -> bool:
        """Whether the minimum is Weibull, as it is when all zones share one modulus."""
        return isinstance(self.scatter, Gumbel) and self.sigma.shape[-2] == 1

    def merged(self) -> tuple[Minimum, Tensor]:
        """The one zone that is equivalent to Weibull zones, and their log shares (..., r, n)."""
        log_rates = self.length.log() - self.capacity / self.sigma
        log_total = log_rates.logsumexp(-2, keepdim=True)
        one = torch.ones(1, 1, dtype=torch.float64)
        return replace(self, capacity=-self.sigma * log_total, length=one), log_rates - log_total

    def first_to_reach(self, cumulative: float) -> Tensor:
        """The level (..., n) at which some one zone has this cumulative hazard."""
        z = self.scatter.inverse(cumulative / self.length)
        return (self.capacity + self.sigma * z).amin(-2)

    def _level_at_hazard(self, cumulative: float) -> Tensor:
        """Roughly the level (..., n) at which the whole chain has this cumulative hazard."""
        low = self.first_to_reach(cumulative / len(self.length))
        high = self.first_to_reach(cumulative)
        for _ in range(5):
            middle = (low + high) / 2
            above = -Ending(self, None).log_body(middle) > cumulative
            low, high = torch.where(above, low, middle), torch.where(above, middle, high)
        return high if cumulative > 1 else low

    def mixture(self, spread: Tensor) -> Mixture:
        """The distribution of v plus Normal(0, spread), from its density on a grid."""
        if self.is_weibull and self.capacity.shape[-2] > 1:
            whole, log_shares = self.merged()
            mixture = whole.mixture(spread)
            return replace(mixture, weight=mixture.weight * log_shares.mT.exp()[..., None])
        with torch.no_grad():
            low, high = map(self._level_at_hazard, GRID_HAZARDS)
            ratio = (self.sigma.amax(-2) / self.sigma.amin(-2)).nan_to_num(1.0).max().item()
            count = math.ceil(min(self.scatter.grid_nodes * ratio, MOST_GRID_NODES) / 8) * 8
            step = (high - low) / (count - 1)
            nodes = low + step * torch.arange(count).view(-1, *[1] * low.dim())
        z = self.standardise(nodes)
        cumulative = self.scatter.cumulative_hazard(z)
        log_density = self.scatter.log_density(z) + cumulative - self.length.mT @ cumulative
        weight = log_density.exp() * (self.length / self.sigma)
        weight = (weight / weight.sum((0, -2), keepdim=True)).movedim(0, -1).transpose(-2, -3)
        # A kernel narrower than the grid would show its nodes. Use a wider one, and take the
        # surplus blur back out of the weights.
        scale = torch.maximum(spread, NARROWEST_KERNEL * step)
        surplus = ((scale.square() - spread.square()) / step.square())[..., None, None]
        if surplus.any():
            frequency = 2 * math.pi * torch.fft.rfftfreq(count, dtype=torch.float64)
            sharpen = torch.exp(0.5 * surplus * frequency.square())
            weight = torch.fft.irfft(torch.fft.rfft(weight) * sharpen, count)
        return Mixture(weight, nodes.movedim(0, -1).unsqueeze(-2), scale[..., None, None])


class Ending:
    """The likelihood of a break in a given `zone` (..., n), or with None, of survival.

    The zone that broke gives its density, in place of the survival of one unit of its length. That
    is worked out once here, since a quadrature asks for many levels.
    """

    def __init__(self, minimum: Minimum, zone: Tensor | None) -> None:
        self.minimum, self.survived = minimum, zone is None
        self._standing = minimum.length
        if zone is not None:
            broke = zone.unsqueeze(-2) == torch.arange(len(minimum.length)).unsqueeze(-1)
            self._standing = minimum.length - broke.double()
            self._capacity = pick(minimum.capacity, zone)
            sigma = minimum.sigma
            self._sigma = pick(sigma, zone) if sigma.shape[-2] > 1 else sigma[..., 0, :]
            self._log_scale = (minimum.length[zone, 0] / self._sigma).log()

    def log_body(self, v: Tensor) -> Tensor:
        """log p(v, zone), or log P(minimum > v)."""
        scatter = self.minimum.scatter
        risk = (self._standing * scatter.cumulative_hazard(self.minimum.standardise(v))).sum(-2)
        if self.survived:
            return -risk
        return scatter.log_density((v - self._capacity) / self._sigma) + self._log_scale - risk

    def shape(self, v: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """`log_body` up to a constant, its slope, and its curvature, which is not negative."""
        scatter, z = self.minimum.scatter, self.minimum.standardise(v)
        cumulative = scatter.cumulative_hazard(z)
        terms = zip(
            (cumulative, *scatter.hazard_and_slope(z, cumulative)), self._weights, strict=True
        )
        risk, rate, curvature = ((term * weight).sum(-2) for term, weight in terms)
        if self.survived:
            return -risk, -rate, curvature
        z = (v - self._capacity) / self._sigma
        first, second = scatter.log_density_slopes(z)
        curvature = curvature - second / self._sigma.square()
        return scatter.log_density(z) - risk, first / self._sigma - rate, curvature.clamp_min(0)

    @cached_property
    def _weights(self) -> tuple[Tensor, Tensor, Tensor]:
        """The weights of each zone's cumulative hazard, and of its first two derivatives."""
        first = self._standing / self.minimum.sigma
        return self._standing, first, first / self.minimum.sigma
