"""What `hmc` and `nuts` share: the warm-up, and what to do when a fit falls short."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

from weaklink.errors import require
from weaklink.inference.backend import Inference
from weaklink.inference.diagnostics import MAX_DIVERGENT_SHARE, MIN_ESS, Draws
from weaklink.inference.kernel import Groups, HmcKernel, Kernel
from weaklink.inference.seeds import generator
from weaklink.inference.target import Target
from weaklink.inference.waiting import foretell_from_warm_up
from weaklink.lazy import torch
from weaklink.model.arrays import Generator, Tensor

DRAWS = 500


def small_sample(target: Target) -> bool:
    """Whether so few specimens broke that the samplers should give up speed for steady tails."""
    return len(target.model.specimens) <= 30


@dataclass(frozen=True, kw_only=True)
class MarkovChain(Inference):
    """A Markov chain sampler that takes more draws, and then retries, until it converges.

    Each retry takes smaller steps, in coordinates learned from the last try.
    """

    chains: int | None = 4
    """The number of chains."""
    warmup: int = 100
    """The steps in which each chain is tuned."""
    draws: int | None = DRAWS
    """The draws of each chain."""
    target_accept: float = 0.8
    """The share of proposals to accept. Raise it if draws diverge."""
    retries: int = 2
    """Further tries, with smaller steps and more draws, if the fit falls short."""

    def __post_init__(self) -> None:
        least = {"chains": 2, "warmup": 10, "draws": 10, "retries": 0}
        for key, limit in least.items():
            value = getattr(self, key)
            require(
                value is None or value >= limit,
                f"inference.{key} is {value}. Give {limit} or more.",
            )
        require(
            0 < self.target_accept < 1,
            f"inference.target_accept is {self.target_accept}. Give a number between 0 and 1.",
        )

    def warm_up(
        self, target: Target, earlier: Tensor | None, attempt: int, random: Generator
    ) -> HmcKernel:
        """Tuned chains for an attempt, counted from 0. `earlier` holds the last one's points."""
        chains, metric_share = self._warmup_plan(target, attempt)
        accept = 1 - (1 - self.target_accept) / 3**attempt
        metric_steps = math.ceil(self.warmup * metric_share)
        if earlier is not None and attempt == 1:
            unskewed = target.unskewed(earlier.flatten(1, 2))
            target, earlier = (unskewed, None) if unskewed else (target, earlier)
        if earlier is None:
            pilot = HmcKernel(target, target.starts(chains, random), random)
            earlier = pilot.tune(metric_steps, accept)[:, :, metric_steps // 4 :]
        kernel = HmcKernel(*target.rescaled(earlier.flatten(1, 2), earlier[:, :, -1]), random)
        kernel.tune((self.warmup - metric_steps) * max(attempt, 1), accept)
        return kernel

    def _warmup_plan(self, target: Target, attempt: int) -> tuple[int, float]:
        """The chains, and the share of the warm-up that learns the metric before the step size."""
        raise NotImplementedError

    def _kernels(self, tuned: HmcKernel, attempt: int, count: int) -> Groups:
        """The kernels that take `count` draws after the warm-up, one for each group of fits."""
        raise NotImplementedError

    def _stages(self, target: Target, attempt: int, count: int) -> list[int]:
        """The draws to take between one check of convergence and the next."""
        return [count, count // 2, count // 2]

    def run(self, target: Target, seed: int) -> list[Draws]:
        random, earlier = generator(seed, self.name), None
        results: dict[int, Draws] = {}
        fits = list(range(target.fits))
        for attempt in range(self.retries + 1):
            count = (self.draws or DRAWS) * 2 ** max(attempt - 1, 0)
            stages = self._stages(target, attempt, count) if self.retries else [count]
            began = time.perf_counter()
            tuned = self.warm_up(target, earlier, attempt, random)
            if target.data.is_single_fit:
                foretell_from_warm_up((time.perf_counter() - began) / self.warmup * count, attempt)
            short: dict[int, Tensor] = {}
            for rows, kernel in self._kernels(tuned, attempt, count):
                found = _sample(kernel, stages, last=attempt == self.retries)
                for row, (draws, points) in zip(rows, found, strict=True):
                    diagnostics = replace(draws.diagnostics, attempts=attempt + 1)
                    results[fits[row]] = replace(draws, diagnostics=diagnostics)
                    if not diagnostics.converged:
                        short[row] = points
            if not short:
                break
            target, fits = tuned.target.select(list(short)), [fits[row] for row in short]
            earlier = torch.stack([points[:, -count:] for points in short.values()])
        return [results[fit] for fit in sorted(results)]


def _sample(kernel: Kernel, stages: list[int], last: bool) -> list[tuple[Draws, Tensor]]:
    """Samples each fit, and extends those that have not converged unless a retry is quicker."""
    most = math.inf if last else sum(stages)
    points, stats = kernel.sample(stages[0])
    fits = list(range(len(points)))
    found: dict[int, tuple[Draws, Tensor]] = {}
    for count in [*stages[1:], 0]:
        results = kernel.target.draws(points, None, **stats)
        found |= zip(fits, zip(results, points, strict=True), strict=True)
        rows = [row for row, draws in enumerate(results) if _may_yet_converge(draws, most)]
        if not (rows and count):
            break
        kernel, fits = kernel.select(rows), [fits[row] for row in rows]
        more, more_stats = kernel.sample(count)
        points = torch.cat([points[rows], more], 2)
        stats = {name: torch.cat([stats[name][rows], more_stats[name]], 2) for name in stats}
    return list(found.values())


def _may_yet_converge(draws: Draws, most: float) -> bool:
    """Whether the fit is short of converging, and might get there within `most` draws a chain."""
    found = draws.diagnostics
    if found.converged or draws.sample_stats["diverging"].mean() >= MAX_DIVERGENT_SHARE:
        return False
    ess = min(found.min_ess_bulk or 1, found.min_ess_tail or 1)
    return ess * most / draws.shape[1] >= MIN_ESS
