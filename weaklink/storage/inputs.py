"""The files that a run reads, as its keys name them. They must survive the writing of results."""

import glob
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

# Only these keys name folders or patterns. Elsewhere, a folder called "weibull" is a coincidence.
FOLDER_KEYS = ("path", "fit")


def named_files(value: Any, key: str = "path") -> Iterator[Path]:
    """The existing files that a config, or one key's value, names at any depth."""
    if isinstance(value, Mapping):
        for name, each in value.items():
            yield from named_files(each, name)
    elif isinstance(value, list | tuple):
        for each in value:
            yield from named_files(each, key)
    elif isinstance(value, str | os.PathLike) and os.fspath(value):
        with suppress(OSError, ValueError, RuntimeError):  # Most text is no path at all.
            path = Path(value).expanduser().absolute()
            found = [path]
            if key in FOLDER_KEYS and not path.is_file():
                matches = path.iterdir() if path.is_dir() else glob.iglob(str(path))  # noqa: PTH207
                found = list(map(Path, matches))
            yield from filter(Path.is_file, found)
