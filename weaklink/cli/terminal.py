"""Plain text for the terminal."""

import errno
import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from weaklink.registry.discovery import registry

# Control characters in users' text could move the cursor or recolour the terminal.
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class _Forgiving:
    """A stream that drops its output once the pipe is closed, as by `head`."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second.
                raise
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, self._stream.fileno())
            os.close(nowhere)
        return len(text)


@contextmanager
def forgiving() -> Iterator[None]:
    """Keep the run going if its output is piped to a program that has ended."""
    streams: list[Any] = [_Forgiving(sys.stdout), _Forgiving(sys.stderr)]
    with redirect_stdout(streams[0]), redirect_stderr(streams[1]):
        yield


def quiet_libraries() -> None:
    """Silence the libraries' logs, which Hydra turns on, but for warnings and plugins' logs."""
    root = logging.getLogger()
    if root.level == logging.INFO:
        classes = (each.cls for entries in registry().entries.values() for each in entries.values())
        packages = {cls.__module__.partition(".")[0] for cls in classes}
        for logger in map(logging.getLogger, {"hydra", "hydra_plugins", "submitit", *packages}):
            logger.setLevel(logger.level or logging.INFO)
        root.setLevel(logging.WARNING)


def _write(text: str, stream: TextIO) -> None:
    shown = _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"
    _Forgiving(stream).write(shown.encode(encoding, "backslashreplace").decode(encoding) + "\n")


def say(*lines: str) -> None:
    _write("\n".join(lines), sys.stdout)


def complain(text: str) -> None:
    _write(text, sys.stderr)
