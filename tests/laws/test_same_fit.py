"""One fit gives one answer, whichever way it is asked, and asking for more never raises a bound."""

import json

import pandas as pd
import pytest
from combinations import MIXED, SPAN, combination, drawn, for_each_case, rings
from making import BRIEF

import weaklink
from weaklink.cli.main import main

pytestmark = pytest.mark.slow


@for_each_case(10, seeds_from=80)
def test_a_prediction_at_the_tested_size_is_the_fits_own_value(case):
    case = case.without(*MIXED)
    fit = case.fit()
    value = fit.design_value()
    own = [each["lower_bound"] for each in value.get("by_size", [value])]
    spans = pd.DataFrame({"span": [2 * SPAN, SPAN]}) if "sizes" in case else None
    if "sizes" in case and "discs" in case:
        spans = pd.DataFrame(rings(spans["span"]))
    assert fit.predict(spans)["lower_bound"].tolist() == pytest.approx(sorted(own), rel=1e-4)


@for_each_case(6, seeds_from=90)
def test_a_saved_fit_is_the_fit(case, tmp_path):
    fit = case.fit()
    fit.save(tmp_path)
    opened = weaklink.load(tmp_path)
    assert opened.design_value(0.9, 0.95) == fit.design_value(0.9, 0.95)
    assert [(each.code, each) for each in opened.warnings] == [(x.code, x) for x in fit.warnings]
    new = case.table.drop(columns=["strength", "censored", "position", "origin"], errors="ignore")
    predictions = [each.predict(new, defects=case.defects, stress=30) for each in (opened, fit)]
    pd.testing.assert_frame_equal(*predictions)


@for_each_case(10, seeds_from=96)
def test_a_higher_content_or_confidence_never_raises_a_bound(case):
    fit, levels = case.fit(), ((0.9, 0.75), (0.95, 0.75), (0.95, 0.95), (0.99, 0.95))
    bounds = [fit.design_value(*level)["lower_bound"] for level in levels]
    assert bounds == sorted(set(bounds), reverse=True)


@for_each_case(10, seeds_from=106)
def test_a_longer_specimen_never_raises_a_bound(case):
    case = combination(case.link.replace("softmin", "hardmin"), case.features).without(
        *MIXED, "learned"
    )
    fit = case.fit()
    lengths = [SPAN * times for times in (0.5, 1, 1.5, 2, 9)]
    sizes = [{"loading": rings(each)} if "discs" in case else {"length": each} for each in lengths]
    bounds = [fit.predict(**size)["lower_bound"][0] for size in sizes]
    assert bounds == sorted(bounds, reverse=True)


def as_overrides(keys):
    def written(value):
        if isinstance(value, dict):
            return "{" + ",".join(f"{key}:{each}" for key, each in value.items()) + "}"
        return f"[{','.join(value)}]" if isinstance(value, list) else value

    for group, choice in keys.items():
        for key, value in ({"name": choice} if isinstance(choice, str) else choice).items():
            yield f"{group}={value}" if key == "name" else f"{group}.{key}={written(value)}"


@for_each_case(3, seeds_from=116)
@pytest.mark.usefixtures("undrawn")
def test_both_front_ends_agree(case, tmp_path):
    keys = case.keys | {"inference": BRIEF, "data": dict(case.keys["data"])}
    for key, table in {"path": case.table, "defects": case.defects}.items():
        if table is not None:
            table.to_csv(path := tmp_path / f"{key}.csv", index=False)
            keys["data"][key] = str(path)
    main([*as_overrides(keys), f"hydra.run.dir={tmp_path / 'run'}"])
    metrics = json.loads((tmp_path / "run" / "metrics.json").read_text())
    fit = weaklink.fit(**keys, progress=False)
    assert metrics["design_value"]["lower_bound"] == fit.design_value()["lower_bound"]
    assert pd.read_csv(tmp_path / "run" / "cautions.csv")["text"].tolist() == list(fit.warnings)


@pytest.mark.parametrize("case", [drawn(seed) for seed in range(120, 132)], ids=str)
def test_every_combination_gives_an_answer_or_an_input_error(case):
    def answers():
        yield lambda: case.fit()._repr_html_()
        yield lambda: case.fit().predict(case.table, defects=case.defects, load=100).size
        yield lambda: case.fit().predict(length=3 * SPAN).size
        yield lambda: case.fit().predict(loading={"name": "cantilever", "span": 30}).size
        yield lambda: case.fit().predict(stress=20, duration="1year").size
        yield lambda: weaklink.run("check", case.table, defects=case.defects, **case.keys).summary

    for answer in answers():
        try:
            assert answer()
        except weaklink.InputError as error:
            assert str(error).strip().endswith((".", "?"))
