"""Each of the manual's six jobs starts with a command that runs, and a picture of its result."""

import math
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from weaklink.cli.main import main

CHECKOUT = Path(__file__).resolve().parents[1]
README = (CHECKOUT / "README.md").read_text(encoding="utf-8")
JOBS = dict(re.findall(r"^\| \[([^]]+)\]\(([^)]+)\) \|", README, re.MULTILINE))


def first_command(job):
    page = (CHECKOUT / JOBS[job]).read_text(encoding="utf-8")
    opening = re.match(rf"# {job}\s+(?:```sh\s+)?(scripts/run .*)\n(?:```)?\s+!\[", page)
    assert opening, f"{JOBS[job]} does not start with its title, a command and a picture"
    return opening[1]


@pytest.fixture
def run(tmp_path, monkeypatch):
    (tmp_path / "docs").symlink_to(CHECKOUT / "docs")
    monkeypatch.chdir(tmp_path)

    def job(title, table):
        assert main([*shlex.split(first_command(title))[1:], "hydra.run.dir=run"]) == 0
        return pd.read_csv(tmp_path / "run" / table)

    return job


def test_there_are_six_jobs_and_each_starts_with_a_command_and_a_picture():
    assert len({first_command(job) for job in JOBS}) == 6


@pytest.mark.parametrize("job", ["Get a value to sign", "Fit the paper's model"])
def test_the_readme_has_the_same_command_and_so_runs_it(job):
    assert first_command(job) in "".join(re.findall(r"```sh\n(.*?)```", README, re.DOTALL))


@pytest.mark.slow
def test_the_materials_get_the_letters_that_their_page_explains(run):
    table = run("Compare materials for a paper", "weibull.csv")
    assert table["letters"].tolist() == ["c", "c", "b", "a"]
    assert set(table["modulus_letters"]) == {"a"}


@pytest.mark.slow
def test_the_weak_lot_is_rejected_and_the_drift_is_found(run):
    pytest.importorskip("weaklink_accept", reason="the accept plugin is not installed")
    accepted = run("Accept a lot", "lots.csv").set_index(["method", "lot"])["accepted"]
    assert not accepted["recommended", "W12"]
    assert accepted["recommended"]["W33":].mean() > 0.5
    assert "drift" in set(pd.read_csv("run/cautions.csv")["code"])


@pytest.mark.slow
def test_the_ring_has_the_risk_of_its_stated_parameters(run):
    pytest.importorskip("weaklink_parts", reason="the parts plugin is not installed")
    found = run("Assess a part", "part.csv").set_index("criterion")["p_failure"]
    ring = pd.read_csv("docs/examples/ring.csv")
    risk = ring["volume"] @ ((ring[["s1", "s2", "s3"]].clip(lower=0) / 600) ** 10).sum(axis=1)
    assert found["pia"] == pytest.approx(-math.expm1(-risk), rel=1e-4)


@pytest.mark.slow
def test_the_tutorials_bundled_plugin_is_fitted(run, capsys):
    pytest.importorskip("weaklink_ceramics", reason="the ceramics plugin is not installed")
    assert "weibull_modulus" in set(run("Write a plugin", "summary.csv")["parameter"])
    assert "The fit converged" in capsys.readouterr().out


def test_every_link_to_a_heading_finds_it():
    pages = [CHECKOUT / "README.md", *CHECKOUT.glob("docs/*.md"), *CHECKOUT.glob("plugins/*/*.md")]
    links = [
        (page.parent / (file or page.name), anchor)
        for page in [*pages, CHECKOUT / "docs" / "example.ipynb"]
        for file, anchor in re.findall(r"\]\(([\w./-]*)#([^)]+)\)", page.read_text("utf-8"))
    ]
    assert len(links) > 10
    assert [(page, anchor) for page, anchor in links if anchor not in anchors(page)] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}
