"""The same conclusions in any units or order, and honest ones from poor data."""

import json

import numpy as np
import pandas as pd
import pytest
from cautioned import codes
from making import BRIEF, SHORT, quiet_fit, synthetic

from weaklink import InputError
from weaklink.tasks.simulate import specimen_tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def table():
    model = synthetic(data={"n": 60})
    return specimen_tables(model.specimens, model.parts.loading)["specimens"]


@pytest.fixture(scope="module")
def plain(table):
    return quiet_fit(table, inference=SHORT)


@pytest.mark.parametrize(
    ("stress_unit", "area_unit", "shuffled"),
    [(1e6, 645.16, False), (1e-3, 1e-6, True)],
)
@pytest.mark.slow
def test_units_and_row_order_do_not_change_the_conclusions(
    table, plain, stress_unit, area_unit, shuffled
):
    changed = table.assign(
        strength=table["strength"] * stress_unit, **table.filter(like="defect") * area_unit
    )
    fit = quiet_fit(
        changed.sample(frac=1, random_state=0) if shuffled else changed, inference=SHORT
    )
    ours, expected = fit.summary, plain.summary
    ours.loc["mu", "mean"] -= np.log(stress_unit)
    ours.loc["beta[defect]", ["mean", "sd"]] *= area_unit
    error = expected["sd"] * np.sqrt(1 / expected["ess_bulk"] + 1 / ours["ess_bulk"])
    assert ((ours["mean"] - expected["mean"]).abs() < 4 * error).all()
    bound = fit.design_value()["lower_bound"] / stress_unit
    assert bound == pytest.approx(plain.design_value()["lower_bound"], rel=0.01)


@pytest.mark.parametrize("link", ["softmin", "hardmin"])
@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda table: table.head(10), "few_specimens"),
        (lambda table: table.head(24).assign(strength=20.0), "coarse_strengths"),
        (lambda table: table.head(24).assign(failure_zone="2"), "one_failure_zone"),
    ],
)
@pytest.mark.slow
def test_poor_data_gives_a_warning_and_never_nan(table, tmp_path, link, spoil, code, request):
    if link == "hardmin":
        request.getfixturevalue("undrawn")
    fit = quiet_fit(spoil(table), link=link, inference=BRIEF)
    assert code in codes(fit)
    fit.save(tmp_path)
    assert np.isfinite(pd.read_csv(tmp_path / "summary.csv", index_col=0)).all(axis=None)
    value = json.loads((tmp_path / "metrics.json").read_text())["design_value"]
    assert 0 < value["lower_bound"] <= value["estimate"] < 40


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"material": {"mu_bounds": [0, 2.95]}}, "mu_at_bound"),
        ({"link": {"k": "learn"}, "data": {"covariates": []}}, "unlearned_k"),
        ({"zones": {"edges": [0, 1, 2, 3, 4, 9]}}, "unequal_zones"),
        ({}, "collapsed_spline"),
        ({"link": {"precision_rate": 1.0}}, "inflated_scatter"),
        ({"loading": "cantilever", "data": {"covariates": []}}, "strength_at_break"),
    ],
)
@pytest.mark.slow
def test_a_result_that_rests_on_an_assumption_says_so(table, keys, code):
    fit = quiet_fit(table.drop(columns="synthetic"), inference=BRIEF | {"chains": 16}, **keys)
    assert code in codes(fit)


def test_strengths_in_another_unit_than_the_materials_are_refused(table):
    with pytest.raises(InputError, match=r"douglas_fir expects .* ksi"):
        quiet_fit(table.assign(strength=table["strength"] * 1000), material="douglas_fir")
