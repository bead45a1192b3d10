"""Specimens whose log likelihood hardly varies over the draws."""

from dataclasses import replace

import numpy as np
import pytest
from making import SHORT, synthetic
from scipy import special, stats

from weaklink.analyses.scoring.crossval import leave_one_out
from weaklink.analyses.scoring.psis import left_out_weights
from weaklink.inference.posterior import Posterior
from weaklink.model.building import build_model
from weaklink.registry.discovery import build


@pytest.mark.slow
def test_survivors_of_a_low_load_leave_the_closed_form_as_it_was():
    model = synthetic(stress="theory", data={"n": 33, "covariates": []})
    y = 3 + 0.3 * stats.norm.ppf((np.arange(30) + 0.5) / 30)
    stopped, stood = np.array([-20.0, 0.0, 1.5]), np.arange(33) >= 30
    specimens = replace(
        model.specimens,
        strength=np.exp(np.r_[y, stopped]),
        censored=stood,
        zone=np.where(stood, -1, model.specimens.zone),
    )
    loo = leave_one_out(
        Posterior.of(build_model(model.parts, specimens), build("inference", SHORT), 0)
    )
    rests = np.array([np.delete(y, row) for row in range(30)])
    exact = stats.t.logpdf(y, 28, rests.mean(1), rests.std(1, ddof=1) * (30 / 29) ** 0.5)
    assert loo.pointwise[:30] == pytest.approx(exact + np.log(1 / 5), abs=0.06)
    assert loo.pointwise[30:] == pytest.approx(0, abs=1e-3)
    assert (loo.refitted, loo.unreliable) == (0, 0)


def test_the_weights_undo_the_likelihood_whatever_sign_arviz_expects():
    draws = stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
    log_weights, pareto_k = left_out_weights(0.5 * draws[:, None])
    # Dividing a standard normal by exp(x / 2) moves its mean to -1/2.
    assert np.exp(log_weights[:, 0]) @ draws == pytest.approx(-0.5, abs=0.01)
    assert pareto_k[0] < 0.5


@pytest.mark.parametrize("odd", [0, 1, 3, 40])
@pytest.mark.parametrize("step", [-1e-17, -1e-9, -0.3, 0.3])
def test_a_likelihood_that_is_flat_but_for_a_few_draws_gives_its_harmonic_mean(odd, step):
    log_likelihood = np.zeros((2000, 1))
    log_likelihood[:odd, 0] = step * np.linspace(1, 2, odd)
    log_weights, _ = left_out_weights(log_likelihood)
    exact = -np.log(np.exp(-log_likelihood).mean())
    assert special.logsumexp(log_weights + log_likelihood) == pytest.approx(exact, abs=1e-3)
