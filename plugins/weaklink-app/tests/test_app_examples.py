"""Each worked example gives, in the browser, the numbers of the manual's own commands.

A short chain is as sensitive to a wrong key as a long one, so both sides sample the fits briefly.
"""

import re
import runpy
import shlex
from contextlib import chdir
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

DOCS = Path(__file__).resolve().parents[3] / "docs"


def run(commands, folder, fit_keys=()):
    """As `python -m weaklink` does, but in this process, which has loaded the libraries."""
    for command in commands.replace("\\\n", "").splitlines():
        argv = [*shlex.split(command)[2:], *(() if "task=" in command else fit_keys)]
        with chdir(folder), mock.patch("sys.argv", argv), pytest.raises(SystemExit) as stop:
            runpy.run_module("weaklink", run_name="__main__")
        assert stop.value.code == 0


@pytest.fixture
def manual(tmp_path):
    def outputs(heading, fit_keys=()):
        (tmp_path / "docs").symlink_to(DOCS)
        section = (DOCS / "examples.md").read_text().partition(f"## {heading}")[2]
        run(re.search(r"```sh\n(.*?)```", section, re.S)[1], tmp_path, fit_keys)
        return tmp_path / "outputs"

    return outputs


def assert_same(one, other):
    pd.testing.assert_frame_equal(pd.read_csv(one), pd.read_csv(other), rtol=1e-9)


def test_plain_strengths_take_one_button_and_the_shown_code_repeats_them(tab, tmp_path, capsys):
    tab.drop("strengths.csv", (DOCS / "examples" / "strengths.csv").read_bytes())
    tab.ask("Get the design value")
    folder = tab.download(tmp_path / "run")
    ours = folder / "outputs" / "design" / "design.csv"
    command = f"python -m weaklink task=design data.path={DOCS}/examples/strengths.csv"
    run(f"{command} hydra.run.dir=manual", tmp_path)
    assert_same(ours, tmp_path / "manual" / "design.csv")
    value = pd.read_csv(ours).set_index("method").loc["recommended", "value"]
    rounded_down = str(int(value * 10) / 10)
    assert f"{rounded_down} MPa" in tab.report

    tab.press("Copy the Command")
    run(tab.page.evaluate("navigator.clipboard.readText()") + " hydra.run.dir=again", folder)
    assert_same(ours, folder / "again" / "design.csv")
    capsys.readouterr()
    with chdir(folder):
        exec(tab.page.locator("#python").text_content(), {})
    assert rounded_down in capsys.readouterr().out


def test_a_composites_b_basis(tab, manual, tmp_path):
    tab.press("A composite's B-basis")
    tab.ask("Get the design value")
    ours = tab.download(tmp_path / "run") / "outputs"
    assert_same(ours / "design" / "design.csv", manual("A composite") / "coupons" / "design.csv")


def test_ceramic_bars_to_a_part(tab, manual, tmp_path):
    pytest.importorskip("weaklink_parts", reason="the parts plugin is not installed")
    tab.press("Ceramic bars to a part")
    brief = tab.sample_briefly()
    tab.ask("Fit the model")
    tab.ask("Assess the part")
    ours, theirs = tab.download(tmp_path / "run") / "outputs", manual("Ceramic bars", brief)
    assert_same(ours / "fit" / "summary.csv", theirs / "bars" / "summary.csv")
    assert_same(ours / "part" / "part.csv", theirs / "ring" / "part.csv")


def test_timber_with_knots(tab, manual, tmp_path):
    tab.press("Timber with knots")
    brief = tab.sample_briefly()
    tab.ask("Fit the model")
    tab.ask("Predict")
    folder = tab.download(tmp_path / "run")
    ours = folder / "outputs" / "predict" / "predictions.csv"
    assert_same(ours, manual("Timber", brief) / "graded" / "predictions.csv")

    fit, predict = tab.page.locator("#command").text_content().splitlines()
    assert fit.endswith("hydra.run.dir=outputs/fit")
    run(f"{predict} hydra.run.dir=again", folder)
    assert_same(ours, folder / "again" / "predictions.csv")


def test_glass_discs_to_a_stress_for_a_year(tab, manual, tmp_path):
    pytest.importorskip("weaklink_ceramics", reason="the ceramics plugin is not installed")
    tab.press("Glass discs")
    tab.ask("Get the design value")
    ours = tab.download(tmp_path / "run") / "outputs"
    assert_same(ours / "design" / "design.csv", manual("Glass discs") / "glass" / "design.csv")
