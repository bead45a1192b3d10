"""Components composed into one model of one data set.

`Model` is the interface, and holds what its two classes share. `build_model` chooses between
them: `ZoneModel` for a link that sees a chain of zones, `ContinuumModel` for a continuous link.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.lazy import torch
from weaklink.model.arrays import Array, Generator, Tensor
from weaklink.model.data.identifiability import require_scatter_bounded
from weaklink.model.data.intervals import in_interval, intervals_of
from weaklink.model.data.specimens import History, Specimens
from weaklink.model.data.tensors import FitData, Inputs, Outcomes
from weaklink.model.data.tested_rigs import Rigs, Size
from weaklink.model.interactions import interaction_terms, require_interactions_act
from weaklink.model.interfaces.components import (
    Flaws,
    Link,
    ModelComponent,
    Quantities,
    Strength,
    Stress,
)
from weaklink.model.interfaces.context import Context
from weaklink.model.interfaces.damage import Damage, NoDamage, Timing
from weaklink.model.interfaces.loading import Loading
from weaklink.model.interfaces.source import Material
from weaklink.model.mixture import Mixture
from weaklink.model.parameters import (
    Declaration,
    Fixed,
    Parameter,
    ParameterSpace,
    Values,
    as_tensor,
    merged_declarations,
)
from weaklink.model.priors.applying import informed_parameters, require_prior_applies
from weaklink.model.priors.knowledge import Prior
from weaklink.registry.component import Component

if TYPE_CHECKING:
    from weaklink.model.carrying import Carrier


@dataclass(frozen=True)
class Parts:
    """The components that make a model, and what is known before the tests."""

    strength: Strength
    stress: Stress
    link: Link
    loading: Loading
    material: Material
    damage: Damage = field(default_factory=NoDamage)
    prior: Prior | None = None

    kinds: ClassVar = ("strength", "stress", "link", "loading", "material", "damage")

    def __post_init__(self) -> None:
        # An exponent is lent only to a law that would otherwise learn one.
        if self.prior and self.prior.exponent and getattr(self.damage, "exponent", 0) != "learn":
            object.__setattr__(self, "prior", replace(self.prior, exponent=None))

    @property
    def by_kind(self) -> dict[str, Component]:
        return {kind: getattr(self, kind) for kind in self.kinds}

    @property
    def chosen(self) -> list[Component]:
        """The components, leaving out a law of damage that does nothing."""
        return [each for each in self.by_kind.values() if each != NoDamage()]


class Model(ABC):
    """Components composed over one data set. Building it checks them, and loads no torch."""

    # The parameters that the summary shows first.
    leading: ClassVar[list[str]] = ["mu", "sigma_theta", "beta", "interaction", "log_psi", "gamma"]
    # What a strength means under `data.strength_at=failure_zone`.
    strength_at_break: ClassVar[str]
    # False where zones are only the bins of tables and scores.
    has_zones: ClassVar[bool]

    context: Context
    stress: Stress
    # Whether the recorded strength is something other than the nominal peak stress.
    peak_differs: bool
    # Theory's log stress (n,) where each specimen broke, less the peak's; 0 where unknown.
    _log_at_break: Array
    # The origins that each have a stress profile of their own; empty if they share one.
    profile_origins: tuple[str, ...] = ()
    # How long the tests took. It is None unless there is a law of damage.
    timing: Timing | None = None

    def __init__(self, parts: Parts, specimens: Specimens) -> None:
        self.parts = parts
        self.specimens = specimens
        self.rigs = Rigs(parts.loading, specimens)
        # Where sizes differ, the commonest stands for them in the zones' theory.
        self.rig = max(self.sizes, key=lambda size: len(size.rows)).rig
        self.context, self.stress = self._lay_out()
        if prior := parts.prior:
            require_prior_applies(self, prior)
            self.context = replace(self.context, prior=prior)
        require(
            not (in_interval(specimens).any() and self.peak_differs),
            "data.withstood needs nominal peak stresses, and cannot use the stress where a "
            "specimen broke. Give peak stresses or loads, with data.strength_at=peak.",
            key="data.strength_at",
        )
        self.components: list[ModelComponent] = [parts.strength, self.stress, parts.link]
        if self.timing:
            self.components.append(self.parts.damage)
        for component in self.components:
            component.check(self.context)

    @abstractmethod
    def _lay_out(self) -> tuple[Context, Stress]:
        """What the components may know of the data, and the stress component as it is used.

        It also sets `peak_differs` and `_log_at_break`.
        """

    # What the data are.

    @property
    def sizes(self) -> tuple[Size, ...]:
        """The sizes that were tested."""
        return self.rigs.sizes

    @property
    def unit(self) -> str | None:
        return self.specimens.unit or self.parts.material.unit

    @cached_property
    def data(self) -> FitData:
        """The model's own data, as one fit."""
        return FitData(self.inputs(self.rigs), self._outcomes())

    def _outcomes(self) -> Outcomes:
        return Outcomes.of(self.specimens)

    def inputs(self, rigs: Rigs) -> Inputs:
        """The `Inputs` of any specimens in their rigs."""
        return Inputs.of(rigs.specimens, self.context)

    @cached_property
    def log_peak_stress(self) -> Array:
        """The log nominal peak stress at which each test ended, (n,)."""
        recorded = np.log(self.specimens.strength)
        return recorded if self.specimens.strength_at == "peak" else recorded - self._log_at_break

    @property
    @abstractmethod
    def carrier(self) -> Carrier:
        """How this model's results are carried to other sizes and rigs."""

    # Its parameters.

    @cached_property
    def declared(self) -> dict[str, dict[str, Declaration]]:
        """The declarations of each component, by its kind."""
        return {
            kind: {name: self.informed.get(name, each) for name, each in own.items()}
            for kind, own in self._declare().items()
        }

    @cached_property
    def informed(self) -> dict[str, Parameter]:
        """The parameters whose priors come from the `prior.*` keys."""
        if not (prior := self.parts.prior):
            return {}
        own = {name: x for each in self._declare().values() for name, x in each.items()}
        return informed_parameters(self, prior, own)

    @property
    def interacting(self) -> set[str]:
        """The covariates whose effects do not simply add."""
        return set().union(*interaction_terms(self.parts.strength, self.context))

    def _declare(self) -> dict[str, dict[str, Declaration]]:
        return {each.kind: dict(each.parameters(self.context)) for each in self.components}

    @cached_property
    def space(self) -> ParameterSpace:
        space = ParameterSpace(merged_declarations(self.declared))
        if self.interacting:
            inputs = Inputs.of(self.specimens, self.context)
            require_interactions_act(self.parts.strength, self.context, space, inputs)
        return space

    @cached_property
    def learns_stress(self) -> bool:
        return any(not isinstance(each, Fixed) for each in self.declared["stress"].values())

    @cached_property
    def stress_is_theory(self) -> bool:
        if self.learns_stress:
            return False
        log_psi = self.stress.log_psi(self.space.fixed).view(-1, len(self.context.zones))
        return torch.allclose(log_psi, as_tensor(self.context.log_theory), atol=1e-12)

    def confounded_direction(self) -> Tensor | None:
        """`Link.confounded` as a direction (D,) among the unconstrained parameters."""
        direction = torch.zeros(self.space.size, dtype=torch.float64)
        for name, weight in self.parts.link.confounded().items():
            columns = self.space.columns[name]
            direction[columns] = weight / len(columns)
        return direction if direction.any() else None

    def quantities(self, values: Values) -> Quantities:
        """The parameters and derived quantities that the summary shows."""
        shown: Quantities = {
            name: (values[name], declaration.labels)
            for name, declaration in self.space.free.items()
            if declaration.shown
        }
        if self.learns_stress and len(self.context.zones) > 1:
            zones = self.context.zones.labels
            labels = [f"{origin},{zone}" for origin in self.profile_origins for zone in zones]
            shown["log_psi"] = self.stress.log_psi(values), labels or zones
        for component in self.components:
            shown |= component.derived(values)
        return {name: shown[name] for name in [*self.leading, *shown] if name in shown}

    def weibull_flaws(self, values: Values) -> Flaws | None:
        """The parameters of its Weibull flaw populations; None if the link has none."""
        return None

    def levelled(self, log_psi: Array) -> Array:
        """Shifts draws (S, r) of a learned log profile so that they can be compared with theory."""
        return log_psi

    # Its distributions.

    @cached_property
    def cost(self) -> int:
        """Roughly the size of its largest tensor, in multiples of specimens x zones."""
        return max(component.cost for component in self.components)

    @property
    def drawing_cost(self) -> int:
        """The same measure as `cost`, for `draw`."""
        return 1

    def log_severity(self, values: Values, history: History | None = None) -> Tensor:
        """The log (..., 1) of the equivalent stress over the peak stress of a load history.

        By default it is the history that the model's strengths are given for.
        """
        return as_tensor([0.0])

    def spread(self, values: Values, inputs: Inputs) -> Tensor:
        """The sd of each specimen's normal shift: (..., n), or (..., 1) if they share it."""
        spread = self.parts.link.spread(values)[..., None]
        extra = self.parts.strength.extra_variance(values, inputs)
        return spread if extra is None else (spread.square() + extra).clamp_min(1e-20).sqrt()

    @abstractmethod
    def predictive(self, values: Values, inputs: Inputs) -> Mixture:
        """The joint distribution of the log nominal peak stress at failure and the zone."""

    @abstractmethod
    def strengths(self, values: Values, inputs: Inputs, at_peak: bool = True) -> Mixture:
        """The distribution of the log peak stress at failure, or else of log recorded strength."""

    @abstractmethod
    def below_peak(self, values: Values, inputs: Inputs) -> Tensor:
        """The mean of log recorded strength less log peak stress: (..., n or 1, r or 1)."""

    def log_likelihood(self, values: Values, inputs: Inputs, outcomes: Outcomes) -> Tensor:
        """Each specimen's log density of log strength and place, (..., n).

        For a survivor, or a break that is known only to an interval, it is a log probability.
        """
        if outcomes.log_withstood is not None and (
            intervals := intervals_of(inputs, outcomes, self.context)
        ):
            terms = self._log_likelihood(values, intervals.inputs, intervals.outcomes)
            return intervals.log_likelihood(terms)
        return self._log_likelihood(values, inputs, outcomes)

    @abstractmethod
    def _log_likelihood(self, values: Values, inputs: Inputs, outcomes: Outcomes) -> Tensor:
        """The log likelihood (..., n) of exact breaks and survivors."""

    @abstractmethod
    def draw(self, values: Values, inputs: Inputs, generator: Generator) -> tuple[Outcomes, Tensor]:
        """Random failures, and the log nominal peak stress of each."""

    def log_posterior(self, vector: Tensor, data: FitData) -> Tensor:
        """The log posterior up to a constant: unconstrained vectors (F, C, D) -> (F, C)."""
        values, total = self.space.constrain(vector)
        values |= data.fixed
        for component in self.components:
            if (factor := component.log_factor(values)) is not None:
                total = total + factor
        pointwise = self.log_likelihood(values, data.inputs, data.outcomes)
        return total + (pointwise if data.weights is None else pointwise * data.weights).sum(-1)

    def simulate(
        self, values: Values, inputs: Inputs, generator: Generator
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Random log recorded strength, failure zone and log nominal peak stress: (..., n) each."""
        outcomes, peak = self.draw(values, inputs, generator)
        return outcomes.log_strength, outcomes.zone, peak

    # What it takes for granted, and where that is in doubt.

    @abstractmethod
    def statements(self) -> Iterator[str]:
        """The model's assumptions, as sentences for a report."""

    def data_cautions(self) -> Iterator[Caution]:
        """The model's cautions that need no fit."""
        if prior := self.parts.prior:
            yield from prior.reuse_cautions(self.specimens)
            if prior.earlier:
                yield from (Caution(*each) for each in prior.earlier.cautions)

    def fit_cautions(self, draws: Values) -> Iterator[Caution]:
        """The cautions of the model and its components, given posterior draws."""
        require_scatter_bounded(self.specimens, draws)
        for component in self.components:
            yield from component.fit_cautions(self.context, draws)
