"""The simulation study's figures: a panel a parameter, n along the bottom, a series for each k."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from weaklink.report.plots import marks
from weaklink.report.plots.canvas import BLACK, legend, panels, series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _panels(
    figure: Figure, rows: pd.DataFrame, quantity: str, dodge: float
) -> Iterator[tuple[Axes, list[tuple[int, pd.DataFrame]]]]:
    """Each panel, with the rows of each k. Their column `x` says where to draw them."""
    sizes, ks = sorted(rows["n"].unique()), sorted(rows["k"].unique())
    offsets = {k: marks.dodge(index, len(ks), dodge) for index, k in enumerate(ks)}
    rows = rows.assign(x=np.searchsorted(sizes, rows["n"]) + rows["k"].map(offsets))
    groups = dict(list(rows.groupby("parameter", sort=False)))
    for axes, own in zip(panels(figure, list(groups)), groups.values(), strict=True):
        yield axes, [(ks.index(k), each.sort_values("x")) for k, each in own.groupby("k")]
        marks.category_axis(axes, [str(size) for size in sizes], room=26)
    for axes in figure.axes[-3:]:
        axes.set_xlabel("Specimens, n")
    setting = rows.iloc[0]
    figure.supylabel(f"{quantity}: {setting['loading']}, σθ = {setting['sigma_theta']:g}", size=10)
    legend(figure, [(axes.plot([], **series(i))[0], f"k = {k:g}") for i, k in enumerate(ks)])


def bias(figure: Figure, estimates: pd.DataFrame) -> None:
    from matplotlib.cbook import boxplot_stats

    width = 42 / (estimates["n"].nunique() * estimates["k"].nunique())
    for axes, by_k in _panels(figure, estimates, "Error", dodge=0.8):
        axes.axhline(0, color=BLACK, linewidth=0.8)
        for index, rows in by_k:
            errors = dict(list((rows["mean"] - rows["truth"]).groupby(rows["x"])))
            boxes = pd.DataFrame(boxplot_stats(each.to_numpy())[0] for each in errors.values())
            x, style = np.array(list(errors)), series(index)
            colour = style["color"]
            # Thick lines stand in for boxes: matplotlib's own take many times longer.
            axes.vlines(x, boxes["whislo"], boxes["whishi"], colour, linewidth=0.9)
            axes.vlines(x, boxes["q1"], boxes["q3"], colour, linewidth=min(2 * width, 10))
            axes.plot(x, boxes["med"], style["marker"], mfc="white", mec=BLACK, ms=3.5, mew=0.6)
            outliers = np.repeat(x, boxes["fliers"].map(len)), np.concatenate(boxes["fliers"])
            axes.plot(*outliers, ".", color=colour, markersize=2.5)


def rmse(figure: Figure, table: pd.DataFrame) -> None:
    for axes, by_k in _panels(figure, table, "RMSE", dodge=0.1):
        for index, rows in by_k:
            axes.plot(rows["x"], rows["rmse"], markersize=4, **series(index))
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])


def coverage(figure: Figure, table: pd.DataFrame) -> None:
    """Plot the coverage against its binomial band, the table's columns `least` and `most`."""
    floor = min(table["coverage"].min(), table["least"].min()) - 0.03
    for axes, by_k in _panels(figure, table, "Coverage", dodge=0.3):
        axes.axhspan(table["least"].min(), table["most"].max(), color="#e3e3e3", zorder=0)
        axes.axhline(0.95, color=BLACK, linewidth=0.8)
        for index, rows in by_k:
            axes.plot(rows["x"], rows["coverage"], **series(index))
        axes.set_ylim(floor, 1.015)
        marks.percent_ticks(axes.yaxis)
