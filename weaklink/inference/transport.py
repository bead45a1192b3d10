"""A transport map that straightens one curved direction of the posterior.

Data may settle the total scatter but not its split between specimens and zones, or bound the
stress of a zone with no failure from above alone. The posterior then bends or leans along that one
direction. It is traced by the mode and curvature of the other coordinates at each step, and the map

    along = G(z_0),    others = mode(z_0) + z_others L(z_0)

makes all of z nearly standard normal. A poor trace costs only speed.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from weaklink.inference import quantile_map
from weaklink.inference.mode import LogDensity, evaluate, find_mode, inverse_root
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.parameters import as_tensor

MOST_STEPS = 24


@dataclass(frozen=True, eq=False)
class Transport:
    """A transport map for F fits of D parameters.

    coefficients: (F, K, 1 + d + d + d * d) for d = D - 1, of a `quantile_map`. Its columns are G,
        the mode, the log diagonal of L, and the rest of L.
    centre (F, 1, D), axes (F, D, D): carry (along, others) to the coordinates traced in.
    """

    coefficients: Tensor
    centre: Tensor
    axes: Tensor

    @classmethod
    def traced(
        cls,
        twice: LogDensity,
        centre: Tensor,
        scale: Tensor,
        direction: Tensor,
        chunk: int,
    ) -> Transport:
        """Traces the map along a direction. `twice` is the log density of the F fits, repeated.

        `centre` and `scale` standardise it. There, it curves along `direction` (F, D).
        """
        axes = torch.linalg.qr(direction[..., None], mode="complete")[0].mT @ scale
        origin, frame = centre.repeat(2, 1, 1), axes.repeat(2, 1, 1)
        trace = _trace(
            lambda y: twice(torch.baddbmm(origin, y, frame)), len(axes), axes.shape[1], chunk
        )
        return cls(as_tensor([quantile_map.fitted(each) for each in trace.numpy()]), centre, axes)

    def __call__(self, z: Tensor) -> tuple[Tensor, Tensor]:
        """(F, C, D) -> points (F, C, D), and the log Jacobian (F, C)."""
        d = z.shape[-1] - 1
        first, rest = z.split([1, d], -1)
        table, log_slope = quantile_map.mapped(first, self.coefficients)
        along, mode, log_sd, shear = table.split([1, d, d, d * d], -1)
        others = rest * log_sd.exp()
        others = mode + others + (others.unsqueeze(-2) @ shear.unflatten(-1, (d, d))).squeeze(-2)
        point = torch.baddbmm(self.centre, torch.cat([along, others], -1), self.axes)
        return point, log_slope + log_sd.sum(-1)

    def select(self, fits: list[int]) -> Transport:
        return replace(self, **{name: each[fits] for name, each in vars(self).items()})


def _trace(log_density: LogDensity, fits: int, size: int, chunk: int) -> Tensor:
    """March both ways along coordinate 0: (F, steps, 1 + columns), log marginal density first."""
    others = torch.arange(1, size)
    point = torch.zeros(2 * fits, size, dtype=torch.float64)
    stride = torch.zeros_like(point)
    stride[:fits, 0], stride[fits:, 0] = 0.5, -0.5
    rows: list[Tensor] = []
    going = torch.ones(2 * fits, dtype=torch.bool)
    for _ in range(MOST_STEPS):
        start = point + stride * going[:, None] if rows else point
        reached, curvature = find_mode(
            log_density, start, others, chunk, tolerance=0.05, most_steps=6
        )
        # The triangular factor of the conditional covariance.
        root = torch.linalg.qr(inverse_root(curvature), mode="r")[1]
        diagonal = root.diagonal(dim1=-2, dim2=-1)
        log_sd = diagonal.abs().log()
        log_p = evaluate(log_density, reached[:, None], chunk) + log_sd.sum(-1, keepdim=True)
        shear = (root / diagonal[..., None]).triu(1).flatten(1)
        row = torch.cat([log_p, reached, log_sd, shear], -1)
        if rows:
            going &= row.isfinite().all(-1)
            row = torch.where(going[:, None], row, rows[-1])
            # Longer strides over flat ground, shorter down a slope.
            change = (row[:, :1] - rows[-1][:, :1]).abs()
            stride = (row[:, 1 : size + 1] - point) * (1.5 / change).clamp(0.6, 1.4)
            going &= row[:, 0] > rows[0][:, 0] - quantile_map.DEPTH
        rows.append(row)
        point = row[:, 1 : size + 1]
        if not going.any():
            break
    both = torch.stack(rows, 1)
    return torch.cat([both[fits:].flip(1), both[:fits]], 1)
