"""The continuous weakest link."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from weaklink.components.links.weibull.drawing import draw
from weaklink.components.links.weibull.hazards import Hazards
from weaklink.components.links.weibull.strengths import FlawMixture, lowered
from weaklink.errors import require
from weaklink.lazy import dist, torch
from weaklink.model.context import Context
from weaklink.model.geometry import FLAW_KINDS
from weaklink.model.interfaces import Body, ContinuousLink
from weaklink.model.mixture import Mixture
from weaklink.model.parameters import Declaration, Fixed, Parameter, Values, as_tensor
from weaklink.model.tensors import Outcomes
from weaklink.reading.names import id_key

if TYPE_CHECKING:
    from torch import Generator, Tensor

Kind = Literal["length", "surface", "volume"]

MODULI = (0.5, 500.0)
# In natural logs. A unit of size may be far from the specimens', and the modulus small.
MU_HALF_RANGE = 150.0
GUMBEL_SD = math.pi / math.sqrt(6)
ANCHOR_SPECIMENS = 32


@dataclass(frozen=True, kw_only=True)
class Weibull(ContinuousLink):
    """The continuous weakest link: flaws lie at random, and the first overloaded breaks it.

    At the nominal peak stress t, flaws of origin c fail at the rate, for each unit of length,

        a_c (t q(x) rho_c(x) / exp(mu_c + shift(x) + theta))^m_c

    where q is theory's share of the peak and a_c the effective section. mu is flat, and log m
    uniform. Listed defects are point flaws, with `mu_defect` in place of mu.
    """

    name: ClassVar[str] = "weibull"

    flaws: Kind | dict[str, Kind] = "length"
    specimen_effect: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        origins = self.origins()
        require(
            origins is None or len(set(map(id_key, origins))) == len(origins) > 0,
            f"link.flaws is {self.flaws}. Give length, surface or volume; or one of them for each "
            "origin, as in 'link.flaws={pore:volume,scratch:surface}'.",
        )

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

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        from weaklink.model.log_uniform import LogUniform

        declared = dict(super().parameters(context))
        if not self.specimen_effect:
            declared = {"sigma_theta": Fixed(0.0), "sigma_eps": Fixed(0.0)}
        kinds, listed = self.flaw_kinds(context.origins), context.defect_measurements is not None
        labels = context.origins if len(kinds) > 1 else None
        typical, levels = context.typical_log_strength, context.log_levels
        flat = dist.Uniform(as_tensor(typical - MU_HALF_RANGE), as_tensor(typical + MU_HALF_RANGE))
        # A few specimens, from the weakest to the strongest, show where each mu must lie.
        ranks = np.linspace(0, len(levels) - 1, min(len(levels), ANCHOR_SPECIMENS)).astype(int)
        rows = np.argsort(levels)[ranks]
        traced = np.array(context.traced if labels else [len(levels)])
        # Origins that nothing tells apart start with unequal shares, so that they can part.
        expected = traced + 0.5 ** np.arange(1, len(kinds) + 1)
        sizes = np.array([context.log_sizes[kind][rows] for kind in kinds])
        sizes -= np.log(expected / expected.sum() * len(rows))[:, None]
        means = context.covariate_mean
        start = float(np.clip(GUMBEL_SD / context.log_strength_sd, 1, 200))
        declared |= {
            "weibull_modulus": Parameter(LogUniform(*MODULI), labels, start),
            "mu": Parameter(flat, labels, anchor=partial(_anchor, "mu")),
            "flaw_kinds": Fixed([FLAW_KINDS.index(kind) for kind in kinds]),
            "anchor_levels": Fixed(levels[rows]),
            "mu_sizes": Fixed(sizes),
            "mu_covariates": Fixed(means * ~context.from_defects),
            "mu_untraced": Fixed((traced == 0) | listed),
        }
        if listed:
            spread = math.exp(np.median(context.log_sizes["length"])) / 100
            declared |= {
                "mu_defect": Parameter(flat, anchor=partial(_anchor, "mu_defect")),
                "position_sd": Parameter(
                    dist.LogNormal(as_tensor(math.log(spread)), 1.0), None, spread
                ),
                "mu_defect_sizes": Fixed(np.full((1, len(rows)), -math.log(len(rows)))),
                "mu_defect_covariates": Fixed(means),
                "mu_defect_untraced": Fixed([1.0]),
            }
        return declared

    def log_factor(self, values: Values) -> Tensor | None:
        """Jeffreys' prior on the number of failures from a source that none is traced to.

        Under a flat prior, nearly all the posterior would lie where that source is absent.
        """
        terms = []
        for name in ("mu", "mu_defect"):
            if name in values and (untraced := values[f"{name}_untraced"]).any():
                centre, width = _anchor(name, values)
                log_count = (centre - _by_origin(values, name)) / width
                terms.append(((log_count / 2 - width.log()) * untraced).sum(-1))
        return torch.stack(terms).sum(0) if terms else None

    def tail_shape(self) -> Literal["weibull"]:
        return "weibull"

    def confounded(self) -> dict[str, float]:
        return {"sigma_theta": 1.0, "weibull_modulus": 1.0} if self.specimen_effect else {}

    def hazards(self, values: Values, body: Body) -> Hazards:
        kinds = tuple(FLAW_KINDS[int(code)] for code in values["flaw_kinds"].tolist())
        modulus, mu = _by_origin(values, "weibull_modulus"), _by_origin(values, "mu")
        return Hazards(body, kinds, modulus, mu, values.get("mu_defect"), values.get("position_sd"))

    def log_likelihood(self, values: Values, body: Body, outcomes: Outcomes) -> Tensor:
        return self.hazards(values, body).log_likelihood(outcomes)

    def distribution(self, values: Values, body: Body) -> Mixture:
        hazards = self.hazards(values, body)
        peak = FlawMixture.of(hazards)
        return lowered(peak, hazards) if body.at_break else peak

    def draw(self, values: Values, body: Body, generator: Generator) -> Outcomes:
        return draw(self.hazards(values, body), generator)


def _by_origin(values: Values, name: str) -> Tensor:
    """(..., C), though one population's parameters have no labels."""
    return values[name] if len(values["flaw_kinds"]) > 1 else values[name][..., None]


def _anchor(name: str, values: Values) -> tuple[Tensor, Tensor]:
    """Roughly the mu at which as many would break as did, and what changes that number by e."""
    modulus = _by_origin(values, "weibull_modulus")
    width = torch.hypot(1 / modulus, values["sigma_theta"][..., None] / GUMBEL_SD)
    sizes = values[f"{name}_sizes"]
    middle = sizes.logsumexp(-1)
    exposure = values["anchor_levels"] / width[..., None] + (sizes - middle[:, None])
    centre = exposure.logsumexp(-1) * width + middle / modulus
    means = values[f"{name}_covariates"]
    if "beta" in values and values["beta"].shape[-1:] == means.shape and len(means):
        centre = centre - (values["beta"] @ means)[..., None]
    if "batch_effect" in values:
        centre = centre - values["batch_effect"].mean(-1, keepdim=True)
    return centre, width
