"""Slow crack growth."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from weaklink.caution import Caution
from weaklink.errors import InputError, require
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.context import Context
from weaklink.model.interfaces.damage import RATES_DIFFER, Damage
from weaklink.model.parameters import Declaration, Fixed, Parameter, Values

if TYPE_CHECKING:
    from torch import Tensor

EXPONENTS = (2.0, 500.0)
USUAL_EXPONENT = 20.0
# A posterior that reaches this far is held in by its prior, and not by the tests.
UNBOUNDED = 250.0


@dataclass(frozen=True, kw_only=True)
class PowerLaw(Damage):
    """Damage grows as the stress to the power n, as cracks do in glass and ceramics.

    The equivalent stress is (integral of stress^n dt / 1 s)^(1/n). If n is learned, its log is
    uniform for n from 2 to 500.
    """

    name: ClassVar[str] = "power_law"

    exponent: float | Literal["learn"] = "learn"
    """The exponent n: a number, or `learn` from tests at several rates or held stresses."""

    def __post_init__(self) -> None:
        if not (self.exponent == "learn" or self.exponent > EXPONENTS[0]):
            remedy = "Give learn, or a number above 2, such as 16 for glass."
            raise InputError.of_key("damage.exponent", self.exponent, remedy)

    def check(self, context: Context) -> None:
        require(
            self.exponent != "learn" or context.times_differ,
            "Tests at one rate, or held at one stress, cannot give the exponent of "
            "damage=power_law. State it, as in damage.exponent=16 for glass, or add tests at a "
            "rate that is at least ten times higher or lower.",
            key="damage.exponent",
        )

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        from weaklink.model.priors.log_uniform import LogUniform

        if self.exponent != "learn":
            return {"damage_exponent": Fixed(self.exponent)}
        return {"damage_exponent": Parameter(LogUniform(*EXPONENTS), start=USUAL_EXPONENT)}

    def parameter_meanings(self) -> Mapping[str, str]:
        return {"damage_exponent": "the higher, the less strength is lost with time"}

    def log_severity(self, values: Values, ramp: Tensor, held: Tensor) -> Tensor:
        n = values["damage_exponent"][..., None]
        return (held + ramp / (n + 1)).log() / n

    def log_equivalent(self, values: Values, log_stresses: Tensor, seconds: Tensor) -> Tensor:
        n = values["damage_exponent"]
        return (n[..., None] * log_stresses + seconds.log()).logsumexp(-1) / n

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
                "from its prior, which favours a small loss.",
                "Test over a wider range of rates, or state a cautious damage.exponent.",
            )
