"""Empirical distributions of tests that some specimens survived."""

import numpy as np
from numpy.typing import NDArray

from weaklink.model.model import Model

Array = NDArray[np.float64]


def kaplan_meier(levels: Array, censored: NDArray[np.bool_]) -> tuple[Array, Array]:
    """The sorted levels, and the estimated share broken at each, ties taken one by one."""
    order = np.lexsort((censored, levels))
    at_risk = np.arange(len(levels), 0, -1)
    return levels[order], 1 - np.cumprod(1 - ~censored[order] / at_risk)


def share_broken(levels: Array, censored: NDArray[np.bool_], at: Array) -> Array:
    ordered, share = kaplan_meier(levels, censored)
    return np.append(0.0, share)[np.searchsorted(ordered, at, side="right")]


def plotting_positions(levels: Array, censored: NDArray[np.bool_]) -> tuple[Array, Array]:
    """The broken specimens' levels, and the middle of the Kaplan-Meier step at each."""
    ordered, share = kaplan_meier(levels, censored)
    step = np.diff(share, prepend=0.0)
    return ordered[step > 0], (share - step / 2)[step > 0]


def proof_limits(model: Model) -> Array:
    """The log peak stress at which each test would have been stopped, (n,); inf for never.

    Only survivors show theirs. A broken specimen gets the median limit among those beyond its
    own level and of its own size, by the reverse Kaplan-Meier estimate; with one proof load, that
    is the proof load.
    """
    limits = np.empty(len(model.specimens))
    for size in model.sizes:
        levels, censored = model.log_peak_stress[size.rows], model.specimens.censored[size.rows]
        ordered, stopped = kaplan_meier(levels, ~censored)
        passed = np.append(0.0, stopped)[np.searchsorted(ordered, levels, side="left")]
        median = np.searchsorted(stopped, (1 + passed) / 2 - 1e-12, side="left")
        limits[size.rows] = np.where(censored, levels, np.append(ordered, np.inf)[median])
    return limits
