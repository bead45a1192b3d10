"""The interfaces of what specimens come from: a material, and a data source."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from weaklink.errors import require
from weaklink.model.loading import Loading
from weaklink.model.specimens import Defects, Specimens, Zones
from weaklink.registry.component import Component


@dataclass(frozen=True, kw_only=True)
class Material(Component):
    """Units, prior bounds, and what a synthetic specimen looks like.

    mu_bounds: limits on the log strength of a defect-free zone, in `unit`. With None they come
        from the data, so that any unit gives the same answer.
    """

    kind: ClassVar[str] = "material"

    unit: str | None = None
    mu_bounds: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        require(
            self.mu_bounds is None or -np.inf < self.mu_bounds[0] < self.mu_bounds[1] < np.inf,
            f"material.mu_bounds is {self.mu_bounds}. Give [low, high], as natural logs.",
        )

    def defects(
        self, rng: np.random.Generator, count: int, zones: Zones
    ) -> dict[str, NDArray[np.float64]] | Defects:
        """Random defects for `count` synthetic specimens.

        Either covariates by name, each (count, r), or a list to be summed per zone.
        """
        return {}

    def words(self, covariate: str) -> str | None:
        """What a covariate of this name is, for the report: "knot area" for "tka"."""
        return None

    def typical(self) -> dict[str, Any]:
        """Parameter values to simulate from, such as {"mu": 2.3, "beta": {"area": -0.03}}."""
        return {}


@dataclass(frozen=True, kw_only=True)
class ZoneOptions:
    """The `zones.*` keys. Whatever is None is inferred from the data or the loading."""

    count: int | None = None
    start: float | None = None
    end: float | None = None
    edges: tuple[float, ...] | None = None
    labels: tuple[str, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What a data source may know about the run.

    untested: the specimens are to be predicted, so they have no strength or failure zone.
    levels: the fit's `Specimens.levels`, which specimens to predict must share; otherwise None.
    model: the run's `strength`, `stress` and `link` components, for sources that simulate.
    """

    loading: Loading
    material: Material
    zones: ZoneOptions = field(default_factory=ZoneOptions)
    untested: bool = False
    levels: dict[str, tuple[str, ...]] | None = None

    @property
    def continuous(self) -> bool:
        """Whether the run's link needs no zones."""
        link: Any = self.model.get("link")
        return link is not None and not link.needs_zones()

    model: dict[str, Component] = field(default_factory=dict)
    seed: int = 0


@dataclass(frozen=True, kw_only=True)
class DataSource(Component):
    """Where specimens come from."""

    kind: ClassVar[str] = "data"

    def read(self, setup: Setup) -> Specimens:
        raise NotImplementedError
