"""Keys, loadings, materials and sources with one deliberate fault each."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pytest
from broken_components import assert_told, collector

from weaklink.components.simulated import Simulated
from weaklink.plugin import (
    Defects,
    Loading,
    Material,
)
from weaklink.testing import check_component

BROKEN, told = collector()


@told("must subclass Strength")
class NoComponent:
    name = "none"


class Ramp(Loading):
    name = "ramp"

    def stress(self, x, span):
        return span - x


@told("effective_section_at.'surface'. must be positive")
class Hollow(Ramp):
    def effective_section_at(self, x, span, flaws, modulus):
        return span / 2 - x


@told("no greater than stress")
class Swapped(Ramp):
    def second_stress(self, x, span):
        return x


@told("the last must be the span")
class Short(Ramp):
    def rig_zones(self, span):
        return {"near": span / 4, "far": span / 2}


@told("'slope' is not a key.*@dataclass")
class Undecorated(Ramp):
    slope: float = 2.0


@told("sets 'span', so needs @dataclass")
class UndecoratedDefault(Ramp):
    span: float | None = 40.0


@told("sets 'span' with no type")
@dataclass(frozen=True, kw_only=True)
class UntypedDefault(Ramp):
    span = 40.0


@told("table is array.*fit.json cannot hold")
@dataclass(frozen=True, kw_only=True)
class HoldsAnArray(Ramp):
    table: Any = field(default_factory=lambda: np.ones(2))


@told("'depth' is 25.4, but comes back from fit.json as 645")
@dataclass(frozen=True, kw_only=True)
class ConvertsItsKey(Ramp):
    depth: float = 1.0

    def __post_init__(self):
        object.__setattr__(self, "depth", 25.4 * self.depth)


@told("use np.minimum")
class ScalarOnly(Ramp):
    def stress(self, x, span):
        return min(x, span - x)


@told("never negative")
class Signed(Ramp):
    def stress(self, x, span):
        return x - span / 3


@told("depends on the others")
class Normalises(Ramp):
    def stress(self, x, span):
        return x / x.max()


@told(r"has shape \(\)")
class Constant(Ramp):
    def stress(self, x, span):
        return 1.0


@told(r"stress_per_load\(\) is -100")
class NegativeFactor(Ramp):
    def stress_per_load(self, span):
        return -span


class Porous(Material):
    name = "porous"

    def defects(self, rng, count, zones):
        return {"pores": rng.random((count, len(zones)))}


@told(r"must be an array of shape \(40, 5\)")
class Transposed(Porous):
    def defects(self, rng, count, zones):
        return {"pores": rng.random((len(zones), count))}


@told("differs between calls with one seed")
class Unseeded(Porous):
    def defects(self, rng, count, zones):
        return super().defects(np.random.default_rng(), count, zones)


@told("row numbers from 0 to 39")
class CountsFromOne(Porous):
    def defects(self, rng, count, zones):
        return Defects(np.arange(count) + 1, rng.random(count))


@told("beta for 'pore'.*Did you mean 'pores'")
class MisspeltCovariate(Porous):
    def typical(self):
        return {"beta": {"pore": -0.1}}


@told("sets 'sigma_thetta'. Did you mean 'sigma_theta'")
class MisspeltParameter(Porous):
    def typical(self):
        return {"sigma_thetta": 0.1}


@told("natural logs")
class StrengthForItsLog(Porous):
    def typical(self):
        return {"mu": 350.0}


@told("Count from 0 to 4")
class ZonesFromOne(Simulated):
    def read(self, setup):
        specimens = super().read(setup)
        return replace(specimens, zone=specimens.zone + 1)


@told(r"covariates must be an array of shape \(200, 5, 1\)")
class FlatCovariates(Simulated):
    def read(self, setup):
        specimens = super().read(setup)
        return replace(specimens, covariates=specimens.covariates[..., 0])


@told("-1 for a survivor")
class SurvivorsWithZones(Simulated):
    def read(self, setup):
        specimens = super().read(setup)
        return replace(specimens, censored=~specimens.censored)


@pytest.mark.parametrize(("cls", "message"), BROKEN)
def test_the_fault_is_named(cls, message):
    assert_told(cls, message)


@pytest.mark.parametrize("cls", [Ramp, Porous])
def test_the_bases_of_the_broken_components_are_sound(cls):
    check_component(cls)
