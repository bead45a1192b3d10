"""Hamiltonian transitions for many chains of many fits at once, and their tuning."""

from __future__ import annotations

import math
from typing import Protocol

from weaklink import progress
from weaklink.inference.target import Target
from weaklink.lazy import torch
from weaklink.model.arrays import Generator, Tensor

MAX_STEP_SIZE = 1.3
MAX_LEAPFROG_STEPS = 48
DIVERGENT_ENERGY = 1000.0


class Kernel(Protocol):
    """Tuned chains on a target, which go on from where they last stopped."""

    target: Target

    def sample(self, count: int) -> tuple[Tensor, dict[str, Tensor]]:
        """Points (F, C, count, D), and sample statistics (F, C, count), `diverging` among them."""

    def select(self, fits: list[int]) -> Kernel: ...


# Some of a target's fits, and their chains.
Groups = list[tuple[list[int], Kernel]]


def drift_and_kick(step_size: Tensor) -> tuple[Tensor, Tensor]:
    """How far a leapfrog step moves the position and the momentum.

    The usual leapfrog takes `step_size` for both. With these, a step on a standard normal is an
    exact rotation through that angle, so a target that is nearly one allows longer steps. Any two
    lengths keep volume and are reversible, which is all that the acceptance test needs.
    """
    return step_size.sin(), 2 * (step_size / 2).tan()


class HmcKernel:
    """Hamiltonian Monte Carlo for chains z (F, C, D), with a step size (F, 1, 1) for each fit.

    history: the points passed while tuning, each with its gradient.
    """

    # A standard normal forgets its start after a time of pi / 2, and mirrors it after pi.
    durations = (1.5, 2.5)

    def __init__(self, target: Target, z: Tensor, random: Generator) -> None:
        self.target, self.z, self.random = target, z, random
        self.log_density, self.gradient = self._log_density_and_gradient(z)
        self.history: list[tuple[Tensor, Tensor]] = []
        self.step_size = torch.full_like(z[:, :1, :1], 1.5 / target.dimension**0.25)

    def select(self, fits: list[int]) -> HmcKernel:
        kernel = HmcKernel(self.target.select(fits), self.z[fits], self.random)
        kernel.step_size = self.step_size[fits]
        return kernel

    def tune(self, count: int, target_accept: float) -> Tensor:
        """Adapt the step sizes, by Robbins and Monro. Returns the points, (F, C, count, D)."""
        log_sizes = []
        with progress.bar("Warm-up", count) as tick:
            for number in range(count):
                accept_prob, _ = self._transition()
                error = (accept_prob.mean(1)[:, None, None] - target_accept) / (1 - target_accept)
                change = (error.clamp_min(-4) * 0.5 / math.sqrt(number + 4)).exp()
                self.step_size = (self.step_size * change).clamp_max(MAX_STEP_SIZE)
                self.history.append((self.z, self.gradient))
                log_sizes.append(self.step_size.log())
                tick(1)
        self.step_size = torch.stack(log_sizes[count // 2 :]).mean(0).exp()
        return torch.stack([z for z, _ in self.history[-count:]], 2)

    def sample(self, count: int) -> tuple[Tensor, dict[str, Tensor]]:
        points = self.z.new_empty(*self.z.shape[:2], count, self.z.shape[2])
        diverging = torch.zeros(points.shape[:3], dtype=torch.bool)
        with progress.bar("Sampling", count) as tick:
            for number in range(count):
                diverging[:, :, number] = self._transition()[1]
                points[:, :, number] = self.z
                tick(1)
        return points, {"diverging": diverging}

    def _log_density_and_gradient(self, z: Tensor) -> tuple[Tensor, Tensor]:
        return self.target.gradient(z)

    def _gradient(self, z: Tensor) -> Tensor:
        return self.target.gradient(z)[1]

    def _uniform(self, *shape: int) -> Tensor:
        return torch.rand(shape, generator=self.random, dtype=torch.float64)

    def _path(self) -> tuple[int, Tensor]:
        """A random number of steps, and each chain's jittered step size (F, C, 1)."""
        fits, chains, _ = self.z.shape
        low, high = self.durations
        duration = low + (high - low) * self._uniform().item()
        # Fits share the number of steps. One that needs far shorter steps than the others takes
        # a shorter path, and is redone without them if that was too little.
        quartile = sorted(self.step_size.flatten().tolist())[fits // 4]
        num_steps = min(math.ceil(duration / quartile - 0.4), MAX_LEAPFROG_STEPS)
        jitter = 0.8 + 0.4 * self._uniform(fits, chains, 1)
        return num_steps, self.step_size.clamp_max(duration / num_steps) * jitter

    def _transition(self) -> tuple[Tensor, Tensor]:
        """Makes one proposal a chain. Returns acceptance probabilities and divergences, (F, C)."""
        num_steps, step_size = self._path()
        drift, kick = drift_and_kick(step_size)
        momentum = torch.randn(self.z.shape, generator=self.random, dtype=torch.float64)
        energy = 0.5 * momentum.square().sum(-1) - self.log_density

        momentum = momentum + 0.5 * kick * self.gradient
        z = self.z + drift * momentum
        for _ in range(num_steps - 1):
            momentum = momentum + kick * self._gradient(z)
            z = z + drift * momentum
        log_density, gradient = self._log_density_and_gradient(z)
        momentum = momentum + 0.5 * kick * gradient

        error = 0.5 * momentum.square().sum(-1) - log_density - energy
        error = error.nan_to_num(math.inf, math.inf, math.inf)
        accept_prob = (-error).clamp_max(0).exp()
        accepted = self._uniform(*accept_prob.shape) < accept_prob
        self.log_density = torch.where(accepted, log_density, self.log_density)
        self.z = torch.where(accepted[..., None], z, self.z)
        self.gradient = torch.where(accepted[..., None], gradient, self.gradient)
        return accept_prob, error > DIVERGENT_ENERGY
