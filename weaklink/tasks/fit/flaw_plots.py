"""The figures of a fit under `link=weibull`."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from weaklink.model.loading import Rig
from weaklink.model.model import Model
from weaklink.report.plots import marks
from weaklink.report.plots.canvas import (
    BAND,
    BLACK,
    MARKERS,
    ORANGE,
    PALETTE,
    WIDE,
    label,
    labels,
    legend,
)
from weaklink.report.wording import titled
from weaklink.tasks.fit.flaws import FlawFindings
from weaklink.tasks.fit.plots import PEAK, design_mark, paper_axis, weibull_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_RIGS = 6
COLOURS = (*PALETTE, "#009e73", "#cc79a7", "#808080")


def _by_origin(model: Model, rows: np.ndarray) -> list[tuple[np.ndarray, dict[str, Any], str]]:
    """Which of these specimens broke from each origin, with a marker and a name."""
    origins, own = model.context.origins, np.asarray(model.data.outcomes.origin)[rows]
    if len(origins) < 2:
        return [(np.ones(len(rows), dtype=bool), {"marker": "o"}, "Specimens that broke")]
    names = [*labels(origins), "Unknown origin"]
    markers = [*(MARKERS[number % len(MARKERS)] for number in range(len(origins))), "x"]
    return [(own == n, {"marker": markers[n]}, names[n]) for n in (*range(len(origins)), -1)]


def weibull_paper(figure: Figure, model: Model, found: FlawFindings) -> None:
    axes, several = figure.add_subplot(), len(found.sizes) > 1
    entries: dict[str, Any] = {}
    names, levels = (
        labels([each.design.size.label for each in found.sizes], 64),
        model.log_peak_stress,
    )
    for size, name, colour in zip(found.sizes, names, COLOURS * 2, strict=False):
        curve, rows = size.curve, size.design.size.rows
        band = weibull_scale(curve.band)
        area = axes.fill_between(curve.levels, band[0], band[2], color=colour, alpha=0.15, lw=0)
        (line,) = axes.plot(curve.levels, band[1], color=colour)
        entries[name if several else "Model, with 95% band"] = area, line
        rows = rows[~model.specimens.censored[rows]]
        rows = rows[np.argsort(levels[rows], kind="stable")]
        for own, style, origin in _by_origin(model, rows):
            if own.any():
                style |= {"ms": 3.5, "mfc": "none", "linestyle": ""}
                points = curve.tested_levels[own], weibull_scale(curve.tested_shares[own])
                axes.plot(*points, color=colour if several else BLACK, **style)
                entries[origin] = axes.plot([], color=BLACK, **style)[0]
    for number, each in enumerate(found.populations if len(found.populations) > 1 else ()):
        if not several and not each.scarce:
            at = found.lead.curve.levels
            risk = np.median(each.modulus) * (
                np.log(at) - np.median(found.lead.by_origin[:, number])
            )
            line = axes.plot(at, risk, "--", color=COLOURS[(number + 1) % len(COLOURS)], lw=1)[0]
            entries[f"{label(str(each.origin))} alone"] = line
    design = found.lead.design
    value, tail = design.peak_stress or design.strength, 1 - design.options.content
    mark = design_mark(axes, value, design.options, float(weibull_scale(tail)))
    legend(figure, [*((handle, name) for name, handle in entries.items()), mark])
    paper_axis(axes, [each.curve for each in found.sizes], value, tail, True, PEAK, model.unit)


def rigs(figure: Figure, model: Model) -> None:
    """Each of the commonest sizes: its rig, and above that each break at its place and load."""
    specimens, zones = model.specimens, model.specimens.zones
    sizes = sorted(model.sizes, key=lambda size: -len(size.rows))[:MOST_RIGS]
    columns = min(len(sizes), 2)
    lines = -(-len(sizes) // columns)
    figure.set_size_inches(WIDE if columns > 1 else figure.get_figwidth(), 0.8 + 2.7 * lines)
    grid = figure.add_gridspec(2 * lines, columns, height_ratios=[3, 1] * lines)
    middles = np.where(specimens.zone >= 0, zones.midpoints[specimens.zone], np.nan)
    places = middles if specimens.position is None else specimens.position
    factors, stresses = model.rigs.stress_per_load, np.exp(model.log_peak_stress)
    as_load = bool(np.isfinite(factors).all())
    heights, entries = stresses / factors if as_load else stresses, {}
    for number, size in enumerate(sizes):
        line, column = divmod(number, columns)
        axes = figure.add_subplot(grid[2 * line, column])
        axes.set_title(textwrap.fill(label(size.label, 110), 44), size=8.5)
        rows = size.rows[np.isfinite(places[size.rows])]
        for count, (own, style, origin) in enumerate(_by_origin(model, rows)):
            if own.any():
                colour = BLACK if style["marker"] == "x" else COLOURS[count % len(COLOURS)]
                at = places[rows[own]] * size.rig.stretch, heights[rows[own]]
                (entries[origin],) = axes.plot(
                    *at, linestyle="", color=colour, ms=4, mfc="none", **style
                )
        quantity, unit = ("Load", specimens.load_unit) if as_load else ("Peak stress", model.unit)
        axes.set_ylabel(titled(quantity, unit and label(unit, 16)))
        axes.tick_params(labelbottom=False)
        marks.plain_ticks(axes.yaxis)
        entries["Stress by theory"] = _rig(
            figure.add_subplot(grid[2 * line + 1, column], sharex=axes), size.rig
        )
    legend(figure, [(handle, name) for name, handle in entries.items()])


def _rig(axes: Axes, rig: Rig) -> Any:
    """The specimen with its stress, and the forces that the corners of that stress imply."""
    start, end = (each * rig.stretch for each in rig.extent)
    x = np.linspace(start, end, 401)
    stress = rig.relative_stress(x / rig.stretch)
    area = axes.fill_between(x, 0, stress, color=BAND, linewidth=0)
    axes.plot([start, end], [0, 0], color=BLACK, linewidth=4, solid_capstyle="butt")
    arrow, margin = {"arrowstyle": "-|>", "color": ORANGE, "shrinkA": 0}, 0.08 * rig.span
    corners = start + np.array(rig.loading.stress_corners(rig.span) or [])
    if np.ptp(stress) < 1e-9:
        for at, away in ((start, -margin), (end, margin)):
            axes.annotate("", (at + away, 0), (at, 0), arrowprops=arrow)
    elif 0 < len(corners) <= 4 and not hasattr(rig.loading, "positions"):
        moments = rig.relative_stress(corners / rig.stretch)
        forces = np.diff(np.diff(moments) / np.diff(corners), prepend=0, append=0)
        for at, moment, force in zip(corners, moments, forces, strict=True):
            if at in (corners[0], corners[-1]) and moment > 1e-9:
                axes.vlines(at, -0.7, 0.7, BLACK, linewidth=5)
            else:
                axes.annotate("", (at, 0), (at, -0.9 if force > 0 else 1.2), arrowprops=arrow)
    axes.set(xlim=(start - 1.1 * margin, end + 1.1 * margin), ylim=(-1, 1.3), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.grid(visible=False)
    marks.level_axis(axes, "Position" if rig.measured else "Position, as a share of the span", None)
    return area
