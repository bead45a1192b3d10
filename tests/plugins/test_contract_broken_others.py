"""Loadings, materials, sources, backends and keys with one deliberate fault each."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pytest
from scipy import stats

from weaklink.components.simulated import Simulated
from weaklink.plugin import (
    Block,
    Candidate,
    Defects,
    Detector,
    Diagnostics,
    Inference,
    InputError,
    Layout,
    Limit,
    Loading,
    Material,
    Standard,
    torch,
)
from weaklink.testing import check_component

BROKEN = []


def told(message):
    def record(cls):
        BROKEN.append(pytest.param(cls, message, id=cls.__name__))
        return cls

    return record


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


class Laplace(Inference):
    """The normal approximation at the mode."""

    name = "laplace"

    def fits_per_batch(self, cells):
        return 8

    def points(self, target, seed):
        shape = (target.fits, 4, 1000, target.dimension)
        random = torch.Generator().manual_seed(seed)
        return torch.randn(shape, generator=random, dtype=torch.float64)

    def run(self, target, seed):
        found = target.draws(self.points(target, seed))
        return [replace(each, diagnostics=Diagnostics(approximate=True)) for each in found]


@told("misses a known posterior")
class PassesForExact(Laplace):
    def run(self, target, seed):
        return target.draws(self.points(target, seed), [0] * target.fits)


@told("without any diagnosis")
class Undiagnosed(Laplace):
    def run(self, target, seed):
        return target.draws(self.points(target, seed))


@told("draws of mu are too narrow")
class Overconfident(Laplace):
    def points(self, target, seed):
        return 0.3 * super().points(target, seed)


@told("global random stream")
class SeedsTheCaller(Laplace):
    def points(self, target, seed):
        torch.rand(1)
        return super().points(target, seed)


@told("each of the target's fits, here 2")
class OnlyTheFirstFit(Laplace):
    def run(self, target, seed):
        return super().run(target, seed)[:1]


@told("misses a known posterior")
class SwapsTheFits(Laplace):
    def run(self, target, seed):
        return super().run(target, seed)[::-1]


class ThreeSigma(Standard):
    name, title, content, confidence = "three_sigma", "House rule", 0.99, None

    def limit(self, specimens):
        strength = specimens.strength
        return Limit.positive(strength.mean() - 3 * strength.std(ddof=1), "Mean less 3 sd.")


@told("needs the class attribute `title`")
class Untitled(Standard):
    name = "untitled"


@told("shares from 0.5 to 1")
class InPercent(ThreeSigma):
    content = 99


@told("must return a Limit")
class BareNumber(ThreeSigma):
    def limit(self, specimens):
        return super().limit(specimens).value


@told("below the mean")
class UpperLimit(ThreeSigma):
    def limit(self, specimens):
        return Limit(specimens.strength.max(), "The strongest.")


@told("order of the specimens")
class Unsorted(ThreeSigma):
    def limit(self, specimens):
        return Limit(0.5 * specimens.strength[0], "Half the weakest.")


@told("note must say why")
class Mute(ThreeSigma):
    def limit(self, specimens):
        return Limit(None, "")


class Gaussian(Candidate):
    name = "gaussian"

    def moments(self, specimens):
        if specimens.censored.any():
            raise InputError("It takes no survivors.")
        return specimens.strength.mean(), specimens.strength.std(ddof=1)

    def bound(self, specimens, content, confidence):
        (mean, sd), root = self.moments(specimens), len(specimens) ** 0.5
        shift = stats.norm.ppf(content) * root
        return mean - sd * stats.nct.ppf(confidence, len(specimens) - 1, shift) / root

    def cdf(self, specimens, levels):
        return stats.norm.cdf(levels, *self.moments(specimens))


@told("takes survivors as breaks")
class BlindToSurvivors(Gaussian):
    def moments(self, specimens):
        return specimens.strength.mean(), specimens.strength.std(ddof=1)


@told("rising from 0 to 1")
class GivesSurvival(Gaussian):
    def cdf(self, specimens, levels):
        return 1 - super().cdf(specimens, levels)


@told("must fall as")
class IgnoresConfidence(Gaussian):
    def bound(self, specimens, content, confidence):
        return super().bound(specimens, content, 0.5)


@told("the unit of strength")
class InMegapascals(Gaussian):
    def bound(self, specimens, content, confidence):
        return super().bound(specimens, content, confidence) - 10


@told("propose.. on a sheet that is one cell raised IndexError")
class ExpectsItsOwnForm(Detector):
    name = "hopeful"

    def propose(self, grid, results):
        return [Layout(blocks=[])] * (grid.rows[1][0] == "Form")


@told("claims a plain table")
class ClaimsEverything(Detector):
    name = "greedy"

    def propose(self, grid, results):
        yield Layout(blocks=[Block(cells="B4:B", names={"B": "strength"})], evidence=5)


@told("changes the grid")
class DropsTheTitle(Detector):
    name = "trimming"

    def propose(self, grid, results):
        del grid.rows[0]
        return []


@pytest.mark.parametrize(("cls", "message"), BROKEN)
def test_the_fault_is_named(cls, message):
    with pytest.raises(AssertionError, match=f"^{cls.__name__}: .*({message})"):
        check_component(cls)


@pytest.mark.parametrize("cls", [Ramp, Porous, Laplace, ThreeSigma, Gaussian])
def test_the_bases_of_the_broken_components_are_sound(cls):
    check_component(cls)
