"""A fit's findings in an engineer's words, for the page and the terminal alike."""

from collections.abc import Sequence

import numpy as np

from weaklink.analyses.bounds.design_values import DesignValue
from weaklink.analyses.bounds.sizes import named_size
from weaklink.analyses.effects import Effect
from weaklink.analyses.interactions import interaction_note
from weaklink.components.pruning import NO_PLACES, SEVERAL_RIGS
from weaklink.inference.diagnostics import Diagnostics
from weaklink.model.data.specimens import Zones
from weaklink.registry.discovery import DEFAULTS
from weaklink.report import wording as say
from weaklink.tasks.fit.assessment import Assessment
from weaklink.tasks.over_time import duration_line

UNREPRODUCED = (
    "The model does not reproduce where the specimens broke, so its learned profile cannot be "
    "trusted, and no departure from theory is claimed."
)
EVEN_THEORY = (
    "Theory here is the even stress of a pull. If the specimens were bent, name their rig, as in "
    "loading=four_point."
)


def convergence(diagnostics: Diagnostics) -> str:
    """A sentence on the diagnostics of a fit that converged."""
    if diagnostics.approximate:
        k = "" if diagnostics.pareto_k is None else f" (Pareto k {diagnostics.pareto_k:z.2f})"
        return f"The fit converged, but is an approximation{k}."
    tries = f" on attempt {diagnostics.attempts}" if diagnostics.attempts > 1 else ""
    return f"The fit converged{tries}."


def design_values(assessment: Assessment) -> list[tuple[str, DesignValue, str | None]]:
    """Each design value, with what it is a value of and its unit."""
    design, unit = assessment.design, assessment.posterior.model.unit
    strength = "Stress in the zone that breaks" if design.peak_stress else "Strength"
    values = [
        (strength, design.strength, unit),
        ("Nominal peak stress", design.peak_stress, unit),
        ("Load", design.load, assessment.posterior.model.specimens.load_unit),
    ]
    if worst := assessment.worst:
        values.append((f"{strength} at {worst.label}", worst.design.strength, unit))
    return [(name, value, unit) for name, value, unit in values if value]


def size_line(assessment: Assessment) -> str | None:
    """Which size the design value is for, where the specimens have their own."""
    design, model = assessment.design, assessment.posterior.model
    if not design.size.label or (model.has_zones and not design.load):
        return None
    if not len(design.size.rows):
        return (
            f"For the size that the loading's keys name, which was not tested: {design.size.label}."
        )
    if not design.by_size:
        return f"For the median dimensions: {design.size.label}."
    named = named_size(model, [each.size for each in design.by_size]) is not None
    which = "the size that the loading's keys name" if named else "the weakest size tested"
    return f"For {which}: {design.size.label}."


def scope_lines(assessment: Assessment) -> list[str]:
    """The size and the time under load that the design value is for, where there is a choice."""
    duration = duration_line(assessment.posterior, assessment.design.options.duration)
    return [line for line in (size_line(assessment), duration) if line]


def design_lines(assessment: Assessment) -> list[str]:
    return scope_lines(assessment) + [
        f"{name}: lower bound {say.with_unit(say.lower_bound(value.lower_bound), unit)} "
        f"(estimate {say.with_unit(say.number(value.estimate), unit)}){unit_note(name, unit)}"
        for name, value, unit in design_values(assessment)
    ]


def prior_lines(assessment: Assessment) -> list[str]:
    """What the `prior.*` keys assumed, and the value without them."""
    model, alone = assessment.posterior.model, assessment.without_prior
    if (prior := model.parts.prior) is None:
        return []
    if alone is None:
        return [*prior.statements(), "These tests give no value by themselves."]
    bound = say.with_unit(say.lower_bound(alone.strength.lower_bound), model.unit)
    return [*prior.statements(), f"From these tests alone, the lower bound would be {bound}."]


def unit_note(name: str, unit: str | None) -> str:
    if unit:
        return ""
    return ", in the unit of stress times length²" if name == "Load" else ", in the data's unit"


def by_importance(effects: Sequence[Effect]) -> list[Effect]:
    return sorted(
        effects, key=lambda each: (not each.per_step.excludes_zero, -abs(each.per_step.median))
    )


def effect_step(effect: Effect, sign: str = "") -> str:
    """The step that an effect is stated for: '0.5', or for a level 'against dry'."""
    if effect.reference is None:
        return f"{sign}{say.plain(effect.step)}"
    return f"against {say.shortened(effect.reference, 30)}"


def effect_line(effect: Effect, place: str = "zone") -> str:
    change, step = effect.per_step, say.plain(effect.step)
    name = f"{effect.words.capitalize()} ({effect.name})" if effect.words else effect.name
    if effect.reference is not None:
        subject, target = f"{effect.name} against {effect.reference}", None
    elif effect.of_point_flaw:
        subject, target = f"{name}: {step} more in a defect", "that defect's strength"
        place = "defect"
    elif effect.whole_specimen:
        subject, target = f"{name}, of the whole specimen: {step} more", None
    else:
        subject, target = f"{name}: {step} more in a {place}", f"that {place}'s strength"
    subject += f", where {effect.where}," if effect.where else ""
    if not change.excludes_zero:
        return (
            f"{subject} has no clear effect: {say.percent(change.median)} "
            f"({say.share(change.level)} interval {say.between(change)}, which includes zero)."
        )
    if target is None or change.median > 0:
        direction = "more" if change.median > 0 else "less"
        where = "" if effect.whole_specimen else f" in that {place}"
        return f"{subject} goes with {direction} strength{where}, by {say.size(change)}."
    return f"{subject} costs {say.size(change)} of {target}."


def effect_lines(assessment: Assessment) -> list[str]:
    model = assessment.posterior.model
    if not model.specimens.covariate_names:
        return ["The fit has no covariates, so it gives no cost for any defect."]
    if not assessment.effects:
        return [
            f"strength={model.parts.strength.name} has no single percentage for each covariate. "
            "Its own parameters are in the parameter table."
        ]
    place = "mode" if model.specimens.zones.named else "zone"
    lines = [effect_line(effect, place) for effect in by_importance(assessment.effects)]
    return [*filter(None, [interaction_note(model.specimens, model.parts.strength)]), *lines]


def zone_name(zones: Zones, index: int) -> str:
    start, end = (say.plain(float(f"{edge:.5g}")) for edge in zones.edges[index : index + 2])
    return f"Zone {zones.labels[index]}" + (f" ({start} to {end})" if zones.measured else "")


def stress_lines(assessment: Assessment) -> list[str]:
    model, profile = assessment.posterior.model, assessment.profile
    zones = model.specimens.zones
    if zones.named:
        return _mode_lines(assessment)
    if withheld := [note for note in model.specimens.notes if note in (NO_PLACES, SEVERAL_RIGS)]:
        return withheld
    if len(zones) == 1:
        return (
            ["With one zone there is no stress profile to show."]
            if model.learns_stress
            else [NO_PLACES]
        )
    if not profile.learned:
        at = "at theory" if model.stress_is_theory else f"by stress={model.parts.stress.name}"
        return [
            f"The stress profile was fixed {at} (loading={model.parts.loading.name}) and not "
            "learned, so this fit cannot show a departure. To learn it, use stress=bspline."
        ]
    if profile.departs is None:
        return [UNREPRODUCED]
    lines = []
    for each in assessment.profiles:
        of = f", for {each.origin}" if each.origin else ""
        for index in sorted(np.flatnonzero(each.departs), key=lambda j: -each.departures[j].median):  # type: ignore[arg-type]
            change, broke = each.departures[index], model.specimens.failures_per_zone[index]
            by = f" by {say.size(change)}" if broke else "; nothing broke there to show by how much"
            side = "above" if change.median > 0 else "below"
            lines.append(f"{zone_name(zones, int(index))}{of}: stress is {side} theory{by}.")
    if lines and model.parts.loading.name == DEFAULTS["loading"]:
        lines.append(EVEN_THEORY)
    return lines or ["The places of failure show no departure from theory."]


def _mode_lines(assessment: Assessment) -> list[str]:
    specimens, profile = assessment.posterior.model.specimens, assessment.profile
    modes = specimens.zones.labels
    counts = [f"{mode} {n}" for mode, n in zip(modes, specimens.failures_per_zone, strict=True)]
    tally = f"Failures by mode: {say.listed(counts)}."
    if len(modes) == 1:
        return [tally]
    if not profile.learned:
        return [tally, "The modes' severities were fixed and not learned. Use stress=zones."]
    if profile.departs is None:
        return [tally, UNREPRODUCED]
    apart = [
        f"Mode {mode} is {'more' if change.median > 0 else 'less'} severe than the average of the "
        f"modes, by {say.size(change)}."
        for mode, change, departs in zip(modes, profile.departures, profile.departs, strict=True)
        if departs
    ]
    return [tally, *(apart or ["No mode is clearly more severe than the average of the modes."])]
