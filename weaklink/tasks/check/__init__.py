"""`task=check`: what a table's columns probably hold, and the commands that suit it."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from weaklink.analyses.cautions.fit_cautions import data_cautions
from weaklink.errors import BLANK, InputError
from weaklink.model.data.identifiability import check_identifiable
from weaklink.reading.gathering import remembering
from weaklink.reading.grid import Grid
from weaklink.reading.opening import ALL_SHEETS, OpenFile, ReadOptions
from weaklink.reading.paths import as_path
from weaklink.reading.sheet import Source
from weaklink.registry.discovery import build
from weaklink.specimens.table import Table
from weaklink.tasks.check.as_read import model_lines, specimen_lines
from weaklink.tasks.check.result import Checked
from weaklink.tasks.check.stated import Keys, stated_keys, without
from weaklink.tasks.check.suggestions import Suggestions
from weaklink.tasks.check.surveying import surveyed
from weaklink.tasks.check.trial import Trials
from weaklink.tasks.check.view import View
from weaklink.tasks.proposal import Blank, Proposal, nested
from weaklink.tasks.result import Result
from weaklink.tasks.task import DATA_KEYS, Request, Task

__all__ = ["Check", "Checked", "NotEnough", "checked"]


@dataclass(frozen=True, kw_only=True)
class Check(Task):
    """Shows what each column holds, and suggests the commands that suit the file."""

    name: ClassVar[str] = "check"
    key_groups: ClassVar = DATA_KEYS
    writes: ClassVar[bool] = False

    roles: dict[str, str] | None = field(default=None, hash=False)
    """Corrections to the guessed roles, by header, as in {B:batch,Length:unused}."""

    def run(self, request: Request) -> Result:
        result = checked(request, self.roles or {})
        if result.error:
            raise NotEnough(result)
        return result


class NotEnough(InputError):
    """The keys as typed do not suffice. The terminal shows the check's lines around this."""

    def __init__(self, result: Checked) -> None:
        error = result.problem or result.error
        super().__init__(str(error))
        vars(self).update(vars(error))
        self.before, self.after = result.findings, ["", *result.advice] if result.advice else []
        # Where a complete command follows, a missing key is no news.
        is_mended = any(each.task != "check" for each in result.proposals)
        self.headline = "" if is_mended else f"Error: {error}"
        self.add_note("\n".join([*self.before, *self.after]))

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


def checked(request: Request, roles: Mapping[str, str]) -> Checked:
    with remembering():
        result = _as_typed(request)
        try:
            return _with_suggestions(result, request, roles)
        except InputError as error:
            view = View(grid=_grid_alone(request))
            return replace(result, error=result.error or error, problem=error, view=view)


def _as_typed(request: Request) -> Checked:
    result = Checked()
    try:
        specimens, recipe = request.specimens(), request.recipe
        lines = [*specimen_lines(specimens, specimens.unit or recipe.parts.material.unit)]
        # How the file was read often explains why a model is refused.
        result = Checked(as_typed=lines, notes=specimens.notes, warnings=specimens.cautions)
        check_identifiable(specimens)
        model = recipe.model(specimens)
    except InputError as error:
        return replace(result, error=error)
    return replace(result, as_typed=[*lines, *model_lines(model)], warnings=[*data_cautions(model)])


def _with_suggestions(result: Checked, request: Request, roles: Mapping[str, str]) -> Checked:
    stated, (table, defects) = stated_keys(request), request.tables
    if isinstance(defects, str | os.PathLike):
        stated["data.defects"], defects = os.fspath(defects), None
    if (typed := _as_text(table)) and defects is None:
        stated["data.path"], table = typed, None
    source = stated.get("data.path") if table is None else table
    if ("data" in stated and stated["data"] != Table.name) or source is None:
        return _for_other_source(result, stated)
    path = _as_text(source) or BLANK
    reader, choices = build("data", request.quantities.without_units("data")), list[Blank]()
    while True:
        try:
            sheet = reader.open_table(source)
            break
        except InputError as error:
            key, options = error.key or "", error.options
            if not options or key in stated:
                raise
            blank = Blank(key, error.problem, tuple(options))
            # One sheet of several is for the user to choose.
            if key == "data.sheet" and options[0] != ALL_SHEETS:
                return replace(result, error=error, proposals=(_check_again(stated, path, blank),))
            stated[key], choices = options[0], [*choices, blank]
            reader = replace(reader, **{key.removeprefix("data."): options[0]})
    survey = surveyed(sheet, stated, roles)
    result = replace(result, survey=survey, notes=result.notes or sheet.notes, view=View(sheet))
    if not survey.having("strength", "load") and not {"data.strength", "data.load"} & {*stated}:
        numbers = tuple(each.header for each in survey.guesses if each.column.is_numeric)
        blank = Blank("data.strength", "The column of strengths; for loads, data.load.", numbers)
        again = (_check_again(stated, path, blank),) if numbers else ()
        return replace(result, proposals=again, problem=None if again else result.error)
    trials = Trials(replace(request, tables=(table, defects)))
    made = Suggestions(survey, trials, path, survey.defect_keys(reader, source, request.tables[1]))
    made.make()
    if (first := made.first) is None:
        return replace(result, problem=trials.refusals[0], error=result.error or trials.refusals[0])
    if result.error or roles:
        result = replace(result, notes=first.specimens.notes, warnings=first.specimens.cautions)
        if first.model is None:  # It was tried without the columns that need the rig.
            doubts = [each for each in result.warnings if each.code != "pooled_column"]
            result = replace(result, notes=sheet.notes, warnings=doubts)
    else:
        result = replace(result, warnings=[*result.warnings, *first.specimens.cautions])
    reader = build("data", nested(first.keys).get("data", {}))
    return replace(
        result,
        proposals=tuple(made.proposals),
        choices=(*choices, *first.choices),
        notes=(*result.notes, *made.left_out),
        specimens=first.specimens,
        view=View(reader.open_table(source), reader),
    )


def _as_text(source: Source | None) -> str | list[str] | None:
    """A path, or a list of them, as a command gives it."""
    if isinstance(source, list | tuple):
        return [os.fspath(each) for each in source]
    return os.fspath(source) if isinstance(source, str | os.PathLike) else None


def _grid_alone(request: Request) -> Grid | None:
    """The cells of a file in which no table was found, so that a front end can still show them."""
    with suppress(InputError):
        reader = build("data", request.quantities.without_units("data"))
        source = request.tables[0]
        source = getattr(reader, "path", None) if source is None else source
        if isinstance(source, str | os.PathLike):
            sheet = getattr(reader, "sheet", None)
            options = ReadOptions(sheet=sheet, decimal="point", all_rows_count=True)
            return next(OpenFile(as_path(source), as_path(source).name, options).grids())
    return None


def _check_again(stated: Keys, path: str | list[str], blank: Blank) -> Proposal:
    keys = nested(without(stated, "data.path") | {blank.key: BLANK})
    return Proposal("check", keys, path, "Choose, and check again", (blank,))


def _for_other_source(result: Checked, stated: Keys) -> Checked:
    """A source that reads no table of the user's leaves nothing to guess."""
    if result.error:
        return replace(result, problem=result.error)
    design = Proposal("design", nested(without(stated, "link")), title="For a design value")
    return replace(result, proposals=(design, Proposal("fit", nested(stated), title="To fit")))
