"""Ctrl-C, and the signals by which a scheduler ends a job."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_NAMES = ("SIGINT", "SIGTERM", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGXCPU")
_NUMBERS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


class Stopped(KeyboardInterrupt):
    """An error from a signal's handler, wrapped so that no `except Exception` swallows it."""


@contextmanager
def _handling(handlers: dict[int, Callable[[int, Any], None]]) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        handlers = {}
    before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def held_back() -> Iterator[None]:
    """Delay Ctrl-C and other stop signals until the block is done."""
    caught: list[int] = []
    ours = [number for number in _NUMBERS if signal.getsignal(number) is not None]
    try:
        with _handling(dict.fromkeys(ours, lambda number, _: caught.append(number))):
            yield
    finally:
        for number in caught:
            signal.raise_signal(number)


@contextmanager
def stopping() -> Iterator[None]:
    """Make an error that a signal's handler raises end the whole block.

    submitit signals a time-out so, and it must not pass for the failure of whatever was running.
    """
    theirs: dict[int, Any] = {n: h for n in _NUMBERS if callable(h := signal.getsignal(n))}

    def handle(number: int, frame: Any) -> None:
        try:
            theirs[number](number, frame)
        except Exception as error:
            raise Stopped(error) from None

    try:
        with _handling(dict.fromkeys(theirs, handle)):
            yield
    except Stopped as carrier:
        raise carrier.args[0] from None
