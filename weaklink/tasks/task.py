"""What a task is, and what it is given."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.caution import Caution, only_unsafe
from weaklink.errors import InputError, refuse_blanks, require, suggest
from weaklink.inference.earlier_fit import lent_by
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.components import ContinuousLink
from weaklink.model.interfaces.source import Setup
from weaklink.model.priors.knowledge import Prior
from weaklink.model.priors.options import PriorOptions
from weaklink.reading.sheet import Source
from weaklink.registry.component import Component, Options, structure
from weaklink.registry.discovery import DEFAULTS, build, registry
from weaklink.registry.offers import RUN_KEYS
from weaklink.report.options import ReportOptions
from weaklink.specimens.table import Table
from weaklink.storage import saved_fit
from weaklink.storage.inputs import named_files
from weaklink.tasks import key_groups, sources
from weaklink.tasks.as_read import with_reading
from weaklink.tasks.key_units import Quantities
from weaklink.tasks.proposal import blank_keys
from weaklink.tasks.recipe import Recipe
from weaklink.tasks.result import Result

DATA_KEYS = ("data", "zones", "material", "loading")
MODEL_KEYS = ("strength", "stress", "link", "damage")
FIT_KEYS = (*DATA_KEYS, *MODEL_KEYS, "prior", "inference", "design", "seed", "cores")

_ASSUMED_RIG = Caution.unsafe(
    "assumed_rig",
    "No rig was named, so the specimens were taken as pulled, with all their material at the peak "
    "stress.",
    "If they were bent, the risk of a part or another size can be over 100 times too low. Name "
    "the rig, as in loading=four_point, or confirm loading=uniaxial_tension.",
)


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
    # Such keys that a release passed over, and that therefore get a caution in place of a refusal.
    _cautioned_elsewhere: ClassVar[Mapping[str, Caution]] = {}
    # Files that it is sure to write, so that a clash with the user's is refused before any work.
    _main_files: ClassVar[tuple[str, ...]] = ()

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
        if self.keys.get("baseline") is True:
            remedy = "Name the stress component to compare with, such as theory."
            raise InputError.of_key("baseline", True, remedy)
        for key, remedy in self._keys_of_other_tasks("refused_elsewhere").items():
            is_read = key.partition(".")[0] in self._task_class.key_groups
            require(is_read, f"{self._no_effect(key)} {remedy}", key=key)

    def _keys_of_other_tasks(self, table: str) -> dict[str, Any]:
        """The typed keys that another task lists in its class attribute `table`, with the entry."""
        if not isinstance(task := self.keys.get("task"), str):
            return {}
        return {
            f"{other}.{name}": listed
            for other, entry in registry().entries["task"].items()
            for name, listed in getattr(entry.cls, table, {}).items()
            if other != task and f"{other}.{name}" in self.overridden
        }

    def _no_effect(self, key: str) -> str:
        return f"{key} has no effect on task={self._task_class.name}."

    def _refuse_unread_groups(self) -> None:
        for group in sorted(key_groups.OPTIONAL.keys() - set(self._task_class.key_groups)):
            defaults, typed_in = key_groups.defaults(group), self.typed_keys(group)
            for name, value in vars(self.options(key_groups.OPTIONAL[group], group)).items():
                stated = value != defaults[name] or typed_in.get(name) is not None
                if stated and name not in key_groups.task_keys(group):
                    key = f"{group}.{name}"
                    raise InputError(f"{self._no_effect(key)} Leave it out.").at(key=key)

    @staticmethod
    def known_keys() -> list[str]:
        tasks = registry().entries["task"]
        with_keys = (name for name in tasks if tasks[name].cls.has_keys())
        return [*RUN_KEYS, *key_groups.OPTIONS, *with_keys]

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
        if self.prior:
            recipe = replace(recipe, parts=replace(recipe.parts, prior=self.prior))
        return replace(recipe, units=self.quantities.units) if self.quantities.stated else recipe

    @cached_property
    def prior(self) -> Prior | None:
        """What the `prior.*` keys say is already known, or None if none is set."""
        earlier = self._earlier_fit
        lent = lent_by(earlier.posterior, self._earlier_cautions()) if earlier else None
        return Prior.of(self.options(PriorOptions, "prior"), lent)

    @cached_property
    def _earlier_fit(self) -> saved_fit.SavedFit | None:
        given = self.options(PriorOptions, "prior").fit
        if given is None:
            return None
        if hasattr(given, "_saved"):  # A `Fit`, from Python.
            return given._saved
        if not isinstance(given, str | int | os.PathLike):
            raise InputError.of_key("prior.fit", given, "Give the folder of a saved fit.")
        try:
            return saved_fit.read(Path(str(given)).expanduser())
        except InputError as error:
            raise InputError(f"prior.fit: {error}").at(key="prior.fit") from None

    def _earlier_cautions(self) -> list[Caution]:
        """The unsafe cautions of the fit that `prior.fit` names."""
        earlier = self._earlier_fit.verdict.immediate if self._earlier_fit else ()
        return [each.about("prior.fit") for each in only_unsafe(earlier)]

    @cached_property
    def quantities(self) -> Quantities:
        task = self._task_class
        on_fit = self.keys.get("fit") and not task.saves_fit
        fitted = (lambda: self.given_fit.posterior.model) if on_fit else None
        return Quantities(self.keys, task.name, self.tables, fitted)

    @property
    def _task_class(self) -> Any:
        """The task's class, which is known before its keys are: they may need the fit's units."""
        name = self.keys.get("task")
        return registry().find("task", name).cls if isinstance(name, str) else type(self.task)

    @property
    def design(self) -> DesignOptions:
        """The level of design values. A task on a saved fit keeps the fit's, unless asked."""
        stated = self.options(DesignOptions, "design")
        if not self.keys.get("fit") or self.task.saves_fit:
            return stated
        given = self.keys.get("design") or {}
        typed_in = key_groups.keys_for(DesignOptions, "design", self.typed_keys("design"))
        by_config = replace(DesignOptions(), **{key: getattr(stated, key) for key in typed_in})
        asked = given if "design" in self.overridden or by_config != stated else typed_in
        kept = self._passed_fit.level if self._passed_fit else saved_fit.level(self.fit_folder)
        return replace(kept, **{key: value for key, value in stated.stated.items() if key in asked})

    @property
    def report(self) -> ReportOptions:
        return self.options(ReportOptions, "report")

    @cached_property
    def input_files(self) -> frozenset[Path]:
        """The files that the keys name, which the results must not replace."""
        keys = {key: vars(x) if isinstance(x, Component) else x for key, x in self.keys.items()}
        return frozenset([*named_files(keys), *named_files(self.tables)])

    @property
    def fit_folder(self) -> Path:
        name, folder = self._task_class.name, self.keys.get("fit")
        require(folder, f"task={name} needs a saved fit. Give its folder: fit=outputs/RUN.")
        require(not self._passed_fit, f"task={name} needs a folder. Save the fit, and give that.")
        return Path(str(folder)).expanduser()

    @property
    def _passed_fit(self) -> saved_fit.SavedFit | None:
        """The `Fit` that was passed from Python in place of a folder, if one was."""
        return getattr(self.keys.get("fit"), "_saved", None)

    @cached_property
    def given_fit(self) -> saved_fit.SavedFit:
        return self._passed_fit or saved_fit.read(self.fit_folder)

    def perform(self) -> Result:
        """Run the task, and add the unsafe cautions of all that its result was made from."""
        task, fit = self.task, self.keys.get("fit")
        self._refuse_unread_groups()
        with sources.noting() as used:
            result = task.run(self)
            if fit and task.writes and not task.saves_fit:
                which = fit if self._passed_fit else self.fit_folder.resolve()
                sources.note(which, lambda: self.given_fit.verdict.at(self.design))
        carried = [each for cautions in used.values() for each in only_unsafe(cautions())]
        carried += self._earlier_cautions()
        carried += self._keys_of_other_tasks("_cautioned_elsewhere").values()
        kept = [each for each in carried if each.code not in task.cautions_left_out]
        result = replace(result, warnings=[*kept, *result.warnings], input_files=self.input_files)
        return with_reading(result, used)

    def options(self, cls: type[Options], group: str) -> Options:
        """A group's keys as an instance of the dataclass `cls`, in the run's units."""
        values = key_groups.keys_for(cls, group, self.quantities.as_numbers(group, cls))
        return structure(cls, values, group)

    def typed_keys(self, group: str) -> dict[str, Any]:
        """The keys of a group that the user set, with their values."""
        keys = self.keys.get(group)
        given = keys.items() if isinstance(keys, Mapping) else ()
        return {key: value for key, value in given if f"{group}.{key}" in self.overridden}

    def specimens(self) -> Specimens:
        specimens, keys = self.read(self.recipe.source, self.recipe.setup), self.keys.get("loading")
        named = "loading" in self.overridden and (not isinstance(keys, Mapping) or "name" in keys)
        name, link = self.recipe.parts.loading.name, self.recipe.parts.link
        # A model cannot tell the default from a choice, and would answer for a tested rig.
        require(
            not (named and name == DEFAULTS["loading"] and name not in (specimens.rig or [name])),
            f"No specimen's rig is {name}. Fit without loading={name}, and give it to "
            "task=predict.",
        )
        is_assumed = name == DEFAULTS["loading"] and not (named or specimens.rig)
        if is_assumed and isinstance(link, ContinuousLink) and {*link.flaw_kinds(())} != {"length"}:
            specimens = replace(specimens, cautions=(*specimens.cautions, _ASSUMED_RIG))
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
