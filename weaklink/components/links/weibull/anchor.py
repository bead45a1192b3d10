"""Roughly where mu must lie, given the other parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from weaklink.lazy import torch
from weaklink.model.arrays import Array, Indices, Tensor
from weaklink.model.interfaces.context import Context
from weaklink.model.parameters import Values, as_tensor
from weaklink.model.priors.knowledge import GUMBEL_SD

SPECIMENS = 32


@dataclass(frozen=True, eq=False)
class Anchor:
    """A rough estimate of mu for C sources of failure, from k specimens at even ranks.

    levels: (k,), their log peak stresses. log_sizes: (C, k).
    log_exposure: (C, k), how much of each source a specimen holds for each failure from it.
    covariates: (p,), their means. untraced: (C,), true where no failure is known to be from it.
    """

    levels: Tensor
    log_sizes: Tensor
    log_exposure: Tensor
    covariates: Tensor
    untraced: Tensor
    mean_lot_effect: Callable[[Values], Tensor | None] | None

    @classmethod
    def of_clear_material(cls, context: Context, kinds: tuple[str, ...]) -> Anchor:
        rows = _rows_at_even_ranks(context.log_levels)
        traced = np.array(context.traced if len(kinds) > 1 else [len(context.log_levels)])
        # Origins that nothing tells apart start with unequal shares, so that they can part.
        expected = traced + 0.5 ** np.arange(1, len(kinds) + 1)
        sizes = np.array([context.log_sizes[kind][rows] for kind in kinds])
        return cls(
            as_tensor(context.log_levels[rows]),
            as_tensor(sizes),
            as_tensor(sizes - np.log(expected / expected.sum() * len(rows))[:, None]),
            as_tensor(context.covariate_mean * ~context.from_defects),
            as_tensor((traced == 0) | (context.defect_measurements is not None)),
            context.mean_lot_effect,
        )

    @classmethod
    def of_listed_defects(cls, context: Context, kind: str) -> Anchor:
        rows = _rows_at_even_ranks(context.log_levels)
        return cls(
            as_tensor(context.log_levels[rows]),
            as_tensor(context.log_sizes[kind][None, rows]),
            as_tensor(np.full((1, len(rows)), -math.log(len(rows)))),
            as_tensor(context.covariate_mean),
            as_tensor([1.0]),
            context.mean_lot_effect,
        )

    def _by_source(self, value: Tensor) -> Tensor:
        """The value as (..., C). With one source it has no such dimension of its own."""
        return value if len(self.untraced) > 1 else value[..., None]

    def __call__(self, values: Values) -> tuple[Tensor, Tensor]:
        """The centre and width of mu, to precondition the sampler.

        At the centre, as many would break as did. One width changes that number by a factor e.
        """
        modulus = self._by_source(values["weibull_modulus"])
        width = torch.hypot(1 / modulus, values["sigma_theta"][..., None] / GUMBEL_SD)
        exposure = self.log_exposure
        if "size_effect" in values:
            exposure = exposure + (values["size_effect"][..., None, None] - 1) * self.log_sizes
        middle = exposure.logsumexp(-1)
        risks = self.levels / width[..., None] + (exposure - middle[..., None])
        centre = risks.logsumexp(-1) * width + middle / modulus
        means = self.covariates
        if "beta" in values and values["beta"].shape[-1:] == means.shape and len(means):
            centre = centre - (values["beta"] @ means)[..., None]
        if self.mean_lot_effect and (effect := self.mean_lot_effect(values)) is not None:
            centre = centre - effect[..., None]
        return centre, width

    def log_jeffreys(self, name: str, values: Values) -> Tensor:
        """Jeffreys' prior on the number of failures from each source that none is traced to.

        Under a flat prior, nearly all the posterior would lie where that source is absent.
        """
        centre, width = self(values)
        log_count = (centre - self._by_source(values[name])) / width
        return ((log_count / 2 - width.log()) * self.untraced).sum(-1)


def _rows_at_even_ranks(levels: Array) -> Indices:
    ranks = np.linspace(0, len(levels) - 1, min(len(levels), SPECIMENS)).astype(int)
    return np.argsort(levels)[ranks]
