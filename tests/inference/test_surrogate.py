from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from making import synthetic
from scipy import stats

from weaklink.inference import surrogate as surrogates
from weaklink.inference.backend import infer
from weaklink.inference.hmc import Hmc
from weaklink.inference.surrogate import Surrogate, SurrogateKernel, with_surrogates
from weaklink.inference.target import Target
from weaklink.registry.discovery import DEFAULTS
from weaklink.tasks.task import Recipe


def normal(*shape, seed=0):
    return torch.randn(shape, generator=torch.Generator().manual_seed(seed), dtype=torch.float64)


@pytest.mark.parametrize("size", [1, 4, 5])
def test_a_quadratic_force_is_learned_despite_outliers(size):
    square = 0.1 * normal(size, size, size)

    def force(z):
        return 0.2 - 1.1 * z + torch.einsum("fni,fnj,ijk->fnk", z, z, square)

    seen, unseen = normal(1, 2000, size, seed=1).clamp(-3, 3), normal(1, 50, size).clamp(-3, 3)
    forces = force(seen)
    forces[:, :5] += 1000
    surrogate = Surrogate.fitted(seen, forces)
    torch.testing.assert_close(surrogate(unseen), force(unseen), atol=0.02, rtol=0)
    assert surrogate.miss < 0.02


@pytest.mark.slow
def test_a_wrong_surrogate_costs_speed_and_not_correctness():
    """With no covariates and a flat prior, mu is Student's t about the mean."""
    model = synthetic(stress="theory", data={"n": 12, "covariates": []})
    target, random = Target.at_mode(model, model.data), torch.Generator().manual_seed(0)
    z = normal(1, 200, 2)
    kernel = SurrogateKernel(
        target, target.starts(200, random), random, Surrogate.fitted(z, 0.5 - z + 0.3 * z.flip(-1))
    )
    (draws,) = target.draws(kernel.sample(400)[0][:, :, 100:])
    y = np.log(model.specimens.strength)
    levels = [0.05, 0.25, 0.5, 0.75, 0.95]
    found = (np.quantile(draws.flat("mu"), levels) - y.mean()) / stats.sem(y)
    assert found == pytest.approx(stats.t(11).ppf(levels), abs=0.08)


def test_a_fit_whose_surrogate_misses_keeps_the_exact_gradient(monkeypatch):
    model = synthetic(stress="theory", data={"n": 20})
    target = Target.at_mode(model, replace(model.data, size=3))
    kernel = Hmc().warm_up(target, None, 0, torch.Generator().manual_seed(0))
    for number, (z, force) in enumerate(kernel.history):
        force[1] += 3 * normal(*z.shape[1:], seed=number)
    groups = [
        (rows, isinstance(each, SurrogateKernel))
        for rows, each in with_surrogates(kernel, 500, 0.8)
    ]
    assert groups == [([0, 2], True), ([1], False)]
    monkeypatch.setattr(surrogates, "POINTS_PER_TERM", 1000)
    assert with_surrogates(kernel, 500, 0.8) == [([0, 1, 2], kernel)]


@pytest.mark.parametrize("case", ["cantilever", "tension"])
@pytest.mark.slow
def test_fits_in_a_batch_match_the_reference_posterior(shared, case):
    choices = {
        "data": {"path": str(shared / "reference" / f"{case}.csv")},
        "stress": {"size": 4},
        "link": {"k": 6},
    }
    model = Recipe.of(dict.fromkeys(DEFAULTS) | choices, None, 0).model()
    reference = pd.read_csv(shared / "reference" / f"{case}.posterior.csv", index_col=0)
    for draws in infer(model, replace(model.data, size=3), Hmc(), 0):
        assert draws.diagnostics.converged
        rows = draws.rows()
        for name, expected in reference.iterrows():
            heavy = name == "sigma_gamma" or (case == "tension" and name.startswith("log_psi"))
            assert rows[name].mean() == pytest.approx(expected["mean"], abs=0.15 * expected.sd)
            assert rows[name].std() == pytest.approx(expected.sd, rel=0.3 if heavy else 0.15)
