"""A prior that tells Pyro's samplers where to start, and in what units. Importing this loads torch.

They start within two units of zero on the real line that they map onto a prior's support. For a
prior as wide as that of `mu`, such a start is hopeless, and the posterior a needle.
"""

from typing import Any

from torch import Size, Tensor
from torch.distributions import AffineTransform, ComposeTransform, biject_to, transform_to
from torch.distributions.constraints import Constraint

from weaklink.lazy import dist


class _Support(Constraint):
    """A prior's support, with a map on which the draws have mean 0 and standard deviation 1."""

    def __init__(self, own: Any, draws: Tensor) -> None:
        self.own, real = own, biject_to(own).inv(draws)
        self.centre, self.width = real.mean(0), real.std(0).clamp_min(1e-6)

    def check(self, value: Tensor) -> Tensor:
        return self.own.check(value)


@biject_to.register(_Support)
@transform_to.register(_Support)
def _onto(support: _Support) -> ComposeTransform:
    units = AffineTransform(support.centre, support.width)
    return ComposeTransform([units, biject_to(support.own)])


class ScaledPrior(dist.TorchDistribution):
    """The same density and the same random values as `base_dist`."""

    arg_constraints: Any = {}  # noqa: RUF012

    def __init__(self, base_dist: Any, support: _Support) -> None:
        self.base_dist, self._support = base_dist, support
        super().__init__(base_dist.batch_shape, validate_args=False)

    @classmethod
    def of(cls, prior: Any, draws: Tensor) -> "ScaledPrior":
        """Scales a prior by posterior draws, (S,) or (S, len(labels))."""
        return cls(prior.expand(draws.shape[1:]), _Support(prior.support, draws))

    @property
    def support(self) -> _Support:
        return self._support

    def expand(self, batch_shape: Any, _instance: Any = None) -> "ScaledPrior":
        return ScaledPrior(self.base_dist.expand(batch_shape), self._support)

    def sample(self, sample_shape: Any = ()) -> Tensor:
        return self.base_dist.sample(Size(sample_shape))

    def log_prob(self, value: Tensor) -> Tensor:
        return self.base_dist.log_prob(value)
