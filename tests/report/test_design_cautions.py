"""The design report cautions about what is surprising and large, and states plain facts calmly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import weaklink
from weaklink.api.calls import request_of
from weaklink.tasks.design.evaluation import evaluate

B_BASIS = {"content": 0.9, "confidence": 0.95}
A_BASIS = {"content": 0.99, "confidence": 0.95}
WEIBULL = stats.weibull_min(10, scale=100)


def design(strengths, columns=(), **keys):
    tests = pd.DataFrame({"strength": strengths, **dict(columns)})
    return weaklink.design(tests, progress=False, **keys)


def ideal(distribution, count):
    """Strengths at even quantiles, in an order that has nothing to do with their size."""
    quantiles = distribution.ppf((np.arange(count) + 0.5) / count)
    return np.random.default_rng(0).permutation(quantiles)


def severities(result):
    return {each.code: each.severity for each in result.warnings}


def value(result):
    return result.table.value.iloc[0]


@pytest.mark.slow
def test_clean_samples_seldom_get_a_caution():
    rng = np.random.default_rng(0)
    draws = rng.weibull(10, (40, 30)), rng.lognormal(0, 0.15, (40, 30)), rng.normal(9, 1, (40, 30))
    tests = (pd.DataFrame({"strength": each}) for each in np.concatenate(draws))
    requests = (request_of("design", each, None, {}) for each in tests)
    found = [{x.severity for x in evaluate(each, each.design).cautions} for each in requests]
    assert np.mean([bool(each) for each in found]) <= 0.15
    assert np.mean(["unsafe" in each for each in found]) <= 0.03


def test_three_batches_of_six_are_described_and_not_cautioned():
    result = design(ideal(stats.norm(100, 5), 18), {"batch": list("abc") * 6}, **B_BASIS)
    assert not result.warnings
    assert repr(result).count("3 lots") == repr(result).count("fewer than 29 specimens") == 1


def test_a_series_below_the_usual_size_is_still_unsafe_and_is_said_once():
    result = design(ideal(WEIBULL, 12), {"batch": list("ab") * 6})
    assert severities(result) == {"few_specimens": "unsafe", "few_lots": "unsafe"}
    assert "fewer than 28" not in repr(result)


@pytest.mark.parametrize(("count", "cautioned"), [(20, True), (40, False)])
def test_only_a_level_far_beyond_the_tests_is_a_caution(count, cautioned):
    result = design(ideal(WEIBULL, count), **A_BASIS)
    assert ("rests_on_tail" in severities(result)) is cautioned
    assert repr(result).count("299 specimens") == 1


def test_a_weak_specimen_that_a_weibull_tail_expects_is_flagged_but_not_cautioned():
    strengths = np.sort(ideal(WEIBULL, 30))
    strengths[0] = WEIBULL.ppf(0.003)
    result = design(strengths)
    assert result.tables["specimens"].outlier[0]
    assert not result.warnings


@pytest.mark.parametrize("slip", [0.1, 10])
def test_a_slipped_decimal_point_is_cautioned_with_what_it_costs(slip):
    strengths = ideal(WEIBULL, 30) * np.r_[slip, np.ones(29)]
    result = design(strengths)
    (caution,) = [each for each in result.warnings if each.code == "outlier_kept"]
    change = abs(value(design(strengths[1:])) / value(result) - 1)
    stated = float(caution.finding.partition("would be ")[2].partition("%")[0]) / 100
    assert stated == pytest.approx(change, rel=0.05)


def test_a_remark_on_a_standard_is_on_its_row():
    # EN 14358 raises so small a scatter to 5%.
    result = design(ideal(stats.norm(600, 5), 30), content=0.95)
    assert not result.warnings
    row = result.table.set_index("method").loc["en14358"]
    assert f"{1 - row.value / value(result):.0%} less than the recommended" in row.note


@pytest.mark.slow
def test_a_standard_gets_a_caution_only_in_its_own_field_and_for_gross_trouble():
    strengths = np.sort(ideal(stats.weibull_min(5, scale=50), 1000))
    assert "en14358_not_lognormal" not in severities(design(strengths))
    heavy = np.r_[strengths[::10] * 0.5, strengths[300:]]
    assert "en14358_not_lognormal" in severities(design(heavy, content=0.95))
    assert "en14358_not_lognormal" not in severities(design(heavy))
    low = np.sort(ideal(stats.weibull_min(4), 30)) * np.r_[0.7, np.ones(29)]
    assert "standard_gives_less" in severities(design(low, content=0.95))
    assert "standard_gives_less" not in severities(design(low))


@pytest.mark.slow
def test_a_tail_that_is_only_just_ruled_out_is_cautioned_where_it_gives_much_less():
    def cautioned(count, scatter):
        return "tail_barely_ruled_out" in severities(design(ideal(stats.lognorm(scatter), count)))

    assert [cautioned(count, 0.5) for count in (20, 46, 200)] == [False, True, False]
    assert not cautioned(40, 0.1)
