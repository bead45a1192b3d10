"""Figures with the zones, or the failure modes, along the bottom."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from weaklink.analyses.effects import Profile
from weaklink.lazy import ticker
from weaklink.model.data.specimens import Zones
from weaklink.report.plots import marks
from weaklink.report.plots.canvas import BLACK, ORANGE, labels, legend, series, write_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RELATIVE = "Relative stress ψ"
SEVERITY = "Relative severity ψ"


@dataclass(frozen=True, eq=False)
class Trace:
    """One fit's profile. band: (3, r)."""

    label: str
    zones: tuple[str, ...]
    midpoints: tuple[float, ...]
    band: np.ndarray
    theory: np.ndarray


def zone_axis(figure: Figure, axes: Axes, names: Sequence[str]) -> None:
    figure.set_figheight(figure.get_figheight() + marks.category_axis(axes, names))


def stress_profile(figure: Figure, profile: Profile, zones: Zones) -> None:
    axes, middles = figure.add_subplot(), zones.midpoints
    (theory,) = axes.plot(profile.curve_positions, profile.curve_theory, "--", color=BLACK, lw=1.2)
    entries: list[tuple[object, str]] = [(theory, "Theory")]
    small = {"markersize": 5 if len(zones) <= 20 else 3}
    if profile.learned:
        area, _ = marks.ribbon(axes, middles, profile.band)
        points = marks.whiskers(axes, middles, profile.band, linestyle="-", **small)
        entries.append(((area, points), "Learned, 95% band"))
        if (apart := profile.departs) is not None and apart.any():
            at, size = (middles[apart], profile.band[1][apart]), 2.2 * small["markersize"]
            (rings,) = axes.plot(*at, "o", color=ORANGE, mfc="none", mew=1.5, ms=size)
            entries.append((rings, "Departs from theory"))
    else:
        entries.append((marks.whiskers(axes, middles, profile.band, **small), "Fixed, not learned"))
    legend(figure, entries)
    axes.set(xlim=(zones.edges[0], zones.edges[-1]), ylabel=RELATIVE)
    drawn = np.append(profile.band, profile.curve_theory)
    axes.set_ylim(0.9 * drawn.min(), 1.08 * drawn.max())
    along = "Position along the specimen" if zones.measured else "Position, as a share of the span"
    marks.level_axis(axes, along, None)
    _zone_ruler(axes, zones)


def _zone_ruler(axes: Axes, zones: Zones) -> None:
    """Zone edges as grid lines, and their labels along the top."""
    axes.grid(visible=False, axis="x")
    axes.vlines(
        zones.edges, 0, 1, "#dddddd", lw=0.8, transform=axes.get_xaxis_transform(), zorder=0
    )
    names = labels(zones.labels, 12)
    every = -(-len(zones) * (max(map(len, names)) + 1) // 55)
    ruler = axes.secondary_xaxis("top")
    ruler.set_xticks(zones.midpoints[::every], names[::every])
    ruler.tick_params(length=0)
    ruler.set_xlabel("Zone")


def mode_severity(figure: Figure, profile: Profile, zones: Zones) -> None:
    axes = figure.add_subplot(xlabel="Failure mode", ylabel=SEVERITY)
    average = axes.axhline(1, color=BLACK, linestyle="--", lw=1.2)
    points = marks.whiskers(axes, np.arange(len(zones)), profile.band)
    zone_axis(figure, axes, zones.labels)
    legend(figure, [(average, "Average of the modes"), (points, "Learned, with 95% interval")])


def profiles(figure: Figure, traces: Sequence[Trace], named: bool) -> None:
    """Several fits' profiles: by zone if they share their zones, and otherwise by position."""
    first, axes = traces[0], figure.add_subplot(ylabel=SEVERITY if named else RELATIVE)
    alike = all((each.zones, each.midpoints) == (first.zones, first.midpoints) for each in traces)
    places, entries = np.arange(len(first.zones)), []
    names = labels([each.label for each in traces], 56)
    for index, (trace, name) in enumerate(zip(traces, names, strict=True)):
        x = places + marks.dodge(index, len(traces), 0.5) if alike else trace.midpoints
        style = series(index) | {"linewidth": 1} | ({"linestyle": ""} if named else {})
        entries.append((marks.whiskers(axes, x, trace.band, **style), name))
    if max(each.band.max() for each in traces) > 10 * min(each.band.min() for each in traces):
        axes.set(yscale="log", ylabel=f"{axes.get_ylabel()}, log scale")
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        write_ticks(axes.yaxis)
    if alike:
        axes.set_xlabel("Failure mode" if named else "Zone")
        zone_axis(figure, axes, first.zones)
        if not named and all(np.allclose(each.theory, first.theory) for each in traces):
            (theory,) = axes.plot(places, first.theory, color="#aaaaaa", lw=3, zorder=1)
            entries.append((theory, "Theory"))
    else:
        marks.level_axis(axes, "Position of the zone's midpoint", None)
    legend(figure, entries)
