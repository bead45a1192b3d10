"""`task=check`: what a table's columns probably hold, and the commands that suit it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from weaklink.analyses.cautions.fit_cautions import data_cautions
from weaklink.errors import BLANK, InputError
from weaklink.model.data.identifiability import check_identifiable
from weaklink.reading.sheet import Source
from weaklink.registry.discovery import build
from weaklink.specimens.opening import read_rows
from weaklink.specimens.roles import find_roles
from weaklink.specimens.table import Table
from weaklink.tasks.check.as_read import model_lines, specimen_lines
from weaklink.tasks.check.result import Checked
from weaklink.tasks.check.stated import Keys, stated_keys, without
from weaklink.tasks.check.suggestions import Suggestions
from weaklink.tasks.check.surveying import surveyed
from weaklink.tasks.check.trial import Trials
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
        lead = "The commands below mend this" if result.proposals else "Error"
        self.headline = f"{lead}: {error}"
        self.add_note("\n".join([*self.before, *self.after]))

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


def checked(request: Request, roles: Mapping[str, str]) -> Checked:
    result = _as_typed(request)
    try:
        return _with_suggestions(result, request, roles)
    except InputError as error:
        return replace(result, error=result.error or error, problem=error)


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
    if isinstance(table, str | os.PathLike) and defects is None:
        stated["data.path"], table = os.fspath(table), None
    source = stated.get("data.path") if table is None else table
    if ("data" in stated and stated["data"] != Table.name) or source is None:
        return _for_other_source(result, stated)
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else BLANK
    reader = build("data", request.quantities.without_units("data"))
    try:
        sheet = reader.open_table(source)
    except InputError as error:
        if not (error.key and (options := error.options)):
            raise
        blank = Blank(error.key, error.problem, tuple(options))
        return replace(result, error=error, proposals=(_check_again(stated, path, blank),))
    survey = surveyed(sheet, stated, roles)
    result = replace(result, survey=survey, notes=result.notes or sheet.notes)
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
    return replace(
        result,
        proposals=tuple(made.proposals),
        choices=first.choices,
        notes=(*result.notes, *made.left_out),
        specimens=first.specimens,
        left_out_rows=_left_out_rows(first.keys, source),
    )


def _left_out_rows(keys: Keys, source: Source) -> list[int]:
    """Those that `data.where` or `data.repeats` leave out."""
    if not keys.keys() & {"data.where", "data.repeats"}:
        return []
    table = build("data", nested(keys).get("data", {}))
    sheet = table.open_table(source)
    kept = read_rows(table, sheet, find_roles(table, sheet, False, False)).sheet
    return sorted({*sheet.rows.tolist()} - {*kept.rows.tolist()})


def _check_again(stated: Keys, path: str, blank: Blank) -> Proposal:
    keys = nested(without(stated, "data.path") | {blank.key: BLANK})
    return Proposal("check", keys, path, "Choose, and check again", (blank,))


def _for_other_source(result: Checked, stated: Keys) -> Checked:
    """A source that reads no table of the user's leaves nothing to guess."""
    if result.error:
        return replace(result, problem=result.error)
    design = Proposal("design", nested(without(stated, "link")), title="For a design value")
    return replace(result, proposals=(design, Proposal("fit", nested(stated), title="To fit")))
