"""Showing Hydra our configs and the plugins'."""

from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import OmegaConf

from weaklink.registry import BUILT_IN, registry


def built_in_configs() -> Path:
    package = Path(__file__).resolve().parent.parent
    in_wheel = package / "configs"
    return in_wheel if in_wheel.is_dir() else package.parent / "configs"


class PluginConfigs(SearchPathPlugin):
    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        for package, folder in registry().config_folders.items():
            search_path.append(package, f"file://{folder.resolve()}")


def default_keys(cls: Any) -> dict[str, Any]:
    keys = {"name": cls.name}
    for each in fields(cls):
        made = None if each.default_factory is MISSING else each.default_factory()
        keys[each.name] = made if each.default is MISSING else each.default
    return keys


def experiments() -> dict[str, list[str]]:
    """The packages that bring each experiment. Hydra uses the first one's."""
    found: dict[str, list[str]] = {}
    for package, folder in {BUILT_IN: built_in_configs(), **registry().config_folders}.items():
        for path in sorted(folder.glob("experiment/*.yaml")):
            found.setdefault(path.stem, []).append(package)
    return found


def plugin_problems() -> list[str]:
    hidden = [
        f"The plugin {package} brings +experiment={name}, a name that {first} has taken, so "
        f"{first}'s is used. Rename it."
        for name, (first, *others) in experiments().items()
        for package in others
    ]
    return registry().problems + hidden


def install() -> None:
    Plugins.instance().register(PluginConfigs)
    # Hydra searches its store last, so these serve only the components that bring no YAML.
    for kind, entries in registry().entries.items():
        for name, entry in entries.items():
            if entry.package != BUILT_IN:
                node = OmegaConf.create(default_keys(entry.cls), flags={"allow_objects": True})
                ConfigStore.instance().store(name, node, group=kind, provider=entry.package)
