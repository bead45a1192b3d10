"""Synthetic test results, drawn from a model with known parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar

import numpy as np

from weaklink.components.stresses import Theory
from weaklink.errors import InputError, require, suggest
from weaklink.inference.seeds import generator, subseed
from weaklink.model.building import build_model
from weaklink.model.data.specimens import Defects, Specimens, Zones
from weaklink.model.data.tested_rigs import loading_class, own_loading, own_spans
from weaklink.model.interfaces.components import Link
from weaklink.model.interfaces.source import Setup
from weaklink.model.model import Model, Parts
from weaklink.model.parameters import Effects, Fixed, Values, as_tensor
from weaklink.registry.component import structure
from weaklink.registry.discovery import build
from weaklink.specimens.rig_zones import rig_zone_names
from weaklink.specimens.rigs import Dimensions
from weaklink.specimens.table import Table
from weaklink.specimens.zoning import ZoneEvidence, settle_zones

DEFAULT_ZONES = 5
DEFAULT_MODULUS = 10.0
MOST_CELLS = 20_000_000


@dataclass(frozen=True, kw_only=True)
class GivenProfile(Theory):
    """A stress profile stated by its values."""

    profile: tuple[float, ...]

    def is_theory(self) -> bool:
        return False

    def parameters(self, context: Any) -> Mapping[str, Fixed]:
        return {"log_theory": Fixed(np.array(self.profile) - np.mean(self.profile))}


@dataclass(frozen=True, kw_only=True)
class Simulated(Table):
    """Synthetic specimens from the run's own model; or, given `path`, that file."""

    name: ClassVar[str] = "simulated"

    n: int = 200
    """The number of specimens."""
    truth: dict[str, Any] | None = None
    """The true parameters, as in {mu:2.5,beta:{defect:-0.2}}; by default the material's."""
    log_psi: tuple[float, ...] | None = None
    """The true log stress in each zone; by default that of theory."""
    link: dict[str, Any] | None = None
    """The true link's keys, as in {k:5}; by default the run's."""
    batches: int | None = None
    """The number of lots."""
    sizes: tuple[dict[str, Any], ...] | None = None
    """Loading keys that the specimens take in turn, as in [{span:10},{span:50}]."""
    proof_stress: float | None = None
    """The peak stress at which tests are stopped."""
    unknown_share: float = 0.0
    """The share of failures whose place is not recorded."""
    seed: int | None = None
    """The seed of the data; by default the run's."""

    def read(self, setup: Setup) -> Specimens:
        if self.path is not None:
            return super().read(setup)
        require(
            "damage" not in setup.model,
            "Synthetic specimens have no times under load, so data=simulated, task=simulate and "
            "task=plan do not serve a law of damage. Set damage=none.",
            key="damage",
        )
        self.require_positive("n", "batches", "proof_stress")
        require(
            0 <= self.unknown_share <= 1,
            f"data.unknown_share is {self.unknown_share}. Give a share from 0 to 1.",
        )
        seed = subseed(setup.seed if self.seed is None else self.seed, "synthetic")
        rng = np.random.default_rng(seed)
        setup = replace(setup, model=setup.model | {"link": self._link(setup)})
        blank = self._untested(setup, rng)
        model = build_model(self._parts(setup, blank.zones), blank)
        values = true_values(model, self.truth or {}, rng)
        drawn, log_peak = model.draw(values, model.inputs(model.rigs), generator(seed))
        recorded, zone, peak = drawn.log_strength.numpy(), drawn.zone.numpy(), log_peak.numpy()
        limit = self.proof_stress or np.inf
        survived = peak > np.log(limit)
        hidden = survived | (rng.random(self.n) < self.unknown_share)
        specimens = replace(
            blank,
            strength=np.where(survived, limit, np.exp(recorded)),
            zone=np.where(hidden, -1, zone),
            censored=survived,
            notes=(*blank.notes, _describe(model, values)),
        )
        if drawn.position is not None and not blank.zones.by_rig:
            position = blank.zones.edges[0] + blank.zones.span * drawn.position.numpy()
            specimens = replace(specimens, position=np.where(hidden, np.nan, position))
        if drawn.origin is not None and len(model.context.origins) > 1:
            origins = np.array(model.context.origins, dtype=object)[drawn.origin.numpy()]
            specimens = replace(specimens, origin=tuple(np.where(hidden, "", origins)))
        return self._chosen_covariates(specimens)

    def _link(self, setup: Setup) -> Link:
        return build("link", self.link or setup.model.get("link"))

    def _own_rigs(self, setup: Setup) -> dict[str, Any]:
        """The specimens' `rig` and `dimensions`."""
        if not self.sizes:
            return {}
        base, sizes = setup.loading, [dict(size) for size in self.sizes]
        names = [str(size.pop("name", base.name)) for size in sizes]
        keys, turn = (
            dict.fromkeys(k for size in sizes for k in size),
            np.arange(self.n) % len(sizes),
        )
        made = [
            structure(
                loading_class(base, name), asdict(own_loading(base, name, {})) | size, "data.sizes"
            )
            for name, size in zip(names, sizes, strict=True)
        ]
        return {
            "rig": None if set(names) == {base.name} else tuple(names[each] for each in turn),
            "dimensions": {
                key: np.array([getattr(each, key, None) for each in made], dtype=float)[turn]
                for key in keys
            },
        }

    def _parts(self, setup: Setup, zones: Zones) -> Parts:
        require(
            self.log_psi is None or len(self.log_psi) == len(zones),
            f"data.log_psi has {len(self.log_psi or ())} values for {len(zones)} zones. Give one "
            "for each zone, or null for the loading's theory.",
        )
        stress = Theory() if self.log_psi is None else GivenProfile(profile=self.log_psi)
        strength = build("strength", setup.model.get("strength"))
        return Parts(strength, stress, self._link(setup), setup.loading, setup.material)

    def _untested(self, setup: Setup, rng: np.random.Generator) -> Specimens:
        notes: list[str] = []
        own = self._own_rigs(setup)
        zones = _zones(setup, own.get("rig"), own.get("dimensions", {}), notes)
        require(
            self.n * len(zones) <= MOST_CELLS,
            f"data.n x zones is over {MOST_CELLS:,}. Simulate fewer specimens.",
        )
        drawn = setup.material.defects(rng, self.n, zones)
        defects = drawn if isinstance(drawn, Defects) else None
        if isinstance(drawn, Defects):
            drawn = {name: drawn.per_zone(name, self.n, zones) for name in drawn.measurements}
        covariates = np.reshape(list(drawn.values()), (len(drawn), self.n, len(zones)))
        batch = self.batches and tuple(f"lot{row % self.batches + 1}" for row in range(self.n))
        return Specimens(
            ids=tuple(str(row + 1) for row in range(self.n)),
            zones=zones,
            strength=np.full(self.n, np.nan),
            zone=np.full(self.n, -1),
            censored=np.zeros(self.n, dtype=bool),
            covariates=covariates.transpose(1, 2, 0).astype(float),
            covariate_names=tuple(drawn),
            batch=batch or None,
            defects=defects,
            strength_at=self.strength_at or ("peak" if setup.continuous else "failure_zone"),
            synthetic=True,
            source=f"{self.n} synthetic specimens",
            notes=tuple(notes),
            **own,
        )

    def _chosen_covariates(self, specimens: Specimens) -> Specimens:
        if self.covariates is None:
            return specimens
        known = specimens.covariate_names
        names = (self.covariates,) if isinstance(self.covariates, str) else tuple(self.covariates)
        for name in names:
            require(
                name in known,
                f"data.covariates names '{name}', but the synthetic specimens have only "
                f"{', '.join(known) or 'none'}.{suggest(name, known)}",
            )
        columns = [known.index(name) for name in names]
        return replace(
            specimens, covariates=specimens.covariates[..., columns], covariate_names=names
        )


def _zones(
    setup: Setup, rigs: tuple[str, ...] | None, dimensions: Dimensions, notes: list[str]
) -> Zones:
    options = setup.zones
    if options.count is None and options.edges is None and options.labels is None:
        setup = replace(setup, zones=replace(options, count=DEFAULT_ZONES))
    evidence = ZoneEvidence(
        name="The synthetic data",
        own_spans=own_spans(setup.loading, rigs, dimensions) is not None,
        rig_zones=rig_zone_names(setup.loading, rigs, dimensions),
    )
    return settle_zones(evidence, setup, notes)


def true_values(model: Model, truth: Mapping[str, Any], rng: np.random.Generator) -> Values:
    """One value of every parameter. Random effects that `truth` leaves out are drawn."""
    space = model.space
    for name in truth:
        require(
            name in space.free,
            f"data.truth sets '{name}', but the simulated model's parameters are "
            f"{', '.join(space.free)}.{suggest(name, space.free)}",
        )
    values, _ = space.constrain(space.start())
    typical = model.parts.material.typical()
    for name, declaration in space.free.items():
        labels = list(declaration.labels or ())
        if name == "weibull_modulus":
            values[name] = as_tensor(np.full(values[name].shape, DEFAULT_MODULUS))
        if isinstance(declaration, Effects):
            values[name] = values[declaration.scale] * as_tensor(rng.normal(size=len(labels)))
        for source, strict in ((typical, False), (truth, True)):
            if name in source:
                values[name] = _stated(name, source[name], values[name].numpy(), labels, strict)
    _, log_prior = space.constrain(space.unconstrain(values))
    require(
        not log_prior.isnan(),
        "A value in data.truth lies outside its parameter's range, such as a negative scatter.",
    )
    return values


def _stated(name: str, stated: Any, default: np.ndarray, labels: list[str], strict: bool) -> Any:
    if isinstance(stated, Mapping):
        stated = {str(label): value for label, value in stated.items()}
        for label in stated if strict else ():
            require(
                label in labels,
                f"data.truth.{name} sets '{label}', but its entries are {', '.join(labels)}.",
            )
        stated = [
            stated.get(label, value) for label, value in zip(labels, default.flat, strict=False)
        ]
    try:
        return as_tensor(np.broadcast_to(np.array(stated, dtype=float), default.shape))
    except (TypeError, ValueError):
        wanted = f"a number for each of {', '.join(labels)}" if labels else "one number"
        raise InputError(f"data.truth.{name} is {stated}. Give {wanted}.") from None


def _describe(model: Model, values: Values) -> str:
    shown = model.quantities(values)
    shown["log_psi"] = model.stress.log_psi(values), None
    stated = [
        f"{name} = {', '.join(f'{number:.4g}' for number in value.reshape(-1).tolist())}"
        for name, (value, _) in shown.items()
        if value.numel()
    ]
    if "k" in model.space.fixed:
        stated.append(f"k = {values['k']:g}")
    link = model.parts.link.name
    return f"The data are synthetic, simulated by link={link} with {'; '.join(stated)}."
