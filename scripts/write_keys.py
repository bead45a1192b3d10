"""Writes docs/keys.md from the classes of the built-in components: python scripts/write_keys.py"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from weaklink.cli.keys import GENERAL, OPTIONS, shown, summary
from weaklink.registry.discovery import BUILT_IN, DEFAULTS, registry
from weaklink.registry.meanings import key_meanings
from weaklink.registry.offers import default_keys

PAGE = Path(__file__).resolve().parents[1] / "docs" / "keys.md"
HEAD = """# Keys

`scripts/write_keys.py` makes this page from the classes. `--help` shows the same for one command,
and for plugins too. A key with no value beside it is not set by default.
"""


def _item(key: str, default: Any, meaning: str, owners: str = "") -> str:
    setting = key if default in (None, ()) else f"{key}={shown(default)}"
    return f"- `{setting}`{f' ({owners})' if owners else ''}: {meaning}"


def _options(group: str, cls: Any) -> Iterator[str]:
    for key, meaning in key_meanings(cls).items():
        yield _item(f"{group}.{key}", getattr(cls, key, None), meaning)


def _kind(kind: str, classes: dict[str, Any]) -> Iterator[str]:
    """A key that several components share is given once."""
    yield from (f"## `{kind}`", "")
    for name, cls in classes.items():
        yield f"- **{name}**{' (default)' * (name == DEFAULTS[kind])}: {summary(cls)}"
    owners = defaultdict(list)
    for name, cls in classes.items():
        for key, meaning in key_meanings(cls).items():
            default = default_keys(cls)[key]
            owners[key, None if default in (None, ()) else shown(default), meaning].append(name)
    yield from ["", "Their keys:", ""] if owners else []
    for (key, default, meaning), names in owners.items():
        some = "" if len(names) == len(classes) else ", ".join(names)
        yield _item(f"{kind}.{key}", default, meaning, some)


def page() -> str:
    built_in = {
        kind: {name: each.cls for name, each in entries.items() if each.package == BUILT_IN}
        for kind, entries in registry().entries.items()
    }
    lines = [HEAD, "## General", "", *(_item(key, None, text) for key, text in GENERAL.items())]
    for group, cls in OPTIONS.items():
        lines += _options(group, cls)
    for kind in sorted(DEFAULTS, key=lambda kind: kind not in ("data", "loading", "material")):
        lines += ["", *_kind(kind, built_in[kind])]
    lines += ["", "## The tasks' own keys", ""]
    for name, cls in built_in["task"].items():
        lines += _options(name, cls) if name not in OPTIONS else ()
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
