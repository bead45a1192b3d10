"""A file that another program holds, and a job that runs out of time."""

import errno
import os
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
from making import BRIEF, BRIEF_KEYS

import weaklink
from weaklink.components.stresses import Theory
from weaklink.errors import RunError
from weaklink.storage import folder as folders

posix = pytest.mark.skipif(not hasattr(signal, "SIGUSR2"), reason="needs a scheduler's signal")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def hold(monkeypatch, name):
    """As on Windows, where a file that Excel has open can be read, and not replaced or removed."""

    def guarded(action):
        def attempt(*paths, **keys):
            if any(Path(path).name == name and Path(path).exists() for path in paths):
                raise PermissionError(errno.EACCES, "Access is denied")
            return action(*paths, **keys)

        return attempt

    for action in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, action, guarded(getattr(os, action)))


@pytest.mark.parametrize("held", ["summary.csv", "k.png", "cv.csv"])
def test_a_held_file_leaves_the_folder_whole_and_loses_nothing(tmp_path, monkeypatch, held):
    run, names = tmp_path / "run", ["report.html", "summary.csv", "figures/k.png", "fit.json"]
    folders.publish(run, dict.fromkeys([*names, "cv.csv", "compare.csv"], b"old"))
    before = contents(run)
    hold(monkeypatch, held)
    for spare in ("run-new", "run-new2"):
        with pytest.raises(RunError, match=rf"{held}: Access is denied.*{spare}\.$") as caught:
            folders.publish(run, dict.fromkeys(["added.csv", *names], spare.encode()))
        assert "space" not in str(caught.value)
        assert contents(run) == before
        assert all((tmp_path / spare / name).read_text() == spare for name in names)


@pytest.mark.usefixtures("undrawn")
@pytest.mark.slow
def test_a_folder_in_a_files_place_is_kept_and_so_is_the_fit(cli, tmp_path):
    (tmp_path / "run" / "summary.csv").mkdir(parents=True)
    (tmp_path / "run" / "summary.csv" / "mine.txt").write_text("mine")
    run = cli("data=simulated", "data.n=12", "stress=theory")
    assert (run.code, contents(run.folder)) == (1, {"mine.txt": b"mine"})
    assert "summary.csv" in run.err
    assert len(weaklink.load(tmp_path / "run-new").specimens) == 12


@dataclass(frozen=True, kw_only=True)
class Slow(Theory):
    name = "slow"

    def parameters(self, context):
        signal.raise_signal(signal.SIGUSR2)
        return super().parameters(context)


@posix
def test_a_time_out_in_python_is_no_candidates_failure():
    def time_out(number, frame):
        raise TimeoutError

    before = signal.signal(signal.SIGUSR2, time_out)
    try:
        with pytest.raises(TimeoutError):
            weaklink.compare(
                data="simulated", links=["softmin"], stresses=[Slow(), "theory"], inference=BRIEF
            )
        assert signal.getsignal(signal.SIGUSR2) is time_out
    finally:
        signal.signal(signal.SIGUSR2, before)


# The job gets the scheduler's signal during its first candidate, and is not queued again.
SITE = """
import os, signal
if "SUBMITIT_LOCAL_GLOBALID" in os.environ:
    from weaklink.tasks.compare import ranking
    model = ranking.pruned_model
    def late(*arguments):
        ranking.pruned_model = model
        signal.raise_signal(signal.SIGUSR2)
    ranking.pruned_model = late
else:
    from submitit.core.utils import DelayedSubmission
    limit = DelayedSubmission.set_timeout
    DelayedSubmission.set_timeout = lambda self, minutes, requeues: limit(self, minutes, 0)
"""


@posix
@pytest.mark.slow
def test_a_submitit_time_out_fails_the_job_and_the_sweep(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SITE)
    paths = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    keys = ["task=compare", "data=simulated", "data.n=12", "compare.links=[softmin]", *BRIEF_KEYS]
    keys += ["hydra/launcher=submitit_local", "hydra.launcher.timeout_min=9", "hydra.sweep.dir=out"]
    done = subprocess.run(
        [sys.executable, "-m", "weaklink", "-m", *keys],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1, done.stderr
    (job,) = pd.read_csv(tmp_path / "out" / "sweep.csv").itertuples()
    assert (job.status, "timed-out" in job.error) == ("failed", True)
    assert not (tmp_path / "out" / "0" / "compare.csv").exists()
