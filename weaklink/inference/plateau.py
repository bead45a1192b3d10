"""Makes the log scale of random effects normal, where the data allow that scale to be zero.

Its posterior is then a long plateau that ends in a wall, often with a bump before it. Steps that
cross the plateau fail at the wall, and a search for the mode jumps between the plateau and the
bump. `PartialCentring` leaves the effects independent of their scale, so one slice along the scale
gives its marginal density, and the map takes a standard normal to that.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from weaklink.inference import quantile_map
from weaklink.inference.mode import LogDensity, evaluate
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.parameters import as_tensor

# From the mode, which may lie at either end of the plateau.
SLICE = np.linspace(-14.0, 10.0, 61)
# A plateau is at least this long, in the log of the scale, within HEIGHT nats of the top.
LENGTH, HEIGHT = 3.0, 2.5


@dataclass(frozen=True, eq=False)
class Plateau:
    """A map that makes the log scale in one column normal, for F fits.

    coefficients: (F, K, 1), of a `quantile_map`.
    found: (F,), whether each fit has a plateau. The others are left as they are.
    """

    column: int
    coefficients: Tensor
    found: Tensor

    @classmethod
    def along(
        cls, column: int, log_density: LogDensity, mode: Tensor, chunk: int
    ) -> Plateau | None:
        """Builds the map from a slice through `mode` (F, D); None if no fit has a plateau."""
        points = mode[:, None].repeat(1, len(SLICE), 1)
        points[..., column] += as_tensor(SLICE)
        heights = evaluate(log_density, points, chunk)
        heights = heights - heights.amax(1, keepdim=True)
        found = (heights > -HEIGHT).sum(1) * (SLICE[1] - SLICE[0]) > LENGTH
        if not found.any():
            return None
        traces = torch.stack([heights, points[..., column]], -1).numpy()
        coefficients = [
            quantile_map.fitted(trace[trace[:, 0] > -quantile_map.DEPTH])
            if is_plateau
            else quantile_map.identity(1)
            for trace, is_plateau in zip(traces, found, strict=True)
        ]
        return cls(column, as_tensor(coefficients), found)

    def __call__(self, z: Tensor) -> tuple[Tensor, Tensor]:
        """(F, C, D) -> points (F, C, D), and the log Jacobian (F, C)."""
        before, own, after = z.tensor_split([self.column, self.column + 1], -1)
        log_scale, log_slope = quantile_map.mapped(own, self.coefficients)
        return torch.cat([before, log_scale, after], -1), log_slope

    def pinned(self, z: Tensor) -> tuple[Tensor, Tensor]:
        """Points with this column at its median, and a normal log density to stand for it."""
        mask = self.found[:, None, None] * (torch.arange(z.shape[-1]) == self.column)
        return z * ~mask, -0.5 * (z * mask).square().sum(-1)

    def select(self, fits: list[int]) -> Plateau:
        return replace(self, coefficients=self.coefficients[fits], found=self.found[fits])
