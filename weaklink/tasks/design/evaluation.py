"""Everything that a design report says, computed for each group of specimens."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np

from weaklink import progress
from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.cautions.fit_cautions import data_cautions
from weaklink.analyses.conditions import Case, case_codes
from weaklink.analyses.quadrature.regression import Indices
from weaklink.caution import Caution, merged
from weaklink.components.loadings import FourPoint, UniaxialTension
from weaklink.errors import InputError
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.damage import require_law
from weaklink.model.model import Model
from weaklink.report.wording import number
from weaklink.tasks.design import cautions
from weaklink.tasks.design.candidates.choice import Recommendation
from weaklink.tasks.design.candidates.fitted_law import FittedLaw
from weaklink.tasks.design.candidates.recommending import Judgement, Recommender, require_scatter
from weaklink.tasks.design.candidates.tail_models import weibull_model
from weaklink.tasks.design.comparison import Pair, WeibullSummary, compare, in_common_history
from weaklink.tasks.design.grouping import mixture, split
from weaklink.tasks.design.report.verdicts import reason
from weaklink.tasks.design.standards.conventional import (
    Conventional,
    Outlier,
    conventional,
    inapplicable,
    outliers,
)
from weaklink.tasks.design.standards.limits import Limit
from weaklink.tasks.task import Recipe, Request


@dataclass(frozen=True, eq=False)
class Group:
    """label: its value in the `column` of `data.group`, if any.

    judgement: None if nothing could be fitted.
    """

    label: str
    specimens: Specimens
    recommended: Limit
    conventional: Conventional
    judgement: Judgement | None = None
    cases: Sequence[Case] = ()
    outliers: Sequence[Outlier] = ()
    cautions: Sequence[Caution] = ()
    column: str = ""

    @property
    def title(self) -> str:
        return f"{self.column} {self.label}".strip()

    @property
    def name(self) -> str:
        return self.label or "all"

    @property
    def choice(self) -> Recommendation | None:
        return self.judgement.choice if self.judgement else None

    @property
    def law(self) -> FittedLaw | None:
        return self.judgement.law if self.judgement else None

    @property
    def deciding_rows(self) -> Indices:
        """The specimens that the candidates of `choice` were fitted to."""
        deciding = self.judgement and self.judgement.deciding
        return deciding.case.rows if deciding else np.arange(len(self.specimens))

    @property
    def converged(self) -> list[bool]:
        candidates = self.judgement.pooled.candidates if self.judgement else ()
        return [each.fit.converged for each in candidates]

    @property
    def figures(self) -> int:
        """Enough to show a tenth of the scatter, however small that is."""
        variation = float(self.specimens.strength.std() / self.specimens.strength.mean())
        return min(max(math.ceil(2 - math.log10(variation or 1)), 4), 8)

    @property
    def signed(self) -> str:
        """The recommended value, with no figure beyond the third that the seed would change."""
        chosen = self.choice and self.choice.chosen
        if not (chosen and chosen.fit.seed_noise > cautions.NOISY):
            return self.shown(self.recommended.value)
        last_place = math.ceil(math.log10(2 * chosen.fit.seed_noise * chosen.bound))
        figures = math.floor(math.log10(chosen.bound)) - last_place + 1
        return number(chosen.bound, max(figures, 3), down=True)

    def shown(self, bound: float | None) -> str:
        return "none" if bound is None else number(bound, self.figures, down=True)

    def about(self, sentence: str) -> str:
        return f"{self.title}: {sentence}" if self.label else sentence


@dataclass(frozen=True, eq=False)
class Evaluation:
    """summaries: of the groups that can be compared, by their labels."""

    specimens: Specimens
    level: DesignOptions
    unit: str | None
    loading: str
    groups: Sequence[Group]
    cautions: Sequence[Caution]
    summaries: dict[str, WeibullSummary]

    @cached_property
    def pairs(self) -> list[Pair]:
        return compare(self.summaries)


def evaluate(request: Request, level: DesignOptions) -> Evaluation:
    recipe = request.recipe
    if level.duration is not None:
        require_law(recipe.parts.damage, "design.duration")
    specimens, typed = request.specimens(), request.overridden
    groups, refusals, named = [], [], getattr(recipe.source, "group", None)
    column = named if isinstance(named, str) else ""
    by_label = split(_at_peak(recipe, specimens))
    _foretell_wait(by_label.values())
    for label, own in by_label.items():
        try:
            require_scatter(own)
            group = _group(recipe, label, weibull_model(recipe.parts, own, typed), level)
        except InputError as error:
            group = Group(label, own, Limit(None, str(error)), inapplicable(own, str(error)))
            refusals.append(error)
        groups.append(replace(group, column=column))
    if len(refusals) == len(groups):
        reasons = {group.title: group.recommended.note for group in groups}
        raise InputError(" ".join(said_once(reasons)[:3])).at(key=refusals[0].key)
    doubts = [
        *specimens.cautions,
        *_of_groups(groups, specimens),
        *_unasked_changes(request, specimens, groups[0].specimens),
    ]
    unit, loading = specimens.unit or recipe.parts.material.unit, _loading(request, specimens)
    return Evaluation(specimens, level, unit, loading, groups, doubts, _summaries(groups))


def _foretell_wait(groups: Iterable[Specimens]) -> None:
    if (count := sum(len(set(each.origin or ()) - {""}) > 1 for each in groups)) > 1:
        progress.say(
            f"This may take minutes, since {count} groups have several flaw origins, which must be "
            "sampled. Without data.origin it is quicker, and still looks for a second kind of flaw."
        )


def _of_groups(groups: Sequence[Group], specimens: Specimens) -> Iterator[Caution]:
    """Their cautions, less those of the whole file. Each says which groups it holds for."""
    own = {x.title: [each for each in x.cautions if each not in specimens.cautions] for x in groups}
    for caution in merged(own):
        is_of_each = groups[1:] and all(caution in each for each in own.values())
        yield caution.about("In each group") if is_of_each else caution


def said_once(by_group: Mapping[str, str]) -> list[str]:
    """Each sentence once, led by the groups that it holds for, unless it holds for all."""
    groups: dict[str, list[str]] = {}
    for name, sentence in by_group.items():
        groups.setdefault(sentence, []).append(name)
    if len(groups) == 1:
        return [sentence for sentence in groups if sentence]
    return [f"{', '.join(names)}: {sentence}" for sentence, names in groups.items() if sentence]


def _summaries(groups: Sequence[Group]) -> dict[str, WeibullSummary]:
    fitted = [group for group in groups if group.judgement]
    if len(fitted) < 2:
        return {}
    laws = in_common_history([group.law for group in fitted if group.law])
    summaries = {
        group.label: WeibullSummary.of(group.specimens, group.cases, law)
        for group, law in zip_longest(fitted, laws)
    }
    return {label: each for label, each in summaries.items() if each}


def _loading(request: Request, specimens: Specimens) -> str:
    loading = request.recipe.parts.loading
    stated = [f"{k} {v:g}" for k, v in vars(loading).items() if isinstance(v, int | float)]
    own = [f"each specimen's own {key}" for key in specimens.dimensions]
    if isinstance(loading, FourPoint) and not (
        loading.inner_span or "inner_span" in specimens.dimensions
    ):
        stated.append("heads taken to be at the third points")
    if specimens.rig:
        return ", ".join([*dict.fromkeys(specimens.rig), *stated, *own])
    if loading == UniaxialTension() and not ("loading" in request.overridden or own):
        return "Not stated, and taken as uniform stress."
    return ", ".join([loading.name, *stated, *own])


def _at_peak(recipe: Recipe, specimens: Specimens) -> Specimens:
    """Only as a peak stress can a broken specimen be set beside a survivor or another one."""
    if specimens.strength_at == "peak":
        return specimens
    model = recipe.model(specimens)
    if not model.peak_differs:
        return specimens
    return replace(specimens, strength=np.exp(model.log_peak_stress), strength_at="peak")


def _group(recipe: Recipe, label: str, weibull: Model, level: DesignOptions) -> Group:
    recommender, specimens = Recommender(weibull, recipe), weibull.specimens
    judgement = recommender.at(level)
    choice, law = judgement.choice, judgement.law
    if mixed := mixture(weibull) or _other_times(weibull, level):
        values = inapplicable(specimens, mixed)
    else:
        values = conventional(specimens, specimens.origin)
    comparable = law.applied(specimens) if law else specimens
    flagged = outliers(comparable, case_codes(weibull))
    own = [
        *cautions.choice_cautions(specimens, choice, level),
        *data_cautions(weibull),
        *cautions.lot_cautions(weibull),
        *cautions.size_cautions(weibull),
        *cautions.against_tests(comparable, recommender.cases, judgement, level),
        *cautions.case_cautions(judgement),
        *cautions.covariate_cautions(specimens),
    ]
    doubts = [
        *own,
        *cautions.candidate_cautions(judgement.pooled, own),
        *cautions.outlier_cautions(specimens, flagged),
        *cautions.standard_cautions(values, choice, level),
    ]
    recommended = Limit(choice.value, reason(judgement))
    return Group(
        label, specimens, recommended, values, judgement, recommender.cases, flagged, doubts
    )


def _other_times(weibull: Model, level: DesignOptions) -> str | None:
    """Why the standards' methods, which know nothing of time, do not apply."""
    if level.duration is not None:
        return "It gives the strength in a short test, and none for design.duration."
    held = weibull.specimens.held_for
    if weibull.context.times_differ or (held is not None and held.any()):
        return "It needs tests to failure at one rate of loading."
    return None


def _unasked_changes(request: Request, read: Specimens, used: Specimens) -> Iterator[Caution]:
    if used.strength_at != read.strength_at:
        yield Caution.unsafe(
            "converted_to_peak",
            "Each strength was read as the stress where the specimen broke, and turned into the "
            "nominal peak stress, which every value here is.",
            "If they were peak stresses already, the values are too high: set "
            "data.strength_at=peak.",
        )
    if "link" in request.overridden and (name := request.recipe.parts.link.name) != "weibull":
        yield Caution.notice(
            "link_not_used", f"link={name} was not used: task=design chooses the links."
        )
