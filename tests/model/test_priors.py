"""Fits with `prior.*`, against closed forms and against one fit of both series."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cautioned import codes
from crack_growth import Glass
from flawed import model_of
from making import BRIEF, SHORT, quiet_fit
from scipy import stats

import weaklink
from weaklink import InputError
from weaklink.inference.earlier_fit import lent_by
from weaklink.inference.without_prior import prior_conflicts, without_prior
from weaklink.model.data.identifiability import check_identifiable
from weaklink.model.priors.knowledge import Prior, modulus_of_cov
from weaklink.model.priors.options import PriorOptions

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

KEYS = {"link": "weibull", "stress": "theory", "inference": SHORT}
FIVE = pd.DataFrame({"strength": [91.2, 104.5, 83.9, 99.0, 110.3]})


def conflicts(fit):
    return list(prior_conflicts(fit._posterior, without_prior(fit._posterior)))


def series(lots, each, seed, level=100.0, wet_effect=-0.2):
    """Synthetic strengths with a modulus of 15, from lots that differ by 6%."""
    rng, wet = np.random.default_rng(seed), np.arange(lots * each) % 2
    logs = np.repeat(rng.normal(0, 0.06, lots), each) + wet_effect * wet
    columns = {"lot": np.repeat(np.arange(lots), each), "state": np.where(wet, "wet", "dry")}
    strength = level * np.exp(logs) * rng.weibull(15, len(wet))
    return pd.DataFrame({"strength": strength.round(2), **columns})


@pytest.fixture(scope="module")
def earlier():
    data = {"batch": "lot", "covariates": "state"}
    return quiet_fit(series(10, 10, 0), data=data, strength="batch", **KEYS)


@pytest.mark.parametrize("modulus", [1.5, 10, 60])
def test_a_coefficient_of_variation_gives_its_modulus(modulus):
    strengths = stats.weibull_min(modulus)
    assert modulus_of_cov(strengths.std() / strengths.mean()) == pytest.approx(modulus)


@pytest.mark.parametrize(
    "keys",
    [
        {"modulus": 0},
        {"modulus": (12, 8)},
        {"modulus": (8,)},
        {"cov": 12},
        {"cov": 0.1, "modulus": 9},
    ],
)
def test_impossible_priors_are_refused(keys):
    with pytest.raises(InputError, match=f"prior.{next(iter(keys))}"):
        PriorOptions(**keys)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"link": "softmin"}, "link=softmin"),
        ({"link": {"name": "hardmin", "scatter": "weibull"}}, "link=hardmin"),
        ({"link": {"name": "weibull", "specimen_effect": True}}, "link.specimen_effect"),
        ({"data": {"origin": "flaw"}}, "data.origin"),
        ({"damage": {"name": "power_law", "exponent": 20}, "data": {"rate": 1}}, "prior.modulus"),
    ],
)
def test_a_prior_is_refused_where_it_has_no_meaning(keys, named):
    with pytest.raises(InputError, match=named):
        model_of(FIVE.assign(flaw=list("ababa")), prior={"cov": 0.1}, **keys)


@pytest.mark.parametrize(("modulus", "contradicted"), [(10, False), (40, True), (1.5, True)])
def test_the_conflict_check_is_exact_for_a_known_modulus(modulus, contradicted):
    # Without a prior, the posterior of log m from n strengths is known up to a constant.
    logs, m = np.log(FIVE["strength"].to_numpy() / 100), np.geomspace(0.5, 500, 2000)
    weights = m**4 * np.exp(m * logs.sum()) / np.exp(m[:, None] * logs).sum(1) ** 5
    found = Prior.of(PriorOptions(modulus=modulus)).scatter_conflict("weibull", -np.log(m), weights)
    assert list(codes(found)) == ["prior_conflict"] * contradicted


@pytest.mark.slow
def test_a_known_modulus_gives_the_exact_bound_and_is_saved(tmp_path):
    fit = quiet_fit(FIVE, prior={"modulus": 30}, **KEYS)
    exact = (-np.log(0.95) * (FIVE["strength"] ** 30).sum() / stats.gamma.ppf(0.75, 5)) ** (1 / 30)
    assert fit.design_value()["lower_bound"] == pytest.approx(exact, rel=1e-3)
    assert "prior_conflict" in codes(fit)
    fit.save(tmp_path)
    assert weaklink.load(tmp_path).design_value() == fit.design_value()


@pytest.mark.slow
def test_an_earlier_fit_lends_what_one_fit_of_both_series_would_learn(earlier, tmp_path):
    new = series(1, 6, 1, level=300.0)
    fit = quiet_fit(new, data={"covariates": "state"}, prior={"fit": earlier}, **KEYS)
    both = pd.concat([series(10, 10, 0).assign(new=0), new.assign(lot=99, new=1)])
    data = {"batch": "lot", "covariates": ["state", "new"]}
    joint = quiet_fit(both.reset_index(drop=True), data=data, strength="batch", **KEYS)
    for name in ("weibull_modulus", "sigma_batch", "beta[state=wet]"):
        own, expected = fit.summary.loc[name], joint.summary.loc[name]
        assert own["median"] == pytest.approx(expected["median"], abs=0.2 * expected["sd"])
        assert own["sd"] == pytest.approx(expected["sd"], rel=0.2)
    draws = joint._posterior.draws
    level = draws.flat("mu") + draws.flat("beta")[:, 1]
    assert fit.summary["mean"]["mu"] == pytest.approx(level.mean(), abs=0.15 * level.std())
    assert fit.summary["sd"]["mu"] == pytest.approx(level.std(), rel=0.15)
    assert not codes(fit).keys() & {"prior_conflict", "prior_reuses_tests", "few_lots"}
    fit.save(tmp_path)
    assert weaklink.load(tmp_path)._posterior.model.parts.prior == fit._posterior.model.parts.prior


@pytest.mark.slow
def test_an_effect_is_lent_against_any_reference_and_may_be_contradicted(earlier):
    prior, tests = lent_by(earlier._posterior), earlier.specimens
    turned = replace(tests, levels={"state": ("wet", "dry")}, covariate_names=("state=dry",))
    assert prior.effects(turned)[1] == pytest.approx(-earlier.summary["mean"]["beta[state=wet]"])
    new = series(1, 16, 2, wet_effect=-0.5)
    fit = quiet_fit(new, data={"covariates": "state"}, prior={"fit": earlier}, **KEYS)
    assert any("state=wet" in each for each in conflicts(fit))


def test_a_scatter_that_is_net_of_a_covariate_is_not_lent_to_specimens_without_it():
    tests = series(1, 30, 0).assign(density=np.linspace(0, 1, 30))
    first = quiet_fit(tests, data={"covariates": "density"}, inference=BRIEF)
    with pytest.raises(InputError, match="density"):
        model_of(FIVE, prior={"fit": first})
    constant = model_of(
        FIVE.assign(density=0.5), data={"covariates": "density"}, prior={"fit": first}
    )
    check_identifiable(constant.specimens, constant.parts.prior)
    assert set(constant.informed) == {"weibull_modulus", "beta"}


@pytest.mark.slow
def test_reused_tests_are_noticed_and_ties_by_rounding_are_not(earlier):
    prior, old = lent_by(earlier._posterior), series(10, 10, 0)

    def reused(table, tests=prior.earlier):
        return tests.count_reused(
            replace(earlier.specimens.take(range(len(table))), strength=table)
        )

    new = series(10, 10, 3)["strength"].to_numpy()
    assert reused(old["strength"].to_numpy()[:5]) == 5
    assert reused(np.r_[old["strength"][:20], new[:30]]) >= 20
    assert reused(new) == 0
    assert (
        reused(new.round(), replace(prior.earlier, strengths=tuple(old["strength"].round()))) == 0
    )
    model = model_of(old[:10], data={"covariates": "state"}, prior={"fit": earlier})
    assert "prior_reuses_tests" in codes(model.data_cautions())


@pytest.mark.slow
def test_an_earlier_exponent_serves_tests_at_one_rate():
    rng, keys = np.random.default_rng(0), KEYS | {"damage": "power_law", "data": {"rate": "rate"}}
    first = quiet_fit(Glass().ramps([0.01, 1.0, 100.0], 15, rng), **keys)
    second = quiet_fit(Glass(scale=90).ramps([1.0], 6, rng), prior={"fit": first}, **keys)
    before, after = (each.summary.loc["damage_exponent"] for each in (first, second))
    assert after["mean"] == pytest.approx(before["mean"], abs=0.15 * before["sd"])
    assert after["sd"] == pytest.approx(before["sd"], rel=0.15)
    assert without_prior(second._posterior) is None
    assert not conflicts(second)
