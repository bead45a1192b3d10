"""The posterior of a lower percentile of strength, from a `Regression`."""

import math

import numpy as np

from weaklink.analyses.quadrature.adaptive_grid import Weighted
from weaklink.analyses.quadrature.distributions import percentile
from weaklink.analyses.quadrature.regression import Regression
from weaklink.model.arrays import Indices

MIXTURE_POINTS, MOST_MEMBERS = 2048, 60


def log_percentile(fit: Regression, rows: Indices, content: float) -> Weighted:
    """The log strength that a share `content` exceeds, of new lots of specimens like these."""
    design, scale = fit.design[rows], np.exp(fit.log_scale.values)
    if np.ptp(design, axis=0).any():
        return _mixture_percentile(fit, rows, content)
    lot_sds, which = np.unique(fit.lot_sd, return_inverse=True)
    alone = np.ones((len(lot_sds), 1))
    z = percentile(fit.scatter, 1 - content, 0 * alone, alone, lot_sds)[which]
    return Weighted(fit.locations(design[:1], rows)[:, 0] + scale * z, fit.weights)


def _mixture_percentile(fit: Regression, rows: Indices, content: float) -> Weighted:
    """The percentile over the covariates' own distribution, by a Bayesian bootstrap of them.

    The random weights are the same in every run, so that the value is a function of the data.
    """
    rng, count = np.random.default_rng(0), len(rows)
    rows = rows[np.lexsort((fit.logs[rows], fit.design[rows] @ (fit.weights @ fit.coefficients)))]
    # The weakest specimens stand alone, and the others in ever larger bins.
    starts = np.arange(count)
    if count > MOST_MEMBERS:
        starts = np.unique(np.geomspace(1, count, MOST_MEMBERS).astype(int)) - 1
    sizes = np.diff(starts, append=count)
    design = np.add.reduceat(fit.design[rows], starts) / sizes[:, None]
    even = (np.arange(MIXTURE_POINTS) + 0.5) / MIXTURE_POINTS
    points = fit.weights.cumsum().searchsorted(even)
    locations = fit.locations(design, rows)[points]
    weights = rng.gamma(sizes, size=locations.shape)
    _, first, lot = np.unique(fit.lot[rows], return_index=True, return_inverse=True)
    in_lot = np.zeros((len(first), len(starts)))
    np.add.at(in_lot, (first.argsort().argsort()[lot], np.arange(len(starts)).repeat(sizes)), 1)
    weights *= rng.exponential(size=(MIXTURE_POINTS, len(first))) @ in_lot / sizes

    # One new specimen in count + 1 is worse than any tested. It takes part of the weakest's weight.
    few = min(math.ceil(math.sqrt(len(starts))), len(starts) - 1)
    lowest, draws = np.sort(locations)[:, : few + 1], MIXTURE_POINTS
    drop = (
        (lowest[:, -1:] - lowest).sum(1) * rng.exponential(size=draws) / rng.gamma(few, size=draws)
    )
    weights = np.c_[weights, weights.sum(1) / count * rng.exponential(size=draws)]
    weights[np.arange(draws), locations.argmin(1)] *= rng.uniform(size=draws)
    locations = np.c_[locations, lowest[:, 0] - drop]

    scale, shares = np.exp(fit.log_scale.values[points]), weights / weights.sum(1, keepdims=True)
    z = percentile(fit.scatter, 1 - content, locations / scale[:, None], shares, fit.lot_sd[points])
    return Weighted(scale * z, np.full(draws, 1 / draws))
