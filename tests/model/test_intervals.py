"""Breaks that are known only to an interval, against closed forms and integrals of the density."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from flawed import PORES_AND_SCRATCHES, THREE_POINT, broken, link_of, loading_of, model_of, truth_of
from making import SHORT, certain, quiet_fit, synthetic, values_of
from scipy import integrate, stats
from stranger import Lottery

from weaklink import InputError
from weaklink.analyses.empirical import (
    imputed_log_peaks,
    plotting_positions,
    proof_limits,
)
from weaklink.analyses.scoring.scores import forecast, score
from weaklink.inference.without_prior import without_prior
from weaklink.model.building import build_model, variant
from weaklink.model.data.identifiability import check_identifiable
from weaklink.model.parameters import as_tensor

TRUTH = {"mu": np.log(100.0), "weibull_modulus": 6.0}


def with_withstood(model, withstood):
    return build_model(model.parts, replace(model.specimens, withstood=np.array(withstood, float)))


def stepped(count=60, steps=(70.0, 90.0, 110.0)):
    """Synthetic specimens that are loaded in steps. Some survive the last."""
    step = np.searchsorted(steps, 100 * np.random.default_rng(0).weibull(6, count))
    table = pd.DataFrame(
        {"strength": np.r_[steps, steps[-1]][step], "censored": step == len(steps)}
    )
    return with_withstood(model_of(table), np.r_[0, steps][step])


def log_likelihood(model, values):
    return model.log_likelihood(values, model.data.inputs, model.data.outcomes).numpy()


@pytest.mark.parametrize(
    ("link", "truth", "strengths"),
    [
        ("weibull", TRUTH, stats.weibull_min(6, scale=100)),
        (
            {"name": "softmin", "sigma_eps": 0},
            {"mu": np.log(100.0), "sigma_theta": 0.2},
            stats.lognorm(0.2, scale=100),
        ),
    ],
)
def test_an_interval_has_the_probability_between_its_ends(link, truth, strengths):
    low, high = np.array(
        [(0, 80), (0, 25), (0, 400), (90, 110), (99.999, 100), (95, 95), (99, 99)]
    ).T
    table = pd.DataFrame({"strength": high, "censored": np.arange(7) == 6})
    model = with_withstood(model_of(table, link=link), low)
    expected = np.log(strengths.cdf(high[:5]) - strengths.cdf(low[:5]))
    exact = [strengths.logpdf(95) + np.log(95), strengths.logsf(99)]
    found = log_likelihood(model, values_of(model, **truth))
    assert np.delete(found, 1) == pytest.approx([*np.delete(expected, 1), *exact], abs=1e-8)
    # So rare an open interval, down to 2e-12, comes from a quadrature of the density.
    assert found[1] == pytest.approx(expected[1], rel=0.002)


def two_origins_with_positions():
    table = broken(THREE_POINT, PORES_AND_SCRATCHES, 8)[["strength", "position", "origin"]]
    keys = {"link": link_of(PORES_AND_SCRATCHES), "loading": loading_of(THREE_POINT)}
    model = model_of(table, data={"position": "position", "origin": "origin"}, **keys)
    return model, values_of(model, **truth_of(PORES_AND_SCRATCHES))


def hardmin_with_zones():
    keys = {"link": "hardmin", "stress": "theory", "loading": "three_point"}
    model = synthetic(data={"n": 8, "strength_at": "peak"}, **keys)
    return model, values_of(model, sigma_theta=0.08, sigma_zone=0.1)


def a_third_partys_link():
    model = variant(hardmin_with_zones()[0], link=Lottery())
    return model, values_of(model)


@pytest.mark.parametrize(
    "make", [two_origins_with_positions, hardmin_with_zones, a_third_partys_link]
)
def test_with_a_known_place_it_is_the_integral_of_the_joint_density(make):
    exact, values = make()
    tests, high = exact.data.outcomes, exact.specimens.strength
    low = high * np.tile([0, 0.85], 4)
    levels = np.linspace(np.log(np.maximum(low, high / 6)), np.log(high), 81)
    densities = [
        exact.log_likelihood(
            values, exact.data.inputs, replace(tests, log_strength=as_tensor(each))
        )
        for each in levels
    ]
    expected = np.log(integrate.simpson(np.exp(densities), x=levels, axis=0))
    assert log_likelihood(with_withstood(exact, low), values) == pytest.approx(expected, abs=0.01)


def test_the_empirical_distribution_of_steps_is_the_share_broken_by_each():
    tests = stepped().specimens
    levels, shares = plotting_positions(tests.strength, tests.censored, tests.withstood)
    counted = [np.mean(~tests.censored & (tests.strength <= each)) for each in (70, 90, 110)]
    assert levels.tolist() == [70, 90, 110]
    assert shares == pytest.approx(counted)


def test_checks_see_the_last_step_as_the_limit_and_strengths_within_their_steps():
    model = stepped(600)
    tests, posterior = model.specimens, certain(model, **TRUTH)
    assert np.exp(proof_limits(model)) == pytest.approx(110)
    imputed = np.exp(imputed_log_peaks(posterior))
    assert (imputed >= tests.withstood - 1e-9).all()
    assert (imputed <= tests.strength + 1e-9).all()
    truth = stats.weibull_min(6, scale=100)
    shares = truth.cdf(imputed[~tests.censored]) / truth.cdf(110)
    assert stats.kstest(shares, "uniform").pvalue > 0.01
    assert "rmse" not in score(forecast(posterior), tests)


def test_intervals_that_cannot_show_the_scatter_or_a_history_are_refused():
    with pytest.raises(InputError, match=r"prior\.modulus"):
        check_identifiable(stepped(steps=(90.0,)).specimens)
    apart = pd.DataFrame({"strength": [80.0, 140] * 4, "wet": [1, 0] * 4})
    by_condition = with_withstood(model_of(apart, data={"covariates": "wet"}), [60, 120] * 4)
    with pytest.raises(InputError, match=r"prior\.modulus"):
        check_identifiable(by_condition.specimens)
    check_identifiable(stepped().specimens)
    table = pd.DataFrame({"strength": [70.0, 90, 110, 90], "rate": 1.0})
    timed = model_of(table, damage={"name": "power_law", "exponent": 20}, data={"rate": "rate"})
    with pytest.raises(InputError, match=r"data\.withstood"):
        with_withstood(timed, [0, 70, 90, 70])


@pytest.mark.slow
def test_one_proof_load_and_a_known_modulus_give_the_bound_of_a_binomial_share():
    survived = np.arange(20) >= 5
    table = pd.DataFrame({"strength": 100.0, "censored": survived})
    table["withstood"] = np.where(survived, 100.0, np.nan)
    keys = {"data": {"withstood": "withstood"}, "prior": {"modulus": 10}}
    fit = quiet_fit(table, link="weibull", inference=SHORT, **keys)
    risks = np.geomspace(1e-3, 10, 4000)
    below = stats.binom.pmf(5, 20, -np.expm1(-risks)).cumsum()
    expected = 100 * (-np.log(0.95) / np.interp(0.75, below / below[-1], risks)) ** 0.1
    assert fit.design_value()["lower_bound"] == pytest.approx(expected, rel=0.003)
    assert without_prior(fit._posterior) is None


@pytest.mark.slow
def test_stepped_loads_match_their_reference(shared):
    data = {"withstood": "withstood"}
    fit = quiet_fit(shared / "reference/stepped.csv", data=data, link="weibull", inference=SHORT)
    modulus = fit.summary.loc["weibull_modulus"]
    assert modulus["mean"] == pytest.approx(4.841, abs=0.15 * 0.768)
    assert modulus["sd"] == pytest.approx(0.768, rel=0.15)
    assert fit.design_value()["lower_bound"] == pytest.approx(60.02, rel=0.01)
    assert not fit.warnings
