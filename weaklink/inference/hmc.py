"""Hamiltonian Monte Carlo that advances many chains of many fits in one tensor."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from weaklink import progress, workers
from weaklink.inference.backend import MarkovChain, with_attempts
from weaklink.inference.diagnostics import Draws
from weaklink.inference.seeds import generator
from weaklink.inference.target import Target, cells
from weaklink.lazy import torch

if TYPE_CHECKING:
    from torch import Generator, Tensor

# A standard normal forgets its start after a time of pi / 2.
DURATIONS = (1.1, 2.3)
MOST_LEAPS = 64
DIVERGENT_ENERGY = 1000.0
FEW_CHAINS, MANY_CHAINS = 8, 32
# Tensors of this many elements outweigh Python's overhead and stay near the processor's cache.
BATCH_CELLS = 250_000


@dataclass(frozen=True, kw_only=True)
class Hmc(MarkovChain):
    """Vectorised, Metropolis-corrected HMC: the fastest, above all for many fits.

    Each fit learns its own step size and metric across its chains. With no `chains`, a small
    fit on its own gets 32 and any other 8.
    """

    name: ClassVar[str] = "hmc"

    chains: int | None = None
    warmup: int = 100
    draws: int = 500
    target_accept: float = 0.85

    def fits_per_batch(self, cells: int) -> int:
        return max(BATCH_CELLS // (cells * (self.chains or FEW_CHAINS)), 1)

    def run(self, target: Target, seed: int) -> list[Draws]:
        size = cells(target.model, target.batch)
        small = target.fits == 1 and size * MANY_CHAINS <= BATCH_CELLS
        chains = self.chains or (MANY_CHAINS if small else FEW_CHAINS)
        # On smaller tensors, threads spend longer waiting for each other than working.
        large = target.batch.cells * chains >= 2 * BATCH_CELLS
        with workers.using() as pool, workers.threads(pool.cores if large else 1):
            return self._run(target, chains, generator(seed, "hmc"))

    def _run(self, target: Target, chains: int, random: Generator) -> list[Draws]:
        tuning = self.warmup // 3
        scouting = self.warmup - tuning
        walk = _Walk(target, target.starts(chains, random), random)
        sample = walk.tune(scouting, self.target_accept)[:, :, scouting // 4 :]
        results: dict[int, Draws] = {}
        fits = list(range(target.fits))
        for attempt in range(self.retries + 1):
            target, z = target.rescaled(sample.flatten(1, 2), sample[:, :, -1])
            draws, accept = self.effort(attempt)
            walk = _Walk(target, z, random, stretch=1.5**attempt)
            walk.tune(tuning * (attempt + 1), accept)
            sample, divergences = walk.sample(draws)
            found = target.draws(sample, divergences)
            results |= {
                fit: with_attempts(each, attempt + 1) for fit, each in zip(fits, found, strict=True)
            }
            short = [row for row, each in enumerate(found) if not each.diagnostics.converged]
            if not short:
                break
            target, sample, fits = target.select(short), sample[short], [fits[row] for row in short]
        return list(results.values())


class _Walk:
    """Chains (F, C, D) on a target, with a step size (F, 1, 1) for each fit."""

    def __init__(self, target: Target, z: Tensor, random: Generator, stretch: float = 1.0) -> None:
        self.target, self.z, self.random, self.stretch = target, z, random, stretch
        self.height, self.slope = target.gradient(z)
        self.step = torch.full_like(z[:, :1, :1], 1.2 * target.dimension**-0.25 / stretch)

    def tune(self, count: int, accept: float) -> Tensor:
        """Adapt the step sizes. Returns the points passed, (F, C, count, D)."""
        points, steps = [], []
        with progress.bar("Warm-up", count) as tick:
            for number in range(count):
                chance, _ = self._transition()
                error = (chance.mean(1)[:, None, None] - accept) / (1 - accept)
                gain = 0.5 / math.sqrt(number + 4)
                self.step = (self.step * (gain * error.clamp_min(-4)).exp()).clamp_max(1.2)
                points.append(self.z)
                steps.append(self.step)
                tick(1)
        self.step = torch.stack(steps[count // 2 :]).log().mean(0).exp()
        return torch.stack(points, 2)

    def sample(self, count: int) -> tuple[Tensor, list[int]]:
        """Points (F, C, count, D), and each fit's number of divergences."""
        points = self.z.new_empty(*self.z.shape[:2], count, self.z.shape[2])
        divergences = torch.zeros(self.target.fits, dtype=torch.int64)
        with progress.bar("Sampling", count) as tick:
            for number in range(count):
                divergences += self._transition()[1].sum(1)
                points[:, :, number] = self.z
                tick(1)
        return points, divergences.tolist()

    def _uniform(self, *shape: int) -> Tensor:
        return torch.rand(shape, generator=self.random, dtype=torch.float64)

    def _transition(self) -> tuple[Tensor, Tensor]:
        """One proposal a chain: its chance of acceptance, and whether it diverged, (F, C) each."""
        fits, chains, _ = self.z.shape
        low, high = DURATIONS
        duration = self.stretch * (low + (high - low) * self._uniform().item())
        # Fits share the number of leaps. One that needs far shorter steps than the others takes
        # a shorter path, and is redone without them if that was too little.
        leaps = min(math.ceil(duration / self.step.quantile(0.2).item() - 0.3), MOST_LEAPS)
        step = self.step.clamp_max(duration / leaps) * (0.8 + 0.4 * self._uniform(fits, chains, 1))
        momentum = torch.randn(self.z.shape, generator=self.random, dtype=torch.float64)
        energy = 0.5 * momentum.square().sum(-1) - self.height
        z, height, slope = self.z, self.height, self.slope
        for leap in range(leaps):
            momentum = momentum.addcmul(step, slope, value=1.0 if leap else 0.5)
            z = z.addcmul(step, momentum)
            height, slope = self.target.gradient(z)
        momentum = momentum.addcmul(step, slope, value=0.5)
        error = 0.5 * momentum.square().sum(-1) - height - energy
        error = error.nan_to_num(math.inf, math.inf, math.inf)
        chance = (-error).clamp_max(0).exp()
        taken = self._uniform(fits, chains) < chance
        self.height = torch.where(taken, height, self.height)
        self.z = torch.where(taken[..., None], z, self.z)
        self.slope = torch.where(taken[..., None], slope, self.slope)
        return chance, error > DIVERGENT_ENERGY
