"""The figure of all curves with their chosen peaks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from weaklink.plugin import units, wording
from weaklink_machines.specimen import Trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPTION = (
    "Each specimen's curve. A dot marks the peak that was taken, and a triangle that of a likely "
    "survivor. A curve in orange is named in a caution."
)
BLUE, ORANGE = "#0072b2", "#d55e00"
# A panel takes much longer to draw than a line, so a long series shares its panels.
MOST_PANELS = 24


def draw_curves(figure: Figure, traces: Sequence[Trace]) -> None:
    each = math.ceil(len(traces) / MOST_PANELS)
    shares = [traces[start : start + each] for start in range(0, len(traces), each)]
    columns = min(len(shares), 3 if len(shares) <= 9 else 4)
    rows = math.ceil(len(shares) / columns)
    figure.set_size_inches(7.4, 0.8 + 1.45 * rows)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes in panels[len(shares) :]:
        axes.remove()
    unit = traces[0].unit
    for axes, shown in zip(panels, shares, strict=False):
        for trace in shown:
            scale, peak = units.factor(trace.unit, unit) or 1.0, trace.peak
            colour = ORANGE if trace.doubted else BLUE
            axes.plot(peak.outline[0], scale * peak.outline[1], color=colour, linewidth=0.9)
            marker = "^" if trace.survived else "o"
            axes.plot(peak.place, scale * peak.load, marker, color="black", markersize=4)
        names = dict.fromkeys(
            _short(end.name, 22 if each == 1 else 9) for end in (shown[0], shown[-1])
        )
        axes.set_title(" to ".join(names), size=8.5, parse_math=False)
        axes.tick_params(labelsize=8)
        axes.locator_params(nbins=3)
    figure.supxlabel(" or ".join(dict.fromkeys(trace.abscissa for trace in traces)), size=10)
    figure.supylabel(wording.titled(traces[0].quantity, unit), size=10, parse_math=False)


def _short(name: str, most: int) -> str:
    """The end of a name, where its number is, in characters that the font has."""
    text = name if len(name) <= most else f"…{name[1 - most :]}"
    return "".join(x if x.isprintable() and (x < "\u0460" or x == "…") else "?" for x in text)
