"""Evaluating a model at many draws within a memory and time budget."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np

from weaklink.inference.posterior import Posterior
from weaklink.lazy import torch
from weaklink.model.arrays import Array, Tensor
from weaklink.model.blocks import row_blocks, specimen_cells
from weaklink.model.model import Model
from weaklink.model.parameters import Values

# Draws x specimens x zones x cost, in one analysis.
ANALYSIS_CELLS = 30_000_000

Analysis = TypeVar("Analysis", bound=Callable[..., Any])


def once_per_fit(analysis: Analysis) -> Analysis:
    """Keep the results of `analysis(posterior, *arguments)` for as long as the posterior lives."""
    results: WeakKeyDictionary[Posterior, dict[tuple[Any, ...], Any]] = WeakKeyDictionary()

    @wraps(analysis)
    def remembered(posterior: Posterior, *arguments: Any) -> Any:
        known = results.setdefault(posterior, {})
        if arguments not in known:
            known[arguments] = analysis(posterior, *arguments)
        return known[arguments]

    return cast(Analysis, remembered)


def thinned_draws(posterior: Posterior, specimens: int, least: int, most: int) -> Values:
    """Evenly spaced draws, from `least` to `most` of them: fewer where each costs more."""
    count = ANALYSIS_CELLS // (specimens * specimen_cells(posterior.model))
    return posterior.values(min(max(count, least), most))


def log_likelihoods(model: Model, values: Values, rows: Tensor, binned: bool = False) -> Tensor:
    """Pointwise log likelihoods (S, rows). `binned` keeps only the strength and the zone."""
    outcomes = model.data.outcomes[rows]
    outcomes = outcomes.binned() if binned else outcomes
    return model.log_likelihood(values, model.data.inputs[rows], outcomes)


def expected_logs(posterior: Posterior) -> Array:
    """Each specimen's mean log peak stress at failure, (n,)."""
    model, values = posterior.model, posterior.values(16)
    count, alike = len(model.specimens), _share_one_distribution(model)
    means = [
        model.strengths(values, model.data.inputs[rows]).moments()[0].mean(0).expand(len(rows))
        for rows in row_blocks(model, values, np.arange(1 if alike else count))
    ]
    return np.broadcast_to(torch.cat(means).numpy(), count)


def _share_one_distribution(model: Model) -> bool:
    tests = model.specimens
    return not (tests.covariate_names or tests.defects or tests.batch or model.sizes[1:])


def quantile_of(cdf: Callable[[Tensor], Tensor], share: float, mean: Tensor, sd: Tensor) -> Tensor:
    """Solve cdf(level) = share elementwise, given the distributions' rough moments.

    On the probit scale these curves are nearly straight, so the secant method needs few steps.
    """
    goal = torch.special.ndtri(torch.tensor(share, dtype=torch.float64))
    low, high = mean - 40 * sd, mean + 40 * sd
    level, slope, before = mean + goal * sd, sd, None
    for _ in range(80):
        miss = torch.special.ndtri(cdf(level).clamp(1e-15, 1 - 1e-15)) - goal
        solved = miss.abs() < 1e-4
        if solved.all():
            break
        low, high = torch.where(miss < 0, level, low), torch.where(miss < 0, high, level)
        if before is not None:
            slope = (level - before[0]) / (miss - before[1])
        before = level, miss
        step = level - miss * slope
        step = torch.where((low < step) & (step < high), step, (low + high) / 2)
        level = torch.where(solved, level, step)
    return level
