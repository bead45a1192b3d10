"""The loads that a part meets: a proof test, if there is one, and then its service."""

from dataclasses import dataclass, replace

import numpy as np

from weaklink_parts.elements import gauss_rule
from weaklink_parts.tensors import Floats

# A cycle's loads are gathered into so many levels, which lie closest together near its peak.
_LEVELS = 1000
_MOST_SAMPLES = 2_000_000


@dataclass(frozen=True, eq=False)
class Cycle:
    """Loads (K,), as multiples of the file's, and the share (K,) of the time spent at each.

    period: in seconds; None for a steady load.
    """

    loads: Floats
    shares: Floats
    peak: float
    period: float | None = None

    @classmethod
    def through(cls, times: Floats, loads: Floats) -> "Cycle":
        """The cycle that runs straight from each of these points to the next."""
        along, weights = gauss_rule(int(np.clip(_MOST_SAMPLES // len(times), 2, 48)), 1)
        peak, period = loads.max(), times[-1] - times[0]
        sampled = (loads[:-1] + along * np.diff(loads)).ravel()
        shares = np.outer(weights, np.diff(times) / period).ravel()
        loaded = (sampled > 0) & (shares > 0)
        below_peak, shares = np.log(peak / sampled[loaded]).clip(0), shares[loaded]
        bins = (np.sqrt(below_peak).clip(max=3) * _LEVELS / 3).astype(np.int64)
        level = np.unique(bins, return_inverse=True)[1]
        totals = np.bincount(level, shares).astype(float)
        means = np.bincount(level, shares * below_peak) / totals
        return cls(peak * np.exp(-means), totals, peak, period)


STEADY = Cycle(np.ones(1), np.ones(1), 1.0)


@dataclass(frozen=True)
class Stage:
    """A cycle whose loads are multiplied by `factor`, repeated for `seconds`: 0 for an instant."""

    cycle: Cycle
    factor: float
    seconds: float

    @property
    def peak(self) -> float:
        return self.factor * self.cycle.peak

    @property
    def loads(self) -> Floats:
        return self.factor * self.cycle.loads

    @property
    def times(self) -> Floats:
        """The seconds spent at each of `loads`."""
        return self.seconds * self.cycle.shares


@dataclass(frozen=True, eq=False)
class Service:
    use: Stage
    proof: Stage | None = None

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (self.proof, self.use) if self.proof else (self.use,)

    @property
    def takes_time(self) -> bool:
        return any(stage.seconds for stage in self.stages)

    def at_load(self, factor: float) -> "Service":
        """The service at another multiple of the load. The proof test stays as it was."""
        return replace(self, use=replace(self.use, factor=factor))

    def with_duration(self, seconds: float) -> "Service":
        return replace(self, use=replace(self.use, seconds=seconds))

    def with_proof(self, factor: float | None) -> "Service":
        """The service with the proof test at another load, or with none."""
        proof = replace(self.proof, factor=factor) if self.proof and factor else None
        return replace(self, proof=proof)
