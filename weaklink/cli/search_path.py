"""Showing Hydra our configs and the plugins'."""

from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import OmegaConf

from weaklink.registry.discovery import registry
from weaklink.registry.offers import default_keys
from weaklink.tasks import key_groups
from weaklink.tasks.task import Task


class PluginConfigs(SearchPathPlugin):
    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        for package, folder in registry().config_folders:
            search_path.append(package, f"file://{folder.resolve()}")


def plugin_problems() -> list[str]:
    problems = list(registry().problems)
    for (group, name), (first, *others) in registry().configs().items():
        choice = f"{'+' if group == 'experiment' else ''}{group}={name}"
        problems += [
            f"The plugin {package} brings {choice}, a name that {first} has taken, so {first}'s "
            f"is used. Rename {group}/{name}.yaml."
            for package in others
        ]
        entry = registry().groups.get(group, {}).get(name)
        if entry and entry.package not in (first, *others):
            problems.append(
                f"The plugin {first} brings {group}/{name}.yaml, which hides {choice} of "
                f"{entry.package}. Rename the file."
            )
    return problems


def install() -> None:
    Plugins.instance().register(PluginConfigs)
    store, with_yaml = ConfigStore.instance().store, registry().configs()
    task_keys = {group: key_groups.defaults(group) for group in key_groups.OPTIONAL}
    for kind, entries in registry().groups.items():
        for name, entry in entries.items():
            keys, package = default_keys(entry.cls), None
            if issubclass(entry.cls, Task):
                del keys["name"]
                task_keys |= {name: task_keys.get(name, {}) | keys} if keys else {}
                chosen = [{f"override /{group}": each} for group, each in entry.cls.prefers.items()]
                keys, package = {"defaults": chosen, "task": name}, "_global_"
            if (kind, name) not in with_yaml:
                store(name, OmegaConf.create(keys), kind, package, entry.package)
    store("task_keys", OmegaConf.create(task_keys))
