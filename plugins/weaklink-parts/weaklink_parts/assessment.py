"""A material's flaws, integrated over a part under each criterion."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink.plugin import InputError, RandomLoad
from weaklink_parts.criteria import criterion
from weaklink_parts.exposure import Exposure
from weaklink_parts.material import PartMaterial
from weaklink_parts.options import CriterionName, PartOptions
from weaklink_parts.part import Part, read_part
from weaklink_parts.reading.history import read_cycle
from weaklink_parts.result import MOST_LOST, CriterionResult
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
    def table(self) -> pd.DataFrame:
        same: dict[str, float] = {"synthetic": self.material.synthetic}
        if not self.material.is_fitted:
            same["confidence"] = np.nan
        if self.service.use.seconds:
            same["duration"] = self.service.use.seconds
        return pd.DataFrame(
            {"criterion": each.criterion, **each.row, **same, **each.proof_row}
            | self._reliability(each)
            for each in self.outcomes
        )

    def _reliability(self, outcome: CriterionResult) -> dict[str, float]:
        tail, fit = (1 - self.interval) / 2, self.material.fit
        low, high = np.quantile(outcome.draws, [tail, 1 - tail]) if fit else (np.nan, np.nan)
        row = {"p_failure_low": low, "p_failure_high": high}
        row["interval"] = self.interval if fit else np.nan
        row["reliability_index"] = float(RandomLoad.index(outcome.row["p_failure"]))
        mean, peak = 1.0, self.peak * self.service.use.peak
        if index := self.options.reliability_index:
            mean = outcome.load_factor_at_index(index)
            row |= {"mean_load_factor": mean, "mean_stress": mean * peak}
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
    ranked = sorted(outcomes, key=lambda each: each.row["load_factor"])
    return PartAssessment(material, part, options, service, tuple(ranked), interval)


def _service(material: PartMaterial, options: PartOptions) -> Service:
    """The loads in service. With no duration they last a cycle, the median test, or an instant."""
    seconds, proof_seconds = options.seconds("duration"), options.seconds("proof_duration")
    if seconds:
        material.require_law("part.duration")
    if options.history is not None:
        material.require_law("part.history")
    if proof_seconds:
        material.require_law("part.proof_duration")
    if options.proof and material.test_seconds and not proof_seconds:
        raise InputError(
            "Under a fitted law of damage, what a proof test removes depends on its time. Give "
            "the time for which its load is held, as in part.proof_duration=10s."
        ).at(key="part.proof_duration")
    cycle = STEADY if options.history is None else read_cycle(options.history, options)
    use = Stage(cycle, 1.0, seconds or cycle.period or material.test_seconds or 0.0)
    return Service(use, Stage(STEADY, options.proof, proof_seconds) if options.proof else None)
