"""Progress bars, shown only inside `showing`."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from html import escape
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.progress import Progress

Tick = Callable[[int], None]
# Called with a stage's description, its steps done and its total; with ("", 0, 0) between stages.
Watcher = Callable[[str, int, int], None]

REFRESHES = 4


class _Bars:
    """Keeps count of the open bars. A subclass says how they are shown."""

    def __init__(self) -> None:
        self._bars: dict[object, tuple[str, int, int]] = {}
        self._lock, self._shown_at = threading.Lock(), 0.0

    def add_task(self, description: str, total: int) -> Any:
        with self._lock:
            self._bars[task := object()] = description, 0, total
            self._refresh()
        return task

    def advance(self, task: Any, steps: int) -> None:
        with self._lock:
            if task in self._bars:
                description, done, total = self._bars[task]
                self._bars[task] = description, done + steps, total
            if time.monotonic() - self._shown_at > 1 / REFRESHES:
                self._refresh()

    def remove_task(self, task: Any) -> None:
        with self._lock:
            del self._bars[task]
            self._refresh()

    def _refresh(self) -> None:
        self._shown_at = time.monotonic()
        self._show(list(self._bars.values()))

    def _show(self, bars: list[tuple[str, int, int]]) -> None:
        raise NotImplementedError


class _WatchedBars(_Bars):
    """Progress that is reported to the caller's function, for the innermost bar."""

    def __init__(self, watcher: Watcher) -> None:
        super().__init__()
        self._watcher, self.remark = watcher, ""

    def _show(self, bars: list[tuple[str, int, int]]) -> None:
        description, done, total = bars[-1] if bars else ("", 0, 0)
        if description and self.remark:
            description = f"{description}. {self.remark}"
        self._watcher(description, done, total)


class _NotebookBars(_Bars):
    """Bars in one output of the cell, which is left empty. rich's own would need ipywidgets."""

    _output: Any = None

    def _show(self, bars: list[tuple[str, int, int]]) -> None:
        rows = "".join(
            f'<div><progress value="{done}" max="{total}"></progress> {escape(description)}</div>'
            for description, done, total in bars
        )
        content = {"text/html": rows, "text/plain": ""}
        if self._output is None:
            display = import_module("IPython.display").display
            self._output = display(content, raw=True, display_id=True)
        else:
            self._output.update(content, raw=True)


_display: ContextVar[Progress | _Bars | None] = ContextVar("display", default=None)
_speaking = ContextVar("speaking", default=False)


@contextmanager
def showing(watcher: Watcher | None = None) -> Iterator[None]:
    """Draw the bars of the work inside, or else tell `watcher` of them."""
    with nullcontext(_WatchedBars(watcher)) if watcher else _drawn() as display:
        tokens = _display.set(display), _speaking.set(True)
        try:
            yield
        finally:
            _display.reset(tokens[0])
            _speaking.reset(tokens[1])


def say(text: str) -> None:
    """Print a line about the wait. It goes to a log file too, where no bars are drawn."""
    if isinstance(display := _display.get(), _WatchedBars):
        display.remark = text
    elif _speaking.get():
        print(text, file=sys.stderr, flush=True)


def _drawn() -> AbstractContextManager[Progress | _Bars | None]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if console.is_jupyter:
        return nullcontext(_NotebookBars())
    if not console.is_terminal:
        return nullcontext()
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console,
        transient=True,
        refresh_per_second=REFRESHES,
    )


@contextmanager
def bar(description: str, total: int) -> Iterator[Tick]:
    """Open a progress bar, and yield a function that advances it."""
    display = _display.get()
    if display is None:
        yield lambda steps: None
        return
    task = display.add_task(description, total=total)
    try:
        yield lambda steps: display.advance(task, steps)
    finally:
        display.remove_task(task)
