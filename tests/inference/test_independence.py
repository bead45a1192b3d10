"""Independent proposals, on densities whose answers are known."""

from types import SimpleNamespace

import pytest
import torch
from making import synthetic
from scipy import stats

from weaklink.inference.diagnostics import mixing
from weaklink.inference.hmc import Hmc
from weaklink.inference.independence import IndependenceKernel
from weaklink.inference.seeds import generator
from weaklink.inference.target import Target

SHARES = [0.01, 0.1, 0.5, 0.9, 0.99]


def tuned(log_density, dimension):
    target = SimpleNamespace(log_density=log_density, dimension=dimension, chunk=10_000)
    return IndependenceKernel.tuned(target, 8, generator(0, "test"))


def test_draws_of_a_skewed_and_bent_density_have_its_quantiles():
    def log_density(z):
        """The log of an exponential variable; then three normals about its square over four."""
        first, others = z[..., 0], z[..., 1:] - z[..., :1].clamp_min(-4).square() / 4
        return first - first.exp() - others.square().sum(-1) / 2

    points = tuned(log_density, 4).sample(2000)[0][0]
    first = points[..., 0]
    known = {stats.gumbel_l: first, stats.norm: points[..., 1] - first.clamp_min(-4) ** 2 / 4}
    for distribution, draws in known.items():
        effective = mixing(draws[None].numpy())[0, :2].min()
        assert effective > 2000
        for share in SHARES:
            below = (draws < distribution.ppf(share)).double().mean().item()
            assert below == pytest.approx(share, abs=4 * (share * (1 - share) / effective) ** 0.5)


def test_it_gives_up_where_its_proposals_miss():
    assert tuned(lambda z: -(z * 300).square().sum(-1), 12) is None
    assert tuned(lambda z: torch.full(z.shape[:2], torch.nan, dtype=z.dtype), 2) is None


def test_a_fit_falls_back_on_leapfrog_steps_and_agrees(monkeypatch):
    model = synthetic(link="weibull", stress="theory", data={"n": 40})
    target = Target.at_mode(model, model.data)
    (quick,) = Hmc()._by_independence(target, 0)
    monkeypatch.setattr("weaklink.inference.independence.LEAST_SHARE", 1.1)
    assert not Hmc()._by_independence(target, 0)
    (stepped,) = Hmc().run(target, 0)
    for (name, one), other in zip(quick.rows().items(), stepped.rows().values(), strict=True):
        effective = [each.diagnostics.min_ess_bulk for each in (quick, stepped)]
        error = one.std() * sum(1 / each for each in effective) ** 0.5
        assert one.mean() == pytest.approx(other.mean(), abs=4 * error), name
