"""Empirical distributions of tests in which some strengths are censored."""

import numpy as np

from weaklink.inference.posterior import Posterior
from weaklink.inference.seeds import generator
from weaklink.lazy import torch
from weaklink.model.arrays import Array, Flags
from weaklink.model.blocks import row_blocks
from weaklink.model.data.intervals import EXACT, in_interval
from weaklink.model.model import Model

EM_STEPS = 1000


def kaplan_meier(levels: Array, censored: Flags) -> tuple[Array, Array]:
    """The sorted levels, and the estimated share broken at each, ties taken one by one."""
    order = np.lexsort((censored, levels))
    at_risk = np.arange(len(levels), 0, -1)
    return levels[order], 1 - np.cumprod(1 - ~censored[order] / at_risk)


def turnbull(levels: Array, censored: Flags, withstood: Array) -> tuple[Array, Array]:
    """The levels by which something broke, and the estimated share broken by each.

    Each break lies above its `withstood`, or at its level if the two are equal.
    """
    ends = np.unique(levels[~censored])
    count = len(ends) + 1  # The last cell lies beyond every break.
    last = np.where(censored, count, ends.searchsorted(levels, "right"))
    first = np.minimum(ends.searchsorted(np.where(censored, levels, withstood), "right"), last - 1)
    mass = np.full(count, 1 / count)
    for _ in range(EM_STEPS):
        below = np.append(0, mass.cumsum())
        weights = 1 / (below[last] - below[first])
        steps = np.bincount(first, weights, count + 1) - np.bincount(last, weights, count + 1)
        mass = mass * steps.cumsum()[:-1] / len(levels)
    return ends, mass.cumsum()[:-1]


def share_broken(levels: Array, censored: Flags, at: Array) -> Array:
    """The Kaplan-Meier estimate of the share broken at or below each of `at`."""
    ordered, share = kaplan_meier(levels, censored)
    return np.append(0.0, share)[np.searchsorted(ordered, at, side="right")]


def plotting_positions(
    levels: Array, censored: Flags, withstood: Array | None = None
) -> tuple[Array, Array]:
    """The broken specimens' levels, and the middle of the Kaplan-Meier step at each.

    With breaks in intervals they are Turnbull's shares, at the intervals' upper ends.
    """
    if withstood is None or (exact := np.isclose(withstood, levels, EXACT, 0))[~censored].all():
        ordered, share = kaplan_meier(levels, censored)
        step = np.diff(share, prepend=0.0)
        return ordered[step > 0], (share - step / 2)[step > 0]
    ends, share = turnbull(levels, censored, withstood)
    held = np.diff(share, prepend=0.0) > 0.01 / len(levels)
    own = np.bincount(ends.searchsorted(levels[exact & ~censored]), minlength=len(ends))
    share = share - own / len(levels) / 2
    shown = held & (share < 1 - 1e-6)
    return ends[shown], share[shown]


def imputed_log_peaks(posterior: Posterior) -> Array:
    """`Model.log_peak_stress`, with each break in an interval drawn from the fit within it.

    Checks that need exact strengths can use these. At the intervals' ends they are the data.
    """
    model, values = posterior.model, posterior.values(16)
    levels, random = model.log_peak_stress.copy(), generator(posterior.seed, "imputed")
    for rows in row_blocks(model, values, np.flatnonzero(in_interval(model.specimens))):
        tests = model.data.outcomes[rows]
        strengths = model.strengths(values, model.data.inputs[rows])
        assert tests.log_withstood is not None
        low, high = tests.log_withstood.maximum(tests.log_strength - 20), tests.log_strength
        start, end = (strengths.cdf(each).mean(0) for each in (low, high))
        goal = start + (end - start) * torch.rand(len(rows), generator=random, dtype=torch.float64)
        for _ in range(25):
            middle = (low + high) / 2
            below = strengths.cdf(middle).mean(0) <= goal
            low, high = torch.where(below, middle, low), torch.where(below, high, middle)
        levels[rows.numpy()] = low.numpy()
    return levels


def proof_limits(model: Model) -> Array:
    """The log peak stress at which each test would have been stopped, (n,); inf for never.

    Only survivors show theirs. A broken specimen gets the median limit among those beyond its
    own level and of its own size, by the reverse Kaplan-Meier estimate; with one proof load, that
    is the proof load.
    """
    limits = np.empty(len(model.specimens))
    # A break within the last step came before the test would have been stopped.
    ended = model.log_peak_stress - EXACT * in_interval(model.specimens)
    for size in model.sizes:
        levels, censored = ended[size.rows], model.specimens.censored[size.rows]
        ordered, stopped = kaplan_meier(levels, ~censored)
        passed = np.append(0.0, stopped)[np.searchsorted(ordered, levels, side="left")]
        median = np.searchsorted(stopped, (1 + passed) / 2 - 1e-12, side="left")
        limits[size.rows] = np.where(censored, levels, np.append(ordered, np.inf)[median])
    return limits
