"""Whole fits to files whose right answers are known."""

import numpy as np
import pandas as pd
import pytest
from cautioned import codes
from departures import claims, judged
from flawed import ROUGH, exact_bound
from making import quiet_fit

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

THREE_POINT = {"name": "three_point", "span": 40}
MANY = ROUGH | {"chains": 8}


@pytest.mark.parametrize(
    ("name", "keys", "right"),
    [
        ("five", {}, 15.5),
        ("five_tight", {"content": 0.9, "confidence": 0.95}, 566.9),
        ("mor", {"loading": THREE_POINT}, 289.6),
        ("mor", {"loading": THREE_POINT, "zones": {"count": 20}}, 289.6),
    ],
)
@pytest.mark.slow
def test_a_plain_sample_gets_the_conditional_bound(shared, name, keys, right):
    path = shared / "faults" / f"{name}.csv"
    fit = quiet_fit(path, link="weibull", inference=MANY, **keys)
    exact = exact_bound(pd.read_csv(path).strength.to_numpy(), fit.content, fit.confidence)
    assert exact == pytest.approx(right, abs=0.06)
    assert fit.design_value()["lower_bound"] == pytest.approx(exact, rel=0.01)
    assert not any("zones" in warning for warning in fit.warnings)
    assert not fit.learned_profile and any("profile" in note for note in fit.notes)


@pytest.mark.parametrize("link", ["softmin", "hardmin", "weibull"])
@pytest.mark.slow
def test_strengths_alone_need_no_key_under_any_link(link):
    table = pd.DataFrame({"strength": [31, 44, 52, 58, 70, 49]})
    fit = quiet_fit(table, link=link, inference=ROUGH)
    assert 10 < fit.design_value()["lower_bound"] < 40
    assert not fit.learned_profile and any("profile" in note for note in fit.notes)


def test_two_lengths_are_not_pooled(shared):
    data = {"dimensions": {"span": "gauge_length"}}
    fit = quiet_fit(shared / "faults/two_lengths.csv", link="weibull", data=data, inference=MANY)
    modulus = fit.flaws[0].modulus
    assert np.median(modulus) == pytest.approx(5.85, abs=0.2 * modulus.std())


def test_own_sections_turn_loads_into_stresses_under_a_link_with_zones(shared):
    data = {"load": "load", "dimensions": {"width": "width", "depth": "depth"}}
    path = shared / "faults/own_dimensions.csv"
    fit = quiet_fit(path, data=data, loading=THREE_POINT, inference=MANY)
    assert fit.design_value()["lower_bound"] == pytest.approx(318.5, rel=0.005)


def follows_theory(shared, **keys):
    data = {"strength": "mor", "strength_at": "peak", "position": "position"}
    path = shared / "reference/follows-theory.csv"
    return quiet_fit(path, data=data, loading=THREE_POINT, inference=ROUGH, **keys)


@pytest.mark.parametrize("link", ["softmin", "weibull"])
@pytest.mark.slow
def test_bars_that_follow_theory_show_no_departure(shared, link):
    fit = follows_theory(shared, link=link, zones={"count": 10})
    assert not claims(judged(fit._posterior)).any()


@pytest.mark.parametrize("count", [3, 20])
@pytest.mark.slow
def test_bars_that_follow_theory_have_one_answer(shared, count):
    fit = follows_theory(shared, link="weibull", stress="theory", zones={"count": count})
    modulus = fit.flaws[0].modulus
    assert np.median(modulus) == pytest.approx(10.2, abs=0.3 * modulus.std())
    assert fit.design_value()["estimate"] == pytest.approx(331.5, rel=0.005)
    assert codes(fit).keys() <= {"not_converged"}


@pytest.mark.parametrize(
    ("link", "stress"),
    [
        ("weibull", "bspline"),
        ("weibull", "zones"),
        ({"name": "hardmin", "scatter": "weibull"}, "bspline"),
    ],
)
@pytest.mark.slow
def test_the_grips_raiser_is_found_at_its_size(shared, link, stress):
    keys = {"data": {"strength": "mor", "position": "position"}, "loading": {"span": 40}}
    keys |= {"link": link, "stress": stress, "zones": {"count": 5}, "inference": ROUGH}
    profile = judged(quiet_fit(shared / "reference/grip.csv", **keys)._posterior)
    assert claims(profile).tolist() == [1, 0, 0, 0, 0]
    # A spline rounds the step off, so its median falls a little short.
    assert 4 < profile.departures[0].low < 9 < profile.departures[0].high < 14


def glass(shared, **link):
    path, data = shared / "data/strengths/glass_fibres.csv", {"dimensions": {"span": "length"}}
    return quiet_fit(path, link={"name": "weibull", **link}, data=data, inference=ROUGH)


@pytest.mark.slow
def test_glass_fibres_defy_the_size_effect(shared):
    fit = glass(shared)
    for name, best in (("weibull_modulus", 6.329), ("mu", 0.6034)):
        assert fit.summary["mean"][name] == pytest.approx(best, abs=0.3 * fit.summary.sd[name])
    warning = codes(fit)["size_effect_misfit"]
    assert "link.specimen_effect=true" in warning
    assert float(warning.split("the tests show ")[1][:4]) == pytest.approx(0.65, abs=0.04)


@pytest.mark.slow
def test_the_specimen_effect_is_not_said_to_mend_what_it_does_not(shared):
    """By maximum likelihood it gains 1.4 nats here, where a free size effect gains 6.4."""
    fit = glass(shared, specimen_effect=True)
    warning = codes(fit)["size_effect_misfit"]
    assert "link.specimen_effect=true" not in warning
