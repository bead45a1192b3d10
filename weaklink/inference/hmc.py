"""Hamiltonian Monte Carlo that advances many chains of many fits in one tensor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from weaklink import workers
from weaklink.inference.diagnostics import Draws
from weaklink.inference.kernel import Groups, HmcKernel
from weaklink.inference.mcmc import MarkovChain, small_sample
from weaklink.inference.surrogate import with_surrogates
from weaklink.inference.target import Target

CHAINS = 8
# Tensors of this many elements outweigh Python's overhead, and still fit the processor's cache.
BATCH_CELLS = 400_000


@dataclass(frozen=True, kw_only=True)
class Hmc(MarkovChain):
    """Vectorised, Metropolis-corrected HMC: the fastest, above all for many fits.

    Each fit learns its own step size and metric across its chains. By default it has 8 chains of
    500 draws, and may stop at 250 if that is enough. One of many fits starts with 4 chains.
    """

    name: ClassVar[str] = "hmc"

    chains: int | None = None
    """The number of chains; by default 8."""
    draws: int | None = None
    """The draws of each chain; by default 250 to 1,000, as the fit needs."""
    target_accept: float = 0.85

    def fits_per_batch(self, cells: int) -> int:
        return max(BATCH_CELLS // (cells * (self.chains or CHAINS)), 1)

    def run(self, target: Target, seed: int) -> list[Draws]:
        # On smaller tensors, threads spend longer waiting for each other than working.
        large = target.data.cells * (self.chains or CHAINS) > BATCH_CELLS
        with workers.using() as pool, workers.threads(pool.cores if large else 1):
            return super().run(target, seed)

    def _warmup_plan(self, target: Target, attempt: int) -> tuple[int, float]:
        if target.data.is_single_fit or attempt:
            return self.chains or CHAINS, 2 / 3
        # A surrogate mends a rough metric, and learns from the rest of the warm-up.
        return self.chains or (CHAINS if self.draws else CHAINS // 2), 1 / 4

    def _stages(self, target: Target, attempt: int, count: int) -> list[int]:
        if target.data.is_single_fit and not (self.chains or self.draws or small_sample(target)):
            return [count // 2] * 4
        return super()._stages(target, attempt, count)

    def _kernels(self, tuned: HmcKernel, attempt: int, count: int) -> Groups:
        # The exact gradient follows a long tail further. It is kept for a fit that is reported on
        # its own, and for the last retry.
        if tuned.target.data.is_single_fit or 0 < attempt == self.retries:
            return [(list(range(tuned.target.fits)), tuned)]
        return with_surrogates(tuned, count, self.target_accept)
