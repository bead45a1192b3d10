"""One run, or one job of a sweep."""

import multiprocessing
import os
import re
import threading
import traceback
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict

from weaklink import progress, signals, workers
from weaklink.cli import arguments, names, sweeps, terminal
from weaklink.errors import InputError, RunError, require
from weaklink.registry.component import typed
from weaklink.registry.discovery import DEFAULTS, built_in_configs, registry
from weaklink.registry.offers import default_keys
from weaklink.storage import folder as folders
from weaklink.tasks.recipe import default_backend
from weaklink.tasks.task import Request


def run_job(config: DictConfig) -> None:
    terminal.quiet_libraries()
    hydra = HydraConfig.get()
    folder = Path(hydra.runtime.output_dir)
    if hydra.mode != RunMode.MULTIRUN:
        try:
            _run(config, hydra, folder)
        except Exception as error:
            raise arguments.PastHydra(error) from None
        finally:
            # Hydra makes the folder before anything is known to go into it.
            with suppress(OSError):
                folder.rmdir()
        return
    if multiprocessing.parent_process() is not None:
        threading.Thread(target=workers.end_with, args=(os.getppid(),), daemon=True).start()
    record = sweeps.JobRecord(hydra, folder)
    record.check_place()
    with signals.stopping():
        try:
            _run_recorded(config, hydra, record)
        except signals.Stopped as stop:
            record.write(f"The launcher stopped the job before it finished. {stop}")
            raise


def _run_recorded(config: DictConfig, hydra: Any, record: sweeps.JobRecord) -> None:
    try:
        record.write("The job was killed or interrupted before it finished.")
        _run(config, hydra, record.folder, record)
        record.write(None)
    except Exception as error:  # One job's failure must not lose the others.
        expected = isinstance(error, InputError | RunError)
        reason = str(error) if expected else f"{type(error).__name__}: {error}"
        terminal.complain(
            f"Job {hydra.job.num} failed: {reason if expected else traceback.format_exc()}"
        )
        record.write(reason)


def _run(
    config: DictConfig, hydra: Any, folder: Path, record: sweeps.JobRecord | None = None
) -> None:
    names.respell(config, _config_files(hydra))
    overrides = arguments.overrides_of(hydra)
    overridden = frozenset(each.lstrip("+~").partition("=")[0] for each in overrides)
    if not _names_backend(hydra, overridden):
        _set_default_backend(config, hydra)
    keys: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    keys = names.dict_keys_restored(keys)
    request = Request(
        keys=keys
        | {kind: _without_swapped_out_keys(kind, keys[kind], overridden) for kind in DEFAULTS},
        overridden=overridden,
        rerun=arguments.rerun(hydra),
        folder=folder,
        sweep_folder=Path(hydra.sweep.dir).absolute() if record else None,
    )
    task = request.task
    inputs = request.input_files | {path for _, path in _config_files(hydra)}
    if record:
        record.inputs |= inputs
    if task.writes:
        known = (*folders.REPORT_FILES, "config.yaml", *task._main_files)
        known += ("layout.yaml", "left_out.csv") * bool(request.keys["data"].get("path"))
        folders.check_destination(folder, task.saves_fit, known, inputs)
    cores = typed(int | None, keys["cores"], "cores")
    with workers.using(cores), progress.showing() if task.writes else nullcontext():
        result = request.perform()
    if task.writes:
        # A line break or a control character would spoil the YAML.
        command = f"# {request.rerun}\n" if request.rerun.isprintable() else ""
        saved = command + OmegaConf.to_yaml(config)
        folders.publish(folder, result.files | {"config.yaml": saved.encode()}, inputs)
    terminal.say(*result.summary, *([f"Report: {folder / 'report.html'}"] if result.page else []))


def _names_backend(hydra: Any, overridden: frozenset[str]) -> bool:
    """Whether a typed key, the task or a config file says anything of `inference`."""
    task: Any = registry().entries["task"].get(hydra.runtime.choices.get("task"))
    keys = [*overridden, *(task.cls.prefers if task else ())]
    for group, path in _config_files(hydra):
        content = yaml.safe_load(path.read_text(encoding="utf-8")) or {}
        keys += [group, *content]
        for entry in content.get("defaults", ()):
            keys += [entry] if isinstance(entry, str) else entry
    return any(re.match(r"(\w+ )*/?inference\b", str(key)) for key in keys)


def _set_default_backend(config: DictConfig, hydra: Any) -> None:
    """Put the default backend into the config, so that the saved one says which backend ran."""
    link: Any = registry().entries["link"].get(hydra.runtime.choices.get("link"))
    if link:
        with open_dict(config):
            config.inference = default_keys(default_backend(link.cls))


def _config_files(hydra: Any) -> Iterator[tuple[str, Path]]:
    """The user's and the plugins' YAML files that Hydra composed, each with its group."""
    folders = [Path(each.path) for each in hydra.runtime.config_sources if each.schema == "file"]
    for group, name in {**hydra.runtime.choices, "": hydra.job.config_name}.items():
        file = Path(group, f"{str(name).removesuffix('.yaml')}.yaml")
        folder = next((each for each in folders if (each / file).is_file()), None)
        if folder and folder != built_in_configs():
            yield group, folder / file


def _without_swapped_out_keys(kind: str, keys: Any, overridden: frozenset[str]) -> dict[str, Any]:
    """Drop the keys that an experiment set for a component which the user has swapped out."""
    keys = {"name": keys} if isinstance(keys, str) else keys  # Typed over a saved config.
    require(isinstance(keys, dict), f"No {kind} is chosen. Set {kind}=NAME; task=list shows them.")
    own = registry().find(kind, str(keys.get("name", DEFAULTS[kind]))).cls.__dataclass_fields__
    others = {key for e in registry().entries[kind].values() for key in e.cls.__dataclass_fields__}
    dropped = {key for key in others - set(own) if f"{kind}.{key}" not in overridden}
    return {key: value for key, value in keys.items() if key not in dropped}
