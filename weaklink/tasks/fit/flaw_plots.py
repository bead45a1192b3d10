"""The figures of a fit under `link=weibull`."""

from __future__ import annotations

import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from weaklink.model.data.tested_rigs import Size
from weaklink.model.interfaces.loading import Rig
from weaklink.model.model import Model
from weaklink.report.plots import marks
from weaklink.report.plots.canvas import BLACK, MARKERS, PALETTE, WIDE, label, labels, legend
from weaklink.report.plots.rig import plan_view, side_view, sketch_of
from weaklink.report.wording import titled
from weaklink.tasks.fit.flaws import FlawFindings
from weaklink.tasks.fit.plots import PEAK, band_label, design_mark, paper_axis, weibull_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_RIGS = 6
# Points that are turned by this angle, one after the other, do not line up.
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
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
    names = labels([each.design.size.label for each in found.sizes], 64)
    for size, name, colour in zip(found.sizes, names, COLOURS * 2, strict=False):
        curve, rows = size.curve, size.design.size.rows
        band = weibull_scale(curve.band)
        area = axes.fill_between(curve.levels, band[0], band[2], color=colour, alpha=0.15, lw=0)
        (line,) = axes.plot(curve.levels, band[1], color=colour)
        entries[name if several else band_label(size.characteristic.level)] = area, line
        rows = rows[~model.specimens.censored[rows]]
        rows = rows[np.argsort(model.log_peak_stress[rows], kind="stable")]
        marked = _by_origin(model, rows)
        if len(rows) != len(curve.tested_levels):  # Breaks within intervals share their points.
            marked = [(np.ones(len(curve.tested_levels), bool), {"marker": "o"}, "Tests")]
        for own, style, origin in marked:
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
    specimens = model.specimens
    sizes = sorted(model.sizes, key=lambda size: -len(size.rows))[:MOST_RIGS]
    columns = min(len(sizes), 2)
    lines = -(-len(sizes) // columns)
    figure.set_size_inches(WIDE if columns > 1 else figure.get_figwidth(), 0.8 + 2.7 * lines)
    grid = figure.add_gridspec(2 * lines, columns, height_ratios=[3, 1] * lines)
    factors, stresses = model.rigs.stress_per_load, np.exp(model.log_peak_stress)
    as_load = bool(np.isfinite(factors).all())
    heights = stresses / factors if as_load else stresses
    entries: dict[str, Any] = {}
    for number, size in enumerate(sizes):
        line, column = divmod(number, columns)
        axes = figure.add_subplot(grid[2 * line, column])
        axes.set_title(textwrap.fill(label(size.label, 110), 44), size=8.5)
        rows, along = _breaks(model, size)
        start = size.rig.extent[0] * size.rig.stretch
        entries |= _mark(axes, model, rows, start + along, heights[rows])
        quantity, unit = ("Load", specimens.load_unit) if as_load else ("Peak stress", model.unit)
        axes.set_ylabel(titled(quantity, unit and label(unit, 16)))
        axes.tick_params(labelbottom=False)
        marks.plain_ticks(axes.yaxis)
        entries["Stress by theory"] = _rig(
            figure.add_subplot(grid[2 * line + 1, column], sharex=axes), size.rig
        )
    legend(figure, [(handle, name) for name, handle in entries.items()])


def _rig(axes: Axes, rig: Rig) -> Any:
    """The specimen from the side, with its stress and forces."""
    start, end = (each * rig.stretch for each in rig.extent)
    loading = rig.loading if rig.loading.extent() else replace(rig.loading, span=rig.span)
    area, margin = side_view(axes, loading, start, end), 0.088 * rig.span
    axes.set(xlim=(start - margin, end + margin), ylim=(-1, 1.3), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.grid(visible=False)
    name = "Position" if rig.measured else "Position, as a share of the span"
    marks.level_axis(
        axes, "Distance from the centre" if sketch_of(rig.loading).radial else name, None
    )
    return area


def disc_sizes(model: Model) -> list[Size]:
    """The commonest sizes that are discs."""
    sizes = sorted(model.sizes, key=lambda size: -len(size.rows))
    return [size for size in sizes if sketch_of(size.rig.loading).radial][:MOST_RIGS]


def discs(figure: Figure, model: Model) -> None:
    """Each size of disc from above, with its rings and its breaks."""
    sizes = disc_sizes(model)
    entries: dict[str, Any] = {}
    columns = min(len(sizes), 2)
    lines = -(-len(sizes) // columns)
    figure.set_size_inches(WIDE if columns > 1 else figure.get_figwidth(), 0.6 + 3.2 * lines)
    for number, size in enumerate(sizes):
        axes = figure.add_subplot(lines, columns, number + 1)
        axes.set_title(textwrap.fill(label(size.label, 110), 44), size=8.5)
        entries |= plan_view(axes, sketch_of(size.rig.loading), size.rig.span)
        rows, radii = _breaks(model, size)
        angles = GOLDEN_ANGLE * radii.argsort(kind="stable").argsort()
        entries |= _mark(axes, model, rows, radii * np.cos(angles), radii * np.sin(angles))
    legend(figure, [(handle, name) for name, handle in entries.items()])


def _breaks(model: Model, size: Size) -> tuple[np.ndarray, np.ndarray]:
    """The specimens of this size whose place is known, and their distances along the rig."""
    specimens = model.specimens
    middles = np.where(specimens.zone >= 0, specimens.zones.midpoints[specimens.zone], np.nan)
    places = middles if specimens.position is None else specimens.position
    rows = size.rows[np.isfinite(places[size.rows])]
    return rows, size.rig.distance(places[rows])


def _mark(
    axes: Axes, model: Model, rows: np.ndarray, x: np.ndarray, y: np.ndarray
) -> dict[str, Any]:
    """Plots these specimens, and returns each origin's mark for the legend."""
    entries = {}
    for count, (own, style, origin) in enumerate(_by_origin(model, rows)):
        if own.any():
            colour = BLACK if style["marker"] == "x" else COLOURS[count % len(COLOURS)]
            style |= {"linestyle": "", "color": colour, "ms": 4, "mfc": "none"}
            (entries[origin],) = axes.plot(x[own], y[own], **style)
    return entries
