"""Writes docs/keys.md from the classes of the built-in components: python scripts/write_keys.py"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from weaklink.cli.keys import GENERAL, shown, summary
from weaklink.registry.discovery import BUILT_IN, DEFAULTS, registry
from weaklink.registry.meanings import key_meanings
from weaklink.registry.offers import default_keys
from weaklink.tasks.key_groups import OPTIONS

PAGE = Path(__file__).resolve().parents[1] / "docs" / "keys.md"
HEAD = """# Keys

`scripts/write_keys.py` makes this page from the classes. `--help` shows the same for one command,
and for plugins too. A key with no value beside it is not set by default.
"""


def _item(key: str, default: Any, meaning: str) -> str:
    setting = key if default in (None, ()) else f"{key}={shown(default)}"
    return f"- `{setting}`: {meaning}"


def _options(group: str, cls: Any) -> Iterator[str]:
    for key, meaning in key_meanings(cls).items():
        yield _item(f"{group}.{key}", getattr(cls, key, None), meaning)


def _kind(kind: str, classes: dict[str, Any]) -> Iterator[str]:
    """A key that several components share is given once."""
    yield from (f"## `{kind}`", "")
    for name, cls in classes.items():
        yield f"- **{name}**{' (default)' * (name == DEFAULTS[kind])}: {summary(cls)}"
    defaults: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    for name, cls in classes.items():
        for key, meaning in key_meanings(cls).items():
            defaults[key, meaning][name] = default_keys(cls)[key]
    by_owners = defaultdict(list)
    for (key, meaning), own in defaults.items():
        first, *others = own.values()
        apart = [f"{shown(value)} for {name}" for name, value in own.items() if value is not None]
        if any(each != first for each in others):
            first, meaning = None, f"{meaning} The default is {' and '.join(apart)}."
        by_owners[tuple(own)].append(_item(f"{kind}.{key}", first, meaning))
    for names, items in by_owners.items():
        yield from [
            "",
            f"For {'all' if len(names) == len(classes) else ', '.join(names)}:",
            "",
            *items,
        ]


def page() -> str:
    built_in = {
        kind: {name: each.cls for name, each in entries.items() if each.package == BUILT_IN}
        for kind, entries in registry().groups.items()
    }
    lines = [HEAD, "## General", "", *(_item(key, None, text) for key, text in GENERAL.items())]
    for group, cls in OPTIONS.items():
        lines += _options(group, built_in["task"].get(group, cls))
    for kind in dict.fromkeys(["data", "loading", "material", *DEFAULTS]):
        lines += ["", *_kind(kind, built_in[kind])]
    lines += ["", "## The tasks' own keys", ""]
    for name, cls in built_in["task"].items():
        lines += _options(name, cls) if name not in OPTIONS else ()
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
