"""Posterior modes and curvatures, for a batch of fits at once."""

from __future__ import annotations

from collections.abc import Callable

from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.data.tensors import in_chunks

# (F, C, D) -> (F, C)
LogDensity = Callable[[Tensor], Tensor]

MOST_STEPS = 60
# In nats. The mode only starts and scales the samplers, so it need not be exact.
TOLERANCE = 0.01
# Differentiating twice takes about this many times the memory of a gradient.
HESSIAN_COST = 4


def evaluate(log_density: LogDensity, points: Tensor, chunk: int) -> Tensor:
    """The log density with no gradient, and -inf where it is undefined."""
    with torch.no_grad():
        (log_densities,) = in_chunks(lambda part: (log_density(part),), points, chunk)
    return log_densities.nan_to_num(-torch.inf, -torch.inf, -torch.inf)


def derivatives(
    log_density: LogDensity, point: Tensor, free: Tensor, chunk: int
) -> tuple[Tensor, Tensor]:
    """The gradient (F, d) and minus the Hessian (F, d, d) in the `free` columns of (F, D)."""

    # Each copy of the point is differentiated twice along its own direction.
    def along(directions: Tensor) -> tuple[Tensor, Tensor]:
        with torch.enable_grad():
            copies = point[:, None].expand(directions.shape).clone().requires_grad_()
            (gradient,) = torch.autograd.grad(log_density(copies).sum(), copies, create_graph=True)
            (hessian,) = torch.autograd.grad((gradient * directions).sum(), copies)
        return gradient.detach(), hessian

    axes = torch.eye(point.shape[-1], dtype=torch.float64)[free].expand(len(point), -1, -1)
    gradient, hessian = in_chunks(along, axes, max(chunk // HESSIAN_COST, 1))
    hessian = hessian[..., free].nan_to_num(0.0, 0.0, 0.0)
    return gradient[:, 0, free].nan_to_num(0.0, 0.0, 0.0), -(hessian + hessian.mT) / 2


def inverse_root(curvature: Tensor) -> Tensor:
    """L with L'L the inverse of `curvature`, its eigenvalues made positive. Each is (F, d, d)."""
    # Scaling first makes this blind to the units of the covariates.
    unit = curvature.diagonal(dim1=-2, dim2=-1).abs().clamp_min(1e-200).rsqrt()
    eigenvalues, axes = torch.linalg.eigh(curvature * unit[:, None] * unit[..., None])
    return eigenvalues.abs().clamp_min(1e-12).rsqrt()[..., None] * axes.mT * unit[:, None]


def find_mode(
    log_density: LogDensity,
    start: Tensor,
    free: Tensor,
    chunk: int,
    tolerance: float = TOLERANCE,
    most_steps: int = MOST_STEPS,
) -> tuple[Tensor, Tensor]:
    """Newton's method in the `free` columns: the mode (F, D) and the curvature (F, d, d) there."""
    point = start
    lengths = torch.tensor([0, 1, 0.5, 0.2, 0.05, 0.005, 1e-4, 1e-7], dtype=torch.float64)
    for _ in range(most_steps):
        gradient, curvature = derivatives(log_density, point, free, chunk)
        root = inverse_root(curvature)
        whitened = (root @ gradient[..., None]).mT
        step = torch.zeros_like(point)
        step[:, free] = (whitened @ root).squeeze(1)
        moving = whitened.square().sum((1, 2)) / 2 > tolerance
        if not moving.any():
            break
        trials = point[:, None] + lengths[:, None] * step[:, None]
        best = evaluate(log_density, trials, chunk).argmax(1) * moving
        if not best.any():
            break
        point = trials[torch.arange(len(point)), best]
    return point, curvature
