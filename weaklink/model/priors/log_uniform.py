"""A prior that is flat in the log. Importing this loads torch."""

import math
from typing import Any

from torch.distributions import ExpTransform, constraints

from weaklink.lazy import dist
from weaklink.model.parameters import as_tensor


class LogUniform(dist.TransformedDistribution):
    """A prior that is flat in the log, with bounds that the samplers can transform away."""

    def __init__(self, low: float, high: float) -> None:
        self.bounds = low, high
        logs = dist.Uniform(as_tensor(math.log(low)), as_tensor(math.log(high)))
        super().__init__(logs, ExpTransform())

    @property
    def support(self) -> constraints.Constraint:
        return constraints.interval(*self.bounds)

    def expand(self, batch_shape: Any, _instance: Any = None) -> Any:
        expanded = LogUniform(*self.bounds)
        return super().expand(batch_shape, _instance=expanded)
