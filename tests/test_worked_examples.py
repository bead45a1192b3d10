"""The manual's worked examples, run as written, reach the decisions that it gives."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from weaklink.cli.main import main

pytestmark = pytest.mark.slow

DOCS = Path(__file__).resolve().parents[1] / "docs"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    (tmp_path / "docs").symlink_to(DOCS)
    monkeypatch.chdir(tmp_path)

    def example(heading, result):
        section = (DOCS / "examples.md").read_text().partition(f"## {heading}")[2]
        for command in (
            re.search(r"```sh\n(.*?)```", section, re.S)[1].replace("\\\n", "").splitlines()
        ):
            assert main(shlex.split(command.removeprefix("python -m weaklink"))) == 0
        printed = capsys.readouterr().out
        assert "SYNTHETIC" in printed
        assert "NOT converge" not in printed
        return pd.read_csv(tmp_path / "outputs" / result)

    return example


def test_ceramic_bars_to_a_part(run):
    pytest.importorskip("weaklink_parts", reason="the parts plugin is not installed")
    cautious = run("Ceramic bars", "ring/part.csv").iloc[0]
    assert cautious["load_factor"] == pytest.approx(0.66, abs=0.015)
    assert cautious["p_failure"] == pytest.approx(0.04, abs=0.007)


def test_timber_with_knots(run):
    small, large = run("Timber", "graded/predictions.csv")["lower_bound"]
    assert small == pytest.approx(17, abs=0.5)
    assert 10 < large < 11


def test_a_composites_b_basis_by_condition(run):
    values = run("A composite", "coupons/design.csv").set_index(["method", "group"])["value"]
    assert values["recommended"].to_dict() == pytest.approx({"dry": 540, "wet": 395}, rel=0.015)
    assert values["recommended", "wet"] >= 390
    assert values["cmh17_b", "wet"] == pytest.approx(414, abs=1)


def test_glass_discs_to_a_stress_for_a_year(run):
    pytest.importorskip("weaklink_ceramics", reason="the ceramics plugin is not installed")
    bounds = run("Glass discs", "glass/durations.csv").set_index("seconds")["lower_bound"]
    assert bounds[5] == pytest.approx(79, abs=1)
    # The discs were made with an exponent of 16, under which 95% stand 30.5 MPa for a year.
    assert 23 <= bounds[31557600] < 24.5
