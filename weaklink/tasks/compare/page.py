"""The report that ranks models of one data set."""

from collections.abc import Iterator

from weaklink.analyses.scoring.scores import Score
from weaklink.report import notices
from weaklink.report import wording as say
from weaklink.report.assumptions import reading_notes
from weaklink.report.document import Alert, Block, Cell, Page, PageTable, Section, Text
from weaklink.report.plots import estimates
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.compare.ranking import Comparison, RankedModel


def page(comparison: Comparison, rerun: str) -> Page:
    specimens, ranked = comparison.specimens, comparison.ranked
    alerts = [notices.SYNTHETIC] if specimens.synthetic else []
    reasons = [f"[{label}]: {reason}" for label, reason in comparison.failed.items()]
    failed = [Alert("caution", "Could not be fitted", reasons)] if reasons else []
    canvas = Canvas.of(specimens.synthetic, [each.diagnostics.converged for each in ranked])
    sections = [
        Section("Ranking", [*_ranking(comparison, canvas), *failed]),
        Section("Design value by model", list(_design(comparison))),
        Section("Data", reading_notes(specimens.notes)),
        notices.rerun_section(rerun),
        Section("Verdict", [Alert("note", comparison.verdict)]),
    ]
    summary = [
        *notices.lines(alerts),
        "Models by held-out log density, in nats (± one standard error):",
        *(_line(rank, each, comparison.unit) for rank, each in enumerate(ranked, 1)),
        f"Posterior bounds: {notices.design_meaning(comparison.design)}.",
        *notices.lines(failed),
        comparison.verdict,
    ]
    return Page("Model comparison", notices.described(specimens), alerts, sections, summary)


def _flags(candidate: RankedModel) -> str:
    flags = {
        "NOT converged": not candidate.diagnostics.converged,
        "unreliable score": candidate.loo.unreliable,
        "approximate (SVI)": candidate.diagnostics.approximate,
    }
    return ", ".join(flag for flag, raised in flags.items() if raised)


def _nats(score: Score) -> str:
    return f"{score.value:z.1f} ± {score.se:.1f}"


def _line(rank: int, candidate: RankedModel, unit: str | None) -> str:
    behind = "best" if rank == 1 else f"behind by {_nats(candidate.behind)}"
    bound = say.with_unit(say.lower_bound(candidate.design.lower_bound), unit)
    flags = f" ({_flags(candidate)})" if _flags(candidate) else ""
    return f"  {rank}. {candidate.label}: {behind}; lower bound {bound}{flags}"


def _ranking(comparison: Comparison, canvas: Canvas) -> Iterator[Block]:
    ranked = comparison.ranked
    rows: list[list[str | Cell]] = [
        [
            Cell(f"{rank}. {each.label}", _flags(each)),
            _nats(each.elpd),
            "0" if rank == 1 else _nats(each.behind),
            "best" if rank == 1 else "tied" if each.within_noise else "worse",
            f"{each.loo.max_pareto_k:z.2f}",
            str(each.loo.refitted),
        ]
        for rank, each in enumerate(ranked, 1)
    ]
    yield PageTable(
        ["Model", "Log density", "Behind the best", "Standing", "Largest Pareto k", "Refits"],
        rows,
        "Log density of strength and failure place together, each specimen left out in turn "
        "(PSIS-LOO), summed, in nats, ± one standard error. Higher is better. A model within two "
        "standard errors of the best is tied with it. A high Pareto k calls for a refit.",
    )
    if len(ranked) > 1:
        yield canvas.picture(
            "model_ranking",
            "How far each model lies behind the best, ± two standard errors of the difference.",
            estimates.forest,
            [f"{rank}. {each.label}" for rank, each in enumerate(ranked, 1)],
            [[each.behind.value + side * each.behind.se for each in ranked] for side in (-2, 0, 2)],
            [each.within_noise for each in ranked],
            ("Best, or tied with it", "Worse"),
            ("Behind the best", "nats"),
        )


def _design(comparison: Comparison) -> Iterator[Block]:
    unit = comparison.unit
    yield PageTable(
        ["Model", say.titled("Estimate", unit), say.titled("Lower bound", unit)],
        [
            [
                Cell(f"{rank}. {each.label}", _flags(each)),
                say.number(each.design.estimate),
                say.lower_bound(each.design.lower_bound),
            ]
            for rank, each in enumerate(comparison.ranked, 1)
        ],
        f"Of the recorded strength: {notices.design_meaning(comparison.design)}. "
        + notices.NO_STANDARD,
    )
    yield Text(
        "The ranking is decided by typical specimens, and a design value by the weakest few. Among "
        "tied models the lowest bound is the cautious choice. Fit that model by itself and read "
        "its checks and cautions before using it."
    )
