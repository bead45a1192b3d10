"""CMH-17's diagnostics: outliers, differences between batches, and goodness of fit."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from weaklink.analyses.quadrature.tails import Tail, WeibullTail
from weaklink.lazy import special, stats
from weaklink.model.arrays import Array

LEVEL = 0.05
# The fewest specimens that the test of fit takes.
FEWEST = 4


def critical_residual(count: int) -> float:
    student = special.stdtrit(count - 2, 1 - LEVEL / (2 * count))
    return (count - 1) / math.sqrt(count) * math.sqrt(student**2 / (count - 2 + student**2))


def outliers(strengths: Array) -> list[tuple[int, float, float]]:
    """Each outlier's index, its maximum normed residual, and the critical value that it passed."""
    rows, found = np.arange(len(strengths)), []
    while len(rows) >= 3 and np.ptp(rest := strengths[rows]) > 0:
        residuals = np.abs(rest - rest.mean()) / rest.std(ddof=1)
        worst, critical = int(residuals.argmax()), critical_residual(len(rows))
        if residuals[worst] <= critical:
            break
        found.append((int(rows[worst]), float(residuals[worst]), critical))
        rows = np.delete(rows, worst)
    return found


def batch_difference(batches: Sequence[Array]) -> tuple[float, float]:
    """The k-sample Anderson-Darling statistic ADK, and its critical value at the level 0.025."""
    pooled, freedom = np.sort(np.concatenate(batches)), len(batches) - 1
    count, (values, ties) = len(pooled), np.unique(pooled, return_counts=True)

    def midranks(ordered: Array) -> Array:
        return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")) / 2

    overall = midranks(pooled)
    weights = ties / (overall * (count - overall) - count * ties / 4)
    total = sum(
        weights @ (count * midranks(np.sort(each)) - len(each) * overall) ** 2 / len(each)
        for each in batches
    )
    statistic = float((count - 1) / (count**2 * freedom) * total)
    with warnings.catch_warnings():
        # They are about its p-value, which is not used.
        warnings.simplefilter("ignore")
        standardised = stats.anderson_ksamp(batches).statistic
    quantile = 1.96 + 1.149 / math.sqrt(freedom) - 0.391 / freedom
    return statistic, float(1 + quantile * (statistic - 1) / standardised)


def unequal_scatter(batches: Sequence[Array]) -> tuple[float, float]:
    """Levene's F, and its p-value; NaN where the batches are too small to give them."""
    with np.errstate(all="ignore"):
        statistic, p_value = stats.levene(*batches, center="median")
    # In batches of two, both specimens lie equally far from the median.
    if max(map(len, batches)) < 3 or not math.isfinite(statistic):
        return math.nan, math.nan
    return float(statistic), float(p_value)


def significance(tail: Tail) -> float:
    """The observed significance level (OSL) of the Anderson-Darling test."""
    count, hazards = len(tail.strengths), tail.hazard(np.sort(tail.strengths)).clip(1e-300)
    terms = np.log(-np.expm1(-hazards)) - hazards[::-1]
    distance = -count - np.arange(1, 2 * count, 2) @ terms / count
    if isinstance(tail, WeibullTail):
        distance *= 1 + 0.2 / math.sqrt(count)
        return float(special.expit(0.10 - 1.24 * math.log(distance) - 4.48 * distance))
    distance *= 1 + 4 / count - 25 / count**2
    return float(special.expit(0.48 - 0.78 * math.log(distance) - 4.58 * distance))
