"""Writes docs/keys.md from the classes of the built-in components: python scripts/write_keys.py"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from weaklink.cli.keys import GENERAL, shown, summary
from weaklink.registry.discovery import BUILT_IN, DEFAULTS, registry
from weaklink.registry.meanings import key_meanings
from weaklink.registry.offers import default_keys
from weaklink.tasks.key_groups import OPTIONS

PAGE = Path(__file__).resolve().parents[1] / "docs" / "keys.md"
HEAD = """# Keys

`scripts/write_keys.py` lists the built-in components here, with their keys and defaults. A key is
typed after its group, as in `loading.span=40mm`. To see what each means, add `--help` to a command:

    python -m weaklink task=design loading=four_point --help
"""


def _setting(key: str, default: Any) -> str:
    return key if default in (None, ()) else f"{key}={shown(default)}"


def _listed(settings: Iterable[str]) -> str:
    return ", ".join(f"`{each}`" for each in settings)


def _options(group: str, cls: Any) -> str:
    settings = (_setting(key, getattr(cls, key, None)) for key in key_meanings(cls))
    return f"- `{group}`: {_listed(settings)}"


def _kind(kind: str, classes: dict[str, Any]) -> Iterator[str]:
    """The section on one kind of component. The keys that all of them share are given once."""
    settings = {
        name: [_setting(key, default_keys(cls)[key]) for key in key_meanings(cls)]
        for name, cls in classes.items()
    }
    first, *others = settings.values()
    shared = [each for each in first if all(each in other for other in others)]
    yield from ("", f"## `{kind}`", "")
    if shared:
        yield from (f"All take {_listed(shared)}.", "")
    for name, cls in classes.items():
        own = _listed(each for each in settings[name] if each not in shared)
        line = f"- **{name}**{' (default)' * (name == DEFAULTS[kind])}: {summary(cls)}"
        yield f"{line} Keys: {own}." if own else line


def page() -> str:
    built_in = {
        kind: {name: each.cls for name, each in entries.items() if each.package == BUILT_IN}
        for kind, entries in registry().groups.items()
    }
    lines = [HEAD, "## General keys and tasks", "", f"- In no group: {_listed(GENERAL)}"]
    groups = {**OPTIONS, **built_in["task"]}
    lines += [_options(group, cls) for group, cls in groups.items() if key_meanings(cls)]
    for kind in dict.fromkeys(["data", "loading", "material", *DEFAULTS]):
        lines += _kind(kind, built_in[kind])
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
