"""Priors that are stated for a power of their parameter. Importing this loads torch."""

from typing import Any

from torch import Size, Tensor
from torch.distributions import PowerTransform, constraints

from weaklink.lazy import dist
from weaklink.model.parameters import as_tensor


class Power(PowerTransform):
    """The transform x -> x^exponent.

    The base class's own methods make torch import sympy and its compiler, for two seconds.
    """

    def __init__(self, exponent: float) -> None:
        super().__init__(as_tensor(exponent))

    def log_abs_det_jacobian(self, x: Tensor, y: Tensor) -> Tensor:
        return (self.exponent.abs() * y / x).log()

    def forward_shape(self, shape: Size) -> Size:
        return shape

    inverse_shape = forward_shape


class ReciprocalUniform(dist.TransformedDistribution):
    """A prior that is flat in 1 / x, with bounds that the samplers can transform away."""

    def __init__(self, low: float, high: float) -> None:
        self.bounds = low, high
        super().__init__(dist.Uniform(as_tensor(1 / high), as_tensor(1 / low)), Power(-1))

    @property
    def support(self) -> constraints.Constraint:
        return constraints.interval(*self.bounds)

    def expand(self, batch_shape: Any, _instance: Any = None) -> Any:
        return super().expand(batch_shape, _instance=ReciprocalUniform(*self.bounds))
