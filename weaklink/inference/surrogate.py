"""HMC steered by a quadratic surrogate of the gradient, for batches of many fits.

A leapfrog step keeps volume and is reversible whatever force kicks it. So the force may be a cheap
regression on the gradients seen in warm-up, as long as the exact density accepts or rejects the
end of the path. A draw then costs one density, where it cost two or three gradients.
"""

from __future__ import annotations

from dataclasses import dataclass

from weaklink.inference.kernel import Groups, HmcKernel
from weaklink.inference.mode import evaluate
from weaklink.inference.target import Target
from weaklink.lazy import torch
from weaklink.model.arrays import Generator, Tensor

POINTS_PER_TERM = 4
# The mean squared miss of the gradient at which about seven proposals in ten are accepted.
WORST_MISS = 1.0
OUTLYING_MISS = 5.0
# Beyond this many standard deviations the squares stop growing, so that no path runs away.
REACH = 3.0
STEP = 0.75


@dataclass(frozen=True, eq=False)
class Surrogate:
    """A quadratic regression of the gradient on the position, for F fits.

    weights: (F, terms, D), of 1, z and the products of pairs. miss: (F,), on unseen points.
    """

    weights: Tensor
    miss: Tensor

    @classmethod
    def fitted(cls, z: Tensor, gradient: Tensor) -> Surrogate:
        """Fits the regression to points and the gradients at them, (F, N, D) each."""
        # What is fitted is the departure from a standard normal's gradient, which is -z.
        terms, departure = _terms(z), gradient + z
        points, count = terms.shape[1:]
        penalty = torch.eye(count, dtype=torch.float64)
        # The few huge gradients at the foot of a wall would spoil the surrogate everywhere else.
        missed = departure.square().sum(-1, keepdim=True)
        for _ in range(2):
            weighted = (terms / (1 + missed / OUTLYING_MISS)).mT
            weights = torch.linalg.solve(weighted @ terms + penalty, weighted @ departure)
            missed = (departure - terms @ weights).square().sum(-1, keepdim=True)
        seen = missed.clamp_max(OUTLYING_MISS).mean((1, 2))
        # Generalised cross-validation turns the miss at these points into that at new ones.
        return cls(weights, seen / (1 - count / points) ** 2)

    def __call__(self, z: Tensor) -> Tensor:
        return _terms(z) @ self.weights - z

    def select(self, fits: list[int]) -> Surrogate:
        return Surrogate(self.weights[fits], self.miss[fits])


class SurrogateKernel(HmcKernel):
    # Steps are cheap, so paths run on past a quarter turn. Successive draws then fall on opposite
    # sides, which settles means sooner. Longer still, and spreads would settle too slowly.
    durations = (2.0, 2.7)

    def __init__(self, target: Target, z: Tensor, random: Generator, surrogate: Surrogate) -> None:
        self.surrogate = surrogate
        super().__init__(target, z, random)
        self.step_size = torch.full_like(self.step_size, STEP)

    def select(self, fits: list[int]) -> SurrogateKernel:
        surrogate = self.surrogate.select(fits)
        return SurrogateKernel(self.target.select(fits), self.z[fits], self.random, surrogate)

    def _gradient(self, z: Tensor) -> Tensor:
        return self.surrogate(z)

    def _log_density_and_gradient(self, z: Tensor) -> tuple[Tensor, Tensor]:
        return evaluate(self.target.log_density, z, self.target.chunk), self.surrogate(z)


def with_surrogates(kernel: HmcKernel, draws: int, accept: float) -> Groups:
    """Splits a kernel's fits into those that a surrogate steers well, and the rest."""
    fits, chains, _ = kernel.z.shape
    needed = -(-POINTS_PER_TERM * _terms(kernel.z).shape[-1] // chains)
    if needed > draws / 2:
        return [(list(range(fits)), kernel)]
    if (more := needed - len(kernel.history)) > 0:
        kernel.tune(more, accept)
    surrogate = Surrogate.fitted(
        *(torch.cat(each, 1) for each in zip(*kernel.history, strict=True))
    )
    close = surrogate.miss < WORST_MISS
    groups = [
        (close, SurrogateKernel(kernel.target, kernel.z, kernel.random, surrogate)),
        (~close, kernel),
    ]
    return [
        (rows, each.select(rows))
        for chosen, each in groups
        if (rows := chosen.nonzero().flatten().tolist())
    ]


def _terms(z: Tensor) -> Tensor:
    near = z.clamp(-REACH, REACH)
    size = z.shape[-1]
    # Each coordinate times the next half of them, going round, meets every pair.
    ahead = torch.cat([near, near[..., : size // 2]], -1).unfold(-1, size, 1)
    products = (ahead * near.unsqueeze(-2)).flatten(-2)
    return torch.cat([torch.ones_like(z[..., :1]), z, products], -1)
