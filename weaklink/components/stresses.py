"""The stress profiles that need no spline."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from weaklink.errors import require
from weaklink.lazy import dist
from weaklink.model.arrays import Array, Tensor
from weaklink.model.interfaces.components import Stress
from weaklink.model.interfaces.context import Context
from weaklink.model.parameters import Declaration, Fixed, Parameter, Values, as_tensor


def zero_sum_directions(weights: Array) -> Array:
    """Orthonormal rows, (d - 1, d), that are orthogonal to the positive `weights`.

    Saved draws are coordinates along these rows, so they come from a formula (a Householder
    reflection) and not from a decomposition whose signs may differ between machines.
    """
    mirror = weights / np.linalg.norm(weights)
    mirror[0] += 1
    return (np.eye(len(weights)) - np.outer(mirror, mirror) / mirror[0])[1:]


def require_ordered(stress: Stress, context: Context) -> None:
    require(
        not context.zones.named,
        f"The zones ({', '.join(context.zones.labels)}) are names with no order, so "
        f"stress={stress.name} cannot run along them. For failure modes use stress=zones "
        "link=hardmin; for places along the specimen give their order in zones.labels.",
    )
    require(len(context.zones) > 1, "One zone has no stress profile. Use stress=theory.")


@dataclass(frozen=True, kw_only=True)
class Theory(Stress):
    """The loading's nominal profile, taken as known."""

    name: ClassVar[str] = "theory"

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        return {"log_theory": Fixed(context.log_theory)}

    def is_theory(self) -> bool:
        return True

    def log_psi(self, values: Values) -> Tensor:
        return values["log_theory"]


@dataclass(frozen=True, kw_only=True)
class Parametric(Stress):
    """Theory raised to a learned power, with a bump at each named stress raiser.

    log psi = exponent log theory + sum of raiser[i] exp(-(x - x_i)^2 / 2 width^2), centred.
    exponent ~ Normal(1, exponent_scale) and raiser[i] ~ Normal(0, raiser_scale).
    """

    name: ClassVar[str] = "parametric"
    smooth: ClassVar[bool] = True

    raisers: dict[str, float] | None = None
    """The names and positions of the stress raisers, as in {pin:4,head:48}."""
    width: float | None = None
    """The sd of each bump: by default half a zone, or a tenth of the span under link=weibull."""
    exponent_scale: float = 0.5
    """The prior sd of the exponent about 1."""
    raiser_scale: float = 1.0
    """The prior sd of a bump's height, in log stress."""

    def __post_init__(self) -> None:
        self.require_positive("width", "exponent_scale", "raiser_scale")

    def _bumps(self, context: Context) -> Array:
        zones = context.zones
        width = self.width or (zones.span / 10 if context.continuous else zones.lengths.mean() / 2)
        places = np.array(list((self.raisers or {}).values()))
        return np.exp(-0.5 * ((zones.midpoints - places[:, None]) / width) ** 2)

    def check(self, context: Context) -> None:
        require_ordered(self, context)
        require(
            self.raisers or not context.uniform,
            "stress=parametric has nothing to learn under uniform stress. Name a stress raiser, "
            "as in 'stress.raisers={grip:24}', choose a loading, or use stress=theory.",
        )
        edges = context.zones.edges
        for (name, place), bump in zip(
            (self.raisers or {}).items(), self._bumps(context), strict=True
        ):
            require(
                np.ptp(bump) > 0.01,
                f"The stress raiser '{name}' at {place:g} does not set any zone apart; the zones "
                f"run from {edges[0]:g} to {edges[-1]:g}. Move it, or change stress.width.",
            )

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        bumps = self._bumps(context)
        exponent = Parameter(dist.Normal(1.0, as_tensor(self.exponent_scale)), start=1.0)
        raiser = dist.Normal(0.0, as_tensor(self.raiser_scale))
        return {
            # Any power of a uniform profile is that profile.
            "exponent": Fixed(1.0) if context.uniform else exponent,
            "raiser": Parameter(raiser, list(self.raisers or {})),
            "log_theory": Fixed(context.log_theory),
            "raiser_shapes": Fixed(bumps - bumps.mean(axis=1, keepdims=True)),
        }

    def needs_places(self) -> bool:
        return True

    def log_psi(self, values: Values) -> Tensor:
        raised = values["raiser"] @ values["raiser_shapes"]
        return values["exponent"][..., None] * values["log_theory"] + raised


@dataclass(frozen=True, kw_only=True)
class FreeZones(Stress):
    """One free value a zone, for failure modes or a profile with no smooth shape.

    log psi is Normal(theory, sd) in every direction that sums to zero.
    """

    name: ClassVar[str] = "zones"

    sd: float = 1.0
    """The prior sd of log psi about theory."""

    def __post_init__(self) -> None:
        self.require_positive("sd")

    def check(self, context: Context) -> None:
        require(len(context.zones) > 1, "One zone has no stress profile. Use stress=theory.")

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        directions = zero_sum_directions(np.ones(len(context.zones)))
        labels = [str(number + 1) for number in range(len(directions))]
        return {
            "zone_contrast": Parameter(dist.Normal(0.0, as_tensor(self.sd)), labels, shown=False),
            "zone_directions": Fixed(directions),
            "log_theory": Fixed(context.log_theory),
        }

    def needs_places(self) -> bool:
        return True

    def log_psi(self, values: Values) -> Tensor:
        return values["log_theory"] + values["zone_contrast"] @ values["zone_directions"]
