from pathlib import Path

import numpy as np
import pytest
import torch
from making import synthetic
from scipy import stats

import weaklink
from weaklink.inference import transport
from weaklink.inference.target import Target
from weaklink.inference.transport import Transport

Z = torch.linspace(-4.5, 4.5, 19, dtype=torch.float64)
ALONG = torch.stack([Z, 0 * Z], -1)[None]


def log_gamma_banana(x):
    first, second = x.unbind(-1)
    return 3 * first - first.exp() - 0.5 * (second - first.square()) ** 2


def traced(log_density, mode):
    centre, scale = torch.tensor([[mode]]).double(), torch.eye(2).double()[None]
    return Transport.traced(log_density, centre, scale, scale[:, 0], 100)


def test_the_map_follows_a_curved_posterior_far_into_both_tails():
    first, second = traced(log_gamma_banana, [1.1, 1.2])(ALONG)[0][0].numpy().T
    assert stats.norm.ppf(stats.loggamma(3).cdf(first)) == pytest.approx(Z.numpy(), abs=0.25)
    assert second == pytest.approx(first**2, abs=0.5)


def test_a_trace_that_ends_early_leaves_no_part_of_the_posterior_out_of_reach(monkeypatch):
    monkeypatch.setattr(transport, "MOST_STEPS", 3)
    first = traced(lambda x: -0.5 * x.square().sum(-1), [0.0, 0.0])(ALONG)[0][0, :, 0]
    assert np.diff(first).min() > 0.2


def test_only_a_skewed_sample_is_straightened():
    model = synthetic(stress="theory", data={"n": 20})
    target = Target.at_mode(model, model.data)
    random = torch.Generator().manual_seed(0)
    sample = torch.randn(1, 2000, target.dimension, generator=random).double()
    assert target.unskewed(sample) is None
    sample[..., 0] = (0.5 * sample[..., 0]).exp()
    assert isinstance(target.unskewed(sample).transforms[0], Transport)


@pytest.mark.slow
def test_three_lots_under_the_weibull_link_need_no_retry():
    """The lots' mean trades against mu, by an amount that grows with the modulus."""
    path = Path(__file__).parents[2] / "docs" / "examples" / "coupons.csv"
    keys = {"link": "weibull", "strength": "batch", "data": {"where": {"condition": "dry"}}}
    assert weaklink.fit(path, inference={"name": "hmc", "retries": 0}, **keys).converged
