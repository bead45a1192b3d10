import os
import subprocess
import sys
import time

import pandas as pd
import pytest
from making import BRIEF

import weaklink
from weaklink import progress, workers
from weaklink.errors import InputError, RunError


def shared_out(folder, in_worker):
    """Two jobs, one in this process and one in a worker: ours waits until the other has begun."""
    parent = os.getpid()

    def job(number, tick):
        if os.getpid() != parent:
            (folder / "begun").touch()
            return number, in_worker()
        deadline = time.monotonic() + 120
        while not (folder / "begun").exists():
            assert time.monotonic() < deadline
            tick(0)
            time.sleep(0.05)
        return number, "here"

    return workers.run(job, [0, 1], "Jobs", 2)


def refuse():
    raise InputError("No such zone.")


@pytest.mark.slow
def test_results_keep_their_order_and_a_workers_error_arrives_as_it_was(tmp_path_factory):
    with workers.using(2):
        found = shared_out(tmp_path_factory.mktemp("jobs"), workers._own_cores)
        assert found == [(0, "here"), (1, 1)]
        with pytest.raises(InputError, match="No such zone"):
            shared_out(tmp_path_factory.mktemp("jobs"), refuse)
        assert workers.run(lambda job, tick: 2 * job, [1, 2, 3], "Jobs", 3) == [2, 4, 6]


@pytest.mark.slow
def test_a_killed_worker_is_reported_without_pgrep_or_psutil(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr("loky.backend.utils.psutil", None)
    with workers.using(2), pytest.raises(RunError, match="killed"):
        shared_out(tmp_path, lambda: os._exit(1))


@pytest.mark.slow
def test_a_run_ends_quietly_without_pgrep_or_psutil():
    script = """
import sys
sys.modules["psutil"] = None
from weaklink import workers
with workers.using(2):
    print(workers.run(lambda job, tick: -job, [1, 2], "Jobs", 2))
"""
    command, slim = [sys.executable, "-c", script], os.environ | {"PATH": ""}
    done = subprocess.run(command, env=slim, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (0, "[-1, -2]\n", "")


@pytest.mark.parametrize(
    ("environment", "cores"),
    [
        ({}, 16),
        ({"SUBMITIT_EXECUTOR": "local"}, 1),
        ({"SUBMITIT_EXECUTOR": "slurm"}, 1),
        ({"SUBMITIT_EXECUTOR": "slurm", "SLURM_CPUS_PER_TASK": "4"}, 4),
    ],
)
def test_a_launchers_job_takes_the_cores_that_it_was_given(monkeypatch, environment, cores):
    monkeypatch.setattr(os, "environ", environment)
    monkeypatch.setattr("loky.cpu_count", lambda: 16)
    with workers.using() as default, workers.using(3) as asked:
        assert (default.cores, asked.cores) == (cores, 3)


@pytest.mark.parametrize("cores", [1, 2])
@pytest.mark.slow
def test_a_call_for_later_is_made_once_on_one_core(tmp_path, cores):
    def call():
        with workers.using() as pool, (tmp_path / "calls").open("a") as calls:
            calls.write("x")
            return pool.cores

    with workers.using(cores):
        workers.prepare()
        result = workers.later(call)
        assert workers.run(lambda job, tick: -job, [1, 2], "Jobs", 2) == [-1, -2]
        assert result() == 1
    assert (tmp_path / "calls").read_text() == "x"


ORPHAN = """
import multiprocessing, os, threading, time
from weaklink import workers

def child(parent, watching):
    os.getppid = lambda: parent  # As on Windows, whatever becomes of the parent.
    threading.Thread(target=workers.end_with, args=(parent,), daemon=True).start()
    watching.send(True)
    time.sleep(60)
    print("outlived its parent")

if __name__ == "__main__":
    ours, theirs = multiprocessing.Pipe()
    multiprocessing.get_context("spawn").Process(target=child, args=(os.getpid(), theirs)).start()
    print(ours.recv(), flush=True)
    os._exit(0)
"""


def test_a_worker_ends_with_its_parent_even_if_it_keeps_the_parents_id(tmp_path):
    (script := tmp_path / "orphan.py").write_text(ORPHAN)
    # The output is whole only once the child, which shares it, has ended too.
    assert subprocess.check_output([sys.executable, script], text=True) == "True\n"


def test_a_watcher_is_told_of_the_innermost_stage(monkeypatch):
    monkeypatch.setattr(progress, "REFRESHES", float("inf"))
    told = []
    with progress.showing(lambda *stage: told.append(stage)), progress.bar("Folds", 10) as fold:
        with progress.bar("Sampling", 4) as draw:
            time.sleep(0.02)  # One tick of the coarsest clock.
            draw(3)
        time.sleep(0.02)
        fold(1)
    assert told == [
        ("Folds", 0, 10),
        ("Sampling", 0, 4),
        ("Sampling", 3, 4),
        ("Folds", 0, 10),
        ("Folds", 1, 10),
        ("", 0, 0),
    ]


def test_a_function_given_as_progress_watches_the_run():
    told = []
    weaklink.run(
        "fit",
        pd.DataFrame({"strength": [31, 44, 38, 52, 27, 41]}),
        link="weibull",
        inference=BRIEF,
        progress=lambda *stage: told.append(stage),
    )
    assert any(total > 0 for _, _, total in told)
    assert told[-1] == ("", 0, 0)
