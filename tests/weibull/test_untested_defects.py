"""Defects and units that do not belong where a prediction or a design value would put them."""

import numpy as np
import pandas as pd
import pytest
from cautioned import raised_cautions
from flawed import model_of, request
from making import BRIEF, certain

import weaklink
from weaklink.analyses.empirical import proof_limits

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MODULUS, KNOT_SCALE, SPACING = 5, 30, 300
TRUTH = {"weibull_modulus": MODULUS, "mu": 9.0, "mu_defect": np.log(KNOT_SCALE), "position_sd": 9.0}
ONE = pd.DataFrame({"specimen": ["a"]})


@pytest.fixture(autouse=True)
def no_refits(monkeypatch):
    monkeypatch.setattr("weaklink.analyses.bounds.design_values.resampled_draws", lambda _: None)
    monkeypatch.setattr("weaklink.tasks.predict.prediction.resampled_draws", lambda _: None)
    monkeypatch.setattr("weaklink.analyses.cautions.verdict.Verdict.at", lambda *_: ())


def tables(spans, start=0):
    """Synthetic boards with evenly spaced knots."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"specimen": range(len(spans)), "span (mm)": spans})
    table["strength"] = rng.uniform(10, 30, len(spans))
    rows = [(i, start + x) for i, span in enumerate(spans) for x in range(150, span, SPACING)]
    knots = pd.DataFrame(rows, columns=["specimen", "position (mm)"])
    knots["size (mm)"] = rng.uniform(10, 30, len(knots))
    return table, knots


def boards(spans, start=0, **keys):
    """A fit that is sure of the knots' strength, and that there are next to no other flaws."""
    table, knots = tables(spans, start)
    posterior = certain(model_of(table, knots, **keys), **TRUTH)
    return weaklink.Fit(posterior, request(table, knots, **keys).recipe.columns)


def knots(positions, position="mm", size="mm"):
    return pd.DataFrame(
        {"specimen": "a", f"position ({position})": positions, f"size ({size})": 20}
    )


def test_a_length_that_was_tested_once_has_the_defects_of_its_length():
    fit = boards([1200] * 40 + [6000], data={"dimensions": {"span": "span"}})
    for design, span in zip(fit.design_value()["by_size"], (6000, 1200), strict=True):
        exact = KNOT_SCALE * (-np.log(0.95) / (span / SPACING)) ** (1 / MODULUS)
        assert design["estimate"] == pytest.approx(exact, rel=1e-3)


@pytest.mark.slow
def test_other_units_than_the_fits_are_converted_even_after_saving(tmp_path):
    table, listed = tables([1200] * 9)
    keys = {"data": {"covariates": ["size"]}, "loading": {"span": 1200}, "inference": BRIEF}
    weaklink.fit(table, defects=listed, link="weibull", **keys).save(tmp_path)
    fit = weaklink.load(tmp_path)
    expected = fit.predict(ONE, defects=knots([600], size="MM"))
    other = knots([0.6], position="m", size="cm").assign(**{"size (cm)": 2})
    pd.testing.assert_frame_equal(fit.predict(ONE, defects=other), expected)


def test_own_spans_and_their_defects_are_converted_to_the_fits_unit():
    fit = boards([1200] * 9, data={"dimensions": {"span": "span"}})
    expected = fit.predict(ONE.assign(**{"span (mm)": 3000.0}), defects=knots([600]))
    for span in ({"span (m)": 3.0}, {"span (mm)": 3000.0}):
        found = fit.predict(ONE.assign(**span), defects=knots([0.6], position="m"))
        pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize(
    ("positions", "code"),
    [([700, 1700], "defects_outside_span"), ([700], "moved_span")],
)
def test_defects_that_are_lost_or_moved_by_another_span_get_a_caution(positions, code):
    fit = boards([1200] * 9, start=600, zones={"start": 600, "end": 1800})
    with raised_cautions() as as_tested:
        fit.predict(ONE, defects=knots(positions))
    with raised_cautions() as moved:
        fit.predict(ONE, defects=knots(positions), loading={"span": 1200})
    assert not as_tested.keys() & {"defects_outside_span", "moved_span"}
    assert code in moved


def test_a_board_with_no_knots_is_outside_boards_that_all_had_some():
    fit = boards([1200] * 9, loading={"span": 1200})
    two = pd.DataFrame({"specimen": ["a", "clear"]})
    with raised_cautions() as raised:
        assert fit.predict(two, defects=knots([600])).extrapolated.tolist() == [False, True]
    assert "untested_covariate" in raised


def test_each_size_has_its_own_proof_stress():
    strength = [80, 90, 100, 100, 40, 50, 60, 60]
    table = pd.DataFrame({"strength": strength, "censored": [0, 0, 1, 1] * 2})
    model = model_of(table.assign(span=[10] * 4 + [90] * 4), data={"dimensions": {"span": "span"}})
    assert np.exp(proof_limits(model)) == pytest.approx([100] * 4 + [60] * 4)
