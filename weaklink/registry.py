"""Finding plugins, and building their components by name."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cache, partial
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import pluggy
import yaml

from weaklink import hookspecs
from weaklink.component import Component
from weaklink.errors import InputError, require, suggest
from weaklink.options import structure

DEFAULTS = {
    "strength": "loglinear",
    "stress": "bspline",
    "link": "softmin",
    "inference": "nuts",
    "loading": "uniaxial_tension",
    "material": "generic",
    "data": "table",
}
BUILT_IN = "weaklink"

# A registered name, its keys (with `name`, unless it is the default), or the component itself.
Choice = str | Mapping[str, Any] | Component | None


@dataclass(frozen=True)
class Entry:
    cls: type[Component]
    package: str
    version: str


@dataclass
class Registry:
    """problems: what went wrong with each plugin, by its package name.

    contested: names that two plugins want, and that therefore neither has.
    """

    entries: dict[str, dict[str, Entry]] = field(default_factory=lambda: {k: {} for k in DEFAULTS})
    config_folders: list[tuple[str, Path]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    contested: dict[tuple[str, str], str] = field(default_factory=dict)

    def add(self, package: str, version: str, load: Callable[[], object]) -> None:
        """Register one plugin. If it is broken, it brings nothing and stops nothing."""
        try:
            classes, folder = _offers(load())
        except (Exception, SystemExit) as error:
            if package == BUILT_IN:
                raise
            why = (
                str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            )
            self.problems.append(
                f"The plugin {package} was skipped: {why.rstrip('.')}. Mend it, or remove it with "
                f"`pip uninstall {package}`."
            )
            return
        if folder is not None:
            self.config_folders.append((package, folder))
        for cls in classes:
            self._enter(Entry(cls, package, version))

    def _enter(self, entry: Entry) -> None:
        kind, name = entry.cls.kind, entry.cls.name
        holder = self.entries[kind].setdefault(name, entry)
        if holder.cls is entry.cls:
            return
        built_in = holder.package == BUILT_IN
        problem = (
            f"The plugin {entry.package} registers {kind}={name}, a name that {holder.package} has "
            f"taken, so {'the built-in one is' if built_in else 'neither can be'} used. Give "
            f"{entry.cls.__name__} another `name`, or remove the plugin with "
            f"`pip uninstall {entry.package}`."
        )
        self.problems.append(problem)
        if not built_in:
            self.contested[kind, name] = problem

    def find(self, kind: str, name: str) -> Entry:
        require((kind, name) not in self.contested, self.contested.get((kind, name), ""))
        known = self.entries[kind]
        if name not in known:
            raise InputError(self.unknown(kind, name, known))
        return known[name]

    def unknown(self, group: str, name: str, known: Iterable[str]) -> str:
        known = sorted(known)
        broken = " It may belong to a plugin that failed to load." if self.problems else ""
        return (
            f"There is no {group}={name}.{suggest(name, known)} Choose from: {', '.join(known)}; "
            f"or install the plugin that brings it.{broken}"
        )

    def origin(self, component: Component) -> Entry | None:
        """None for a component that was passed directly from Python."""
        entry = self.entries[component.kind].get(component.name)
        return entry if entry and entry.cls is type(component) else None


def _offers(plugin: object) -> tuple[list[type[Component]], Path | None]:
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
    for kind in DEFAULTS:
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
    """A YAML file without its `name` would silently choose the default component."""
    path = folder / cls.kind / f"{cls.name}.yaml"
    if path.is_file():
        with path.open(encoding="utf-8") as file:
            keys = yaml.safe_load(file)
        require(
            isinstance(keys, dict) and keys.get("name") == cls.name,
            f"its config {cls.kind}/{path.name} needs the line `name: {cls.name}`",
        )


@cache
def registry() -> Registry:
    found = Registry()
    version = metadata.version(BUILT_IN)
    found.add(BUILT_IN, version, partial(import_module, "weaklink.components.builtin"))
    points = metadata.entry_points(group="weaklink")
    for point in sorted(points, key=lambda point: (point.name, point.value)):
        package, version = (point.dist.name, point.dist.version) if point.dist else (point.name, "")
        found.add(package, version, point.load)
    return found


def build(kind: str, choice: Choice) -> Any:
    """The chosen component of a kind, with its keys checked and its files read."""
    if isinstance(choice, type) and issubclass(choice, Component):
        choice = choice()
    if isinstance(choice, Component):
        require(choice.kind == kind, f"{kind} was given a {choice.kind} component. Swap them.")
        require(
            isinstance(getattr(choice, "name", None), str),
            f"{type(choice).__name__} has no name. Give the class one: name = 'my_{kind}'.",
        )
        check_class(type(choice))
        return choice.resolved()
    require(
        choice is None or isinstance(choice, str | Mapping),
        f"{kind} is {choice!r}. Give a name, a dict of keys or a component.",
    )
    keys = {"name": choice} if isinstance(choice, str) else dict(choice or {})
    entry = registry().find(kind, str(keys.pop("name", DEFAULTS[kind])))
    return structure(entry.cls, keys, kind).resolved()
