"""What an ordinary fit says of other tails and of its weakest condition, on synthetic data."""

import json

import numpy as np
import pandas as pd
import pytest
from cautioned import codes
from making import SHORT, certain, quiet_fit, typical
from scipy import stats

from weaklink.analyses.bounds.design_values import DesignOptions, design_values
from weaklink.analyses.cautions.other_tail import other_tail_cautions
from weaklink.analyses.conditions import conditions
from weaklink.analyses.quadrature.tails import WeibullTail
from weaklink.api.calls import request_of

WEIBULL, LOGNORMAL = stats.weibull_min(6, scale=100), stats.lognorm(0.2, scale=100)
A_BASIS = DesignOptions(content=0.99, confidence=0.95)


def model_of(tests, **keys):
    request = request_of("fit", pd.DataFrame(tests), None, keys)
    return request.recipe.model(request.specimens())


def caution(posterior):
    return next(other_tail_cautions(posterior, design_values(posterior, A_BASIS)), None)


def lognormal_fit(strengths):
    logs = np.log(strengths)
    return certain(model_of({"strength": strengths}), mu=logs.mean(), sigma_theta=logs.std())


def test_a_lognormal_fit_is_told_how_much_lower_a_weibull_tail_would_be():
    strengths = typical(WEIBULL, 30)
    posterior = lognormal_fit(strengths)
    own = design_values(posterior, A_BASIS).strength.lower_bound
    lower = 1 - WeibullTail(strengths).bound(0.99, 0.95) / own
    assert caution(posterior).code == "other_tail"
    assert f" {lower:.0%} " in caution(posterior)


def test_nothing_is_said_of_a_tail_that_is_ruled_out_or_hardly_lower_or_higher():
    assert caution(lognormal_fit(typical(LOGNORMAL, 200))) is None
    assert caution(lognormal_fit(typical(stats.weibull_min(200), 30))) is None
    model = model_of({"strength": typical(WEIBULL, 30)}, link="weibull")
    assert caution(certain(model, mu=np.log(100), weibull_modulus=6.0)) is None


@pytest.mark.parametrize(("truth", "warned"), [(WEIBULL, True), (LOGNORMAL, False)])
def test_survivors_and_covariates_are_allowed_for(truth, warned):
    x, own = np.random.default_rng(0).normal(size=400), typical(truth, 400)
    model = model_of({"strength": own * np.exp(0.1 * x), "x": x}, data={"covariates": ["x"]})
    assert bool(caution(certain(model, mu=4.5, beta=[0.1], sigma_theta=0.2))) is warned
    model = model_of({"strength": own.clip(max=115), "censored": np.where(own > 115, "yes", "no")})
    assert bool(caution(certain(model, mu=4.5, sigma_theta=0.2))) is warned


def test_only_covariates_of_few_values_are_conditions():
    tests = {"strength": typical(WEIBULL, 24), "moe": np.arange(24), "heat": [20, 80, 120] * 8}
    assert conditions(model_of(tests, data={"covariates": ["moe"]}).specimens) is None
    found = conditions(model_of(tests, data={"covariates": ["moe", "heat"]}).specimens)
    assert (found.names, found.settings.ravel().tolist()) == (("heat",), [20, 80, 120])


@pytest.mark.slow
def test_the_report_gives_the_bound_at_the_weakest_condition(tmp_path, undrawn):
    scatter = typical(stats.norm(0, 0.1), 10)
    tests = pd.DataFrame(
        {"strength": np.exp([*scatter + 6, *scatter + 5.5]), "state": ["dry"] * 10 + ["wet"] * 10}
    )
    fit = quiet_fit(tests, data={"covariates": ["state"]}, inference=SHORT)
    page = fit.save(tmp_path).read_text()
    worst = json.loads((tmp_path / "metrics.json").read_text())["worst_condition"]
    # The noncentral t, with the mean of 10 and the scatter of both conditions.
    factor = stats.nct.ppf(0.75, 18, stats.norm.ppf(0.95) * 10**0.5) / 10**0.5
    assert worst["condition"] == "state = wet"
    assert worst["lower_bound"] == pytest.approx(
        np.exp(5.5 - factor * scatter.std(ddof=1)), rel=0.01
    )
    assert "Strength at state = wet, lower bound" in page
    assert "state = wet" in codes(fit)["mixed_conditions"]
