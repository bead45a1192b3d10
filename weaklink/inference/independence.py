"""Metropolis-Hastings whose proposals do not depend on the chain, for a lone fit.

A `Target` is nearly a standard normal, so a few t distributions propose well. No proposal waits
for the one before it, so thousands are evaluated in one tensor, and none needs a gradient. That
takes a small part of the time of as many leapfrog steps.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from weaklink import progress
from weaklink.inference.mode import evaluate
from weaklink.inference.t_mixture import TMixture
from weaklink.inference.target import Target
from weaklink.lazy import torch

if TYPE_CHECKING:
    from torch import Generator, Tensor

MOST_DIMENSIONS = 30
# Each round of tuning takes this many proposals for each chain.
ROUNDS, ROUND_STEPS = 6, 128
# Of a round's proposals, the effective share at which tuning ends, HMC is better, or it gives up.
GOOD_SHARE, LEAST_SHARE, HOPELESS = 0.45, 0.08, 0.004
# A draw takes as many steps as hold this many effective proposals.
EFFECTIVE_STEPS = 1.2
DRAWS_AT_ONCE = 25


@dataclass(eq=False)
class IndependenceKernel:
    """Chains z (C, D), each with its log weight: the target's density over the proposal's."""

    target: Target
    proposal: TMixture
    z: Tensor
    log_weight: Tensor
    steps_per_draw: int
    random: Generator

    @classmethod
    def tuned(cls, target: Target, chains: int, random: Generator) -> IndependenceKernel | None:
        """With the proposal moved onto the posterior. None if it stays too unlike it."""
        if target.dimension > MOST_DIMENSIONS:
            return None
        proposal, points, counts = TMixture.standard(target.dimension), [], []
        with progress.bar("Warm-up", ROUNDS) as tick:
            for number in range(1, ROUNDS + 1):
                z, log_weights = _weighed(target, proposal, ROUND_STEPS, chains, random)
                weights = log_weights.flatten().softmax(0).nan_to_num()
                share = _effective(weights) / len(weights)
                tick(1)
                if share > GOOD_SHARE or number == ROUNDS or (number > 1 and share < HOPELESS):
                    break
                # No few points may decide the next proposal.
                weights = weights.clamp_max(1 / math.sqrt(len(weights)))
                points.append(z.flatten(0, 1))
                counts.append(weights / weights.sum().clamp_min(1e-300) * _effective(weights))
                proposal = TMixture.fitted(torch.cat(points), torch.cat(counts))
        if share < LEAST_SHARE:
            return None
        steps = math.ceil(EFFECTIVE_STEPS / share)
        kernel = cls(target, proposal, z[0], log_weights[0], steps, random)
        kernel._advance(z[1:], log_weights[1:])
        return kernel

    def select(self, fits: list[int]) -> IndependenceKernel:
        return self

    def sample(self, count: int) -> tuple[Tensor, dict[str, Tensor]]:
        kept, steps = [], self.steps_per_draw
        with progress.bar("Sampling", count) as tick:
            for done in range(0, count, DRAWS_AT_ONCE):
                draws = min(DRAWS_AT_ONCE, count - done)
                shape = draws * steps, len(self.z)
                proposed = _weighed(self.target, self.proposal, *shape, self.random)
                kept.append(self._advance(*proposed)[steps - 1 :: steps])
                tick(draws)
        points = torch.cat(kept).transpose(0, 1)[None]
        return points, {"diverging": torch.zeros(points.shape[:3], dtype=torch.bool)}

    def _advance(self, z: Tensor, log_weights: Tensor) -> Tensor:
        """Accept or reject these proposals in turn. Returns the states (steps, C, D)."""
        z, log_weights = (
            torch.cat([self.z[None], z]),
            torch.cat([self.log_weight[None], log_weights]),
        )
        luck = torch.empty_like(log_weights).exponential_(generator=self.random).numpy()
        weights, chains = log_weights.numpy(), np.arange(z.shape[1])
        held = np.zeros(weights.shape, dtype=np.int64)
        for step in range(1, len(z)):
            accepted = weights[step] + luck[step] > weights[held[step - 1], chains]
            held[step] = np.where(accepted, step, held[step - 1])
        states = z[held[1:], chains]
        self.z, self.log_weight = states[-1], log_weights[held[-1], chains]
        return states


def _weighed(
    target: Target, proposal: TMixture, steps: int, chains: int, random: Generator
) -> tuple[Tensor, Tensor]:
    """Proposed points (steps, C, D), and their log weights (steps, C)."""
    z = proposal.draw(steps * chains, random)
    log_weights = evaluate(target.log_density, z[None], target.chunk)[0] - proposal.log_density(z)
    return z.view(steps, chains, -1), log_weights.view(steps, chains)


def _effective(weights: Tensor) -> float:
    return (weights.sum().square() / weights.square().sum()).nan_to_num().item()
