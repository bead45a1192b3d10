import numpy as np
import pyro
import pytest
import torch
from arviz_stats.base import array_stats
from making import BRIEF, SHORT, quiet_fit
from pyro.infer import MCMC, NUTS, Predictive
from pyro.infer.mcmc.util import initialize_model

import weaklink

pytestmark = pytest.mark.slow

ENDINGS = {"proof_stress": 22, "unknown_share": 0.2}
MODELS = {
    "softmin": {"link": {"k": "learn"}, "strength": "batch", "data": {"batches": 3, **ENDINGS}},
    "hardmin": {"link": "hardmin", "stress": "zones", "data": ENDINGS},
    "weibull": {"link": "weibull", "loading": "three_point", "data": {}},
}


@pytest.fixture(autouse=True)
def seeded():
    with torch.random.fork_rng():
        torch.manual_seed(0)
        yield


@pytest.fixture(scope="module", params=MODELS)
def fit(request):
    keys = MODELS[request.param]
    data = {"name": "simulated", "n": 25, **keys["data"]}
    return quiet_fit(**keys | {"data": data}, inference=BRIEF)


def draws_of(fit):
    """Of the sample sites, which Pyro is asked for."""
    trace = pyro.poutine.trace(pyro.poutine.mask(fit.pyro_model, mask=False)).get_trace()
    tree = fit.posterior["posterior"]
    return {name: torch.tensor(tree[name].values).flatten(0, 1) for name in trace.stochastic_nodes}


def test_its_density_is_the_one_that_our_backends_sample(fit):
    model, draws = fit._posterior.model, draws_of(fit)
    assert set(draws) == {name for name, columns in model.space.columns.items() if columns}

    def gap(number):
        point = {name: each[number] for name, each in draws.items()}
        theirs = pyro.poutine.trace(pyro.condition(fit.pyro_model, point)).get_trace()
        empty = {name: torch.zeros(0).double() for name in model.space.free if name not in point}
        vector = model.space.unconstrain(model.space.fixed | point | empty)

        def flat(vector):
            values = model.space.constrain(vector)[0]
            return torch.cat([values[name].reshape(-1) for name in model.space.free])

        jacobian = torch.autograd.functional.jacobian(flat, vector).slogdet()[1]
        ours = model.log_posterior(vector[None, None], model.data) - jacobian
        return (theirs.log_prob_sum() - ours).item()

    assert [gap(number) for number in (0, 20, 63)] == pytest.approx([0, 0, 0], abs=1e-8)


@pytest.mark.parametrize("parallel", [False, True])
def test_predictive_gives_derived_quantities_strengths_and_zones(fit, parallel):
    found = Predictive(fit.pyro_model, draws_of(fit), parallel=parallel)()
    expected = fit.posterior["posterior"]["log_psi"].values.reshape(64, -1)
    np.testing.assert_allclose(found["log_psi"], expected)
    assert found["strength"].shape == found["failure_zone_index"].shape == (64, 25)
    assert set(found["failure_zone_index"].unique().tolist()) <= set(range(5))
    assert found["strength"].median() == pytest.approx(np.median(fit.specimens.strength), rel=0.15)


def test_the_prior_can_be_drawn_from_and_the_model_drawn(fit):
    prior = Predictive(fit.pyro_model, num_samples=20)()
    assert prior["strength"].shape == (20, 25)
    assert initialize_model(fit.pyro_model)[0].keys() == draws_of(fit).keys()
    graph = pyro.render_model(fit.pyro_model).source
    assert "beta -> likelihood" in graph


@pytest.fixture(scope="module")
def small():
    tests = weaklink.simulate(n=25, zones={"count": 2})
    return quiet_fit(tests, data={"covariates": []}, stress="theory", inference=SHORT)


def test_conditioning_on_the_mean_moves_the_strengths(small):
    draws = draws_of(small)
    del draws["mu"]
    medians = [
        Predictive(pyro.condition(small.pyro_model, {"mu": mu}), draws, parallel=True)()["strength"]
        .log()
        .mean()
        for mu in torch.tensor([2.0, 3.0])
    ]
    assert medians[1] - medians[0] == pytest.approx(1, abs=0.01)


def test_plain_pyro_nuts_reaches_our_posterior(small):
    sampler = MCMC(NUTS(small.pyro_model), 200, warmup_steps=100, disable_progbar=True)
    sampler.run()
    ours = small.posterior["posterior"]
    for name, draws in sampler.get_samples().items():
        both = draws.numpy().reshape(1, -1), ours[name].values.reshape(32, -1)
        for method, statistic in (("mean", np.mean), ("sd", np.std)):
            error = np.hypot(*(array_stats.mcse(each, method=method) for each in both))
            assert error < 0.2 * both[1].std()
            assert abs(statistic(both[0]) - statistic(both[1])) < 4 * error, name
