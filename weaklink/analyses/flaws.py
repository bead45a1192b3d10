"""The flaw populations of a fit under `link=weibull`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.evaluation import thinned_draws
from weaklink.analyses.population import log_percentiles, representative_count
from weaklink.analyses.sizes import plain_inputs
from weaklink.components.links.weibull import Weibull
from weaklink.components.links.weibull.hazards import Hazards
from weaklink.inference.posterior import Posterior
from weaklink.model.continuum import ContinuumModel
from weaklink.model.geometry import log_effective_sizes
from weaklink.model.model import Model
from weaklink.model.parameters import Values
from weaklink.model.rigs import Size
from weaklink.model.tensors import Inputs

Array = NDArray[np.float64]

FEW_FAILURES = 5
CHARACTERISTIC = 1 - np.exp(-1)


@dataclass(frozen=True, eq=False)
class FlawPopulation:
    """One population of flaws: a unit of size under a uniform stress s has the risk (s / e^mu)^m.

    origin: None if the fit has no origins. kind: "length", "surface" or "volume".
    modulus, mu: (S,), every posterior draw; mu is with every covariate at zero.
    failures: those known to be from it. tested_size: the largest effective size that was tested.
    scarce: too few specimens broke from it to estimate it, so that only a bound holds.
    """

    origin: str | None
    kind: str
    modulus: Array
    mu: Array
    failures: int
    tested_size: float
    scarce: bool


def flaw_populations(posterior: Posterior) -> tuple[FlawPopulation, ...]:
    """Empty under any other link."""
    model, link = posterior.model, posterior.model.parts.link
    geometry = model.data.inputs.geometry
    if not isinstance(link, Weibull) or geometry is None:
        return ()
    kinds, origins = link.flaw_kinds(model.context.origins), model.context.origins or (None,)
    moduli, mus = (
        posterior.draws.flat(n).reshape(len(posterior), -1).T for n in ("weibull_modulus", "mu")
    )
    traced = model.context.traced if len(kinds) > 1 else [int((~model.specimens.censored).sum())]
    largest = np.exp(log_effective_sizes(geometry, np.median(moduli, 1), kinds).max(1))
    low, high = np.quantile(moduli, [0.025, 0.975], axis=1)
    scarce = (np.array(traced) < FEW_FAILURES) & (high > 3 * low) & (len(kinds) > 1)
    columns = origins, kinds, moduli, mus, traced, largest.tolist(), scarce.tolist()
    return tuple(FlawPopulation(*each) for each in zip(*columns, strict=True))


def hazards_of(model: Model, values: Values, inputs: Inputs) -> Hazards:
    """For a model that has flaw populations."""
    assert isinstance(model, ContinuumModel) and isinstance(model.link, Weibull)
    return model.link.hazards(values, model.body(values, inputs))


def characteristic_strength(posterior: Posterior, size: Size) -> Array:
    """Draws of the nominal peak stress that breaks 63.2% of such specimens."""
    values = thinned_draws(
        posterior, 8 * representative_count(posterior.model), least=400, most=4000
    )
    return log_percentiles(posterior, values, True, size, CHARACTERISTIC).exp().numpy()


def strength_by_origin(posterior: Posterior, sizes: list[Size]) -> tuple[Array, Array]:
    """Each population's effective size (C, sizes), and draws (S, C, sizes) of its log
    characteristic strength, were it the only one in a specimen with average covariates.
    """
    model, kinds = posterior.model, tuple(each.kind for each in flaw_populations(posterior))
    values = posterior.values(4000)
    hazards = hazards_of(model, values, plain_inputs(model, sizes))
    moduli = hazards.modulus.median(0).values.numpy()
    log_sizes = log_effective_sizes(hazards.body.geometry, moduli, kinds)
    equivalent = -hazards.total / hazards.modulus[..., None]
    return np.exp(log_sizes), (equivalent - model.log_severity(values)[..., None]).numpy()
