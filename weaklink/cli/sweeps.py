"""Gathering a sweep's jobs from disk.

Hydra's own end-of-sweep callback is skipped when a job is killed, and is given no results. So
each job leaves a record in its folder, and the records are collected whatever happened.
"""

import json
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from weaklink.cli import arguments, terminal
from weaklink.errors import InputError, RunError, require
from weaklink.storage import folder as folders
from weaklink.tasks import shell, sweep

RECORD = "job.json"
# Tells a sweep's records from those of an earlier one in the same folder.
TOKEN = "WEAKLINK_SWEEP"

_started: list[tuple[Path, str]] = []
# To call if the launcher gives up on one job while others are still running.
_waits: list[Callable[[], None]] = []


class NoteSweepStart(Callback):
    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        folder = Path(config.hydra.sweep.dir).absolute()
        try:
            names = ("sweep.csv", *folders.REPORT_FILES)
            folders.check_destination(folder, saves_fit=False, names=names)
            hydras = folder / "multirun.yaml"
            require(
                not hydras.is_file() or hydras.read_bytes().startswith(b"hydra:"),
                f"{hydras} is no record of a sweep, and would be replaced. Choose another folder.",
            )
        except InputError as error:
            raise arguments.PastHydra(error) from None
        if config.hydra.launcher.get("_target_", "").endswith(".SlurmLauncher"):
            from weaklink.cli import slurm  # It needs submitit, which is optional.

            slurm.watch_queue_if_no_accounts()
            _waits.append(slurm.wait_for_jobs)
        _started.append((folder, config.hydra.job.env_set[TOKEN]))


@dataclass
class JobRecord:
    """What one job leaves for the sweep's report. inputs: the files that the job read."""

    hydra: Any
    folder: Path
    inputs: frozenset[Path] = frozenset()

    def check_place(self) -> None:
        path = self.folder / RECORD
        require(
            not path.exists() or _record(path),
            f"{path} is no record of a sweep, and would be replaced. Choose another folder.",
        )

    def write(self, error: str | None) -> None:
        record = {
            "sweep": self.hydra.job.env_set[TOKEN],
            "number": self.hydra.job.num,
            "overrides": arguments.overrides_of(self.hydra),
            "error": error,
            "inputs": sorted(map(str, self.inputs)),
        }
        folders.write(self.folder, {RECORD: json.dumps(record, indent=2).encode()})


@contextmanager
def gathering(argv: Sequence[str]) -> Iterator[list[str]]:
    """If a sweep ran inside, write its table and report. Ctrl-C skips that.

    Yields the overrides that this needs. They are in no config, since the user may bring one.
    """
    _started.clear()
    _waits.clear()
    lost = None
    try:
        yield [
            f"++hydra.job.env_set.{TOKEN}=sweep-{uuid.uuid4().hex}",
            f"++hydra.callbacks.sweep_start._target_={__name__}.{NoteSweepStart.__name__}",
        ]
    except Exception as error:
        for wait in _waits:
            wait()
        if not (_started and _records(*_started[0])):
            raise
        lost = error
    if _started:
        _gather(*_started[0], shell.command(argv), lost)


def _record(path: Path) -> dict[str, Any]:
    """The job's record in this file, or nothing if it holds something else."""
    with suppress(OSError, ValueError):
        if isinstance(content := json.loads(path.read_bytes()), dict) and "sweep" in content:
            return content
    return {}


def _records(folder: Path, token: str) -> dict[Path, dict[str, Any]]:
    found = {path.parent: _record(path) for path in folder.rglob(RECORD)}
    ours = [item for item in found.items() if item[1].get("sweep") == token]
    return dict(sorted(ours, key=lambda item: item[1]["number"]))


def _gather(folder: Path, token: str, rerun: str, lost: Exception | None) -> None:
    terminal.quiet_libraries()
    records = _records(folder, token)
    result = sweep.result(folder, records, lost is None, rerun)
    inputs = {Path(name) for each in records.values() for name in each["inputs"]}
    folders.publish(folder, result.files, inputs)
    terminal.say("", *result.summary, f"Report: {folder / 'report.html'}")
    if lost is not None:
        killed = isinstance(lost, BrokenExecutor) or type(lost).__name__ == "UncompletedJobError"
        reason = "a worker was killed" if killed else str(lost).strip().partition("\n")[0]
        reason = reason.rstrip(".")
        raise RunError(
            f"The launcher stopped early ({reason}). The report has the jobs that had started; "
            "run the sweep again for the rest."
        )
    errors = [each["error"] for each in records.values()]
    require(None in errors, f"Every job failed. The first: {errors[0]}")
