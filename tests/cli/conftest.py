from types import SimpleNamespace

import pytest
from making import BRIEF_KEYS

from weaklink.cli.main import main


@pytest.fixture
def cli(tmp_path, capsys, monkeypatch):
    """Runs the command line in this process, in an empty folder, with a brief sampler."""
    monkeypatch.chdir(tmp_path)

    def run(*keys, out="run", brief=True):
        place = "hydra.sweep.dir" if "-m" in keys else "hydra.run.dir"
        code = main([*(BRIEF_KEYS if brief else ()), *keys, f"{place}={out}"])
        captured = capsys.readouterr()
        return SimpleNamespace(code=code, out=captured.out, err=captured.err, folder=tmp_path / out)

    return run
