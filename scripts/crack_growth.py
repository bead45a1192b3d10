"""Synthetic tests of a glass whose cracks grow slowly, by numerical integration.

It uses nothing of weaklink, and no equivalent stress. A crack of length a, under the stress s, has
the intensity k = s sqrt(a), grows at the speed `speed` k^n, and breaks the specimen when k is 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import integrate, interpolate, optimize

YEAR = 365.25 * 86400
SHARES = np.r_[np.geomspace(1e-7, 0.5, 14), 0.9, 0.999, 1 - 1e-9]


@dataclass(frozen=True)
class Glass:
    """modulus, scale: of the inert strengths, which no slow growth has lowered."""

    exponent: float = 18.0
    modulus: float = 12.0
    scale: float = 200.0
    speed: float = 3e-2

    def inert(self, share: np.ndarray | float) -> np.ndarray:
        return self.scale * (-np.log1p(-share)) ** (1 / self.modulus)

    def life(self, inert: float, stress: Callable[[float], float]) -> float:
        """The seconds until the crack that gives this inert strength has run through."""

        # Along the path in log time and log length, since the crack rests for long and then runs.
        def slopes(_: float, state: np.ndarray) -> list[float]:
            time, length = np.exp(state)
            growth = self.speed * (stress(time) * np.sqrt(length)) ** self.exponent * time / length
            return [1 / (1 + growth), growth / (1 + growth)]

        def breaks(_: float, state: np.ndarray) -> float:
            return stress(np.exp(state[0])) * np.exp(state[1] / 2) - 1

        breaks.terminal = True  # type: ignore[attr-defined]
        start = [-25.0, -2 * np.log(inert)]
        path = integrate.solve_ivp(
            slopes, (0, 200), start, events=breaks, rtol=1e-8, atol=1e-10, max_step=1.0
        )
        return float(np.exp(path.y[0, -1]))

    def stress_for(self, seconds: float, share: float) -> float:
        """The steady stress that breaks this share of specimens within the time."""
        inert = float(self.inert(share))

        def spare(stress: float) -> float:
            return np.log(self.life(inert, lambda _: stress) / seconds)

        return optimize.brentq(spare, 0.05 * inert, 0.99 * inert, rtol=1e-6)

    def ramps(self, rates: list[float], count: int, rng: np.random.Generator) -> pd.DataFrame:
        """`count` specimens at each rate of stress."""
        strengths = [
            np.exp(_log_strength(self, rate)(np.log(self.inert(rng.random(count)))))
            for rate in rates
        ]
        return pd.DataFrame({"rate": np.repeat(rates, count), "strength": np.ravel(strengths)})


@cache
def _log_strength(glass: Glass, rate: float) -> Callable[[np.ndarray], np.ndarray]:
    """Of a ramp at this rate, against the log inert strength."""
    inert = glass.inert(SHARES)
    strengths = [rate * glass.life(each, lambda time: rate * time) for each in inert]
    return interpolate.CubicSpline(np.log(inert), np.log(strengths))
