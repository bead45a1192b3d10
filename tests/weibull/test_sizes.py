"""Design values and predictions for each size and rig, against Weibull's size law."""

from dataclasses import asdict, replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from brute_force import Bar, Flaws
from flawed import (
    FOUR_POINT,
    OWN_RIGS,
    PORES_AND_SCRATCHES,
    TENSION,
    THREE_POINT,
    broken,
    link_of,
    loading_of,
    sure_fit,
    truth_of,
)
from scipy import optimize

import weaklink
from weaklink.components.loadings import UniaxialTension
from weaklink.inference.posterior import Posterior

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FLAWS = PORES_AND_SCRATCHES
LARGE = Bar("four_point", 80, 40, 8, 6)
TESTED = [THREE_POINT, LARGE, FOUR_POINT]


@pytest.fixture(autouse=True)
def no_refits(monkeypatch):
    monkeypatch.setattr("weaklink.analyses.bounds.design_values.resampled_draws", lambda _: None)
    monkeypatch.setattr("weaklink.tasks.predict.prediction.resampled_draws", lambda _: None)
    monkeypatch.setattr("weaklink.analyses.cautions.verdict.Verdict.at", lambda *_: ())


def risk(bar, stress, flaws=FLAWS):
    total, b, h, pulled = 0, bar.width, bar.depth, bar.name == "uniaxial_tension"
    for each in flaws.values():
        m, inner = each.modulus, bar.span if pulled else bar.inner_span or 0
        volume, surface = (b * h, 2 * (b + h)) if pulled else (b * h / (2 * m + 2), b + h / (m + 1))
        section = {"length": 1, "volume": volume, "surface": surface}[each.kind]
        total += section * (inner + (bar.span - inner) / (m + 1)) * (stress / each.scale) ** m
    return total


def percentile(bar, share=0.05, flaws=FLAWS):
    level = optimize.brentq(lambda s: risk(bar, s, flaws) + np.log1p(-share), 1, 1e4)
    return pytest.approx(level, rel=1e-4)


def per_load(bar):
    return bar.nominal(np.linspace(0, bar.span, 5)).max()


def mixed(loading=None, bars=TESTED, data=OWN_RIGS):
    data = data | {"origin": "origin", "position": "position"}
    keys = {"link": link_of(FLAWS), "data": data, "loading": loading}
    return sure_fit(broken(bars, FLAWS, 6), truth_of(FLAWS), **keys)


def single(bar=THREE_POINT):
    return mixed(loading_of(bar), bar, {})


def test_each_size_has_a_design_value_and_the_weakest_leads():
    design = mixed().design_value()
    assert design["size"] == "four_point, span 80, inner_span 40, width 8, depth 6"
    assert design["estimate"] == percentile(LARGE)
    for ours, bar in zip(design["by_size"], [LARGE, FOUR_POINT, THREE_POINT], strict=True):
        assert ours["estimate"] == percentile(bar)
        assert ours["load"]["estimate"] * per_load(bar) == percentile(bar)


@pytest.mark.parametrize(
    ("loading", "bar"),
    [
        ("three_point", THREE_POINT),
        ("four_point", LARGE),
        ({"name": "four_point", "span": 40}, FOUR_POINT),
        ({"span": 40}, FOUR_POINT),
        ({"name": "three_point", "span": 100}, replace(THREE_POINT, span=100)),
        ({"name": "three_point", "width": 9, "depth": 1}, replace(THREE_POINT, width=9, depth=1)),
        ({"name": "cantilever", "span": 10}, Bar("cantilever", 10, None, 8, 6)),
        (loading_of(Bar("four_point", 30, 10, 2, 2)), Bar("four_point", 30, 10, 2, 2)),
    ],
)
def test_the_loadings_keys_name_the_size(loading, bar):
    assert mixed(loading).design_value()["estimate"] == percentile(bar)


def test_a_named_rig_that_was_not_tested_keeps_its_own_keys():
    data = {"rig": "name", "dimensions": {key: key for key in ("span", "width", "depth")}}
    fit = mixed({"name": "four_point", "inner_span": 30}, [THREE_POINT, TENSION], data)
    assert fit.design_value()["estimate"] == percentile(replace(FOUR_POINT, inner_span=30))


@pytest.mark.slow
def test_a_named_size_is_found_among_more_than_are_shown():
    bars = [replace(THREE_POINT, span=10 * 1.5**power) for power in range(12)]
    for bar in bars:
        design = mixed({"span": bar.span}, bars).design_value()
        assert (design["estimate"], len(design["by_size"])) == (percentile(bar), 8)


def test_sections_that_differ_only_as_made_are_one_size():
    rng = np.random.default_rng(0)
    bars = [replace(THREE_POINT, width=w, depth=d) for w, d in rng.normal([4, 3], 0.05, (21, 2))]
    data = {"dimensions": {"width": "width", "depth": "depth"}}
    design = mixed({"name": "three_point", "span": 40}, bars, data).design_value()
    width, depth = np.median([[bar.width, bar.depth] for bar in bars], 0)
    assert "by_size" not in design
    assert design["estimate"] == percentile(replace(THREE_POINT, width=width, depth=depth))


def test_a_section_that_every_size_has_does_not_choose_among_the_spans():
    bars = [replace(THREE_POINT, span=s, width=w) for s, w in ((20, 4.0), (100, 4.02), (500, 3.98))]
    data = {"dimensions": {key: key for key in ("span", "width", "depth")}}
    longest = replace(THREE_POINT, span=500)
    fit = mixed({"name": "three_point", "width": 4}, bars, data)
    assert fit.design_value()["estimate"] == percentile(longest)
    assert_predicts(
        mixed("three_point", bars, data).predict(loading={"width": 4}, load=9), [longest], 9
    )


def test_tension_that_is_asked_for_is_never_answered_with_bending():
    asked, bars = (
        {"name": "uniaxial_tension", "span": 40},
        [replace(TENSION, span=1), LARGE, FOUR_POINT],
    )
    assert mixed(asked, bars).design_value()["estimate"] == percentile(TENSION)
    with pytest.raises(
        weaklink.InputError, match=r"No specimen's rig is uniaxial_tension.*predict"
    ):
        mixed(asked)


def assert_predicts(table, bars, load):
    assert len(table) == len(bars)
    for row, bar in zip(table.itertuples(), bars, strict=True):
        assert (row.strength, row.lower_percentile) == (percentile(bar, 0.5), percentile(bar))
        assert row.p_failure == pytest.approx(-np.expm1(-risk(bar, load * per_load(bar))), rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "bar"),
    [
        ({}, THREE_POINT),
        ({"length": 100}, replace(THREE_POINT, span=100)),
        ({"length": 10}, replace(THREE_POINT, span=10)),
        ({"loading": {"span": 10}}, replace(THREE_POINT, span=10)),
        ({"loading": {"span": 100}}, replace(THREE_POINT, span=100)),
        ({"loading": {"width": 8}}, replace(THREE_POINT, width=8)),
        ({"loading": {"depth": 1}}, replace(THREE_POINT, depth=1)),
        ({"loading": loading_of(LARGE)}, LARGE),
        ({"loading": loading_of(TENSION)}, TENSION),
        ({"loading": loading_of(TENSION), "length": 400}, replace(TENSION, span=400)),
        ({"loading": {"name": "four_point", "inner_span": 20}}, FOUR_POINT),
        ({"loading": "uniaxial_tension"}, TENSION),
    ],
)
def test_one_rigs_fit_predicts_any_other(keys, bar):
    table = single().predict(load=150, **keys)
    assert_predicts(table, [bar], 150)
    assert bool(table.attrs["assumptions"]) == table.extrapolated[0] == (bar != THREE_POINT)


def test_every_tested_size_is_predicted():
    table = mixed().predict(load=300)
    assert_predicts(table, [LARGE, FOUR_POINT, THREE_POINT], 300)
    assert not table.extrapolated.any()


@pytest.mark.parametrize(
    ("keys", "bar"),
    [
        ({"length": 100}, replace(LARGE, span=100, inner_span=50)),
        ({"loading": {"width": 2}}, replace(LARGE, width=2)),
        ({"loading": loading_of(TENSION)}, TENSION),
        ({"loading": loading_of(THREE_POINT)}, THREE_POINT),
        ({"loading": "three_point"}, THREE_POINT),
        ({"loading": {"name": "four_point", "span": 40}}, FOUR_POINT),
        ({"loading": UniaxialTension(width=4, depth=3)}, replace(TENSION, span=80)),
    ],
)
def test_several_rigs_fit_predicts_the_size_that_is_asked_for(keys, bar):
    assert_predicts(mixed().predict(load=300, **keys), [bar], 300)


UNTESTED = [Bar("three_point", 100, None, 9, 7), Bar(span=5), FOUR_POINT, Bar("cantilever", 12)]


@pytest.mark.parametrize("fit", [single, mixed])
def test_specimens_to_predict_have_their_own_rigs(fit):
    data = OWN_RIGS if fit is single else None
    table = fit().predict(pd.DataFrame(map(asdict, UNTESTED)), data=data, load=150)
    assert_predicts(table, UNTESTED, 150)
    assert table.attrs["assumptions"]
    assert table.filter(like="p_zone").sum(axis=1).tolist() == pytest.approx([1] * 4)


def test_what_is_asked_for_holds_for_every_specimen():
    bars = [THREE_POINT, replace(THREE_POINT, span=60, depth=5)]
    fit, untested = mixed(), pd.DataFrame(map(asdict, bars))
    table = fit.predict(untested, loading={"width": 2}, load=150)
    assert_predicts(table, [replace(bar, width=2) for bar in bars], 150)
    table = fit.predict(untested, length=90, load=150)
    assert_predicts(table, [replace(bar, span=90) for bar in bars], 150)
    table = fit.predict(untested, loading="uniaxial_tension", load=150)
    assert_predicts(table, [replace(bar, name="uniaxial_tension") for bar in bars], 150)


def test_a_dimension_that_the_file_lacks_is_stated():
    table = mixed().predict(pd.DataFrame({"name": ["three_point"], "span": [50.0]}), load=300)
    assert_predicts(table, [Bar("three_point", 50, None, 8, 6)], 300)
    assert "width 8, depth 6" in table.attrs["notes"][-1]


def test_flaws_along_the_length_have_no_effect_of_depth_and_say_so():
    flaws = Flaws()
    fit = sure_fit(
        broken(THREE_POINT, flaws, 9)[["strength"]],
        truth_of(flaws),
        loading=loading_of(THREE_POINT),
    )
    table = fit.predict(loading={"depth": 30})
    assert table.strength[0] == percentile(THREE_POINT, 0.5, {"": flaws})
    assert "none for depth or width" in table.attrs["assumptions"][0]
    table = fit.predict(pd.DataFrame({"h": [3.0, 30]}), data={"dimensions": {"depth": "h"}})
    assert table.extrapolated.tolist() == [False, True]
    assert "none for depth or width" in table.attrs["assumptions"][0]


def test_a_fit_that_knows_no_length_takes_multiples_of_the_tested_one():
    fit = sure_fit(broken(TENSION, Flaws(), 9)[["strength"]], truth_of(Flaws()))
    assert fit.predict(length=8).strength[0] == percentile(Bar(span=8), 0.5, {"": Flaws()})
    with pytest.raises(weaklink.InputError, match="does not know how long"):
        fit.predict(loading={"span": 8})
    with pytest.raises(weaklink.InputError, match="does not know how long"):
        fit.predict(pd.DataFrame({"span": [8.0]}), data={"dimensions": {"span": "span"}})


def test_a_fit_to_part_of_a_span_predicts_whole_spans_of_their_own():
    keys = {"zones": {"start": 24, "end": 120, "count": 4}}
    fit = sure_fit(broken(TENSION, Flaws(), 9)[["strength"]], truth_of(Flaws()), **keys)
    table = fit.predict(pd.DataFrame({"span": [8.0, 96]}), data={"dimensions": {"span": "span"}})
    assert table.strength.tolist() == [percentile(Bar(span=s), 0.5, {"": Flaws()}) for s in (8, 96)]


def test_a_learned_profile_is_carried_to_another_section_but_no_other_rig():
    keys = {"link": link_of(FLAWS), "loading": loading_of(THREE_POINT), "stress": "bspline"}
    table, data = broken(THREE_POINT, FLAWS, 9), {"position": "position"}
    fit = sure_fit(table, truth_of(FLAWS), data=data, **keys)
    assert fit.predict(loading={"width": 8}).strength[0] == percentile(
        replace(THREE_POINT, width=8), 0.5
    )
    for asked in ({"length": 80}, {"loading": loading_of(FOUR_POINT)}):
        with pytest.raises(weaklink.InputError, match="stress=theory"):
            fit.predict(**asked)
    with pytest.raises(weaklink.InputError, match="stress=theory"):
        fit.predict(pd.DataFrame([asdict(FOUR_POINT)]), data=OWN_RIGS)


def test_a_learned_profile_gives_no_design_value_for_another_rig():
    table, data = broken(THREE_POINT, FLAWS, 9), OWN_RIGS | {"position": "position"}
    keys = {"link": link_of(FLAWS), "stress": "bspline", "data": data, "loading": "four_point"}
    with pytest.raises(weaklink.InputError, match="stress=theory"):
        sure_fit(table, truth_of(FLAWS), **keys).design_value()
    with mock.patch.object(Posterior, "of") as sample, pytest.raises(weaklink.InputError):
        weaklink.run("fit", table, **keys)
    sample.assert_not_called()
