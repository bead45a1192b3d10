"""Finding plugins, and building their components by name."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from weaklink.errors import InputError, require, suggest
from weaklink.registry.component import Component, structure
from weaklink.registry.offers import check_class, offers

DEFAULTS = {
    "strength": "loglinear",
    "stress": "bspline",
    "link": "softmin",
    "damage": "none",
    "inference": "nuts",
    "loading": "uniaxial_tension",
    "material": "generic",
    "data": "table",
}
# A run chooses one of each of these kinds, by the config group of that name.
CHOSEN_KINDS = (*DEFAULTS, "task")
# All that are installed of these kinds take part in a run, so they have no config group.
POOLED_KINDS = ("standard", "candidate", "detector")
KINDS = (*CHOSEN_KINDS, *POOLED_KINDS)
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
    """Every installed component, by kind and name.

    problems: what went wrong with each plugin that was skipped or lost a name.
    contested: names that two plugins want, and that therefore neither has.
    """

    entries: dict[str, dict[str, Entry]] = field(default_factory=lambda: {k: {} for k in KINDS})
    config_folders: list[tuple[str, Path]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    contested: dict[tuple[str, str], str] = field(default_factory=dict)

    @property
    def groups(self) -> dict[str, dict[str, Entry]]:
        """The entries of the kinds that are config groups."""
        return {kind: self.entries[kind] for kind in CHOSEN_KINDS}

    def add(self, package: str, version: str, load: Callable[[], object]) -> None:
        """Register one plugin. A broken one is skipped, and noted in `problems`."""
        try:
            classes, folder = offers(load(), KINDS)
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

    def configs(self) -> dict[tuple[str, str], list[str]]:
        """The packages with a YAML file for each group and name. Hydra uses the first one's."""
        found: dict[tuple[str, str], list[str]] = {}
        for package, folder in [(BUILT_IN, built_in_configs()), *self.config_folders]:
            for path in sorted(folder.glob("*/*.yaml")):
                packages = found.setdefault((path.parent.name, path.stem), [])
                packages += [] if package in packages else [package]
        return found

    def origin(self, component: Component) -> Entry | None:
        """The entry that registered a component, or None if it was passed from Python."""
        entry = self.entries[component.kind].get(component.name)
        return entry if entry and entry.cls is type(component) else None


def built_in_configs() -> Path:
    package = Path(__file__).resolve().parent.parent
    in_wheel = package / "configs"
    return in_wheel if in_wheel.is_dir() else package.parent / "configs"


@cache
def registry() -> Registry:
    found = Registry()
    version = metadata.version(BUILT_IN)
    found.add(BUILT_IN, version, partial(import_module, "weaklink.builtin"))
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
    entry = registry().find(kind, str(keys.pop("name", DEFAULTS.get(kind))))
    return structure(entry.cls, keys, kind).resolved()
