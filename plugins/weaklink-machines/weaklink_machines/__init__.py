"""Testing machines' load curves for weaklink: each curve becomes one specimen."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from weaklink.plugin import Canvas, Curve, Detector, Grid, Layout, hookimpl
from weaklink_machines import figure, layouts, series, specimen

__all__ = ["LoadCurves"]


@dataclass(frozen=True, kw_only=True)
class LoadCurves(Detector):
    """Load curves, as Zwick, Instron, Shimadzu and MTS machines and data loggers export them."""

    name = "load_curves"
    summarise = staticmethod(specimen.summarise)
    review = staticmethod(series.review)

    def propose(self, grid: Grid, results: Sequence[str]) -> Iterable[Layout]:
        return layouts.propose(grid, self.name)

    def report(self, curves: Sequence[Curve], canvas: Canvas) -> Iterable[Any]:
        traces = [curve.trace for curve in curves]
        return [canvas.picture("curves", figure.CAPTION, figure.draw_curves, traces)]


@hookimpl
def register_detector() -> list[type]:
    return [LoadCurves]
