"""The part of the design report that shows how one group's values were reached."""

import math
from collections.abc import Iterator

from weaklink.analyses.quadrature.tails import PLAUSIBLE
from weaklink.report import wording as say
from weaklink.report.document import Block, Cell, Heading, PageTable, Text
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.design.candidates.choice import Recommendation
from weaklink.tasks.design.candidates.recommending import SCATTER_DIFFERS, Judgement
from weaklink.tasks.design.evaluation import Evaluation, Group
from weaklink.tasks.design.report import durations, plots
from weaklink.tasks.design.report.verdicts import distance, title, verdict
from weaklink.tasks.design.standards import conventional, screening
from weaklink.tasks.design.standards.cmh17 import SinglePoint

MOST_OUTLIERS, MOST_CASES = 15, 40
METHODS = (
    "Recommended: the lowest bound among the tails that the data do not rule out. A tail is ruled "
    f"out if its probability beside the others is under {say.share(PLAUSIBLE)}, or if the weakest "
    "fifth of the specimens stray from it as far as 1 series in 200 would, to either side. If none "
    "is left, the non-parametric limit is used. Two populations of flaws count where they are "
    "more probable than one: by a margin, unless they are one long sample of narrow scatter. "
    "No test can check a tail below the weakest specimen, and a rare kind "
    "of flaw that broke none of them goes unseen.",
    "The standards' methods follow secondary sources and published examples, not the standards' "
    "own text. Rules on sampling, conditioning and numbers of specimens and batches are not "
    "checked. Where the sources differ or are silent, the choices are these.",
    "EN 14358: lognormal, with the exact factor k and a scatter of at least 5%. Its non-parametric "
    "value needs 40 specimens, puts rank i at i/n, and keeps that floor.",
    "ASTM D2915: the non-parametric limit. Its parametric limits have no floor.",
    "CMH-17: single point. Batches that differ (level 0.025) go to ANOVA. Otherwise the first of "
    "normal, Weibull and lognormal that is not rejected (level 0.05) is used, and else a "
    "non-parametric limit. The Weibull factor is the approximate V from 16 specimens, and exact "
    "below that. Conditions are not pooled, and the scatter is not modified.",
    "ASTM C1239: maximum likelihood, with unbiasing factors and bounds from simulation.",
)


def blocks(evaluation: Evaluation, number: int, canvas: Canvas) -> Iterator[Block]:
    group, unit = evaluation.groups[number], evaluation.unit
    judgement, suffix = group.judgement, f"_{number + 1}" if group.label else ""
    assert judgement
    if judgement.alone:
        yield Heading("Each case alone")
        yield _cases(group, judgement, unit)
        yield Heading(
            f"The tails of {judgement.deciding.case.label}" if judgement.deciding else "The tails"
        )
    yield _candidates(group, judgement.choice, unit)
    caption = [
        "The lines are the fitted tails of specimens like those tested. The diamond is the "
        "recommended bound, at the share that may lie below it."
    ]
    if judgement.choice.two_flaws:
        caption.append(
            "One kind of flaw gives a straight line on Weibull paper. Here the weakest specimens "
            "bend away from it, along the line of a second, more scattered kind."
        )
    if group.specimens.censored.any():
        caption.append("Survivors count in the plotting positions.")
    if group.law:
        caption.append("Each test is drawn at its strength for the value's time under load.")
    drawn = plots.probability_plots, group, evaluation.level, unit
    yield canvas.picture(f"probability_plot{suffix}", " ".join(caption), *drawn)
    if over_time := durations.over_time(group):
        yield Heading("Strength over time")
        yield from over_time.blocks(canvas, f"strength_over_time{suffix}")
    yield Heading("Outliers")
    yield _outliers(group)
    yield Heading("By the methods of the standards")
    yield from _standards(group, unit)


def _cases(group: Group, judgement: Judgement, unit: str | None) -> PageTable:
    def row(name: str, count: int, choice: Recommendation | None, refusal: str = "") -> list[str]:
        basis = title(choice.basis) if choice and choice.basis else refusal or "None fits."
        weibull = choice and choice.named("weibull")
        modulus = say.number(weibull.fit.modulus) if weibull else ""
        return [name, basis, str(count), modulus, group.shown(choice.value if choice else None)]

    rows = [row(x.case.label, len(x.specimens), x.choice, x.refusal) for x in judgement.alone]
    caption = "Too few specimens broke to test whether the cases share one scatter."
    if (p := judgement.scatter_p) is not None:
        finding = "do not share" if judgement.apart else "may share"
        caption = f"The cases {finding} one scatter (p = {p:.2g}, against {SCATTER_DIFFERS})."
    if not judgement.deciding:
        rows.append(row("The weakest, with one scatter", len(group.specimens), judgement.pooled))
    header = ["Case", "Tail", "Specimens", "Weibull modulus", say.titled("Bound", unit)]
    caption += " A case alone is judged by its strengths, with no places, origins or defects."
    return PageTable(header, rows[-MOST_CASES:], caption + " All are in cases.csv.", words=2)


def _candidates(group: Group, choice: Recommendation, unit: str | None) -> PageTable:
    rows: list[list[str | Cell]] = [
        [
            Cell(title(each.name), each.fit.model),
            verdict(each, choice),
            say.probability(each.probability),
            say.number(each.value.estimate, group.figures),
            group.shown(each.bound),
            distance(each.bound, choice),
        ]
        for each in choice.candidates
    ]
    others = [(title(name), None, why) for name, why in choice.unfitted.items()]
    rows += [
        [name, note, "", "", group.shown(value), distance(value, choice)]
        for name, value, note in [
            *others,
            ("Non-parametric", choice.ranked.value, choice.ranked.note),
        ]
    ]
    header = ["Tail", "Finding", "Probability", "Estimate", say.titled("Bound", unit)]
    caption = (
        "A probability compares the single tails with each other, and two flaws with one Weibull "
        "population. The estimate is of the percentile itself, with no allowance for uncertainty."
    )
    fit = choice.leading.fit
    if (value := choice.value) and not fit.survived.any():
        below, count = int((fit.strengths < value).sum()), len(fit.strengths)
        caption += f" Tests below the recommended value: {below} of {count}, {below / count:.1%}."
    return PageTable([*header, "From the recommended"], rows, caption, words=2)


def _outliers(group: Group) -> Block:
    if not group.outliers:
        return Text("The maximum normed residual, at the level 0.05, flags no specimen.")
    specimens = group.specimens
    rows = [
        [
            specimens.ids[each.row],
            each.among,
            say.plain(specimens.strength[each.row]),
            f"{each.residual:.3f}",
            f"{each.critical:.3f}",
        ]
        for each in group.outliers[:MOST_OUTLIERS]
    ]
    caption = "By the maximum normed residual, at the level 0.05. Every value here includes them."
    if len(group.outliers) > MOST_OUTLIERS:
        caption += " The rest are marked in specimens.csv."
    return PageTable(
        ["Specimen", "Among", "Strength", "Residual", "Critical"], rows, caption, words=2
    )


def _standards(group: Group, unit: str | None) -> Iterator[Block]:
    values = group.conventional
    limits = {conventional.METHODS[name][0]: limit for name, limit in values.limits.items()}
    rows = [
        [name, limit.note, group.shown(limit.value)]
        for name, limit in (limits | values.variants).items()
    ]
    if len({limit.note for limit in limits.values()}) == 1:
        yield Text(f"No standard's method applies. {rows[0][1]}")
    else:
        yield PageTable(["Method", "How, or why not", say.titled("Value", unit)], rows, words=2)
    if not any(each.modulus for each in values.weibull) and values.weibull[0].note == rows[0][1]:
        return
    if values.single_point:
        yield _diagnostics(group, values.single_point)

    def with_bounds(value: float | None, bounds: tuple[float, float] | None, digits: int) -> Cell:
        ends = " to ".join(say.number(end, digits) for end in bounds or ())
        return Cell(say.number(value, digits) if value else "none", ends and f"90%: {ends}")

    yield PageTable(
        [
            "ASTM C1239",
            "Failures",
            "Modulus",
            "Unbiased",
            say.titled("Characteristic strength", unit),
        ],
        [
            [
                Cell(each.origin or "All failures", each.note),
                str(each.failures),
                with_bounds(each.modulus, each.modulus_bounds, 3),
                with_bounds(each.unbiased_modulus, None, 3),
                with_bounds(each.strength, each.strength_bounds, group.figures),
            ]
            for each in values.weibull
        ],
        "The characteristic strength, at which 63% have broken, is of this specimen and loading.",
    )


def _diagnostics(group: Group, single: SinglePoint) -> PageTable:
    rows = []
    if single.adk:
        differ = "They differ: ANOVA is used" if single.method == "ANOVA" else "They may be pooled"
        statistic = f"ADK {single.adk[0]:.3f}, critical {single.adk[1]:.3f}"
        bases = [group.shown(single.by("ANOVA", basis).value) for basis in ("A", "B")]
        rows.append(["Batches (values by ANOVA)", differ, statistic, *bases])
    if single.levene and math.isfinite(single.levene[0]):
        finding = "It differs" if single.levene[1] <= screening.LEVEL else "No difference is shown"
        statistic = f"Levene's F {single.levene[0]:.3f}, p {single.levene[1]:.2g}"
        rows.append(["Scatter within batches", finding, statistic, "", ""])
    for name, level in [*single.significance.items(), ("non-parametric", None)]:
        finding = "" if level is None else "Not rejected" if level > screening.LEVEL else "Rejected"
        rows.append(
            [
                title(name),
                "Used" if name == single.method else finding,
                "" if level is None else "OSL < 0.0001" if level < 1e-4 else f"OSL {level:.3g}",
                *(group.shown(single.by(name, basis).value) for basis in ("A", "B")),
            ]
        )
    header = ["CMH-17 diagnostics", "Finding", "Statistic", "A-basis", "B-basis"]
    return PageTable(header, rows, words=3)
