"""The population that the tested specimens came from, with the doubt about its defects."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from weaklink.analyses.at_draws import quantile_of
from weaklink.analyses.conditions import conditions
from weaklink.inference.posterior import Posterior
from weaklink.inference.seeds import subseed
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.blocks import BLOCK_CELLS, draw_blocks, draw_count, specimen_cells
from weaklink.model.data.tested_rigs import Size
from weaklink.model.mixture import Mixture
from weaklink.model.model import Model
from weaklink.model.parameters import Values, as_tensor


@dataclass(frozen=True, eq=False)
class Population:
    """A population at S draws: m representative specimens' strengths, and their shares (S, m)."""

    mixture: Mixture
    shares: Tensor

    def cdf(self, level: Tensor) -> Tensor:
        return (self.mixture.cdf(level[..., None]) * self.shares).sum(-1)

    def quantile(self, share: float) -> Tensor:
        means, sds = self.mixture.moments()
        mean = (means * self.shares).sum(-1)
        squares = sds.square() + (means - mean[:, None]).square()
        return quantile_of(self.cdf, share, mean, (squares * self.shares).sum(-1).sqrt())


def representative_count(model: Model) -> int:
    """How many tested specimens stand for the population in one draw.

    Past the budget each draw takes a fresh subsample, which can only widen the bounds.
    """
    specimens = model.specimens
    if not specimens.covariate_names and specimens.defects is None:
        return 1
    return min(len(specimens), max(BLOCK_CELLS // specimen_cells(model), 500))


def log_percentiles(
    posterior: Posterior, values: Values, at_peak: bool, size: Size, share: float
) -> Tensor:
    """At each draw, the log of the level below which this share of the population breaks."""
    blocks = populations(posterior, values, at_peak, size)
    return torch.cat([each.quantile(share) for each in blocks])


def populations(
    posterior: Posterior, values: Values, at_peak: bool, size: Size
) -> Iterator[Population]:
    """New specimens from new lots, with defects like the tested ones.

    The defects' distribution is uncertain too: each draw weights the tested specimens afresh, by
    the Bayesian bootstrap, lots first. One new specimen in m + 1 is weaker in its defects than all
    m tested, so a further one stands for those. Conditions that the lab set have no such tail.
    """
    model = posterior.model
    rng = np.random.default_rng(subseed(posterior.seed, "population"))
    tested = model.carrier.inputs_at(size)
    total, lots = len(tested.batch), tested.batch.numpy()
    members = min(representative_count(model), total)
    known = conditions(model.specimens)
    only_set = known and len(known.columns) == tested.covariates.shape[-1] and not tested.defects
    for block in draw_blocks(model, values, members * specimen_cells(model)):
        rows = np.arange(total) if members == total else rng.choice(total, members, replace=False)
        count = draw_count(model, block)
        weights = rng.exponential(size=(count, members))
        weights *= rng.exponential(size=(count, lots.max() + 2))[:, lots[rows]]
        if known and only_set:  # One specimen stands for each condition.
            _, first, codes = np.unique(known.of_specimen[rows], True, True)
            rows, weights = rows[first], weights @ np.eye(len(first))[codes]
        inputs = replace(tested[torch.tensor(rows)], batch=torch.full((len(rows),), -1))
        mixture = model.strengths(block, inputs, at_peak)
        if members > 1 and not only_set:
            mixture, weights = _with_a_worse_specimen(mixture, weights, rng)
        yield Population(mixture, as_tensor(weights / weights.sum(1, keepdims=True)))


def _with_a_worse_specimen(
    mixture: Mixture, weights: np.ndarray, rng: np.random.Generator
) -> tuple[Mixture, np.ndarray]:
    """Append a specimen whose defects are worse than any that was tested.

    It is the weakest tested one, weakened further by a draw from an exponential tail. The tail's
    scale is drawn from its posterior, given how far apart the weakest few lie.
    """
    means = mixture.moments()[0]
    count, members = means.shape
    few = min(math.ceil(math.sqrt(members)), members - 1)
    lowest, which = means.topk(few + 1, largest=False)
    excess = (lowest[:, -1:] - lowest).sum(-1)
    drop = excess * as_tensor(rng.exponential(size=count) / rng.gamma(few, size=count))

    parts = {name: part.expand(count, members, -1, -1) for name, part in vars(mixture).items()}
    weakest = {name: part[torch.arange(count), which[:, 0], None] for name, part in parts.items()}
    worse = vars(replace(mixture, **weakest).shifted(-drop[:, None]))
    joined = {name: torch.cat([part, worse[name]], 1) for name, part in parts.items()}
    # Each stands for part of the gap on either side of it. The weakest gives up its outer one.
    weights = np.c_[weights, weights.mean(1) * rng.exponential(size=count)]
    weights[np.arange(count), which[:, 0].numpy()] *= rng.uniform(size=count)
    return replace(mixture, **joined), weights
