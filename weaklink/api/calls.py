"""The tasks as functions."""

import inspect
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from weaklink import progress as bars
from weaklink import signals, workers
from weaklink.caution import Caution, CautionWarning
from weaklink.errors import require, suggest
from weaklink.reading.sheet import Source
from weaklink.registry.discovery import registry
from weaklink.registry.offers import RUN_KEYS
from weaklink.tasks import sources
from weaklink.tasks.check import Checked, checked
from weaklink.tasks.result import Result
from weaklink.tasks.simulate import Simulate, specimen_tables
from weaklink.tasks.task import Request, Task

FUNCTIONS = {"cv": "cross_validate", "compare": "compare", "design": "design"}
LONGEST_ARGUMENT = 300


def run(
    task: str | Task,
    specimens: Source | None = None,
    *,
    defects: Source | None = None,
    cores: int | None = None,
    progress: bool | bars.Watcher = True,
    **keys: Any,
) -> Result:
    """Run any task, a plugin's too.

    It takes what `weaklink.fit` takes, the task's own keys, `content`, `confidence` and `duration`,
    and any other top-level key of the command line, such as `fit="outputs/RUN"`.
    """
    with running(cores, progress):
        result = request_of(task, specimens, defects, keys).perform()
    sources.note(result, lambda: result.warnings)
    alerts = result.page.alerts if result.page else ()
    warn([*result.warnings, *(" ".join(each.lines()) for each in alerts if each.tone == "danger")])
    return result


def cross_validate(specimens: Source | None = None, **keys: Any) -> Result:
    """Run `task=cv`, as in `cross_validate(tests, k=[2, 5], folds=10)`. See `run`."""
    return run("cv", specimens, **keys)


def compare(specimens: Source | None = None, **keys: Any) -> Result:
    """Run `task=compare`, as in `compare(tests, links=["softmin", "hardmin"])`. See `run`."""
    return run("compare", specimens, **keys)


def design(specimens: Source | None = None, **keys: Any) -> Result:
    """Run `task=design`, as in `design(tests, content=0.9, confidence=0.95)`. See `run`."""
    return run("design", specimens, **keys)


def check(
    specimens: Source | None = None,
    *,
    defects: Source | None = None,
    roles: Mapping[str, str] | None = None,
    **keys: Any,
) -> Checked:
    """What each column probably holds, and the commands that suit the table. See `run`.

    roles: corrections to the guesses, as in `{"B": "batch"}`.
    Whatever is wrong with the table or the keys is not raised, but kept in the result.
    """
    request = request_of("check", specimens, defects, keys | {"roles": roles})
    return checked(request, roles or {})


def simulate(**keys: Any) -> pd.DataFrame:
    """Synthetic specimens that `weaklink.fit` reads, as in `simulate(n=50, truth={"mu": 3})`.

    It takes the components as `weaklink.fit` does, and the keys of `data=simulated`. A material's
    listed defects are summed by zone; `run("simulate", ...).tables` has the list itself.
    """
    source = registry().find("data", "simulated").cls
    own = {each.name for each in fields(source)} & keys.keys() - {*RUN_KEYS}
    if own:
        keys["data"] = {**(keys.get("data") or {}), **{key: keys.pop(key) for key in own}}
    for key in ("cores", "progress"):
        keys.pop(key, None)
    request = request_of("simulate", None, None, keys)
    specimens, loading = Simulate().specimens(request), request.recipe.parts.loading
    table = specimen_tables(replace(specimens, defects=None), loading)["specimens"]
    table.attrs["notes"] = specimens.notes
    return table


@contextmanager
def running(cores: int | None, progress: bool | bars.Watcher) -> Iterator[None]:
    shown = bars.showing(progress if callable(progress) else None) if progress else nullcontext()
    with signals.stopping(), workers.using(cores), shown:
        yield


def request_of(task: Any, specimens: Any, defects: Any, arguments: dict[str, Any]) -> Request:
    """The `Request` that a Python call makes.

    An argument is a top-level key, or else one of the task's own or of `design`.
    """
    warn(registry().problems)
    cls: Any = registry().find("task", task).cls if isinstance(task, str) else type(task)
    # A released task may have a key of its own named `damage`, `duration`, `prior` or `report`.
    shared = set(RUN_KEYS) - {"damage"}
    own = {each.name: cls.name for each in fields(cls) if each.name not in shared}
    own = own if isinstance(task, str) else {}
    groups = {"duration": "design"} | own | dict.fromkeys(("content", "confidence"), "design")
    given = {key: value for key, value in arguments.items() if value is not None}
    known = [*groups, *Request.known_keys()]
    for key in given:
        require(key in known, f"There is no argument {key}.{suggest(key, known)}")
    keys = {key: value for key, value in given.items() if key not in groups}
    for key in given.keys() & groups:
        keys[groups[key]] = {**keys.get(groups[key], {}), key: given[key]}
    inner = (
        f"{key}.{each}" for key in keys if isinstance(keys[key], Mapping) for each in keys[key]
    )
    overridden = frozenset([*keys, *inner])
    for group, name in cls.prefers.items():
        if isinstance(keys.setdefault(group, {}), Mapping):
            keys[group] = {"name": name, **keys[group]}
    function = FUNCTIONS.get(task, "run") if isinstance(task, str) else "run"
    rerun = call_text(function, specimens, {"defects": defects, **given}, task)
    return Request(keys | {"task": task}, overridden, rerun, tables=(specimens, defects))


def call_text(function: str, specimens: Any, arguments: dict[str, Any], task: Any = None) -> str:
    """The text of a Python call. A DataFrame or another long argument goes by its name."""

    def written(name: str, value: Any) -> str:
        text = repr(os.fspath(value) if isinstance(value, os.PathLike) else value)
        opaque = isinstance(value, pd.DataFrame) or text.startswith("<") or "\n" in text
        return name if opaque or len(text) > LONGEST_ARGUMENT else text

    words = [written("task", task)] if function == "run" else []
    words += [] if specimens is None else [written("specimens", specimens)]
    words += [f"{k}={written(k, value)}" for k, value in arguments.items() if value is not None]
    return f"weaklink.{function}({', '.join(words)})"


def warn(messages: Iterable[str]) -> None:
    """Issue Python warnings that point at the line of the caller's own code."""
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("weaklink.api."):
        frame, depth = frame.f_back, depth + 1
    for message in messages:
        category = CautionWarning if isinstance(message, Caution) else UserWarning
        warnings.warn(category(message), stacklevel=depth)
