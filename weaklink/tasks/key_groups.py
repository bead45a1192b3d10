"""The groups of keys that belong to no component, and the class that holds any group's keys."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.model.interfaces.source import ZoneOptions
from weaklink.model.priors.options import PriorOptions
from weaklink.registry.discovery import DEFAULTS, registry
from weaklink.report.options import ReportOptions

# A task that does not name one of these in its `key_groups` refuses the group's keys.
OPTIONAL: dict[str, Any] = {"prior": PriorOptions, "report": ReportOptions}
OPTIONS: dict[str, Any] = {"zones": ZoneOptions, "design": DesignOptions, **OPTIONAL}


def option_groups() -> dict[str, Any]:
    """The dataclass of each group of keys that belongs to no component, such as "zones"."""
    return dict(OPTIONS)


def class_of(group: str, values: Any) -> type | None:
    """The dataclass whose fields are this group's keys."""
    entries = registry().entries
    if group in DEFAULTS and isinstance(values, Mapping):
        entry = entries[group].get(str(values.get("name", DEFAULTS[group])))
        return entry.cls if entry else None
    task = entries["task"].get(group)
    return OPTIONS.get(group, task.cls if task else None)


def task_keys(group: str) -> set[str]:
    """The keys of the task that has this group's name, if there is one."""
    task = registry().entries["task"].get(group)
    return _names(task.cls) if task else set()


def keys_for(cls: type, group: str, values: Any) -> Any:
    """A group's values without those of a namesake, as `task=design` is of the `design` group."""
    if group not in OPTIONS or not isinstance(values, Mapping):
        return values
    others = (_names(OPTIONS[group]) | task_keys(group)) - _names(cls)
    if cls is OPTIONAL.get(group):  # A plugin's task may have had this name, and a key, first.
        others |= task_keys(group)
    return {key: value for key, value in values.items() if key not in others}


def defaults(group: str) -> dict[str, Any]:
    return {each.name: each.default for each in fields(OPTIONS[group])}


def _names(cls: Any) -> set[str]:
    return {each.name for each in fields(cls)}
