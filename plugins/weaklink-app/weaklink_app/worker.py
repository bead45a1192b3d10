"""A worker process, which takes jobs from its standard input and ends when the server does.

No thread waits on that input while a job runs: on Windows, that can hang the import of SciPy.
"""

import gc
import os
import pickle
import signal
import tempfile
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

import weaklink
from weaklink.plugin import Proposal, example_file
from weaklink_app.fitted import FIT_FOLDER, Fitted

PROGRESS_SECONDS = 0.25


def main() -> None:
    # On Windows, Ctrl-C reaches this process too. The server alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Cautions are raised as warnings, and the report has them.
    warnings.simplefilter("ignore")
    gc.set_threshold(100_000)
    # Plugins and child processes must neither read the jobs nor print among the replies.
    jobs, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def reply(*message: Any) -> None:
        try:
            replies.write(pickle.dumps(message))
            replies.flush()
        except OSError:  # The server has gone.
            os._exit(0)

    # One report before the first job loads the libraries and the fonts.
    with suppress(Exception):
        _ = weaklink.design(example_file("strengths.csv"), progress=False, cores=1).files
    with suppress(EOFError):
        while True:
            _work(reply, *pickle.load(jobs))
    os._exit(0)


def _work(reply: Callable[..., None], folder: str, job: Proposal | None, cores: int | None) -> None:
    """Do one job. Its progress is sent steadily, so that it notices if the server has gone."""
    stage: list[Any] = ["", 0, 0]
    ended = threading.Event()

    def note_stage(*now: Any) -> None:
        stage[:] = now

    def send_progress() -> None:
        while not ended.wait(PROGRESS_SECONDS):
            reply("progress", tuple(stage))

    (sender := threading.Thread(target=send_progress)).start()
    outcome = _outcome(folder, job, cores, note_stage)
    ended.set()
    sender.join()
    reply(*outcome)


def _outcome(
    folder: str, job: Proposal | None, cores: int | None, watcher: Callable[..., None]
) -> tuple[str, Any]:
    """Run a job, or open the folder's saved fit if there is no job. Say how that ended."""
    try:
        # The report then names the files as the user knows them.
        with chdir(folder):
            if job:
                result = weaklink.run(job.task, job.path, cores=cores, progress=watcher, **job.keys)
                result.save(f"outputs/{job.task}")
            return "done", None if job and job.task != "fit" else _open_fit()
    except weaklink.InputError as error:
        return "refused", error
    except Exception as error:
        traceback.print_exc()
        return "failed", f"{type(error).__name__}: {error}"


def _open_fit() -> Fitted:
    fit = weaklink.load(FIT_FOLDER)
    if not Path(FIT_FOLDER, "report.html").exists():
        with tempfile.TemporaryDirectory(dir=".") as folder:
            fit.save(folder).rename(Path(FIT_FOLDER, "report.html"))
    return Fitted.of(fit)


if __name__ == "__main__":
    main()
