"""`prior.*` in task=design. All the data are synthetic."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cautioned import codes
from coverage_of_design import sample
from design.designing import design, judge, values, weibull
from making import SHORT, quiet_fit
from scipy import stats

from weaklink.analyses.quadrature.from_specimens import regression
from weaklink.analyses.quadrature.percentiles import log_percentile
from weaklink.analyses.quadrature.priors import KnownEffects
from weaklink.model.priors.knowledge import Belief, Prior

pytestmark = pytest.mark.usefixtures("undrawn")

FIVE = pd.DataFrame({"strength": [31.0, 44, 52, 63, 78]})


def known_modulus_bound(strengths, failures, modulus=10):
    total = (np.asarray(strengths) ** modulus).sum()
    return (-np.log(0.95) * total / stats.gamma.ppf(0.75, failures)) ** (1 / modulus)


@pytest.mark.parametrize(("modulus", "expected"), [(10, 48.86), ([8, 12], 45.07)])
def test_a_contradicted_modulus_gives_its_value_the_one_without_and_a_caution(modulus, expected):
    result = design(FIVE, prior={"modulus": modulus})
    found = values(result)
    assert found["recommended"] == found["weibull"] == pytest.approx(expected, abs=0.01)
    assert found["recommended_without_prior"] == values(design(FIVE))["recommended"]
    assert np.isnan(found["lognormal"])
    assert [x.severity for x in result.warnings if x.code == "prior_conflict"] == ["unsafe"]


@pytest.mark.parametrize("failures", [1, 2, 6])
def test_a_known_modulus_gives_the_gamma_bound_from_any_number_of_failures(failures):
    tests = pd.DataFrame({"strength": weibull(10, 100, 8), "censored": np.arange(8) >= failures})
    result = design(tests, prior={"modulus": 10})
    expected = known_modulus_bound(tests.strength, failures)
    assert values(result)["weibull"] == pytest.approx(expected, rel=1e-3)
    assert "prior_conflict" not in codes(result)


def test_a_known_cov_gives_each_tail_its_closed_form():
    strengths, factor = weibull(12, 100, 5), stats.norm.ppf(0.95) + stats.norm.ppf(0.75) / 5**0.5
    choice = judge(pd.DataFrame({"strength": strengths}), prior={"cov": 0.1}).choice
    expected = {
        "weibull": known_modulus_bound(strengths, 5, 12.1534),
        "lognormal": stats.gmean(strengths) * np.exp(-factor * np.log(1.01) ** 0.5),
        "normal": strengths.mean() * (1 - 0.1 * factor),
    }
    assert {x: choice.named(x).bound for x in expected} == pytest.approx(expected, rel=5e-4)


@pytest.mark.slow
def test_a_known_modulus_serves_groups_conditions_and_sizes():
    strong, weak = weibull(10, 120, 6), weibull(10, 100, 6)
    tests = pd.DataFrame({"strength": [*strong, *weak], "span": [10] * 6 + [60] * 6})
    alone, prior = known_modulus_bound(weak, 6), {"modulus": 10}
    table = design(tests, data={"group": "span"}, prior=prior).table
    assert table.value[table.method == "weibull"].min() == pytest.approx(alone, rel=1e-3)
    judgement = judge(tests, data={"covariates": ["span"]}, prior=prior)
    assert judgement.choice.named("weibull").bound == pytest.approx(alone, rel=2e-3)
    choice = judge(tests, data={"dimensions": {"span": "span"}}, prior=prior).choice
    pooled = known_modulus_bound([*strong / 6**0.1, *weak], 12)
    assert choice.named("weibull").bound == pytest.approx(pooled, rel=1e-3)


def test_a_known_scatter_between_lots_is_added_twice_for_a_single_lot():
    within, between = Belief(np.log(0.1), 0), Belief(np.log(0.05), 0.01)
    prior = Prior(modulus=within, log_sd=within, scatter_key="prior.fit", lot_sd=between)
    strengths = weibull(10, 100, 5)
    fit = regression(sample(strengths), np.zeros((5, 0)), "lognormal", prior)
    # The tested lot is off by its own effect, and so is the next one.
    margin = stats.norm.ppf(0.95) * (np.hypot(0.1, 0.05) + np.hypot(0.1 / 5**0.5, 0.05))
    found = log_percentile(fit, np.arange(5), 0.95).quantile(0.05)
    assert found == pytest.approx(np.log(strengths).mean() - margin, abs=0.002)


def test_a_lent_effect_is_weighed_against_the_tests_by_their_precisions():
    x, noise = np.tile([-1.0, 1.0], 4), np.repeat([-0.1, 0.1], 4)
    fit = regression(sample(np.exp(0.3 * x + noise)), x[:, None], "lognormal")
    lent = KnownEffects(["x"], np.array([0.1]), np.array([[1 / 2400]]), np.array([[0.0], [1.0]]))
    fit = replace(fit, known_scale=Belief(np.log(0.1), 0), known_effects=lent)
    assert fit.weights @ fit.coefficients[:, 1] == pytest.approx((800 * 0.3 + 240) / 3200, abs=1e-3)


@pytest.mark.slow
def test_an_earlier_fit_lends_its_scatters_and_effects_but_not_its_level():
    rng = np.random.default_rng(0)

    def tests(lots, size, scale, slope):
        moe, lot = rng.normal(size=lots * size), np.arange(lots).repeat(size)
        effects = slope * moe + rng.normal(0, 0.03, lots)[lot]
        strength = scale * rng.weibull(20, len(lot)) * np.exp(effects)
        return pd.DataFrame({"strength": strength, "moe": moe, "batch": lot})

    data, earlier, new = {"covariates": ["moe"]}, tests(8, 8, 100, 0.05), tests(1, 6, 50, 0.05)
    fit = quiet_fit(earlier, data=data, link="weibull", strength="batch", inference=SHORT)
    keys = {"data": data, "prior": {"fit": fit}}
    judgement = judge(new, **keys)
    assert 0.7 * 50 < judgement.choice.value < 0.84 * 50
    assert "a new lot" in judgement.choice.named("weibull").fit.model
    assert not judgement.cautions
    assert [x.code for x in judge(tests(1, 20, 50, -0.05), **keys).cautions] == ["prior_conflict"]
    assert "prior_reuses_tests" in codes(design(earlier[:24], **keys))
