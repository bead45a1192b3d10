"""A second core makes a fit sooner, and changes none of its results."""

import threading

import numpy as np
import pytest
import torch
from making import BRIEF_KEYS, synthetic

from weaklink import workers
from weaklink.cli.main import main
from weaklink.inference.nuts import Nuts
from weaklink.inference.posterior import Posterior
from weaklink.lazy import dist
from weaklink.model.parameters import Parameter, ParameterSpace, as_tensor


def test_nuts_chains_are_the_same_whichever_others_run_beside_them(monkeypatch):
    model, nuts = synthetic(data={"n": 40}), Nuts(warmup=12, draws=12, retries=0)
    together = Posterior.of(model, nuts, 0).draws.values["mu"]
    monkeypatch.setattr(workers, "has_idle", lambda: True)
    with workers.using(1):
        in_pairs = Posterior.of(model, nuts, 0).draws.values["mu"]
    assert np.array_equal(together, in_pairs)
    assert not np.isin(together[0], together[1:]).any()


@pytest.mark.slow
@pytest.mark.rendered
def test_a_worker_writes_the_same_draws_and_figures(tmp_path, left_to_workers):
    def written(cores):
        folder = tmp_path / str(cores)
        keys = ["data=simulated", "data.n=20", *BRIEF_KEYS, f"cores={cores}"]
        assert main([*keys, f"hydra.run.dir={folder}"]) == 0
        paths = [folder / "posterior.nc", folder / "summary.csv", *folder.glob("figures/*")]
        return {path.name: path.read_bytes() for path in paths}

    alone = written(1)
    assert len(alone) > 4
    assert alone == written(2)


def test_a_call_that_cannot_be_sent_is_made_here():
    lock = threading.Lock()
    with workers.using(2):
        workers.prepare()
        assert workers.has_idle()
        assert workers.later(lambda: lock.acquire())()
    assert lock.locked()


def test_a_flat_prior_has_the_density_that_torch_gives_it():
    prior = dist.Uniform(as_tensor(-1.0), as_tensor(3.0))
    points = torch.linspace(-20, 20, 9, dtype=torch.float64)
    values, log_prior = ParameterSpace({"x": Parameter(prior)}).constrain(points[:, None])
    onto = torch.distributions.biject_to(prior.support)
    expected = prior.log_prob(onto(points)) + onto.log_abs_det_jacobian(points, onto(points))
    assert values["x"].numpy() == pytest.approx(onto(points).numpy(), abs=1e-12)
    assert log_prior.numpy() == pytest.approx(expected.numpy(), abs=1e-8)
