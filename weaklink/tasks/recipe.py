"""The components that a run's keys choose, built and ready to fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from weaklink.analyses.interactions import with_interactions
from weaklink.components.pruning import pruned_model
from weaklink.inference.backend import Inference
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.components import Link, ModelComponent
from weaklink.model.interfaces.source import DataSource, RunUnits, Setup, ZoneOptions
from weaklink.model.model import Model, Parts
from weaklink.registry.component import key_of, structure, typed
from weaklink.registry.discovery import build, registry
from weaklink.specimens.table import Table
from weaklink.storage import saved_fit


def default_backend(link: Link | type[Link]) -> type[Inference]:
    """The backend that runs if neither the user nor the task names one."""
    backend: Any = registry().find("inference", link.default_backend).cls
    return backend


@dataclass(frozen=True)
class Recipe:
    """All that a fit needs: the model's components, the backend and the source of specimens."""

    parts: Parts
    inference: Inference
    source: DataSource
    zones: ZoneOptions
    seed: int
    units: RunUnits = field(default_factory=RunUnits)

    @classmethod
    def of(cls, choices: Mapping[str, Any], zones: Mapping[str, Any] | None, seed: int) -> Recipe:
        """Build the components from a `Choice` for each kind that is not the default."""
        parts = Parts(**{kind: build(kind, choices.get(kind)) for kind in Parts.kinds})
        return cls(
            parts,
            build("inference", choices.get("inference") or default_backend(parts.link)()),
            build("data", choices.get("data")),
            structure(ZoneOptions, zones, "zones"),
            typed(int, seed, "seed"),
        )

    @property
    def setup(self) -> Setup:
        parts = self.parts
        return Setup(
            loading=parts.loading,
            material=parts.material,
            zones=self.zones,
            model={each.kind: each for each in parts.chosen if isinstance(each, ModelComponent)},
            seed=self.seed,
            units=self.units,
        )

    @property
    def columns(self) -> Table:
        """The columns in which specimens to predict are looked for."""
        if not isinstance(self.source, Table):
            return Table()
        return Table(**{key: key_of(self.source, key) for key in saved_fit.COLUMNS})

    def model(self, specimens: Specimens | None = None) -> Model:
        """The model of these specimens, or by default of the source's own."""
        specimens = specimens or self.setup.with_units(self.source.read(self.setup))
        return pruned_model(with_interactions(self.parts, specimens), specimens)
