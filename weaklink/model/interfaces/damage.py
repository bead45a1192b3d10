"""The interface of a law of strength over time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from weaklink.caution import Caution
from weaklink.errors import InputError
from weaklink.lazy import torch
from weaklink.model.arrays import Array, Tensor
from weaklink.model.data.specimens import History, Specimens
from weaklink.model.interfaces.components import ModelComponent
from weaklink.model.parameters import Values

# Lives are sought between these log seconds, to about a millionth.
LOG_LIVES, HALVINGS = (-100.0, 100.0), 28
# Tests show the effect of time if their rates, or their held stresses, differ by these factors.
RATES_DIFFER, STRESSES_DIFFER = 3.0, 1.05


class Timing(NamedTuple):
    """The seconds (n,) that each test spent on its ramp, and then at its held load."""

    ramp: Array
    held: Array

    @classmethod
    def of(cls, specimens: Specimens) -> Timing:
        count = len(specimens)
        if history := specimens.history:
            return cls(np.full(count, history.ramp), np.full(count, history.held))
        rate = np.full(count, np.nan) if specimens.rate is None else specimens.rate
        held = np.zeros(count) if specimens.held_for is None else specimens.held_for
        return cls(np.nan_to_num(specimens.strength / rate), held)

    @property
    def longest_test(self) -> float:
        return float((self.ramp + self.held).max())

    @property
    def history(self) -> History:
        """The median test, for which the model's strengths are given."""
        median = np.lexsort((self.held, self.ramp + self.held))[len(self.ramp) // 2]
        return History(float(self.ramp[median]), float(self.held[median]))


@dataclass(frozen=True, kw_only=True)
class Damage(ModelComponent):
    """Says how the time under load weakens a specimen.

    A specimen breaks when its equivalent stress, the steady stress that would do the same damage
    in one second, reaches its strength. A history's severity is that stress over its peak stress.
    """

    kind: ClassVar[str] = "damage"
    # False for the default alone, under which time has no effect.
    acts: ClassVar[bool] = True

    def log_severity(self, values: Values, ramp: Tensor, held: Tensor) -> Tensor:
        """The log severity (..., n) of a ramp of `ramp` seconds, which is then `held` for more.

        The times are (n,) or (..., n), and one of each pair may be 0.
        """
        raise NotImplementedError

    def log_equivalent(self, values: Values, log_stresses: Tensor, seconds: Tensor) -> Tensor:
        """The log equivalent stress (...) of a history of K steady pieces, (K,) each."""
        if (log_stresses != log_stresses[0]).any():
            raise InputError(f"damage={self.name} serves steady loads only. Give one load.")
        held = seconds.sum(0, keepdim=True)
        return log_stresses[0] + self.log_severity(values, 0 * held, held)[..., 0]

    def suited_to(self, specimens: Specimens) -> Damage:
        """A copy with those keys settled that it chooses by the tests. A fit saves that copy."""
        return self

    def modulus_factors(self, values: Values) -> Mapping[str, Tensor]:
        """The factors that turn the equivalent stress's Weibull modulus into others, by name."""
        return {}

    def log_life(self, values: Values, log_severity: Tensor) -> Tensor:
        """The log seconds (..., n) in which a steady stress reaches this severity (..., n)."""
        low, high = (torch.full_like(log_severity, end) for end in LOG_LIVES)
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            short = self.log_severity(values, torch.zeros_like(middle), middle.exp()) < log_severity
            low, high = torch.where(short, middle, low), torch.where(short, high, middle)
        return (low + high) / 2


@dataclass(frozen=True, kw_only=True)
class NoDamage(Damage):
    """Time has no effect: every value is for a load that lasts as long as the tests did."""

    name: ClassVar[str] = "none"
    acts: ClassVar[bool] = False

    def log_severity(self, values: Values, ramp: Tensor, held: Tensor) -> Tensor:
        return torch.zeros_like(ramp + held)

    def data_cautions(self, specimens: Specimens) -> Iterator[Caution]:
        held, rates = specimens.held_for, specimens.rate
        differ = rates is not None and np.fmax.reduce(rates) > RATES_DIFFER * np.fmin.reduce(rates)
        if not specimens.history and (differ or (held is not None and held.any())):
            yield Caution.unsafe(
                "unused_times",
                "The tests differ in their time under load, and damage=none POOLS them.",
                "Set damage=power_law.",
            )


def require_law(damage: Damage, key: str) -> None:
    """Raise `InputError` unless there is a law of damage, which `key` needs."""
    if not damage.acts:
        raise InputError(
            f"{key} needs a law of strength over time, and this fit has none. Fit with "
            "damage=power_law, and give the tests' rates in data.rate, their times to failure in "
            "data.ramp_time, or the times that they were held in data.held_for. With one rate, "
            "state damage.exponent too."
        ).at(key=key)
