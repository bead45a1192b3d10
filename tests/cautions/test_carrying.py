"""A fit's unsafe cautions reach every number that is made from it."""

import json
import re
import warnings
from dataclasses import dataclass
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from making import BRIEF

import weaklink
from weaklink.cli.main import main
from weaklink.plugin import Caution, Material, Page, Result, Task

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("undrawn")]

CHECKOUT = Path(__file__).resolve().parents[2]
MESH = CHECKOUT / "plugins" / "weaklink-parts" / "tests" / "files" / "five_cells.vtu"
ROWS = re.findall(
    r"^\| (`.*`) \| unsafe \|", (CHECKOUT / "docs" / "cautions.md").read_text("utf-8"), re.MULTILINE
)
UNSAFE = {code for row in ROWS for code in re.findall(r"`(\w+)`", row)}
MODEL = {
    "link": {"name": "weibull", "flaws": "volume"},
    "stress": "theory",
    "loading": {"span": 40, "width": 4, "depth": 3},
    "inference": BRIEF,
}


@dataclass(frozen=True, kw_only=True)
class Doubtful(Material):
    """Raises every unsafe code of the manual, and one of its own."""

    name = "doubtful"

    def data_cautions(self, specimens):
        return [Caution.unsafe(code, f"Doubt {code}.") for code in [*sorted(UNSAFE), "own"]]


@dataclass(frozen=True, kw_only=True)
class Margin(Task):
    """A plugin's task that knows nothing of cautions."""

    name = "margin"

    def run(self, request):
        weaklink.load(request.fit_folder, components=[Doubtful])
        return Result(Page("Margin", "", [], [], ["The margin is 2."]))


def strengths(seed=0):
    return pd.DataFrame({"strength": 300 * np.random.default_rng(seed).weibull(15, 40)})


def raised(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call()
    return [each.message.args[0] for each in caught], result


def codes(cautions):
    return {each.code for each in cautions if isinstance(each, Caution)}


def saved(fit, folder):
    return fit.save(folder / "fit").parent


def reopened(fit, folder):
    return weaklink.load(saved(fit, folder), components=[Doubtful])


# Each takes a fit, the arguments that made it, and a folder.
WAYS = {
    "design_value": lambda fit, keys, folder: fit.design_value(0.9, 0.95),
    "predict": lambda fit, keys, folder: fit.predict(keys["specimens"].head(2), stress=200),
    "saved design_value": lambda fit, keys, folder: reopened(fit, folder).design_value(),
    "task=fit": lambda fit, keys, folder: weaklink.run("fit", **keys),
    "task=design": lambda fit, keys, folder: weaklink.design(**keys),
    "task=compare": lambda fit, keys, folder: weaklink.compare(**keys, links=["weibull"]),
    "task=predict": lambda fit, keys, folder: weaklink.run("predict", keys["specimens"], fit=fit),
    "task=plan": lambda fit, keys, folder: fit.plan(n=[20], series=20, inference=BRIEF),
    "task=part": lambda fit, keys, folder: weaklink.run("part", fit=fit, path=str(MESH)),
    "a plugin's task": lambda fit, keys, folder: weaklink.run(Margin(), fit=saved(fit, folder)),
}


def assert_carried(way, fit, keys, expected, folder):
    if "predict" in way or way == "task=part":
        expected = expected - {"mixed_conditions"}  # Each is assessed in its own condition.
    if way == "task=part":
        expected = expected - {"more_biaxial"}  # It is assessed under each criterion.
        expected = expected - {"unread_interaction"}  # It reads them.
    if way == "task=design":
        expected = expected - {"few_specimens"}  # It states a usual number of tests calmly.
    if way == "task=design" and "own" not in expected:
        # Its value is for the weakest condition, by a tail that the weakest specimens allow.
        expected = expected - {"mixed_conditions", "weak_specimen"}
    cautions, result = raised(lambda: WAYS[way](fit, keys, folder))
    assert expected - codes(cautions) == set()
    if isinstance(result, Result):
        written = result.save(folder / "result")
        assert expected - set(pd.read_csv(written / "cautions.csv")["code"]) == set()
        page, terminal = (written / "report.html").read_text("utf-8"), " ".join(result.summary)
        for each in (each for each in result.warnings if each.code in expected):
            assert each.replace("±", "+/-") in terminal
            assert escape(each.finding, quote=False)[:25].split("'")[0] in page


@pytest.fixture(scope="module")
def doubtful():
    keys = MODEL | {"specimens": strengths(), "material": Doubtful()}
    return weaklink.fit(**keys), keys


@pytest.mark.parametrize("way", WAYS)
def test_every_unsafe_code_reaches_every_number(doubtful, way, tmp_path):
    assert len(UNSAFE) > 30
    assert_carried(way, *doubtful, UNSAFE | {"own"}, tmp_path)


@pytest.fixture(scope="module")
def faulty():
    """A caution from each source: the file, the checks of the fit, and the bound."""
    table = pd.concat([strengths(1), strengths(2) * 0.8], ignore_index=True)
    table["condition"] = np.repeat(["dry", "wet"], 40)
    table["grade"] = np.resize(["select", "common"], 80)
    table.loc[table["grade"] == "common", "strength"] *= 0.75
    table.loc[0, "strength"] = 40.0
    keys = MODEL | {"specimens": table, "data": {"covariates": ["condition"]}}
    return weaklink.fit(**keys), keys


@pytest.mark.parametrize("way", [way for way in WAYS if way != "task=part"])
def test_the_cautions_of_a_faulty_file_reach_every_number(faulty, way, tmp_path):
    expected = {"pooled_column", "weak_specimen", "mixed_conditions"}
    assert expected <= codes(faulty[0].warnings)
    assert_carried(way, *faulty, expected, tmp_path)


def test_a_saved_fit_keeps_its_cautions_without_working_them_out_again(
    faulty, tmp_path, monkeypatch
):
    fit, _ = faulty
    folder = saved(fit, tmp_path)
    monkeypatch.setattr("weaklink.analyses.cautions.verdict.check", None)
    monkeypatch.setattr("weaklink.analyses.cautions.verdict._level_cautions", None)
    assert weaklink.load(folder).warnings == fit.warnings
    assert json.loads((folder / "metrics.json").read_text())["warnings"] == list(fit.warnings)
    severities = pd.read_csv(folder / "cautions.csv")["severity"].tolist()
    assert severities == sorted(severities, reverse=True)


def test_a_length_that_only_predict_reads_is_cautioned_by_another_task(tmp_path):
    keys = ["task=design", f"data.path={CHECKOUT / 'docs' / 'examples' / 'strengths.csv'}"]
    for extra in ([], ["predict.length=900"]):
        assert main([*keys, *extra, f"hydra.run.dir={tmp_path}"]) == 0
        codes = pd.read_csv(tmp_path / "cautions.csv").code.tolist()
        assert ("ignored_length" in codes) == bool(extra)
