"""Noting the fits and specimens that a task uses, so that its result carries their cautions."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from weaklink.caution import Caution

# For each thing that was used, a function that gives its cautions. They may take a while.
Sources = dict[Hashable, Callable[[], Iterable[Caution]]]

_sources: ContextVar[Sources | None] = ContextVar("sources", default=None)


@contextmanager
def noting() -> Iterator[Sources]:
    sources: Sources = {}
    token = _sources.set(sources)
    try:
        yield sources
    finally:
        _sources.reset(token)


def note(source: Hashable, cautions: Callable[[], Iterable[Caution]]) -> None:
    """Record that the running task used `source`. Outside a task it does nothing."""
    if (sources := _sources.get()) is not None:
        sources.setdefault(source, cautions)
