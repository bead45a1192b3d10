"""A mixture of Student's t distributions, fitted to weighted points of a posterior."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from weaklink.lazy import torch

if TYPE_CHECKING:
    from torch import Generator, Tensor

DEGREES_OF_FREEDOM = 8
MOST_COMPONENTS, EM_STEPS = 4, 15
# A component takes this many effective points for each dimension.
POINTS_PER_DIMENSION = 6
# This share is the whole posterior's t, widened, so that no component's edge leaves a gap.
DEFENSIVE_SHARE, DEFENSIVE_WIDTH = 0.12, 1.4


@dataclass(frozen=True, eq=False)
class TMixture:
    """shares (K,), centres (K, D), and roots (K, D, D), the Cholesky factors of the scales."""

    shares: Tensor
    centres: Tensor
    roots: Tensor

    @classmethod
    def standard(cls, size: int) -> TMixture:
        identity = torch.eye(size, dtype=torch.float64)
        return cls(identity[0, :1], 0 * identity[:1], identity[None])

    @classmethod
    def fitted(cls, z: Tensor, weights: Tensor) -> TMixture:
        """By EM, from points (N, D) whose weights (N,) sum to their effective number."""
        size = z.shape[1]
        whole = cls._of_memberships(z, weights[None], cls.standard(size).roots[0])
        count = int((weights.sum() / (POINTS_PER_DIMENSION * size)).clamp(1, MOST_COMPONENTS))
        # They start as slices across the direction in which the points lean most.
        centred = z - whole.centres
        order = (centred @ ((weights * centred.square().sum(-1)) @ centred)).argsort()
        slices = (weights[order].cumsum(0) / weights.sum() * count).long()[order.argsort()]
        memberships = slices.clamp_max(count - 1) == torch.arange(count)[:, None]
        for _ in range(EM_STEPS):
            parts = cls._of_memberships(z, memberships * weights, whole.roots[0])
            memberships = parts._log_terms(z).softmax(0)
        return cls(
            torch.cat([(1 - DEFENSIVE_SHARE) * parts.shares, DEFENSIVE_SHARE * whole.shares]),
            torch.cat([parts.centres, whole.centres]),
            torch.cat([parts.roots, DEFENSIVE_WIDTH * whole.roots]),
        )

    @classmethod
    def _of_memberships(cls, z: Tensor, weights: Tensor, prior_root: Tensor) -> TMixture:
        """Weights are (K, N). Each scale is shrunk towards a prior one, as few points need."""
        counts, prior_count = weights.sum(1).clamp_min(1e-9), 3 * z.shape[1]
        centres = weights @ z / counts[:, None]
        centred = z - centres[:, None]
        squares = (centred * weights[..., None]).mT @ centred
        scales = squares + prior_count * prior_root @ prior_root.T
        roots = torch.linalg.cholesky(scales / (counts + prior_count)[:, None, None])
        return cls(counts / counts.sum(), centres, roots)

    def draw(self, count: int, random: Generator) -> Tensor:
        size = self.centres.shape[1]
        chosen = torch.multinomial(self.shares, count, replacement=True, generator=random)
        normal = torch.randn(
            count, size + DEGREES_OF_FREEDOM, generator=random, dtype=torch.float64
        )
        standard = normal[:, :size] / normal[:, size:].square().mean(-1, keepdim=True).sqrt()
        return self.centres[chosen] + (self.roots[chosen] @ standard[..., None])[..., 0]

    def log_density(self, z: Tensor) -> Tensor:
        """Up to a constant that depends on the dimension alone: (N, D) -> (N,)."""
        return self._log_terms(z).logsumexp(0)

    def _log_terms(self, z: Tensor) -> Tensor:
        centred = (z - self.centres[:, None]).mT
        squares = torch.linalg.solve_triangular(self.roots, centred, upper=False).square().sum(1)
        log_scales = self.roots.diagonal(dim1=1, dim2=2).log().sum(1, keepdim=True)
        kernels = -(DEGREES_OF_FREEDOM + z.shape[1]) / 2 * (squares / DEGREES_OF_FREEDOM).log1p()
        return self.shares.log()[:, None] - log_scales + kernels
