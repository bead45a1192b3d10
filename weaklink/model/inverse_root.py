"""The map from a precision to a standard deviation."""

from torch import Tensor
from torch.distributions import PowerTransform

from weaklink.model.parameters import as_tensor


class InverseRoot(PowerTransform):
    def __init__(self) -> None:
        super().__init__(as_tensor(-0.5))

    def log_abs_det_jacobian(self, x: Tensor, y: Tensor) -> Tensor:
        # The base class calls abs(), whose second derivative makes torch import its compiler.
        return (0.5 * y / x).log()
