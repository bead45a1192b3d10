"""The `knot_decay` strength model."""

# Without this, the annotations `torch.Tensor` would load torch on import.
from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import ClassVar

from weaklink.plugin import (
    Context,
    Declaration,
    Fixed,
    InputError,
    Inputs,
    LogLinear,
    Parameter,
    Values,
    as_tensor,
    dist,
    torch,
)


@dataclass(frozen=True, kw_only=True)
class KnotDecay(LogLinear):
    """Log-linear, and a knot also weakens other zones, less so with distance.

    m_j = mu + X_j'beta + sum over knots k outside zone j of (size_k'beta) exp(-d_jk / decay_length)

    d_jk is the distance from the knot to the nearer end of the zone. Each of `sizes` is both a
    covariate and a column of the defect list, so edge and inner knots have a beta each.
    decay_length ~ LogNormal(log decay_median, decay_log_sd), in the unit of the positions.
    """

    name: ClassVar[str] = "knot_decay"
    # Its tensors have a dimension for the knots of a board, of which there are about this many.
    cost: ClassVar[int] = 12

    sizes: tuple[str, ...] = ("inner_area", "edge_area")
    """The measurements of a knot that weaken the zones nearby."""
    decay_median: float = 4.0
    """The prior's median of the length over which a knot's effect decays."""
    decay_log_sd: float = 1.0
    """The prior's standard deviation of the log of that length."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_positive("decay_median", "decay_log_sd")
        if not self.sizes or len(set(self.sizes)) < len(self.sizes):
            raise InputError(f"strength.sizes is {list(self.sizes)}. Name each knot size once.")

    def check(self, context: Context) -> None:
        if context.continuous:
            raise InputError(
                "This link takes each knot as a flaw at its own position, which leaves "
                "strength=knot_decay nothing to do. Use strength=loglinear."
            )
        self._require_sizes(context.defect_measurements or ())
        for size in self.sizes:
            if size not in context.covariate_names:
                raise InputError(
                    f"strength=knot_decay needs '{size}' as a covariate. Add it to "
                    "data.covariates, or leave it out of strength.sizes."
                )

    def _require_sizes(self, columns: Collection[str]) -> None:
        if not set(self.sizes) <= set(columns):
            raise InputError(
                f"strength=knot_decay needs a list of knots with {' and '.join(self.sizes)}. Give "
                "one in data.defects, or name its columns in strength.sizes."
            )

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        prior = dist.LogNormal(as_tensor(math.log(self.decay_median)), as_tensor(self.decay_log_sd))
        picks = [[name == size for size in self.sizes] for name in context.covariate_names]
        return {
            **super().parameters(context),
            "decay_length": Parameter(prior, start=self.decay_median),
            "size_columns": Fixed(picks),
        }

    def mean(self, values: Values, inputs: Inputs) -> torch.Tensor:
        # Specimens to predict have not been through `check`.
        self._require_sizes(inputs.defects)
        sizes = torch.stack([inputs.defects[size] for size in self.sizes], -1)
        per_size = values["beta"] @ values["size_columns"]
        effect = (sizes * per_size[..., None, None, :]).sum(-1)  # (..., n, D)
        gap, outside = _gaps(inputs.defects["position"], inputs.edges)
        reach = torch.exp(-gap / values["decay_length"][..., None, None, None]) * outside
        return super().mean(values, inputs) + (effect[..., None] * reach).sum(-2)


def _gaps(position: torch.Tensor, edges: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """Each knot's distance from each zone, and whether it lies outside it: (..., n, D, r) each."""
    at, left, right = position[..., None], edges[:-1], edges[1:]
    # As in `Zones.locate`, so that no knot counts twice: a zone holds its left edge, the last both.
    slack = 1e-9 * (edges[-1] - edges[0])
    ends = torch.cat([right[:-1] - slack, right[-1:] + slack])
    return torch.maximum(left - at, at - right).clamp_min(0), (at < left - slack) | (at >= ends)
