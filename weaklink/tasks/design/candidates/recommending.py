"""From a group's specimens to its recommended value, with its cases pooled or apart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
from scipy import special

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.conditions import Case, common_scatter_p, tested_cases
from weaklink.analyses.interactions import interaction_note
from weaklink.analyses.quadrature.regression import COPIES
from weaklink.caution import Caution
from weaklink.errors import InputError, require
from weaklink.model.building import build_model
from weaklink.model.data.identifiability import check_identifiable, require_scatter_shown
from weaklink.model.data.specimens import Specimens
from weaklink.model.model import Model
from weaklink.model.priors.knowledge import Prior
from weaklink.tasks.design.candidates import tail_models as models
from weaklink.tasks.design.candidates.choice import Recommendation, choose
from weaklink.tasks.design.candidates.fitted import Candidates
from weaklink.tasks.design.candidates.fitted_law import FittedLaw, at_one_duration
from weaklink.tasks.design.candidates.prior_checks import conflicts, weigh_without_prior
from weaklink.tasks.design.candidates.sampled import sampled_candidates
from weaklink.tasks.design.candidates.series import Series
from weaklink.tasks.design.grouping import lots_alike_in, mixture
from weaklink.tasks.design.standards.limits import Limit, rank_limit
from weaklink.tasks.task import Recipe

# Cases are judged apart below this p. It is lax, since to pool wrongly is the unsafe error.
SCATTER_DIFFERS = 0.1
PLACES_MISLEAD = ("moduli_disagree", "places_misfit", "odd_position")


@dataclass(frozen=True, eq=False)
class SingleCase:
    """What one case gives by itself. Its `choice` is None if there is a `refusal`."""

    case: Case
    specimens: Specimens
    choice: Recommendation | None
    refusal: str = ""

    @property
    def value(self) -> float | None:
        return self.choice.value if self.choice else None


@dataclass(frozen=True, eq=False)
class Judgement:
    """A group's recommended value, with its cases pooled and apart.

    weibull: the Weibull candidate's model, which has the specimens and their sizes.
    pooled: from all the specimens, with one scatter. alone: empty if there is only one case.
    scatter_p: of the test of one scatter; None if fewer than two cases could be fitted alone.
    without_prior: what the tests give alone; None if there is no prior, or they are too few.
    assumptions: what it takes for granted beyond the tails, a sentence each.
    """

    weibull: Model
    cases: Sequence[Case]
    pooled: Recommendation
    alone: tuple[SingleCase, ...] = ()
    scatter_p: float | None = None
    without_prior: Judgement | None = None
    cautions: tuple[Caution, ...] = ()
    assumptions: tuple[str, ...] = ()

    @property
    def law(self) -> FittedLaw | None:
        return self.pooled.leading.fit.law

    @cached_property
    def comparable(self) -> Specimens:
        """The specimens, with their strengths for the value's time under load."""
        return at_one_duration(self.weibull.specimens, self.law)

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

    @property
    def weakest_case(self) -> str:
        """The label of the case that the value is for; empty if there is only one."""
        if self.deciding:
            return self.deciding.case.label
        return chosen.value.holds_for if (chosen := self.choice.chosen) else ""


class Recommender:
    """Finds one group's value at any level. What needs no sampling is fitted only once.

    others: the specimens of the other groups, which may show more of the same lots.
    """

    def __init__(self, weibull: Model, recipe: Recipe, others: Sequence[Specimens] = ()) -> None:
        self.weibull, self.recipe, self.others = weibull, recipe, others
        self.specimens, self.prior = weibull.specimens, weibull.parts.prior
        self.cases = tested_cases(self.specimens, weibull.sizes)
        alike = lots_alike_in(others, self.specimens) and not (self.prior and self.prior.lot_sd)
        self.series = Series(self.specimens, self.cases, weibull, self.prior, alike)
        self.chosen_link = models.further_link(recipe.parts.link)

    def at(self, level: DesignOptions) -> Judgement:
        candidates, plain = self._candidates(level), self._without_prior(level)
        if self.prior:
            weigh_without_prior(candidates, plain.pooled if plain else None)
        law, mixed = candidates.fitted[0].law, mixture(self.weibull)
        ranked = _rank_limit(at_one_duration(self.specimens, law), level, law)
        pooled = choose(candidates, level, Limit(None, mixed) if mixed else ranked)
        alone = tuple(self._single_cases(level, pooled.leading.fit.law, plain))
        # Only the tests can say whether the cases scatter alike.
        scatter_p = plain.scatter_p if plain else None if self.prior else _scatter_p(alone)
        judgement = Judgement(self.weibull, self.cases, pooled, alone, scatter_p, plain)
        cautions, assumptions = self._prior_cautions(judgement), self._assumptions(judgement)
        return replace(judgement, cautions=tuple(cautions), assumptions=tuple(assumptions))

    def _without_prior(self, level: DesignOptions) -> Judgement | None:
        if not self.prior:
            return None
        try:
            require_scatter(self.specimens)
            parts = models.with_prior(self.weibull.parts, self.specimens, None)
            plain = Recommender(build_model(parts, self.specimens), self.recipe, self.others)
            return plain.at(level)
        except InputError:
            return None

    @cached_property
    def _unsampled(self) -> Candidates | None:
        """The candidates from the strengths alone, where nothing but the places is lost by that."""
        if self.chosen_link or models.needs_sampler(self.weibull):
            return None
        try:
            return self.series.candidates()
        except InputError:
            if self.specimens.withstood is not None:
                raise
            return None  # As when a whole condition survived. The sampler's priors still serve.

    def _candidates(self, level: DesignOptions) -> Candidates:
        weibull, unsampled = self.weibull, self._unsampled
        if unsampled is None:
            rivals = models.rivals(weibull, self.chosen_link)
            sampled = sampled_candidates(weibull, rivals, self.recipe, level)
            return replace(self.series, sampled=sampled).candidates()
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

    def _single_cases(
        self, level: DesignOptions, law: FittedLaw | None, plain: Judgement | None
    ) -> Iterator[SingleCase]:
        if len(self.cases) == 1:
            return
        # One law serves every case.
        specimens = models.strengths_only(at_one_duration(self.specimens, law))
        # Without their defects and origins, the strengths scatter more than a prior says.
        same_scatter = self.specimens.defects is None and not self.series.has_origins
        prior = self.prior if same_scatter else None
        for number, case in enumerate(self.cases):
            own = specimens.take(case.rows).without_constant_covariates()
            series = replace(self.series, specimens=own, cases=tested_cases(own), model=None)
            try:
                require_scatter(own, prior)
                candidates = replace(series, prior=prior).candidates()
            except InputError as error:
                yield SingleCase(case, own, None, str(error))
                continue
            if prior:
                weigh_without_prior(candidates, plain.alone[number].choice if plain else None)
            margin = special.ndtri(level.confidence) * law.doubt(case.rows) if law else 0.0
            ranked = _rank_limit(own, level, law)
            yield SingleCase(case, own, choose(candidates, level, ranked, margin))

    def _prior_cautions(self, judgement: Judgement) -> Iterator[Caution]:
        if not (self.prior and (plain := judgement.without_prior)):
            return
        found = list(conflicts(self.prior, judgement.pooled, plain.pooled))
        for own, twin in zip(judgement.alone, plain.alone, strict=True):
            if plain.apart and own.choice and twin.choice and not found:
                of_case = conflicts(self.prior, own.choice, twin.choice)
                found = [each.about(f"At {own.case.label}") for each in of_case]
        yield from found

    def _assumptions(self, judgement: Judgement) -> Iterator[str]:
        if self.prior:
            yield from self.prior.statements()
        if self.prior and self.prior.lot_sd and len(set(self.specimens.batch or ())) == 1:
            yield "The specimens are taken as one lot, and the value is for a new one."
        if self.prior and not judgement.without_prior:
            yield "The tests are too few to give a value without the prior, or to check it."
        if self._unsampled and not self.specimens.placed and self.series.cells is not None:
            yield "Each tested combination has a strength of its own, so the factors may interact."
        elif not judgement.deciding:
            yield from filter(None, [interaction_note(self.specimens, self.weibull.parts.strength)])
        if self.series.alike_elsewhere and self._unsampled:
            yield (
                "The other groups show no difference between these lots, which is taken to make "
                "it likelier that there is none here."
            )


def require_scatter(specimens: Specimens, prior: Prior | None = None) -> None:
    """Raises `InputError` unless the tests, or else the prior, show how the strengths scatter."""
    broke = ~specimens.censored
    if specimens.covariate_names or not (prior and broke.any()):
        check_identifiable(specimens)
    if prior or (specimens.held_for is not None and np.ptp(specimens.held_for[broke]) > 0):
        return
    require_scatter_shown(specimens)
    if specimens.withstood is not None:
        return
    logs = np.log(specimens.strength[broke])
    require(
        np.ptp(logs) > 1e-9,
        "Every specimen broke at the same strength, so the scatter is unknown. Check the column.",
    )
    lots, lot = np.unique([*compress(specimens.batch or (), broke)], return_inverse=True)
    if 1 < len(lots) < len(lot):
        within = logs - (np.bincount(lot, logs) / np.bincount(lot))[lot]
        require(
            within.std() > COPIES * logs.std(),
            "All the specimens of a lot have the same strength, so the column seems to hold the "
            "lots' means, and the scatter between specimens is unknown. Give each specimen's own "
            "strength. If each lot was tested only once, keep one row of each.",
        )


def _rank_limit(specimens: Specimens, level: DesignOptions, law: FittedLaw | None) -> Limit:
    if law and law.doubt(np.arange(len(law.log_equivalents))) > 1e-9:
        return Limit(None, "A non-parametric limit cannot allow for the doubt about the law.")
    carried = specimens.strength if specimens.withstood is None else specimens.withstood
    ranked = rank_limit(carried, level.content, level.confidence)
    if ranked.value == 0:
        return Limit(None, "The weakest specimens broke at an unknown stress, so no rank serves.")
    if ranked.value and specimens.withstood is not None:
        return replace(ranked, note=f"{ranked.note} Each counts at what it withstood, to be safe.")
    if ranked.value and (specimens.strength[specimens.censored] <= ranked.value).any():
        return replace(ranked, note=f"{ranked.note} Survivors count as failures, to be safe.")
    return ranked


def _scatter_p(alone: Sequence[SingleCase]) -> float | None:
    """The p-value of the test that the cases share one scatter."""
    cases = [each.choice for each in alone if each.choice]
    tails = [[case.named(name) for case in cases] for name in ("weibull", "lognormal")]
    fits = [[(x.fit.log_support, *x.fit.log_scale) for x in y if x] for y in tails if all(y)]
    return common_scatter_p(np.array(fits).swapaxes(0, 1)) if len(cases) > 1 else None
