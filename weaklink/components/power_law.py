"""Slow crack growth."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from weaklink.caution import Caution
from weaklink.components.levelling_off import may_level_off
from weaklink.errors import InputError, require
from weaklink.model.arrays import Tensor
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.context import Context
from weaklink.model.interfaces.damage import RATES_DIFFER, Damage
from weaklink.model.parameters import Declaration, Fixed, Parameter, Values

EXPONENTS = (2.0, 500.0)
USUAL_EXPONENT = 20.0
# A posterior that reaches this far is held in by its prior, and not by the tests.
UNBOUNDED = 250.0


@dataclass(frozen=True, kw_only=True)
class PowerLaw(Damage):
    """Damage grows as the stress to the power n, as cracks do in glass and ceramics.

    The equivalent stress is (integral of stress^n dt / 1 s)^(1/n). If n is learned, 1/n is uniform
    for n from 2 to 500. Strengths level off at the inert strength if the peak stress counts for a
    further `inert_time`, whose log is uniform if it is learned.
    """

    name: ClassVar[str] = "power_law"

    exponent: float | Literal["learn"] = "learn"
    """The exponent n: a number, or `learn` from tests at several rates or held stresses."""
    inert_time: float | Literal["learn"] | None = None
    """The seconds below which strengths level off, or learn. By default the tests decide."""
    flat_in_log: bool = False
    """Whether the prior is uniform in log n, as only in fits saved before format 4."""

    def __post_init__(self) -> None:
        if not (self.exponent == "learn" or self.exponent > EXPONENTS[0]):
            remedy = "Give learn, or a number above 2, such as 16 for glass."
            raise InputError.of_key("damage.exponent", self.exponent, remedy)
        if not (self.inert_time in (None, "learn") or self.inert_time >= 0):
            remedy = "Give learn, a number of seconds, or 0 for strengths that never level off."
            raise InputError.of_key("damage.inert_time", self.inert_time, remedy)

    def suited_to(self, specimens: Specimens) -> PowerLaw:
        if self.inert_time is not None:
            return self
        levels_off = self.exponent == "learn" and may_level_off(specimens)
        return replace(self, inert_time="learn" if levels_off else 0.0)

    def check(self, context: Context) -> None:
        require(
            self.exponent != "learn"
            or context.times_differ
            or (context.prior and context.prior.exponent),
            "Tests at one rate, or held at one stress, cannot give the exponent of "
            "damage=power_law. State it, as in damage.exponent=16 for glass, or add tests at a "
            "rate that is at least ten times higher or lower.",
            key="damage.exponent",
        )

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        from weaklink.model.priors.log_uniform import LogUniform
        from weaklink.model.priors.power import ReciprocalUniform

        prior = (LogUniform if self.flat_in_log else ReciprocalUniform)(*EXPONENTS)
        learned = Parameter(prior, start=USUAL_EXPONENT)
        exponent = learned if self.exponent == "learn" else Fixed(self.exponent)
        declared: dict[str, Declaration] = {"damage_exponent": exponent}
        if self.inert_time == "learn":
            # From no effect on the quickest test, to none of time on half of them.
            shortest, median = np.quantile(context.test_seconds, [0, 0.5]).tolist()
            start = math.sqrt(shortest * median) / USUAL_EXPONENT
            declared["inert_time"] = Parameter(LogUniform(shortest / 1000, median), start=start)
        elif self.inert_time:
            declared["inert_time"] = Fixed(self.inert_time)
        return declared

    def parameter_meanings(self) -> Mapping[str, str]:
        return {
            "damage_exponent": "the higher, the less strength is lost with time",
            "inert_time": "seconds; under shorter loads the strength levels off",
        }

    def log_severity(self, values: Values, ramp: Tensor, held: Tensor) -> Tensor:
        n = values["damage_exponent"][..., None]
        inert = values["inert_time"][..., None] if self.inert_time else 0.0
        return (held + ramp / (n + 1) + inert).log() / n

    def log_equivalent(self, values: Values, log_stresses: Tensor, seconds: Tensor) -> Tensor:
        n = values["damage_exponent"]
        damage = (n[..., None] * log_stresses + seconds.log()).logsumexp(-1)
        if self.inert_time:
            damage = damage.logaddexp(n * log_stresses.max() + values["inert_time"].log())
        return damage / n

    def modulus_factors(self, values: Values) -> Mapping[str, Tensor]:
        n = values["damage_exponent"]
        return {
            "strengths at one rate": (n + 1) / n,
            "lives at one stress": 1 / n,
            "inert strengths": (n - 2) / n,
        }

    def data_cautions(self, specimens: Specimens) -> Iterator[Caution]:
        rates, held = specimens.rate, specimens.held_for
        if self.exponent != "learn" or rates is None:
            return
        ramped = np.ones(len(specimens), bool) if held is None else held == 0
        for name, values in zip(
            specimens.covariate_names, specimens.covariates.mean(1).T, strict=True
        ):
            if len(levels := np.unique(values)) != 2:
                continue
            for rows in (values == level for level in levels):
                if ramped[rows].all() and rates[rows].max() <= RATES_DIFFER * rates[rows].min():
                    yield Caution.unsafe(
                        "borrowed_exponent",
                        f"The specimens that {name} sets apart were tested at one rate, and take "
                        "their exponent from the others.",
                        "If they weaken faster, as in water, their bounds for long loads are too "
                        "high. Fit them alone, with data.where and a stated damage.exponent.",
                    )
                    return

    def fit_cautions(self, context: Context, draws: Values) -> Iterator[Caution]:
        if self.exponent == "learn" and draws["damage_exponent"].quantile(0.975) > UNBOUNDED:
            yield Caution.unsafe(
                "vague_exponent",
                "The tests hardly show a loss of strength with time, so the exponent comes partly "
                "from its prior.",
                "Test over a wider range of rates, or state a cautious damage.exponent.",
            )
        if self.inert_time == "learn":
            yield Caution.notice(
                "inert_strength",
                "The quickest tests may have reached the inert strength, so the law levels off.",
                "The loss with time rests on the slower tests. Set damage.inert_time=0 only if "
                "you know that the quickest still lose strength.",
            )
