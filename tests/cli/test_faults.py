"""Interruptions and failures leave no partial result, no stray process and no damage."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from joblib.externals.loky import get_reusable_executor

from weaklink.storage import folder as folders

SMALL = ["data=simulated", "data.n=20", "stress=theory"]
# Large enough that each chain is a job of its own.
ENDLESS = [*SMALL, "data.n=8000", "inference.warmup=10", "inference.draws=1000000"]
linux = pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="finds processes in /proc")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def in_group(group):
    """The command line of each live process in a process group."""
    found = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, owner = stat.read_text().rpartition(")")[2].split()[:3]
            if int(owner) == group and state != "Z":
                found[int(stat.parent.name)] = (stat.parent / "cmdline").read_text()
        except OSError:
            continue
    return found


def until(condition):
    """The limit only keeps a hang from hanging the tests."""
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


def busy_workers(group):
    workers = [pid for pid, command in in_group(group).items() if "LokyProcess" in command]
    return [pid for pid in workers if "libtorch" in Path(f"/proc/{pid}/maps").read_text()]


@pytest.fixture
def start(tmp_path):
    started = []

    def launch(*keys):
        command = [sys.executable, "-m", "weaklink", *keys]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **pipes))
        return started[-1]

    yield launch
    for process in started:
        if in_group(process.pid):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@linux
@pytest.mark.parametrize(
    ("fault", "code", "message"),
    [
        ("ctrl-c", 130, "Interrupted"),
        ("worker", 1, "worker process was killed"),
        ("parent", -9, ""),
    ],
)
@pytest.mark.slow
def test_a_fault_during_sampling(start, tmp_path, fault, code, message):
    folders.publish(tmp_path / "run", {"fit.json": b"earlier", "report.html": b"earlier"})
    before = contents(tmp_path / "run")
    count = 2 if fault == "worker" else 1  # The death of one worker must end the other.
    process = start(*ENDLESS, f"cores={count + 1}", "hydra.run.dir=run")
    workers = until(lambda: len(found := busy_workers(process.pid)) == count and found)
    if fault == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
    else:
        os.kill(workers[0] if fault == "worker" else process.pid, signal.SIGKILL)
    _, errors = process.communicate(timeout=120)
    assert process.returncode == code
    assert message in errors
    assert "Traceback" not in errors
    until(lambda: not in_group(process.pid))
    assert contents(tmp_path / "run") == before


@pytest.mark.usefixtures("undrawn")
@pytest.mark.slow
def test_a_full_disk_or_bad_input_leaves_the_earlier_run(cli, monkeypatch):
    before = contents(cli(*SMALL).folder)
    assert cli("data.path=absent.csv").code == 2
    written = []

    def fill_up(descriptor):
        written.append(descriptor)
        if len(written) > 3:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fill_up)
    run = cli(*SMALL, "seed=1")
    assert (run.code, os.strerror(errno.ENOSPC) in run.err) == (1, True)
    assert contents(run.folder) == before


def test_ctrl_c_waits_until_every_file_is_in_place(tmp_path, monkeypatch):
    folders.publish(tmp_path, {"a": b"old", "b": b"old"})
    move = Path.replace

    def interrupted(self, target):
        signal.raise_signal(signal.SIGINT)
        return move(self, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        folders.publish(tmp_path, {"a": b"new", "b": b"new"})
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes() == b"new"


def test_a_rerun_removes_its_own_stale_files_and_none_of_the_users(tmp_path):
    folders.publish(tmp_path, {"cv.csv": b"", "figures/k.png": b""})
    (tmp_path / "figures" / "mine.png").write_bytes(b"")
    folders.publish(tmp_path, {"report.html": b""})
    assert {path.name for path in contents(tmp_path)} == {
        "report.html",
        "mine.png",
        folders.MANIFEST,
    }


@pytest.mark.parametrize(
    ("launcher", "task", "result"),
    [
        (["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"], "fit", "0/summary.csv"),
        (["hydra/launcher=submitit_local"], "study", "study.csv"),
    ],
    ids=["joblib", "submitit"],
)
@pytest.mark.usefixtures("undrawn")
@pytest.mark.slow
def test_a_launcher_gives_the_results_of_a_plain_sweep(cli, request, launcher, task, result):
    request.addfinalizer(lambda: get_reusable_executor().shutdown())  # joblib keeps its workers.
    keys = ["-m", "+experiment=simulation_study", f"task={task}", "cv.with_fit=false", *SMALL]
    keys += ["study.n=20", "study.k=2", "study.sigma_theta=0.1", "study.loading=tension"]
    keys += ["study.datasets=2"]

    def results(run):
        assert run.code == 0, run.err
        jobs = pd.read_csv(run.folder / "sweep.csv").drop(columns="seconds", errors="ignore")
        assert jobs["status"].tolist() == ["ok"]
        return jobs.to_csv(), (run.folder / result).read_text()

    assert results(cli(*keys, *launcher, out="launched")) == results(cli(*keys, out="plain"))
