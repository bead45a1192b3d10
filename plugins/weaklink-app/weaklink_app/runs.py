"""One question put to a worker, and its folder."""

from __future__ import annotations

import io
import os
import secrets
import shutil
import threading
import time
import zipfile
from pathlib import Path
from typing import Any

from weaklink.plugin import InputError, Proposal
from weaklink_app.questions import Question
from weaklink_app.workers import Workers

KILLED = "The work was stopped from outside, perhaps for lack of memory."


class Run:
    """It starts at once. Its folder holds its files, and the results under `outputs/TASK`.

    proposal: the question's keys, which name those files and no other place.
    fit: the run whose fit it uses or, for a fit, itself. units: a fit's, by kind.
    state: "running", and then "done", "refused" (see `error`), "failed" or "cancelled".
    """

    def __init__(self, question: Question, fit: Run | None, within: Path, workers: Workers) -> None:
        self.id = secrets.token_hex(16)
        self.question, self.task = question, question.task
        self.fit: Run | None = self if self.task == "fit" else fit
        self.folder = within / self.id
        self.state = "running"
        self.error: InputError | None = None
        self.units: dict[str, str | None] = {}
        self.stage = ("", 0, 0)
        self.started, self.clock = time.monotonic(), time.strftime("%H:%M:%S")
        self.ended = threading.Event()
        self.folder.mkdir()
        if fit:
            shutil.copytree(fit.folder, self.folder, copy_function=_link, dirs_exist_ok=True)
        keys = {key: self._local(value) for key, value in question.keys.items()}
        path = keys.pop("data.path", None)
        keys = ({"fit": "outputs/fit"} if fit else {}) | keys
        self.proposal = Proposal(self.task, path=path).filled(keys)
        self._workers, self._worker = workers, workers.take()
        self._lock = threading.Lock()
        threading.Thread(target=self._follow, daemon=True).start()

    def _local(self, value: Any) -> Any:
        """An upload is put in the folder, and goes by its name there."""
        if not isinstance(value, Path):
            return value
        target = self.folder / value.name
        while target.exists():
            target = target.with_stem(f"{target.stem}_2")
        _link(value, target)
        return target.name

    @property
    def results(self) -> Path:
        return self.folder / "outputs" / self.task

    @property
    def command(self) -> str:
        """Run in the downloaded folder, it gives the same numbers."""
        if self.fit is self:
            return f"{self.proposal.command} hydra.run.dir=outputs/fit"
        return "\n".join([*([self.fit.command] if self.fit else []), self.proposal.command])

    @property
    def python(self) -> str:
        lines = ["import weaklink", ""]
        if self.fit:
            lines += [f"fit = {self.fit.proposal.python}", "fit.save('outputs/fit')"]
        lines.append("print(fit)" if self.fit is self else f"print({self.proposal.python})")
        return "\n".join(lines)

    def cancel(self) -> None:
        # Once the run has ended, its worker may be doing another's.
        with self._lock:
            if self.state == "running":
                self.state = "cancelled"
                self._worker.kill()
        self.ended.wait()

    def zipped(self) -> io.BytesIO:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for file in sorted(filter(Path.is_file, self.folder.rglob("*"))):
                archive.write(file, file.relative_to(self.folder))
        content.seek(0)
        return content

    def _follow(self) -> None:
        state = "failed"
        detail: Any = KILLED
        replies = self._worker.replies(str(self.folder), self.proposal)
        for kind, content in replies:
            if kind != "progress":
                state, detail = kind, content
                break
            self.stage = content
        else:
            self._worker.kill()
        with self._lock:
            if self.state == "running":
                if state == "done":
                    self.units = detail
                else:
                    self.error = InputError(detail) if isinstance(detail, str) else detail
                self.state = state
        self._workers.give_back(self._worker)
        self.ended.set()


def _link(source: str | Path, target: str | Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
