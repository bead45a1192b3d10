"""The interface of a detector, which proposes layouts for a grid."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from weaklink.caution import Caution
from weaklink.reading.grid import Grid
from weaklink.reading.layout.layout import Layout
from weaklink.registry.component import Component


@dataclass(frozen=True, eq=False)
class Curve:
    """One specimen, as its load curve shows it.

    values: its row of the table, by header. trace: whatever the detector needs to draw it.
    """

    values: Mapping[str, float | str]
    cautions: Sequence[Caution] = ()
    trace: Any = None


@dataclass(frozen=True, kw_only=True)
class Detector(Component):
    """Recognises one form of sheet. Of all detectors' layouts, the best evidence wins."""

    kind: ClassVar[str] = "detector"

    def propose(self, grid: Grid, results: Sequence[str]) -> Iterable[Layout]:
        """The layouts that suit the grid, if any. It must leave the grid as it is.

        `results` are the names in `data.strength` or `data.load`, which the grid may lack.
        """
        raise NotImplementedError

    def summarise(
        self, points: Mapping[str, NDArray[np.float64]], labels: Mapping[str, str], file: str
    ) -> Curve:
        """Make one specimen of the blocks that have these labels and its name as their `curve`.

        `points` holds each column by its header, with NaN for a cell that is no number.
        """
        raise NotImplementedError

    def review(self, curves: Sequence[Curve]) -> Sequence[Curve]:
        """The same curves in their order, with whatever shows only across the whole series."""
        return curves

    def report(self, curves: Sequence[Curve], canvas: Any) -> Iterable[Any]:
        """Blocks for the page of a task that read these curves."""
        return ()
