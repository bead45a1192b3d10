"""The report of one fit."""

from collections.abc import Iterator

from weaklink.analyses.checks.covariate_tails import TAIL
from weaklink.analyses.checks.flaw_checks import FAILS_BELOW
from weaklink.report import notices
from weaklink.report import wording as say
from weaklink.report.assumptions import assumption_blocks
from weaklink.report.document import (
    Alert,
    Block,
    Bullets,
    Card,
    Cards,
    Heading,
    Page,
    PageTable,
    Section,
    Text,
)
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.fit import findings, flaw_plots, illustrated_findings, plots
from weaklink.tasks.fit.assessment import Assessment, FitResult
from weaklink.tasks.fit.tables import (
    design_table,
    diagnostics_table,
    parameter_blocks,
    score_blocks,
)

MOST_IN_TERMINAL = 5


def page(result: FitResult, rerun: str) -> Page:
    assessment = result.assessment
    posterior, model = assessment.posterior, assessment.posterior.model
    specimens, diagnostics = model.specimens, posterior.diagnostics
    canvas = Canvas.of(specimens.synthetic, [diagnostics.converged])
    alerts = [notices.SYNTHETIC] if specimens.synthetic else []
    if diagnostics.converged:
        alerts.insert(0, Alert("good", findings.convergence(diagnostics)))
    chosen = " ".join(f"{each.kind}={each.name}" for each in model.components)
    sections = [
        Section("Findings", list(_findings(result, canvas))),
        *([result.addition.section] if result.addition else []),
        Section("Probability of failure", list(_failure(assessment, canvas))),
        Section("Does the model reproduce the tests?", list(_checks(result, canvas))),
        Section("Parameters", list(parameter_blocks(posterior, result.published))),
        Section("Scores", list(score_blocks(result))),
        Section("Diagnostics", [diagnostics_table(posterior)]),
        Section("Assumptions", assumption_blocks(model)),
        notices.rerun_section(rerun),
    ]
    summary = [*notices.lines(alerts), *_summary(result)]
    subtitle = f"{notices.described(specimens, zones=model.has_zones)} Model: {chosen}."
    return Page("Weakest-link fit", subtitle, alerts, sections, summary)


def _summary(result: FitResult) -> Iterator[str]:
    assessment = result.assessment
    specimens = assessment.posterior.model.specimens
    if result.addition:
        yield result.addition.verdict
    groups = {
        f"Design value, a posterior bound ({notices.design_meaning(assessment.design.options)})": (
            findings.design_lines(assessment)
        ),
        "What was known before": findings.prior_lines(assessment),
        **({"Weibull parameters": assessment.flaws.lines()} if assessment.flaws else {}),
        **({"Strength over time": assessment.over_time.lines[:1]} if assessment.over_time else {}),
        "Defects and other covariates": findings.effect_lines(assessment),
        "Failure modes" if specimens.zones.named else "Stress": findings.stress_lines(assessment),
    }
    for title, lines in groups.items():
        yield from [f"{title}:"] * bool(lines)
        yield from (f"  {line}" for line in say.capped(lines, MOST_IN_TERMINAL, "the report"))


def _findings(result: FitResult, canvas: Canvas) -> Iterator[Block]:
    assessment = result.assessment
    design = assessment.design
    doubt = "" if assessment.posterior.diagnostics.converged else ". NOT CONVERGED"
    yield Heading("Design value")
    yield from map(Text, findings.scope_lines(assessment))
    yield Cards(
        [
            Card(
                f"{name}, lower bound",
                say.with_unit(say.lower_bound(value.lower_bound), unit),
                f"Estimate {say.with_unit(say.number(value.estimate), unit)}"
                f"{findings.unit_note(name, unit)}{doubt}",
            )
            for name, value, unit in findings.design_values(assessment)
        ]
    )
    meaning = (
        f"{notices.design_meaning(design.options)}. The estimate is the level that "
        f"{say.share(1 - design.options.content)} of specimens like those tested fall below."
    )
    if design.peak_stress:
        meaning += (
            " The stress varies along the specimen, so compare a calculated peak stress with the "
            "nominal peak stress."
        )
    yield Text(meaning)
    if lines := findings.prior_lines(assessment):
        yield Bullets(lines)
    yield Text(notices.NO_STANDARD, minor=True)
    if design.load and not assessment.posterior.model.specimens.load_unit:
        yield Text(notices.UNKNOWN_LOAD_UNIT, minor=True)
    if design.by_size:
        yield design_table(assessment)
    yield from result.addition.finding if result.addition else ()
    if assessment.over_time:
        yield Heading("Strength over time")
        yield from assessment.over_time.blocks(canvas)
    yield from illustrated_findings.flaws(assessment, canvas)
    yield from illustrated_findings.stress(assessment, canvas)
    yield from illustrated_findings.effects(assessment, canvas)


def _failure(assessment: Assessment, canvas: Canvas) -> Iterator[Block]:
    yield canvas.picture(
        "failure_probability",
        "The share of specimens like those tested that fail at or below each level. Below the "
        "weakest test, the curve rests on the assumed shape of the scatter.",
        plots.failure_probability,
        assessment,
    )
    if assessment.over_time:
        yield Text(
            "From here on, each test is drawn at its equivalent strength under the fitted law.",
            minor=True,
        )
    specimens = assessment.posterior.model.specimens
    yield canvas.picture(
        "probability_plot",
        f"The tests on {'Weibull' if plots.on_weibull_paper(assessment) else 'lognormal'} "
        "probability paper. The band is the uncertainty of the curve, so single tests scatter "
        "outside it; a run of the weakest tests to its left means that the design value may be "
        "too high."
        + (
            " Survivors are not drawn, but count in the plotting positions."
            * bool(specimens.censored.any())
        )
        + (
            " Breaks within intervals are drawn as the share broken by each level (Turnbull)."
            * (specimens.withstood is not None)
        ),
        *(
            (flaw_plots.weibull_paper, assessment.posterior.model, assessment.flaws)
            if assessment.flaws
            else (plots.probability_plot, assessment)
        ),
    )


def _checks(result: FitResult, canvas: Canvas) -> Iterator[Block]:
    assessment, baseline = result.assessment, result.baseline
    checks, specimens = assessment.checks, assessment.posterior.model.specimens
    places = "How the specimens broke" if specimens.zones.named else "Where the specimens broke"
    found = {"Spread of the strengths": checks.strength_p, "Weakest specimen": checks.weak_tail_p}
    found |= {places: checks.zone_p} if checks.located else {}
    found |= {each.check: each.p for each in checks.of_flaws}
    for name in dict.fromkeys(each.covariate for each in checks.along_covariates):
        own = (x.p for x in checks.along_covariates if x.covariate == name)
        found[f"Lower tail along {name}"] = min(own)
    yield PageTable(
        ["Check", "p", "Result"],
        [
            [name, "< 0.01", "FAILS"] if p < FAILS_BELOW else [name, f"{p:.2f}", "passes"]
            for name, p in found.items()
        ],
        "The test series was repeated many times inside the fitted model. p is the share of "
        f"repeats that are as extreme as the tests; a check fails below {FAILS_BELOW}."
        + (" The further checks are put in words under Findings." * bool(checks.of_flaws))
        + " Each break within an interval was given a strength inside it, drawn from the fit."
        * (specimens.withstood is not None),
    )
    yield canvas.picture(
        "strength_check",
        "The tested strengths against 95% of the repeats. They should keep within the band.",
        plots.strength_check,
        assessment,
        baseline,
    )
    if checks.along_covariates:
        yield canvas.picture(
            "covariate_tails",
            f"The share of specimens that broke below their own predicted {100 * TAIL:.0f}th "
            "percentile, along each covariate. The lines hold 95% of what the model would give. "
            "Where a bar stands well above its line, the model is too hopeful.",
            plots.covariate_tails,
            checks.along_covariates,
        )
    if checks.located:
        yield canvas.picture(
            "zone_check",
            f"{places}, against 95% of the repeats. Each bar should end within the model's range.",
            plots.zone_check,
            assessment,
            baseline,
        )
