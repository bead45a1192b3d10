"""Two flaws, unequal scatter, sizes, groups and time, mostly on synthetic data."""

import html

import numpy as np
import pandas as pd
import pytest
from cautioned import codes
from coverage_of_design import false_claims
from design.designing import design, values, weibull
from making import SHORT, quiet_fit
from scipy import stats

import weaklink
from weaklink.analyses.quadrature.tails import WeibullTail

pytestmark = [
    pytest.mark.usefixtures("undrawn"),
    pytest.mark.filterwarnings("ignore:A fit did NOT converge"),
]

A_BASIS = {"content": 0.99, "confidence": 0.95}


def two_flaws(count):
    """Typical strengths of two competing populations, and their true first percentile."""
    levels = np.linspace(1, 130, 10_000)
    shares = -np.expm1(-((levels / 100) ** 20) - (levels / 130) ** 4)
    return np.interp((np.arange(count) + 0.5) / count, shares, levels), np.interp(
        0.01, shares, levels
    )


@pytest.mark.parametrize("feature", ["plain", "survivors", "lots", "condition"])
def test_two_flaws_bring_the_a_basis_below_the_truth(feature):
    strengths, truth = two_flaws(60)
    tests, keys = pd.DataFrame({"strength": strengths}), {}
    if feature == "survivors":
        tests = tests.assign(strength=strengths.clip(max=101), censored=strengths > 101)
    elif feature != "plain":
        tests = tests.assign(lot=list("abcdef") * 10, state=["dry", "wet"] * 30)
        keys = {"batch": "lot"} if feature == "lots" else {"batch": None, "covariates": ["state"]}
    result = design(tests, data=keys, **A_BASIS)
    assert values(result)["recommended"] == values(result)["two_flaws"] < truth
    assert values(result)["weibull"] > truth
    assert "two_flaws_counted" in codes(result)


def test_one_weibull_is_not_charged_for_two():
    result = design(pd.DataFrame({"strength": weibull(10, 100, 40)}), **A_BASIS)
    assert values(result)["two_flaws"] < values(result)["recommended"] == values(result)["weibull"]
    assert "two_flaws_counted" not in codes(result)


@pytest.mark.parametrize("bent", [True, False])
@pytest.mark.slow
def test_an_ordinary_fit_cautions_of_two_flaws_with_the_figure(bent):
    tests = pd.DataFrame({"strength": two_flaws(60)[0] if bent else weibull(10, 100, 60)})
    fit = quiet_fit(tests, link="weibull", inference=SHORT)
    found = [each for each in fit.warnings if each.code == "two_flaws"]
    assert bool(found) is bent
    if bent:
        quoted = float(found[0].partition("be about ")[2].partition(",")[0])
        assert quoted == pytest.approx(values(design(tests))["two_flaws"], rel=0.02)


def conditions(wet_modulus, more=()):
    wet = weibull(wet_modulus, 495, 20)
    states = ["dry"] * 60 + ["wet"] * 20 + ["hot"] * len(more)
    return pd.DataFrame({"strength": [*weibull(30, 500, 60), *wet, *more], "state": states}), wet


def test_conditions_are_judged_apart_only_where_their_scatter_differs():
    for modulus, apart in (9, True), (30, False):
        tests, wet = conditions(modulus)
        result = design(tests, data={"covariates": ["state"]})
        alone = result.tables["cases"].set_index("case").value["state = wet"]
        assert alone == pytest.approx(WeibullTail(wet).bound(0.95, 0.75))
        assert (values(result)["recommended"] == alone) == apart
        assert ("common_scatter" in codes(result)) != apart
        assert "Each case alone" in result.files["report.html"].decode()


def test_a_case_too_small_to_judge_still_counts():
    result = design(conditions(9, [200, 205])[0], data={"covariates": ["state"]})
    assert values(result)["recommended"] < 200
    assert "case_too_small" in codes(result)


@pytest.mark.slow
def test_an_ordinary_fit_cautions_of_unequal_scatter():
    keys = {"data": {"covariates": ["state"]}, "link": "weibull", "inference": SHORT}
    assert "unequal_scatter" in codes(quiet_fit(conditions(9)[0], **keys))


@pytest.mark.parametrize("span", [10, 400])
def test_a_named_size_that_was_not_tested_is_not_passed_over_in_silence(span):
    tests = pd.DataFrame({"strength": weibull(10, 100, 20), "length": [10, 40] * 10})
    result = design(tests, data={"dimensions": {"span": "length"}}, loading={"span": span})
    assert ("named_size_not_used" in codes(result)) is (span == 400)


@pytest.mark.slow
def test_a_value_with_lots_and_a_covariate_does_not_move_with_the_seed():
    rng = np.random.default_rng(0)
    tests = pd.DataFrame({"strength": rng.weibull(10, 18), "batch": list("abc") * 6})
    tests["moe"] = rng.normal(size=18)
    first, second = (design(tests, data={"covariates": ["moe"]}, seed=seed) for seed in (1, 2))
    pd.testing.assert_frame_equal(first.table, second.table)


@pytest.mark.slow
def test_groups_are_compared_in_strength_and_in_modulus():
    sets = {"a": (10, 100), "b": (10, 100), "strong": (10, 130), "tight": (40, 100)}
    tests = pd.concat(
        pd.DataFrame({"strength": weibull(*x, 200), "set": k}) for k, x in sets.items()
    )
    result = design(tests, data={"group": "set"})
    pairs = result.tables["groups"].set_index(["group", "other"])
    assert pairs.strength_ratio["a", "strong"] == pytest.approx(1 / 1.3, rel=1e-3)
    assert pairs.modulus_ratio["a", "tight"] == pytest.approx(1 / 4, rel=1e-3)
    for column, name in ("strengths_differ", "strong"), ("moduli_differ", "tight"):
        assert pairs[column].tolist() == [name in pair for pair in pairs.index]
    assert "strong is stronger than a, b and tight." in repr(result)
    # The large-sample variance of a log modulus is 0.608 / n, and there are 12 intervals.
    reach = stats.norm.isf(0.025 / 12) * (2 * 0.608 / 200) ** 0.5
    assert np.log(pairs.modulus_ratio_high["a", "b"]) == pytest.approx(reach, rel=0.06)


@pytest.mark.slow
def test_equal_groups_seldom_get_a_claim():
    assert false_claims("lognormal", [12] * 3, 0, "", 40) < 0.05 + 2 * (0.05 * 0.95 / 40) ** 0.5


@pytest.mark.slow
def test_many_groups_get_a_row_each_and_their_working_after_the_signatures():
    tests = pd.DataFrame(
        {
            "strength": np.outer(1 + np.arange(9) / 99, weibull(10, 100, 8)).ravel(),
            "set": np.arange(72) // 8,
        }
    )
    result = design(tests, data={"group": "set"})
    titles = [each.title for each in result.page.sections]
    assert titles.index("Signatures") < titles.index("Working for set 0")
    assert len(codes(result)) == len(result.warnings)
    assert len(result.summary) < 24


def rate_tests():
    """Each ramp breaks where the integral of stress^18 over time reaches its own limit."""
    rate = np.repeat([0.01, 1.0, 100.0], 20)
    limits = np.tile(weibull(12, 100, 20), 3) ** 18
    return pd.DataFrame({"strength": (19 * rate * limits) ** (1 / 19), "rate": rate})


@pytest.mark.slow
def test_a_duration_gives_the_strength_for_that_time_and_no_standard_does():
    keys = {"data": {"rate": "rate"}, "damage": "power_law", "inference": SHORT}
    result = design(rate_tests(), design={"duration": "1year"}, **keys)
    truth = stats.weibull_min(12, scale=100).ppf(0.05) / (365.25 * 86400) ** (1 / 18)
    assert 0.92 * truth < values(result)["recommended"] < truth
    assert values(result)["lognormal"] == pytest.approx(truth, rel=0.08)
    assert values(result)[["en14358", "d2915", "cmh17_a", "cmh17_b", "nonparametric"]].isna().all()
    over_time = result.tables["durations"].set_index("seconds").lower_bound
    assert over_time[365.25 * 86400] == pytest.approx(values(result)["recommended"])
    assert "strength_over_time" in result.figures
    assert "lasts 1 year" in html.unescape(result.files["report.html"].decode())


@pytest.mark.slow
def test_a_duration_is_for_the_weakest_condition():
    tests = rate_tests()
    wet = tests.assign(strength=0.7 * tests.strength, rate=0.7 * tests.rate, wet=1)
    tests = pd.concat([tests.assign(wet=0), wet], ignore_index=True)
    keys = {"data": {"rate": "rate", "covariates": "wet"}, "damage": "power_law"}
    result = design(tests, design={"duration": "1year"}, inference=SHORT | {"chains": 8}, **keys)
    truth = stats.weibull_min(12, scale=70).ppf(0.05) / (365.25 * 86400) ** (1 / 18)
    assert 0.92 * truth < values(result)["recommended"] < truth


@pytest.mark.slow
def test_one_rate_and_a_stated_exponent_serve_groups_and_say_which_time():
    tests = rate_tests()[20:].assign(set=["slow"] * 20 + ["fast"] * 20)
    keys = {"damage": {"name": "power_law", "exponent": 18}, "inference": SHORT}
    result = design(tests, data={"rate": "rate", "group": "set"}, **keys)
    assert "For the median test" in result.table.note[0]
    # They are one material, so at one time under load they are equally strong.
    assert result.tables["groups"].strength_ratio[0] == pytest.approx(1, abs=1e-3)


def test_a_duration_without_a_law_is_refused():
    with pytest.raises(weaklink.InputError) as refusal:
        design(rate_tests(), design={"duration": 60})
    assert refusal.value.key == "design.duration"


@pytest.mark.parametrize(
    ("file", "keys", "expected"),
    [
        ("unequal_scatter", {"covariates": ["condition"]}, 340.0),
        ("sizes_unequal_scatter", {"dimensions": {"span": "gauge_length"}}, 1.165),
    ],
)
@pytest.mark.slow
def test_files_of_unequal_scatter_get_their_widest_case(shared, file, keys, expected):
    result = design(shared / f"faults/bounds/{file}.csv", data=keys)
    assert values(result)["recommended"] == pytest.approx(expected, rel=5e-4)


def test_the_glass_fibres_learn_their_size_effect(shared):
    file = shared / "data/strengths/glass_fibres.csv"
    result = design(file, data={"dimensions": {"span": "length"}})
    assert values(result)["weibull_size_effect"] == pytest.approx(0.691, abs=0.002)


@pytest.mark.slow
def test_a_caution_says_which_groups_it_holds_for():
    def few(*counts):
        tests = pd.concat(
            pd.DataFrame({"strength": weibull(10, scale, count), "set": name})
            for name, scale, count in zip("ab", (100, 130), counts, strict=True)
        )
        warnings = design(tests, data={"group": "set"}).warnings
        return next(each.finding for each in warnings if each.code == "few_specimens")

    assert few(12, 25) == "set a: Only 12 specimens broke."
    assert few(12, 12) == "In each group: Only 12 specimens broke."
