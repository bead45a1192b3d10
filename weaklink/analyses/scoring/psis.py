"""Weighting a fit's draws as if one specimen had been left out, by Pareto smoothing (PSIS)."""

import numpy as np

from weaklink.analyses.at_draws import log_likelihoods
from weaklink.inference.diagnostics import UNDEFINED
from weaklink.lazy import special
from weaklink.model.arrays import Array
from weaklink.model.blocks import row_blocks
from weaklink.model.data.tensors import Outcomes
from weaklink.model.model import Model
from weaklink.model.parameters import Values

# In logs: the most and least of such weights differ by a tenth.
EVEN_WEIGHTS = 0.1


def left_out_densities(model: Model, values: Values, scored: Outcomes) -> tuple[Array, Array]:
    """The log density (n,) of each `scored` outcome with its specimen left out, and Pareto k."""
    blocks = []
    for rows in row_blocks(model, values, np.arange(len(model.specimens))):
        seen = own = log_likelihoods(model, values, rows).numpy()
        if scored is not model.data.outcomes:
            own = model.log_likelihood(values, model.data.inputs[rows], scored[rows]).numpy()
        log_weights, pareto_k = left_out_weights(seen)
        blocks.append((special.logsumexp(log_weights + own, axis=0), pareto_k))
    densities, pareto_k = np.concatenate(blocks, axis=1)
    return densities, pareto_k


def left_out_weights(log_likelihood: Array) -> tuple[Array, Array]:
    """Leave-one-out log weights (S, m) and Pareto k (m,), from log likelihoods (S, m)."""
    from arviz_stats.base import array_stats

    log_weights, pareto_k = -log_likelihood, np.zeros(log_likelihood.shape[1])
    for column, own in enumerate(log_likelihood.T):
        # Weights that hardly vary have no tail to fit, and need no smoothing.
        if np.ptp(own) < EVEN_WEIGHTS:
            continue
        try:
            with np.errstate(all="ignore"):
                smoothed, pareto_k[column] = array_stats.psislw(own)
        except ValueError:  # The largest weights are all equal.
            smoothed, pareto_k[column] = -own, np.nan
        if np.isfinite(smoothed).all():
            log_weights[:, column] = smoothed
        else:
            pareto_k[column] = np.nan
    pareto_k = np.nan_to_num(pareto_k, nan=UNDEFINED).clip(max=UNDEFINED)
    return special.log_softmax(log_weights, axis=0), pareto_k
