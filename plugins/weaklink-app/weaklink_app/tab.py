"""One tab of the browser. It keeps what it has entered, and sends all of it with each request."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO

from weaklink.plugin import InputError, Table, example_file
from weaklink_app import defects, uploads, words
from weaklink_app.examples import EXAMPLES
from weaklink_app.fields import BLANK, Form
from weaklink_app.from_fit import SCOPE, FromFit
from weaklink_app.questions import Question, Tests
from weaklink_app.runs import Run
from weaklink_app.table import ROLE
from weaklink_app.workers import Workers

_FOLLOW_A_FIT = ("predict", "part")


@dataclass
class Store:
    """The uploads and the runs of every tab. Only the tab that made one knows its id."""

    root: Path
    workers: Workers
    uploads: dict[str, Path] = field(default_factory=dict)
    runs: dict[str, Run] = field(default_factory=dict)

    def keep(self, content: IO[bytes], name: str) -> str:
        path = uploads.keep(content, name, self.root)
        self.uploads[path.parent.name] = path
        return path.parent.name


class Tab:
    """problems: by task, an error that belongs to no field or cell."""

    def __init__(self, store: Store, entered: Mapping[str, str]) -> None:
        self._store, self.entered = store, dict(entered)
        self.form = Form(self.entered, store.uploads)
        self.problems: dict[str, str] = {}
        self._roles: Mapping[str, str] = {}

    @property
    def file(self) -> Path | None:
        return self._store.uploads.get(self.entered.get("data.path", ""))

    @property
    def runs(self) -> list[Run]:
        ids = self.entered.get("runs", "").split()
        return [self._store.runs[each] for each in ids if each in self._store.runs]

    @property
    def answers(self) -> list[Run]:
        return [each for each in self.runs if each.state == "done"]

    @property
    def running(self) -> dict[str, Run]:
        """By task, those whose end the tab has not yet been shown."""
        awaited = self.entered.get("awaited", "").split()
        return {each.task: each for each in self.runs if each.id in awaited}

    @property
    def shown(self) -> Run | None:
        return self._run(self.entered.get("shown", ""))

    @property
    def step(self) -> str:
        return "answer" if self.shown else "tests" if self.file else "start"

    @cached_property
    def tests(self) -> Tests:
        assert self.file
        tests = Tests(self.form, self.file)
        self._roles = tests.check.roles
        if tests.problem:
            self._place(tests.problem, "design", tests)
        return tests

    @cached_property
    def from_fit(self) -> FromFit | None:
        fit = self.shown.fit if self.shown else None
        return FromFit(self.form, fit) if fit else None

    def change(self, changes: Mapping[str, str]) -> None:
        if "data.path" in changes:
            self._take_file(changes["data.path"])
        if changes:
            self.entered.pop("refused", None)
        for name in defects.displaced(self.entered, changes):
            del self.entered[name]
        if grouped := changes.get("group_by"):
            self.entered[ROLE + grouped] = "group"
        self.entered |= {name: text for name, text in changes.items() if name != "group_by"}

    def act(self, action: str, subject: str) -> None:
        run = self._run(subject)
        if action == "cancel" and run:
            run.cancel()
        for each in self.running.values():
            if each.ended.is_set():
                self._follow_up(each)
        if action == "example" and subject in EXAMPLES:
            self._take_example(subject)
        elif action == "restart":
            self._forget_fields()
        elif action == "clear":
            self.change({subject: ""})
        elif action == "show":
            self.entered["shown"] = subject if run in self.answers else ""
        elif action == "ask" and subject not in self.running:
            self._ask(subject)
        if (refused := self._run(self.entered.get("refused", ""))) and refused.error:
            self._show_refusal(refused.task, refused.error)

    def _run(self, id: str) -> Run | None:
        return next((each for each in self.runs if each.id == id), None)

    def _forget_fields(self) -> None:
        for name in self.entered.keys() - {"runs", "awaited"}:
            del self.entered[name]

    def _take_file(self, id: str) -> None:
        """What was entered is kept for a mended file, and never applied to one of another kind."""
        before = dict(self.entered)
        was_read = self.file is not None and "example" not in before
        columns = self._columns(before) if was_read else None
        if columns is None or columns != self._columns(before | {"data.path": id}):
            self._forget_fields()
        self.entered.pop("shown", None)

    def _columns(self, entered: Mapping[str, str]) -> list[str] | None:
        tab = Tab(self._store, entered)
        return list(tab.tests.check.table["column"]) if tab.file else None

    def _take_example(self, name: str) -> None:
        self._forget_fields()
        self.entered |= EXAMPLES[name].entered | {"example": name}
        for field_name, file in EXAMPLES[name].files.items():
            with example_file(file).open("rb") as content:
                self.entered[field_name] = self._store.keep(content, file)

    def _ask(self, task: str) -> None:
        self.entered.pop("refused", None)
        fit = self.shown.fit if self.shown and task in _FOLLOW_A_FIT else None
        if fit and self.from_fit:
            question: Question | None = self.from_fit.question(task)
        elif task in ("design", "fit") and self.file:
            question = self.tests.question(task)
        else:
            return
        if question is None:
            if not self.tests.problem:
                self.problems[task] = self._why_not(task)
            return
        for key in [key for key, value in question.keys.items() if value == BLANK]:
            self._place(InputError("This is needed.").at(key=key), task)
        if self.problems or any(each.error for each in self.form.fields.values()):
            return
        run = Run(question, fit, self._store.root, self._store.workers)
        self._store.runs[run.id] = run
        for name in ("runs", "awaited"):
            self.entered[name] = f"{self.entered.get(name, '')} {run.id}".strip()

    def _why_not(self, task: str) -> str:
        if self.tests.proposals("design"):
            return "No single model suits this table as its columns are set."
        if self.tests.table.named:
            return "Choose “Strength” or “Load at failure” in the menu over one of the columns."
        return "First choose how the file is to be read."

    def _follow_up(self, run: Run) -> None:
        self.entered["awaited"] = self.entered["awaited"].replace(run.id, "").strip()
        if run.state == "done" and not any(each.state == "done" for each in self._after(run)):
            self.entered["shown"] = run.id
        elif run.error:
            self.entered["refused"] = run.id
            self.entered["shown"] = run.fit.id if run.fit and run.fit is not run else ""

    def _after(self, run: Run) -> list[Run]:
        return self.runs[self.runs.index(run) + 1 :]

    def _show_refusal(self, task: str, error: InputError) -> None:
        if task in _FOLLOW_A_FIT and self.from_fit:
            self._place(error, task)
        elif task not in _FOLLOW_A_FIT and self.step == "tests":
            self._place(error, task, self.tests)

    def _place(self, error: InputError, task: str, tests: Tests | None = None) -> None:
        """Put an error at its cell, or else at its field, or else beside the task's button."""
        fields, key = self.form.fields, error.key or ""
        scope = SCOPE if task == "predict" else f"{task}:"
        field = next(filter(None, map(fields.get, (scope + key, f"choice:{key}", key))), None)
        if tests and error.column and (table := tests.table_named(error.table)):
            table.mark(error, self.said(str(error)))
        elif field:
            field.error = self.said(error.problem)
        elif tests and (error.table or error is tests.problem):
            tests.table.error = self.said(str(error))
        else:
            self.problems[task] = self.said(str(error))

    def said(self, message: str) -> str:
        """In the page's words, and with files named as the user knows them."""
        labels = {f"data.{key}": words.choice(key) for key in Table.__dataclass_fields__}
        labels |= words.LABELS | {f"data.{role}": label for role, label in self._roles.items()}
        labels |= {each.key: each.label for each in self.form.fields.values()}
        return words.reworded(uploads.without_folders(message, self._store.root), labels)
