"""The standard Gumbel and normal distributions of a log strength, alone and with lots.

A Gumbel log strength is a Weibull strength. A `lot_sd` is that of a normal effect of the lot, in
units of the scale. A `width` is how far below z a censored break may lie: 0 for an exact break or a
survivor, and infinite for a left-censored one.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Literal

import numpy as np

from weaklink.lazy import special
from weaklink.model.arrays import Array, Flags, Indices

Scatter = Literal["gumbel", "normal"]

LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
NO_LOTS = 1e-4
# A Gumbel with lots has no closed form. It is tabulated against z / hypot(1, lot_sd).
LOT_SDS, SCORES = np.r_[0, np.geomspace(0.03, 40, 47)], np.linspace(-16, 4, 161)


def cumulative_hazard(scatter: Scatter, z: Array) -> Array:
    return np.exp(np.minimum(z, 300)) if scatter == "gumbel" else -special.log_ndtr(-z)


def interval_widths(
    strengths: Array, withstood: Array | None, scaled: Callable[[Array], Array]
) -> Array | None:
    """How far `withstood` lies below each strength, both `scaled`; None if it never does."""
    if withstood is None or (withstood >= strengths).all():
        return None
    known = withstood > 0
    widths = scaled(strengths) - scaled(np.where(known, withstood, strengths))
    return np.where(known, widths.clip(min=0), np.inf)


def log_likelihood(
    scatter: Scatter, z: Array, survived: Flags, width: Array | None = None
) -> Array:
    """Each test's log density, log survival or log share in its interval: (..., n)."""
    if scatter == "gumbel":
        terms = z * ~survived - cumulative_hazard(scatter, z)
    else:
        terms = -(z**2) / 2 - LOG_ROOT_TWO_PI
        terms[..., survived] = -cumulative_hazard(scatter, z[..., survived])
    if width is not None:
        within = np.atleast_2d(width)[0] > 0
        terms[..., within] = _log_share_within(scatter, z[..., within], width[..., within])
    return terms


def slopes(
    scatter: Scatter, z: Array, survived: Flags, width: Array | None = None
) -> tuple[Array, Array]:
    """The first and second derivatives in z of minus the log likelihood."""
    if scatter == "gumbel":
        second = cumulative_hazard(scatter, z)
        first = second - ~survived
    else:
        first, second, stopped = z.copy(), np.ones_like(z), z[..., survived]
        rate = math.sqrt(2 / math.pi) / special.erfcx(np.maximum(stopped, -30) / math.sqrt(2))
        first[..., survived], second[..., survived] = rate, (rate * (rate - stopped)).clip(0, 1)
    if width is not None:
        within = width[0] > 0
        first[:, within], second[:, within] = _slopes_within(
            scatter, z[:, within], width[:, within]
        )
    return first, second


def _log_share_within(scatter: Scatter, z: Array, width: Array) -> Array:
    """log P(z - width < Z <= z), in forms that keep their digits far out in either tail."""
    if scatter == "gumbel":
        log_gain = z.clip(max=300) + np.log(-np.expm1(-width))
        log_share = np.log(-np.expm1(-np.exp(log_gain.clip(min=-30)))) + (log_gain + 30).clip(max=0)
        return log_share - cumulative_hazard(scatter, z - width)
    top = np.minimum(z, width - z)
    log_top = special.log_ndtr(top)
    return log_top + np.log(1e-300 - np.expm1(special.log_ndtr(top - width) - log_top))


def _slopes_within(scatter: Scatter, z: Array, width: Array) -> tuple[Array, Array]:
    if scatter == "gumbel":
        before = cumulative_hazard(scatter, z - width)
        gain = (cumulative_hazard(scatter, z) * -np.expm1(-width)).clip(max=600)
        ratio = 1 / special.exprel(gain)
        return before - ratio, (before + ratio * (gain + ratio - 1)).clip(min=0)
    log_share, low = _log_share_within(scatter, z, width), np.maximum(z - width, -1e10)
    at_low, at_top = (np.exp(-(x**2) / 2 - LOG_ROOT_TWO_PI - log_share) for x in (low, z))
    first = at_low - at_top
    return first, (first**2 + z * at_top - low * at_low).clip(0, 1)


def spread_hazards(low: Array, high: Array) -> Array:
    """Stand-ins (n,) for cumulative hazards that are known only to lie between two ends.

    The specimens of one interval are spread evenly over its share of the distribution.
    """
    _, which, counts = np.unique([low, high], axis=1, return_inverse=True, return_counts=True)
    ranks = which.argsort(kind="stable").argsort() - (counts.cumsum() - counts)[which]
    return low - np.log1p((ranks + 0.5) / counts[which] * np.expm1(low - high))


def share_below(scatter: Scatter, z: Array, lot_sd: Array) -> Array:
    """The distribution function of a specimen from a new lot. z: (N, M). lot_sd: (N,)."""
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
    """The quantiles (N,) of N mixtures, whose members have locations and weights (N, M)."""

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


def _place(position: Array, count: int) -> tuple[Indices, Array]:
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
