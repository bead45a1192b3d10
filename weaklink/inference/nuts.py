"""Pyro's No-U-Turn sampler."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

from greenlet import getcurrent, greenlet

from weaklink import workers
from weaklink.inference.kernel import Groups, HmcKernel, drift_and_kick
from weaklink.inference.mcmc import MarkovChain, small_sample
from weaklink.inference.seeds import pyro_session
from weaklink.inference.target import Target
from weaklink.lazy import pyro, torch
from weaklink.model.arrays import Generator, Tensor
from weaklink.model.model import Model
from weaklink.progress import Tick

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
        groups = self.z.split(_group_size(self.target.model))
        # Pyro's own work is over half of a lone group's time, so an idle worker takes a share.
        shares = 2 if len(groups) == 1 and workers.has_idle() else 1
        jobs = [
            (starts.clone(), {row: self._new_seed() for row in rows.tolist()})
            for starts in groups
            for rows in torch.arange(len(starts)).chunk(shares)
        ]
        run = partial(_in_lockstep, self.target, partial(self.chain, count))
        results = workers.run(run, jobs, "Sampling", len(self.z) * count)
        chains = [each for result in results for each in result]
        stats = {name: torch.stack([each[name] for each in chains])[None] for name in chains[0]}
        points = stats.pop("z")
        self.z = points[0, :, -1]
        return points, stats

    def _new_seed(self) -> int:
        return int(torch.randint(2**62, (), generator=self.random))


def _group_size(model: Model) -> int:
    cells = len(model.specimens) * len(model.specimens.zones) * model.cost
    return max(LOCKSTEP_CELLS // cells, 1)


def _in_lockstep(
    target: Target, chain: Any, job: tuple[Tensor, dict[int, int]], tick: Tick
) -> list[Any]:
    """Run a chain from each row of a group's starts that has a seed.

    Each pauses when it needs a gradient, until all of them do. The gradient is always taken for
    the whole group, and each chain has its own random stream, so a chain's draws are the same to
    the last bit whichever others run beside it.
    """
    points, seeds = job
    lockstep, random = getcurrent(), torch.default_generator

    def ask(z: Tensor) -> tuple[Tensor, Tensor]:
        state = random.get_state()
        answer = lockstep.switch(z)
        random.set_state(state)
        return answer

    def run(row: int) -> dict[str, Tensor]:
        random.manual_seed(seeds[row])
        return chain(points[row].clone(), ask, tick)

    with pyro_session(0):
        chains = {row: greenlet(run) for row in seeds}
        # A chain hands over the point that it asks about, and at its end its result.
        said = {row: each.switch(row) for row, each in chains.items()}
        while asking := [row for row, each in chains.items() if not each.dead]:
            for row in asking:
                points[row] = said[row]
            (log_density,), (gradient,) = target.gradient(points[None])
            for row in asking:
                said[row] = chains[row].switch((log_density[row], gradient[row]))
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
        log_density, gradient = ask(at["z"].detach())
        n_steps[-1] += 1
        # Pyro has one step length, so the gradient is scaled to give the kick. The value is exact.
        energy = at["z"].dot(gradient * (-kick / drift))
        torch.neg(log_density, out=energy.detach())
        return energy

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
