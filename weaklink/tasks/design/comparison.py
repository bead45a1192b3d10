"""Which groups differ: in their characteristic strengths, and in their Weibull moduli."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from weaklink.analyses.conditions import Case
from weaklink.analyses.quadrature.adaptive_grid import Weighted
from weaklink.analyses.quadrature.percentiles import log_percentile
from weaklink.analyses.quadrature.regression import Indices, Regression
from weaklink.model.data.specimens import Specimens
from weaklink.tasks.design.candidates.fitted_law import FittedLaw
from weaklink.tasks.design.candidates.integrated import indicators, regression

# The chance of any false claim, about either quantity of any pair.
LEVEL = 0.05
# The variance of a log modulus from many lognormal strengths, over that from Weibull ones.
LOGNORMAL_INFLATION = (2 * math.e - 1) / 4 / (6 / math.pi**2)
ONE_SD = float(special.ndtr(1))


class Estimate(NamedTuple):
    """Of a log, taken to follow Student's t."""

    centre: float
    error: float
    freedom: float

    @classmethod
    def of(cls, posterior: Weighted, freedom: float, inflation: float) -> Estimate:
        half = (posterior.quantile(ONE_SD) - posterior.quantile(1 - ONE_SD)) / 2
        error = half / special.stdtrit(freedom, ONE_SD) * math.sqrt(inflation)
        return cls(posterior.quantile(0.5), float(error), freedom)


class Ratio(NamedTuple):
    value: float
    low: float
    high: float

    @classmethod
    def of(cls, first: Estimate, second: Estimate, level: float) -> Ratio:
        """By Welch's method."""
        variance = first.error**2 + second.error**2
        freedom = variance**2 / sum(each.error**4 / each.freedom for each in (first, second))
        reach = special.stdtrit(freedom, 1 - level / 2) * math.sqrt(variance)
        logs = first.centre - second.centre + np.array([0, -reach, reach])
        return cls(*np.exp(logs.clip(-700, 700)).tolist())

    @property
    def differs(self) -> bool:
        return not self.low <= 1 <= self.high


@dataclass(frozen=True, eq=False)
class WeibullSummary:
    """One Weibull distribution for each of a group's cases, with one modulus for all.

    strengths: the log characteristic strength of a new lot, by the label of the case.
    specimens: as they were fitted. case_rows: those of each case.
    """

    strengths: dict[str, Estimate]
    modulus: Estimate
    specimens: Specimens
    case_rows: dict[str, Indices]

    @classmethod
    def of(
        cls, specimens: Specimens, cases: Sequence[Case], law: FittedLaw | None = None
    ) -> WeibullSummary | None:
        """From the strengths alone. None if too few broke."""
        specimens = law.applied(specimens) if law else specimens
        fit = regression(specimens, indicators(len(specimens), [case.rows for case in cases]))
        if not fit.solvable:
            return None
        lots, (of_strength, of_modulus) = int(fit.lot.max()), _inflations(fit)
        freedom = int((~fit.survived).sum()) - len(cases)

        def strength(case: Case) -> Estimate:
            posterior = log_percentile(fit, case.rows, 1 / math.e)
            own = Estimate.of(posterior, min(lots or freedom, freedom), of_strength)
            return own._replace(error=math.hypot(own.error, law.doubt(case.rows) if law else 0))

        moduli = fit.log_scale._replace(values=-fit.log_scale.values)
        # The scale lies on a coarse grid, where moments are exact and quantiles are not.
        modulus = Estimate(moduli.mean, math.sqrt(moduli.variance * of_modulus), 4 * freedom)
        rows = {case.label: case.rows for case in cases}
        return cls({case.label: strength(case) for case in cases}, modulus, specimens, rows)

    @property
    def weakest(self) -> str:
        return min(self.strengths, key=lambda case: self.strengths[case].centre)


@dataclass(frozen=True)
class Pair:
    """The ratios are of the first group's figures to the second's. note: of which cases."""

    first: str
    second: str
    strength: Ratio
    modulus: Ratio
    note: str


def compare(groups: Mapping[str, WeibullSummary]) -> list[Pair]:
    """Every pair, with intervals that hold all together, by Bonferroni's rule."""
    level, pairs = LEVEL / max(len(groups) * (len(groups) - 1), 1), []
    for (name, first), (other, second) in combinations(groups.items(), 2):
        cases = first.weakest, second.weakest
        note = ""
        if shared := [case for case in first.strengths if case in second.strengths]:
            case = min(shared, key=lambda x: first.strengths[x].centre + second.strengths[x].centre)
            cases, note = (case, case), case and f"At {case}."
        elif any(cases):
            sides = (
                f"{x} at {case}" if case else x
                for x, case in zip((name, other), cases, strict=True)
            )
            note = f"They share no case: this is {' against '.join(sides)}."
        strength = Ratio.of(first.strengths[cases[0]], second.strengths[cases[1]], level)
        pairs.append(
            Pair(name, other, strength, Ratio.of(first.modulus, second.modulus, level), note)
        )
    return pairs


def in_common_history(laws: Sequence[FittedLaw]) -> list[FittedLaw]:
    """Without a duration, groups are compared at the middle one of their median tests."""
    histories = sorted((law.history for law in laws), key=sum)
    return [replace(law, history=histories[len(histories) // 2]) for law in laws]


def _inflations(fit: Regression) -> tuple[float, float]:
    """Of the variances of the location and the log scale, for scatter that is not Weibull's.

    By the sandwich estimate. In a short lognormal series that is too low, so the modulus also gets
    the known inflation of such a series, as far as the data suggest one.
    """
    z, broke = fit.residuals, ~fit.survived
    hazards = np.exp(z)
    scores = np.array([hazards - broke, z * (hazards - broke) - broke])
    coupling = hazards @ z
    information = np.array([[hazards.sum(), coupling], [coupling, hazards @ z**2 + broke.sum()]])
    covariance = np.linalg.inv(information)
    ratios = ((covariance @ scores) ** 2).sum(1) / covariance.diagonal()
    log_odds = replace(fit, scatter="normal").expected_log_density - fit.expected_log_density
    least = 1 + (LOGNORMAL_INFLATION - 1) * min(2 * float(special.expit(log_odds)), 1)
    return max(float(ratios[0]), 1.0), max(float(ratios[1]), least)
