"""The tasks as a notebook calls them."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from making import BRIEF, BRIEF_KEYS, quiet_fit
from matplotlib.figure import Figure

import weaklink
from weaklink.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore:.* did NOT converge")
QUICK = {"stress": "theory", "inference": BRIEF}


@pytest.fixture(scope="module")
def tests():
    return weaklink.simulate(n=24, zones={"count": 3}, seed=2)


def rerun_line(folder):
    return html.unescape(re.search(r">(weaklink\.[^<]+)<", (folder / "report.html").read_text())[1])


def check_figures(result, folder):
    assert {path.stem for path in folder.glob("figures/*.png")} == set(result.figures) != set()
    figure = result.plot(result.figures[0])
    assert isinstance(figure, Figure) and figure.axes
    with pytest.raises(weaklink.InputError, match=f"The figures are: {result.figures[0]}"):
        result.plot("absent")


def test_simulate_follows_its_truth_and_its_seed():
    low, high = (weaklink.simulate(n=30, truth={"mu": mu}) for mu in (3, 4))
    np.testing.assert_allclose(high["strength"] / low["strength"], np.e)
    assert (len(low), set(low["synthetic"])) == (30, {"yes"})
    assert not weaklink.simulate(n=30, truth={"mu": 3}, seed=1).equals(low)


@pytest.mark.parametrize(("link", "data"), [("softmin", {}), ("weibull", {"position": "position"})])
def test_simulated_specimens_are_read_as_they_were_made(link, data):
    keys = {"link": link, "loading": {"name": "three_point", "span": 40}}
    made = {"n": 20, "batches": 2, "unknown_share": 0.2}
    direct = quiet_fit(data={"name": "simulated", **made}, **keys, **QUICK)
    read = quiet_fit(weaklink.simulate(**made, **keys), data=data, **keys, **QUICK)
    assert read.specimens.synthetic
    pd.testing.assert_frame_equal(read.summary, direct.summary, rtol=1e-4)


@pytest.mark.slow
def test_a_fit_plots_saves_and_says_how_to_repeat_it(tests, tmp_path):
    fit = quiet_fit(tests, link={"k": 3}, seed=4, **QUICK)
    fit.save(tmp_path / "run", content=0.9)
    check_figures(fit, tmp_path / "run")
    line = rerun_line(tmp_path / "run")
    assert line.startswith("weaklink.fit(specimens, ")
    with pytest.warns(UserWarning):
        eval(line.replace("/run'", "/again'"), {"weaklink": weaklink, "specimens": tests})
    for name in ("summary.csv", "posterior.nc"):
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / "run" / name).read_bytes()
    assert weaklink.load(tmp_path / "again").content == 0.9


def test_a_summary_shows_users_text_as_text(tests):
    fit = quiet_fit(tests.rename(columns=lambda name: name.replace("defect", "<b>x")), **QUICK)
    page = fit._repr_html_()
    assert "beta[&lt;b&gt;x]" in page and "<b>x" not in page
    assert "NOT converge" in page


@pytest.mark.slow
def test_cross_validate_saves_a_fit_at_the_best_k(tests, tmp_path):
    result = weaklink.cross_validate(tests, k=[1, 8], folds=2, **QUICK)
    table = result.table
    assert table["k"].tolist() == [1, 8]
    assert result.save(tmp_path) == tmp_path
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "cv.csv"), table, check_dtype=False)
    assert weaklink.load(tmp_path).components["link"].k == table["k"][table["brier"].idxmin()]
    assert rerun_line(tmp_path).startswith("weaklink.cross_validate(specimens, k=[1, 8], folds=2")
    check_figures(result, tmp_path)


@pytest.mark.slow
def test_compare_gives_the_command_lines_table(tests, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tests.to_csv("tests.csv", index=False)
    keys = ["data.path=tests.csv", "compare.links=[softmin,weibull]", "compare.stresses=[theory]"]
    assert main(["task=compare", *keys, *BRIEF_KEYS, "hydra.run.dir=typed"]) == 0
    lists = {"links": ["softmin", "weibull"], "stresses": ["theory"]}
    result = weaklink.compare("tests.csv", **lists, inference=BRIEF)
    called = result.save(tmp_path / "called")
    numbers = ["rank", "elpd", "design_lower_bound"]
    assert pd.read_csv("typed/compare.csv")[numbers].equals(
        pd.read_csv(called / "compare.csv")[numbers]
    )
    assert rerun_line(called).startswith("weaklink.compare('tests.csv', links=")
    check_figures(result, called)


@pytest.mark.parametrize(
    ("task", "keys", "message"),
    [
        ("cv", {"fold": 2}, "Did you mean 'folds'"),
        ("compare", {"links": []}, "links is empty"),
        ("compair", {}, "Did you mean 'compare'"),
        ("fit", {"content": 95}, r"design\.content is 95"),
    ],
)
def test_a_slip_is_refused_by_name(tests, task, keys, message):
    with pytest.raises(weaklink.InputError, match=message):
        weaklink.run(task, tests, **keys)


def test_run_checks_a_table(tests):
    assert "Read 24 SYNTHETIC specimens" in repr(weaklink.run("check", tests))
