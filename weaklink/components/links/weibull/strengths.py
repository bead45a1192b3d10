"""The distribution of a specimen's strength under the continuous weakest link."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from weaklink.components.links.weibull.hazards import Hazards
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.mixture import Mixture, normal_cdf
from weaklink.model.parameters import as_tensor

# The mixture has a normal at each of these log risks.
LOG_RISKS, STEP = np.linspace(-16.0, 3.25, 56, retstep=True)
HERMITE = np.polynomial.hermite_e.hermegauss(9)
# Bins of the log stress below the peak, times the modulus.
DEPTHS = (0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 11, 15)


@dataclass(frozen=True, eq=False)
class FlawMixture(Mixture):
    """A mixture over C origins, where the base class has zones. Its `cdf` is exact.

    capacity: (..., n, C, 1), each origin's log characteristic strength. modulus: (..., 1, C, 1).
    spread: (..., n, 1, 1), of the specimen effect. places: (..., n, C, r), each zone's share.
    """

    capacity: Tensor
    modulus: Tensor
    spread: Tensor
    places: Tensor

    @classmethod
    def of(cls, hazards: Hazards) -> FlawMixture:
        modulus, risks = hazards.modulus[..., None, :, None], as_tensor(LOG_RISKS)
        capacity = -hazards.total.mT[..., None] / modulus
        level = (capacity + risks / modulus).amin(-2, keepdim=True)
        # The log risk is convex in the level, so Newton's method comes straight down on it.
        for _ in range(6 if modulus.shape[-2] > 1 else 0):
            z = modulus * (level - capacity)
            slope = (z.softmax(-2) * modulus).sum(-2, keepdim=True)
            level = level - (z.logsumexp(-2, keepdim=True) - risks) / slope
        rates = (modulus * (level - capacity)).softmax(-2) * modulus
        slope, spread = rates.sum(-2, keepdim=True), hazards.body.spread[..., None, None]
        weight = (risks - risks.exp()).softmax(0) * rates / slope
        scale = torch.maximum(spread, STEP / 2 / slope)
        places = torch.ones_like(capacity)
        if hazards.body.by_zone:
            places = hazards.log_zone_shares().exp().movedim(-1, -3)
        return cls(weight, level, scale, capacity, modulus, spread, places)

    def shifted(self, offset: Tensor) -> FlawMixture:
        """Adds an offset (..., 1), which is common to the origins, to the level."""
        offset = offset[..., None, None]
        return replace(self, centre=self.centre + offset, capacity=self.capacity + offset)

    def pooled(self) -> FlawMixture:
        return self

    def zone_probabilities(self) -> Tensor:
        return (super().zone_probabilities()[..., None] * self.places).sum(-2)

    def zone_cdf(self, level: Tensor) -> Tensor:
        return (super().zone_cdf(level)[..., None] * self.places).sum(-2)

    def cdf(self, level: Tensor) -> Tensor:
        def without_effect(at: Tensor) -> Tensor:
            return -torch.expm1(-(self.modulus * (at - self.capacity)).exp().sum(-2))

        if not self.spread.any():
            return without_effect(level[..., None, None])[..., 0]
        # Either factor is integrated on nodes of the narrower one.
        wide = (self.scale <= self.spread)[..., 0, int(np.abs(LOG_RISKS + 2).argmin())]
        by_normals = (super().cdf(level) + self._far_tail_cdf(level)).clamp_max(1)
        if wide.all():
            return by_normals
        nodes, weights = map(as_tensor, HERMITE)
        narrow = without_effect(level[..., None, None] + self.spread * nodes) @ weights
        return torch.where(wide, by_normals, narrow / weights.sum())

    def _far_tail_cdf(self, level: Tensor) -> Tensor:
        """The chance of breaking by `level` from a flaw too rare for the mixture to hold.

        So far out, each origin's distribution function is its risk, an exponential.
        """
        cut, at = 1.5 * self.centre[..., :1] - self.centre[..., 1:2] / 2, level[..., None, None]
        spread = self.spread.clamp_min(1e-9)
        z, tilt = (at - cut) / spread, self.modulus * spread
        tilted = tilt * (z + tilt / 2) + torch.special.log_ndtr(-z - tilt)
        risk = (self.modulus * (cut - self.capacity)).exp()
        return (risk * (normal_cdf(z) + tilted.exp())).sum((-2, -1))

    def survival(self, level: Tensor) -> Tensor:
        return 1 - self.cdf(level)


def stress_at_break(peak: FlawMixture, hazards: Hazards) -> Mixture:
    """The distribution of theory's log stress where the specimen breaks, in bins of that stress."""
    shares = hazards.log_node_shares().exp().movedim(-1, -3)
    log_stress = hazards.body.geometry.nodes.flatten(0, 1).T[:, None]
    bins = torch.bucketize((-log_stress * peak.modulus).contiguous(), as_tensor(DEPTHS))
    empty = shares.new_zeros(*shares.shape[:-1], len(DEPTHS) + 1)
    mass, total = (empty.scatter_add(-1, bins, each) for each in (shares, shares * log_stress))
    drop = (total / mass.clamp_min(1e-300)).flatten(-2)[..., None]
    weight = (mass[..., None] * peak.weight.unsqueeze(-2)).flatten(-3, -2)
    return Mixture(weight, peak.centre + drop, peak.scale)
