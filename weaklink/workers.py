"""Jobs shared between this process and workers that never outlive the run.

A worker takes seconds to import torch. So this process works too, and a job goes to a worker only
once that is ready: nothing ever waits for one to start.
"""

from __future__ import annotations

import gc
import multiprocessing
import multiprocessing.connection
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

import cloudpickle
import loky

from weaklink import progress
from weaklink.errors import RunError, require
from weaklink.lazy import load, torch

Job = TypeVar("Job")
Result = TypeVar("Result")

ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
KILLED = (
    "A worker process was killed, perhaps for lack of memory. Run again, with cores=1 if memory "
    "is short."
)


@dataclass(eq=False)
class _Call:
    function: Callable[[Any, progress.Tick], Any]
    job: Any
    tick: progress.Tick
    pickled: tuple[bytes, bytes]
    done: bool = False
    result: Any = None


class _Pool:
    """This process and up to `cores - 1` workers, each fed by a thread from one queue."""

    def __init__(self, cores: int) -> None:
        self.cores = cores
        self._changed = threading.Condition()
        self._queue: list[_Call] = []
        self.workers: list[tuple[Any, threading.Thread]] = []
        self._failure: BaseException | None = None
        self.unfinished = 0

    def start(self, count: int = 1, libraries: Sequence[str] = ()) -> None:
        """Have `count` workers, or as many as there are other cores, get ready."""
        context = loky.backend.get_context("loky")
        while len(self.workers) < min(count, self.cores - 1):
            ours, theirs = multiprocessing.Pipe()
            arguments = theirs, os.getpid(), libraries
            process = context.Process(target=_serve, args=arguments, env=ONE_THREAD)
            process.start()
            theirs.close()
            feeder = threading.Thread(target=self._feed, args=(ours,), daemon=True)
            feeder.start()
            self.workers.append((process, feeder))

    def stop(self) -> None:
        self._fail(RunError("The run was stopped."))
        for process, feeder in self.workers:
            process.terminate()
            process.join()
            feeder.join()
        self.workers, self._queue, self._failure, self.unfinished = [], [], None, 0

    def offer(self, function: Any, jobs: Sequence[Any], tick: progress.Tick) -> list[_Call]:
        # Pickled at once, since this thread may go on to fill the objects' caches.
        pickled = cloudpickle.dumps(function)
        calls = [_Call(function, job, tick, (pickled, cloudpickle.dumps(job))) for job in jobs]
        with self._changed:
            self._queue += calls
            self.unfinished += len(calls)
            self._changed.notify_all()
        return calls

    def finish(self, calls: list[_Call]) -> list[Any]:
        """Wait for these calls' results, and meanwhile run pending calls in this process."""
        try:
            while call := self._next(calls):
                self._settle(call, self._run_here(call))
        except BaseException:
            self.stop()
            raise
        return [call.result for call in calls]

    def _next(self, calls: list[_Call]) -> _Call | None:
        with self._changed:
            while not all(call.done for call in calls):
                self._check()
                if call := next((c for c in calls + self._queue if c in self._queue), None):
                    self._queue.remove(call)
                    return call
                self._changed.wait(0.2)  # Windows lets Ctrl-C through only between waits.
        return None

    def _run_here(self, call: _Call) -> Any:
        def tick(steps: int) -> None:
            self._check()
            call.tick(steps)

        return _on_one_core(call.function, call.job, tick)

    def _settle(self, call: _Call, result: Any) -> None:
        with self._changed:
            call.result, call.done = result, True
            self.unfinished -= 1
            self._changed.notify_all()

    def _check(self) -> None:
        if self._failure:
            raise self._failure

    def _fail(self, error: BaseException) -> None:
        with self._changed:
            self._failure = self._failure or error
            self._changed.notify_all()

    def _feed(self, pipe: Any) -> None:
        try:
            pipe.recv()
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._queue or self._failure)
                    if self._failure:
                        return None
                    call = self._queue.pop(0)
                pipe.send(call.pickled)
                while isinstance(message := pipe.recv(), int):
                    call.tick(message)
                result, error = pickle.loads(message)
                if error:
                    return self._fail(error)
                self._settle(call, result)
        except Exception as error:
            self._fail(RunError(KILLED) if isinstance(error, EOFError | OSError) else error)
        finally:
            pipe.close()


_pool: ContextVar[_Pool | None] = ContextVar("pool", default=None)


@contextmanager
def using(cores: int | None = None) -> Iterator[_Pool]:
    """Share one pool among all the work inside. With None, an enclosing pool or our own cores."""
    require(cores is None or cores >= 1, f"cores is {cores}. Give 1 or more, or null for all.")
    outer = _pool.get()
    if outer is not None and cores in (None, outer.cores):
        yield outer
        return
    pool = _Pool(cores or _own_cores())
    token = _pool.set(pool)
    try:
        yield pool
    finally:
        _pool.reset(token)
        pool.stop()


def _own_cores() -> int:
    """The number of cores to use: all, unless a launcher or scheduler has shared them out."""
    if multiprocessing.parent_process() is not None:
        return 1
    if (granted := os.environ.get("SLURM_CPUS_PER_TASK", "")).isdecimal():
        return max(min(int(granted), loky.cpu_count()), 1)
    return 1 if "SUBMITIT_EXECUTOR" in os.environ else loky.cpu_count()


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
            return [_on_one_core(function, job, tick) for job in jobs]
        pool.start(len(jobs) - 1)
        return pool.finish(pool.offer(function, jobs, tick))


def prepare(libraries: Sequence[str] = ()) -> None:
    """Have a worker get ready for what `later` will offer it. While idle it imports `libraries`."""
    with using() as pool:
        pool.start(1, libraries)


def has_idle() -> bool:
    """Whether a worker has been started that has nothing to do."""
    pool = _pool.get()
    return pool is not None and len(pool.workers) > pool.unfinished


def later(function: Callable[[], Result]) -> Callable[[], Result]:
    """Offer a call to the workers, if any were started. Call what this returns for the result."""

    def call(job: None, tick: progress.Tick) -> Result:
        return function()

    pool = _pool.get()
    if pool is not None and pool.workers:
        # A plugin's component may hold what cannot be sent, such as a lock or an open file.
        with suppress(pickle.PicklingError, TypeError):
            calls = pool.offer(call, [None], lambda steps: None)
            return lambda: pool.finish(calls)[0]
    return lambda: _on_one_core(call, None, lambda steps: None)


def _on_one_core(function: Any, job: Any, tick: progress.Tick) -> Any:
    """Run a job with one thread, so that its result does not depend on where it runs."""
    with using(1), threads(1):
        return function(job, tick)


def _serve(pipe: Any, parent: int, libraries: Sequence[str]) -> None:
    """A worker's main loop: report ready, then answer each call with ticks and a result."""
    # Ctrl-C reaches the whole process group; the parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with, args=(parent,), daemon=True).start()
    gc.set_threshold(100_000)  # As in `__main__`.
    for module in ("pyro", "weaklink.plugin"):
        load(module)
    wanted = list(libraries)
    with suppress(EOFError, OSError):
        pipe.send("ready")
        while True:
            while wanted and not pipe.poll():
                load(wanted.pop(0))
            pickled = pipe.recv()
            try:
                function, job = map(pickle.loads, pickled)
                outcome = _on_one_core(function, job, lambda steps: pipe.send(int(steps))), None
                message = cloudpickle.dumps(outcome)
            except Exception as error:
                error.add_note(f"In a worker:\n{traceback.format_exc()}")
                message = cloudpickle.dumps((None, error))
            pipe.send(message)


def end_with(parent: int) -> None:
    """Watch for the parent's death, then end this process.

    On Windows an orphan keeps its parent's id, but holds a handle on it that can be waited for.
    Elsewhere loky gives it no such handle, and the id changes.
    """
    handle = getattr(multiprocessing.parent_process(), "sentinel", None)
    while os.getppid() == parent:
        if handle is None:
            time.sleep(0.5)
        elif multiprocessing.connection.wait([handle], timeout=0.5):
            break
    os._exit(1)
