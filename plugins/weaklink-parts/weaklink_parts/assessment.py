"""A material's flaws, integrated over a part under each criterion."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink.plugin import InputError, RandomLoad
from weaklink_parts.criteria import criterion
from weaklink_parts.exposure import Exposure
from weaklink_parts.material import PartMaterial
from weaklink_parts.options import CriterionName, PartOptions
from weaklink_parts.part import read_part
from weaklink_parts.reading.history import read_cycle
from weaklink_parts.result import MOST_LOST, CriterionResult
from weaklink_parts.scaling import Part
from weaklink_parts.service import STEADY, Service, Stage


@dataclass(frozen=True, eq=False)
class PartAssessment:
    """A part's results under each criterion, with the lowest load factor first.

    interval: the level of the two-sided interval of a probability.
    """

    material: PartMaterial
    part: Part
    options: PartOptions
    service: Service
    outcomes: tuple[CriterionResult, ...]
    interval: float

    @property
    def leading(self) -> CriterionResult:
        return self.outcomes[0]

    @property
    def peak(self) -> float:
        """The greatest principal stress under the file's load."""
        return max(region.peak for region in self.part.regions.values())

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """The rows of part.csv, in the order of `outcomes`."""
        return [self._row(each) for each in self.outcomes]

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows)

    def _row(self, outcome: CriterionResult) -> dict[str, Any]:
        service, fit, draws = self.service, self.material.fit, outcome.probability(self.service)
        row: dict[str, Any] = {
            "criterion": outcome.criterion,
            "p_failure": draws.mean(),
            "p_failure_upper": np.quantile(draws, outcome.confidence),
            "load_factor": outcome.allowed_load,
            "load_factor_median": outcome.load_factor(outcome.target, 0.5),
            "target": outcome.target,
            "confidence": outcome.confidence if fit else np.nan,
            "synthetic": self.material.synthetic,
        }
        if service.use.seconds:
            row["duration"] = service.use.seconds
        if proof := service.proof:
            row["proof"], row["proof_duration"] = proof.factor, proof.seconds
            row["proof_loss"] = outcome.proof_loss(proof.factor).mean()
            row["p_failure_without_proof"] = outcome.probability(service.with_proof(None)).mean()
            row["proof_for_target"] = needed = outcome.proof_for_target()
            lost = np.nan if np.isnan(needed) else outcome.proof_loss(needed).mean()
            row["proof_for_target_loss"] = lost
        tail = (1 - self.interval) / 2
        low, high = np.quantile(draws, [tail, 1 - tail]) if fit else (np.nan, np.nan)
        row["p_failure_low"], row["p_failure_high"] = low, high
        row["interval"] = self.interval if fit else np.nan
        row["reliability_index"] = float(RandomLoad.index(row["p_failure"]))
        mean, peak = 1.0, self.peak * service.use.peak
        if index := self.options.reliability_index:
            mean = outcome.load_factor_at_index(index)
            row["mean_load_factor"], row["mean_stress"] = mean, mean * peak
        if index or outcome.load.cov:
            weakest = fit.specimens.strength[~fit.specimens.censored].min() if fit else np.nan
            row["failure_stress"] = outcome.failure_load(mean) * peak
            row["below_weakest_test"] = np.maximum(1 - row["failure_stress"] / weakest, 0)
        return row


def assess(
    material: PartMaterial,
    source: str | Path | pd.DataFrame,
    options: PartOptions,
    confidence: float,
    interval: float = 0.95,
) -> PartAssessment:
    service = _service(material, options)
    part = read_part(source, material, options)

    def outcome(name: CriterionName) -> CriterionResult:
        exposures = tuple(
            Exposure(each, part.regions[each.kind], criterion(name, each.kind, options), service)
            for each in material.populations
        )
        if not any(each.has_tension for each in exposures):
            raise InputError(
                f"{part.name} has no tension anywhere, and these criteria know no failure in "
                "compression. Check part.step, and that tension is positive."
            )
        result = CriterionResult(
            name, exposures, material, service, options.target, confidence, options.load
        )
        if np.median(result.proof_loss(options.proof)) > MOST_LOST:
            remedy = "No part would survive that. Give a lower multiple of the file's load."
            raise InputError.of_key("part.proof", options.proof, remedy)
        return result

    outcomes = map(outcome, dict.fromkeys(options.criteria))
    ranked = sorted(outcomes, key=lambda each: each.allowed_load)
    return PartAssessment(material, part, options, service, tuple(ranked), interval)


def _service(material: PartMaterial, options: PartOptions) -> Service:
    """The loads in service. With no duration they last a cycle, the median test, or an instant."""
    seconds, proof_seconds = options.seconds("duration"), options.seconds("proof_duration")
    timed = {
        "part.duration": seconds,
        "part.history": options.history is not None,
        "part.proof_duration": proof_seconds,
    }
    if not material.has_law and (key := next(filter(timed.get, timed), None)):
        raise InputError(
            f"{key} needs a law of strength over time, and there is none. Fit with "
            "damage=power_law and the tests' data.rate, data.ramp_time or data.held_for; with one "
            "rate, give damage.exponent too. Or, in place of a fit, state n and B, as in "
            "'part.weibull={volume:{modulus:10,scale:400,n:20,B:100}}'."
        ).at(key=key)
    if options.proof and material.test_seconds and not proof_seconds:
        raise InputError(
            "Under a fitted law of damage, what a proof test removes depends on its time. Give "
            "the time for which its load is held, as in part.proof_duration=10s."
        ).at(key="part.proof_duration")
    cycle = STEADY if options.history is None else read_cycle(options.history, options)
    use = Stage(cycle, 1.0, seconds or cycle.period or material.test_seconds or 0.0)
    return Service(use, Stage(STEADY, options.proof, proof_seconds) if options.proof else None)
