"""What a task is, and what it is given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.caution import Caution, only_unsafe
from weaklink.components.pruning import pruned_model
from weaklink.errors import InputError, refuse_blanks, require, suggest
from weaklink.inference.backend import Inference
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.components import ModelComponent
from weaklink.model.interfaces.source import DataSource, RunUnits, Setup, ZoneOptions
from weaklink.model.model import Model, Parts
from weaklink.reading.sheet import Source
from weaklink.registry.component import Component, Options, key_of, structure, typed
from weaklink.registry.discovery import DEFAULTS, build, registry
from weaklink.registry.offers import RUN_KEYS
from weaklink.specimens.table import Table
from weaklink.storage import saved_fit
from weaklink.tasks import sources
from weaklink.tasks.key_units import Quantities
from weaklink.tasks.proposal import blank_keys
from weaklink.tasks.result import Result

DATA_KEYS = ("data", "zones", "material", "loading")
MODEL_KEYS = ("strength", "stress", "link", "damage")
FIT_KEYS = (*DATA_KEYS, *MODEL_KEYS, "inference", "design", "seed", "cores")


@dataclass(frozen=True)
class Recipe:
    parts: Parts
    inference: Inference
    source: DataSource
    zones: ZoneOptions
    seed: int
    units: RunUnits = field(default_factory=RunUnits)

    @classmethod
    def of(cls, choices: Mapping[str, Any], zones: Mapping[str, Any] | None, seed: int) -> Recipe:
        """`choices` holds a `registry.Choice` for any kind of component that is not the default."""
        parts = Parts(**{x.name: build(x.name, choices.get(x.name)) for x in fields(Parts)})
        return cls(
            parts,
            build("inference", choices.get("inference") or parts.link.default_backend),
            build("data", choices.get("data")),
            structure(ZoneOptions, zones, "zones"),
            typed(int, seed, "seed"),
        )

    @property
    def setup(self) -> Setup:
        parts = self.parts
        return Setup(
            loading=parts.loading,
            material=parts.material,
            zones=self.zones,
            model={each.kind: each for each in parts.chosen if isinstance(each, ModelComponent)},
            seed=self.seed,
            units=self.units,
        )

    @property
    def columns(self) -> Table:
        """The columns in which specimens to predict are looked for."""
        if not isinstance(self.source, Table):
            return Table()
        return Table(**{key: key_of(self.source, key) for key in saved_fit.COLUMNS})

    def model(self, specimens: Specimens | None = None) -> Model:
        """The components, checked against the specimens: by default, the source's own."""
        specimens = specimens or self.setup.with_units(self.source.read(self.setup))
        return pruned_model(self.parts, specimens)


@dataclass(frozen=True, kw_only=True)
class Task(Component):
    """Something to run, chosen with `task=NAME`. Its fields are the keys `NAME.*`."""

    kind: ClassVar[str] = "task"
    # Components to use unless the user chooses others, as in {"inference": "hmc"}.
    prefers: ClassVar[Mapping[str, str]] = {}
    # Whether its results include a fit, and so may take the place of an earlier one.
    saves_fit: ClassVar[bool] = False
    writes: ClassVar[bool] = True
    # The groups of keys that it reads beside its own, and that `--help` therefore shows.
    key_groups: ClassVar[tuple[str, ...]] = (*FIT_KEYS, "fit")
    # Its result carries the unsafe cautions of every fit that it uses, but for these codes. Each
    # maps to the reason why that caution says nothing about this task's numbers.
    cautions_left_out: ClassVar[Mapping[str, str]] = {}
    # Other tasks pass over its keys, but refuse these, since they would answer an easier question
    # than the user has asked. Each maps to the remedy.
    refused_elsewhere: ClassVar[Mapping[str, str]] = {}

    def run(self, request: Request) -> Result:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Request:
    """What the user asked for, from either front end.

    keys: the config; a key that is absent has its default. overridden: the keys that were typed.
    folder: where the results will go, if that is known. sweep_folder: None outside a sweep.
    tables: specimens and defects that were given in place of `data.path` and `data.defects`.
    """

    keys: Mapping[str, Any]
    overridden: frozenset[str]
    rerun: str
    folder: Path | None = None
    sweep_folder: Path | None = None
    tables: tuple[Source | None, Source | None] = (None, None)

    def __post_init__(self) -> None:
        known = self.known_keys()
        for key in self.keys:
            require(key in known, f"There is no key {key}.{suggest(key, known)}")
        refuse_blanks(blank_keys(self.keys))
        self._refuse_keys_of_other_tasks()

    def _refuse_keys_of_other_tasks(self) -> None:
        if not isinstance(task := self.keys.get("task"), str):
            return
        for other, entry in registry().entries["task"].items():
            for name, remedy in getattr(entry.cls, "refused_elsewhere", {}).items():
                key = f"{other}.{name}"
                problem = f"{key} has no effect on task={task}. {remedy}"
                require(other == task or key not in self.overridden, problem, key=key)

    @staticmethod
    def known_keys() -> list[str]:
        tasks = registry().entries["task"]
        return [*RUN_KEYS, "design", *(name for name in tasks if tasks[name].cls.has_keys())]

    @cached_property
    def task(self) -> Task:
        name = self.keys.get("task")
        if not isinstance(name, str):
            return build("task", name)
        cls: Any = registry().find("task", name).cls
        return self.options(cls, name).resolved() if cls.has_keys() else cls()

    @cached_property
    def recipe(self) -> Recipe:
        keys = {group: self.quantities.as_numbers(group) for group in (*DEFAULTS, "zones")}
        recipe = Recipe.of(keys, keys["zones"], self.keys.get("seed", 0))
        return replace(recipe, units=self.quantities.units) if self.quantities.stated else recipe

    @cached_property
    def quantities(self) -> Quantities:
        task = self._task_class
        on_fit = self.keys.get("fit") and not task.saves_fit
        fitted = (lambda: self.given_fit.posterior.model) if on_fit else None
        return Quantities(self.keys, task.name, self.tables, fitted)

    @property
    def _task_class(self) -> Any:
        """Known before the task's own keys are, which may need the fit's units."""
        name = self.keys.get("task")
        return registry().find("task", name).cls if isinstance(name, str) else type(self.task)

    @property
    def design(self) -> DesignOptions:
        """The level of design values. A task on a saved fit keeps the fit's, unless asked."""
        stated = self.options(DesignOptions, "design")
        if not self.keys.get("fit") or self.task.saves_fit:
            return stated
        given, typed_in = self.keys.get("design") or {}, self.typed_keys("design")
        by_config = replace(DesignOptions(), **{key: getattr(stated, key) for key in typed_in})
        asked = given if "design" in self.overridden or by_config != stated else typed_in
        kept = self._passed_fit.level if self._passed_fit else saved_fit.level(self.fit_folder)
        return replace(kept, **{key: value for key, value in stated.stated.items() if key in asked})

    @property
    def fit_folder(self) -> Path:
        name, folder = self._task_class.name, self.keys.get("fit")
        require(folder, f"task={name} needs a saved fit. Give its folder: fit=outputs/RUN.")
        require(not self._passed_fit, f"task={name} needs a folder. Save the fit, and give that.")
        return Path(str(folder)).expanduser()

    @property
    def _passed_fit(self) -> saved_fit.SavedFit | None:
        """From Python, the key `fit` may be a `Fit` in place of its folder."""
        return getattr(self.keys.get("fit"), "_saved", None)

    @cached_property
    def given_fit(self) -> saved_fit.SavedFit:
        return self._passed_fit or saved_fit.read(self.fit_folder)

    def perform(self) -> Result:
        """Run the task, and add the unsafe cautions of all that its result was made from."""
        task, fit = self.task, self.keys.get("fit")
        with sources.noting() as used:
            result = task.run(self)
            if fit and task.writes and not task.saves_fit:
                which = fit if self._passed_fit else self.fit_folder.resolve()
                sources.note(which, lambda: self.given_fit.verdict.at(self.design))
        carried = [each for cautions in used.values() for each in only_unsafe(cautions())]
        # Released commands may hold this key, so it is not among those `refused_elsewhere`.
        if "predict.length" in self.overridden and task.name != "predict":
            finding = f"predict.length has no effect on task={task.name}."
            advice = "For another length, fit with link=weibull, and run task=predict on that fit."
            carried.append(Caution.unsafe("ignored_length", finding, advice))
        kept = [each for each in carried if each.code not in task.cautions_left_out]
        return replace(result, warnings=[*kept, *result.warnings]) if kept else result

    def options(self, cls: type[Options], group: str) -> Options:
        return structure(cls, self.quantities.as_numbers(group, cls), group)

    def typed_keys(self, group: str) -> dict[str, Any]:
        """Those of a group's keys that the user set."""
        keys = self.keys.get(group)
        given = keys.items() if isinstance(keys, Mapping) else ()
        return {key: value for key, value in given if f"{group}.{key}" in self.overridden}

    def specimens(self) -> Specimens:
        specimens, keys = self.read(self.recipe.source, self.recipe.setup), self.keys.get("loading")
        named = "loading" in self.overridden and (not isinstance(keys, Mapping) or "name" in keys)
        name = self.recipe.parts.loading.name
        # A model cannot tell the default from a choice, and would answer for a tested rig.
        require(
            not (named and name == DEFAULTS["loading"] and name not in (specimens.rig or [name])),
            f"No specimen's rig is {name}. Fit without loading={name}, and give it to "
            "task=predict.",
        )
        sources.note(specimens, lambda: specimens.cautions)
        return specimens

    def read(self, source: Any, setup: Setup) -> Specimens:
        specimens, defects = self.tables
        if specimens is None:
            require(defects is None, "defects were given without specimens. Give both.")
            return setup.with_units(source.read(setup))
        if not isinstance(source, Table):
            raise InputError(f"data={source.name} does not read tables. Leave out the specimens.")
        return source.read_tables(specimens, source.defects if defects is None else defects, setup)
