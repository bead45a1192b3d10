"""The limits on a lot's mean and minimum, by both methods.

Each method makes the two limits fail equally often, and either of them with the stated risk.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from weaklink.plugin import Specimens, simulate_lots

Floats = NDArray[np.float64]

METHODS = ("recommended", "cmh17")
# So many simulated lots fail, which gives the risk to 3% of itself, if memory allows.
FAILING_LOTS, MOST_STRENGTHS = 1000, 10_000_000
# Equal strengths may give means that differ in the last bit.
_ROUNDING = 1e-12


class Limits(NamedTuple):
    """A lot fails below either limit. Both are NaN if the method gives none; the note says why."""

    mean: float
    minimum: float
    note: str = ""

    def are_met(self, lots: Floats) -> NDArray[np.bool_]:
        """Whether each lot of strengths (..., n) passes."""
        slack = 1 + _ROUNDING
        return (lots.mean(-1) * slack >= self.mean) & (lots.min(-1) * slack >= self.minimum)


@lru_cache(maxsize=256)
def cmh17_factors(count: int, risk: float) -> tuple[float, float]:
    """The handbook's k1 and k2, for the minimum and the mean of `count` normal strengths."""

    def factors(each_fails: float) -> tuple[float, float]:
        k1 = special.ndtri((1 - each_fails) ** (1 / count))
        return float(k1), float(-special.ndtri(each_fails) / math.sqrt(count))

    def excess(each_fails: float) -> float:
        # A lot passes if all lie above -k1 and their sum is high enough. The sum of such
        # truncated normal variables comes from convolving their masses in narrow cells.
        (k1, k2), step = factors(each_fails), 0.002 * math.sqrt(count)
        masses = np.diff(special.ndtr(np.arange(-k1, 8, step)))
        cells = count * len(masses)
        sums = np.fft.irfft(np.fft.rfft(masses, 1 << cells.bit_length()) ** count)[:cells]
        upper_edges = count * (step / 2 - k1) + step * (np.arange(cells) + 0.5)
        return each_fails + float(np.interp(-count * k2, upper_edges, sums.cumsum())) - risk

    return factors(risk if count == 1 else optimize.brentq(excess, risk / 2, risk, xtol=1e-9))


def predictive_limits(lots: Floats, risk: float) -> Limits:
    """The highest limits that fail no more than a share `risk` of these good lots, (count, n)."""
    statistics = lots.mean(1), lots.min(1)
    ordered = np.sort(statistics)
    ranks = [each.searchsorted(own, "right") for each, own in zip(ordered, statistics, strict=True)]
    place = np.sort(np.minimum(*ranks))[int(risk * len(lots))] - 1
    return Limits(*ordered[:, place].tolist())


@dataclass(frozen=True, eq=False)
class Criteria:
    """What one group's reference asks of a lot.

    ceiling: the stress at which the production's tests are stopped, if they are.
    """

    reference: Specimens
    risk: float
    modified_cv: bool = False
    ceiling: float = math.inf
    _simulated: dict[int, Floats] = field(default_factory=dict)
    _limits: dict[tuple[str, int], Limits] = field(default_factory=dict)

    def good_lots(self, size: int) -> Floats:
        """New lots from the posterior predictive of the reference, (count, size)."""
        # Sizes share a simulation, and no size's limits depend on which others were asked for.
        width = max(8, 1 << (size - 1).bit_length())
        if width not in self._simulated:
            count = min(max(round(FAILING_LOTS / self.risk), 20_000), MOST_STRENGTHS // width)
            self._simulated[width] = simulate_lots(self.reference, width, count)
        return self._simulated[width][:, :size]

    def limits(self, method: str, size: int) -> Limits:
        if (method, size) not in self._limits:
            compute = self._cmh17 if method == "cmh17" else self._recommended
            self._limits[method, size] = compute(size)
        return self._limits[method, size]

    def passing(self, method: str, size: int, losses: Floats) -> Floats:
        """The chance that a lot passes if it is weaker than a good one by each of these shares."""
        # Stored by columns, short rows are reduced several times faster.
        lots, limits = np.asfortranarray(self.good_lots(size)[:20_000]), self.limits(method, size)
        weakened = (np.minimum(lots * (1 - loss), self.ceiling) for loss in losses)
        return np.array([limits.are_met(each).mean() for each in weakened])

    def strength_ranges(self, lot: Specimens) -> Floats:
        """The least that each strength can be, and the most that it is credited with, (2, n).

        A survivor is credited with the mean strength of the good specimens that would survive too.
        """
        good, most = self.good_lots(1), lot.strength.copy()
        for row in np.flatnonzero(lot.censored):
            most[row] = np.append(good[good > most[row]], most[row]).mean()
        return np.array([lot.strength if lot.withstood is None else lot.withstood, most])

    def _recommended(self, size: int) -> Limits:
        return predictive_limits(np.minimum(self.good_lots(size), self.ceiling), self.risk)

    def _cmh17(self, size: int) -> Limits:
        strengths = self.reference.strength
        withstood = strengths if self.reference.withstood is None else self.reference.withstood
        if (self.reference.censored | (withstood < strengths)).any():
            return Limits(
                math.nan, math.nan, "It needs an exact break of every reference specimen."
            )
        mean, sd = float(strengths.mean()), float(strengths.std(ddof=1))
        if self.modified_cv:
            sd = max(0.06 * mean, sd / 2 + 0.04 * mean, sd)
        k1, k2 = cmh17_factors(size, self.risk)
        return Limits(mean - k2 * sd, mean - k1 * sd)
