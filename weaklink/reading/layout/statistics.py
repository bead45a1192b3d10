"""Whether numbers are statistics of the results, or the same results again."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from weaklink.reading.cells import Cell, as_text
from weaklink.reading.numbers import size_ratio, typical_size

Array = NDArray[np.float64]


def statistics_of(values: Array) -> dict[str, float]:
    ordered, count, total = np.sort(values), len(values), float(values.sum())
    mean = total / count or np.nan
    squares = float(np.square(values - mean).sum())
    sd, population_sd = math.sqrt(squares / (count - 1)), math.sqrt(squares / count)
    return {
        "mean": mean,
        "median": float(ordered[count // 2] + ordered[(count - 1) // 2]) / 2,
        "sd": sd,
        "population sd": population_sd,
        "variance": sd**2,
        "cv": sd / mean,
        "cv %": 100 * sd / mean,
        "population cv %": 100 * population_sd / mean,
        "standard error": sd / math.sqrt(count),
        "total": total,
        "count": count,
        "least": ordered[0],
        "greatest": ordered[-1],
        "range": ordered[-1] - ordered[0],
    }


def last_digits(cells: Sequence[Cell]) -> Array:
    """The size of each number's last digit, as it is written."""
    found = (re.search(r"[.,](\d+)$", as_text(cell)) for cell in cells)
    return np.array([10.0 ** -len(each[1]) if each else 1.0 for each in found])


def equals(value: float, step: float, exact: float, slack: float = 0.0) -> bool:
    """Whether a number is `exact` to the digits shown."""
    return abs(value - exact) <= min(0.51 * step + slack, 0.06 * exact) + 1e-9 * exact


def are_statistics(values: Array, steps: Array, pools: Sequence[Array]) -> bool:
    """Whether each number equals some statistic of some pool."""
    pools = [pool[np.isfinite(pool)] for pool in pools]
    known = [x for pool in pools if len(pool) > 1 for x in statistics_of(pool).values()]
    pairs = zip(values, steps, strict=True)
    return all(any(equals(value, step, exact) for exact in known) for value, step in pairs)


def is_copy(values: Array, theirs: Array) -> bool:
    """Whether they are the others rounded, or most of them in any order, or one run of them."""
    if len(values) == len(theirs) > 4:
        step = max(last_digits(each[:20].tolist()).min() for each in (values, theirs))
        if np.abs(values - theirs).max() <= 0.51 * step < values.std() / 2:
            return True
    ours, others = (each.round(9).tolist() for each in (values, theirs))
    if len(ours) < 2 or not Counter(ours) <= Counter(others):
        return False
    runs = (others[at : at + len(ours)] for at, value in enumerate(others) if value == ours[0])
    return len(ours) >= 0.6 * len(others) or ours in runs


def scatter_alike(values: Array, theirs: Array) -> bool:
    """Whether both are of one size and scatter, as groups are. Dimensions scatter far less."""
    sizes = [np.abs(each[np.isfinite(each) & (each != 0)][:200]) for each in (values, theirs)]
    if min(map(len, sizes)) < 4:
        return False
    scatters = [float(np.log(each).std()) + 1e-9 for each in sizes]
    return size_ratio(*map(typical_size, sizes)) < 2 and size_ratio(*scatters) < 5


def is_plotting_position(values: Array) -> bool:
    """Whether they rise in even steps from near 0 to near 1, as ranks over their number do."""
    distinct = np.unique(values)
    if len(distinct) < 4 or not (0 < distinct[0] < 0.25 and 0.75 < distinct[-1] <= 1):
        return False
    even = np.linspace(distinct[0], distinct[-1], len(distinct))
    return np.allclose(distinct, even, rtol=0, atol=0.011)


def is_exactly_mean(values: Array, last: Cell) -> bool:
    """Whether the last value equals the others' mean more closely than chance would give."""
    above, step = values[:-1][np.isfinite(values[:-1])], last_digits([last])[0]
    return len(above) > 3 and step < 0.03 * above.std() and equals(values[-1], step, above.mean())
