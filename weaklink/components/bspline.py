"""The paper's stress profile."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from weaklink.caution import Caution
from weaklink.components.stresses import require_ordered, zero_sum_directions
from weaklink.errors import require
from weaklink.lazy import dist
from weaklink.model.arrays import Array, Tensor
from weaklink.model.interfaces.components import Quantities, Stress
from weaklink.model.interfaces.context import Context
from weaklink.model.parameters import (
    LOG_ROOT_TWO_PI,
    Declaration,
    Effects,
    Fixed,
    Parameter,
    Values,
    as_tensor,
)

DEFAULT_SIZE = 5
# Exact positions can show a stress raiser over a fifth of the span, if the spline can.
CONTINUOUS_SIZE = 12
# The paper's penalty on the sum of log psi has this standard deviation for each zone.
PENALTY_PER_ZONE = 0.001
# Below this sigma_gamma, the spline is all but fixed at its prior mean.
COLLAPSED = 0.02


def clamped_basis(at: Array, size: int, degree: int) -> Array:
    """The B-spline basis, by Cox and de Boor's recursion, since SciPy's is slow to import."""
    breaks = np.linspace(at[0], at[-1], size - degree + 1)
    basis = np.eye(size - degree)[np.searchsorted(breaks[1:-1], at, side="right")]
    for order in range(1, degree + 1):
        knots = np.pad(breaks, order - 1, mode="edge")
        rising = basis * (at[:, None] - knots[:-order]) / (knots[order:] - knots[:-order])
        basis = np.pad(rising, ((0, 0), (1, 0))) + np.pad(basis - rising, ((0, 0), (0, 1)))
    return basis


@dataclass(frozen=True, kw_only=True)
class BSpline(Stress):
    """A smooth profile learned from where the specimens broke.

    log psi = B gamma, gamma ~ Normal(gamma_0, sigma_gamma), sigma_gamma ~ HalfNormal(scale).
    With a = B'1, gamma stays in the null space of a', so log psi sums to zero exactly. The
    paper's soft constraint leaves the factor Normal(a'gamma_0; 0, sigma_gamma^2 a'a + (0.001 r)^2).
    Under a continuous link the spline is the departure from theory, and has no such factor.
    """

    name: ClassVar[str] = "bspline"
    smooth: ClassVar[bool] = True

    size: int | None = None
    """The number of basis functions: by default at most 5, or 12 under link=weibull."""
    degree: int | None = None
    """The spline's degree; by default cubic, or the highest that the size allows."""
    prior: Literal["flat", "theory"] = "flat"
    """What the prior is centred on: flat or theory."""
    scale: float = 1.0
    """The scale of the half-normal prior on sigma_gamma."""

    def __post_init__(self) -> None:
        self.require_positive("scale")

    def _size_and_degree(self, context: Context) -> tuple[int, int]:
        usual = CONTINUOUS_SIZE if context.continuous else min(DEFAULT_SIZE, len(context.zones))
        size = usual if self.size is None else self.size
        return size, min(3, size - 1) if self.degree is None else self.degree

    def check(self, context: Context) -> None:
        require_ordered(self, context)
        count = len(context.zones)
        size, degree = self._size_and_degree(context)
        require(
            2 <= size <= count,
            f"stress.size is {size}, but {count} zones identify 2 to {count} basis functions. "
            "Change stress.size, or use more zones.",
        )
        require(
            0 <= degree < size,
            f"stress.degree is {degree}. With stress.size={size}, give 0 to {size - 1}.",
        )
        require(
            np.linalg.matrix_rank(self.basis(context)) == size,
            f"These zone edges leave some of the {size} basis functions without a zone of their "
            "own. Lower stress.size, or use stress=zones.",
        )

    def basis(self, context: Context) -> Array:
        """The clamped basis B (r, G), with equally spaced knots between the end midpoints."""
        return clamped_basis(context.zones.midpoints, *self._size_and_degree(context))

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        basis = self.basis(context)
        target = context.log_theory * (self.prior == "theory" and not context.continuous)
        centre = np.linalg.lstsq(basis, target)[0]
        sums = basis.sum(axis=0)
        directions = zero_sum_directions(sums)
        labels = [str(number + 1) for number in range(len(directions))]
        start = self.scale / (20 if context.continuous else 2)
        declared: dict[str, Declaration] = {
            "sigma_gamma": Parameter(dist.HalfNormal(as_tensor(self.scale)), start=start),
            "gamma_free": Effects("sigma_gamma", labels, shown=False),
            "gamma_directions": Fixed(directions),
            "gamma_centre": Fixed(centre @ directions.T @ directions),
            "spline_basis": Fixed(basis.T),
        }
        if context.continuous:
            return declared | {"log_theory": Fixed(context.log_theory)}
        penalty = [(sums @ centre) ** 2, sums @ sums, (PENALTY_PER_ZONE * len(basis)) ** 2]
        return declared | {"spline_penalty": Fixed(penalty)}

    def needs_places(self) -> bool:
        return True

    def fit_cautions(self, context: Context, draws: Values) -> Iterator[Caution]:
        if "spline_penalty" in draws and draws["sigma_gamma"].quantile(0.1) < COLLAPSED:
            yield Caution.notice(
                "collapsed_spline",
                "The data show little departure from the spline's prior profile, so the spline "
                "shrinks onto it and its band may be too narrow.",
                "stress=zones gives a band with no such pull.",
            )

    def _gamma(self, values: Values) -> Tensor:
        return values["gamma_centre"] + values["gamma_free"] @ values["gamma_directions"]

    def log_psi(self, values: Values) -> Tensor:
        spline = self._gamma(values) @ values["spline_basis"]
        return spline if "spline_penalty" in values else spline + values["log_theory"]

    def log_factor(self, values: Values) -> Tensor | None:
        if "spline_penalty" not in values:
            return None
        miss, weight, floor = values["spline_penalty"].tolist()
        variance = values["sigma_gamma"].square() * weight + floor
        return -0.5 * (miss / variance + variance.log()) - LOG_ROOT_TWO_PI

    def derived(self, values: Values) -> Quantities:
        gamma = self._gamma(values)
        return {"gamma": (gamma, [str(number + 1) for number in range(gamma.shape[-1])])}
