"""Each specimen's log likelihood and a repeat of its test, at each draw."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from weaklink import workers
from weaklink.analyses.at_draws import log_likelihoods
from weaklink.analyses.duration import posterior_at_duration
from weaklink.analyses.empirical import proof_limits
from weaklink.inference.diagnostics import Draws
from weaklink.inference.posterior import Posterior
from weaklink.inference.seeds import generator
from weaklink.lazy import torch
from weaklink.model.arrays import Array, Flags, Indices
from weaklink.model.blocks import row_blocks, specimen_cells

# Draws x specimens bounds the size, and that x zones x cost the wait. Beyond either, the draws are
# thinned, but not below the least that PSIS needs.
MOST_VALUES = 2_000_000
MOST_CELLS = 15_000_000
LEAST_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Pointwise:
    """Pointwise log likelihoods and posterior predictive repeats of the tests.

    draws: the numbers of those used from each chain. The rest are (chains, draws, n).

    A repeat is recorded as the test was: stopped at its proof stress, and with no zone (-1) if it
    survives or if the real failure's is unknown.
    """

    draws: Indices
    log_likelihood: Array
    strength: Array
    zone: NDArray[np.int16]
    censored: Flags


def pointwise(posterior: Posterior) -> Pointwise:
    model, specimens = posterior.model, posterior.model.specimens
    (chains, length), count = posterior.draws.shape, len(specimens)
    most = min(MOST_VALUES, MOST_CELLS // specimen_cells(model)) // count
    each_chain = math.ceil(max(most, LEAST_DRAWS) / chains)
    kept = np.linspace(0, length - 1, min(each_chain, length)).astype(int)
    thinned = Draws({name: each[:, kept] for name, each in posterior.draws.values.items()}, {})
    values = replace(posterior, draws=thinned).values(len(posterior))
    # Under a law of damage, each repeat is given for the time that its own test took.
    shown = posterior_at_duration(posterior).model
    to_own = specimens.strength / shown.specimens.strength
    limits, random = proof_limits(shown), generator(posterior.seed, "pointwise")
    unlocated = (specimens.zone < 0) & ~specimens.censored
    columns: list[NDArray[Any]] = [
        np.empty((chains * len(kept), count), kind) for kind in (float, float, np.int16, bool)
    ]
    with workers.threads(1), torch.no_grad():
        for block in row_blocks(model, values, np.arange(count)):
            rows, inputs = block.numpy(), model.data.inputs[block]
            recorded, zone, peak = (each.numpy() for each in model.simulate(values, inputs, random))
            survived = peak > limits[rows]
            parts = (
                log_likelihoods(model, values, block, binned=True).numpy(),
                np.exp(np.where(survived, limits[rows], recorded)) * to_own[rows],
                np.where(survived | unlocated[rows], -1, zone),
                survived,
            )
            for column, part in zip(columns, parts, strict=True):
                column[:, rows] = part
    return Pointwise(kept, *(each.reshape(chains, len(kept), count) for each in columns))
