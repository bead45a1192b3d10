"""The figures of a design report, each for one column of a journal."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.empirical import plotting_positions
from weaklink.lazy import ticker
from weaklink.model.arrays import Array, Indices
from weaklink.model.data.intervals import in_interval
from weaklink.model.data.specimens import Specimens
from weaklink.report.plots import marks
from weaklink.report.plots.canvas import (
    BLACK,
    BLUE,
    ORANGE,
    label,
    labels,
    legend,
    one_column,
    series,
)
from weaklink.report.wording import share, titled
from weaklink.tasks.design.candidates.candidate import TWO_FLAWS
from weaklink.tasks.design.candidates.sampled import plotted_levels
from weaklink.tasks.design.candidates.tail_models import LEARNED
from weaklink.tasks.design.report.parameters import WeibullParameters
from weaklink.tasks.design.report.results import Group
from weaklink.tasks.design.report.verdicts import title
from weaklink.tasks.design.report.weibull_table import WeibullRow

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Style = dict[str, Any]

CURVE_POINTS, BAND_POINTS, MOST_POINTS = 80, 10, 1500
# All are dark enough to print in grey, where markers and dashes tell the lines apart.
GREEN, PURPLE = "#007f5c", "#a8508a"
COLOURS = BLUE, ORANGE, BLACK, GREEN, PURPLE
TICKS = np.array([1e-4, 0.001, 0.01, 0.05, 0.2, 0.632, 0.95, 0.999])
LINES = {
    "weibull": (BLUE, "-"),
    "lognormal": (GREEN, "--"),
    "normal": (PURPLE, "-."),
    "weibull_by_size": (BLUE, ":"),
    LEARNED: (PURPLE, "-."),
    TWO_FLAWS: (BLACK, ":"),
}


def weibull_paper(shares: Array) -> Array:
    return np.log(-np.log1p(-shares))


def drawn_ranks(count: int, most: int) -> Indices:
    """The ranks to draw: all of the weakest specimens, and ever fewer of the stronger."""
    return np.unique(np.geomspace(1, count, most).round().astype(int)) - 1


def lay_out(
    axes: Axes, paper: Callable[[Array], Array], strengths: Array, shares: Array, unit: str | None
) -> None:
    """Make the axes a probability paper that holds these strengths and shares."""
    ends = np.array([shares.min() / 2, 1 - (1 - shares.max()) / 2])
    ticks = TICKS[(ends[0] <= TICKS) & (ends[1] >= TICKS)]
    axes.set_yticks(paper(ticks), list(map(share, ticks)))
    axes.set_ylim(*paper(ends))
    low, high = strengths.min(), strengths.max()
    margin = (high / low) ** 0.05
    marks.log_level_axis(axes, "Strength", unit, low / margin, high * margin)
    if high / low < 2.5:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    elif high / low < 12:
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))


def censoring_note(specimens: Specimens) -> str:
    if in_interval(specimens).any():
        return "The points are Turnbull's estimates of the share broken by each stress."
    return "Survivors count in the plotting positions." if specimens.censored.any() else ""


def _positions(specimens: Specimens, strengths: Array | None = None) -> tuple[Array, Array]:
    """The plotting positions of the breaks, at their own strengths or at converted ones."""
    strengths = specimens.strength if strengths is None else strengths
    carried = specimens.withstood
    carried = None if carried is None else carried / specimens.strength * strengths
    return plotting_positions(strengths, specimens.censored, carried)


def _styles(rows: Sequence[WeibullRow]) -> Iterator[tuple[WeibullParameters, str, Style, Style]]:
    """Each group's fit, its name in the legend, and the styles of its points and of its line."""
    names = labels([row.group.label or "Specimens that broke" for row in rows], 34)
    for place, (row, name) in enumerate(zip(rows, names, strict=True)):
        style = series(place) | {"color": COLOURS[place % len(COLOURS)], "ms": 3.3, "mew": 0.6}
        if row.fit:
            yield row.fit, name, style | {"linestyle": ""}, style | {"marker": ""}


def weibull_plot(figure: Figure, rows: Sequence[WeibullRow], unit: str | None) -> None:
    """Every group on one Weibull paper, with its maximum-likelihood line and its band."""
    one_column(figure, 3.3)
    axes, entries, drawn = figure.add_subplot(ylabel="Probability of failure"), [], []
    for fit, name, dotted, lined in _styles(rows):
        tested, shares = _positions(fit.specimens)
        kept, heights = drawn_ranks(len(tested), MOST_POINTS), weibull_paper(shares)
        (points,) = axes.plot(tested[kept], heights[kept], mfc="none", **dotted)
        along = np.linspace(heights.min() - 0.4, heights.max() + 0.15, BAND_POINTS)
        modulus, scale = fit.tail.estimates
        (line,) = axes.plot(scale * np.exp(along / modulus), along, **lined)
        band = fit.band(-np.expm1(-np.exp(along)))
        axes.fill_betweenx(along, *band, color=lined["color"], alpha=0.16, linewidth=0)
        entries.append(((points, line), name))
        # The axis holds most of the band, but not all of one that a few specimens leave huge.
        ends = band[[0, 1], [0, -1]].clip(tested.min() / 1.5, tested.max() * 1.2)
        drawn.append((np.append(tested, ends), shares))
    tested, shares = map(np.concatenate, zip(*drawn, strict=True))
    lay_out(axes, weibull_paper, tested, shares, unit)
    legend(figure, entries)


def contours(figure: Figure, rows: Sequence[WeibullRow], unit: str | None) -> None:
    """The joint confidence region of each group's modulus and characteristic strength."""
    one_column(figure, 3.3)
    axes, entries = figure.add_subplot(ylabel="Weibull modulus"), []
    for fit, name, dotted, lined in _styles(rows):
        (line,) = axes.plot(*fit.contour(), **lined)
        (point,) = axes.plot(*fit.tail.estimates[::-1], **dotted)
        entries.append(((point, line), name))
    axes.set_xlabel(titled("Characteristic strength", unit and label(unit, 16)))
    marks.plain_ticks(axes.xaxis, 5)
    axes.set_ylim(bottom=0)
    if rows[0].group.label:
        legend(figure, entries)


def probability_plots(figure: Figure, group: Group, level: DesignOptions, unit: str | None) -> None:
    """One group against all the fitted tails, on Weibull paper and on lognormal paper."""
    one_column(figure, 4.3)
    assert group.choice
    candidates, bound, tail = group.choice.candidates, group.recommended.value, 1 - level.content
    fit, rows = group.choice.leading.fit, group.deciding_rows
    tested, shares = _positions(group.specimens.take(rows), fit.strengths)
    flagged = np.isin(tested, fit.strengths[np.isin(rows, [each.row for each in group.outliers])])
    kept = drawn_ranks(len(tested), MOST_POINTS)
    # Under a prior, one or two breaks may be all that there are.
    levels = plotted_levels(tested if tested[2:].size else np.outer(tested, [0.7, 1]), CURVE_POINTS)
    curves = [each.fit.curve(levels).clip(1e-12, 1 - 1e-12) for each in candidates]
    papers = {"Weibull paper": weibull_paper, "lognormal paper": ndtri}
    for place, (name, paper) in enumerate(papers.items(), 1):
        axes, entries = figure.add_subplot(2, 1, place), []
        axes.set_title(f"{label(group.title, 24)}, on {name}" if group.label else title(name))
        (tests,) = axes.plot(
            tested[kept], paper(shares[kept]), "o", c=BLACK, ms=3, mew=0.6, mfc="none", zorder=3
        )
        entries.append((tests, "Breaks"))
        for each, curve in zip(candidates, curves, strict=True):
            if each.name != TWO_FLAWS or each.plausible:
                colour, dash = LINES.get(each.name, (ORANGE, "--"))
                (line,) = axes.plot(levels, paper(curve), color=colour, linestyle=dash)
                entries.append((line, title(each.name) + ("" if each.stands else " (ruled out)")))
        if flagged.any():
            (mark,) = axes.plot(tested[flagged], paper(shares[flagged]), "x", color=ORANGE, ms=7)
            entries.append((mark, "Flagged, and kept"))
        if bound:
            axes.axvline(bound, color=ORANGE, linewidth=0.8)
            (mark,) = axes.plot(bound, paper(tail), "D", color=ORANGE, mec="white", ms=6, zorder=5)
            entries.append((mark, f"Recommended, {group.signed}"))
        lay_out(axes, paper, np.append(tested, bound or tested[0]), np.append(shares, tail), unit)
        axes.set(ylabel="Probability of failure", xlabel=axes.get_xlabel() * (place == 2))
    legend(figure, entries)
