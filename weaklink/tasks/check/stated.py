"""What the user has said already, whichever front end or config it came from."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from weaklink.model.interfaces.source import ZoneOptions
from weaklink.reading.sheet import Sheet
from weaklink.registry.component import Component
from weaklink.registry.discovery import DEFAULTS, registry
from weaklink.registry.offers import default_keys
from weaklink.specimens.guessing.roles import ROLES
from weaklink.specimens.rigs import columns_of
from weaklink.tasks.task import Request

# Named as on the command line, such as "loading" and "loading.span".
Keys = dict[str, Any]


def stated_keys(request: Request) -> Keys:
    """Those that were typed, or that differ from their defaults."""
    keys: Keys = {}

    def add(group: str, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
        for key, value in given.items():
            usual = json.dumps(value, default=str) == json.dumps(defaults.get(key))
            if key != "name" and (f"{group}.{key}" in request.overridden or not usual):
                keys[f"{group}.{key}"] = value

    for kind, default in DEFAULTS.items():
        given = _as_mapping(request.keys.get(kind))
        name = given.get("name", default)
        if name != default or ("name" in given and kind in request.overridden):
            keys[kind] = name
        add(kind, given, default_keys(registry().find(kind, name).cls))
    add("zones", request.keys.get("zones") or {}, asdict(ZoneOptions()))
    design = default_keys(registry().find("task", "design").cls)
    add("design", request.keys.get("design") or {}, design)
    return keys | ({"seed": seed} if (seed := request.keys.get("seed")) else {})


def _as_mapping(choice: Any) -> Mapping[str, Any]:
    choice = choice() if isinstance(choice, type) else choice
    if isinstance(choice, Component):
        return {"name": choice.name, **asdict(choice)}
    return {"name": choice} if isinstance(choice, str) else choice or {}


def stated_roles(keys: Keys, sheet: Sheet) -> dict[str, str]:
    """The role of each column that a key names, by header."""
    named = [(keys.get("data.covariates"), "covariate"), (keys.get("data.row_zone"), "zone")]
    named += [(keys.get(f"data.{role}"), role) for role in ROLES]
    named += [(columns_of(x), role) for role, x in (keys.get("data.dimensions") or {}).items()]
    return {
        header: role if role in ROLES else "unused"
        for names, role in named
        for name in listed(names)
        if (header := sheet.find(str(name)))
    }


def listed(value: Any) -> list[Any]:
    """A key that takes one name or several, as a list."""
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def without(keys: Keys, *names: str) -> Keys:
    """A name stands for a key, or for a whole group."""
    return {k: v for k, v in keys.items() if k not in names and k.partition(".")[0] not in names}
