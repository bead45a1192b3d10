"""One tab of the browser: its inputs, its answers, and what its buttons do.

The tab keeps all of this itself, and sends it with each request.
"""

import re
from collections.abc import Mapping
from pathlib import Path

from weaklink.plugin import InputError
from weaklink_app import saved
from weaklink_app.asking import Question
from weaklink_app.examples import EXAMPLES
from weaklink_app.fields import BLANK, TAKE_A_RUN, Form
from weaklink_app.from_fit import FromFit
from weaklink_app.inputs import Inputs
from weaklink_app.messages import Messages
from weaklink_app.runs import Run, Store

# Beside its inputs, a tab keeps the ids of runs under these names, and a task to ask next.
_BOOKKEEPING = ("runs", "awaited", "shown", "refused", "next")
# The changes that let a fit be carried to another size, and to a part.
_CARRIED = {"link": "weibull", "stress": "theory"}
_REFITS = {
    "predict": {"refit": _CARRIED},
    "part": {kind: _CARRIED | {"link.flaws": kind} for kind in ("volume", "surface")},
}


class Tab:
    def __init__(self, store: Store, entered: Mapping[str, str]) -> None:
        self._store, self.messages = store, Messages(store.uploads)
        self._kept = {name: entered.get(name, "") for name in _BOOKKEEPING}
        self._enter({name: text for name, text in entered.items() if name not in _BOOKKEEPING})

    def _enter(self, entered: Mapping[str, str]) -> None:
        self.inputs = Inputs(entered, self._store.uploads)
        self._from_fits: dict[Run, FromFit] = {}

    @property
    def entered(self) -> dict[str, str]:
        return self.inputs.entered | {name: text for name, text in self._kept.items() if text}

    @property
    def runs(self) -> list[Run]:
        return [self._store.runs[x] for x in self._kept["runs"].split() if x in self._store.runs]

    @property
    def answers(self) -> list[Run]:
        return [each for each in self.runs if each.state == "done"]

    @property
    def running(self) -> dict[str, Run]:
        """By task, the runs whose end the tab has not yet been shown."""
        return {each.task: each for each in self.runs if each.id in self._kept["awaited"].split()}

    @property
    def shown(self) -> Run | None:
        return next((each for each in self.answers if each.id == self._kept["shown"]), None)

    @property
    def step(self) -> str:
        has_tests = self.inputs.file and self._kept["shown"] != "start"
        return "answer" if self.shown else "tests" if has_tests else "start"

    @property
    def from_fit(self) -> FromFit | None:
        """The forms beside the answer that is shown. A fit that is out of date has none."""
        fit = self.shown and self.shown.fit
        return self._forms_of(fit) if fit and not self.is_stale(fit) else None

    @property
    def form(self) -> Form:
        """The fields of the screen that is shown."""
        screen = self.inputs.tests if self.step == "tests" else self.from_fit
        return screen.form if screen else self.inputs.new_form()

    def _forms_of(self, fit: Run) -> FromFit:
        assert fit.fitted
        if fit not in self._from_fits:
            self._from_fits[fit] = FromFit(self.inputs.new_form(), fit.fitted, fit.question.subject)
        return self._from_fits[fit]

    def question(self, task: str, fit: Run | None = None) -> Question | None:
        """What the inputs now ask of this task: about that fit, or else about the tests."""
        if fit and task != "fit":
            return self._forms_of(fit).question(task)
        return self.inputs.tests.question(task) if self.inputs.tests else None

    def is_stale(self, run: Run) -> bool:
        """Whether the inputs now ask something else. A saved run with no inputs has none to ask."""
        if run.entered is None:
            return False
        if run.fit and run.fit is not run and self.is_stale(run.fit):
            return True
        now = self.question(run.task, run.fit)
        return now is None or now.fingerprint != run.question.fingerprint

    @property
    def refits(self) -> dict[str, list[str]]:
        """By task, the other fits to offer where it has refused the one that is shown."""
        refused, fit = self._run(self._kept["refused"]), self.shown and self.shown.fit
        if not (refused and fit and fit.entered is not None):
            return {}
        if not re.search("(?i)refit|fit again", str(refused.error)):
            return {}
        offers = _REFITS.get(refused.task, {}).items()
        keys = fit.question.keys.items()
        return {refused.task: [name for name, changes in offers if not changes.items() <= keys]}

    def change(self, changes: Mapping[str, str]) -> None:
        if not changes:
            return
        self._kept["refused"] = ""
        try:
            changes = {name: self._store.uploads.unpack(text) for name, text in changes.items()}
            for name in changes.keys() & {"saved", "data.path"}:
                upload = self._store.uploads.get(changes[name])
                if upload and (name == "saved" or saved.is_run(upload)):
                    self._open(upload)
                    return
            for name in (each for each in changes if each.rpartition(":")[2] in TAKE_A_RUN):
                changes[name] = self._reference(changes[name])
        except InputError as error:
            self.messages.trouble = self.messages.said(str(error))
            return
        if "data.path" in changes:
            self._kept["shown"] = ""
        self._enter(self.inputs.changed(changes).entered)

    def act(self, action: str, subject: str) -> None:
        run = self._run(subject)
        if action == "cancel" and run:
            run.cancel()
        for each in self.running.values():
            if each.ended.is_set():
                self._show_outcome(each)
        fit = self.shown and self.shown.fit
        if action in ("example", "restart"):
            example = EXAMPLES.get(subject)
            self._enter(example.entries(subject, self._store.uploads) if example else {})
            self._kept |= {"shown": "", "refused": ""}
        elif action == "clear":
            self.change({subject: ""})
        elif action == "cells" and self.inputs.tests:
            self.change(self.inputs.tests.selection.changes(subject))
        elif action == "show":
            self._kept["shown"] = subject
        elif action == "restore" and run and run.entered is not None:
            self._enter(run.entered)
        elif action == "ask":
            self._ask(subject, fit if self.from_fit and subject != "fit" else None)
        elif action == "again" and run:
            self._ask_again(run.task, run.fit)
        elif action == "refit" and fit:
            task, _, name = subject.partition(" ")
            self.change(_REFITS.get(task, {}).get(name, {}))
            self._ask_again(task, fit)
        self._show_errors()

    def _run(self, id: str) -> Run | None:
        return next((each for each in self.runs if each.id == id), None)

    def _reference(self, id: str) -> str:
        """The upload for a key that takes a saved run, given a file, a download or an answer."""
        if run := self._run(id):
            return run.as_upload
        upload = self._store.uploads.get(id)
        for task, results in (saved.results_in(upload) if upload else {}).items():
            return self._store.uploads.adopt(results, f"earlier_{task}")
        return id

    def _open(self, upload: Path) -> None:
        """Show a saved run, with its inputs if they still ask the question that it answered."""
        if not (results := saved.results_in(upload)):
            raise InputError(saved.NO_RUN.format(upload.name))
        manifest = saved.restored(upload, self._store.uploads)
        opened, fit = Tab(self._store, manifest.entered), None
        for task, folder in results.items():
            question, entered = opened.question(task, fit), opened.inputs.entered
            if question and question.fingerprint == manifest.questions.get(task):
                run = Run(self._store, question, entered, fit)
            else:
                run = Run(self._store, Question(task, {}, f"saved in {upload.name}"), None, fit)
            run.adopt(folder)
            fit = run.fit
            self._kept |= {"runs": f"{self._kept['runs']} {run.id}".strip(), "shown": run.id}
        self._enter(opened.inputs.entered or self.inputs.entered)

    def _ask_again(self, task: str, fit: Run | None) -> None:
        """Answer a question for the inputs as they are now, fitting again first if need be."""
        if fit and task != "fit" and not self.is_stale(fit):
            self._ask(task, fit)
        elif run := self._ask("fit" if fit else task, None):
            self._kept["next"] = f"{run.id} {task}" if task != run.task else ""
            if run.ended.is_set():
                self._show_outcome(run)
        else:
            self._kept["shown"] = ""

    def _ask(self, task: str, fit: Run | None) -> Run | None:
        """Start a run, unless this tab has the answer already or a field lacks something."""
        self._kept["refused"] = ""
        tests = None if fit else self.inputs.tests
        form = self._forms_of(fit).form if fit else tests.form if tests else None
        if form is None:
            return None
        if (question := self.question(task, fit)) is None:
            if tests and task in tests.tasks and (reason := tests.why_not()):
                self.messages.problems[task] = reason
            return None
        if blanks := [key for key, value in question.keys.items() if value == BLANK]:
            for key in blanks:
                self.messages.place(InputError("This is needed.").at(key=key), task, form)
            return None
        for each in self.runs:
            is_same = each.question.fingerprint == question.fingerprint and each.fit in (fit, each)
            if is_same and each.state in ("running", "done") and not each.was_opened:
                self._kept["shown"] = each.id if each.state == "done" else self._kept["shown"]
                return each
        if earlier := self.running.get(task):
            earlier.cancel()
            self._show_outcome(earlier)
        run = Run(self._store, question, self.inputs.entered, fit)
        run.start()
        for name in ("runs", "awaited"):
            self._kept[name] = f"{self._kept[name]} {run.id}".strip()
        return run

    def _show_outcome(self, run: Run) -> None:
        """Show how a run ended, and ask what was waiting for it."""
        self._kept["awaited"] = self._kept["awaited"].replace(run.id, "").strip()
        later = self.runs[self.runs.index(run) + 1 :]
        after, _, task = self._kept["next"].partition(" ")
        if after == run.id:
            self._kept["next"] = ""
        if run.state == "done" and (after == run.id or all(x.state != "done" for x in later)):
            self._kept["shown"] = run.id
            if after == run.id and self.from_fit:
                self._ask(task, run)
        elif run.error:
            self._kept["refused"] = run.id
            self._kept["shown"] = run.fit.id if run.fit and run.fit is not run else ""

    def _show_errors(self) -> None:
        tests = self.inputs.tests if self.step == "tests" else None
        if tests and tests.problem:
            self.messages.place(tests.problem, "design", tests.form, tests)
        refused = self._run(self._kept["refused"])
        if refused and refused.error and (tests is None) == (refused.fit not in (None, refused)):
            self.messages.place(refused.error, refused.task, self.form, tests)
