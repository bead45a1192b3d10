"""The 5th percentile at 75% confidence, by the methods of EN 14358 and ASTM D2915."""

import math
from dataclasses import replace
from typing import ClassVar

import numpy as np

from weaklink.analyses.quadrature.tails import LognormalTail, NormalTail, tolerance_factor
from weaklink.model.arrays import Array
from weaklink.model.data.specimens import Specimens
from weaklink.tasks.design.standards import screening
from weaklink.tasks.design.standards.limits import Limit, rank_limit
from weaklink.tasks.design.standards.standard import Standard

CONTENT, CONFIDENCE = 0.95, 0.75
LEAST_VARIATION = 0.05
FEWEST_RANKED = 40


class TimberStandard(Standard):
    """A timber standard. It has several methods, of which the first gives its row."""

    field: ClassVar[str] = "timber"
    content: ClassVar[float] = CONTENT
    confidence: ClassVar[float | None] = CONFIDENCE

    def methods(self, strengths: Array) -> dict[str, Limit]:
        raise NotImplementedError

    def limit(self, specimens: Specimens) -> Limit:
        first, *others = self.methods(specimens.strength).items()
        return replace(first[1], alternatives=tuple(others))


class En14358(TimberStandard):
    """EN 14358: lognormal, with the exact factor k and a scatter of at least 5%.

    The factors were checked against a published table, and the formulas follow a secondary
    source. It was only recalled that the non-parametric value needs 40 specimens and puts rank i
    at i/n.
    """

    name: ClassVar[str] = "en14358"
    title: ClassVar[str] = "EN 14358"

    def methods(self, strengths: Array) -> dict[str, Limit]:
        count, logs, mean = len(strengths), np.log(strengths), strengths.mean()
        factor = tolerance_factor(count, CONTENT, CONFIDENCE)
        log_sd, log_floor = _floored(logs.std(ddof=1))
        variation, floor = _floored(strengths.std(ddof=1) / mean)
        tail = LognormalTail(strengths)
        if count >= screening.FEWEST and screening.significance(tail) <= screening.LEVEL:
            log_floor += " A test of fit rejects the lognormal shape that this method assumes."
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


class D2915(TimberStandard):
    """ASTM D2915: the non-parametric tolerance limit.

    Its parametric limits have no floor on the scatter. The methods were only recalled, and not
    checked against published numbers.
    """

    name: ClassVar[str] = "d2915"
    title: ClassVar[str] = "ASTM D2915"

    def methods(self, strengths: Array) -> dict[str, Limit]:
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
