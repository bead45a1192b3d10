"""Backends with one deliberate fault each."""

from dataclasses import replace

import pytest
from broken_components import assert_told, collector

from weaklink.plugin import (
    Diagnostics,
    Inference,
    torch,
)
from weaklink.testing import check_component

BROKEN, told = collector()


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


@pytest.mark.parametrize(("cls", "message"), BROKEN)
def test_the_fault_is_named(cls, message):
    assert_told(cls, message)


def test_the_base_of_the_broken_components_is_sound():
    check_component(Laplace)
