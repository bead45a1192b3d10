"""Pyro's No-U-Turn sampler."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

from weaklink import workers
from weaklink.inference.backend import MarkovChain, with_attempts
from weaklink.inference.diagnostics import Draws
from weaklink.inference.seeds import generator, global_stream, subseed
from weaklink.inference.target import Target
from weaklink.lazy import torch
from weaklink.progress import Tick

if TYPE_CHECKING:
    from torch import Tensor

TICK_EVERY = 10


@dataclass(frozen=True, kw_only=True)
class Nuts(MarkovChain):
    """Pyro's NUTS, preconditioned from the posterior mode, a chain to each core.

    The first part of the warm-up is pooled over the chains to correct the preconditioner; each
    chain then tunes its step size alone.
    """

    name: ClassVar[str] = "nuts"

    max_tree_depth: int = 8

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_positive("max_tree_depth")

    def run(self, target: Target, seed: int) -> list[Draws]:
        z = target.starts(self.chains or 4, generator(seed, "starts"))
        tuning = self.warmup // 3
        scouting = self.warmup - tuning
        sample, _ = self._chains(
            target, z, scouting // 4, scouting - scouting // 4, self.target_accept, seed, "Warm-up"
        )
        for attempt in range(self.retries + 1):
            target, z = target.rescaled(sample.flatten(1, 2), sample[:, :, -1])
            draws, accept = self.effort(attempt)
            label = f"Sampling, attempt {attempt + 1}" if attempt else "Sampling"
            sample, divergences = self._chains(
                target, z, tuning * (attempt + 1), draws, accept, seed, label
            )
            (result,) = target.draws(sample, [divergences])
            if result.diagnostics.converged:
                break
        return [with_attempts(result, attempt + 1)]

    def _chains(
        self,
        target: Target,
        z: Tensor,
        tuning: int,
        draws: int,
        accept: float,
        seed: int,
        label: str,
    ) -> tuple[Tensor, int]:
        """Points (1, chains, draws, D), and the number of divergences."""
        jobs = [(start.clone(), subseed(seed, label, chain)) for chain, start in enumerate(z[0])]
        chain = partial(self._chain, target, tuning, draws, accept)
        results = workers.run(chain, jobs, label, len(jobs) * (tuning + draws))
        points, divergences = zip(*results, strict=True)
        return torch.stack(points)[None], sum(divergences)

    def _chain(
        self,
        target: Target,
        tuning: int,
        draws: int,
        accept: float,
        job: tuple[Tensor, int],
        tick: Tick,
    ) -> tuple[Tensor, int]:
        import pyro
        from pyro.infer import NUTS

        start, seed = job
        kernel = NUTS(
            potential_fn=lambda at: -target.log_density(at["z"].view(1, 1, -1)).view(()),
            step_size=0.5,
            adapt_mass_matrix=False,
            target_accept_prob=accept,
            max_tree_depth=self.max_tree_depth,
        )
        kernel.initial_params = state = {"z": start}
        points = []
        with global_stream(seed), pyro.validation_enabled(False), torch.enable_grad():
            kernel.setup(tuning)
            for step in range(1, tuning + draws + 1):
                state = kernel.sample(state)
                points.append(state["z"].detach())
                if step % TICK_EVERY == 0:
                    tick(TICK_EVERY)
        return torch.stack(points[tuning:]), len(kernel.diagnostics()["divergences"])
