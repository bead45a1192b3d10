"""Fits under `damage=power_law`, against closed forms and an integration of crack growth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import torch
from cautioned import codes
from crack_growth import YEAR, Glass
from flawed import model_of, sure_fit
from making import SHORT, quiet_fit, values_of
from scipy import integrate, stats

import weaklink
from weaklink import InputError
from weaklink.analyses.cautions.fit_cautions import data_cautions
from weaklink.components.power_law import PowerLaw
from weaklink.plugin import Damage, Parameter, as_tensor, dist
from weaklink.testing import check_component

KEYS = {"link": "weibull", "stress": "theory", "damage": "power_law"}
TRUTH = {"mu": np.log(200.0), "weibull_modulus": 10.0, "damage_exponent": 20.0}
RATES = [0.01, 0.1, 1.0, 10.0]


def ramps(count=10, seed=0, rates=RATES):
    return Glass().ramps(rates, count, np.random.default_rng(seed))


def log_likelihood(table, **data):
    model = model_of(table, damage={"name": "power_law", "exponent": 20}, data=data)
    values = values_of(model, **TRUTH)
    return model.log_likelihood(values, model.data.inputs, model.data.outcomes).numpy()


def test_the_likelihood_is_the_slope_of_the_share_broken_along_each_history():
    def log_survival(stress, rate, held):
        rise = integrate.quad(lambda t: (rate * t / 200) ** 20, 0, stress / rate, epsabs=0)[0]
        return -((rise + held * (stress / 200) ** 20) ** (10 / 20))

    def log_slope(share_left):
        return np.log((np.exp(share_left(1 - 1e-4)) - np.exp(share_left(1 + 1e-4))) / 2e-4)

    table = pd.DataFrame(
        [(190, 2, 0, False), (150, 2, 400, False), (170, 0.1, 0, True), (140, 5, 3000, True)] * 2,
        columns=["strength", "rate", "time", "censored"],
    )
    expected = [
        log_slope(lambda factor: log_survival(190 * factor, 2, 0)),
        log_slope(lambda factor: log_survival(150, 2, 400 * factor)),
        log_survival(170, 0.1, 0),
        log_survival(140, 5, 3000),
    ]
    assert log_likelihood(table, rate="rate", held_for="time")[:4] == pytest.approx(expected, 1e-5)


def test_ramp_times_say_the_same_as_rates_in_any_unit():
    table = ramps()
    timed = table.assign(**{"time (min)": table["strength"] / table["rate"] / 60})
    by_time = log_likelihood(timed.drop(columns="rate"), ramp_time="time (min)")
    assert by_time == pytest.approx(log_likelihood(table, rate="rate"))


def test_predictions_for_a_duration_have_their_closed_form():
    fit = sure_fit(ramps(), TRUTH, damage="power_law", data={"rate": "rate"})
    row = fit.predict(stress=60, duration="1year").iloc[0]
    weakest, median = 200 * (-np.log([0.95, 0.5])) ** (1 / 10)
    assert row["p_failure"] == pytest.approx(-np.expm1(-((60 * YEAR**0.05 / 200) ** 10)), 1e-3)
    assert row["lower_bound"] == pytest.approx(weakest / YEAR**0.05, 1e-4)
    assert row["life"] == pytest.approx((median / 60) ** 20, 2e-3)
    assert row["life_lower_bound"] == pytest.approx((weakest / 60) ** 20, 2e-3)
    assert fit.design_value(duration=YEAR)["lower_bound"] == pytest.approx(row["lower_bound"])


@pytest.fixture(scope="module")
def fit():
    return weaklink.fit(ramps(60), data={"rate": "rate"}, **KEYS, progress=False)


@pytest.mark.slow
def test_a_fit_finds_the_glass_whose_cracks_were_integrated(fit):
    glass, summary = Glass(), fit.summary
    n, m = glass.exponent, glass.modulus
    for name, truth in {"damage_exponent": n, "weibull_modulus": m * n / (n - 2)}.items():
        assert abs(summary["mean"][name] - truth) < 3 * summary["sd"][name]
    wide = fit.design_value(0.95, 0.999, "1year")
    truth = glass.stress_for(YEAR, 0.05)
    assert abs(wide["estimate"] - truth) < wide["estimate"] - wide["lower_bound"]
    assert not codes(fit).keys() & {
        "law_scatter",
        "levelling_off",
        "vague_exponent",
        "unused_times",
    }


@pytest.mark.slow
@pytest.mark.rendered
def test_the_report_and_the_saved_fit_keep_the_time(fit, tmp_path):
    page = fit.save(tmp_path).read_text("utf-8")
    assert "For the median test" in page
    assert "strength_over_time" in fit.figures
    table = pd.read_csv(tmp_path / "durations.csv").set_index("seconds")
    assert table.index[[0, -1]].tolist() == [1, 50 * YEAR]
    assert table["lower_bound"].is_monotonic_decreasing
    longest = ramps(60).eval("strength / rate").max()
    assert table["times_longest_test"][YEAR] == pytest.approx(YEAR / longest)
    value = weaklink.load(tmp_path).design_value(duration="1year")
    assert value == fit.design_value(duration="1year")
    assert value["lower_bound"] == pytest.approx(table["lower_bound"][YEAR])


@pytest.mark.slow
def test_one_rate_and_a_stated_exponent_give_the_equivalent_strengths(tmp_path):
    table, keys = ramps(30, rates=[2.0]).drop(columns="rate"), KEYS | {"data": {"rate": 2.0}}
    with pytest.raises(InputError, match=r"damage\.exponent=16"):
        weaklink.fit(table, **keys)
    weaklink.fit(table, **keys | {"damage": {"name": "power_law", "exponent": 16}}).save(tmp_path)
    found, strength = pd.read_csv(tmp_path / "equivalent_strengths.csv"), table["strength"]
    for seconds in (5, 60):
        expected = strength * (strength / 2 / 17 / seconds) ** (1 / 16)
        assert found[f"strength_{seconds}s"].to_numpy() == pytest.approx(expected.to_numpy())


def test_the_prior_is_uniform_in_the_inverse_of_the_exponent():
    prior = model_of(ramps(), damage="power_law", data={"rate": "rate"}).space.free
    exponents = as_tensor([3.0, 20.0, 400.0])
    density = prior["damage_exponent"].prior.log_prob(exponents).exp()
    assert density.numpy() == pytest.approx(1 / (0.498 * exponents.numpy() ** 2))


@pytest.mark.slow
def test_tests_at_the_inert_strength_give_the_true_value_for_a_year():
    capped, keys = ramps(40, rates=[0.1, 100.0, 1e5, 1e8]), {"data": {"rate": "rate"}}
    fit = quiet_fit(capped, **KEYS, **keys, inference=SHORT)
    wide, truth = fit.design_value(0.95, 0.99, "1year"), Glass().stress_for(YEAR, 0.05)
    assert abs(wide["estimate"] - truth) < wide["estimate"] - wide["lower_bound"]
    assert codes(fit).keys() & {"inert_strength", "levelling_off"} == {"inert_strength"}
    # However short the load, the stress that a specimen stands is no higher.
    brief, briefer = (fit.equivalent_stress(100.0, seconds) for seconds in (1e-9, 1e-12))
    assert brief == pytest.approx(briefer, rel=1e-4)
    law = {"name": "power_law", "inert_time": 0}
    assert "levelling_off" in codes(sure_fit(capped, TRUTH, damage=law, **keys))


@pytest.mark.slow
def test_slow_ramps_level_off_only_if_they_show_it():
    def learned(table):
        return model_of(table, damage="power_law", data={"rate": "rate"}).parts.damage.inert_time

    capped = ramps(10, rates=[0.1, 100.0, 1e5, 1e8])
    assert learned(capped.assign(rate=capped["rate"] / 1e7)) == "learn"
    assert sum(learned(ramps(seed=seed)) == "learn" for seed in range(20)) <= 2


def test_a_misfit_of_the_law_is_reported():
    wide = ramps(20)
    wide.loc[:19, "strength"] *= stats.lognorm(0.3).rvs(20, random_state=0)
    assert "law_scatter" in codes(sure_fit(wide, TRUTH, damage="power_law", data={"rate": "rate"}))


@pytest.mark.parametrize("wet_exponent", [60, 14])
@pytest.mark.slow
def test_conditions_that_weaken_unalike_are_reported(wet_exponent):
    rate, n = np.tile(np.repeat([0.01, 1, 100], 12), 2), np.repeat([60, wet_exponent], 36)
    equivalent = np.repeat([330, 270], 36) * np.random.default_rng(0).weibull(12, 72)
    strength = (equivalent**n * (n + 1) * rate) ** (1 / (n + 1))
    table = pd.DataFrame({"strength": strength, "rate": rate, "wet": np.repeat([0, 1], 36)})
    quick = {"name": "hmc", "warmup": 40, "draws": 50, "retries": 0}
    fit = weaklink.fit(table, data={"rate": "rate", "covariates": "wet"}, inference=quick, **KEYS)
    assert ("law_by_condition" in codes(fit)) == (wet_exponent == 14)


@pytest.mark.parametrize(("rate", "gain"), [(10.0, 1.0), (10.0, 1.4), (0.01, 1.4)])
def test_tests_at_an_end_that_are_too_strong_for_the_law_are_reported(rate, gain):
    table = ramps(15)
    table.loc[table["rate"] == rate, "strength"] *= gain
    fit = sure_fit(table, TRUTH, damage="power_law", data={"rate": "rate"})
    assert ("law_bends" in codes(fit)) == (gain > 1)


def two_origins(scratch_exponent, count=30, seed=0):
    """Each specimen breaks from whichever of its flaws gives way first on the ramp."""
    rng, rate = np.random.default_rng(seed), np.repeat([0.01, 1, 100], count)
    flaws = {"pore": (40, 200), "scratch": (scratch_exponent, 200)}
    strengths = pd.DataFrame(
        {
            origin: ((scale * rng.weibull(12, len(rate))) ** n * (n + 1) * rate) ** (1 / (n + 1))
            for origin, (n, scale) in flaws.items()
        }
    )
    columns = {"strength": strengths.min(axis=1), "origin": strengths.idxmin(axis=1)}
    return pd.DataFrame({**columns, "rate": rate})


@pytest.mark.parametrize("scratch_exponent", [40, 14])
def test_origins_that_weaken_unalike_are_reported(scratch_exponent):
    truth = {"mu": np.log([200.0, 200.0]), "weibull_modulus": [12.0, 12.0], "damage_exponent": 25.0}
    data = {"rate": "rate", "origin": "origin"}
    fit = sure_fit(two_origins(scratch_exponent), truth, damage="power_law", data=data)
    found = [each for each in fit.warnings if each.code == "law_by_origin"]
    assert ["'scratch'" in each for each in found] == [True] * (scratch_exponent == 14)


@pytest.mark.parametrize("wet_rows", [[10, 11, 12, 13], [0, 10, 20, 30]])
def test_a_condition_tested_at_one_rate_borrows_its_exponent(wet_rows):
    table = ramps()
    table["wet"] = table.index.isin(wet_rows) * 1
    model = model_of(table, damage="power_law", data={"rate": "rate", "covariates": "wet"})
    found = codes(data_cautions(model))
    assert ("borrowed_exponent" in found) == (wet_rows[0] == 10)


@pytest.mark.parametrize("levels", [3, 30])
def test_set_loads_show_through_each_specimens_own_depth(levels):
    depth = 3 + np.random.default_rng(0).normal(0, 0.03, 30)
    table = pd.DataFrame({"load": 300 + 7.0 * (np.arange(30) % levels), "depth": depth})
    data = {"load": "load", "dimensions": {"depth": "depth"}}
    model = model_of(table, data=data, loading={"name": "three_point", "span": 40, "width": 4})
    assert ("coarse_strengths" in codes(data_cautions(model))) == (levels == 3)


@pytest.mark.slow
def test_tests_that_show_no_loss_with_time_say_that_the_prior_speaks():
    table = ramps(8, rates=[1.0] * 2).assign(rate=np.repeat([1.0, 4.0], 8))
    fit = quiet_fit(table, data={"rate": "rate"}, inference=SHORT, **KEYS)
    assert "vague_exponent" in codes(fit)


@pytest.mark.parametrize(
    ("ask", "named"),
    [
        (lambda table: sure_fit(table, {}).predict(duration="1h"), "damage=power_law"),
        (lambda table: sure_fit(table, {}).design_value(duration=60), "data.rate"),
        (lambda table: weaklink.fit(table, duration=60), "damage=power_law"),
        (lambda table: weaklink.fit(table.drop(columns="rate"), **KEYS), "data.ramp_time"),
        (lambda table: weaklink.simulate(damage="power_law"), "damage=none"),
        (lambda table: weaklink.run("study", damage="power_law"), "damage=none"),
        (
            lambda table: sure_fit(table, TRUTH, damage="power_law", data={"rate": "rate"}).plan(),
            "damage=none",
        ),
    ],
)
def test_what_is_not_served_is_refused_by_name(ask, named):
    with pytest.raises(InputError, match=named):
        ask(ramps())


@dataclass(frozen=True, kw_only=True)
class Logarithmic(Damage):
    """A plugin's law, written on the public names."""

    name = "logarithmic"

    def parameters(self, context):
        return {"loss": Parameter(dist.LogNormal(as_tensor(-3.0), 1.0), start=0.05)}

    def log_severity(self, values, ramp, held):
        return values["loss"][..., None] * torch.log(held + ramp / 20)


@dataclass(frozen=True, kw_only=True)
class Healing(Logarithmic):
    def log_severity(self, values, ramp, held):
        return -super().log_severity(values, ramp, held)


def test_the_contract_passes_sound_laws_and_no_other():
    check_component(PowerLaw())
    check_component(Logarithmic())
    with pytest.raises(AssertionError, match="does not rise with the time"):
        check_component(Healing())


@pytest.mark.slow
def test_a_plugins_law_gives_a_value_for_a_duration():
    fit = weaklink.fit(ramps(), data={"rate": "rate"}, **KEYS | {"damage": Logarithmic()})
    value = fit.design_value(duration="1year")["estimate"]
    assert value == pytest.approx(Glass().stress_for(YEAR, 0.05), rel=0.15)


@pytest.mark.parametrize(
    ("file", "data", "stress", "expected"),
    [
        ("reference/rates.csv", {"rate": "rate"}, 60, (49.66, 0.260, 15.449)),
        (
            "data/duration/kevlar_vessels.csv",
            {"strength": "pressure", "held_for": "time", "broke": "broke"},
            3000,
            (2994, 0.0417, 24.214),
        ),
    ],
)
@pytest.mark.slow
def test_matches_the_reference_bounds_for_a_year(shared, file, data, stress, expected):
    # The vessels' reference is uniform in log n.
    law = {"name": "power_law", "flat_in_log": "vessels" in file}
    fit = weaklink.fit(shared / file, data=data, **KEYS | {"damage": law}, duration="1year")
    assert fit.design_value()["lower_bound"] == pytest.approx(expected[0], rel=0.003)
    assert fit.predict(stress=stress)["p_failure"][0] == pytest.approx(expected[1], rel=0.05)
    exponent = fit.summary.loc["damage_exponent"]
    assert exponent["mean"] == pytest.approx(expected[2], abs=0.15 * exponent["sd"])
    assert "inert_time" not in fit.summary.index
    assert ("law_scatter" in codes(fit)) == ("vessels" in file)
    assert "places_misfit" not in codes(fit)
