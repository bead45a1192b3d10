"""Following jobs where accounting is off, with stand-ins for SLURM's commands."""

import os

import pytest
from submitit.slurm.slurm import SlurmJob

from weaklink.cli import slurm


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(SlurmJob, "watcher", SlurmJob.watcher)

    def write(name, body):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)

    return write


def test_without_accounts_a_job_has_ended_once_it_leaves_the_queue(command, capfd):
    command("sacct", "echo Slurm accounting storage is disabled >&2; exit 1")
    command("squeue", "echo 7_1; echo 7_10")
    slurm.watch_queue_if_no_accounts()
    assert [SlurmJob.watcher.is_done(job) for job in ("7_0", "7_1")] == [True, False]
    assert capfd.readouterr() == ("", "")


def test_with_accounts_a_jobs_state_comes_from_them(command):
    command("sacct", "echo 'JobID|State|NodeList'; echo '8|OUT_OF_MEMORY|node'")
    SlurmJob.watcher = type(SlurmJob.watcher)()
    slurm.watch_queue_if_no_accounts()
    assert SlurmJob.watcher.get_state("8") == "OUT_OF_MEMORY"


def test_the_sweep_waits_for_the_jobs_that_are_still_queued(command, monkeypatch):
    command("squeue", "echo 7_1")
    SlurmJob.watcher = slurm.QueueWatcher(0)
    SlurmJob.watcher.register_job("7_1")
    monkeypatch.setattr(slurm.time, "sleep", lambda seconds: command("squeue", "true"))
    slurm.wait_for_jobs()
    assert SlurmJob.watcher.is_done("7_1", mode="cache")
