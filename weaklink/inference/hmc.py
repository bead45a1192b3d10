"""Hamiltonian Monte Carlo that advances many chains of many fits in one tensor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from weaklink import workers
from weaklink.inference.backend import DRAWS, MarkovChain, with_attempts
from weaklink.inference.diagnostics import MAX_DIVERGENT_SHARE, Draws
from weaklink.inference.seeds import generator
from weaklink.inference.target import Target
from weaklink.inference.walk import Walk
from weaklink.lazy import torch

if TYPE_CHECKING:
    from torch import Generator, Tensor

FEW_CHAINS, MOST_CHAINS = 8, 256
# Tensors of this many elements outweigh Python's overhead, and still fit the processor's cache.
BATCH_CELLS = 400_000


@dataclass(frozen=True, kw_only=True)
class Hmc(MarkovChain):
    """Vectorised, Metropolis-corrected HMC: the fastest, above all for many fits.

    Each fit learns its own step size and metric across its chains. By default it has 8 chains of
    500 draws; a small Softmin fit on its own, where chains are cheap, has up to 256 of 250.
    """

    name: ClassVar[str] = "hmc"

    chains: int | None = None
    draws: int | None = None
    target_accept: float = 0.85

    def fits_per_batch(self, cells: int) -> int:
        return max(BATCH_CELLS // (cells * (self.chains or FEW_CHAINS)), 1)

    def run(self, target: Target, seed: int) -> list[Draws]:
        batch, model = target.batch, target.model
        room = BATCH_CELLS // batch.cells
        plain = model.cost == 1 and list(batch.outcomes.endings) == ["located"]
        wide = batch.alone and plain and room >= 64 and self.draws is None
        chains = self.chains or (min(room, MOST_CHAINS) if wide else FEW_CHAINS)
        draws = self.draws or (DRAWS // 2 if chains >= 64 else DRAWS)
        # On smaller tensors, threads spend longer waiting for each other than working.
        large = batch.cells * chains > BATCH_CELLS
        with workers.using() as pool, workers.threads(pool.cores if large else 1):
            return self._run(target, chains, draws, generator(seed, "hmc"))

    def _run(self, target: Target, chains: int, draws: int, random: Generator) -> list[Draws]:
        sample = None
        results: dict[int, Draws] = {}
        fits = list(range(target.fits))
        for attempt in range(self.retries + 1):
            walk = self.warm_up(target, sample, attempt, chains, random)
            target = walk.target
            sample, divergences = walk.sample(draws * 2 ** max(attempt - 1, 0))
            found = target.draws(sample, divergences)
            if self.retries:
                found = _continued(walk, sample, found)
            results |= {
                fit: with_attempts(each, attempt + 1) for fit, each in zip(fits, found, strict=True)
            }
            short = [row for row, each in enumerate(found) if not each.diagnostics.converged]
            if not short:
                break
            target, sample, fits = target.select(short), sample[short], [fits[row] for row in short]
        return list(results.values())


def _continued(walk: Walk, sample: Tensor, found: list[Draws]) -> list[Draws]:
    """Run on, for as long again, the fits that fell short without diverging."""
    allowed = MAX_DIVERGENT_SHARE * sample.shape[1] * sample.shape[2]
    rows = [
        row
        for row, each in enumerate(found)
        if not each.diagnostics.converged and each.diagnostics.divergences < allowed
    ]
    if not rows:
        return found
    walk = walk.select(rows)
    more, divergences = walk.sample(sample.shape[2])
    divergences = [
        found[row].diagnostics.divergences + n for row, n in zip(rows, divergences, strict=True)
    ]
    longer = walk.target.draws(torch.cat([sample[rows], more], 2), divergences)
    return list((dict(enumerate(found)) | dict(zip(rows, longer, strict=True))).values())
