"""A fit's findings on its page, each with its picture."""

from collections.abc import Iterator

from weaklink.report import wording as say
from weaklink.report.document import Block, Bullets, Heading, Text
from weaklink.report.plots import estimates, zones
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.fit import findings, flaw_plots
from weaklink.tasks.fit.assessment import Assessment

MOST_EFFECTS_DRAWN = 30


def flaws(assessment: Assessment, canvas: Canvas) -> Iterator[Block]:
    model, verdicts = assessment.posterior.model, assessment.checks.of_flaws
    if assessment.flaws is None:
        return
    yield Heading("Weibull parameters")
    yield from assessment.flaws.blocks()
    if model.specimens.placed:
        exact = model.specimens.position is not None
        yield canvas.picture(
            "rig",
            "The rig, and each break at its load and "
            + ("position." if exact else "the middle of its zone.")
            + " Survivors and breaks with no known place are not drawn."
            + " A break within an interval is at its top."
            * (model.specimens.withstood is not None),
            flaw_plots.rigs,
            assessment.verdict.posterior.model,
        )
    if flaw_plots.disc_sizes(model):
        caption = "The disc from above, with its support and its load."
        if model.specimens.placed:
            where = "the middle of its zone" if model.specimens.position is None else "its radius"
            caption += f" Each break is at {where}. Its direction is not known, and is made up."
        yield canvas.picture("discs", caption, flaw_plots.discs, model)
    # A check that fails is among the cautions.
    yield Bullets([each.sentence for each in verdicts if not each.fails])


def effects(assessment: Assessment, canvas: Canvas) -> Iterator[Block]:
    if not assessment.posterior.model.specimens.covariate_names:
        return
    yield Heading("Defects and other covariates")
    yield Bullets(findings.effect_lines(assessment))
    if drawn := findings.by_importance(assessment.effects)[:MOST_EFFECTS_DRAWN]:
        yield canvas.picture(
            "covariate_effects",
            "Each change is for a typical step, in the covariate's own unit, with the others held "
            "fixed. A defect weakens its own place, so it costs the specimen less where another "
            "breaks first. An interval that includes zero does not show that a defect is harmless."
            + (f" The first {len(drawn)} are drawn." * (len(drawn) < len(assessment.effects))),
            estimates.forest,
            [
                f"{say.shortened(e.words or e.name, 40)} {findings.effect_step(e, '+')}"
                + f", where {say.shortened(e.where, 40)}" * bool(e.where)
                for e in drawn
            ],
            [[getattr(each.per_step, end) for each in drawn] for end in ("low", "median", "high")],
            [each.per_step.excludes_zero for each in drawn],
            ("Interval excludes zero", "Interval includes zero"),
            ("Change in strength", "%"),
        )


def stress(assessment: Assessment, canvas: Canvas) -> Iterator[Block]:
    model, learned = assessment.posterior.model, assessment.profile.learned
    layout = model.specimens.zones
    yield Heading("Failure modes" if layout.named else "Stress against theory")
    yield Bullets(findings.stress_lines(assessment))
    # Under link=weibull, the drawing of the rig has shown theory.
    if len(layout) == 1 or (not learned and (layout.named or assessment.flaws)):
        return
    name, draw = "stress_profile", zones.stress_profile
    caption = "Stress at the zone midpoints, relative to its geometric mean over the zones."
    if layout.named:
        name, draw = "failure_modes", zones.mode_severity
        caption = (
            "A more severe mode occurs at a lower load: its typical strength goes as 1/ψ. If the "
            "modes differ in scatter, another may still govern the weakest specimens."
        )
    for number, profile in enumerate(assessment.profiles, 1):
        own = f"For {profile.origin}. {caption}" if profile.origin else caption
        yield canvas.picture(f"{name}_{number}" if number > 1 else name, own, draw, profile, layout)
    if learned:
        yield Text(" ".join(_profile_limits(assessment)), minor=True)


def _profile_limits(assessment: Assessment) -> Iterator[str]:
    """What a learned profile cannot show."""
    model = assessment.posterior.model
    layout, counts = model.specimens.zones, model.specimens.failures_per_zone
    yield (
        "A difference is claimed only where the failures themselves show it, with allowance for "
        "looking in many places."
    )
    if assessment.departing and not layout.named:
        yield (
            "Only the profile's shape is learned, so a zone far above theory pushes the others "
            "below it. A place that is weak in every specimen looks the same as a stressed one."
        )
        if "k" in model.space.fixed:
            yield "The size of a departure depends on the fixed link.k."
    if unseen := [label for label, count in zip(layout.labels, counts, strict=True) if not count]:
        yield (
            f"No failure is known in {'mode' if layout.named else 'zone'} {say.listed(unseen)}, so "
            "the value there rests largely on the prior and on the rest of the profile."
        )
