"""Pictures of the part: what was read, and where it breaks."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from weaklink_parts import tensors
from weaklink_parts.elements import ELEMENTS
from weaklink_parts.region import CellShapes
from weaklink_parts.tensors import Floats

_GREY, _BLUE = "#d9d9d9", np.array([0.55, 0.75, 0.92])
_LIGHT = tensors.unit(np.array([0.3, -0.55, 0.8]))
_FAINTEST = 1e-3
_MOST_POLYGONS = 30_000


def what_was_read(figure: Figure, outline: CellShapes, is_turned: bool) -> None:
    """The outer faces in perspective. A round part stands on its axis."""
    shapes = _shapes(outline, np.ones(len(outline.centres), dtype=bool))[0]
    order = [0, 2, 1] if is_turned else [0, 1, 2]
    shapes = (_swept(shapes) if is_turned else shapes)[..., order]
    axes = figure.add_subplot(projection="3d")
    if shapes.shape[1] > 1:
        normals = tensors.unit(np.cross(shapes[:, 2] - shapes[:, 0], shapes[:, 3] - shapes[:, 1]))
        shades = _BLUE * (0.55 + 0.45 * np.abs(normals @ _LIGHT))[:, None]
        axes.add_collection3d(Poly3DCollection(shapes, fc=shades, ec=0.85 * shades, lw=0.3))
    else:
        dots = shapes[:: len(shapes) // _MOST_POLYGONS + 1, 0]
        axes.scatter(*dots.T, s=np.clip(8000 / len(dots), 1, 30), color=0.8 * _BLUE, lw=0)
    low, high = shapes.min((0, 1)), shapes.max((0, 1))
    extent = np.maximum(high - low, (high - low).max() / 8 or 1)
    for name, shown, middle, length in zip("xyz", order, (low + high) / 2, extent, strict=True):
        limits = middle - length / 2, middle + length / 2
        axes.set(**{f"{name}lim": limits, f"{name}label": "xyz"[shown]})
        ticks = MaxNLocator(max(round(5 * length / extent.max()), 2))
        getattr(axes, f"{name}axis").set_major_locator(ticks)
    axes.set_box_aspect(extent, zoom=0.9)
    axes.tick_params(labelsize=8)
    figure.set_figheight(3.6)


def _swept(edges: Floats) -> Floats:
    """The faces that a section's edges (n, 4, 3), or its dots (n, 1, 3), make in a whole turn."""
    steps = int(np.clip(_MOST_POLYGONS // len(edges), 12, 48))
    angles = np.linspace(0, 2 * np.pi, steps + 1)[:, None, None, None]
    radius, height = edges[:, :2, :1], edges[:, :2, 1:2]
    rings = radius * (np.cos(angles) * [1, 0, 0] + np.sin(angles) * [0, 0, 1]) + height * [0, 1, 0]
    if edges.shape[1] == 1:
        return rings.reshape(-1, 1, 3)
    return np.concatenate([rings[:-1], rings[1:, :, ::-1]], axis=2).reshape(-1, 4, 3)


def where_it_breaks(
    figure: Figure, density: Floats, drawing: CellShapes, outline: CellShapes, is_section: bool
) -> None:
    """Views through the part, each showing the highest density along the line of sight."""
    density = density / density.max()
    colours = ScalarMappable(
        LogNorm(_FAINTEST, 1), ListedColormap(colormaps["YlOrRd"](np.linspace(0.15, 1, 32)))
    )
    hot, cells = _shapes(drawing, density >= _FAINTEST)
    ranked = np.argsort(density[cells])
    whole = _shapes(outline, np.ones(len(outline.centres), dtype=bool))[0]

    extent = np.ptp(whole, axis=(0, 1))
    extent = np.maximum(extent, extent.max() / 50 or 1)
    long, middle, short = np.argsort(-extent, kind="stable")
    views = [(0, 1)] if is_section else [(long, middle), (long, short), (middle, short)]
    heights = [np.clip(4.2 * extent[up] / extent[along], 0.3, 2.8) for along, up in views]
    heights[2:] = [min(each, 1.2) for each in heights[2:]]
    figure.set_figheight(sum(heights) + 1.1 + 0.5 * len(views))
    panels = figure.subplots(len(views), height_ratios=heights, squeeze=False)[:, 0]
    for axes, view in zip(panels, views, strict=True):
        _draw(axes, whole[..., view], _GREY)
        _draw(axes, hot[ranked][..., view], colours.to_rgba(density[cells[ranked]]))
        axes.set(xlabel="xyz"[view[0]], ylabel="xyz"[view[1]], aspect="equal")
        axes.grid(False)
        axes.autoscale_view()
    bar = figure.colorbar(colours, ax=figure.axes, location="bottom", shrink=0.7, aspect=35)
    bar.set_label("Risk density, as a share of the highest")
    bar.set_ticks([0.001, 0.01, 0.1, 1], labels=["0.1%", "1%", "10%", "100%"])


def _shapes(drawing: CellShapes, shown: np.ndarray) -> tuple[Floats, np.ndarray]:
    """The shown cells' sides (n, 4, 3), or if too many their centres (n, 1, 3); and their cells."""
    if shown.sum() > _MOST_POLYGONS or drawing.cells[0][0] == "vertex":
        return drawing.centres[shown, None], np.flatnonzero(shown)
    sides, cells, start = [], [], 0
    for shape, nodes in drawing.cells:
        rows = np.flatnonzero(shown[start : start + len(nodes)])
        for side in ELEMENTS[shape].sides if shape in ELEMENTS else [range(nodes.shape[1])]:
            sides.append(drawing.points[nodes[rows][:, np.resize(side, 4)]])
            cells.append(start + rows)
        start += len(nodes)
    return np.vstack(sides), np.concatenate(cells)


def _draw(axes: Axes, shapes: Floats, colours: str | np.ndarray) -> None:
    if shapes.shape[1] > 1:
        axes.add_collection(PolyCollection(list(shapes), color=colours, lw=1))
        return
    # Of the dots that share a small square, only the last can be seen.
    dots = shapes[:, 0]
    squares = (400 * (dots - dots.min(0)) / (np.ptp(dots, axis=0).max() or 1)).astype(int)
    last = np.sort(len(dots) - 1 - np.unique(squares[::-1] @ [1000, 1], return_index=True)[1])
    shade = colours if isinstance(colours, str) else colours[last]
    axes.scatter(
        dots[last, 0], dots[last, 1], s=np.clip(20_000 / len(last), 4, 40), color=shade, lw=0
    )
