"""The part of the design report that says which groups differ."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from weaklink.analyses.empirical import plotting_positions
from weaklink.report import wording as say
from weaklink.report.document import Block, Bullets, Cell, PageTable, Text
from weaklink.report.plots.canvas import WIDE, Canvas, labels, legend, series
from weaklink.tasks.design.comparison import LEVEL, Pair, Ratio, WeibullSummary
from weaklink.tasks.design.evaluation import Evaluation
from weaklink.tasks.design.report import plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PAIRS, MOST_LINES, MOST_POINTS = 6, 6, 1500


def finding(pair: Pair) -> str:
    """In words, for groups.csv."""
    sentences = []
    for ratio, words in (pair.strength, "is stronger"), (pair.modulus, "scatters less"):
        if ratio.differs:
            names = (pair.first, pair.second) if ratio.value > 1 else (pair.second, pair.first)
            sentences.append(f" {words} than ".join(names) + ".")
    return " ".join([*(sentences or ["No difference is shown."]), pair.note]).strip()


def findings(evaluation: Evaluation) -> list[str]:
    """A few sentences, however many pairs there are."""
    pairs = evaluation.pairs
    if not pairs:
        return []
    # A bare number needs its column's name.
    names = {x.label: x.label if x.label[:1].isalpha() else x.title for x in evaluation.groups}
    pairs = [replace(each, first=names[each.first], second=names[each.second]) for each in pairs]
    strengths = _claims(pairs, lambda pair: pair.strength, "is stronger than")
    moduli = _claims(pairs, lambda pair: pair.modulus, "scatters less than")
    lines = [
        *(strengths or ["No two groups are shown to differ in characteristic strength."]),
        *(moduli or ["No two groups are shown to differ in Weibull modulus."]),
    ]
    if duration := evaluation.level.duration:
        lines.append(
            f"The groups are compared for a load of {say.duration(duration)}, with the doubt about "
            "each one's law. Leave out design.duration to compare them as tested."
        )
    if left_out := [x.label for x in evaluation.groups if x.label not in evaluation.summaries]:
        lines.append(f"Too few specimens broke to compare {say.listed(left_out)}.")
    return lines


def _claims(pairs: Sequence[Pair], ratio_of: Callable[[Pair], Ratio], words: str) -> list[str]:
    lower: dict[str, list[str]] = {}
    for pair in pairs:
        if (ratio := ratio_of(pair)).differs:
            high, low = (pair.first, pair.second) if ratio.value > 1 else (pair.second, pair.first)
            lower.setdefault(high, []).append(low)
    higher: dict[tuple[str, ...], list[str]] = {}
    for name, others in sorted(lower.items(), key=lambda each: -len(each[1])):
        higher.setdefault(tuple(others), []).append(name)
    lines = [
        f"{'Each of ' if names[1:] else ''}{say.listed(names)} {words} {say.listed(others)}."
        for others, names in higher.items()
    ]
    return say.capped(lines, MOST_LINES, "groups.csv")


def blocks(evaluation: Evaluation, canvas: Canvas) -> Iterator[Block]:
    pairs, summaries, unit = evaluation.pairs, evaluation.summaries, evaluation.unit
    yield Bullets(findings(evaluation))
    yield canvas.picture(
        "groups",
        "Every group on one Weibull paper, with its fitted line. A line further right is stronger, "
        "and a steeper one scatters less within a lot. "
        "A group with several cases is drawn at its weakest.",
        _paper,
        summaries,
        unit,
    )
    if len(pairs) <= MOST_PAIRS:
        rows = [
            [Cell(f"{x.first} / {x.second}", x.note), _cell(x.strength), _cell(x.modulus)]
            for x in pairs
        ]
        yield PageTable(["Pair", "Ratio of characteristic strengths", "Ratio of moduli"], rows)
    yield Text(
        f"All the intervals in groups.csv, for {say.counted(len(pairs), 'pair')}, hold together "
        f"with {say.share(1 - LEVEL)} confidence, and allow for lots. Groups that are not shown to "
        "differ may differ all the same: the interval says by how much. The stronger group need "
        "not have the higher design value, if it scatters more.",
        minor=True,
    )


def _cell(ratio: Ratio) -> Cell:
    return Cell(say.number(ratio.value), f"{say.number(ratio.low)} to {say.number(ratio.high)}")


def _paper(figure: Figure, summaries: dict[str, WeibullSummary], unit: str | None) -> None:
    figure.set_size_inches(WIDE, 4.2)
    axes, entries, drawn = figure.add_subplot(), [], []
    for number, (name, own) in enumerate(
        zip(labels([*summaries], 18), summaries.values(), strict=True)
    ):
        rows, specimens, style = own.case_rows[own.weakest], own.specimens, series(number)
        tested, shares = plotting_positions(specimens.strength[rows], specimens.censored[rows])
        kept = plots.drawn_ranks(len(tested), MOST_POINTS)
        heights = plots.weibull_paper(shares[kept])
        (points,) = axes.plot(tested[kept], heights, ms=3.5, mfc="none", **style)
        points.set_linestyle("")
        ends = np.array([heights.min() - 0.7, heights.max() + 0.3])
        modulus, centre = math.exp(own.modulus.centre), own.strengths[own.weakest].centre
        (line,) = axes.plot(np.exp(centre + ends / modulus), ends, lw=1, **style)
        line.set_marker("")
        entries.append(((points, line), f"{name}, m = {say.number(modulus)}"))
        drawn.append((tested, shares))
    tested, shares = map(np.concatenate, zip(*drawn, strict=True))
    plots.lay_out(axes, plots.weibull_paper, tested, shares, unit)
    axes.set_ylabel("Share broken")
    legend(figure, entries)
