"""What a component is tried with, and the check of its keys."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, ClassVar, get_origin

import numpy as np

from weaklink.components.links.softmin import Softmin
from weaklink.components.loadings import Cantilever
from weaklink.components.strengths import LogLinear
from weaklink.components.stresses import Theory
from weaklink.model.arrays import Array
from weaklink.model.building import build_model
from weaklink.model.data.specimens import Defects, Specimens, Zones
from weaklink.model.interfaces.source import Material, Setup, ZoneOptions
from weaklink.model.model import Model, Parts
from weaklink.registry.component import Component, structure
from weaklink.registry.discovery import Choice, build
from weaklink.specimens.zoning import ZoneEvidence, settle_zones
from weaklink.storage.formats import json_bytes
from weaklink.testing._verdict import expect, running

SPECIMENS = 13
# Unequal, so that a link which forgets the lengths in one place is found out.
EDGES = np.array([0.0, 0.1, 0.35, 0.5, 0.8, 1.0])
SPAN = 100.0


@dataclass(frozen=True, kw_only=True)
class _Flawed(Material):
    name: ClassVar[str] = "flawed"

    def defects(self, rng: np.random.Generator, count: int, zones: Zones) -> Defects:
        # The first specimen has none.
        owner = rng.integers(1, count, 4 * count)
        position = rng.uniform(zones.edges[0], zones.edges[-1], len(owner))
        return Defects(owner, position, {"area": rng.exponential(1.0, len(owner))})


@dataclass(frozen=True)
class Bench:
    """The arguments of `check_component`."""

    data: Choice = None
    zones: Mapping[str, Any] | None = None
    loading: Choice = None
    material: Choice = None

    def setup(self) -> Setup:
        return Setup(
            loading=build("loading", self.loading),
            material=build("material", self.material),
            zones=structure(ZoneOptions, self.zones, "zones"),
            model={"strength": LogLinear(), "stress": Theory(), "link": Softmin()},
        )

    def made_up_zones(self) -> Zones:
        setup = self.setup()
        if self.zones is not None:
            return settle_zones(ZoneEvidence(name="The made-up data"), setup, [])
        start, end = setup.loading.extent() or (0.0, SPAN)
        edges = start + (end - start) * EDGES
        return replace(Zones.equal(len(edges) - 1, start, end), edges=tuple(edges.tolist()))

    def model(self, component: Component) -> Model:
        """A model made of this component and the simplest built-in ones."""
        setup = self.setup()
        if self.data is not None:
            return model_of(setup, build("data", self.data).read(setup), component)
        specimens = _made_up(self.made_up_zones(), setup.material if self.material else _Flawed())
        if component.kind == "damage":
            rates = np.resize([0.01, 0.1, 1.0, 10.0], SPECIMENS)
            held = 60.0 * (np.arange(SPECIMENS) % 3 == 0)
            specimens = replace(specimens, rate=rates, held_for=held, strength_at="peak")
        setup = setup if self.loading else replace(setup, loading=Cantilever())
        return model_of(setup, specimens, component)


def model_of(setup: Setup, specimens: Specimens, *components: Component) -> Model:
    """The model with the setup's components, but for those given."""
    parts: dict[str, Any] = setup.model | {each.kind: each for each in components}
    return build_model(Parts(**parts, loading=setup.loading, material=setup.material), specimens)


def plain_specimens(strength: Array, **others: Any) -> Specimens:
    """Synthetic specimens that all broke, by default in their one zone and with no covariates."""
    count = len(strength)
    plain = Specimens(
        ids=tuple(map(str, range(count))),
        zones=Zones.equal(1),
        strength=strength,
        zone=np.zeros(count, dtype=np.int64),
        censored=np.zeros(count, dtype=bool),
        covariates=np.zeros((count, 1, 0)),
        covariate_names=(),
        synthetic=True,
    )
    return replace(plain, **others)


def _made_up(zones: Zones, material: Material) -> Specimens:
    """Synthetic specimens with the material's defects, a `density` each, and three lots."""
    rng, shape = np.random.default_rng(0), (SPECIMENS, len(zones))
    drawn = material.defects(rng, SPECIMENS, zones)
    defects = drawn if isinstance(drawn, Defects) else None
    if isinstance(drawn, Defects):
        drawn = {name: drawn.per_zone(name, SPECIMENS, zones) for name in drawn.measurements}
    covariates = {"density": np.broadcast_to(rng.uniform(0.5, 1.5, (SPECIMENS, 1)), shape), **drawn}
    mu = material.typical().get("mu", np.mean(material.mu_bounds or 3.0))
    return plain_specimens(
        np.exp(rng.normal(mu, 0.25, SPECIMENS)),
        zones=zones,
        zone=rng.integers(len(zones), size=SPECIMENS),
        covariates=np.stack(list(covariates.values()), -1),
        covariate_names=tuple(covariates),
        batch=tuple(f"lot{row % 3}" for row in range(SPECIMENS)),
        defects=defects,
    )


def check_keys(component: Component) -> None:
    cls, keys = type(component), [each.name for each in fields(component)]
    for name, hint in vars(cls).get("__annotations__", {}).items():
        constant = get_origin(hint) is ClassVar or "ClassVar" in str(hint) or name == "name"
        expect(
            constant or name in keys,
            f"'{name}' is not a key, so nobody can set it. Decorate the class with "
            "@dataclass(frozen=True, kw_only=True), or mark it as a ClassVar.",
        )
    remedy = "Keys hold plain values, under types that are imported at run time."
    with running("saving its keys to fit.json and reading them back", remedy):
        saved = json.loads(json_bytes(asdict(component)))
        given = {each.name: saved[each.name] for each in fields(component) if each.init}
        loaded = structure(cls, given, component.kind)
        again = json.loads(json_bytes(asdict(loaded)))
    for key in keys:
        before, after = getattr(component, key), getattr(loaded, key)
        # A list given for a tuple comes back as the tuple, which is no change.
        same = before == after if isinstance(before, dict) else saved[key] == again[key]
        expect(
            same,
            f"the key '{key}' is {before!r}, but comes back from fit.json as {after!r}. "
            "Give it an exact type, and do not change it in __post_init__.",
        )
