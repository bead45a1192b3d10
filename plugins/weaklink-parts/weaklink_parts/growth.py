"""Slow crack growth from stated constants, which no single factor on the stresses can express."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from weaklink_parts.criteria import Criterion, uniaxial
from weaklink_parts.integral import points_that_count
from weaklink_parts.region import Region
from weaklink_parts.service import Service, Stage
from weaklink_parts.tensors import Floats, Indices

# In the log of stress^m: the width of a bin, and how far below the peak the bins reach.
_BIN_WIDTH, _DEPTH = 1e-3, 28.0
# In log stress: how far a crack's stress may exceed the criterion's estimate of the worst.
_HEADROOM = 0.2


@dataclass(frozen=True)
class CrackGrowth:
    """The constants of slow crack growth.

    A flaw survives a peak stress s if its inert strength exceeds

    (s^(n - 2) + integral of stress^n dt / b)^(1 / (n - 2)).
    """

    n: float
    b: float

    def late_modulus(self, modulus: float) -> float:
        """The power of the stress to which the risk rises, once growth outweighs the peak."""
        return modulus * self.n / (self.n - 2)

    def log_strength_needed(self, log_stress: Floats, stages: Sequence[Stage]) -> Floats:
        """The log inert strength that survives every stage, for flaws under this log stress."""
        n, log_damage, needed = self.n, -math.inf, []
        for stage in stages:
            if stage.seconds:
                own = logsumexp(n * np.log(stage.loads), b=stage.times)
                log_damage = np.logaddexp(log_damage, own)
            at_peak = (n - 2) * (log_stress + math.log(stage.peak))
            needed.append(np.logaddexp(at_peak, n * log_stress + log_damage - math.log(self.b)))
        return np.max(needed, axis=0) / (n - 2)


@dataclass(frozen=True, eq=False)
class GrowingCracks:
    """A region's cracks, binned by their stress, so that another history costs little."""

    region: Region
    criterion: Criterion
    modulus: float
    stated: CrackGrowth

    def log_integral(self, stages: Sequence[Stage]) -> float:
        """The log integral of g, with each crack's stress replaced by the strength it needs."""
        _, log_stress, amount = self._bins
        needed = self._growth.log_strength_needed(log_stress, stages)
        return logsumexp(self.modulus * needed, b=amount) - self._log_uniaxial(self.modulus)

    def shares(self, service: Service) -> Floats:
        """Each cell's share of the risk that the proof test leaves."""
        used, log_stress, _ = self._bins
        logs = self.modulus * self._growth.log_strength_needed(log_stress, service.stages)
        by_bin, by_point = np.zeros(used.max() + 1), np.zeros(len(self.region.weight))
        by_bin[used] = np.exp(logs - logs.max())
        if service.proof:
            removed = self.modulus * self._growth.log_strength_needed(log_stress, [service.proof])
            by_bin[used] -= np.exp(removed - logs.max())
        for points, bins, _, amount in self._cracks():
            by_point[points] = np.vecdot(by_bin.take(bins, mode="clip"), amount)
        return self.region.by_cell(by_point) / (by_point.sum() or 1)

    @cached_property
    def _growth(self) -> CrackGrowth:
        """The law of growth, with B scaled so that the criterion returns the uniaxial tests."""
        m, stated = self.modulus, self.stated
        excess = self._log_uniaxial(stated.late_modulus(m)) - self._log_uniaxial(m)
        return replace(stated, b=stated.b * math.exp(excess * (stated.n - 2) / m))

    @cached_property
    def _in_unit_tension(self) -> tuple[Floats, Floats]:
        return next(self.criterion.cracks(uniaxial(self.region.principal)))

    def _log_uniaxial(self, modulus: float) -> float:
        log_stress, share = self._in_unit_tension
        return logsumexp(modulus * log_stress, b=share)

    @cached_property
    def _bins(self) -> tuple[Indices, Floats, Floats]:
        """The bins that hold cracks, with their mean log stress and their amount."""
        amounts, moments = np.zeros((2, self._last_bin + 1))
        for _, bins, log_stress, amount in self._cracks():
            amounts += np.bincount(bins.ravel(), amount.ravel(), len(amounts))
            moments += np.bincount(bins.ravel(), (amount * log_stress).ravel(), len(amounts))
        used = np.flatnonzero(amounts)
        return used, moments[used] / amounts[used], amounts[used]

    @property
    def _last_bin(self) -> int:
        return round((_DEPTH + _HEADROOM * self.modulus) / _BIN_WIDTH)

    def _cracks(self) -> Iterator[tuple[Indices, Indices, Floats, Floats]]:
        """The points (n,), and their cracks' bin, log stress and amount (n, cracks), by chunks."""
        region, worst = self.region, self.criterion.worst(self.region.principal)
        top = math.log(worst.max()) + self._in_unit_tension[0].max() + _HEADROOM
        left = points_that_count(worst / worst.max(), region.weight, self.modulus)
        for log_stress, share in self.criterion.cracks(region.principal[left]):
            points, left = left[: len(share)], left[len(share) :]
            bins = ((top - log_stress) * (self.modulus / _BIN_WIDTH)).clip(0, self._last_bin)
            yield points, bins.astype(np.int64), log_stress, share * region.weight[points, None]
