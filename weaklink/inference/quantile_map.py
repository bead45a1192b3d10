"""Smooth maps from a standard normal coordinate to the quantiles of a traced density.

Each is piecewise linear with rounded corners. Its coefficients are those of 1, of z and of a hinge
at each inner knot.
"""

from __future__ import annotations

import numpy as np

from weaklink.lazy import special, torch
from weaklink.model.arrays import Tensor
from weaklink.model.parameters import as_tensor

# Long leapfrog steps overshoot the draws, and diverge where the map leaves the posterior.
KNOTS = np.linspace(-5.0, 5.0, 21)
ROUNDING = 0.2
# A trace ends where the density has fallen by this many nats.
DEPTH = 16.0


def mapped(z: Tensor, coefficients: Tensor) -> tuple[Tensor, Tensor]:
    """Every column (F, C, columns) at z (F, C, 1), and the log slope (F, C) of the first."""
    past = (z - as_tensor(KNOTS[1:-1])) / ROUNDING
    hinges = torch.nn.functional.softplus(past, threshold=40) * ROUNDING
    table = coefficients[:, :1] + torch.cat([z, hinges], -1) @ coefficients[:, 1:]
    slope = coefficients[:, 1:2, :1] + past.sigmoid() @ coefficients[:, 2:, :1]
    return table, slope.log().squeeze(-1)


def identity(columns: int) -> np.ndarray:
    """Coefficients of the identity map: the first column is z, and the others are zero."""
    coefficients = np.zeros((len(KNOTS), columns))
    coefficients[1, 0] = 1
    return coefficients


def fitted(trace: np.ndarray) -> np.ndarray:
    """Fits the map to rows of the log density, the coordinate, and any further columns."""
    along, kept = np.unique(trace[:, 1], return_index=True)
    trace = trace[kept]
    if len(along) < 3 or not np.isfinite(trace).all():
        return identity(trace.shape[1] - 1)
    fine = np.linspace(along[0], along[-1], 2000)
    density = np.exp(np.interp(fine, along, trace[:, 0] - trace[:, 0].max()))
    at_knots = np.interp(
        special.ndtr(KNOTS), (density.cumsum() - density / 2) / density.sum(), fine
    )
    table = np.stack([np.interp(at_knots, along, column) for column in trace[:, 1:].T], 1)
    slopes = np.diff(table, axis=0) / np.diff(KNOTS)[:, None]
    # A trace that ended early says nothing of the outer knots, so the map runs straight on there.
    reach = (np.sqrt(2 * (trace[:, 0].max() - trace[[0, -1], 0])) - 0.6).clip(min=1)
    known = np.flatnonzero((KNOTS[:-1] >= -reach[0]) & (KNOTS[1:] <= reach[1]))
    slopes = slopes[np.arange(len(slopes)).clip(known[0], known[-1])]
    intercept = table[known[0]] - slopes[0] * KNOTS[known[0]]
    return np.vstack([intercept, slopes[0], np.diff(slopes, axis=0)])
