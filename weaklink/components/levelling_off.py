"""Whether the quickest ramps may have reached the inert strength, judged before any fit."""

import math

import numpy as np

from weaklink.lazy import special
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.damage import RATES_DIFFER, Timing

# In seconds. Ramps so quick may be near the inert strength by too little for a test to show.
QUICK_RAMP = 0.1
# Lax, since a false alarm only lowers a bound.
BENDS_BELOW = 0.025


def may_level_off(specimens: Specimens) -> bool:
    """True if there are three rates or more, and the quickest are very quick or too weak."""
    ramp, held = Timing.of(specimens)
    rows = np.flatnonzero((held == 0) & ~specimens.censored)
    if not len(rows):
        return False
    logs = np.log(specimens.strength[rows])
    # At the typical strength, since a specimen's own time holds its own scatter.
    times, gap = np.log(ramp[rows]) - logs + logs.mean(), math.log(RATES_DIFFER)
    between = times[(times > times.min() + gap) & (times < times.max() - gap)]
    if not len(between):
        return False
    if times.min() < math.log(QUICK_RAMP):
        return True
    bends = np.logaddexp(times[:, None], np.linspace(times.min(), np.median(between), 4))
    return _least_p(logs, np.c_[_other_effects(specimens)[rows], times], bends) < BENDS_BELOW


def _other_effects(specimens: Specimens) -> np.ndarray:
    """Columns for the mean, the covariates, the sizes and the rigs."""
    sizes = [np.log(np.nan_to_num(each).clip(1e-9)) for each in specimens.dimensions.values()]
    rigs = [np.array(specimens.rig) == name for name in sorted(set(specimens.rig or ()))]
    return np.column_stack([np.ones(len(specimens)), specimens.covariates.mean(1), *sizes, *rigs])


def _least_p(logs: np.ndarray, known: np.ndarray, further: np.ndarray) -> float:
    """The least one-sided p-value, by least squares, that a `further` column lowers the logs."""
    both = np.c_[logs, further]
    fitted, _, rank, _ = np.linalg.lstsq(known, both)
    residuals, freedom = both - known @ fitted, len(logs) - rank - 1
    norms = np.linalg.norm(residuals, axis=0)
    if freedom < 1 or norms.min() < 1e-6:
        return 1.0
    correlation = max((residuals[:, 0] @ residuals[:, 1:] / norms[1:]).min() / norms[0], 1e-12 - 1)
    return float(special.stdtr(freedom, correlation * math.sqrt(freedom / (1 - correlation**2))))
