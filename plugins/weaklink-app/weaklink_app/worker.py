"""A worker's life. It reads jobs from its standard input, and ends when the server does."""

import gc
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import chdir
from typing import Any

import weaklink
from weaklink.plugin import Proposal, example_file


def main() -> None:
    # On Windows, Ctrl-C reaches this process too. The server alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Cautions are raised as warnings, and the report has them.
    warnings.simplefilter("ignore")
    gc.set_threshold(100_000)
    # Whatever a plugin prints must not get among the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    jobs: queue.Queue[Any] = queue.Queue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()

    def reply(*message: Any) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    # One report before the first job loads the libraries and the fonts.
    _ = weaklink.design(example_file("strengths.csv"), progress=False, cores=1).files
    while True:
        folder, job, cores = jobs.get()
        reply(*_outcome(folder, job, cores, lambda *stage: reply("progress", stage)))


def _listen(jobs: queue.Queue[Any]) -> None:
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _outcome(
    folder: str, job: Proposal, cores: int | None, watcher: Callable[..., None]
) -> tuple[str, Any]:
    try:
        # The report then names the files as the user knows them.
        with chdir(folder):
            result = weaklink.run(job.task, job.path, cores=cores, progress=watcher, **job.keys)
            saved = result.save(f"outputs/{job.task}")
            return "done", _units(weaklink.load(saved)) if job.task == "fit" else {}
    except weaklink.InputError as error:
        return "refused", error
    except Exception as error:
        traceback.print_exc()
        return "failed", f"{type(error).__name__}: {error}"


def _units(fit: Any) -> dict[str, str | None]:
    tests = fit.specimens
    return {"length": tests.length_unit, "force": tests.load_unit, "stress": fit.unit}


if __name__ == "__main__":
    main()
