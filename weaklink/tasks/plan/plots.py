"""A plan's figures, each against the number of specimens."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from weaklink.report.plots import marks
from weaklink.report.plots.canvas import BLACK, legend, panels, series
from weaklink.tasks.plan.outlook import NO_PLACES, SPREAD, Outlook

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CASES = {"": "With failure places", NO_PLACES: "Without"}
MOST_PANELS = 6
MOST_TICKS = 8


def _counts_axis(axes: Axes, counts: pd.Series, most: int = MOST_TICKS) -> None:
    shown = counts[:: -(-len(counts) // most)]
    axes.set(xscale="log", xlim=(counts.min() / 1.2, counts.max() * 1.2), xlabel="Specimens")
    axes.set_xticks(shown, [str(each) for each in shown])
    axes.set_xticks([], minor=True)


def _lines(axes: Axes, outlook: Outlook, column: str) -> list[tuple[Any, str]]:
    """Draws a line for each case. `column` is a template for the case's suffix."""
    table, cases = outlook.table, CASES if outlook.has_places else {"": "Median"}
    entries = []
    for index, (suffix, words) in enumerate(cases.items()):
        values = table[column.replace("{}", suffix, 1)]
        entries.append((axes.plot(table["n"], values, ms=6 - 2 * index, **series(index))[0], words))
    return entries


def bound_share(figure: Figure, outlook: Outlook) -> None:
    axes, table = figure.add_subplot(), outlook.table
    low, high = (table[name] for name in SPREAD)
    marks.whiskers(axes, table["n"], [low, table["bound_share"], high])
    entries = _lines(axes, outlook, "bound_share{}")
    target = axes.axhline(outlook.options.target, color=BLACK, linewidth=1, linestyle=":")
    axes.set_ylabel("Lower bound over the true percentile")
    _counts_axis(axes, table["n"])
    marks.percent_ticks(axes.yaxis)
    legend(figure, [*entries, (target, "Target")])


def widths(figure: Figure, outlook: Outlook) -> None:
    names = outlook.quantities[:MOST_PANELS]
    titles = ["log percentile", *names[1:]]
    for axes, name in zip(panels(figure, titles), names, strict=True):
        entries = _lines(axes, outlook, f"width{{}}[{name}]")
        _counts_axis(axes, outlook.table["n"], 5)
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    figure.supylabel("Width of the 95% interval", size=10)
    legend(figure, entries)


def departure(figure: Figure, outlook: Outlook) -> None:
    axes, table = figure.add_subplot(), outlook.table
    found = table["p_departure"]
    error = np.sqrt(found * (1 - found) / outlook.options.raiser_series)
    band = [(found - error).clip(0), found, (found + error).clip(upper=1)]
    marks.whiskers(axes, table["n"], band, linestyle="-")
    axes.set(ylim=(-0.03, 1.03), ylabel="Chance of finding the stress raiser")
    _counts_axis(axes, table["n"])
    marks.percent_ticks(axes.yaxis)
