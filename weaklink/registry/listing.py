"""What is registered, for a plugin that offers the user a choice."""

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
