"""The tutorial's own files and commands."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import weaklink

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGE = (DOCS / "tutorial.md").read_text()
FILES = dict(re.findall(r"^`(\S+)`\n\n```\w+\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))
BLOCKS = re.findall(r"^```sh\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
COMMANDS = [shlex.split(line) for line in "".join(BLOCKS).splitlines()]


def test_it_takes_fewer_than_fifty_lines():
    assert len(FILES) == 3
    assert sum(bool(line.strip()) for text in FILES.values() for line in text.splitlines()) < 50


@pytest.mark.slow
def test_from_an_empty_folder_to_a_fit(site, cli, brief):
    for name, text in FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    install, check, listing, fit = COMMANDS[:4]

    assert install[:2] == ["pip", "install"]
    site.pip_install(install[-1])

    assert check[0] == "pytest"
    (tests,) = Path(check[1]).glob("test_*.py")
    runpy.run_path(str(tests))["test_contracts"]()

    assert listing[:3] == fit[:3] == ["python", "-m", "weaklink"]
    code, out, err = cli(*listing[3:])
    assert (code, err) == (0, "")
    assert re.search(r"bamboo +weaklink-bamboo 0.1.0 +Bamboo culms", out)
    assert re.search(r"spread_load +weaklink-bamboo", out)

    assert cli(*fit[3:], *brief, "hydra.run.dir=run")[0] == 0
    nodes = pd.read_csv("run/summary.csv", index_col="parameter").loc["beta[nodes]"]
    assert abs(nodes["mean"] + 0.08) < 4 * nodes["sd"] < 0.06


@pytest.fixture
def design_value(site, cli, undrawn):
    """Runs a command, with the tutorial's plugin installed, for its recommended value."""
    site.add("weaklink-bamboo", FILES["weaklink-bamboo/weaklink_bamboo.py"])

    def run(command):
        code, _, err = cli(*command[3:], "hydra.run.dir=run")
        assert code == 0, err
        return recommended(pd.read_csv("run/design.csv"))

    return run


def recommended(table):
    return table.set_index("method").loc["recommended", "value"]


def first_command(printed):
    return shlex.split(re.search(r"python -m weaklink task=design .*", printed)[0])


def from_stresses(path):
    """The design value from stresses that are worked out here, without the rig."""
    load, outer, inner, span = pd.read_csv(path).iloc[:, 1:5].to_numpy(float).T
    stress = load * span / 8 / (np.pi * (outer**4 - inner**4) / (32 * outer))
    return recommended(weaklink.design(pd.DataFrame({"strength": stress}), progress=False).table)


@pytest.mark.slow
def test_check_proposes_the_rig_with_each_tubes_own_sizes(design_value, cli):
    shutil.copy(DOCS / "examples" / "culms.csv", ".")
    check, written = COMMANDS[4:]
    assert first_command(cli(*check[3:])[1]) == written
    assert design_value(written) == pytest.approx(from_stresses("culms.csv"), rel=1e-6)


@pytest.mark.slow
def test_a_strangers_tubes_reach_their_value(design_value, cli, shared):
    shutil.copy(shared / "faults" / "plugins" / "tubes.csv", ".")
    proposed = first_command(cli("task=check", "data.path=tubes.csv")[1])
    value = design_value(proposed)
    assert value == pytest.approx(from_stresses("tubes.csv"), rel=1e-6)
    assert value == pytest.approx(63.21, abs=0.005)
    # The rig's default sizes played no part, so a report to sign must not state them.
    (page,) = (path.read_text() for path in Path().rglob("report.html"))
    assert "own outer" in page and "outer 100" not in page
