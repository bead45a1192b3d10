"""The part of the design report that shows how one group's values were reached."""

from collections.abc import Iterator

from weaklink.report import wording as say
from weaklink.report.document import Block, Cell, Heading, PageTable, Text
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.design.candidates.candidate import TWO_FLAWS
from weaklink.tasks.design.candidates.choice import Recommendation, Weighed
from weaklink.tasks.design.candidates.recommending import SCATTER_DIFFERS, Judgement
from weaklink.tasks.design.report import plots, standards_page
from weaklink.tasks.design.report.results import Evaluation, Group
from weaklink.tasks.design.report.verdicts import distance, title, verdict

MOST_OUTLIERS, MOST_CASES = 15, 40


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
    caption.append(plots.censoring_note(group.specimens))
    if group.law:
        caption.append("Each test is drawn at its strength for the value's time under load.")
    drawn = plots.probability_plots, group, evaluation.level, unit
    yield canvas.picture(f"probability_plot{suffix}", " ".join(filter(None, caption)), *drawn)
    if group.over_time:
        yield Heading("Strength over time")
        yield from group.over_time.blocks(canvas, f"strength_over_time{suffix}")
    yield Heading("Screening for outliers")
    yield _outliers(group, unit)
    yield from standards_page.blocks(evaluation, group)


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
    header = ["Case", "Tail", "Specimens", "Posterior modulus", say.titled("Bound", unit)]
    caption += (
        " A case alone is judged by its strengths, with no places, origins or defects. The "
        "modulus is the Weibull tail's, within a lot, and may differ from the Weibull table's."
    )
    return PageTable(header, rows[-MOST_CASES:], caption + " All are in cases.csv.", words=2)


def _candidates(group: Group, choice: Recommendation, unit: str | None) -> PageTable:
    rows: list[list[str | Cell]] = [
        [
            Cell(title(each.name), each.fit.model),
            verdict(each, choice),
            _support(each),
            say.number(each.value.estimate, group.figures),
            group.shown(each.bound),
            distance(each.bound, choice),
        ]
        for each in choice.candidates
    ]
    rows += [[title(name), why, "", "", "none", ""] for name, why in choice.unfitted.items()]
    ranked, note = choice.ranked.value, choice.ranked.note
    rows.append(["Non-parametric", note, "", "", group.shown(ranked), distance(ranked, choice)])
    header = ["Tail", "Finding", "Weight", *(say.titled(x, unit) for x in ("Estimate", "Bound"))]
    caption = (
        "The weights add up to 100%, and say how well each single tail fits beside the others. The "
        "odds compare two kinds of flaw with one. The estimate is of the percentile itself, with "
        "no allowance for uncertainty."
    )
    fit = choice.leading.fit
    if (value := choice.value) and not fit.survived.any():
        below, count = int((fit.strengths < value).sum()), len(fit.strengths)
        caption += f" Tests below the recommended value: {below} of {count}, {below / count:.1%}."
    return PageTable([*header, "From the recommended"], rows, caption, words=2)


def _support(candidate: Weighed) -> str:
    """A single tail's weight among the tails, or the odds of two kinds of flaw against one."""
    if candidate.name != TWO_FLAWS:
        return say.probability(candidate.probability)
    more, less = sorted((candidate.probability, 1 - candidate.probability), reverse=True)
    ratio = "over 1000" if more > 1000 * less else say.number(more / less, 2)
    if ratio == "1.0":
        return "even odds"
    return f"odds {ratio} to 1" if candidate.probability > 0.5 else f"odds 1 to {ratio}"


def _outliers(group: Group, unit: str | None) -> Block:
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
    caption = (
        "Flagged by the maximum normed residual, at the level 0.05, and all kept. That test "
        "assumes normal scatter, so it often flags the weakest specimen of a sound Weibull sample."
    )
    if len(group.outliers) > MOST_OUTLIERS:
        caption += " The rest are marked in specimens.csv."
    header = ["Specimen", "Among", say.titled("Strength", unit), "Residual", "Critical"]
    return PageTable(header, rows, caption, words=2)
