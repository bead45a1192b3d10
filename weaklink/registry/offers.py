"""What one plugin offers through its hooks, checked before any of it is registered."""

import json
import re
from collections.abc import Iterable
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

import pluggy
import yaml

from weaklink.errors import InputError, require, suggest
from weaklink.registry import hookspecs
from weaklink.registry.component import Component

# The top-level config keys that belong to no task.
RUN_KEYS = (
    *("data", "zones", "material", "loading", "strength", "stress", "link", "inference"),
    *("task", "seed", "cores", "fit", "baseline", "published", "damage"),
)


def offers(plugin: object, kinds: Iterable[str]) -> tuple[list[type[Component]], Path | None]:
    """A plugin's component classes and config folder. Raises if any of them is faulty."""
    # A manager each: pluggy would let one plugin's fault stop the hook calls of all.
    manager = pluggy.PluginManager("weaklink")
    manager.add_hookspecs(hookspecs)
    hooks = list(vars(manager.hook))
    manager.register(plugin)
    implemented = [hook.name for hook in manager.get_hookcallers(plugin) or ()]
    for name in {*implemented, *(each for each in dir(plugin) if each.startswith("register_"))}:
        require(name in hooks, f"it has a hook '{name}', and there is none.{suggest(name, hooks)}")
        require(name in implemented, f"its hook '{name}' lacks the decorator @hookimpl")
    require(implemented, f"it implements none of the hooks {', '.join(hooks)}")
    returned = {name: next(iter(getattr(manager.hook, name)()), None) for name in implemented}
    classes = []
    for kind in kinds:
        offered: Any = returned.get(f"register_{kind}", ())
        require(isinstance(offered, Iterable), f"register_{kind} must return a list of classes")
        for cls in offered:
            require(
                isinstance(cls, type) and issubclass(cls, Component) and cls.kind == kind,
                f"register_{kind} returned {cls!r}, which is not a class of that kind",
            )
            check_class(cls)
            classes.append(cls)
    if "register_configs" not in returned:
        return classes, None
    path = returned["register_configs"]
    require(
        isinstance(path, str | Path) and Path(path).is_dir(),
        f"register_configs returned {path}, which is not a folder",
    )
    folder = Path(str(path))
    for cls in classes:
        _check_yaml(cls, folder)
    return classes, folder


def default_keys(cls: type[Component]) -> dict[str, Any]:
    """The config of a component that brings no YAML. A key with no default is None."""
    keys: dict[str, Any] = {"name": cls.name}
    for each in fields(cls):
        made = None if each.default_factory is MISSING else each.default_factory()
        if each.init:
            keys[each.name] = made if each.default is MISSING else each.default
    return keys


def check_class(cls: type[Component]) -> None:
    """Raise `InputError` for a class that the command line could not choose or configure."""
    name = getattr(cls, "name", None)
    require(
        isinstance(name, str) and re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII),
        f"{cls.__name__} needs a `name` of letters, digits and underscores, and has {name!r}.",
    )
    require(
        cls.kind != "task" or not fields(cls) or name not in RUN_KEYS,
        f"{cls.__name__} has the name '{name}', so its keys would hide the run's. Rename it.",
    )
    # Otherwise the parent's __init__ would silently put the parent's default back.
    for each in fields(cls):
        owner = next((base for base in cls.__mro__ if each.name in vars(base)), None)
        require(
            owner is None or vars(owner).get("__dataclass_fields__", {}).get(each.name) is not None,
            f"{cls.__name__} sets '{each.name}', so needs @dataclass(frozen=True, kw_only=True).",
        )
        require(
            owner is None or each.name in vars(owner).get("__annotations__", ()),
            f"{cls.__name__} sets '{each.name}' with no type, which has no effect. Write "
            f"`{each.name}: TYPE = VALUE`.",
        )
    for key, value in default_keys(cls).items():
        try:
            json.dumps(value, allow_nan=False)
        except (TypeError, ValueError):
            raise InputError(
                f"{cls.__name__}.{key} is {value!r}, which fit.json cannot hold. Keys hold finite "
                "numbers, text, None, tuples and dicts."
            ) from None


def _check_yaml(cls: type[Component], folder: Path) -> None:
    """Refuse a YAML file without its `name`, which would silently choose the default component."""
    path = folder / cls.kind / f"{cls.name}.yaml"
    if path.is_file():
        with path.open(encoding="utf-8") as file:
            keys, key = yaml.safe_load(file), "task" if cls.kind == "task" else "name"
        require(
            isinstance(keys, dict) and keys.get(key) == cls.name,
            f"its config {cls.kind}/{path.name} needs the line `{key}: {cls.name}`",
        )
