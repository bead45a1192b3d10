"""The limits and the test for drift, against published numbers and simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from weaklink_accept.drift import find_drift
from weaklink_accept.limits import cmh17_factors, predictive_limits

import weaklink

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("count", "risk", "k1", "k2"),
    [(9, 0.05, 2.742, 0.6414), (8, 0.05, 2.699, 0.6787), (5, 0.01, 3.071, 1.1421)],
)
def test_cmh17_has_the_published_factors(count, risk, k1, k2):
    assert cmh17_factors(count, risk) == pytest.approx((k1, k2), rel=1e-3)


@pytest.mark.parametrize("count", [1, 2, 40])
def test_both_methods_reject_normal_lots_at_their_risk_and_by_each_limit_alike(count):
    lots = np.random.default_rng(0).normal(size=(100_000, count))
    k1, k2 = cmh17_factors(count, 0.1)
    low_mean, low_minimum = lots.mean(1) < -k2, lots.min(1) < -k1
    assert np.mean(low_mean | low_minimum) == pytest.approx(0.1, abs=0.003)
    assert low_mean.mean() == pytest.approx(low_minimum.mean(), abs=0.003)
    assert predictive_limits(lots, 0.1)[:2] == pytest.approx((-k2, -k1), abs=0.02)


def test_cmh17_has_the_published_limits_and_its_modified_cv():
    scores = stats.zscore(stats.norm.ppf((np.arange(28) + 0.5) / 28), ddof=1)
    reference = pd.DataFrame({"strength": 141.310 + 6.415 * scores})
    plain, modified = (
        weaklink.run("accept", reference=reference, n=9, modified_cv=each).tables["lots"].iloc[1]
        for each in (False, True)
    )
    assert (plain.minimum_limit, plain.mean_limit) == pytest.approx((123.72, 137.20), abs=0.01)
    assert modified.mean_limit == pytest.approx(141.31 - 0.6414 * (3.2075 + 5.6524), abs=0.01)


def test_tests_that_are_stopped_reject_no_more_than_the_risk():
    lots = np.minimum(np.random.default_rng(0).weibull(10, (20_000, 5)), [[0.6], [0.9]] * 10_000)
    for capped in lots[::2], lots[1::2]:
        assert 0.025 < 1 - predictive_limits(capped, 0.05).are_met(capped).mean() <= 0.05


def series(levels, spreads=1, seed=0):
    rng, count = np.random.default_rng(seed), len(levels)
    within = rng.normal(0, 0.05, (count, 5)) * np.reshape(spreads, (-1, 1))
    return list(np.c_[levels] * np.exp(rng.normal(0, 0.025, (count, 1)) + within))


def test_drift_is_named_for_what_it_is():
    late = np.arange(60) >= 40
    (step,) = find_drift(series(1 - 0.15 * late))
    assert (step.quantity, step.is_for_the_worse) == ("level", True)
    assert step.start == pytest.approx(40, abs=2)
    assert step.ends == pytest.approx((1, 0.85), abs=0.02)
    (trend,) = find_drift(series(np.linspace(1, 1.4, 60)))
    assert (trend.start, trend.is_for_the_worse) == (None, False)
    assert "scatter" in [x.quantity for x in find_drift(series(np.ones(60), 1 + 2 * late))]


def test_one_rogue_lot_and_equal_lots_are_no_drift():
    assert not list(find_drift(series(np.r_[np.ones(29), 0.5])))
    assert not list(find_drift([np.full(3, 7.0)] * 10))


@pytest.mark.slow
def test_lots_that_differ_widely_but_steadily_are_seldom_said_to_drift():
    levels = np.exp(np.random.default_rng(0).normal(0, 0.2, (300, 12)))
    alarms = sum(any(find_drift(series(each, seed=seed))) for seed, each in enumerate(levels))
    assert 0 < alarms <= stats.binom.ppf(0.99, 300, 0.04)
