"""The flaw populations of a fit under `link=weibull`."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from weaklink.analyses.at_draws import thinned_draws
from weaklink.analyses.bounds.population import log_percentiles, representative_count
from weaklink.analyses.bounds.sizes import plain_inputs
from weaklink.components.links.weibull.hazards import Hazards
from weaklink.components.links.weibull.size_effect import log_size_factor
from weaklink.inference.posterior import Posterior
from weaklink.model.arrays import Array
from weaklink.model.continuum.continuum_model import ContinuumModel
from weaklink.model.data.tensors import Inputs
from weaklink.model.data.tested_rigs import Size
from weaklink.model.geometry.effective_sizes import EffectiveSizes
from weaklink.model.geometry.stress_states import stress_states
from weaklink.model.interfaces.loading import Rig
from weaklink.model.model import Model
from weaklink.model.parameters import Values, as_tensor

FEW_FAILURES = 5
CHARACTERISTIC = 1 - np.exp(-1)


@dataclass(frozen=True, eq=False)
class FlawPopulation:
    """One population of flaws: a unit of size under a uniform stress s has the risk (s / e^mu)^m.

    origin: None if the fit has no origins. kind: "length", "surface" or "volume".
    modulus, mu: (S,), every posterior draw; mu is with every covariate at zero.
    failures: those known to be from it. tested_size: the largest effective size that was tested.
    scarce: too few specimens broke from it to estimate it, so that only a bound holds.
    size_effect: draws (S,) of `link.size_effect`. Unless they are 1, see `log_size_factor`.
    """

    origin: str | None
    kind: str
    modulus: Array
    mu: Array
    failures: int
    tested_size: float
    scarce: bool
    size_effect: Array | float = field(default=1.0, kw_only=True)
    _tested: _Tested | None = field(default=None, kw_only=True, repr=False)

    def log_size_factor(self, log_size: ArrayLike) -> Array:
        """What to add to the log risk of a body of this log effective size, (..., S).

        Beyond the tested sizes, the law that gives the lower strength goes on from the nearest.
        """
        log_size = np.asarray(log_size, dtype=float)
        if self._tested is None or np.all(self.size_effect == 1):
            return np.zeros(np.broadcast_shapes(log_size.shape, self.modulus.shape))
        ends = self._tested.sizes.log_range(self.kind, self.modulus)
        return log_size_factor(self.size_effect, log_size, *ends)

    def stress_states(self, moduli: ArrayLike) -> tuple[Array, Array]:
        """The states of plane stress that were tested (k, 2), and how much of each (k, moduli).

        A state is the two principal stresses over the greater. Summed with these amounts, the g
        of any criterion gives the specimens' risk under it over that under independent action.
        """
        rigs, shares = (self._tested.rigs, self._tested.shares) if self._tested else ([], [])
        return stress_states(rigs, shares, self.kind, np.asarray(moduli, dtype=float))


@dataclass(frozen=True, eq=False)
class _Tested:
    """The tested sizes: a rig for each, with its share of a population's failures."""

    sizes: EffectiveSizes
    rigs: list[Rig]
    shares: list[float]


def flaw_populations(posterior: Posterior) -> tuple[FlawPopulation, ...]:
    """One population for each origin; none unless the link declares `weibull_flaws`."""
    model, geometry = posterior.model, posterior.model.data.inputs.geometry
    flaws = model.weibull_flaws(posterior.values(len(posterior)))
    if flaws is None or geometry is None:
        return ()
    kinds, origins = geometry.kinds, model.context.origins or (None,)
    moduli, mus = (each.expand(len(posterior), -1).numpy().T.copy() for each in flaws[:2])
    traced = model.context.traced if len(kinds) > 1 else [int((~model.specimens.censored).sum())]
    largest = geometry.log_sizes(as_tensor(np.median(moduli, 1))).amax(1).exp()
    scarce = [len(kinds) > 1 and is_scarce(*each) for each in zip(traced, moduli, strict=True)]
    columns = origins, kinds, moduli, mus, traced, largest.tolist(), scarce
    powers = np.ones(len(posterior)) * (1.0 if flaws[2] is None else flaws[2].numpy())
    sizes, rigs = EffectiveSizes(model.rigs.distinct[0]), [size.rig for size in model.sizes]
    return tuple(
        FlawPopulation(
            *each,
            size_effect=powers,
            _tested=_Tested(sizes, rigs, _failure_shares_by_size(model, c)),
        )
        for c, each in enumerate(zip(*columns, strict=True))
    )


def is_scarce(failures: int, moduli: Array) -> bool:
    """Whether so few failures are traced to an origin that its modulus, by its draws, is vague."""
    low, high = np.quantile(moduli, [0.025, 0.975])
    return bool(failures < FEW_FAILURES and high > 3 * low)


def _failure_shares_by_size(model: Model, origin: int) -> list[float]:
    """Each size's share of the failures from an origin, or of all specimens if none is traced."""
    own = (np.asarray(model.data.outcomes.origin) == origin) | (len(model.context.origins) < 2)
    own &= ~model.specimens.censored
    counted = own if own.any() else np.ones_like(own)
    return [counted[size.rows].sum() / counted.sum() for size in model.sizes]


def hazards_of(model: Model, values: Values, inputs: Inputs) -> Hazards:
    """The hazards of these specimens, under a model that has flaw populations."""
    flaws = model.weibull_flaws(values)
    assert isinstance(model, ContinuumModel) and flaws is not None
    return Hazards.of(model.body(values, inputs), flaws, values)


def characteristic_strength(posterior: Posterior, size: Size) -> Array:
    """Draws of the nominal peak stress that breaks 63.2% of such specimens."""
    values = thinned_draws(
        posterior, 8 * representative_count(posterior.model), least=400, most=4000
    )
    return log_percentiles(posterior, values, True, size, CHARACTERISTIC).exp().numpy()


def strength_by_origin(posterior: Posterior, sizes: list[Size]) -> tuple[Array, Array]:
    """The populations' effective sizes (C, sizes) and log characteristic strengths (S, C, sizes).

    Each strength is for that population alone, in a specimen with average covariates.
    """
    model, values = posterior.model, posterior.values(4000)
    hazards = hazards_of(model, values, plain_inputs(model, sizes))
    log_sizes = hazards.body.geometry.log_sizes(hazards.modulus.median(0).values)
    equivalent = -hazards.total / hazards.modulus[..., None]
    return log_sizes.exp().numpy(), (equivalent - model.log_severity(values)[..., None]).numpy()
