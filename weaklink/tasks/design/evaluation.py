"""From a request to the values and cautions of each group of specimens."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, cast

import numpy as np

from weaklink import progress
from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.conditions import case_codes
from weaklink.caution import Caution, merged, said_once
from weaklink.components.loadings import FourPoint, UniaxialTension
from weaklink.components.pruning import pruned_model
from weaklink.components.simulated import Simulated
from weaklink.components.strengths import LogLinear
from weaklink.errors import InputError
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.damage import require_law
from weaklink.model.priors.options import PriorOptions
from weaklink.registry.component import added
from weaklink.specimens.table import Table
from weaklink.tasks.design import cautions
from weaklink.tasks.design.candidates.recommending import Judgement, Recommender, require_scatter
from weaklink.tasks.design.candidates.tail_models import ZONED_WEIBULL, passed_over, weibull_model
from weaklink.tasks.design.comparison import WeibullSummary, in_common_history
from weaklink.tasks.design.grouping import mixture, split
from weaklink.tasks.design.report.results import Evaluation, Group
from weaklink.tasks.design.report.verdicts import reason
from weaklink.tasks.design.standards import c1239, conventional
from weaklink.tasks.design.standards.conventional import Conventional, by_standards, outliers
from weaklink.tasks.design.standards.limits import Limit
from weaklink.tasks.design.standards.standard import Standard
from weaklink.tasks.task import Recipe, Request


def evaluate(request: Request, level: DesignOptions) -> Evaluation:
    recipe, options = request.recipe, request.report
    if level.duration is not None:
        require_law(recipe.parts.damage, "design.duration")
    specimens = read_specimens(request)
    if prior := recipe.parts.prior:
        prior.require_suits(specimens)
    by_label = split(_at_peak(recipe, specimens))
    _foretell_wait(by_label.values())
    fitter = _Fitter(request, level, by_label)
    fits = {label: fitter.fit(label, own) for label, own in by_label.items()}
    installed = conventional.standards(level, request.options(PriorOptions, "prior").cov)
    standards = {name: each for name, each in installed.items() if each.applies(by_label)}
    fields = _fields(request, level, standards.values())
    refusals = {label: why for label, fit in fits.items() if (why := _refusal(fit, level))}
    values = by_standards(standards, by_label, refusals, options.interval or c1239.LEVEL)
    own_standards = {name: x for name, x in standards.items() if x.field in {"", *fields}}
    groups = [fitter.group(label, fits[label], values[label], own_standards) for label in fits]
    errors = [fit for fit in fits.values() if isinstance(fit, InputError)]
    if len(errors) == len(groups):
        reasons = {group.title: [group.recommended.note] for group in groups}
        raise InputError(" ".join(said_once(reasons)[:3])).at(key=errors[0].key)
    doubts = [
        *specimens.cautions,
        *_merged_cautions(groups, specimens),
        *_unasked_changes(request, specimens, groups[0].specimens),
    ]
    return Evaluation(
        specimens=specimens,
        level=level,
        options=options,
        has_prior=prior is not None,
        unit=specimens.unit or recipe.parts.material.unit,
        loading=_loading(request, specimens),
        conversions=[*_conversions(request, specimens, groups[0].specimens)],
        groups=groups,
        cautions=doubts,
        summaries=_summaries(groups),
        standards=standards,
        own_standards=own_standards,
        fields=fields,
        with_excluded=fitter.with_excluded() if any(x.by_id for x in specimens.excluded) else {},
    )


def read_specimens(request: Request) -> Specimens:
    """The run's specimens. Synthetic ones are drawn by zone if their strength needs zones."""
    try:
        return request.specimens()
    except InputError:
        chose_link = any(key.partition(".")[0] == "link" for key in request.overridden)
        if chose_link or not isinstance(request.recipe.source, Simulated):
            raise
    return replace(request, keys={**request.keys, "link": ZONED_WEIBULL}).specimens()


@dataclass(frozen=True, eq=False)
class _Fitter:
    """Fits a run's groups, as they are or with other specimens in them."""

    request: Request
    level: DesignOptions
    by_label: Mapping[str, Specimens]

    def fit(self, label: str, specimens: Specimens) -> Judgement | InputError:
        """The fit to these specimens in the place of a group's own, or why there is none."""
        recipe = self.request.recipe
        try:
            require_scatter(specimens, recipe.parts.prior)
            weibull = weibull_model(recipe.parts, specimens, self.request.overridden)
            others = [own for other, own in self.by_label.items() if other != label]
            return Recommender(weibull, recipe, others).at(self.level)
        except InputError as error:
            return error

    def limit(self, label: str, specimens: Specimens) -> Limit:
        return _recommended(self.fit(label, specimens.without_constant_covariates()))

    def with_excluded(self) -> dict[str, Limit]:
        """The value of each group that `data.exclude` took tests from, were they put back."""
        recipe = self.request.recipe
        try:
            whole = self.request.read(replace(cast(Any, recipe.source), exclude=None), recipe.setup)
            groups = split(_at_peak(recipe, whole))
        except InputError as error:
            return {"": Limit(None, str(error))}
        changed = {k: x for k, x in groups.items() if len(x) != len(self.by_label.get(k, ()))}
        return {label: self.limit(label, own) for label, own in changed.items()}

    def group(
        self,
        label: str,
        fit: Judgement | InputError,
        values: Conventional,
        standards: Mapping[str, Standard],
    ) -> Group:
        named = getattr(self.request.recipe.source, "group", None)
        column = named if isinstance(named, str) else ""
        if isinstance(fit, InputError):
            return Group(label, self.by_label[label], _recommended(fit), values, column=column)
        specimens, level, count = fit.weibull.specimens, self.level, len(self.by_label)
        flagged = outliers(fit.comparable, case_codes(fit.weibull))
        doubts = [
            *cautions.group_cautions(fit, level, count),
            *cautions.outlier_cautions(fit, flagged, count, lambda x: self.limit(label, x).value),
            *cautions.standard_cautions(standards, values, specimens, fit.choice.value, level),
        ]
        return Group(label, specimens, _recommended(fit), values, fit, flagged, doubts, column)


def _recommended(fit: Judgement | InputError) -> Limit:
    if isinstance(fit, InputError):
        return Limit(None, str(fit))
    return Limit(fit.choice.value, reason(fit))


def _fields(request: Request, level: DesignOptions, all_: Iterable[Standard]) -> frozenset[str]:
    """The user's fields: the material's, and those of the standards at a level that was chosen."""
    material, usual = added(request.recipe.parts.material, "field"), DesignOptions()
    is_usual = (level.content, level.confidence) == (usual.content, usual.confidence)
    chosen = not is_usual or ("design" in request.overridden and not material)
    at_level = [each.field for each in all_ if chosen and cautions.is_at_level(each, level)]
    return frozenset([material, *at_level]) - {""}


def _foretell_wait(groups: Iterable[Specimens]) -> None:
    sampled = [x for x in groups if x.placed or x.batch or x.covariate_names or x.dimensions]
    if (count := sum(len(set(each.origin or ()) - {""}) > 1 for each in sampled)) > 1:
        progress.say(
            f"This may take minutes, since {count} groups have several flaw origins, which must be "
            "sampled. Without data.origin it is quicker, and still looks for a second kind of flaw."
        )


def _merged_cautions(groups: Sequence[Group], specimens: Specimens) -> Iterator[Caution]:
    """The groups' cautions, less those of the whole file. Each says which groups it holds for."""
    own = {x.title: [each for each in x.cautions if each not in specimens.cautions] for x in groups}
    for caution in merged(own):
        is_of_each = groups[1:] and all(caution in each for each in own.values())
        yield caution.about("In each group") if is_of_each else caution


def _summaries(groups: Sequence[Group]) -> dict[str, WeibullSummary]:
    fitted = {group.label: group.judgement for group in groups if group.judgement}
    if len(fitted) < 2:
        return {}
    laws = in_common_history([each.law for each in fitted.values() if each.law])
    summaries = {
        label: WeibullSummary.of(each.weibull.specimens, each.cases, law)
        for (label, each), law in zip_longest(fitted.items(), laws)
    }
    return {label: each for label, each in summaries.items() if each}


def _loading(request: Request, specimens: Specimens) -> str:
    loading = request.recipe.parts.loading
    common = {key: x for key, x in vars(loading).items() if key not in specimens.dimensions}
    stated = [f"{key} {x:g}" for key, x in common.items() if isinstance(x, int | float)]
    own = [f"each specimen's own {key}" for key in specimens.dimensions]
    has_own_heads = "inner_span" in specimens.dimensions
    if isinstance(loading, FourPoint) and not (loading.inner_span or has_own_heads):
        stated.append("heads taken to be at the third points")
    is_stated = "loading" in request.overridden or own or specimens.rig
    if loading == UniaxialTension() and not is_stated:
        return "not stated, and taken as uniform stress"
    unit = [f"lengths in {specimens.length_unit}"] if stated and specimens.length_unit else []
    names = dict.fromkeys(specimens.rig or [loading.name])
    return ", ".join([*names, *stated, *unit, *own]).replace("_", " ")


def _conversions(request: Request, read: Specimens, used: Specimens) -> Iterator[str]:
    source = request.recipe.source
    if isinstance(source, Table) and source.load:
        yield f"Strengths were computed from the failure loads (rig: {_loading(request, read)})."
    if isinstance(source, Table) and (nominal := added(source, "nominal_thickness")):
        yield f"Strengths were normalised to a ply thickness of {nominal}."
    if used.strength_at != read.strength_at:
        yield "Each stress at the place of the break was converted to the nominal peak stress."


def _at_peak(recipe: Recipe, specimens: Specimens) -> Specimens:
    """The specimens with their strengths as peak stresses, since only those can be compared."""
    if specimens.strength_at == "peak":
        return specimens
    # The conversion needs only the rig.
    model = pruned_model(replace(recipe.parts, strength=LogLinear(), prior=None), specimens)
    if not model.peak_differs:
        return specimens
    return replace(specimens, strength=np.exp(model.log_peak_stress), strength_at="peak")


def _refusal(fit: Judgement | InputError, level: DesignOptions) -> str | None:
    """Why the standards' methods, which take one sample and know nothing of time, do not apply."""
    if isinstance(fit, InputError):
        return str(fit)
    if mixed := mixture(weibull := fit.weibull):
        return mixed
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
    if "link" in request.overridden and passed_over(link := request.recipe.parts.link):
        yield Caution.notice(
            "link_not_used", f"link={link.name} was not used: task=design chooses the links."
        )
