"""One question put to a worker, and the folder that holds its files and its answer."""

from __future__ import annotations

import secrets
import threading
import time
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from weaklink.plugin import InputError, Proposal
from weaklink_app.asking import Question
from weaklink_app.fitted import FIT_FOLDER, Fitted
from weaklink_app.uploads import Uploads, files_in, link, unused
from weaklink_app.workers import Worker, Workers

KILLED = "The work was stopped from outside, perhaps for lack of memory."


@dataclass
class Store:
    """The uploads and the runs of every tab. Only the tab that made a run knows its id."""

    root: Path
    workers: Workers
    uploads: Uploads
    runs: dict[str, Run] = field(default_factory=dict)


class Run:
    """A question being answered, in a folder with its files and its results in `outputs/TASK`.

    entered: the inputs that the question followed from; None for a saved run that lacks them.
    fit: the run whose fit it uses or, for a fit, itself. fitted: what a finished fit is like.
    uploads: the file or folder behind each name in the folder.
    proposal: the question's keys, which name those files and no other place.
    state: "running", and then "done", "refused" (see `error`), "failed" or "cancelled".
    """

    def __init__(
        self, store: Store, question: Question, entered: dict[str, str] | None, fit: Run | None
    ) -> None:
        self.id, self._store = secrets.token_hex(16), store
        self.question, self.task, self.entered = question, question.task, entered
        self.fit: Run | None = self if self.task == "fit" else fit
        self.folder = store.root / self.id
        self.state, self.stage, self.was_opened = "running", ("", 0, 0), False
        self.error: InputError | None = None
        self.fitted: Fitted | None = None
        self.started, self.clock = time.monotonic(), time.strftime("%H:%M:%S")
        self.ended, self._lock = threading.Event(), threading.Lock()
        self.folder.mkdir()
        self.uploads: dict[str, Path] = dict(fit.uploads) if fit else {}
        if fit:
            link(fit.folder, self.folder)
        keys = {key: self._link_upload(value) for key, value in question.keys.items()}
        path = keys.pop("data.path", None)
        keys = ({"fit": FIT_FOLDER} if fit else {}) | keys
        self.proposal = Proposal(self.task, path=path).filled(keys)
        store.runs[self.id] = self

    def _link_upload(self, value: Any) -> Any:
        """Put an upload in the folder, and return its name there."""
        if not isinstance(value, Path):
            return value
        target = unused(self.folder / ("inputs" if value.name == "outputs" else value.name))
        link(value, target)
        self.uploads[target.name] = value
        return target.name

    def start(self) -> None:
        self._worker = self._store.workers.take()
        threading.Thread(target=self._follow, args=(self._worker,), daemon=True).start()

    def adopt(self, results: Path) -> None:
        """Take saved results as the answer. A fit must open, or its error is raised."""
        link(results, self.results)
        self.was_opened = True
        if self.task == "fit":
            self.start()
            self.ended.wait()
        else:
            self.state = "done"
            self.ended.set()
        if self.error:
            raise self.error

    @property
    def results(self) -> Path:
        return self.folder / "outputs" / self.task

    @property
    def files(self) -> dict[str, list[str]]:
        """The files that a paper or a spreadsheet can use, by their name without its suffix."""
        found: dict[str, list[str]] = {}
        for suffix in (".xlsx", ".txt", ".svg", ".pdf", ".png", ".vtu", ".csv"):
            for name, file in files_in(self.results).items():
                if file.suffix == suffix:
                    found.setdefault(name.removesuffix(suffix), []).append(name)
        return found

    @cached_property
    def as_upload(self) -> str:
        """The id under which another question can refer to these results."""
        return self._store.uploads.adopt(self.results, f"earlier_{self.task}")

    @property
    def _steps(self) -> list[Run]:
        """The runs that must be repeated to get this answer, in order."""
        runs = dict.fromkeys(filter(None, [self.fit, self]))
        return [each for each in runs if each.entered is not None]

    @property
    def command(self) -> str:
        """The command lines that give the same numbers in the downloaded folder."""
        saving = f" hydra.run.dir={FIT_FOLDER}"
        return "\n".join(x.proposal.command + saving * (x.task == "fit") for x in self._steps)

    @property
    def python(self) -> str:
        lines = ["import weaklink", ""]
        for each in self._steps:
            lines += [f"result = {each.proposal.python}", f"result.save('outputs/{each.task}')"]
        return "\n".join([*lines, "print(result)"])

    def cancel(self) -> None:
        # Once the run has ended, its worker may be doing another's.
        with self._lock:
            if self.state == "running":
                self.state = "cancelled"
                self._worker.kill()
        self.ended.wait()

    def _follow(self, worker: Worker) -> None:
        state = "failed"
        detail: Any = KILLED
        job = None if self.was_opened else self.proposal
        for kind, content in worker.replies(str(self.folder), job):
            if kind != "progress":
                state, detail = kind, content
                break
            self.stage = content
        else:
            worker.kill()
        with self._lock:
            if self.state == "running":
                if state == "done":
                    self.fitted = detail
                else:
                    self.error = InputError(detail) if isinstance(detail, str) else detail
                self.state = state
        self._store.workers.give_back(worker)
        self.ended.set()
