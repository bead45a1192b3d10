"""Each worked example gives, in the browser, the numbers of the manual's own commands."""

import re
import shlex
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest

DOCS = Path(__file__).resolve().parents[3] / "docs"


def run(commands, folder):
    for command in commands.replace("\\\n", "").splitlines():
        subprocess.run([sys.executable, *shlex.split(command)[1:]], cwd=folder, check=True)


@pytest.fixture
def manual(tmp_path):
    def outputs(heading):
        (tmp_path / "docs").symlink_to(DOCS)
        section = (DOCS / "examples.md").read_text().partition(f"## {heading}")[2]
        run(re.search(r"```sh\n(.*?)```", section, re.S)[1], tmp_path)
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
    tab.ask("Fit the model")
    tab.ask("Assess the part")
    ours, theirs = tab.download(tmp_path / "run") / "outputs", manual("Ceramic bars")
    assert_same(ours / "fit" / "summary.csv", theirs / "bars" / "summary.csv")
    assert_same(ours / "part" / "part.csv", theirs / "ring" / "part.csv")


def test_timber_with_knots(tab, manual, tmp_path):
    tab.press("Timber with knots")
    tab.ask("Fit the model")
    tab.ask("Predict")
    folder = tab.download(tmp_path / "run")
    ours = folder / "outputs" / "predict" / "predictions.csv"
    assert_same(ours, manual("Timber") / "graded" / "predictions.csv")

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
