"""The chart of the lots against their limits, and the operating characteristic curve."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weaklink.plugin import wording as say
from weaklink_accept.inspection import LOSSES, Series

TITLES = {"recommended": "Recommended", "cmh17": "CMH-17"}
_BLUE, _ORANGE, _GREY = "#0072b2", "#d55e00", "#555555"
_LINES: dict[str, Any] = {
    "recommended": {"color": _BLUE, "ls": "-"},
    "cmh17": {"color": _GREY, "ls": "--"},
}
_MARKS: dict[bool | None, Any] = {
    True: {"marker": "o", "color": "black", "ms": 4, "label": "Accepted"},
    False: {"marker": "X", "color": _ORANGE, "ms": 8, "label": "Rejected"},
    None: {"marker": "o", "color": "black", "mfc": "white", "label": "Undecided"},
}
MOST_TICKS = 20


def lot_chart(figure: Figure, series: Series, unit: str | None) -> None:
    figure.set_size_inches(7.4, 5.4)
    lots, places = series.lots, np.arange(len(series.lots))
    verdicts = np.array([series.verdict("recommended", lot).accepted for lot in lots])
    means, minima = np.transpose([lot.statistics for lot in lots])
    upper, lower = figure.subplots(2, sharex=True)
    for index, (axes, values) in enumerate([(upper, means), (lower, minima)]):
        for method in series.passing:
            limits = [series.limits(method, lot)[index] for lot in lots]
            edges, label = np.arange(len(lots) + 1) - 0.5, f"{TITLES[method]} limit"
            axes.stairs(limits, edges, baseline=None, lw=1.4, label=label, **_LINES[method])
        for verdict, style in _MARKS.items():
            if (chosen := verdicts == verdict).any():
                axes.plot(places[chosen], values[chosen], ls="", **style)
        axes.set_ylabel(say.titled(("Mean", "Minimum")[index], unit))
        axes.use_sticky_edges = False
    _mark_drift(upper, series)
    step = math.ceil(len(lots) / MOST_TICKS)
    names = [say.shortened(lot.name, 14) for lot in lots[::step]]
    # The font lacks most scripts that follow Cyrillic.
    if any(not each.isprintable() or "\u0530" < each != "…" for each in "".join(names)):
        names = [f"no. {place + 1}" for place in places[::step]]
    lower.set_xticks(places[::step], names, rotation=60, ha="right")
    lower.set_xlabel("Lot")
    figure.legend(*upper.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def _mark_drift(axes: Axes, series: Series) -> None:
    last = len(series.lots) - 0.5
    for drift in series.drifts:
        start = (drift.start or 0) - 0.5
        if drift.quantity == "scatter":
            axes.axvspan(start, last, color=_ORANGE, alpha=0.1, lw=0, label="Drift in scatter")
            continue
        before, after = drift.ends
        path = ([-0.5, start, start, last], [before, before, after, after])
        points = path if drift.start else ([-0.5, last], drift.ends)
        axes.plot(*points, ":", color=_ORANGE, lw=2, label="Drift in strength")


def passing_curve(figure: Figure, series: Series) -> None:
    axes = figure.add_subplot()
    for method, chances in series.passing.items():
        axes.plot(100 * LOSSES, 100 * chances, label=TITLES[method], **_LINES[method])
    # Up to where hardly a lot passes.
    last = min(int((series.passing["recommended"] > 0.005).sum()) + 1, len(LOSSES) - 1)
    axes.set(xlim=(0, 100 * LOSSES[last]), ylim=(0, 100))
    axes.set(xlabel="How much weaker the lot is (%)", ylabel="Chance that it passes (%)")
    axes.legend()
