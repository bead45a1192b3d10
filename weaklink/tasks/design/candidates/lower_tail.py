"""Whether a fitted model puts the weakest specimens where they broke."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from weaklink.analyses.quadrature.tails import normal_hazard, weibull_estimates
from weaklink.model.arrays import Array, Flags

# The weakest fifth is checked, at no more than this many ranks.
SHARE, RANKS = 0.2, 12
# The chance that a true tail is ruled out, in each direction.
RULED_OUT_BELOW = 0.005
REPLICATES, LARGEST_SIMULATED = 4000, 300


@dataclass(frozen=True)
class TailCheck:
    """How often a true model's weakest specimens look as weak as these, and as strong."""

    weak_p: float
    strong_p: float

    @property
    def too_weak(self) -> bool:
        return self.weak_p < RULED_OUT_BELOW

    @property
    def fits(self) -> bool:
        return min(self.weak_p, self.strong_p) >= RULED_OUT_BELOW


def check_tail(hazards: Array, survived: Flags, weibull: bool) -> TailCheck:
    """Tests the weakest specimens against a fit, given each test's fitted cumulative hazard (n,).

    The surprise is judged against samples that were fitted in the same way, since a fit leans
    towards its own data. With survivors it leans further, and the check errs towards passing.
    """
    order = np.lexsort((survived, hazards))
    weak, strong = _surprise(hazards[order], ~survived[order])
    weaker, stronger = _by_chance(min(int((~survived).sum()), LARGEST_SIMULATED), weibull)
    return TailCheck(float(np.mean(weaker <= weak)), float(np.mean(stronger <= strong)))


def _surprise(hazards: Array, broke: Flags) -> tuple[Array, Array]:
    """Sorted hazards (..., n) -> the least chance of so early a failure, and of so late a one.

    By the r-th failure all specimens together have run up a hazard that is Gamma(r), whenever the
    survivors were stopped.
    """
    failures = np.flatnonzero(broke)
    highest = min(max(SHARE * len(broke), 1), len(failures))
    ranks = np.unique(np.geomspace(1, highest, RANKS).astype(int))
    places = failures[ranks - 1]
    total = hazards.cumsum(-1)[..., places] + (len(broke) - 1 - places) * hazards[..., places]
    return special.gammainc(ranks, total).min(-1), special.gammaincc(ranks, total).min(-1)


@lru_cache(maxsize=32)
def _by_chance(count: int, weibull: bool) -> tuple[Array, Array]:
    rng, shape = np.random.default_rng(0), (REPLICATES, count)
    if weibull:
        logs = np.sort(np.log(rng.exponential(size=shape)))
        modulus, log_scale = weibull_estimates(logs)
        hazards = np.exp(modulus[:, None] * (logs - log_scale[:, None]))
    else:
        samples = np.sort(rng.normal(size=shape))
        hazards = normal_hazard(samples, samples)
    return _surprise(hazards, np.ones(count, bool))
