"""Lots in task=design, and those that groups share. All the data but the fabric's are synthetic."""

import numpy as np
import pandas as pd
import pytest
from coverage_of_design import sample
from design.designing import design, weibull
from making import typical
from scipy import stats

import weaklink
from weaklink.analyses.conditions import tested_cases as cases_of
from weaklink.plugin import simulate_lots
from weaklink.tasks.design.comparison import WeibullSummary, compare
from weaklink.tasks.design.grouping import lots_alike_in

pytestmark = pytest.mark.usefixtures("undrawn")

LOT = np.arange(4).repeat(6)


def in_lots(levels, first_name=0):
    return sample(np.tile(weibull(30, 100, 6), 4) * np.exp(levels)[LOT], LOT + first_name)


def pair(*groups):
    summaries = [WeibullSummary.of(each, cases_of(each)) for each in groups]
    return compare(dict(zip("ab", summaries, strict=True)))[0]


@pytest.mark.slow
def test_shared_lots_cancel_and_lots_of_their_own_do_not():
    levels = np.array([-0.2, -0.05, 0.1, 0.2])
    shared, own = (pair(in_lots(levels + 0.1), in_lots(levels, name)) for name in (0, 4))
    assert shared.strength.value == pytest.approx(np.exp(0.1), rel=1e-3)
    assert (shared.within_lots, shared.strength.differs) == (True, True)
    assert (own.within_lots, own.strength.differs) == (False, False)


def test_where_groups_respond_differently_to_the_lots_the_interval_is_the_paired_t():
    levels = np.array([0.3, -0.1, 0.2, 0.0])
    ratio = pair(in_lots(levels), in_lots(0 * levels)).strength
    expected = stats.ttest_1samp(levels, 0).confidence_interval(0.975)
    assert np.log([ratio.low, ratio.high]) == pytest.approx(expected, abs=0.005)


def test_other_groups_count_only_if_they_hold_the_same_lots_and_agree():
    alike, apart = np.zeros(4), np.array([-0.1, 0, 0, 0.1])
    others = in_lots(alike), in_lots(apart), in_lots(alike, 4)
    assert [lots_alike_in([each], in_lots(alike)) for each in others] == [True, False, False]


def test_lots_of_identical_strengths_are_refused():
    tests = pd.DataFrame({"strength": np.repeat([61, 64, 59, 62], 6), "batch": LOT})
    with pytest.raises(weaklink.InputError, match="each specimen's own strength"):
        design(tests)


def test_simulated_lots_follow_the_predictive_t_and_keep_a_lot_together():
    logs = typical(stats.norm(4, 0.1), 400)
    alone = np.log(simulate_lots(sample(np.exp(logs)), 2))
    expected = stats.t.ppf(0.05, 399, 4, logs.std(ddof=1) * (1 + 1 / 400) ** 0.5)
    assert np.quantile(alone, 0.05) == pytest.approx(expected, abs=0.003)
    lot = np.arange(40).repeat(6)
    logs = np.tile(typical(stats.norm(4, 0.1), 6), 40) + typical(stats.norm(0, 0.1), 40)[lot]
    within = logs[:6].var(ddof=1)
    between = logs.reshape(40, 6).mean(1).var(ddof=1) - within / 6
    drawn = np.log(simulate_lots(sample(np.exp(logs), lot), 2))
    assert np.corrcoef(drawn.T)[0, 1] == pytest.approx(between / (between + within), abs=0.06)


@pytest.mark.slow
def test_the_fabric_is_stronger_at_room_temperature_within_its_three_batches(shared):
    tests = pd.read_csv(shared / "data/strengths/carbon.fabric.2.csv").query("test == 'FC'")
    result = design(tests, data={"group": "condition"}, content=0.9, confidence=0.95)
    pairs = result.tables["groups"]
    ours = pairs[pairs[["group", "other"]].isin(["RTD", "ETD"]).all(axis=1)]
    assert ours.strengths_differ.tolist() == [True]
    # The handbook, which takes these lots to be alike, gives 76.9.
    assert 72 < result.table.set_index(["group", "method"]).value["RTD", "recommended"] < 76.9
