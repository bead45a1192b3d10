"""Standards, candidates and detectors with one deliberate fault each."""

import pytest
from broken_components import assert_told, collector
from scipy import stats

from weaklink.plugin import (
    Block,
    Candidate,
    Detector,
    InputError,
    Layout,
    Limit,
    Standard,
)
from weaklink.testing import check_component

BROKEN, told = collector()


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
    assert_told(cls, message)


@pytest.mark.parametrize("cls", [ThreeSigma, Gaussian])
def test_the_bases_of_the_broken_components_are_sound(cls):
    check_component(cls)
