"""Drawings of any rig, from its loading's `Sketch`."""

from __future__ import annotations

import io
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from weaklink.errors import InputError
from weaklink.model.interfaces.loading import Loading
from weaklink.model.interfaces.sketch import Sketch
from weaklink.registry.component import added, structure
from weaklink.registry.discovery import DEFAULTS, Choice, registry
from weaklink.report.plots.canvas import BAND, BLACK, BLUE, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SECTION = ("width", "depth", "thickness", "diameter")
ARROW = {"arrowstyle": "-|>", "color": ORANGE, "shrinkA": 0, "shrinkB": 0}
SHARES = np.linspace(0, 1, 401)
METADATA = ("Creator", "Date", "Format", "Type")


def sketch_of(loading: Loading) -> Sketch:
    """The loading's sketch, or else one with the forces that the corners of its stress imply."""
    if sketch := added(loading, "rig_sketch")():
        return sketch
    keys = [each.name for each in fields(loading)]
    plain: dict[str, Any] = {
        "lengths": {"span": (0, 1)} if "span" in keys else {},
        "section": tuple(key for key in SECTION if key in keys),
    }
    if (stress := _profile(loading, SHARES)) is None:
        return Sketch(**plain)
    if np.ptp(stress) < 1e-9:
        return Sketch(pulled=True, **plain)
    corners = np.array(loading.stress_corners(_span(loading)) or []) / _span(loading)
    moments = _profile(loading, corners) if 0 < len(corners) <= 4 else None
    if moments is None:
        return Sketch(**plain)
    forces = np.diff(np.diff(moments) / np.diff(corners), prepend=0, append=0)
    clamped = np.isin(corners, corners[[0, -1]]) & (moments > 1e-9)
    return Sketch(
        clamps=tuple(corners[clamped]),
        supports=tuple(corners[~clamped & (forces > 0)]),
        loads=tuple(corners[~clamped & (forces < 0)]),
        **plain,
    )


def _span(loading: Loading) -> float:
    start, end = loading.extent() or (0.0, 1.0)
    return end - start


def _profile(loading: Loading, shares: np.ndarray) -> np.ndarray | None:
    """The stress over its peak; None while the loading lacks the keys for it."""
    try:
        stress = loading.stress(shares * _span(loading), _span(loading)) + np.zeros_like(shares)
    except Exception:  # The page draws every rig, so one plugin's fault must not stop it.
        return None
    return stress / stress.max() if stress.max() > 0 else None


def side_view(
    axes: Axes, loading: Loading, start: float, end: float, mirrored: bool = False
) -> Any:
    """The specimen from `start` to `end`, with its supports, loads and stress. Returns the last.

    mirrored: whether to draw the other half of a disc too.
    """
    sketch, stress, span = sketch_of(loading), _profile(loading, SHARES), end - start
    sides = (1, -1) if mirrored else (1,)
    area = None
    for side in sides:
        if stress is not None:
            area = axes.fill_between(start + side * span * SHARES, 0, stress, color=BAND, lw=0)
        axes.plot([start, start + side * span], [0, 0], color=BLACK, lw=4, solid_capstyle="butt")
        for share in sketch.supports:
            axes.plot(start + side * span * share, -0.3, "^", color=ORANGE, ms=8)
        for share in sketch.loads:
            at = start + side * span * share
            axes.annotate("", (at, 0.08), (at, 1.2), arrowprops=ARROW)
    for share in sketch.clamps:
        axes.vlines(start + span * share, -0.7, 0.7, BLACK, linewidth=5)
    if sketch.pulled:
        for at, away in ((start, -0.08), (end, 0.08)):
            axes.annotate("", (at + away * span, 0), (at, 0), arrowprops=ARROW)
    return area


def plan_view(axes: Axes, sketch: Sketch, radius: float) -> dict[str, Any]:
    """A disc from above. Returns its rings, by name."""
    turn = np.linspace(0, 2 * np.pi, 181)
    x, y = radius * np.cos(turn), radius * np.sin(turn)
    axes.fill(x, y, facecolor="#f4f4f4", edgecolor=BLACK)
    rings = {}
    for name, shares, dash in (("Support", sketch.supports, "--"), ("Load", sketch.loads, "-")):
        for share in shares:
            (rings[name],) = axes.plot(share * x, share * y, dash, color=ORANGE, lw=1.2)
    axes.set_aspect("equal")
    axes.set_axis_off()
    return rings


def _drawable(choice: Choice) -> Loading:
    """The chosen loading; or one that knows no more than its span, while its keys are unusable."""
    if isinstance(choice, Loading):
        return choice
    keys = dict(choice) if isinstance(choice, Mapping) else {"name": choice}
    cls: Any = registry().find("loading", str(keys.pop("name", DEFAULTS["loading"]))).cls
    for given in keys, {}:
        with suppress(InputError):
            return structure(cls, given, "loading")
    return Loading()


def rig_svg(loading: Choice, labels: bool = True) -> str:
    """An SVG drawing of a rig, with its dimensions named. None of them need be known.

    Without `labels` it is a thumbnail, of one size for all rigs.
    """
    import matplotlib.style
    from matplotlib.figure import Figure

    chosen = _drawable(loading)
    sketch = sketch_of(chosen)
    if not labels:
        sketch = replace(sketch, lengths={}, section=())
    left, depth = -1.0 if sketch.radial else 0.0, 0.5 + 0.6 * len(sketch.lengths)
    margin = 0.1 * (1 - left)
    with matplotlib.style.context(["default", {"text.parse_math": False}]):
        figure = Figure((5.2 if labels else 2.1, 0.42 * (depth + 1.6)))
        axes = figure.add_axes(
            (0, 0, 1, 1), xlim=(left - margin, 1 + (3.2 if labels else 1) * margin)
        )
        axes.set_ylim(-depth - 0.2, 1.4)
        axes.set_axis_off()
        side_view(axes, chosen, 0.0, 1.0, sketch.radial)
        for row, (key, ends) in enumerate(sketch.lengths.items()):
            level = -1.1 - 0.6 * row
            axes.plot(ends, [level, level], "|-", color=BLUE, lw=0.8)
            name = key.replace("_", " ")
            axes.text(sum(ends) / 2, level + 0.08, name, color=BLUE, ha="center", va="bottom")
        axes.text(1 + margin, 0, "\n".join(sketch.section), color=BLUE, va="center")
        stream = io.StringIO()
        figure.savefig(stream, format="svg", metadata=dict.fromkeys(METADATA), transparent=True)
    text = stream.getvalue()
    return text[text.index("<svg") :]
