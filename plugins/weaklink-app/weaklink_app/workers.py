"""The processes that do the work, so that it can be cancelled and never holds up the page."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from weaklink.plugin import Proposal


class Worker:
    """One process of `weaklink_app.worker`, which takes one job at a time."""

    def __init__(self, cores: int | None, home: Path) -> None:
        self._cores = cores
        self._process: Any = subprocess.Popen(
            [sys.executable, "-m", "weaklink_app.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=home,
            # It works among uploaded files, none of which may pass for a module.
            env=os.environ | {"PYTHONSAFEPATH": "1"},
            # A group of its own, which can be killed together with the workers that it starts.
            start_new_session=True,
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def replies(self, folder: str, job: Proposal | None) -> Iterator[Any]:
        """Start a job, and yield the process's messages for as long as it lives."""
        with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            pickle.dump((folder, job, self._cores), self._process.stdin)
            self._process.stdin.flush()
            while True:
                yield pickle.load(self._process.stdout)

    def kill(self) -> None:
        if self.alive and sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe.close()


class Workers:
    """Keeps one worker warm, and starts more while several jobs run at once."""

    def __init__(self, cores: int | None) -> None:
        self._new = partial(Worker, cores, Path.cwd())
        self._lock = threading.Lock()
        self._busy: set[Worker] = set()
        self._idle: Worker | None = self._new()
        self._closed = False

    def take(self) -> Worker:
        with self._lock:
            idle, self._idle = self._idle, None
            worker = idle if idle and idle.alive else self._new()
            self._busy.add(worker)
            return worker

    def give_back(self, worker: Worker) -> None:
        with self._lock:
            self._busy.discard(worker)
            if self._idle is None and not self._closed:
                self._idle = worker if worker.alive else self._new()
            if self._idle is not worker:
                worker.kill()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in filter(None, [self._idle, *self._busy]):
                worker.kill()
