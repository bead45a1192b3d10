"""A model under a law of damage, which turns each test into an equivalent stress for the link.

The parameters are those of the equivalent stress. Strengths and predictions are given for one
history: `Specimens.history` if they have one, and otherwise that of the median test.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from weaklink.errors import require
from weaklink.lazy import torch
from weaklink.model.arrays import Array, Generator, Tensor
from weaklink.model.continuum.continuum_model import ContinuumModel
from weaklink.model.data.intervals import in_interval
from weaklink.model.data.specimens import History, Specimens
from weaklink.model.data.tensors import Inputs, Outcomes
from weaklink.model.interfaces.context import Context
from weaklink.model.interfaces.damage import RATES_DIFFER, STRESSES_DIFFER, Timing
from weaklink.model.mixture import Mixture
from weaklink.model.model import Model
from weaklink.model.parameters import Declaration, Parameter, Values, as_tensor
from weaklink.model.zoned.zone_model import ZoneModel
from weaklink.reading.grid import listing, quote
from weaklink.registry.component import added

# The methods that `Timed` calls by super() are those of the class that follows it.
# mypy: disable-error-code="safe-super"

# In log time, for the slope of the severity.
STEP = 1e-3


def _require_times(specimens: Specimens, law: str) -> None:
    require(
        specimens.rate is not None or specimens.held_for is not None,
        f"{law} needs to know how long each test took. Give its rate in data.rate, its time to "
        "failure in data.ramp_time, or the time that its load was held in data.held_for.",
        key="data.rate",
    )
    timeless = np.flatnonzero(np.add(*Timing.of(specimens)) <= 0)
    require(
        not len(timeless),
        f"{specimens.source}: specimen {listing([quote(specimens.ids[row]) for row in timeless])} "
        f"was not held, and has no rate. For a break on the way up, {law} needs the rate of "
        "loading: give it in data.rate.",
        key="data.rate",
    )


def _times_differ(specimens: Specimens) -> bool:
    (ramp, held), stress = Timing.of(specimens), specimens.strength

    def differ(values: Array, factor: float) -> bool:
        return bool(len(values) and values.max() >= factor * values.min())

    ramps = held == 0
    # One time for all ramps gives each its own rate, and one rate gives each its own time.
    rates = differ(ramp[ramps], RATES_DIFFER) and differ(stress[ramps] / ramp[ramps], RATES_DIFFER)
    return rates or differ(stress[~ramps], STRESSES_DIFFER) or (ramps.any() and not ramps.all())


class Timed(Model):
    """Adds a law of damage to the class of model that follows it among the bases."""

    timing: Timing

    def _lay_out(self) -> tuple[Context, Any]:
        context, stress = super()._lay_out()
        specimens, law = self.specimens, f"damage={self.parts.damage.name}"
        self.timing = Timing.of(specimens)
        require(
            not in_interval(specimens).any(),
            f"{law} needs each test's whole history, which a break between two loads "
            "(data.withstood) does not give. Leave out those specimens, or the law.",
            key="data.withstood",
        )
        # Specimens with one history were brought to it by a fit, which has learned the law already.
        if not specimens.history:
            _require_times(specimens, law)
            suited = added(self.parts.damage, "suited_to")(specimens)
            self.parts = replace(self.parts, damage=suited)
        require(
            not self.peak_differs,
            f"{law} needs each test's nominal peak stress, and cannot use the stress where it "
            "broke. Give peak stresses or loads, with data.strength_at=peak.",
            key="data.strength_at",
        )
        differ = bool(specimens.history) or _times_differ(specimens)
        return replace(context, test_seconds=np.add(*self.timing), times_differ=differ), stress

    def log_severity(self, values: Values, history: History | None = None) -> Tensor:
        ramp, held = (as_tensor([seconds]) for seconds in history or self.timing.history)
        return self.parts.damage.log_severity(values, ramp, held)

    def _outcomes(self) -> Outcomes:
        if self.specimens.history:
            return super()._outcomes()
        ramp, held = map(as_tensor, self.timing)
        return replace(super()._outcomes(), ramp=ramp, held=held)

    def _declare(self) -> dict[str, dict[str, Declaration]]:
        declared = super()._declare()
        link = declared["link"]
        anchored = [n for n, each in link.items() if isinstance(each, Parameter) and each.anchor]
        for name in anchored:
            link[name] = self._anchored_at_equivalent_stress(link[name], anchored)
        # An anchor sees only the values that are declared before it.
        return {"damage": declared["damage"]} | declared

    def _anchored_at_equivalent_stress(self, parameter: Any, anchored: list[str]) -> Parameter:
        """Moves a parameter's anchor from the recorded strengths to the equivalent stresses."""
        ramp, held = map(as_tensor, self.timing)

        def shift(values: Values) -> Tensor:
            return self.parts.damage.log_severity(values, ramp, held).mean(-1, keepdim=True)

        def anchor(values: Values) -> tuple[Tensor, Tensor]:
            centre, width = parameter.anchor(values)
            return centre + shift(values), width

        def log_factor(values: Values) -> Tensor:
            by = shift(values)
            by = by if self.space.free["mu"].labels else by[..., 0]
            return parameter.log_factor(values | {name: values[name] - by for name in anchored})

        joint = {"log_factor": log_factor} if hasattr(parameter, "log_factor") else {}
        return replace(parameter, anchor=anchor, **joint)

    def predictive(self, values: Values, inputs: Inputs) -> Mixture:
        return super().predictive(values, inputs).shifted(-self.log_severity(values))

    def strengths(self, values: Values, inputs: Inputs, at_peak: bool = True) -> Mixture:
        return super().strengths(values, inputs, at_peak).shifted(-self.log_severity(values))

    def draw(self, values: Values, inputs: Inputs, generator: Generator) -> tuple[Outcomes, Tensor]:
        drawn, peak = super().draw(values, inputs, generator)
        severity = self.log_severity(values)
        return replace(drawn, log_strength=drawn.log_strength - severity), peak - severity

    def _log_likelihood(self, values: Values, inputs: Inputs, outcomes: Outcomes) -> Tensor:
        """The likelihood of the equivalent stress. A held break's is a density of log time."""
        severity, log_slope = self._severity_and_slope(values, outcomes)
        equivalent = replace(outcomes, log_strength=outcomes.log_strength + severity)
        return super()._log_likelihood(values, inputs, equivalent) + log_slope

    def _severity_and_slope(self, values: Values, outcomes: Outcomes) -> tuple[Tensor, Any]:
        """The log severity, and the log Jacobian from the log of what was observed."""
        ramp, held = outcomes.ramp, outcomes.held
        if ramp is None or held is None:
            return self.log_severity(values), 0.0
        on_ramp = held == 0
        # At a steady rate, a ramp's time grows with its stress. A held load's ramp is over.
        factors = [math.exp(side * STEP) for side in (0, -1, 1)]
        ramps = torch.cat([torch.where(on_ramp, ramp * each, ramp) for each in factors], -1)
        holds = torch.cat([held * each for each in factors], -1)
        severity, before, after = self.parts.damage.log_severity(values, ramps, holds).chunk(3, -1)
        slope = (after - before) / (2 * STEP) + on_ramp
        return severity, slope.clamp_min(1e-300).log() * ~outcomes.censored

    def statements(self) -> Iterator[str]:
        yield from super().statements()
        yield (
            "Each test counts as the steady stress that would do the same damage in one second, "
            "and mu and the modulus are those of that stress. One law holds from the shortest test "
            "to the longest service, in the tested environment. Creep, and damage by the cycling "
            "of a load itself, are not modelled."
        )


class TimedZoneModel(Timed, ZoneModel):
    pass


class TimedContinuumModel(Timed, ContinuumModel):
    pass
