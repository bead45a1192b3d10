"""Pyro's No-U-Turn sampler."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from greenlet import getcurrent, greenlet

from weaklink import workers
from weaklink.inference.kernel import Groups, HmcKernel, drift_and_kick
from weaklink.inference.mcmc import MarkovChain, small_sample
from weaklink.inference.seeds import pyro_session
from weaklink.inference.target import Target
from weaklink.lazy import pyro, torch
from weaklink.model.model import Model
from weaklink.progress import Tick

if TYPE_CHECKING:
    from torch import Generator, Tensor

CHAINS, WARMUP_CHAINS = 4, 8
# Three such steps just pass the half turn at which NUTS stops on a standard normal.
MAX_STEP_SIZE = 1.15
# Up to about this size, a gradient takes as long for several chains as for one.
LOCKSTEP_CELLS = 30_000
TICK_EVERY = 10


@dataclass(frozen=True, kw_only=True)
class Nuts(MarkovChain):
    """Pyro's NUTS, preconditioned from the posterior mode.

    The warm-up is vectorised HMC, whose pooled chains correct the preconditioner and tune the
    step size far sooner than Pyro's chains would, each alone.
    """

    name: ClassVar[str] = "nuts"

    max_tree_depth: int = 8
    """A path has at most 2 to this power steps."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_positive("max_tree_depth")

    def _jobs(self, model: Model) -> int:
        return math.ceil((self.chains or CHAINS) / _group_size(model))

    def _warmup_plan(self, target: Target, attempt: int) -> tuple[int, float]:
        return max(self.chains or CHAINS, WARMUP_CHAINS), 2 / 3

    def _kernels(self, tuned: HmcKernel, attempt: int, count: int) -> Groups:
        drift, kick = drift_and_kick(tuned.step_size.clamp_max(MAX_STEP_SIZE))
        if small_sample(tuned.target):
            # The usual leapfrog gives more tail ESS a draw. It needs shorter steps.
            drift = kick = 0.8 * tuned.step_size
        chain = partial(_chain, drift.item(), kick.item(), self.max_tree_depth)
        return [
            (
                [0],
                NutsKernel(tuned.target, tuned.z[0, : self.chains or CHAINS], chain, tuned.random),
            )
        ]


@dataclass(eq=False)
class NutsKernel:
    """NUTS for the chains z (C, D) of one fit. They run in groups, each on a core."""

    target: Target
    z: Tensor
    chain: Callable[..., dict[str, Tensor]]
    random: Generator

    def select(self, fits: list[int]) -> NutsKernel:
        return self

    def sample(self, count: int) -> tuple[Tensor, dict[str, Tensor]]:
        jobs = [
            (starts.clone(), int(torch.randint(2**62, (), generator=self.random)))
            for starts in self.z.split(_group_size(self.target.model))
        ]
        run = partial(_in_lockstep, self.target, partial(self.chain, count))
        groups = workers.run(run, jobs, "Sampling", len(self.z) * count)
        chains = [each for group in groups for each in group]
        stats = {name: torch.stack([each[name] for each in chains])[None] for name in chains[0]}
        points = stats.pop("z")
        self.z = points[0, :, -1]
        return points, stats


def _group_size(model: Model) -> int:
    cells = len(model.specimens) * len(model.specimens.zones) * model.cost
    return max(LOCKSTEP_CELLS // cells, 1)


def _in_lockstep(target: Target, chain: Any, job: tuple[Tensor, int], tick: Tick) -> list[Any]:
    """Run a chain from each start. Each pauses when it needs a gradient, until all of them do."""
    starts, seed = job
    with pyro_session(seed):
        chains = [greenlet(partial(chain, start, getcurrent().switch, tick)) for start in starts]
        # A chain hands over the point that it asks about, and at its end its result.
        said = {each: each.switch() for each in chains}
        while asking := [each for each in chains if not each.dead]:
            log_density, gradient = target.gradient(torch.stack([said[c] for c in asking])[None])
            for each, *answer in zip(asking, log_density[0], gradient[0], strict=True):
                said[each] = each.switch(answer)
    return list(said.values())


def _chain(
    drift: float,
    kick: float,
    max_tree_depth: int,
    count: int,
    start: Tensor,
    ask: Callable[[Tensor], tuple[Tensor, Tensor]],
    tick: Tick,
) -> dict[str, Tensor]:
    """Runs one chain. Returns its points (count, D) and sample statistics, (count,) each."""
    points, n_steps = [], [0]

    def potential(at: dict[str, Tensor]) -> Tensor:
        z = at["z"].detach()
        log_density, gradient = ask(z)
        n_steps[-1] += 1
        # The value is exact. Pyro has one step length, so the gradient is scaled to give the kick.
        return (z - at["z"]) @ (gradient * (kick / drift)) - log_density

    kernel = pyro.infer.NUTS(
        potential_fn=potential,
        step_size=drift,
        adapt_step_size=False,
        adapt_mass_matrix=False,
        max_tree_depth=max_tree_depth,
    )
    kernel.initial_params = state = {"z": start}
    kernel.setup(warmup_steps=0)
    for number in range(1, count + 1):
        n_steps.append(0)
        state = kernel.sample(state)
        points.append(state["z"].detach())
        if number % TICK_EVERY == 0:
            tick(TICK_EVERY)
    diverging = torch.zeros(count, dtype=torch.bool)
    diverging[kernel.diagnostics()["divergences"]] = True
    steps = torch.tensor(n_steps[1:])
    return {
        "z": torch.stack(points),
        "diverging": diverging,
        "n_steps": steps,
        "reached_max_treedepth": steps == 2**max_tree_depth - 1,
    }
