"""What the planned tests are simulated from: a pilot's posterior, or stated values."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.empirical import proof_limits
from weaklink.components.materials import Generic
from weaklink.components.simulated import DEFAULT_ZONES, GivenProfile, Simulated, true_values
from weaklink.components.strengths import Batched, LogLinear
from weaklink.components.stresses import Theory
from weaklink.inference.posterior import Posterior
from weaklink.model.building import build_model
from weaklink.model.data.specimens import Zones
from weaklink.model.interfaces.components import ContinuousLink, Link
from weaklink.model.model import Model
from weaklink.model.parameters import Values, as_tensor
from weaklink.registry.discovery import build
from weaklink.tasks.recipe import Recipe

# Synthetic specimens that stand for a population with covariates.
POPULATION = 1000


@dataclass(frozen=True, eq=False)
class Truth:
    """What the series are simulated from.

    model: its specimens are the population, and their strengths are nominal peak stresses.

    values: of its free parameters, one for each series.
    link: that with which the series are fitted.
    limits: (n,), the log peak stress at which each specimen's test would be stopped.
    """

    model: Model
    values: Values
    link: Link
    limits: NDArray[np.float64]
    unknown_share: float = 0.0
    pilot: Posterior | None = None

    @classmethod
    def of_pilot(cls, pilot: Posterior, series: int, rng: np.random.Generator) -> Truth:
        fitted = pilot.model
        parts, specimens, zones = fitted.parts, fitted.specimens, fitted.specimens.zones
        specimens = replace(specimens, strength=np.exp(fitted.log_peak_stress), strength_at="peak")
        stress = Theory()
        if not fitted.stress_is_theory:
            log_psi = fitted.stress.log_psi(pilot.values(1000)).reshape(-1, len(zones)).mean(0)
            stress = GivenProfile(profile=tuple(log_psi.tolist()))
        elif len(zones) == 1 and not fitted.has_zones:
            # Zones are only bins here, so a pilot without places can still plan for them.
            finer = replace(Zones.equal(DEFAULT_ZONES, *zones.edges), measured=zones.measured)
            specimens = replace(
                specimens,
                zones=finer,
                zone=np.full(len(specimens), -1),
                covariates=specimens.covariates.repeat(DEFAULT_ZONES, 1),
            )
        link = _with_shared_profile(parts.link)
        model = build_model(replace(parts, stress=stress, link=link), specimens)
        rows = rng.choice(len(pilot), series, replace=series > len(pilot))
        values = {name: as_tensor(pilot.draws.flat(name)[rows]) for name in model.space.free}
        limits = proof_limits(fitted) + _log_shift_to_peak(model, fitted.specimens.strength_at)
        return cls(model, values, link, limits, pilot=pilot)

    @classmethod
    def stated(
        cls, recipe: Recipe, source: Simulated, series: int, rng: np.random.Generator
    ) -> Truth:
        parts, truth = recipe.parts, source.truth or {}
        # The generic material's defect is an example, and must not widen a stated scatter.
        plain = type(parts.material) is Generic and type(parts.strength) in (LogLinear, Batched)
        if plain and source.covariates is None and "beta" not in truth:
            source = replace(source, covariates=())
        specimens = replace(source, n=POPULATION, strength_at="peak").read(recipe.setup)
        stress = Theory() if source.log_psi is None else GivenProfile(profile=source.log_psi)
        link = _with_shared_profile(build("link", source.link or parts.link))
        model = build_model(replace(parts, stress=stress, link=link), specimens)
        one = true_values(model, truth, rng)
        values = {name: one[name].expand(series, *one[name].shape) for name in model.space.free}
        limits = np.full(POPULATION, np.log(source.proof_stress or np.inf))
        limits += _log_shift_to_peak(model, source.strength_at)
        return cls(model, values, _with_shared_profile(parts.link), limits, source.unknown_share)


def _log_shift_to_peak(model: Model, strength_at: str | None) -> float:
    """The shift of the log strengths when values meant for zone stresses are used for peaks.

    A model of peak stresses takes its most stressed midpoint for the peak. A plan's results have
    no scale, so it is enough that the proof loads move with the strengths.
    """
    if strength_at == "peak" or not model.has_zones:
        return 0.0
    return float(model.context.log_theory.max() - model.context.log_peak)


def _with_shared_profile(link: Link) -> Link:
    return replace(link, profile_per_origin=False) if isinstance(link, ContinuousLink) else link
