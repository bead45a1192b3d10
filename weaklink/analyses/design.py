"""Design values, and the failure probability of the population that was sampled."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.censoring import log_peak_stress, plotting_positions
from weaklink.analyses.checks import BAND
from weaklink.analyses.evaluation import (
    BLOCK_CELLS,
    affordable,
    draw_blocks,
    draw_count,
    quantile_of,
    specimen_cells,
)
from weaklink.errors import require
from weaklink.inference.posterior import Posterior
from weaklink.inference.seeds import subseed
from weaklink.lazy import torch
from weaklink.model.mixture import Mixture
from weaklink.model.model import Model
from weaklink.model.parameters import Values, as_tensor

if TYPE_CHECKING:
    from torch import Tensor

Array = NDArray[np.float64]

CURVE_POINTS = 40
CURVE_RANGE = (1e-4, 0.995)


@dataclass(frozen=True, kw_only=True)
class DesignOptions:
    """A share `content` of the population is stronger than the bound, with this `confidence`."""

    content: float = 0.95
    confidence: float = 0.75

    def __post_init__(self) -> None:
        for key, most in (("content", 0.9999), ("confidence", 0.999)):
            require(
                0.5 <= getattr(self, key) <= most,
                f"design.{key} is {getattr(self, key)}. Give a share from 0.5 to {most}, such as "
                "0.95 for 95%.",
            )


@dataclass(frozen=True)
class DesignValue:
    """The posterior median of the lower percentile, and its lower credible bound."""

    estimate: float
    lower_bound: float


@dataclass(frozen=True, eq=False)
class Design:
    """strength: in terms of the recorded strength.

    peak_stress: in terms of nominal peak stress; None where that is the recorded strength.
    load: None where the loading's dimensions are not known.
    """

    options: DesignOptions
    strength: DesignValue
    peak_stress: DesignValue | None
    load: DesignValue | None


@dataclass(frozen=True, eq=False)
class Curve:
    """The share of the population that has failed at each level.

    levels: (L,). band: (3, L), its 2.5%, median and 97.5% posterior quantiles.
    tested_levels, tested_shares: the broken specimens, at their plotting positions.
    """

    levels: Array
    band: Array
    tested_levels: Array
    tested_shares: Array


@dataclass(frozen=True, eq=False)
class _Population:
    """For S draws: a mixture for each of m kinds of specimen, and their shares (S, m)."""

    mixture: Mixture
    shares: Tensor

    def cdf(self, level: Tensor) -> Tensor:
        return (self.mixture.cdf(level[..., None]) * self.shares).sum(-1)

    def quantile(self, share: float) -> Tensor:
        means, sds = self.mixture.moments()
        mean = (means * self.shares).sum(-1)
        squares = sds.square() + (means - mean[:, None]).square()
        return quantile_of(self.cdf, share, mean, (squares * self.shares).sum(-1).sqrt())


def peak_differs(model: Model) -> bool:
    """Whether the recorded strength is something other than the nominal peak stress."""
    context = model.context
    at_zone = model.specimens.strength_at == "failure_zone"
    return at_zone and bool(np.abs(context.log_theory - context.log_peak).max() > 1e-9)


def _kinds(model: Model) -> int:
    """How many tested specimens stand for the population in one draw.

    Past the budget each draw takes a fresh subsample, which can only widen the bounds.
    """
    specimens = model.specimens
    if not specimens.covariate_names and specimens.defects is None:
        return 1
    return min(len(specimens), max(BLOCK_CELLS // specimen_cells(model), 500))


def _populations(posterior: Posterior, values: Values, at_peak: bool) -> Iterator[_Population]:
    """New specimens from new lots, with defects like the tested ones.

    The defects' distribution is uncertain too: each draw weights the tested specimens afresh, by
    the Bayesian bootstrap, lots first.
    """
    model = posterior.model
    rng = np.random.default_rng(subseed(posterior.seed, "population"))
    tested, kinds = model.batch.inputs, _kinds(model)
    total, lots = len(model.specimens), tested.batch.numpy()
    for block in draw_blocks(model, values, kinds * specimen_cells(model)):
        rows = np.arange(total) if kinds == total else rng.choice(total, kinds, replace=False)
        inputs = replace(tested[torch.tensor(rows)], batch=torch.full((kinds,), -1))
        count = draw_count(model, block)
        weights = rng.exponential(size=(count, kinds))
        weights *= rng.exponential(size=(count, lots.max() + 2))[:, lots[rows]]
        state = model.state(block, inputs)
        mixture = model.parts.link.predictive(block, state.chain)
        mixture = mixture.shifted(state.to_peak if at_peak else state.to_recorded).pooled()
        yield _Population(mixture, as_tensor(weights / weights.sum(1, keepdims=True)))


def bound(log_percentiles: Tensor, options: DesignOptions) -> Array:
    """Draws of a log percentile (S, ...) -> its estimate and lower bound (2, ...)."""
    return np.exp(np.quantile(log_percentiles.numpy(), [0.5, 1 - options.confidence], axis=0))


def design_values(posterior: Posterior, options: DesignOptions) -> Design:
    model = posterior.model
    values = affordable(posterior, _kinds(model), least=500, most=20_000 // min(_kinds(model), 5))

    def value(at_peak: bool) -> DesignValue:
        populations = _populations(posterior, values, at_peak)
        percentiles = torch.cat([each.quantile(1 - options.content) for each in populations])
        return DesignValue(*bound(percentiles, options).tolist())

    strength = value(at_peak=False)
    peak = value(at_peak=True) if peak_differs(model) else None
    factor, stress = model.rig.stress_per_load(), peak or strength
    load = factor and DesignValue(stress.estimate / factor, stress.lower_bound / factor)
    return Design(options, strength, peak, load or None)


def failure_curve(posterior: Posterior, at_peak: bool) -> Curve:
    """Against the nominal peak stress, or else against the recorded strength."""
    model, specimens = posterior.model, posterior.model.specimens
    tested = log_peak_stress(model) if at_peak else np.log(specimens.strength)
    few = list(_populations(posterior, posterior.values(9), at_peak))
    low, high = (torch.cat([each.quantile(p) for each in few]).median().item() for p in CURVE_RANGE)
    levels = np.linspace(min(low, tested.min()), max(high, tested.max()), CURVE_POINTS)
    values = affordable(posterior, 4 * _kinds(model), least=100, most=500)
    shares = [
        torch.stack([each.cdf(level) for level in as_tensor(levels)], -1)
        for each in _populations(posterior, values, at_peak)
    ]
    broken, positions = plotting_positions(tested, specimens.censored)
    band = np.quantile(torch.cat(shares).numpy(), BAND, axis=0)
    return Curve(np.exp(levels), band, np.exp(broken), positions)
