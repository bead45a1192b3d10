"""The predictive distribution of a specimen's failure, as a mixture of normals."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.parameters import LOG_ROOT_TWO_PI


def normal_cdf(z: Tensor) -> Tensor:
    # Unlike 1 + erf, this keeps its digits in the lower tail.
    return 0.5 * torch.erfc(z * -math.sqrt(0.5))


@dataclass(frozen=True, eq=False)
class Mixture:
    """The joint distribution of a log failure level and the zone that breaks.

    Zone j breaks with probability `weight[..., j, :].sum()`, at a level drawn from its Q normals.
    weight: (..., n, r, Q), summing to one for each specimen.
    centre, scale: broadcast against `weight`.
    """

    weight: Tensor
    centre: Tensor
    scale: Tensor

    def shifted(self, offset: Tensor) -> Mixture:
        """Add `offset`, (..., r) or (..., 1), to the level of each zone."""
        return replace(self, centre=self.centre + offset[..., None, :, None])

    def pooled(self) -> Mixture:
        """The same distribution of the level, without zones where that saves work."""
        if self.centre.shape[-2] > 1 or self.scale.shape[-2] > 1:
            return self
        return replace(self, weight=self.weight.sum(-2, keepdim=True))

    def zone_probabilities(self) -> Tensor:
        """The probability that each zone breaks, (..., n, r)."""
        return self.weight.sum(-1).clamp_min(0)

    def zone_cdf(self, level: Tensor) -> Tensor:
        """The probability that each zone breaks below `level`: (..., n) -> (..., n, r)."""
        return (self.weight * normal_cdf(self._z(level))).sum(-1).clamp_min(0)

    def cdf(self, level: Tensor) -> Tensor:
        """The probability of breaking below `level`, (..., n)."""
        return (self.weight * normal_cdf(self._z(level))).sum((-1, -2)).clamp(0, 1)

    def survival(self, level: Tensor) -> Tensor:
        """The probability of withstanding `level`, (..., n)."""
        return (self.weight * normal_cdf(-self._z(level))).sum((-1, -2)).clamp(0, 1)

    def moments(self) -> tuple[Tensor, Tensor]:
        """The mean and the standard deviation of the level, (..., n) each."""
        mean = (self.weight * self.centre).sum((-1, -2))
        squares = (self.centre - mean[..., None, None]).square() + self.scale.square()
        return mean, (self.weight * squares).sum((-1, -2)).sqrt()

    def partial_mean(self, level: Tensor) -> Tensor:
        """The partial expectation E[x; x < level], (..., n)."""
        z = self._z(level)
        density = torch.exp(-0.5 * z.square() - LOG_ROOT_TWO_PI)
        return (self.weight * (self.centre * normal_cdf(z) - self.scale * density)).sum((-1, -2))

    def _z(self, level: Tensor) -> Tensor:
        return (level[..., None, None] - self.centre) / self.scale
