"""Axes and marks that several figures use."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from weaklink.lazy import ticker
from weaklink.report.plots.canvas import BAND, BLUE, label, labels, write_ticks
from weaklink.report.wording import share, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis


def plain_ticks(axis: Axis, most: int = 7) -> None:
    axis.set_major_locator(ticker.MaxNLocator(most, steps=[1, 2, 5, 10]))
    write_ticks(axis)


def percent_ticks(axis: Axis) -> None:
    write_ticks(axis, share)


def level_axis(axes: Axes, quantity: str, unit: str | None) -> None:
    axes.set_xlabel(titled(quantity, unit and label(unit, 16)))
    plain_ticks(axes.xaxis)


def log_level_axis(axes: Axes, quantity: str, unit: str | None, low: float, high: float) -> None:
    axes.set(xscale="log", xlim=(low, high))
    level_axis(axes, f"{quantity}, log scale", unit)
    if high / low > 6:
        axes.xaxis.set_major_locator(
            ticker.LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,))
        )


def category_axis(axes: Axes, names: Sequence[str], room: int = 55) -> float:
    """Put names at 0, 1, 2... along an x axis that holds about `room` characters.

    Returns the further inches of height that they need.
    """
    shown = labels(names, 16)
    longest = max(map(len, shown)) + 1
    upright = longest > 5 and longest * len(shown) > room
    every = math.ceil(len(shown) * (2 if upright else longest) / room)
    axes.set_xticks(range(0, len(shown), every), shown[::every], rotation=90 * upright)
    axes.set_xlim(-0.5, len(shown) - 0.5)
    axes.grid(visible=False, axis="x")
    return 0.07 * longest * upright


def ribbon(axes: Axes, x: ArrayLike, band: np.ndarray, marker: str = "") -> tuple[Any, Any]:
    """A median line within its band (3, L). Returns the pair, for a legend."""
    area = axes.fill_between(x, band[0], band[2], color=BAND, linewidth=0)
    return area, axes.plot(x, band[1], color=BLUE, marker=marker)[0]


def whiskers(axes: Axes, x: ArrayLike, band: ArrayLike, **style: Any) -> Any:
    """Points with vertical intervals, from (3, L): low, middle and high."""
    low, middle, high = np.asarray(band, dtype=float)
    style = {"color": BLUE, "marker": "o", "linestyle": ""} | style
    axes.vlines(x, low, high, color=style["color"], linewidth=1.2)
    return axes.plot(x, middle, **style)[0]


def dodge(index: int, count: int, width: float = 0.6) -> float:
    """The offset that sets one of `count` series beside the others."""
    return width * ((index + 0.5) / count - 0.5)
