"""The 5th percentile at 75% confidence, by the methods of EN 14358 and ASTM D2915."""

import math

import numpy as np

from weaklink.analyses.quadrature.tails import Array, LognormalTail, NormalTail, tolerance_factor
from weaklink.tasks.design.standards.limits import Limit, rank_limit

CONTENT, CONFIDENCE = 0.95, 0.75
LEAST_VARIATION = 0.05
FEWEST_RANKED = 40


def en14358(strengths: Array) -> dict[str, Limit]:
    """By each of its methods. The first is its default for strength."""
    count, logs, mean = len(strengths), np.log(strengths), strengths.mean()
    factor = tolerance_factor(count, CONTENT, CONFIDENCE)
    log_sd, log_floor = _floored(logs.std(ddof=1))
    variation, floor = _floored(strengths.std(ddof=1) / mean)
    ranked = Limit(None, f"It needs {FEWEST_RANKED} specimens, and there are {count}.")
    if count >= FEWEST_RANKED:
        percentile = np.quantile(strengths, 1 - CONTENT, method="interpolated_inverted_cdf")
        margin = (0.49 * count + 17) / (0.28 * count + 7.1) * variation / math.sqrt(count)
        ranked = Limit.positive(percentile * (1 - margin), f"Rank i stands at i/n.{floor}")
    return {
        "lognormal": Limit(
            math.exp(logs.mean() - factor * log_sd), f"Lognormal, k = {factor:.3f}.{log_floor}"
        ),
        "normal": Limit.positive(mean * (1 - factor * variation), f"Normal.{floor}"),
        "non-parametric": ranked,
    }


def d2915(strengths: Array) -> dict[str, Limit]:
    """By each of its methods. The first assumes no distribution."""
    estimate = Limit(None, "Too few specimens to interpolate.")
    if (len(strengths) + 1) * (1 - CONTENT) >= 1:
        percentile = np.quantile(strengths, 1 - CONTENT, method="weibull")
        estimate = Limit(float(percentile), "Not a bound. Rank i stands at i/(n + 1).")
    return {
        "non-parametric": rank_limit(strengths, CONTENT, CONFIDENCE),
        "normal": Limit.positive(NormalTail(strengths).bound(CONTENT, CONFIDENCE), "Normal."),
        "lognormal": Limit(LognormalTail(strengths).bound(CONTENT, CONFIDENCE), "Lognormal."),
        "point estimate": estimate,
    }


def _floored(variation: float) -> tuple[float, str]:
    if variation >= LEAST_VARIATION:
        return variation, ""
    return LEAST_VARIATION, f" The scatter, {variation:.1%}, was raised to the floor of 5%."
