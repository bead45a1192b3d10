"""From a group's specimens to its recommended value, with its cases pooled or apart."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
from scipy import special

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.conditions import Case, common_scatter_p, tested_cases
from weaklink.errors import InputError, require
from weaklink.model.data.identifiability import check_identifiable
from weaklink.model.data.specimens import Specimens
from weaklink.model.model import Model
from weaklink.tasks.design.candidates import integrated
from weaklink.tasks.design.candidates import tail_models as models
from weaklink.tasks.design.candidates.candidate import Candidates, exact_candidates
from weaklink.tasks.design.candidates.choice import Recommendation, choose
from weaklink.tasks.design.candidates.fitted_law import FittedLaw
from weaklink.tasks.design.candidates.sampled import SampledCandidate, sampled_candidates
from weaklink.tasks.design.grouping import mixture
from weaklink.tasks.design.standards.limits import Limit, rank_limit
from weaklink.tasks.task import Recipe

# Cases are judged apart below this p. It is lax, since to pool wrongly is the unsafe error.
SCATTER_DIFFERS = 0.1
PLACES_MISLEAD = ("moduli_disagree", "places_misfit", "odd_position")


@dataclass(frozen=True, eq=False)
class SingleCase:
    """What one case gives by itself. singles: its single tails; None if there is a `refusal`."""

    case: Case
    specimens: Specimens
    singles: Candidates | None
    refusal: str
    level: DesignOptions
    law: FittedLaw | None

    @cached_property
    def choice(self) -> Recommendation | None:
        if self.singles is None:
            return None
        level, law = self.level, self.law
        margin = special.ndtri(level.confidence) * law.doubt(self.case.rows) if law else 0.0
        ranked = _rank_limit(self.specimens, level, law)
        return choose(self.singles.with_two_flaws(), level, ranked, margin)

    @property
    def value(self) -> float | None:
        return self.choice.value if self.choice else None


@dataclass(frozen=True, eq=False)
class Judgement:
    """pooled: from all the specimens, with one scatter. alone: empty if there is only one case.

    scatter_p: of the test of one scatter; None if fewer than two cases could be fitted alone.
    """

    pooled: Recommendation
    alone: tuple[SingleCase, ...] = ()
    scatter_p: float | None = None

    @property
    def law(self) -> FittedLaw | None:
        return self.pooled.leading.fit.law

    @property
    def apart(self) -> bool:
        return self.scatter_p is not None and self.scatter_p < SCATTER_DIFFERS

    @cached_property
    def deciding(self) -> SingleCase | None:
        """The case whose own value is recommended; None if the pooled value is."""
        if not self.apart:
            return None
        weakest = min((each for each in self.alone if each.choice), key=lambda x: x.value or 0)
        # The pooled value is all that is known of a case that is too small to be fitted alone.
        unjudged = any(each.choice is None for each in self.alone)
        return None if unjudged and (self.pooled.value or 0) < (weakest.value or 0) else weakest

    @property
    def choice(self) -> Recommendation:
        return (self.deciding.choice if self.deciding else None) or self.pooled


class Recommender:
    """Pooled candidates that need no sampling are fitted once, and serve every level."""

    def __init__(self, weibull: Model, recipe: Recipe) -> None:
        self.weibull, self.recipe, self.specimens = weibull, recipe, weibull.specimens
        self.cases = tested_cases(self.specimens, weibull.sizes)

    def at(self, level: DesignOptions) -> Judgement:
        candidates = self._candidates(level)
        pooled = choose(candidates, level, self._rank_limit(level, candidates.fitted[0].law))
        law = pooled.leading.fit.law
        if len(self.cases) == 1:
            return Judgement(pooled)
        # One law serves every case.
        specimens = models.strengths_only(law.applied(self.specimens) if law else self.specimens)
        alone = tuple(_single_case(specimens, case, level, law) for case in self.cases)
        return Judgement(pooled, alone, _scatter_p([x.singles for x in alone if x.singles]))

    @cached_property
    def _unsampled(self) -> Candidates | None:
        """From the strengths, where nothing but the places is lost by that."""
        if models.needs_sampler(self.weibull):
            return None
        if len(self.weibull.sizes) > 1:
            found = integrated.of_sizes(self.weibull, self.cases)
        else:
            found = _single_tails(self.specimens)
        return found and found.with_two_flaws()

    def _candidates(self, level: DesignOptions) -> Candidates:
        weibull, unsampled = self.weibull, self._unsampled
        if unsampled is None:
            return self._sampled(level).with_two_flaws()
        if not self.specimens.placed:
            return unsampled
        # The places sharpen the Weibull's bound, but only strengths can choose among tails.
        (placed,) = sampled_candidates(weibull, {}, self.recipe, level).fitted
        unplaced = unsampled.fitted[0]
        if any(each.code in PLACES_MISLEAD for each in placed.cautions):
            unplaced.cautions = placed.cautions
            return unsampled
        placed.log_support = unplaced.log_support
        return replace(unsampled, fitted=[placed, *unsampled.fitted[1:]])

    def _sampled(self, level: DesignOptions) -> Candidates:
        weibull, rivals = self.weibull, models.rivals(self.weibull)
        if not models.only_defects_need_sampler(weibull):
            return sampled_candidates(weibull, rivals, self.recipe, level)
        del rivals["lognormal"]
        found = sampled_candidates(weibull, rivals, self.recipe, level)
        first = cast(SampledCandidate, found.fitted[0])
        other = integrated.lognormal_beside(weibull, first.expected_logs, self.cases)
        for each in other.fitted:
            each.log_support += first.log_support
        return Candidates([*found.fitted, *other.fitted], found.unfitted | other.unfitted)

    def _rank_limit(self, level: DesignOptions, law: FittedLaw | None) -> Limit:
        if mixed := mixture(self.weibull):
            return Limit(None, mixed)
        return _rank_limit(law.applied(self.specimens) if law else self.specimens, level, law)


def require_scatter(specimens: Specimens) -> None:
    check_identifiable(specimens)
    require(
        np.ptp(np.log(specimens.strength[~specimens.censored])) > 1e-9
        or (specimens.held_for is not None and np.ptp(specimens.held_for[~specimens.censored]) > 0),
        "Every specimen broke at the same strength, so the scatter is unknown. Check the column.",
    )


def _single_tails(specimens: Specimens) -> Candidates | None:
    """Of specimens of one size."""
    if specimens.covariate_names or models.has_lots(specimens):
        return integrated.of_one_size(specimens, tested_cases(specimens))
    return exact_candidates(specimens.strength, specimens.censored)


def _rank_limit(specimens: Specimens, level: DesignOptions, law: FittedLaw | None) -> Limit:
    if law and law.doubt(np.arange(len(law.log_equivalents))) > 1e-9:
        return Limit(None, "A non-parametric limit cannot allow for the doubt about the law.")
    ranked = rank_limit(specimens.strength, level.content, level.confidence)
    if ranked.value and (specimens.strength[specimens.censored] <= ranked.value).any():
        return replace(ranked, note=f"{ranked.note} Survivors count as failures, to be safe.")
    return ranked


def _single_case(
    specimens: Specimens, case: Case, level: DesignOptions, law: FittedLaw | None
) -> SingleCase:
    own = specimens.take(case.rows).without_constant_covariates()
    try:
        require_scatter(own)
    except InputError as error:
        return SingleCase(case, own, None, str(error), level, law)
    singles = _single_tails(own)
    return SingleCase(case, own, singles, "" if singles else integrated.TOO_FEW, level, law)


def _scatter_p(fitted: list[Candidates]) -> float | None:
    by_case = [[(x.log_support, *x.log_scale) for x in each.fitted[:2]] for each in fitted]
    return common_scatter_p(np.array(by_case)) if len(fitted) > 1 else None
