"""How far each prior moves a design value, found by reweighting the draws to a flat prior.

Flat means flat in the log for the scatter between specimens, under which the bound from a plain
sample has exactly its stated confidence.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from weaklink.analyses.bounds.design_values import Design, draws_for_bounds, percentile_draws
from weaklink.inference.posterior import Posterior
from weaklink.lazy import dist, special, torch
from weaklink.model.arrays import Array, Tensor
from weaklink.model.model import Model
from weaklink.model.parameters import Parameter, Values, as_tensor

# In logs.
NOTABLE = 0.03
# A shift must exceed its Monte Carlo error this many times.
CERTAIN = 3.0
# Weights whose standard deviation is below this share of their mean move nothing.
EVEN = 0.05
SCATTERS = ("sigma_theta", "sigma_zone")


@dataclass(frozen=True)
class PriorShift:
    """How far the prior on the parameters `names` moves the lower bound.

    change: the lower bound over that under a flat prior, less one.
    understated: the flat prior's posterior reaches beyond the draws, so the change may be larger.
    """

    names: tuple[str, ...]
    change: float
    understated: bool


def prior_shifts(posterior: Posterior, design: Design) -> Iterator[PriorShift]:
    """The shifts that are large enough to matter, and are not Monte Carlo noise."""
    model, options = posterior.model, design.options
    value, tail = design.peak_stress or design.strength, 1 - options.confidence
    # Reweighting cannot show a shift of over two posterior standard deviations.
    least_ratio = math.exp(NOTABLE * -special.ndtri(tail) / 2)
    if not 0 < least_ratio * value.lower_bound <= value.estimate:
        return
    if not any(_uneven_weights(model, posterior.values(1000))):
        return
    at_peak, share = design.peak_stress is not None, 1 - options.content
    percentiles = percentile_draws(posterior, at_peak, design.size, share).numpy()
    for names, weights in _uneven_weights(model, draws_for_bounds(posterior)):
        if (shift := _shift(percentiles, weights, tail)) is not None:
            yield PriorShift(names, math.expm1(shift), bool(weights.max() > len(weights) ** -0.5))


def _shift(draws: Array, weights: Array, tail: float) -> float | None:
    """The draws' `tail` quantile less the weighted one; None if that is small or may be noise."""
    # Truncated, so that no single draw carries them.
    weights = weights.clip(max=len(weights) ** -0.5)
    weights = weights / weights.sum()
    own, order = np.quantile(draws, tail), draws.argsort()
    flat = np.interp(tail, weights[order].cumsum() - weights[order] / 2, draws[order])
    moved = (weights - 1 / len(weights)) * ((draws < own) - tail)
    certain = abs(moved.sum()) > CERTAIN * np.linalg.norm(moved)
    return float(own - flat) if certain and abs(own - flat) > NOTABLE else None


def _uneven_weights(model: Model, values: Values) -> Iterator[tuple[tuple[str, ...], Array]]:
    for names, log_weights in _flattening_weights(model, values):
        weights = special.softmax(log_weights.numpy())
        if weights.std() > EVEN * weights.mean():
            yield names, weights


def _flattening_weights(model: Model, values: Values) -> Iterator[tuple[tuple[str, ...], Tensor]]:
    """Yields each prior's parameters, with the log weights (S,) that undo that prior."""
    from weaklink.model.priors.log_uniform import LogUniform
    from weaklink.model.priors.power import ReciprocalUniform

    # The reference priors count as flat, and those of `prior.*` are reported by themselves.
    free = {
        name: each
        for name, each in model.space.free.items()
        if isinstance(each, Parameter)
        and name not in model.informed
        and not isinstance(each.prior, LogUniform | ReciprocalUniform)
    }
    scatters = {
        name: free.pop(name).prior
        for name in SCATTERS
        if name in free and free[name].labels is None
    }
    if scatters:
        yield tuple(scatters), _scatter_flattening_weights(scatters, values)
    for name, each in free.items():
        value = values[name]
        log_prior = each.prior.log_prob(value)
        if isinstance(each.prior, dist.LogNormal):
            log_prior = log_prior + value.log()
        elif name == "sigma_batch":
            # Flat in the log only once it is large: lots may well not differ at all.
            log_prior = log_prior + value.hypot(as_tensor(model.context.log_strength_sd)).log()
        yield (name,), -(log_prior if each.labels is None else log_prior.sum(-1))


def _scatter_flattening_weights(priors: dict[str, Any], values: Values) -> Tensor:
    """Log weights that make the prior flat in the log of the total scatter.

    The split between its parts is left alone, since data may never settle that.
    """
    squares = torch.stack([values[name].square() for name in priors]).sum(0)
    grid = np.linspace(squares.min().log().item() / 2, squares.max().log().item() / 2, 200)
    # The log shares of the total that the parts take, at evenly spaced logs of their ratio.
    ratios = np.linspace(-12, 12, 241)
    shares = -np.logaddexp(0, [2 * ratios, -2 * ratios]) / 2 if len(priors) > 1 else [[0.0]]
    log_prior = torch.zeros((), dtype=torch.float64)
    for prior, share in zip(priors.values(), shares, strict=True):
        logs = as_tensor(grid[:, None] + share)
        log_prior = log_prior + prior.log_prob(logs.exp()) + logs
    of_total = as_tensor(np.interp(squares.log().numpy() / 2, grid, log_prior.logsumexp(1).numpy()))
    measurement = values["sigma_eps"].square() if "sigma_eps" in values else 0.0
    return (squares / (squares + measurement)).log() - of_total
