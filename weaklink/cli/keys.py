"""The keys of the task at hand, with their values and meanings, for `--help`."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from weaklink.registry.discovery import DEFAULTS, registry
from weaklink.registry.meanings import key_meanings
from weaklink.tasks.key_groups import OPTIONS

WIDTH, INDENT = 100, 34
# The keys that no class holds.
GENERAL = {
    "fit": "The folder of a saved fit.",
    "seed": "The same seed gives the same draws on one machine.",
    "cores": "How many cores to use. By default all, or in a launcher's job those that it got.",
    "baseline": "A stress component to fit as well and compare with, such as theory.",
    "published": "Figures to show beside the fit, laid out as in experiment/crossarm.yaml.",
}


def help_text(config: Mapping[str, Any]) -> str:
    name = config["task"]
    task: Any = registry().find("task", name).cls
    lines = [f"task: {name}", *_wrapped("", summary(task))]
    groups = dict.fromkeys([*([name] if task.has_keys() else []), *task.key_groups])
    for group in groups:
        if group not in GENERAL:
            cls = task if group == name else OPTIONS.get(group)
            lines += ["", *_group_lines(group, cls, config.get(group) or {})]
    lines.append("")
    for key in filter(GENERAL.__contains__, groups):
        lines += _wrapped(f"{key}: {shown(config.get(key))}", GENERAL[key])
    return "\n".join(lines)


def summary(cls: type) -> str:
    return (cls.__doc__ or "").strip().partition("\n")[0]


def shown(value: Any) -> str:
    return (
        value if isinstance(value, str) else json.dumps(value, separators=(",", ":"), default=str)
    )


def _group_lines(group: str, cls: Any, values: Any) -> Iterator[str]:
    values = {"name": values} if isinstance(values, str) else values
    if group in DEFAULTS:
        cls = registry().find(group, values.get("name", DEFAULTS[group])).cls
        yield from _wrapped(f"{group}: {cls.name}", summary(cls))
    for key, meaning in key_meanings(cls or registry().find("task", group).cls).items():
        yield from _wrapped(f"{group}.{key}: {shown(values.get(key))}", meaning)


def _wrapped(setting: str, meaning: str) -> list[str]:
    indent, text = " " * INDENT, meaning.replace("`", "")
    lines = textwrap.wrap(text, WIDTH, initial_indent=indent, subsequent_indent=indent)
    if lines and len(setting) < INDENT - 1:
        return [setting + lines[0][len(setting) :], *lines[1:]]
    return [setting, *lines]
