"""The standard Gumbel and normal distributions of a log strength, alone and with lots.

A Gumbel log strength is a Weibull strength. A `lot_sd` is that of a normal effect of the lot, in
units of the scale.
"""

import math
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from weaklink.lazy import special

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Scatter = Literal["gumbel", "normal"]

LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
NO_LOTS = 1e-4
# A Gumbel with lots has no closed form. It is tabulated against z / hypot(1, lot_sd).
LOT_SDS, SCORES = np.r_[0, np.geomspace(0.03, 40, 47)], np.linspace(-16, 4, 161)


def cumulative_hazard(scatter: Scatter, z: Array) -> Array:
    return np.exp(np.minimum(z, 300)) if scatter == "gumbel" else -special.log_ndtr(-z)


def log_likelihood(scatter: Scatter, z: Array, survived: Flags) -> Array:
    if scatter == "gumbel":
        return z * ~survived - cumulative_hazard(scatter, z)
    terms = -(z**2) / 2 - LOG_ROOT_TWO_PI
    terms[..., survived] = -cumulative_hazard(scatter, z[..., survived])
    return terms


def slopes(scatter: Scatter, z: Array, survived: Flags) -> tuple[Array, Array]:
    """The first and second derivatives in z of minus the log likelihood."""
    if scatter == "gumbel":
        hazard = cumulative_hazard(scatter, z)
        return hazard - ~survived, hazard
    first, second, stopped = z.copy(), np.ones_like(z), z[..., survived]
    rate = math.sqrt(2 / math.pi) / special.erfcx(np.maximum(stopped, -30) / math.sqrt(2))
    first[..., survived], second[..., survived] = rate, (rate * (rate - stopped)).clip(0, 1)
    return first, second


def share_below(scatter: Scatter, z: Array, lot_sd: Array) -> Array:
    """Of the specimens from new lots. z: (N, M). lot_sd: (N,)."""
    score = z / np.hypot(1, lot_sd)[:, None]
    if scatter == "normal":
        return special.ndtr(score)
    if lot_sd.max() < NO_LOTS:
        return -np.expm1(-cumulative_hazard(scatter, z))
    table = _log_hazards_with_lots()
    row, down = _place(np.interp(lot_sd, LOT_SDS, np.arange(len(LOT_SDS)))[:, None], len(LOT_SDS))
    column, along = _place((score - SCORES[0]) / (SCORES[1] - SCORES[0]), len(SCORES))
    left, right = (
        table[row, each] * (1 - down) + table[row + 1, each] * down for each in (column, column + 1)
    )
    return -np.expm1(-cumulative_hazard(scatter, left + (right - left) * along))


def percentile(
    scatter: Scatter, share: float, locations: Array, weights: Array, lot_sd: Array
) -> Array:
    """(N,): the z below which this share breaks, in N mixtures of M members, (N, M) each."""

    def miss(z: Array) -> Array:
        below = (share_below(scatter, z[:, None] - locations, lot_sd) * weights).sum(1)
        return special.ndtri(below.clip(1e-15, 1 - 1e-15)) - special.ndtri(share)

    width = np.hypot(1, lot_sd)
    low, high = locations.min(1) - 15 * width, locations.max(1) + 4 * width
    mean = (locations * weights).sum(1)
    slope = np.sqrt(width**2 + ((locations - mean[:, None]) ** 2 * weights).sum(1))
    z = (mean + special.ndtri(share) * slope).clip(low, high)
    error = miss(z)
    # The secant method, which halves the bracket whenever it would leave it.
    for _ in range(60):
        if (solved := np.abs(error) < 1e-4).all():
            break
        low, high = np.where(error < 0, z, low), np.where(error < 0, high, z)
        step = z - error * slope
        step = np.where(solved, z, np.where((low < step) & (step < high), step, (low + high) / 2))
        change = miss(step) - error
        slope = (step - z) / np.where(change == 0, 1e-12, change)
        z, error = step, error + change
    return z


def _place(position: Array, count: int) -> tuple[NDArray[np.int64], Array]:
    """The cell of a table, and how far along it. Beyond the table its last cells run on."""
    cell = position.clip(0, count - 2).astype(np.int64)
    return cell, position - cell


@lru_cache(maxsize=1)
def _log_hazards_with_lots() -> Array:
    lots, rows = np.linspace(-7, 7, 701), []
    weights = special.softmax(-(lots**2) / 2)
    for lot_sd in LOT_SDS[1:]:
        hazards = cumulative_hazard("gumbel", SCORES[:, None] * np.hypot(1, lot_sd) - lot_sd * lots)
        below, above = -np.expm1(-hazards) @ weights, np.exp(-hazards) @ weights
        hazard = np.where(below < 0.5, -np.log1p(-below.clip(max=0.5)), -np.log(above + 1e-300))
        rows.append(np.log(hazard + 1e-300))
    return np.array([SCORES, *rows])
