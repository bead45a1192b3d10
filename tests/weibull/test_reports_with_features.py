"""A fit's report with a prior, with breaks in intervals, and at another level of interval."""

import json

import numpy as np
import pandas as pd
import pytest
from flawed import exact_bound, model_of
from making import SHORT, certain
from scipy import stats

import weaklink
from weaklink.analyses.bounds.curves import failure_curve
from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.cautions.fit_cautions import data_cautions
from weaklink.analyses.cautions.verdict import Verdict
from weaklink.analyses.checks.predictive import check
from weaklink.tasks.fit.assessment import assess

STEPS = np.array([0.0, 70, 85, 100, 115])


def stepped(strengths):
    step = STEPS.searchsorted(strengths).clip(max=len(STEPS))
    ends = {"withstood": STEPS[step - 1], "strength": STEPS[step.clip(max=len(STEPS) - 1)]}
    return pd.DataFrame(ends | {"censored": step == len(STEPS)})


def fitted(table, **keys):
    keys |= {"link": "weibull", "stress": "theory", "inference": SHORT, "progress": False}
    result = weaklink.run("fit", table, **keys)
    return result, json.loads(result.files["metrics.json"])


def test_stepped_loads_are_checked_and_drawn_at_the_shares_that_broke():
    strengths = stats.weibull_min(6, scale=100).ppf((np.arange(200) + 0.5) / 200)
    model = model_of(stepped(strengths), data={"withstood": "withstood"})
    assert not list(data_cautions(model))
    right, wrong = (certain(model, mu=np.log(100), weibull_modulus=m) for m in (6.0, 12.0))
    checks = check(right)
    assert min(checks.strength_p, checks.weak_tail_p) > 0.01
    assert checks.strength_p > check(wrong).strength_p
    curve = failure_curve(right, at_peak=True)
    assert curve.tested_levels == pytest.approx(STEPS[1:])
    assert curve.tested_shares == pytest.approx([np.mean(strengths <= x) for x in STEPS[1:]])


@pytest.mark.slow
def test_a_report_of_stepped_loads_quotes_the_interval_that_was_asked_for():
    table = stepped(100 * np.random.default_rng(0).weibull(6, 40))
    result, metrics = fitted(table, data={"withstood": "withstood"}, report={"interval": 0.8})
    modulus, row = metrics["weibull"]["populations"][0]["modulus"], result.table.iloc[1]
    assert modulus["high"] - modulus["low"] == pytest.approx(2 * 1.28 * row["sd"], rel=0.06)
    assert any("80% interval" in line for line in result.page.summary)
    assert not result.warnings


@pytest.mark.slow
def test_a_prior_is_stated_beside_the_value_without_it_and_its_conflict_is_carried(
    tmp_path, undrawn
):
    strengths = np.array([21.0, 38, 47, 55, 74])
    result, metrics = fitted(pd.DataFrame({"strength": strengths}), prior={"modulus": 10})
    alone = exact_bound(strengths, 0.95, 0.75)
    assert metrics["without_prior"]["lower_bound"] == pytest.approx(alone, rel=0.02)
    assert any("prior.modulus" in line for line in result.page.summary)
    predicted = weaklink.run("predict", fit=result.save(tmp_path))
    assert "prior_conflict" in {each.code for each in predicted.warnings}
    assert any("prior.modulus" in line for line in predicted.page.summary)


def test_a_bound_of_zero_is_refused_with_a_remedy():
    model = model_of(pd.DataFrame({"strength": [80.0, 90, 100, 120]}), link="softmin")
    with pytest.raises(weaklink.InputError, match="no upper limit on the scatter"):
        assess(Verdict(certain(model, mu=4.5, sigma_theta=1000.0)), DesignOptions())
