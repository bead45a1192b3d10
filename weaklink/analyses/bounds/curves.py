"""The failure probability of the sampled population against the stress, with its band."""

from dataclasses import dataclass

import numpy as np

from weaklink.analyses.at_draws import thinned_draws
from weaklink.analyses.bounds.population import populations, representative_count
from weaklink.analyses.effects import USUAL_INTERVAL, band_of
from weaklink.analyses.empirical import plotting_positions
from weaklink.inference.posterior import Posterior
from weaklink.lazy import torch
from weaklink.model.arrays import Array
from weaklink.model.data.tested_rigs import Size
from weaklink.model.parameters import as_tensor

CURVE_POINTS = 40
CURVE_RANGE = (1e-4, 0.995)


@dataclass(frozen=True, eq=False)
class Curve:
    """The share of the population that has failed at each level.

    levels: (L,). band: (3, L), its posterior median between the ends of a central interval.
    tested_levels, tested_shares: the broken specimens, at their plotting positions.
    """

    levels: Array
    band: Array
    tested_levels: Array
    tested_shares: Array


def failure_curve(
    posterior: Posterior, at_peak: bool, size: Size | None = None, level: float = USUAL_INTERVAL
) -> Curve:
    """The curve against the nominal peak stress if `at_peak`, or else the recorded strength."""
    model, specimens = posterior.model, posterior.model.specimens
    tested = model.log_peak_stress if at_peak else np.log(specimens.strength)
    size = size or model.sizes[0]
    rows = model.carrier.rows_of(size)
    tested = tested[rows]
    few = list(populations(posterior, posterior.values(9), at_peak, size))
    low, high = (torch.cat([each.quantile(p) for each in few]).median().item() for p in CURVE_RANGE)
    logs = np.linspace(tested.min(initial=low), tested.max(initial=high), CURVE_POINTS)
    values = thinned_draws(posterior, 10 * representative_count(model), least=100, most=500)
    shares = [
        torch.stack([each.cdf(at) for at in as_tensor(logs)], -1)
        for each in populations(posterior, values, at_peak, size)
    ]
    withstood = model.data.outcomes.log_withstood
    lower_ends = None if withstood is None else withstood.numpy()[rows]
    broken, positions = plotting_positions(tested, specimens.censored[rows], lower_ends)
    band = np.quantile(torch.cat(shares).numpy(), band_of(level), axis=0)
    return Curve(np.exp(logs), band, np.exp(broken), positions)
