"""One population of flaws in its region of the part, under one criterion."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weaklink_parts.criteria import Criterion
from weaklink_parts.growth import GrowingCracks
from weaklink_parts.integral import Integral, at_each_modulus, integrate
from weaklink_parts.material import PartFlaws
from weaklink_parts.region import Region
from weaklink_parts.service import Service, Stage
from weaklink_parts.tensors import Floats


@dataclass(frozen=True, eq=False)
class Exposure:
    population: PartFlaws
    region: Region
    criterion: Criterion
    service: Service

    @cached_property
    def integral(self) -> Integral:
        return integrate(self.region, self.criterion, self.population.modulus)

    @property
    def has_tension(self) -> bool:
        return bool(self.integral.shares.any())

    @cached_property
    def log_calibration(self) -> Floats:
        """The log ratio (draws,) of the specimens' effective size here to that in the fit.

        A fit assumes independent action. Bars are alike under every criterion, but discs are not.
        """
        tested, moduli = self.population.tested, self.population.modulus
        if tested is None or not self.population.tested_biaxially:
            return np.zeros(len(moduli))

        def log_ratio(tried: Floats) -> Floats:
            states, amounts = tested.stress_states(tried)
            if self.population.kind == "volume":
                states = -np.sort(-np.pad(states, [(0, 0), (0, 1)]))
            g = self.criterion.worst(states)[:, None] ** tried
            return np.log((g * self.criterion.factor(states, tried) * amounts).sum(0))

        return at_each_modulus(log_ratio, moduli)

    @property
    def scale(self) -> float:
        """The median characteristic strength of a unit of size, under this criterion."""
        flaws = self.population
        return float(np.exp(np.median(flaws.mu + self.log_calibration / flaws.modulus)))

    @property
    def tested_size(self) -> float | None:
        """The largest effective size among the specimens, under this criterion."""
        tested = self.population.tested
        return tested.tested_size * np.exp(np.median(self.log_calibration)) if tested else None

    @property
    def effective_size(self) -> float:
        """The size that would carry the same risk in uniform tension at the peak stress."""
        return float(np.exp(np.median(self._log_sizes))) if self.has_tension else 0.0

    @property
    def _log_sizes(self) -> Floats:
        return self.integral.logs - self.population.modulus * np.log(self.region.peak)

    @cached_property
    def _log_risk_per_integral(self) -> Floats:
        flaws = self.population
        logs = -flaws.modulus * flaws.mu - self.log_calibration
        if flaws.tested is None or not self.has_tension:
            return logs
        return logs + flaws.tested.log_size_factor(self._log_sizes - self.log_calibration)

    @cached_property
    def growing(self) -> GrowingCracks | None:
        """The cracks under stated slow growth; None if one factor on the stresses will serve."""
        flaws = self.population
        if flaws.growth and self.service.takes_time and self.has_tension:
            return GrowingCracks(self.region, self.criterion, flaws.modulus.item(), flaws.growth)
        return None

    def log_risks(self, stages: Sequence[Stage], log_equivalent: Floats) -> Floats:
        """The log risk (draws,) over these stages. `log_equivalent` is their factor on stress."""
        if self.growing:
            return self.growing.log_integral(stages) + self._log_risk_per_integral
        logs = self.integral.logs + self.population.modulus * log_equivalent
        return logs + self._log_risk_per_integral

    @cached_property
    def shares(self) -> Floats:
        """Each cell's share of the risk in service."""
        return self.growing.shares(self.service) if self.growing else self.integral.shares
