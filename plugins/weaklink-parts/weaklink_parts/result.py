"""A part's probability of failure under one criterion, and the loads that meet its target."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.optimize import brentq

from weaklink.plugin import RandomLoad
from weaklink_parts.exposure import Exposure
from weaklink_parts.fragility import Fragility
from weaklink_parts.material import PartMaterial
from weaklink_parts.options import CriterionName
from weaklink_parts.risk import Risk
from weaklink_parts.service import Service, Stage
from weaklink_parts.tensors import Floats

# A proof test that breaks more than this share of the parts is no test.
MOST_LOST = 1 - 1e-6
# Loads are sought within this distance of the file's, and to this precision, in logs.
_REACH, _PRECISION = 30.0, 1e-8


@dataclass(frozen=True, eq=False)
class CriterionResult:
    criterion: CriterionName
    exposures: tuple[Exposure, ...]
    material: PartMaterial
    service: Service
    target: float
    confidence: float
    load: RandomLoad

    def risk_over(self, stages: Sequence[Stage]) -> Risk:
        log_equivalent = self.material.log_equivalent(stages)
        logs = np.array([each.log_risks(stages, log_equivalent) for each in self.exposures])
        moduli = np.array([each.population.modulus for each in self.exposures])
        return Risk(logs, moduli, self.material.spread)

    @cached_property
    def risk(self) -> Risk:
        """The risk of the whole history, with the proof test."""
        return self.risk_over(self.service.stages)

    def probability(self, service: Service) -> Floats:
        """The probability (draws,) of failure in service, after surviving any proof test."""
        if self.load.cov:
            return self._fragility.under(self.load, service.use.factor)
        risk = self.risk_over(service.stages)
        if service.proof is None:
            return risk.probability()
        return risk.probability_after(self.risk_over([service.proof]))

    @cached_property
    def _fragility(self) -> Fragility:
        """The probability against a steady load that lasts as long as the service."""
        steady = replace(self, load=RandomLoad())
        ends = steady.load_factor(1e-12, 0.99), steady.load_factor(0.999, 0.01)
        return Fragility.tabulated(
            lambda load: self.risk_over(self.service.at_load(load).stages).log_hazard(), *ends
        )

    def load_factor_at_index(self, index: float) -> float:
        """The multiple of the (mean) service load that gives this reliability index."""

        def excess(log_load: float) -> float:
            probability = self.probability(self.service.at_load(math.exp(log_load))).mean()
            return index - float(RandomLoad.index(probability))

        return _load_at_root(excess)

    def failure_load(self, mean: float) -> float:
        """The median load factor among the parts that fail under a load with this mean."""
        return self.load.failure_level(self._fragility, mean) if self.load.cov else mean

    @cached_property
    def population_risks(self) -> Floats:
        """Each population's median risk, less what the proof test removes."""
        risks = np.exp(np.minimum(self.risk.logs, 300))
        if proof := self.service.proof:
            risks -= np.exp(np.minimum(self.risk_over([proof]).logs, 300))
        return np.median(risks.clip(0), axis=1)

    def probability_of_population(self, place: int) -> float:
        """The probability of failure if the part had only this population of flaws."""
        exposures = (self.exposures[place],)
        return replace(self, exposures=exposures).probability(self.service).mean()

    def load_factor(self, probability: float, confidence: float) -> float:
        """The multiple of the service load up to which the probability stays within this one."""
        if not (self.service.proof or self.load.cov or any(x.growing for x in self.exposures)):
            return float(np.quantile(self.risk.load_factors(probability), 1 - confidence))

        def excess(log_load: float) -> float:
            service = self.service.at_load(math.exp(log_load))
            return _log_excess(self.probability(service), confidence, probability)

        return _load_at_root(excess)

    @cached_property
    def allowed_load(self) -> float:
        """The lower bound of the load factor at which the probability reaches the target."""
        return self.load_factor(self.target, self.confidence)

    def proof_loss(self, factor: float | None) -> Floats:
        """The share of parts (draws,) that a proof test at this load breaks."""
        proof = self.service.with_proof(factor).proof
        return self.risk_over([proof]).probability() if proof else np.zeros(1)

    def proof_for_target(self) -> float:
        """The lowest proof load that meets the target: 0 if none is needed, NaN if none serves."""

        def excess(log_proof: float) -> float:
            service = self.service.with_proof(math.exp(log_proof))
            return _log_excess(self.probability(service), self.confidence, self.target)

        def excess_loss(log_proof: float) -> float:
            return _log_excess(self.proof_loss(math.exp(log_proof)), 0.5, MOST_LOST)

        if excess(-_REACH) <= 0:
            return 0.0
        # A proof test does damage too, so a higher one need not leave less risk.
        highest = math.log(_load_at_root(excess_loss))
        low = -_REACH
        for high in highest - np.linspace(20, 0, 11) / np.median(self.risk.moduli, axis=1).min():
            if excess(high) <= 0:
                return math.exp(brentq(excess, low, high, xtol=_PRECISION))
            low = high
        return math.nan


def _log_excess(probabilities: Floats, confidence: float, allowed: float) -> float:
    """The log ratio of the probability's upper bound to the allowed one."""
    return math.log(max(np.quantile(probabilities, confidence), 1e-300) / allowed)


def _load_at_root(excess: Callable[[float], float]) -> float:
    """The load at whose log the rising `excess` passes 0, or the end of the reach."""
    excess = cache(excess)
    near, far = 0.0, -0.25 if excess(0.0) > 0 else 0.25
    while (excess(near) > 0) == (excess(far) > 0):
        if abs(far) > _REACH:
            return math.exp(far)
        near, far = far, 2 * far
    return math.exp(brentq(excess, near, far, xtol=_PRECISION))
