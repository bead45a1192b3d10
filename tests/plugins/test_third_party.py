"""A stranger's strength, stress, link and rig, installed by entry point, go through every task."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from making import BRIEF

import weaklink
from weaklink.plugin import registered
from weaklink.testing import check_component

pytestmark = [
    pytest.mark.usefixtures("installed", "undrawn"),
    pytest.mark.filterwarnings("ignore::UserWarning"),  # Too few draws to converge.
]
TESTS = Path(__file__).parents[1]
MESH = TESTS.parent / "plugins" / "weaklink-parts" / "tests" / "files" / "five_cells.vtu"
NAMES = {"strength": "level", "stress": "tilted", "link": "lottery", "loading": "arch"}
THEIRS = NAMES | {"loading": {"name": "arch", "span": 100}}
READING = {"data": {"position": "position"}, "zones": {"count": 4}}
MEDIAN, LOG_SD = 100, 0.1
PERCENTILE = MEDIAN * np.exp(-1.645 * LOG_SD)


@pytest.fixture
def installed(site):
    site.add("wl-stranger", (TESTS / "stranger.py").read_text())


@pytest.fixture
def tests():
    rng = np.random.default_rng(0)
    strength = MEDIAN * rng.lognormal(0, LOG_SD, 60)
    return pd.DataFrame({"strength": strength, "position": 100 * rng.beta(2, 2, 60)})


def run(task, *specimens, **keys):
    return weaklink.run(task, *specimens, progress=False, cores=1, **keys)


def test_they_keep_their_contracts():
    for kind, name in NAMES.items():
        check_component(registered(kind)[name])


@pytest.mark.slow
def test_they_fit_and_their_fit_serves_every_task_or_is_refused_by_name(tests):
    run("fit", tests, **READING, **THEIRS, inference=BRIEF).save("run")
    assert {"level", "tilt"} <= set(weaklink.load("run").summary.index)
    assert run("predict", fit="run").table["lower_bound"][0] == pytest.approx(PERCENTILE, rel=0.1)
    plan = run("plan", fit="run", n=30, series=10, departure=0, inference=BRIEF)
    assert 0.85 < plan.table["bound_share"][0] < 1.05
    lent = weaklink.fit(tests.iloc[:5, :1] * 1.01, link="weibull", prior={"fit": "run"})
    assert lent.summary.loc["weibull_modulus", "mean"] == pytest.approx(1.28 / LOG_SD, rel=0.3)
    with pytest.raises(weaklink.InputError, match=r"link=lottery.*size effect"):
        run("predict", fit="run", length=200)
    if "accept" in registered("task"):
        weak = pd.DataFrame({"strength": [60, 66, 63, 71, 58]})
        assert not run("accept", weak, reference="run").tables["lots"]["accepted"].any()
    if "part" in registered("task"):
        with pytest.raises(weaklink.InputError, match="link=lottery"):
            run("part", fit="run", path=str(MESH))


@pytest.mark.slow
def test_they_are_checked_simulated_and_scored(tests):
    assert len(run("simulate", **THEIRS).table) == 200
    assert weaklink.check(tests, **READING, **THEIRS).error is None
    scores = run("cv", tests, **READING, **THEIRS, inference=BRIEF, folds=2).table
    assert np.isfinite(scores["brier"]).all()
    ranked = run("compare", tests, **READING, **THEIRS, inference=BRIEF, links=["lottery"]).table
    assert list(ranked["error"]) == ["", ""]


@pytest.mark.slow
def test_they_give_a_design_value(tests):
    values = run("design", tests, **READING, **THEIRS).table.set_index("method")["value"]
    assert 0.85 * PERCENTILE < values["recommended"] < 1.05 * PERCENTILE


def test_a_labs_own_form_and_standard_from_the_manual_reach_the_design_table(site, tests):
    blocks = re.findall(
        r"```python\n(class .*?)```", (TESTS.parent / "docs/plugins.md").read_text(), re.S
    )
    hooks = {"detector": "LabForm", "standard": "ThreeSigma"}
    blocks += [f"@hookimpl\ndef register_{kind}(): return [{cls}]" for kind, cls in hooks.items()]
    site.add("wl-lab", "\n".join(blocks))
    strength = tests["strength"].round(1)
    rows = "".join(f"S{number},{value}\n" for number, value in enumerate(strength))
    Path("form.csv").write_text(f"Form QA-7\nLot,L17\n\n{rows}")
    check_component(registered("detector")["qa7"], data={"path": "form.csv"})
    values = run("design", "form.csv").table.set_index("method")["value"]
    assert values["three_sigma"] == pytest.approx(strength.mean() - 3 * strength.std())


def test_a_rig_without_a_section_is_refused_with_the_method_that_it_lacks(tests):
    with pytest.raises(weaklink.InputError, match="effective_section"):
        run(
            "fit",
            tests,
            **READING,
            loading=THEIRS["loading"],
            link={"name": "weibull", "flaws": "volume"},
        )
