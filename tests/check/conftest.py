import csv
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

import weaklink
from weaklink.cli.main import main


@pytest.fixture
def strengths():
    return np.round(400 * np.random.default_rng(0).weibull(12, 24), 1)


@pytest.fixture
def checked(tmp_path, monkeypatch):
    """Writes a table to a file, and checks it."""
    monkeypatch.chdir(tmp_path)

    def run(table, **keys):
        pd.DataFrame(table).to_csv("my tests.csv", index=False)
        return weaklink.check("my tests.csv", **keys)

    return run


@pytest.fixture
def check_rows(tmp_path):
    """Writes rows of cells, or a text, to a file, and checks it."""

    def run(content, name="tests.csv"):
        with (tmp_path / name).open("w", encoding="utf-8", newline="") as file:
            if isinstance(content, str):
                file.write(content)
            else:
                width = max(map(len, content))
                csv.writer(file).writerows([*row, *[""] * (width - len(row))] for row in content)
        return weaklink.check(tmp_path / name)

    return run


@pytest.fixture
def read(check_rows):
    """The specimens that the first suggested command reads."""
    return lambda *given: check_rows(*given).specimens


@pytest.fixture
def cli(tmp_path, capsys, monkeypatch):
    """Runs a command line as a shell would, and gives the exit code with what was printed."""
    monkeypatch.chdir(tmp_path)

    def run(command):
        words = shlex.split(command.removeprefix("python -m weaklink"))
        try:
            code = main([*words, "hydra.run.dir=run"])
        except SystemExit as stop:  # --help
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def designed():
    """Runs a proposal with these blanks filled in, and gives its values by method and group."""

    def run(proposal, answers=None):
        proposal = proposal.filled(answers or {})
        assert proposal.task == "design" and not proposal.blanks
        with warnings.catch_warnings(action="ignore"):
            result = weaklink.run("design", proposal.path, progress=False, **proposal.keys)
        assert "pooled_column" not in [each.code for each in result.warnings]
        return result.table.set_index(["method", "group"])["value"]

    return run
