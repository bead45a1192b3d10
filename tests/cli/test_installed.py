"""The package away from its checkout, and the commands that the README gives."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def run(command, folder, **keys):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **keys)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_a_report_comes_from_an_installed_copy(tmp_path):
    """From git where it can, so that a file which was never added is missed."""
    source = f"git+{CHECKOUT.as_uri()}" if (CHECKOUT / ".git").exists() else CHECKOUT
    run([*PIP, "install", *OFFLINE, "--target", "site", source], tmp_path)
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    where = "from weaklink.registry.discovery import built_in_configs; print(built_in_configs())"
    configs = Path(run([sys.executable, "-c", where], tmp_path, env=environment).strip())
    assert configs.is_relative_to(tmp_path) and (configs / "experiment/crossarm.yaml").exists()
    example = configs.parent / "examples" / "strengths.csv"
    command = [sys.executable, "-m", "weaklink", "task=design", f"data.path={example}"]
    assert "SYNTHETIC" in run(command, tmp_path, env=environment)
    assert len(list(tmp_path.glob("outputs/*/report.html"))) == 1


def readme_blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", (CHECKOUT / "README.md").read_text(), re.DOTALL)


@pytest.mark.parametrize(
    ("language", "block"),
    [(language, block) for language in ("sh", "python") for block in readme_blocks(language)],
    ids=lambda value: value.split()[0],
)
@pytest.mark.slow
def test_the_readme_runs_as_written(tmp_path, language, block):
    for name in ("scripts", "docs"):
        (tmp_path / name).symlink_to(CHECKOUT / name)
    # scripts/test is what is running this.
    lines = [line for line in block.splitlines() if not line.startswith("scripts/test")]
    shell = ["bash", "-e"] if language == "sh" else [sys.executable]
    assert "NOT converge" not in run([*shell, "-c", "\n".join(lines)], tmp_path)
    assert list(tmp_path.glob("outputs/*/report.html"))


def test_every_link_in_the_manual_leads_somewhere():
    pages = [CHECKOUT / "README.md", *CHECKOUT.glob("docs/*.md"), *CHECKOUT.glob("plugins/*/*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    ]
    assert len(links) > 10
    assert [link for link in links if not link.exists()] == []
