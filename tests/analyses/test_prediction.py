import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cautioned import codes, raised_cautions
from flawed import sure_fit
from making import SHORT, certain, quiet_fit, synthetic
from scipy import special, stats

import weaklink
from weaklink import Fit, InputError
from weaklink.cli.main import main
from weaklink.plugin import example_file
from weaklink.specimens.table import Table

pytestmark = pytest.mark.filterwarnings("ignore:By theory the stress varies")

WEIBULL = {"name": "hardmin", "scatter": "weibull", "specimen_effect": False}
MODULUS = 10
TENSION = {"name": "uniaxial_tension", "span": 100, "area": 2.0}


def fit_of(stated, data=None, link=WEIBULL, stress="theory", loading=TENSION, **keys):
    data = {"covariates": [], "strength_at": "peak"} | (data or {})
    return Fit(
        certain(synthetic(data=data, link=link, stress=stress, loading=loading, **keys), **stated),
        Table(),
    )


def weibull(**keys):
    return fit_of({"mu": 3.0, "sigma_zone": 1 / MODULUS}, **keys)


def median(fit, **keys):
    return fit.predict(**keys)["strength"].item()


def test_every_column_matches_the_weibull_distribution():
    row = weibull().predict(load=30.0).iloc[0]
    exact = stats.weibull_min(MODULUS, scale=np.exp(3.0) * 5 ** (-1 / MODULUS))
    columns = ["strength_q2.5", "strength", "strength_q97.5", "lower_percentile", "lower_bound"]
    assert row[columns].tolist() == pytest.approx(
        exact.ppf([0.025, 0.5, 0.975, 0.05, 0.05]), rel=1e-4
    )
    assert row["p_failure"] == pytest.approx(exact.cdf(15.0), abs=1e-5)
    assert row["p_zone[2]"] == pytest.approx(0.2)


@pytest.mark.parametrize("loading", [TENSION, {"name": "three_point", "span": 100}])
def test_ten_times_the_length_scales_strength_by_the_size_law(loading):
    fit = weibull(loading=loading)
    assert median(fit, length=1000) / median(fit) == pytest.approx(10 ** (-1 / MODULUS), rel=1e-4)


@pytest.mark.parametrize(
    ("loading", "share"),
    [
        ("three_point", 1 / (MODULUS + 1)),
        ("cantilever", 1 / (MODULUS + 1)),
        ("four_point", (MODULUS + 3) / (3 * (MODULUS + 1))),
    ],
)
def test_bending_has_the_textbook_effective_length(loading, share):
    fit = weibull()
    assert (median(fit) / median(fit, loading=loading)) ** MODULUS == pytest.approx(share, rel=3e-3)


def test_a_bending_fit_carries_to_tension_without_its_midpoint_error():
    fit = weibull(loading={"name": "three_point", "span": 100})
    ratio = (median(fit, loading="uniaxial_tension") / median(fit)) ** MODULUS
    assert ratio == pytest.approx(1 / (MODULUS + 1), rel=3e-3)


@pytest.mark.slow
def test_transfer_with_defects_matches_a_brute_force_beam():
    stated = {"mu": 3.0, "beta": [-0.1], "sigma_zone": 0.2, "sigma_theta": 0.1}
    fit = fit_of(stated, data={"covariates": ["defect"]}, link="hardmin")
    defects = np.array([0, 2.0, 0, 0.5, 0, 0, 3.0, 0, 0, 0])
    table = pd.DataFrame({f"defect_{zone}": [amount] for zone, amount in enumerate(defects, 1)})
    beam = {"name": "three_point", "span": 200, "width": 3, "depth": 10}
    result = fit.predict(table, loading=beam, load=15.0)
    rng, count = np.random.default_rng(0), 20_000
    x = np.arange(0.5, 200)
    flaws = stats.norm.isf(rng.random((count, 200)) ** 20)
    levels = 3.0 - 0.1 * np.repeat(defects, 20) + 0.2 * flaws - np.log(np.minimum(x, 200 - x) / 100)
    strengths = np.exp(levels.min(1) + rng.normal(0, np.hypot(0.1, 0.01), count))
    row, limit = result.iloc[0], 4 * 0.5 / count**0.5
    shares = np.bincount(levels.argmin(1) // 20, minlength=10) / count
    assert row.filter(like="p_zone").tolist() == pytest.approx(shares, abs=limit)
    assert np.mean(strengths < row["strength"]) == pytest.approx(0.5, abs=limit)
    assert np.mean(strengths < row["lower_percentile"]) == pytest.approx(0.05, abs=limit / 2)
    assert row["p_failure"] == pytest.approx(np.mean(strengths < 15.0 * 1.5 * 200 / 300), abs=limit)
    assert "length alone" in result.attrs["assumptions"][0]


def test_softmin_predictions_match_their_closed_form_and_flag_extrapolation():
    stated = {"mu": 3.0, "beta": [-0.1], "sigma_theta": 0.2}
    fit = fit_of(stated, data={"covariates": ["defect"]}, link="softmin")
    defects = np.array([[1, 2.0, 0.5, 1, 1], [1, 1, 1, 1, 50]])
    table = pd.DataFrame(defects, columns=[f"defect_{zone}" for zone in range(1, 6)])
    with raised_cautions() as raised:
        result = fit.predict(table, stress=15.0)
    assert "untested_covariate" in raised
    weights = special.softmax(0.5 * defects, axis=1)
    failed = stats.norm.cdf(np.log(15.0), 3 - 0.1 * defects, np.hypot(0.2, 0.01))
    assert result.filter(like="p_zone").to_numpy() == pytest.approx(weights)
    assert result["p_failure"].tolist() == pytest.approx((weights * failed).sum(1))
    assert result["extrapolated"].tolist() == [False, True]


def cautions_of(fit, *specimens, **keys):
    return codes(weaklink.run("predict", *specimens, fit=fit, progress=False, **keys))


def test_a_clear_board_is_outside_tests_that_all_had_defects():
    tests = pd.DataFrame(
        np.diag([20.0, 30, 40]).repeat(3, 0), columns=["knot_1", "knot_2", "knot_3"]
    )
    fit = sure_fit(tests.assign(strength=range(30, 39)), {"mu": 3.5, "weibull_modulus": 8.0})
    assert "untested_covariate" not in cautions_of(fit, tests)
    said = cautions_of(fit, tests.head(1) * 0)["untested_covariate"]
    assert "knot" in said and "20 to 40" in said


def test_conditions_that_were_never_tested_together_are_named():
    tests = pd.DataFrame({"wet": [0, 0, 1] * 4, "hot": [0, 1, 0] * 4, "strength": range(30, 42)})
    fit = sure_fit(tests, {"mu": 3.5, "weibull_modulus": 8.0}, data={"covariates": ["wet", "hot"]})
    assert "untested_combination" not in cautions_of(fit, tests)
    said = cautions_of(fit, pd.DataFrame({"wet": [1], "hot": [1]}))["untested_combination"]
    assert "wet = 1, hot = 1" in said


@pytest.mark.parametrize("whole", [1, 100])
def test_percentages_are_put_on_the_scale_of_a_fit_that_named_no_unit(whole):
    tests = pd.DataFrame({"wet": np.linspace(0.08, 0.2, 9) * whole, "strength": range(30, 39)})
    truth = {"mu": 3.5, "weibull_modulus": 8.0, "beta": [-2 / whole]}
    fit = sure_fit(tests, truth, data={"covariates": ["wet"]})
    expected = np.exp(3.5 - 0.24) * np.log(2) ** (1 / 8)
    found = weaklink.run("predict", pd.DataFrame({"wet (%)": [12.0]}), fit=fit).table
    assert found["strength"].item() == pytest.approx(expected, rel=1e-3)


def test_another_length_scales_a_four_point_rig_as_a_whole():
    fit = weibull(loading={"name": "four_point", "span": 40, "inner_span": 20})
    longer = fit.predict(length=120)
    assert longer["strength"].item() / median(fit) == pytest.approx(3 ** (-1 / MODULUS), rel=2e-3)
    assert longer.attrs["loading"]["inner_span"] == 60
    assert re.search(r"span\D+120\D+40", " ".join(longer.attrs["assumptions"]))
    assert fit.predict(length=120, loading={"inner_span": 30}).attrs["loading"]["inner_span"] == 30
    assert "rig_changes_shape" in cautions_of(fit, loading={"span": 120})


def test_a_random_load_on_a_lognormal_strength_has_the_closed_form_both_ways():
    fit = fit_of({"mu": 3.0, "sigma_theta": 0.1}, link="softmin")
    load = {"load_cov": 0.25, "load_distribution": "lognormal"}
    variance = np.log1p(0.25**2)
    index = (3 - np.log(7) + variance / 2) / np.sqrt(variance + 0.1**2 + 0.01**2)
    row = fit.predict(load=14.0, **load).iloc[0]
    assert row["reliability_index"] == pytest.approx(index, rel=1e-4)
    assert row["p_failure"] == pytest.approx(stats.norm.sf(index), rel=2e-3)
    back = fit.predict(reliability_index=index, **load).iloc[0]
    assert back[["mean_stress", "mean_load"]].tolist() == pytest.approx([7, 14], rel=1e-4)
    steady, weakest = fit.predict(reliability_index=5).iloc[0], fit.specimens.strength.min()
    stress = np.exp(3 - 5 * np.hypot(0.1, 0.01))
    assert steady["mean_stress"] == pytest.approx(stress, rel=1e-4)
    assert steady["below_weakest_test"] == pytest.approx(max(1 - stress / weakest, 0), abs=1e-4)


def test_a_random_load_is_held_for_the_duration_and_has_no_single_life():
    tests = pd.DataFrame({"strength": np.linspace(80, 120, 12), "rate": [0.1, 1, 10] * 4})
    truth = {"mu": np.log(100), "weibull_modulus": 8.0, "damage_exponent": 20.0}
    fit = sure_fit(tests, truth, damage="power_law", data={"rate": "rate"})
    asked = {"reliability_index": 3.8, "load_cov": 0.2}
    brief, long = (
        weaklink.run("predict", fit=fit, predict=asked | {"duration": x}).table for x in (1, 1e6)
    )
    assert (long.mean_stress / brief.mean_stress).item() == pytest.approx(1e6**-0.05, rel=1e-3)
    assert "life" not in long


@pytest.mark.slow
def test_the_references_for_a_random_load(tmp_path, undrawn):
    path = example_file("strengths.csv")
    fit = quiet_fit(path, link="weibull", stress="theory", inference=SHORT)
    keys = [
        f"fit={fit.save(tmp_path / 'fit').parent}",
        "predict.stress=150",
        "predict.load_cov=0.2",
    ]
    assert main(["task=predict", *keys, f"hydra.run.dir={tmp_path / 'run'}"]) == 0
    index = pd.read_csv(tmp_path / "run/predictions.csv")["reliability_index"].item()
    assert index == pytest.approx(3.433, abs=0.005)
    assert fit.predict(stress=150)["p_failure"].item() == pytest.approx(2.76e-5, rel=0.02)
    for name, risk in {"gumbel": 2.99e-4, "lognormal": 1.68e-4, "normal": 1.09e-4}.items():
        table = fit.predict(stress=150, load_cov=0.2, load_distribution=name)
        assert table["p_failure"].item() == pytest.approx(risk, rel=0.015)


def test_a_probability_that_one_draw_decides_is_cautioned():
    posterior = certain(weibull()._posterior.model, mu=3.0, sigma_zone=0.1)
    values = {name: each.repeat(50, 1) for name, each in posterior.draws.values.items()}
    values["sigma_zone"][0, 0] = 0.25
    fit = Fit(replace(posterior, draws=replace(posterior.draws, values=values)), Table())
    assert "rough_probability" in cautions_of(fit, predict={"reliability_index": 4.7})
    assert "rough_probability" not in cautions_of(fit, predict={"reliability_index": 2})


def test_report_interval_sets_the_quoted_interval():
    table = weaklink.run("predict", fit=weibull(), report={"interval": 0.9}).table
    assert table["strength_low"].item() == pytest.approx(table["lower_percentile"].item(), rel=1e-4)


def test_a_new_lot_carries_the_variance_between_lots():
    stated = {"mu": 3.0, "sigma_theta": 0.1, "sigma_batch": 0.2, "batch_effect": [0.3, 0, 0, 0, 0]}
    fit = fit_of(stated, data={"batches": 5}, link="softmin", strength="batch")
    with raised_cautions() as raised:
        result = fit.predict(pd.DataFrame({"specimen": ["a", "b"], "batch": ["lot1", "new"]}))
    assert "new_lot" in raised
    within = np.hypot(0.1, 0.01)
    expected = np.exp(stats.norm.ppf(0.05, [3.3, 3.0], [within, np.hypot(within, 0.2)]))
    assert result["lower_percentile"].tolist() == pytest.approx(expected, rel=1e-4)


def test_another_section_changes_the_load_and_is_no_transfer():
    fit = fit_of({"mu": 3.0}, link="softmin")
    thicker = fit.predict(load=80.0, loading={"area": 4.0})
    assert thicker["p_failure"].item() == pytest.approx(fit.predict(load=40.0)["p_failure"].item())
    assert not thicker.attrs["assumptions"]


@pytest.mark.parametrize(
    ("fitted", "asked", "reason"),
    [
        ({"link": "softmin"}, {"length": 200}, "no size effect.*link=hardmin"),
        ({"stress": "bspline"}, {"loading": "cantilever"}, "belongs to the tested rig"),
        ({"link": WEIBULL | {"scatter_per_zone": True}}, {"length": 200}, "their own scatter"),
        ({"loading": "uniaxial_tension"}, {"loading": TENSION}, "how long its specimens were"),
        ({"data": {"covariates": ["defect"]}}, {"length": 28}, "zones 20 long"),
        ({"data": {"covariates": ["defect"]}}, {}, "needs the specimens"),
        ({"loading": "three_point"}, {"load": 5}, "predict.stress"),
        ({}, {"load": 5, "stress": 5}, "not both"),
        ({}, {"load_cov": 0.2}, "needs the load's mean"),
        ({}, {"stress": 5, "reliability_index": 3}, "predict.reliability_index"),
    ],
)
def test_what_the_fit_cannot_support_is_refused_with_a_reason(fitted, asked, reason):
    with pytest.raises(InputError, match=reason):
        fit_of({}, **fitted).predict(**asked)
