"""The map from a precision to a standard deviation."""

from torch import Size, Tensor
from torch.distributions import PowerTransform

from weaklink.model.parameters import as_tensor


class InverseRoot(PowerTransform):
    """The transform x -> x^(-1/2).

    The base class's own methods make torch import sympy and its compiler, for two seconds.
    """

    def __init__(self) -> None:
        super().__init__(as_tensor(-0.5))

    def log_abs_det_jacobian(self, x: Tensor, y: Tensor) -> Tensor:
        return (0.5 * y / x).log()

    def forward_shape(self, shape: Size) -> Size:
        return shape

    inverse_shape = forward_shape
