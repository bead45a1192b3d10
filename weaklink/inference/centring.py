"""Removes the funnel between random effects and their scale.

Centred effects sample badly when the data say little about them, and non-centred ones when the
data say much; one posterior may hold both. So each direction of the effects is written as

    x = v b + sqrt(v) w,    v = 1 / (1 / scale^2 + h)

where h and b are the precision and the pull of a normal approximation to the likelihood. Were
that exact, w would be standard normal at every scale. It is a change of variables with its
Jacobian, so a poor approximation costs speed and never correctness.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from weaklink.inference.mode import LogDensity, find_mode, inverse_root
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.parameters import ParameterSpace


@dataclass(frozen=True, eq=False)
class PartialCentring:
    """A partly centred parameterisation, for F fits with E effects among D parameters.

    effects, scales: (E,), the column of each effect and of its log scale.
    precision, pull: (F, 1, E), h and b.
    mixing: (F, E, D), what each direction adds to the effects, and to what moves with them.
    others: (D,), 0 in the effects' columns and 1 elsewhere.
    """

    effects: Tensor
    scales: Tensor
    precision: Tensor
    pull: Tensor
    mixing: Tensor
    others: Tensor

    @classmethod
    def around_mode(
        cls,
        log_density: LogDensity,
        space: ParameterSpace,
        start: Tensor,
        held: list[int],
        chunk: int,
    ) -> tuple[PartialCentring | None, Tensor]:
        """Builds the map at the mode, if there are effects, with a start (F, D) in its terms.

        The scales and the `held` columns stay at `start`, and do not move with the effects.
        """
        groups, scales = space.effect_columns()
        if not groups:
            return None, start
        effects = [column for group in groups for column in group]
        rest = [column for column in range(space.size) if column not in {*effects, *scales, *held}]
        mode, curvature = find_mode(log_density, start, torch.tensor(effects + rest), chunk)
        count = len(effects)
        root = inverse_root(curvature[:, count:, count:])
        follow = -curvature[:, :count, count:] @ root.mT @ root
        marginal = curvature[:, :count, :count] + follow @ curvature[:, count:, :count]
        totals = torch.zeros(len(start), count, dtype=torch.float64)
        axes = torch.zeros_like(marginal)
        for group in groups:
            block = slice(effects.index(group[0]), effects.index(group[-1]) + 1)
            totals[:, block], axes[:, block, block] = torch.linalg.eigh(marginal[:, block, block])
        prior_precision = torch.exp(-2 * mode[:, None, scales])
        precision = (totals[:, None] - prior_precision).clamp_min(0)
        rotated = mode[:, None, effects] @ axes
        mixing = torch.zeros(len(start), count, space.size, dtype=torch.float64)
        mixing[..., effects], mixing[..., rest] = axes.mT, axes.mT @ follow
        others = torch.ones(space.size, dtype=torch.float64)
        others[effects] = 0
        pull = (precision + prior_precision) * rotated
        centring = cls(torch.tensor(effects), torch.tensor(scales), precision, pull, mixing, others)
        return centring, (mode - (rotated @ mixing).squeeze(1)) * others

    def __call__(self, straight: Tensor) -> tuple[Tensor, Tensor]:
        """(F, C, D) -> the model's vectors (F, C, D), and the log Jacobian (F, C)."""
        sd = (torch.exp(-2 * straight.index_select(-1, self.scales)) + self.precision).rsqrt()
        directions = sd * (sd * self.pull + straight.index_select(-1, self.effects))
        return torch.baddbmm(straight * self.others, directions, self.mixing), sd.log().sum(-1)

    def select(self, fits: list[int]) -> PartialCentring:
        return replace(
            self, precision=self.precision[fits], pull=self.pull[fits], mixing=self.mixing[fits]
        )
