"""The continuous weakest link."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from weaklink.components.links.weibull.anchor import GUMBEL_SD, Anchor
from weaklink.components.links.weibull.drawing import draw
from weaklink.components.links.weibull.hazards import Hazards
from weaklink.components.links.weibull.size_effect import POWERS
from weaklink.components.links.weibull.strengths import FlawMixture, stress_at_break
from weaklink.errors import InputError, require
from weaklink.lazy import dist
from weaklink.model.arrays import Generator, Tensor
from weaklink.model.data.tensors import Outcomes
from weaklink.model.geometry.effective_sizes import sizes_differ
from weaklink.model.interfaces.components import Body, ContinuousLink, Flaws
from weaklink.model.interfaces.context import Context
from weaklink.model.mixture import Mixture
from weaklink.model.parameters import (
    Declaration,
    Fixed,
    JointParameter,
    Parameter,
    Values,
    as_tensor,
)
from weaklink.reading.names import id_key
from weaklink.registry.component import added, added_key

Kind = Literal["length", "surface", "volume"]

MODULI = (0.5, 500.0)
# In natural logs. A unit of size may be far from the specimens', and the modulus small.
MU_HALF_RANGE = 150.0


@dataclass(frozen=True, kw_only=True)
class Weibull(ContinuousLink):
    """The continuous weakest link: flaws lie at random, and the first overloaded breaks it.

    At the nominal peak stress t, flaws of origin c fail at the rate, for each unit of length,

        a_c (t q(x) rho_c(x) / exp(mu_c + shift(x) + theta))^m_c

    where q is theory's share of the peak and a_c the effective section. mu is flat, and log m
    uniform. Listed defects are point flaws, with `mu_defect` in place of mu. Each risk is
    multiplied by the effective size to the power `size_effect` - 1.
    """

    name: ClassVar[str] = "weibull"
    default_backend: ClassVar[str] = "hmc"

    flaws: Kind | dict[str, Kind] = "length"
    """Where flaws lie: in the length, surface or volume; or one of those for each origin."""
    specimen_effect: bool = False
    """Whether specimens also differ as a whole, which adds sigma_theta and sigma_eps."""
    size_effect: float | Literal["learn"] = added_key(1.0)
    """The power of the effective size in the risk: 0 to 2, or learn. 1 is Weibull's law."""

    def __post_init__(self) -> None:
        super().__post_init__()
        origins = self.origins()
        require(
            origins is None or len(set(map(id_key, origins))) == len(origins) > 0,
            f"link.flaws is {self.flaws}. Give length, surface or volume; or one of them for each "
            "origin, as in 'link.flaws={pore:volume,scratch:surface}'.",
            key="link.flaws",
        )
        power = added(self, "size_effect")
        if power != "learn" and not POWERS[0] <= power <= POWERS[1]:
            remedy = "Give a number from 0 to 2, where 1 is Weibull's own; or learn."
            raise InputError.of_key("link.size_effect", power, remedy)

    def origins(self) -> tuple[str, ...] | None:
        return None if isinstance(self.flaws, str) else tuple(self.flaws)

    def flaw_kinds(self, origins: tuple[str, ...]) -> tuple[str, ...]:
        if isinstance(self.flaws, str):
            return (self.flaws,) * max(len(origins), 1)
        return tuple(self.flaws.values())

    def check(self, context: Context) -> None:
        require(
            context.defect_measurements is None or len(context.origins) <= 1,
            "Listed defects share the modulus of the clear material, so they cannot stand beside "
            "several origins. Leave out data.defects, or else the origins.",
        )
        if added(self, "size_effect") == "learn":
            require(
                context.rigs and sizes_differ(context.rigs, self.flaw_kinds(context.origins)),
                "link.size_effect=learn needs specimens of different sizes, and these hardly "
                "differ in the measure that link.flaws names. Give their sizes in data.dimensions, "
                "or leave out link.size_effect.",
                key="link.size_effect",
            )

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        from weaklink.model.priors.log_uniform import LogUniform

        declared = dict(super().parameters(context))
        if not self.specimen_effect:
            declared = {"sigma_theta": Fixed(0.0), "sigma_eps": Fixed(0.0)}
        kinds, typical = self.flaw_kinds(context.origins), context.typical_log_strength
        labels = context.origins if len(kinds) > 1 else None
        start = float(np.clip(GUMBEL_SD / context.log_strength_sd, 1, 200))
        declared["weibull_modulus"] = Parameter(LogUniform(*MODULI), labels, start)
        if (power := added(self, "size_effect")) == "learn":
            declared["size_effect"] = Parameter(dist.Uniform(*map(as_tensor, POWERS)), start=1.0)
        elif power != 1:
            declared["size_effect"] = Fixed(power)
        flat = dist.Uniform(as_tensor(typical - MU_HALF_RANGE), as_tensor(typical + MU_HALF_RANGE))

        def anchored(name: str, anchor: Anchor) -> Parameter:
            if not anchor.untraced.any():
                return Parameter(flat, labels, anchor=anchor)
            jeffreys = partial(anchor.log_jeffreys, name)
            return JointParameter(flat, labels, anchor=anchor, log_factor=jeffreys)

        declared["mu"] = anchored("mu", Anchor.of_clear_material(context, kinds))
        if context.defect_measurements is not None:
            assert context.rigs is not None
            rigs, index = context.rigs.distinct
            log_blur = np.median(np.log([rig.length / 100 for rig in rigs])[index])
            blur = dist.LogNormal(as_tensor(log_blur), 1.0)
            declared["mu_defect"] = anchored("mu_defect", Anchor.of_listed_defects(context, *kinds))
            declared["position_sd"] = Parameter(blur, start=float(np.exp(log_blur)))
        return declared

    def parameter_meanings(self) -> Mapping[str, str]:
        power = "the risk goes as the effective size to this power; 1 is Weibull's law"
        return {**super().parameter_meanings(), "size_effect": power}

    def size_assumptions(self) -> tuple[str, ...]:
        if added(self, "size_effect") == 1:
            return ()
        return (
            "link.size_effect holds among the tested sizes. Beyond them the strength goes on from "
            "the nearest, by whichever of that law and Weibull's gives the lower strength.",
        )

    def tail_shape(self) -> Literal["weibull"]:
        return "weibull"

    def confounded(self) -> dict[str, float]:
        return {"sigma_theta": 1.0, "weibull_modulus": 1.0} if self.specimen_effect else {}

    def is_textbook(self) -> bool:
        methods = "hazards", "log_likelihood", "distribution", "spread"
        return not self.specimen_effect and self._keeps_model_of(Weibull, *methods)

    def with_usual_flaws(self, kind: str) -> Weibull:
        return replace(self, flaws=kind) if self.flaws == Weibull.flaws else self  # type: ignore[arg-type]

    def learning_size_effect(self) -> Weibull | None:
        # A specimen effect weakens the size effect already, and the two cannot be told apart.
        if self.specimen_effect or added(self, "size_effect") == "learn":
            return None
        learning = replace(self, size_effect="learn")
        return learning if added(learning, "size_effect") == "learn" else None

    def weibull_flaws(self, values: Values, count: int) -> Flaws:
        modulus, mu = values["weibull_modulus"], values["mu"]
        if count == 1:
            modulus, mu = modulus[..., None], mu[..., None]
        return modulus, mu, None if added(self, "size_effect") == 1 else values["size_effect"]

    def hazards(self, values: Values, body: Body) -> Hazards:
        flaws = added(self, "weibull_flaws")(values, len(body.geometry.kinds))
        return Hazards.of(body, flaws, values)

    def log_likelihood(self, values: Values, body: Body, outcomes: Outcomes) -> Tensor:
        return self.hazards(values, body).log_likelihood(outcomes)

    def distribution(self, values: Values, body: Body) -> Mixture:
        hazards = self.hazards(values, body)
        peak = FlawMixture.of(hazards)
        return stress_at_break(peak, hazards) if body.at_break else peak

    def draw(self, values: Values, body: Body, generator: Generator) -> Outcomes:
        return draw(self.hazards(values, body), generator)
