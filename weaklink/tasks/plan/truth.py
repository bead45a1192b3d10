"""What the planned tests are simulated from: a pilot's posterior, or stated values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weaklink.analyses.empirical import proof_limits
from weaklink.components.materials import Generic
from weaklink.components.pruning import pruned_model
from weaklink.components.simulated import DEFAULT_ZONES, GivenProfile, Simulated, true_values
from weaklink.components.strengths import Batched, LogLinear
from weaklink.components.stresses import Theory
from weaklink.inference.posterior import Posterior
from weaklink.model.arrays import Array
from weaklink.model.building import build_model
from weaklink.model.data.specimens import Specimens, Zones
from weaklink.model.interfaces.components import ContinuousLink, Link
from weaklink.model.model import Model, Parts
from weaklink.model.parameters import Values, as_tensor
from weaklink.model.priors.applying import beliefs
from weaklink.model.priors.knowledge import Prior
from weaklink.registry.discovery import build
from weaklink.tasks.recipe import Recipe

# Synthetic specimens that stand for a population with covariates.
POPULATION = 1000


@dataclass(frozen=True, eq=False)
class Truth:
    """What the series are simulated from.

    model: its specimens are the population, and their strengths are nominal peak stresses.
    values: of its free parameters, one for each series.
    link, prior: those with which the series are fitted.
    limits: (n,), the log peak stress at which each specimen's test would be stopped.
    """

    model: Model
    values: Values
    link: Link
    limits: Array
    unknown_share: float = 0.0
    pilot: Posterior | None = None
    prior: Prior | None = None

    @classmethod
    def of_pilot(
        cls, pilot: Posterior, series: int, rng: np.random.Generator, prior: Prior | None = None
    ) -> Truth:
        """A posterior draw for each series. Unless given another, they keep the pilot's prior."""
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
        link, prior = _with_shared_profile(parts.link), prior or parts.prior
        parts, specimens = _suited_to_prior(replace(parts, prior=prior), specimens)
        model = build_model(replace(parts, stress=stress, link=link), specimens)
        rows = rng.choice(len(pilot), series, replace=series > len(pilot))
        shared = [name for name in model.space.free if name in fitted.space.free]
        values = _true_values(model, {}, prior, series, rng) if prior else {}
        values |= {name: as_tensor(pilot.draws.flat(name)[rows]) for name in shared}
        limits = proof_limits(fitted) + _log_shift_to_peak(model, fitted.specimens.strength_at)
        return cls(model, values, link, limits, pilot=pilot, prior=prior)

    @classmethod
    def stated(
        cls, recipe: Recipe, source: Simulated, series: int, rng: np.random.Generator
    ) -> Truth:
        """The values of `data.truth`. What only the prior states is drawn from it."""
        parts, truth, prior = recipe.parts, source.truth or {}, recipe.parts.prior
        # The generic material's defect is an example, and must not widen a stated scatter.
        plain = type(parts.material) is Generic and type(parts.strength) in (LogLinear, Batched)
        if plain and source.covariates is None and "beta" not in truth:
            source = replace(source, covariates=())
        specimens = replace(source, n=POPULATION, strength_at="peak").read(recipe.setup)
        stress = Theory() if source.log_psi is None else GivenProfile(profile=source.log_psi)
        parts, specimens = _suited_to_prior(parts, specimens)
        link = _with_shared_profile(build("link", source.link or parts.link))
        model = build_model(replace(parts, stress=stress, link=link), specimens)
        values = _true_values(model, truth, None if source.link else prior, series, rng)
        limits = np.full(POPULATION, np.log(source.proof_stress or np.inf))
        limits += _log_shift_to_peak(model, source.strength_at)
        fitted_link = _with_shared_profile(parts.link)
        return cls(model, values, fitted_link, limits, source.unknown_share, prior=prior)


def _suited_to_prior(parts: Parts, specimens: Specimens) -> tuple[Parts, Specimens]:
    """Refuse a prior that a fit would, and add the lots whose scatter it lends."""
    if not (prior := parts.prior):
        return parts, specimens
    fitted = pruned_model(replace(parts, stress=Theory()), specimens)
    # The true model needs the prior only to allow for lots where there is one.
    kept = prior if prior.lot_sd else None
    return replace(parts, strength=fitted.parts.strength, prior=kept), fitted.specimens


def _true_values(
    model: Model,
    stated: Mapping[str, Any],
    prior: Prior | None,
    series: int,
    rng: np.random.Generator,
) -> Values:
    """Each series' parameters: as stated, or else drawn from the prior, or else typical."""
    one = true_values(model, stated, rng)
    values = {name: one[name].expand(series, *one[name].shape) for name in model.space.free}
    for name, each in (beliefs(model, prior) if prior else {}).items():
        if name in values and name not in stated:
            means, sds = np.transpose(each)
            drawn = rng.lognormal(means, sds, (series, len(each)))
            values[name] = as_tensor(drawn).reshape(values[name].shape)
    return values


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
