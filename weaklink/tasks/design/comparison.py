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
from weaklink.analyses.quadrature.from_specimens import has_lots, indicators, regression
from weaklink.analyses.quadrature.percentiles import log_percentile
from weaklink.analyses.quadrature.regression import Regression
from weaklink.model.arrays import Indices
from weaklink.model.data.specimens import Specimens
from weaklink.tasks.design.candidates.fitted_law import FittedLaw, at_one_duration

# The chance of any false claim, about either quantity of any pair.
LEVEL = 0.05
# The variance of a log modulus from many lognormal strengths, over that from Weibull ones.
LOGNORMAL_INFLATION = (2 * math.e - 1) / 4 / (6 / math.pi**2)
# The sandwich estimate for a strength is too low in a short series, by about this over its length.
SHORT_SERIES = 2.0
ONE_SD = float(special.ndtr(1))


class Estimate(NamedTuple):
    """An estimate of a log, whose error is taken to follow Student's t."""

    centre: float
    error: float
    freedom: float

    @classmethod
    def of(cls, posterior: Weighted, freedom: float, inflation: float) -> Estimate:
        half = (posterior.quantile(ONE_SD) - posterior.quantile(1 - ONE_SD)) / 2
        error = half / special.stdtrit(freedom, ONE_SD) * math.sqrt(inflation)
        return cls(posterior.quantile(0.5), float(error), freedom)

    def minus(self, other: Estimate) -> Estimate:
        """The difference from an independent estimate, by Welch's method."""
        variance = self.error**2 + other.error**2
        freedom = variance**2 / sum(each.error**4 / each.freedom for each in (self, other))
        return Estimate(self.centre - other.centre, math.sqrt(variance), freedom)


class LotLevels(NamedTuple):
    """One case's log characteristic strength in each lot, and its variance, by the lot's name.

    common_variance: of the error that all its lots share, from the modulus and any law of damage.
    """

    centres: dict[str, float]
    variances: dict[str, float]
    common_variance: float

    @classmethod
    def of(
        cls, fit: Regression, specimens: Specimens, rows: Indices, inflation: float, doubt: float
    ) -> LotLevels:
        scale, lots = math.exp(fit.log_scale.mean), np.array(specimens.batch)[rows]
        # A censored break stands where the fit expects it.
        logs = fit.logs + scale * (np.log(fit.hazards + 1e-300) - fit.residuals)
        centres, variances, leverages = {}, {}, []
        for lot in dict.fromkeys(lots[~fit.survived[rows]].tolist()):
            own = rows[lots == lot]
            # Given the modulus, the risk that a lot's specimens ran is gamma.
            z, failures = logs[own] / scale, (~fit.survived[own]).sum()
            centres[lot] = scale * float(special.logsumexp(z) - special.digamma(failures))
            variances[lot] = scale**2 * float(special.polygamma(1, failures)) * inflation
            leverages.append(centres[lot] - special.softmax(z) @ logs[own])
        from_modulus = np.mean(leverages or 0) ** 2 * fit.log_scale.variance
        return cls(centres, variances, float(from_modulus) + doubt**2)


class Ratio(NamedTuple):
    value: float
    low: float
    high: float

    @classmethod
    def of(cls, log_ratio: Estimate, level: float) -> Ratio:
        """The two-sided interval that misses with the chance `level`."""
        reach = special.stdtrit(log_ratio.freedom, 1 - level / 2) * log_ratio.error
        logs = log_ratio.centre + np.array([0, -reach, reach])
        return cls(*np.exp(logs.clip(-700, 700)).tolist())

    @property
    def differs(self) -> bool:
        return not self.low <= 1 <= self.high


@dataclass(frozen=True, eq=False)
class WeibullSummary:
    """One Weibull distribution for each of a group's cases, with one modulus for all.

    strengths: the log characteristic strength of a new lot, by the label of the case.
    specimens: as they were fitted.
    lots: each case's strength in the tested lots; empty without lots.
    """

    strengths: dict[str, Estimate]
    modulus: Estimate
    specimens: Specimens
    lots: dict[str, LotLevels]

    @classmethod
    def of(
        cls, specimens: Specimens, cases: Sequence[Case], law: FittedLaw | None = None
    ) -> WeibullSummary | None:
        """Fits the strengths alone, with no prior. None if too few broke."""
        specimens = at_one_duration(specimens, law)
        fit = regression(specimens, indicators(len(specimens), [case.rows for case in cases]))
        if not fit.solvable:
            return None
        lots, (of_strength, of_modulus) = int(fit.lot.max()), _inflations(fit)
        freedom = int((~fit.survived).sum()) - len(cases)

        strengths, by_lot = {}, {}
        for case in cases:
            posterior = log_percentile(fit, case.rows, 1 / math.e)
            own = Estimate.of(posterior, min(lots or freedom, freedom), of_strength)
            doubt = law.doubt(case.rows) if law else 0.0
            strengths[case.label] = own._replace(error=math.hypot(own.error, doubt))
            if has_lots(specimens):
                by_lot[case.label] = LotLevels.of(fit, specimens, case.rows, of_strength, doubt)
        moduli = fit.log_scale._replace(values=-fit.log_scale.values)
        # The scale lies on a coarse grid, where moments are exact and quantiles are not.
        modulus = Estimate(moduli.mean, math.sqrt(moduli.variance * of_modulus), 4 * freedom)
        return cls(strengths, modulus, specimens, by_lot)

    @property
    def weakest(self) -> str:
        return min(self.strengths, key=lambda case: self.strengths[case].centre)


@dataclass(frozen=True)
class Pair:
    """Two groups, with the ratios of the first one's figures to the second's.

    note: which cases were compared. within_lots: whether the strengths were paired by lot.
    """

    first: str
    second: str
    strength: Ratio
    modulus: Ratio
    note: str
    within_lots: bool = False


def compare(groups: Mapping[str, WeibullSummary], confidence: float = 1 - LEVEL) -> list[Pair]:
    """Every pair, with intervals that hold all together with this confidence, by Bonferroni."""
    level, pairs = (1 - confidence) / max(len(groups) * (len(groups) - 1), 1), []
    for (name, first), (other, second) in combinations(groups.items(), 2):
        cases = first.weakest, second.weakest
        note = ""
        if shared := [case for case in first.strengths if case in second.strengths]:
            case = min(shared, key=lambda x: first.strengths[x].centre + second.strengths[x].centre)
            cases, note = (case, case), case and f"At {case}."
        elif any(cases):
            sides = (f"{x} at {at}" if at else x for x, at in [(name, cases[0]), (other, cases[1])])
            note = f"They share no case: this is {' against '.join(sides)}."
        rest = [each for each in groups.values() if each not in (first, second)]
        paired = _difference_within_lots(
            first.lots.get(cases[0]),
            second.lots.get(cases[1]),
            [each.lots[cases[0]] for each in rest if cases[0] in each.lots],
        )
        strength = paired or first.strengths[cases[0]].minus(second.strengths[cases[1]])
        ratios = (Ratio.of(each, level) for each in (strength, first.modulus.minus(second.modulus)))
        note = f"{note} {'Compared within the lots that they share.' * bool(paired)}".strip()
        pairs.append(Pair(name, other, next(ratios), next(ratios), note, bool(paired)))
    return pairs


def method(pairs: Sequence[Pair]) -> str:
    """How the pairs were tested, for a paper's methods."""
    return (
        "Each pair of groups was compared in log characteristic strength and in log modulus by "
        "Welch's method, with standard errors widened for scatter that is not Weibull's, and with "
        "Bonferroni's correction for all pairs and both quantities."
    ) + any(each.within_lots for each in pairs) * (
        " The strengths of groups that share lots were compared within those lots, against the "
        "interaction of lot and group."
    )


def _difference_within_lots(
    first: LotLevels | None, second: LotLevels | None, others: Sequence[LotLevels]
) -> Estimate | None:
    """The mean difference in the shared lots, as in a randomised block design.

    None unless they share two lots, and at least half of each one's. The other groups that hold
    those lots add degrees of freedom, so far as they stray from the lots' common pattern alike.
    """
    if not (first and second):
        return None
    lots = [lot for lot in first.centres if lot in second.centres]
    if len(lots) < max(2, len(first.centres) / 2, len(second.centres) / 2):
        return None
    groups = [first, second, *(each for each in others if set(lots) <= each.centres.keys())]
    table = np.array([[each.centres[lot] for lot in lots] for each in groups])
    noise = np.array([np.mean([each.variances[lot] for lot in lots]) for each in groups])
    shrinkage = 1 - 1 / len(groups)
    strays = np.maximum((table - table.mean(0)).var(1, ddof=1) / shrinkage, noise)
    differences = table[0] - table[1]
    variance = max(differences.var(ddof=1), 2 * strays.mean(), noise[:2].sum()) / len(lots)
    freedom = (len(lots) - 1) * max(shrinkage * strays.sum() ** 2 / (strays @ strays), 1)
    error = math.sqrt(variance + first.common_variance + second.common_variance)
    return Estimate(float(differences.mean()), error, float(freedom))


def in_common_history(laws: Sequence[FittedLaw]) -> list[FittedLaw]:
    """The laws, all set to the middle one of their times under load, so that groups compare."""
    histories = sorted((law.history for law in laws), key=sum)
    return [replace(law, history=histories[len(histories) // 2]) for law in laws]


def _inflations(fit: Regression) -> tuple[float, float]:
    """Factors for the variances of the location and the log scale, if the tail is not Weibull's.

    They are sandwich estimates. In a short lognormal series those are too low, so the modulus also
    gets the known inflation of such a series, as far as the data suggest one.
    """
    hazards, broke = fit.hazards + 1e-300, ~fit.survived
    z = np.log(hazards)
    scores = np.array([hazards - broke, z * (hazards - broke) - broke])
    coupling = hazards @ z
    information = np.array([[hazards.sum(), coupling], [coupling, hazards @ z**2 + broke.sum()]])
    covariance = np.linalg.inv(information)
    ratios = ((covariance @ scores) ** 2).sum(1) / covariance.diagonal()
    log_odds = replace(fit, scatter="normal").expected_log_density - fit.expected_log_density
    least = 1 + (LOGNORMAL_INFLATION - 1) * min(2 * float(special.expit(log_odds)), 1)
    return max(ratios[0], 1.0) * (1 + SHORT_SERIES / broke.sum()), max(ratios[1], least)
