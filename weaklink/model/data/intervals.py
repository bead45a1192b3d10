"""Left- and interval-censored breaks, whose likelihood any link gives by what it has already.

The chance of an interval is the fall in the link's survival across it. Where a break's place
or origin is known too, that is multiplied by their share of the link's density over the interval.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from weaklink.lazy import torch
from weaklink.model.arrays import Flags, Tensor
from weaklink.model.data.specimens import Specimens
from weaklink.model.parameters import as_tensor

if TYPE_CHECKING:
    from weaklink.model.data.tensors import Inputs, Outcomes
    from weaklink.model.interfaces.context import Context

# In logs. A narrower interval is round-off.
EXACT = 1e-9
NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)
# An open interval's density is integrated this many standard deviations down.
DEPTH = 8.0
# A link's log survival may itself be a quadrature. A smaller fall is taken from its density.
RELIABLE_FALL = 1e-3


def in_interval(specimens: Specimens) -> Flags:
    """Whether each specimen broke somewhere between `withstood` and `strength`, (n,)."""
    if specimens.withstood is None:
        return np.zeros(len(specimens), dtype=bool)
    return ~specimens.censored & (specimens.withstood < specimens.strength * (1 - EXACT))


def exact_breaks(specimens: Specimens) -> Flags:
    """Whether each specimen broke at its `strength`, (n,)."""
    return ~specimens.censored & ~in_interval(specimens)


@dataclass(frozen=True, eq=False)
class Intervals:
    """A set of n specimens, with its k intervals rewritten as exact breaks and survivors.

    inputs, outcomes: the n as they are; the k surviving each end of their interval; the k breaking
        at each of Q nodes in it; and, if some places are known, at those nodes and in those places.
    count: n. rows: (k,). open_below: (k,), true if left-censored. log_weights: (Q, k).
    """

    inputs: Inputs
    outcomes: Outcomes
    count: int
    rows: Tensor
    open_below: Tensor
    log_weights: Tensor

    def log_likelihood(self, terms: Tensor) -> Tensor:
        """The n specimens' log likelihoods (..., n), from those of `outcomes`."""
        nodes, count = self.log_weights.shape
        own, ends, densities = terms.tensor_split([self.count, self.count + 2 * count], -1)
        low, high = ends.unflatten(-1, (2, count)).unbind(-2)
        low = torch.where(self.open_below, 0.0, low)
        masses = (densities.unflatten(-1, (-1, nodes, count)) + self.log_weights).logsumexp(-2)
        anywhere, placed = masses[..., 0, :], masses[..., -1, :]
        by_survival = low + (-torch.expm1(-(low - high).clamp_min(RELIABLE_FALL))).log()
        chance = torch.where(low - high > RELIABLE_FALL, by_survival + (placed - anywhere), placed)
        return own.index_copy(-1, self.rows, chance)


# A sampler asks about the same specimens again and again.
@lru_cache(maxsize=4)
def intervals_of(inputs: Inputs, outcomes: Outcomes, context: Context) -> Intervals | None:
    """The rewritten specimens; None if each broke at its strength or survived it."""
    assert outcomes.log_withstood is not None
    rows = (~outcomes.censored & (outcomes.log_withstood < outcomes.log_strength - EXACT)).nonzero()
    if not len(rows := rows[:, 0]):
        return None
    placed, low = replace(outcomes, log_withstood=None)[rows], outcomes.log_withstood[rows]
    high, anywhere = placed.log_strength, placed.unplaced()
    floor = high.clamp_max(context.typical_log_strength) - DEPTH * context.log_strength_sd
    width, depths = high - low.maximum(floor), as_tensor(NODES + 1)[:, None] / 2
    # The nodes crowd at the upper end, where the density of a rare interval lies.
    levels = high - width * depths.square()
    survivor = replace(anywhere, censored=torch.ones_like(anywhere.censored))
    ends = torch.where(low.isinf(), high, low), high
    tests = [replace(survivor, log_strength=each) for each in ends]
    tests += [replace(anywhere, log_strength=each) for each in levels]
    if _any_place_or_origin(placed, context):
        tests += [replace(placed, log_strength=each) for each in levels]
    count = len(outcomes.zone)
    return Intervals(
        inputs[torch.cat([torch.arange(count), rows.repeat(len(tests))])],
        type(outcomes).joined([replace(outcomes, log_withstood=None), *tests]),
        count,
        rows,
        low.isinf(),
        (width * depths * as_tensor(WEIGHTS)[:, None]).log(),
    )


def _any_place_or_origin(outcomes: Outcomes, context: Context) -> bool:
    position, origin = outcomes.position, outcomes.origin
    return bool(
        (len(context.zones) > 1 and (outcomes.zone >= 0).any())
        or (position is not None and position.isfinite().any())
        or (origin is not None and (origin >= 0).any())
    )
