"""Everything that a design report says, computed for each group of specimens."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from weaklink.analyses.cautions import data_cautions
from weaklink.analyses.conditions import case_codes
from weaklink.analyses.design import DesignOptions
from weaklink.analyses.tails import Array
from weaklink.caution import Caution, merged
from weaklink.components.loadings import FourPoint, UniaxialTension
from weaklink.errors import InputError, require
from weaklink.model.identifiability import check_identifiable
from weaklink.model.specimens import Specimens
from weaklink.report.wording import number
from weaklink.tasks.design import cautions
from weaklink.tasks.design.candidates import candidates
from weaklink.tasks.design.choice import Recommendation, choose
from weaklink.tasks.design.conventional import (
    Conventional,
    Outlier,
    conventional,
    inapplicable,
    outliers,
)
from weaklink.tasks.design.grouping import mixture, split
from weaklink.tasks.design.models import weibull_model
from weaklink.tasks.design.standards.limits import Limit, rank_limit
from weaklink.tasks.design.verdicts import reason
from weaklink.tasks.task import Recipe, Request

CURVE_POINTS = 40


@dataclass(frozen=True, eq=False)
class Group:
    """label: its value in the `column` of `data.group`, if any.

    choice: None if nothing could be fitted.
    levels: the strengths at which the candidates' curves are given.
    """

    label: str
    specimens: Specimens
    recommended: Limit
    conventional: Conventional
    choice: Recommendation | None = None
    outliers: Sequence[Outlier] = ()
    cautions: Sequence[Caution] = ()
    levels: Array = field(default_factory=lambda: np.empty(0))
    column: str = ""

    @property
    def title(self) -> str:
        return f"{self.column} {self.label}".strip()

    @property
    def name(self) -> str:
        return self.label or "all"

    @property
    def converged(self) -> list[bool]:
        return [each.converged for each in self.choice.candidates] if self.choice else []

    @property
    def figures(self) -> int:
        """Enough to show a tenth of the scatter, however small that is."""
        variation = float(self.specimens.strength.std() / self.specimens.strength.mean())
        return min(max(math.ceil(2 - math.log10(variation or 1)), 4), 8)

    def shown(self, bound: float | None) -> str:
        return "none" if bound is None else number(bound, self.figures, down=True)

    def about(self, sentence: str) -> str:
        return f"{self.title}: {sentence}" if self.label else sentence


@dataclass(frozen=True, eq=False)
class Evaluation:
    specimens: Specimens
    level: DesignOptions
    unit: str | None
    loading: str
    groups: Sequence[Group]
    cautions: Sequence[Caution]


def evaluate(request: Request, level: DesignOptions) -> Evaluation:
    recipe, specimens = request.recipe, request.specimens()
    groups, column = [], getattr(recipe.source, "group", None) or ""
    for label, own in split(_at_peak(recipe, specimens)).items():
        try:
            group = _group(recipe, label, own, level)
        except InputError as error:
            group = Group(label, own, Limit(None, str(error)), inapplicable(own, str(error)))
        groups.append(replace(group, column=column))
    if not any(group.choice for group in groups):
        raise InputError(" ".join(group.about(group.recommended.note) for group in groups[:3]))
    doubts = [
        *specimens.cautions,
        *merged({group.title: group.cautions for group in groups}),
        *_unasked_changes(request, specimens, groups[0].specimens),
    ]
    unit = specimens.unit or recipe.parts.material.unit
    return Evaluation(specimens, level, unit, _loading(request, specimens), groups, doubts)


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


def _group(recipe: Recipe, label: str, specimens: Specimens, level: DesignOptions) -> Group:
    check_identifiable(specimens)
    strengths = specimens.strength
    require(
        np.ptp(np.log(strengths[~specimens.censored])) > 1e-9,
        "Every specimen broke at the same strength, so the scatter is unknown. Check the column.",
    )
    weibull = weibull_model(recipe.parts, specimens)
    if mixed := mixture(weibull):
        values, ranked = inapplicable(specimens, mixed), Limit(None, mixed)
    else:
        values = conventional(specimens, weibull.specimens.origin)
        ranked = rank_limit(strengths, level.content, level.confidence)
        if ranked.value and (strengths[specimens.censored] <= ranked.value).any():
            ranked = replace(ranked, note=f"{ranked.note} Survivors count as failures, to be safe.")
    reach = max(strengths.max() / strengths.min(), 1.001)
    levels = np.geomspace(strengths.min() / reach, strengths.max() * reach**0.1, CURVE_POINTS)
    fitted, unfitted = candidates(weibull, recipe, level, levels)
    choice, flagged = choose(fitted, ranked, unfitted), outliers(specimens, case_codes(weibull))
    own = list(data_cautions(weibull))
    doubts = [
        *cautions.choice_cautions(specimens, choice, level),
        *own,
        *cautions.covariate_cautions(specimens),
        *cautions.candidate_cautions(choice, own),
        *cautions.outlier_cautions(specimens, flagged),
        *cautions.standard_cautions(values, choice, level),
    ]
    recommended = Limit(choice.value, reason(choice))
    return Group(label, specimens, recommended, values, choice, flagged, doubts, levels)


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
