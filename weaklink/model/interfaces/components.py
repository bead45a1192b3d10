"""The three kinds of model component.

A component declares parameters, then computes with pure torch functions of their values. Those
functions must broadcast over the leading dimensions `...` of the values.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.lazy import dist, torch
from weaklink.model.arrays import Generator, Tensor
from weaklink.model.data.tensors import Inputs, Outcomes
from weaklink.model.geometry.effective_sizes import Geometry
from weaklink.model.interfaces.context import Context
from weaklink.model.mixture import Mixture
from weaklink.model.parameters import Declaration, Fixed, Parameter, Values, as_tensor
from weaklink.registry.component import Component

# A named quantity: its value, (...) or (..., len(labels)), and its labels.
Quantities = dict[str, tuple[Tensor, Sequence[str] | None]]
# The moduli and the mu of C flaw populations, (..., C) each, and the power (...) of their size.
Flaws = tuple[Tensor, Tensor, Tensor | None]


@dataclass(frozen=True, kw_only=True)
class ModelComponent(Component):
    # Roughly the size of its largest tensor, in multiples of specimens x zones.
    cost: ClassVar[int] = 1

    def check(self, context: Context) -> None:
        """Raise `InputError` if this component cannot be fitted to such data."""

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        return {}

    def log_factor(self, values: Values) -> Tensor | None:
        """A further term (...) of the log prior."""
        return None

    def derived(self, values: Values) -> Quantities:
        """Further quantities for the summary."""
        return {}

    def fit_cautions(self, context: Context, draws: Values) -> Iterable[Caution]:
        """Reasons to doubt a fit, given the posterior draws (S, ...) of every parameter."""
        return ()

    def parameter_meanings(self) -> Mapping[str, str]:
        """A few words on its parameters, by name, for the report's table of them."""
        return {}

    def is_textbook(self) -> bool:
        """Whether it is plain log-linear regression, or the plain Weibull, with the usual priors.

        `task=design` then needs no sampler for it.
        """
        return False

    def _keeps_model_of(self, base: type, *methods: str) -> bool:
        """Whether a subclass of `base` leaves its priors and these methods as they are."""
        names = ("parameters", "log_factor", *methods)
        return all(getattr(type(self), name) is getattr(base, name) for name in names)


@dataclass(frozen=True, kw_only=True)
class Strength(ModelComponent):
    """Gives the mean log strength of every zone."""

    kind: ClassVar[str] = "strength"

    def mean(self, values: Values, inputs: Inputs) -> Tensor:
        """The mean log strength m of each zone, (..., n, r)."""
        raise NotImplementedError

    def extra_variance(self, values: Values, inputs: Inputs) -> Tensor | None:
        """Variance (..., n) of an unseen normal shift of a whole specimen, such as a new lot's."""
        return None

    def mean_lot_effect(self, values: Values) -> Tensor | None:
        """The mean (...) of the tested lots' effects, which helps a link to place its `mu`."""
        return None

    def allows_for_lots(self) -> bool:
        """Whether the component allows for a random effect of lots."""
        return type(self).extra_variance is not Strength.extra_variance

    def for_lots(self, several: bool) -> Strength:
        """The matching component for several lots, or for one; by default itself."""
        return self


@dataclass(frozen=True, kw_only=True)
class Stress(ModelComponent):
    """Gives the relative stress of every zone."""

    kind: ClassVar[str] = "stress"
    # Whether it suits any number of zones. A continuous link then gives it many short ones.
    smooth: ClassVar[bool] = False

    def log_psi(self, values: Values) -> Tensor:
        """The log relative stress of each zone, (..., r), summing to zero."""
        raise NotImplementedError

    def is_theory(self) -> bool:
        """Whether the profile is the loading's theory, whatever the data."""
        return False

    def needs_places(self) -> bool:
        """Whether theory should take its place when nothing says where the specimens broke."""
        return False


@dataclass(frozen=True, eq=False)
class Chain:
    """Specimens as chains of zones.

    capacity: (..., n, r), m - log psi: the load level, in logs, that each zone takes on average.
    spread: (..., n), the standard deviation s of the normal shift that a specimen's zones share.
    length: (r,), zone lengths in units of the mean tested zone length.
    """

    capacity: Tensor
    spread: Tensor
    length: Tensor

    def rows(self, index: Tensor) -> Chain:
        capacity = self.capacity.mT[..., index].mT
        return replace(self, capacity=capacity, spread=self.spread[..., index])


@dataclass(frozen=True, kw_only=True)
class Link(ModelComponent):
    """Turns a chain into the distribution of its log failure level t and its failure zone.

    The model converts between t and the recorded strength, and handles unknown zones.
    The base class declares the specimen effect: 1 / sigma_theta^2 ~ Gamma(shape, rate).
    """

    kind: ClassVar[str] = "link"
    # Whether zones may be cut up and their lengths changed, as predicting another rig needs.
    has_size_effect: ClassVar[bool] = False
    continuous: ClassVar[bool] = False
    # The backend that fits it, unless the user or the task chooses one.
    default_backend: ClassVar[str] = "nuts"

    sigma_eps: float = 0.01
    """The measurement error, in log strength."""
    precision_shape: float = 0.001
    """The shape of the gamma prior on 1 / sigma_theta^2."""
    precision_rate: float = 0.001
    """Its rate."""

    def __post_init__(self) -> None:
        require(self.sigma_eps >= 0, f"link.sigma_eps is {self.sigma_eps}. Give 0 or more.")
        self.require_positive("precision_shape", "precision_rate")

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        from weaklink.model.priors.power import Power

        precision = dist.Gamma(as_tensor(self.precision_shape), as_tensor(self.precision_rate))
        prior = dist.TransformedDistribution(precision, Power(-0.5))
        return {
            "sigma_theta": Parameter(prior, start=context.log_strength_sd),
            "sigma_eps": Fixed(self.sigma_eps),
        }

    def confounded(self) -> dict[str, float]:
        """Weights of the log parameters in a combination that the data may hardly determine."""
        return {}

    def tail_shape(self) -> Literal["weibull", "lognormal"] | None:
        """The distribution that its weakest strengths follow, if it is one of these."""
        return None

    def zones_are_alike(self) -> bool:
        """Whether no zone has a parameter of its own, so that the zones may be laid out anew."""
        return True

    def needs_zones(self) -> bool:
        return True

    def records_learned_stress(self) -> bool:
        """Whether a strength recorded in the failure zone holds the learned stress, or theory's."""
        return True

    def spread(self, values: Values) -> Tensor:
        """The standard deviation s (...) of the normal shift that a specimen's zones share."""
        return torch.hypot(values["sigma_theta"], values["sigma_eps"])

    def log_density(self, values: Values, chain: Chain, level: Tensor, zone: Tensor) -> Tensor:
        """The joint log density (..., n) of failure at `level`, in `zone`.

        `level` and `zone` have shape (..., n), and may have more leading dimensions than `chain`.
        """
        raise NotImplementedError

    def predictive(self, values: Values, chain: Chain) -> Mixture:
        raise NotImplementedError

    def simulate(self, values: Values, chain: Chain, generator: Generator) -> tuple[Tensor, Tensor]:
        """Random log failure levels and failure zones, (..., n) each."""
        raise NotImplementedError

    def log_survival(self, values: Values, chain: Chain, level: Tensor, offset: Tensor) -> Tensor:
        """The log probability (..., n) that the failure level plus its offset exceeds `level`.

        `offset` is (..., r), or (..., 1) if it is common to the zones.
        """
        mixture = self.predictive(values, chain).shifted(offset).pooled()
        return mixture.survival(level).clamp_min(1e-12).log()


@dataclass(frozen=True, eq=False)
class Body:
    """Specimens as continuous lengths of material, at some values.

    shift: (..., n, r), what the strength component adds to the log strength of clear material.
    defect_shift: (..., n, D), what it adds to each listed defect's; None without such a list.
    log_rho: (..., P, K), the learned departure from theory in each of the geometry's cells, for
        all origins (P = 1) or for each; None under theory.
    spread: (..., n) or (..., 1), as in `Chain`.
    at_break: whether a strength is theory's stress where the specimen broke, and not at the peak.
    by_zone: whether `distribution` must tell the zones apart, which costs time.
    """

    inputs: Inputs
    geometry: Geometry
    shift: Tensor
    defect_shift: Tensor | None
    log_rho: Tensor | None
    spread: Tensor
    at_break: bool
    by_zone: bool = True


@dataclass(frozen=True, kw_only=True)
class ContinuousLink(Link):
    """A link that needs no zones: it sees each specimen's own rig, failure position and origin.

    It declares `mu` itself, and the strength component is evaluated with that at zero.
    """

    has_size_effect: ClassVar[bool] = True
    continuous: ClassVar[bool] = True

    profile_per_origin: bool = False
    """Whether to learn a stress profile for each origin."""

    def needs_zones(self) -> bool:
        return False

    def parameter_meanings(self) -> Mapping[str, str]:
        return {
            "mu": "log characteristic strength of one unit of size, covariates at zero",
            "weibull_modulus": "the higher, the less scatter and size effect",
        }

    def origins(self) -> tuple[str, ...] | None:
        """The flaw types that it expects; None for whichever the data has."""
        return None

    def flaw_kinds(self, origins: tuple[str, ...]) -> tuple[str, ...]:
        """Where each origin's flaws lie: in the length, surface or volume."""
        return ("length",) * max(len(origins), 1)

    def with_usual_flaws(self, kind: str) -> ContinuousLink:
        """A copy whose flaws lie where the rig's usually do, unless its keys have placed them."""
        return self

    def learning_size_effect(self) -> ContinuousLink | None:
        """A copy that learns the size effect from the tested sizes; None if there is no such."""
        return None

    def weibull_flaws(self, values: Values, count: int) -> Flaws | None:
        """The moduli and mu of its `count` origins, if their flaws follow Weibull's law.

        A unit of size under the stress s then has the risk (s / e^mu)^modulus. The third item is
        the power of the effective size in the risk, or None for 1. `Fit.flaws` and parts need this.
        """
        return None

    def size_assumptions(self) -> tuple[str, ...]:
        """What the link takes for granted in going to an untested size, a sentence each."""
        return ()

    def log_likelihood(self, values: Values, body: Body, outcomes: Outcomes) -> Tensor:
        """The log density (..., n) of log strength, place and origin; or of survival."""
        raise NotImplementedError

    def distribution(self, values: Values, body: Body) -> Mixture:
        """The distribution of log strength and zone. Zones may be pooled, as `body` allows."""
        raise NotImplementedError

    def draw(self, values: Values, body: Body, generator: Generator) -> Outcomes:
        """Random failures, with their positions."""
        raise NotImplementedError


def at_zone(by_zone: Tensor, zone: Tensor) -> Tensor:
    """Each specimen's entry for its zone: (..., n, r) and (..., n) -> (..., n)."""
    return pick(by_zone.mT, zone)


def pick(by_zone: Tensor, zone: Tensor) -> Tensor:
    """`at_zone` with the zones before the specimens: (..., r, n or 1) and (..., n) -> (..., n)."""
    *leading, n = np.broadcast_shapes((*by_zone.shape[:-2], by_zone.shape[-1]), zone.shape)
    index = zone.expand(*leading, n).unsqueeze(-2)
    return by_zone.expand(*leading, -1, n).gather(-2, index).squeeze(-2)
