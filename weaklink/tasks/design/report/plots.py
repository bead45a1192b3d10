"""The probability plots of a design report."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.empirical import plotting_positions
from weaklink.analyses.quadrature.distributions import Array
from weaklink.lazy import ticker
from weaklink.report.plots import marks
from weaklink.report.plots.canvas import AMBER, BLACK, BLUE, ORANGE, SKY, WIDE, label, legend
from weaklink.report.wording import share
from weaklink.tasks.design.candidates.candidate import TWO_FLAWS
from weaklink.tasks.design.candidates.sampled import plotted_levels
from weaklink.tasks.design.candidates.tail_models import LEARNED
from weaklink.tasks.design.evaluation import Group
from weaklink.tasks.design.report.verdicts import title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CURVE_POINTS, MOST_POINTS = 80, 5000
TICKS = np.array([1e-4, 0.001, 0.01, 0.05, 0.2, 0.5, 0.9, 0.999])
LINES = {
    "weibull": (BLUE, "-"),
    "lognormal": (SKY, "--"),
    "normal": (AMBER, "-."),
    "weibull_by_size": (BLUE, ":"),
    LEARNED: (AMBER, "-."),
    TWO_FLAWS: (BLACK, "--"),
}


def weibull_paper(shares: Array) -> Array:
    return np.log(-np.log1p(-shares))


def drawn_ranks(count: int, most: int) -> NDArray[np.int64]:
    """All of the weakest specimens, and ever fewer of the stronger."""
    return np.unique(np.geomspace(1, count, most).round().astype(int)) - 1


def lay_out(
    axes: Axes, paper: Callable[[Array], Array], strengths: Array, shares: Array, unit: str | None
) -> None:
    """Probability paper that holds these strengths and shares."""
    ends = np.array([shares.min() / 2, 1 - (1 - shares.max()) / 2])
    ticks = TICKS[(ends[0] <= TICKS) & (ends[1] >= TICKS)]
    axes.set_yticks(paper(ticks), list(map(share, ticks)))
    axes.set_ylim(*paper(ends))
    low, high = strengths.min(), strengths.max()
    margin = (high / low) ** 0.05
    marks.log_level_axis(axes, "Strength", unit, low / margin, high * margin)
    if high / low < 5:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))


def probability_plots(figure: Figure, group: Group, level: DesignOptions, unit: str | None) -> None:
    figure.set_size_inches(WIDE, 3.3)
    assert group.choice
    candidates, bound, tail = group.choice.candidates, group.recommended.value, 1 - level.content
    fit, rows = group.choice.leading.fit, group.deciding_rows
    tested, shares = plotting_positions(fit.strengths, fit.survived)
    flagged = np.isin(tested, fit.strengths[np.isin(rows, [each.row for each in group.outliers])])
    kept = drawn_ranks(len(tested), MOST_POINTS)
    levels = plotted_levels(tested, CURVE_POINTS)
    curves = [each.fit.curve(levels).clip(1e-12, 1 - 1e-12) for each in candidates]
    papers = {"Weibull paper": weibull_paper, "Lognormal paper": ndtri}
    for place, (name, paper) in enumerate(papers.items(), 1):
        axes, entries = figure.add_subplot(1, 2, place, title=name), []
        (tests,) = axes.plot(
            tested[kept], paper(shares[kept]), "o", c=BLACK, ms=3.5, mfc="none", zorder=3
        )
        entries.append((tests, "Specimens that broke"))
        for each, curve in zip(candidates, curves, strict=True):
            if each.name != TWO_FLAWS or each.plausible:
                colour, dash = LINES[each.name]
                (line,) = axes.plot(levels, paper(curve), color=colour, linestyle=dash)
                entries.append((line, title(each.name) + ("" if each.stands else " (ruled out)")))
        if flagged.any():
            (mark,) = axes.plot(tested[flagged], paper(shares[flagged]), "x", color=ORANGE, ms=9)
            entries.append((mark, "Outlier (kept)"))
        if bound:
            axes.axvline(bound, color=ORANGE, linewidth=0.8)
            (mark,) = axes.plot(bound, paper(tail), "D", color=ORANGE, mec="white", ms=8, zorder=5)
            entries.append((mark, f"Recommended, {group.signed}"))
        lay_out(axes, paper, np.append(tested, bound or tested[0]), np.append(shares, tail), unit)
        axes.set_ylabel("Share broken" if place == 1 else "")
    legend(figure, entries)
    if group.label:
        figure.supylabel(label(group.title, 30), size=10, weight="bold")
