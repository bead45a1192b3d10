"""The Weibull modulus and the characteristic strength, by the method of ASTM C1239."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from weaklink.analyses.quadrature.tails import weibull_estimates
from weaklink.model.arrays import Array, Flags

FIELD = "ceramics"
DESCRIPTION = (
    "ASTM C1239: maximum likelihood, with unbiasing factors and bounds from simulation. The "
    "factors were checked against a second-hand table, and the bounds were not."
)
# The level of the standard's own two-sided bounds.
LEVEL = 0.90
FEWEST = 3
# The standard's tables come from simulation, and so do these.
SIMULATED_STRENGTHS = 1_000_000
LARGEST_SIMULATED = 400


@dataclass(frozen=True)
class Parameters:
    """The Weibull estimates for one flaw population. Whatever the method cannot give is None."""

    origin: str
    failures: int
    modulus: float | None = None
    strength: float | None = None
    unbiased_modulus: float | None = None
    modulus_bounds: tuple[float, float] | None = None
    strength_bounds: tuple[float, float] | None = None
    note: str = ""


@lru_cache(maxsize=32)
def factors(count: int, level: float = LEVEL) -> tuple[float, Array, Array]:
    """The unbiasing factor; and the central `level` intervals of m* and of t = m* log(scale*).

    m* and scale* are the estimates from `count` specimens whose true values are both 1.
    """
    size = min(count, LARGEST_SIMULATED)
    samples = np.random.default_rng(0).exponential(size=(SIMULATED_STRENGTHS // size, size))
    modulus, log_scale = weibull_estimates(np.log(samples))

    def carried(pivot: Array) -> Array:
        # To a larger sample: bias falls as 1/n, and scatter as its root.
        return pivot.mean() * size / count + (pivot - pivot.mean()) * math.sqrt(size / count)

    moduli, pivots = np.exp(carried(np.log(modulus))), carried(modulus * log_scale)
    ends = np.round([(1 - level) / 2, (1 + level) / 2], 12)
    return 1 / moduli.mean(), np.quantile(moduli, ends), np.quantile(pivots, ends)


def c1239(
    strengths: Array,
    survived: Flags,
    origins: Sequence[str] | None = None,
    level: float = LEVEL,
) -> list[Parameters]:
    """A row for each flaw population. `origins` is empty for a specimen whose origin is unknown."""
    names = np.array(origins or [""] * len(strengths))
    known = sorted(set(names[~survived].tolist()) - {""})
    if not known:
        return [_population("", strengths, ~survived, level)]
    if unknown := int((names[~survived] == "").sum()):
        note = f"{unknown} origins are unknown, and it fits each origin's failures apart."
        return [Parameters("", int((~survived).sum()), note=note)]
    return [_population(name, strengths, ~survived & (names == name), level) for name in known]


def _population(origin: str, strengths: Array, broke: Flags, level: float) -> Parameters:
    failures = int(broke.sum())
    if failures < FEWEST or not np.ptp(strengths[broke]):
        return Parameters(origin, failures, note=f"It needs {FEWEST} failures that differ.")
    modulus, log_scale = map(float, weibull_estimates(np.log(strengths), broke))
    scale = math.exp(log_scale)
    if not broke.all():
        note = "The other specimens count as survivors, which leaves it no unbiasing or bounds."
        return Parameters(origin, failures, modulus, scale, note=note)
    unbiasing, moduli, pivots = factors(failures, level)
    of_modulus = modulus / moduli[1], modulus / moduli[0]
    of_scale = scale * math.exp(-pivots[1] / modulus), scale * math.exp(-pivots[0] / modulus)
    return Parameters(origin, failures, modulus, scale, modulus * unbiasing, of_modulus, of_scale)
