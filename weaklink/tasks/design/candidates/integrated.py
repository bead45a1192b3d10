"""The candidates for strengths with lots, covariates or sizes, by quadrature and with no seed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.conditions import Case
from weaklink.analyses.quadrature.distributions import Array, cumulative_hazard
from weaklink.analyses.quadrature.percentiles import log_percentile
from weaklink.analyses.quadrature.regression import Indices, Regression
from weaklink.components.strengths import LOT_SCALE
from weaklink.model.data.specimens import Specimens
from weaklink.model.geometry.effective_sizes import EffectiveSizes
from weaklink.model.model import Model
from weaklink.registry.component import added
from weaklink.tasks.design.candidates.candidate import Candidate, Candidates, Value
from weaklink.tasks.design.candidates.tail_models import (
    LEARNED,
    has_lots,
    may_learn_size_effect,
    strengths_only,
)

TOO_FEW = "Too few specimens broke to give each size and condition a strength of its own."


class IntegratedCandidate(Candidate):
    """Its value is for the weakest of the `cases`."""

    def __init__(self, name: str, fit: Regression, cases: Sequence[Case], model: str) -> None:
        self.name, self.fit, self.cases, self.model = name, fit, cases, model
        self.strengths, self.survived = np.exp(fit.logs), fit.survived
        self.hazards = cumulative_hazard(fit.scatter, fit.residuals)
        self.log_support = fit.expected_log_density
        self.log_scale = fit.log_scale.mean, fit.log_scale.variance
        self.modulus = 1 / self._scale if fit.scatter == "gumbel" else None
        self._values: dict[DesignOptions, Value] = {}

    @cached_property
    def _scale(self) -> float:
        return float(np.exp(self.log_scale[0]))

    def value(self, level: DesignOptions) -> Value:
        if level not in self._values:
            self._values[level] = min(self._of_case(case, level) for case in self.cases)
        return self._values[level]

    def _of_case(self, case: Case, level: DesignOptions) -> Value:
        logs = log_percentile(self.fit, case.rows, level.content)
        bound, estimate = np.exp([logs.quantile(1 - level.confidence), logs.quantile(0.5)]).tolist()
        return Value(bound, estimate, case.label)

    def curve(self, levels: Array) -> Array:
        centres = (self.fit.logs - self._scale * self.fit.residuals)[self.some_specimens()]
        z = (np.log(levels)[:, None] - centres) / self._scale
        return -np.expm1(-cumulative_hazard(self.fit.scatter, z)).mean(1)


def regression(specimens: Specimens, columns: Array) -> Regression:
    """With a Weibull tail and lots. Of `columns` (n, q), it drops any that follow from others."""
    logs, design = np.log(specimens.strength), np.ones((len(specimens), 1))
    for column in columns.T[np.ptp(columns, axis=0) > 0]:
        wider = np.c_[design, (column - column.mean()) / column.std()]
        design = wider if np.linalg.matrix_rank(wider, rtol=1e-8) == wider.shape[1] else design
    fit = Regression("gumbel", logs, specimens.censored, design, np.zeros(len(logs), np.int64))
    if not has_lots(specimens):
        return fit
    lot = np.unique(specimens.batch or (), return_inverse=True)[1]
    return replace(fit, lot=lot, lot_scale=LOT_SCALE * max(float(logs.std()), 0.02))


def indicators(count: int, rows: Sequence[Indices]) -> Array:
    """(count, len(rows)): 1 where a specimen is among those rows."""
    return np.array([np.isin(np.arange(count), each) for each in rows], float).T


def of_one_size(specimens: Specimens, cases: Sequence[Case]) -> Candidates | None:
    """None if the failures do not settle every effect, as when a whole condition survived."""
    fit = regression(specimens, specimens.covariates[:, 0])
    if not fit.solvable:
        return None
    fits = {"weibull": fit, "lognormal": replace(fit, scatter="normal")}
    words = _allowing_for(specimens)
    return Candidates([IntegratedCandidate(*each, cases, words) for each in fits.items()])


def of_sizes(weibull: Model, cases: Sequence[Case]) -> Candidates | None:
    """As `of_one_size`. Each of Weibull's law, a learned one and no law at all is a candidate."""
    specimens, link, (rigs, index) = weibull.specimens, weibull.parts.link, weibull.rigs.distinct
    covariates, sizes, flaws = specimens.covariates[:, 0], EffectiveSizes(rigs), _flaws(weibull)
    by_law = replace(
        regression(specimens, covariates),
        log_sizes=lambda moduli: sizes.logs(flaws, moduli)[:, index],
        size_effect=added(link, "size_effect"),
    )
    if not by_law.solvable:
        return None

    def with_law(name: str, fit: Regression) -> IntegratedCandidate:
        law = "Weibull's size effect" if fit.size_effect == 1 else f"size effect {fit.size_effect}"
        if fit.size_effect == "learn":
            learned = fit.learned_size_effect
            law = f"size effect {learned.mean:.2f} ± {learned.variance**0.5:.2f}"
        return IntegratedCandidate(name, fit, cases, _allowing_for(specimens, law))

    fitted = [with_law("weibull", by_law)]
    if may_learn_size_effect(weibull):
        fitted.append(with_law(LEARNED, replace(by_law, size_effect="learn")))
    of_size = indicators(len(specimens), [size.rows for size in weibull.sizes])
    free = regression(specimens, np.c_[covariates, of_size])
    fits = {"weibull_by_size": free, "lognormal": replace(free, scatter="normal")}
    if not free.solvable:
        return Candidates(fitted, dict.fromkeys(fits, TOO_FEW))
    words = _allowing_for(specimens, "each size free of the others")
    return Candidates([*fitted, *(IntegratedCandidate(*x, cases, words) for x in fits.items())])


def lognormal_beside(weibull: Model, expected_logs: Array, cases: Sequence[Case]) -> Candidates:
    """For defects, whose effect on each specimen is in proportion to what the Weibull expects.

    Its support is that over a Weibull tail which is fitted in the same way.
    """
    specimens = strengths_only(weibull.specimens)
    of_size = indicators(len(specimens), [size.rows for size in weibull.sizes])
    fit = regression(specimens, np.c_[specimens.covariates[:, 0], of_size, expected_logs])
    if not fit.solvable:
        return Candidates([], {"lognormal": TOO_FEW})
    words = _allowing_for(specimens, "defects as the Weibull weighs them")
    lognormal = IntegratedCandidate("lognormal", replace(fit, scatter="normal"), cases, words)
    lognormal.log_support -= fit.expected_log_density
    return Candidates([lognormal])


def _flaws(weibull: Model) -> str:
    return weibull.parts.link.flaw_kinds(weibull.context.origins)[0]  # type: ignore[attr-defined]


def _allowing_for(specimens: Specimens, *more: str) -> str:
    lots = ["a new lot"] if has_lots(specimens) else []
    return ", ".join([*lots, *dict.fromkeys(specimens.listed_as.values()), *more])
