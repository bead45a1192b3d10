"""What is installed, for a plugin that offers the user a choice."""

from pathlib import Path
from typing import Any

from weaklink.errors import require
from weaklink.registry.discovery import registry


def registered(kind: str) -> dict[str, Any]:
    """The classes of one kind, such as "loading" or "task", by name. Their fields are their keys.

    The built-in ones come first. Call it from a task, not while a plugin is being imported.
    """
    found = registry()
    require(kind in found.entries, f"There is no kind '{kind}'. Give {', '.join(found.entries)}.")
    entries = found.entries[kind].items()
    return {name: entry.cls for name, entry in entries if (kind, name) not in found.contested}


def installed(kind: str) -> list[Any]:
    """One instance of every standard, candidate or detector. The built-in ones come first."""
    return [cls() for cls in registered(kind).values()]


def example_file(name: str) -> Path:
    """A file of the manual's worked examples, such as "bars.csv". All of them are synthetic."""
    package = Path(__file__).resolve().parent.parent
    in_wheel = package / "examples"
    folder = in_wheel if in_wheel.is_dir() else package.parent / "docs" / "examples"
    files = {each.name: each for each in sorted(folder.iterdir())}
    require(name in files, f"There is no example '{name}'. Choose from: {', '.join(files)}.")
    return files[name]
