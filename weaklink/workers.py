"""Jobs spread over the cores, in processes that never outlive the run."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, BrokenExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import loky

from weaklink import progress
from weaklink.errors import RunError, require
from weaklink.lazy import torch

Job = TypeVar("Job")
Result = TypeVar("Result")


class _Pool:
    """Starts its processes on first use, since each must import torch."""

    def __init__(self, cores: int) -> None:
        self.cores = cores
        self.executor: Any = None

    def start(self) -> Any:
        if self.executor is None:
            self.ticks, self._sender = multiprocessing.Pipe(duplex=False)
            single = dict.fromkeys(
                ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"
            )
            self.executor = loky.ProcessPoolExecutor(
                self.cores, initializer=_begin, initargs=(self._sender, os.getpid()), env=single
            )
        return self.executor

    def stop(self) -> None:
        if self.executor is not None:
            self.executor.shutdown(wait=True, kill_workers=True)
            self.ticks.close()
            self._sender.close()
            self.executor = None


_pool: ContextVar[_Pool | None] = ContextVar("pool", default=None)
_tick_sender: Any = None


@contextmanager
def using(cores: int | None = None) -> Iterator[_Pool]:
    """Share one pool among all the work inside. With None, an enclosing pool or every core."""
    require(cores is None or cores >= 1, f"cores is {cores}. Give 1 or more, or null for all.")
    outer = _pool.get()
    if outer is not None and cores in (None, outer.cores):
        yield outer
        return
    # Inside a worker, ours or a launcher's, the other cores are taken.
    nested = multiprocessing.parent_process() is not None or _tick_sender is not None
    pool = _Pool(cores or (1 if nested else loky.cpu_count()))
    token = _pool.set(pool)
    try:
        yield pool
    finally:
        _pool.reset(token)
        pool.stop()


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Set torch's thread count, and give the caller's back afterwards."""
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)


def run(
    function: Callable[[Job, progress.Tick], Result], jobs: Sequence[Job], label: str, steps: int
) -> list[Result]:
    """Call `function(job, tick)` for each job. Together they tick `steps` times."""
    with using() as pool, progress.bar(label, steps) as tick:
        if pool.cores == 1 or len(jobs) == 1:
            with using(1), threads(1):
                return [function(job, tick) for job in jobs]
        try:
            futures = [pool.start().submit(_call, function, job) for job in jobs]
            waiting = set(futures)
            while waiting:
                done, waiting = wait(waiting, timeout=0.1, return_when=FIRST_EXCEPTION)
                for future in done:
                    future.result()
                while pool.ticks.poll():
                    tick(pool.ticks.recv())
            return [future.result() for future in futures]
        except BaseException as error:
            pool.stop()
            if isinstance(error, BrokenExecutor):
                raise RunError(
                    "A worker process was killed, perhaps for lack of memory. Run again, with "
                    "cores=1 if memory is short."
                ) from None
            raise


def _begin(sender: Any, parent: int) -> None:
    global _tick_sender
    _tick_sender = sender
    # Ctrl-C reaches the whole process group; the parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with, args=(parent,), daemon=True).start()


def end_with(parent: int) -> None:
    """Watch for the parent's death, then end this process."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _call(function: Callable[[Job, progress.Tick], Result], job: Job) -> Result:
    with threads(1):
        return function(job, _tick_sender.send)
