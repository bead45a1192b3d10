"""The interfaces of what specimens come from: a material, and a data source."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar

import numpy as np

from weaklink import units
from weaklink.errors import require
from weaklink.model.arrays import Array
from weaklink.model.data.specimens import LENGTHS, Defects, Specimens, Zones
from weaklink.model.interfaces.loading import Loading
from weaklink.registry.component import Component

# As many as the paper has, where positions must be sorted into zones and nobody says how many.
USUAL_ZONES = 5


@dataclass(frozen=True, kw_only=True)
class Material(Component):
    """Units, prior bounds, and what a synthetic specimen looks like."""

    kind: ClassVar[str] = "material"
    # The field whose standards a design report shows: timber, ceramics, composites or structures.
    field: ClassVar[str] = ""

    unit: str | None = None
    """The unit of results from loads, and of strengths whose header names none."""
    mu_bounds: tuple[float, float] | None = None
    """Limits on the log strength of a defect-free zone. With null they come from the data."""

    def __post_init__(self) -> None:
        require(
            self.mu_bounds is None or -np.inf < self.mu_bounds[0] < self.mu_bounds[1] < np.inf,
            f"material.mu_bounds is {self.mu_bounds}. Give [low, high], as natural logs.",
        )

    def defects(
        self, rng: np.random.Generator, count: int, zones: Zones
    ) -> dict[str, Array] | Defects:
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
    """How many zones a specimen is divided into."""
    start: float | None = None
    """The position at which the first zone begins."""
    end: float | None = None
    """The position at which the last zone ends."""
    edges: tuple[float, ...] | None = None
    """The rising positions of all their edges, for zones of unequal length."""
    labels: tuple[str, ...] | None = None
    """Their names, in their order along the specimen."""


def stated_lengths(options: Any, group: str = "loading") -> list[str]:
    """The keys of a loading, or of the zones, that hold a length or an area other than 0."""
    keys = (each.name for each in fields(options) if np.any(getattr(options, each.name) or 0))
    return [f"{group}.{key}" for key in keys if units.kind_of_key(key) in ("length", "area")]


@dataclass(frozen=True, kw_only=True)
class RunUnits:
    """The units that a run's numbers are in; None where that is not known.

    length_keys: the keys that were given with a unit of length, each with that unit.
    """

    length: str | None = None
    load: str | None = None
    stress: str | None = None
    length_keys: dict[str, str] = field(default_factory=dict)

    def of_kind(self, kind: str) -> str | None:
        if self.length and kind in ("area", "volume"):
            return units.power(self.length, 2 if kind == "area" else 3)
        return {"length": self.length, "force": self.load, "stress": self.stress}.get(kind)


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What a data source may know about the run.

    untested: the specimens are to be predicted, so they have no strength or failure zone.
    levels: the fit's `Specimens.levels`, which specimens to predict must share; otherwise None.
    model: the run's `strength`, `stress` and `link` components, for sources that simulate.
    units: those that keys with units were converted to, or the fit's for specimens to predict.
    """

    loading: Loading
    material: Material
    zones: ZoneOptions = field(default_factory=ZoneOptions)
    untested: bool = False
    levels: dict[str, tuple[str, ...]] | None = None
    model: dict[str, Component] = field(default_factory=dict)
    seed: int = 0
    units: RunUnits = field(default_factory=RunUnits)

    @property
    def continuous(self) -> bool:
        """Whether the run's link needs no zones."""
        link: Any = self.model.get("link")
        return link is not None and not link.needs_zones()

    def with_units(self, specimens: Specimens) -> Specimens:
        """These specimens, with the run's units wherever their source named none."""
        length = specimens.length_unit or self.units.length
        require(
            not self.units.length_keys or units.same(length, self.units.length),
            f"The lengths of {specimens.source} are in {length}. Give "
            f"{', '.join(self.units.length_keys)} in that unit.",
        )
        stress = specimens.unit or self.units.stress or self.material.unit
        return replace(
            specimens,
            unit=stress,
            units=specimens.units | ({LENGTHS: length} if length else {}),
            load_unit=specimens.load_unit or self.units.load or units.force_unit(stress, length),
        )


@dataclass(frozen=True, kw_only=True)
class DataSource(Component):
    """Where specimens come from."""

    kind: ClassVar[str] = "data"

    def read(self, setup: Setup) -> Specimens:
        raise NotImplementedError

    def stated_units(self) -> RunUnits:
        """The units of its data, so that keys such as `loading.span=40mm` can be put in them."""
        return RunUnits()
