"""What a task is, what it is given and what it returns."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from weaklink.analyses.design import DesignOptions
from weaklink.caution import Caution, in_order, only_unsafe
from weaklink.components.pruning import pruned_model
from weaklink.errors import InputError, refuse_blanks, require, suggest
from weaklink.inference.backend import Inference
from weaklink.model.interfaces import ModelComponent
from weaklink.model.model import Model, Parts
from weaklink.model.source import DataSource, RunUnits, Setup, ZoneOptions
from weaklink.model.specimens import Specimens
from weaklink.reading.sheet import Source
from weaklink.registry.component import Component, Options, added, key_of, structure, typed
from weaklink.registry.discovery import DEFAULTS, build, registry
from weaklink.registry.offers import RUN_KEYS
from weaklink.report import notices
from weaklink.report.document import Page, html, summary_html
from weaklink.specimens.table import Table
from weaklink.storage import folder as folders
from weaklink.storage import saved_fit
from weaklink.storage.formats import csv_bytes
from weaklink.tasks import key_units, sources
from weaklink.tasks.proposal import blank_keys
from weaklink.units import Unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAUTION_COLUMNS = ["code", "severity", "text"]
DATA_KEYS = ("data", "zones", "material", "loading")
FIT_KEYS = (
    *DATA_KEYS,
    "strength",
    "stress",
    "link",
    "damage",
    "inference",
    "design",
    "seed",
    "cores",
)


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
        backend = choices.get("inference") or parts.link.default_backend
        return cls(
            parts,
            build("inference", backend),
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
        # Passed over in silence, another task's duration would leave a value for an instant.
        task = self.keys.get("task")
        for group, _, name in (key.partition(".") for key in self.overridden):
            if name == "duration" and isinstance(task, str) and group in registry().entries["task"]:
                problem = f"{group}.duration has no effect on task={task}. Use design.duration."
                require(group in (task, "design"), problem)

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
        keys = {group: self.plain_keys(group) for group in (*DEFAULTS, "zones")}
        recipe = Recipe.of(keys, keys["zones"], self.keys.get("seed", 0))
        return replace(recipe, units=self.units) if self._key_units else recipe

    @cached_property
    def units(self) -> RunUnits:
        """What keys with units are converted to: the units of the fit, or else of the file."""
        if self.keys.get("fit") and not self._task_class.saves_fit:
            return key_units.of_fit(self.given_fit.posterior.model, self._key_units)
        # These two say what the units are, so their own quantities cannot be converted yet.
        source, material = (
            build(kind, self.plain_keys(kind, convert=lambda _, __, number, ___: number))
            for kind in ("data", "material")
        )
        specimens, defects = self.tables
        if specimens is not None and isinstance(source, Table):
            headers = source.units_of_tables(
                specimens, source.defects if defects is None else defects
            )
        else:
            headers = added(source, "stated_units")()
        return key_units.of_file(headers, material.unit, self._key_units)

    def plain_keys(
        self, group: str, cls: type | None = None, convert: key_units.Converter | None = None
    ) -> Any:
        """A group's keys, with quantities such as '40mm' as numbers in the run's `units`."""
        values = self.keys.get(group)
        cls = cls or key_units.class_of(group, values)
        convert = convert or key_units.in_run_units(lambda: self.units)
        return key_units.converted(group, values, cls, convert)

    @cached_property
    def _key_units(self) -> dict[str, Unit]:
        """Times are left out, since they are always put in seconds."""
        groups = (*DEFAULTS, "zones", self._task_class.name)
        stated = key_units.stated_units({group: self.keys.get(group) for group in groups})
        return {key: unit for key, unit in stated.items() if unit.kind != "time"}

    @property
    def _task_class(self) -> Any:
        """Known before the task's own keys are, which may need the fit's units."""
        name = self.keys.get("task")
        return registry().find("task", name).cls if isinstance(name, str) else type(self.task)

    @property
    def design(self) -> DesignOptions:
        """The level of design values. A task on a saved fit keeps the fit's, unless asked."""
        stated = self.options(DesignOptions, "design")
        if not (fit := self.keys.get("fit")) or self.task.saves_fit:
            return stated
        given, typed_in = self.keys.get("design") or {}, self.typed_keys("design")
        by_config = replace(DesignOptions(), **{key: getattr(stated, key) for key in typed_in})
        asked = given if "design" in self.overridden or by_config != stated else typed_in
        # From Python, it may be the `Fit` itself.
        kept = fit._saved.level if hasattr(fit, "_saved") else saved_fit.level(self.fit_folder)
        return replace(kept, **{key: value for key, value in stated.stated.items() if key in asked})

    @property
    def fit_folder(self) -> Path:
        name, folder = self._task_class.name, self.keys.get("fit")
        require(folder, f"task={name} needs a saved fit. Give its folder: fit=outputs/RUN.")
        require(
            not hasattr(folder, "save"), f"task={name} needs a folder. Save the fit, and give that."
        )
        return Path(str(folder)).expanduser()

    @cached_property
    def given_fit(self) -> saved_fit.SavedFit:
        """The fit of the key `fit`: a run folder or, from Python, a `Fit`."""
        fit = self.keys.get("fit")
        return fit._saved if hasattr(fit, "_saved") else saved_fit.read(self.fit_folder)  # type: ignore[union-attr]

    def perform(self) -> Result:
        """Run the task, and add the unsafe cautions of all that its result was made from."""
        task, fit = self.task, self.keys.get("fit")
        with sources.noting() as used:
            result = task.run(self)
            if fit and task.writes and not task.saves_fit:
                which = fit if hasattr(fit, "_saved") else self.fit_folder.resolve()
                sources.note(which, lambda: self.given_fit.verdict.at(self.design))
        carried = [each for cautions in used.values() for each in only_unsafe(cautions())]
        kept = [each for each in carried if each.code not in task.cautions_left_out]
        return replace(result, warnings=[*kept, *result.warnings]) if kept else result

    def options(self, cls: type[Options], group: str) -> Options:
        return structure(cls, self.plain_keys(group, cls), group)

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


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a task made.

    tables: each is written as NAME.csv, and the first is `table`.
    attachments: other files, by relative path. lines: for the terminal, after the page's own.
    warnings: the cautions, unsafe ones first. The page, the terminal and cautions.csv show them.
    """

    page: Page | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    attachments: Mapping[str, bytes] = field(default_factory=dict)
    lines: Sequence[str] = ()
    warnings: Sequence[Caution] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", in_order(self.warnings))

    def __repr__(self) -> str:
        return "\n".join(self.summary)

    def _repr_html_(self) -> str | None:
        if (page := self.page) is None:
            return None
        return summary_html(page, self._lines, self.table)

    @property
    def _unshown(self) -> list[Caution]:
        """The cautions that the task has not put on its page itself."""
        shown = {item for box in self.page.boxes for item in box.items} if self.page else ()
        return [each for each in self.warnings if each not in shown]

    @property
    def _lines(self) -> list[str]:
        unsafe, others = map(notices.lines, notices.caution_boxes(self._unshown))
        return [*unsafe, *(self.page.summary if self.page else ()), *others, *self.lines]

    @property
    def summary(self) -> list[str]:
        # Not every terminal has the sign.
        return [line.replace("±", "+/-") for line in self._lines]

    @property
    def table(self) -> pd.DataFrame:
        return next(iter(self.tables.values()), pd.DataFrame()).copy()

    @property
    def figures(self) -> list[str]:
        return [each.name for each in self.page.pictures] if self.page else []

    def plot(self, name: str) -> Figure:
        if self.page is None or name not in self.figures:
            raise InputError(
                f"There is no figure '{name}'.{suggest(name, self.figures)} The figures are: "
                f"{', '.join(self.figures) or 'none'}."
            )
        return self.page.pictures[self.figures.index(name)].figure()

    @cached_property
    def files(self) -> dict[str, bytes]:
        files = {f"{name}.csv": csv_bytes(table) for name, table in self.tables.items()}
        if self.page:
            files |= {f"figures/{each.name}.png": each.raster[0] for each in self.page.pictures}
            files["report.html"] = html(notices.with_cautions(self.page, self._unshown))
            rows = [(each.code, each.severity, str(each)) for each in self.warnings]
            files["cautions.csv"] = csv_bytes(pd.DataFrame(rows, columns=CAUTION_COLUMNS))
        return files | dict(self.attachments)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the files that the command line writes, and return the run folder."""
        folder = Path(folder).expanduser()
        folders.check_destination(folder, saves_fit="fit.json" in self.attachments)
        folders.publish(folder, self.files)
        return folder
