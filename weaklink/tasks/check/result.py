"""What a check found, as data for a program and as lines for the terminal."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pandas as pd

from weaklink import units
from weaklink.caution import Caution
from weaklink.errors import BLANK, InputError
from weaklink.model.data.specimens import Specimens
from weaklink.reading.addresses import letters_of
from weaklink.reading.grid import counted
from weaklink.reading.layout.detector import Curve
from weaklink.reading.layout.saving import as_data
from weaklink.report.wording import columns, shortened
from weaklink.specimens.guessing.roles import RIG_KEYS, ROLES
from weaklink.tasks.as_read import left_out_table
from weaklink.tasks.check.survey import Survey
from weaklink.tasks.check.view import View
from weaklink.tasks.proposal import Blank, Proposal, shell_word
from weaklink.tasks.result import Result

TABLE_COLUMNS = ["column", "role", "unit", "reason"]
MOST_LEFT_OUT = 12


@dataclass(frozen=True, eq=False, repr=False)
class Checked(Result):
    """Its `table` has each column's role and unit, and the reason.

    proposals: the suggested runs, the design value's first. `commands` are their command lines.
    choices: keys that the proposals have set to the first of their options, where the table could
        be read in another way too.
    error: why the keys as typed do not suffice, if they do not.
    problem: why nothing can be suggested, if nothing can.
    notes: what was skipped or assumed. specimens: as the first proposal reads them.
    """

    # Every role that a column can have, with a label in plain words.
    roles: ClassVar = ROLES

    proposals: tuple[Proposal, ...] = ()
    choices: tuple[Blank, ...] = ()
    error: InputError | None = None
    problem: InputError | None = None
    notes: Sequence[str] = ()
    specimens: Specimens | None = None
    survey: Survey | None = None
    as_typed: Sequence[str] = ()
    view: View = field(default_factory=View)

    def __post_init__(self) -> None:
        super().__post_init__()
        guesses = self.survey.guesses if self.survey else ()
        rows = [(each.header, each.role, each.column.unit or "", each.reason) for each in guesses]
        sheet = self.view.sheet
        tables = {
            "columns": pd.DataFrame(rows, columns=TABLE_COLUMNS),
            "left_out": left_out_table([] if sheet is None else [sheet.reading.account]),
        }
        object.__setattr__(self, "tables", tables)
        object.__setattr__(self, "lines", [*self.findings, *self.advice])

    @property
    def commands(self) -> list[str]:
        return [each.command for each in self.proposals]

    @property
    def count(self) -> int | None:
        """How many specimens the first proposal reads."""
        return None if self.specimens is None else len(self.specimens)

    @property
    def length_unit(self) -> str | None:
        """That of a bare number among the loading's keys, if the table settles it."""
        if self.specimens is not None and self.specimens.length_unit:
            return self.specimens.length_unit
        lengths = self.survey.having(*RIG_KEYS, "position") if self.survey else ()
        given = {
            each.column.unit for each in lengths if units.kind_of(each.column.unit) == "length"
        }
        return given.pop() if len(given) == 1 else None

    @property
    def cells(self) -> pd.DataFrame:
        """The file's first rows as text, labelled as a spreadsheet would label them.

        For several files or sheets, it is the table into which they were joined.
        """
        return self.view.cells

    @property
    def cell_kinds(self) -> pd.DataFrame:
        """For each of `cells`: specimen, excluded, header, group, left_out, guessed or ""."""
        return self.view.kinds_and_ids[0]

    @property
    def cell_ids(self) -> pd.DataFrame:
        """For each of `cells`, the id by which `data.exclude` knows its specimen; else ""."""
        return self.view.kinds_and_ids[1]

    @property
    def layout(self) -> dict[str, Any] | None:
        """What layout.yaml would hold. `data.layout` takes it as a YAML file."""
        sheet = self.view.sheet
        return None if sheet is None else as_data(sheet.reading.account.layouts)

    @property
    def curves(self) -> list[Curve]:
        """The load curves from which the specimens were made, if any."""
        return [] if self.view.sheet is None else list(self.view.sheet.reading.curves)

    @property
    def row_kinds(self) -> dict[int, str]:
        """For each row of `cells`: "header", "specimen", "skipped", or "left_out" by a key."""
        kinds = {"specimen": "specimen", "excluded": "left_out", "header": "header"}
        rows = zip(self.cell_kinds.index, self.cell_kinds.to_numpy().tolist(), strict=True)
        return {at: next((kinds[x] for x in kinds if x in row), "skipped") for at, row in rows}

    @property
    def left_out_rows(self) -> list[int]:
        return [row for row, kind in self.row_kinds.items() if kind == "left_out"]

    @property
    def letters(self) -> dict[str, str]:
        """The column of `cells` under each header. One that the layout gave has none."""
        if self.survey is None:
            return {}
        sheet = self.survey.sheet
        in_turn = map(letters_of, range(len(sheet.columns)))
        pairs = zip(sheet.columns, sheet.letters if sheet.reading.part else in_turn, strict=True)
        return {header: letter for header, letter in pairs if letter}

    @property
    def sheets(self) -> tuple[str, ...]:
        """The names of a workbook's sheets."""
        if self.survey:
            return self.survey.sheet.grid.sheet_names
        asked = self.error.options if self.error and self.error.key == "data.sheet" else ()
        return tuple(map(str, asked))

    @property
    def sheet(self) -> str | None:
        return self.survey.sheet.grid.sheet if self.survey else None

    @property
    def _lines(self) -> list[str]:
        refusal = self.problem or (None if self.specimens else self.error)
        return [*self.findings, *([f"Not ready: {refusal}"] if refusal else []), *self.advice]

    @property
    def findings(self) -> list[str]:
        rows = [[shortened(row[0], 40), *row[1:]] for row in self.table.to_numpy().tolist()]
        # Without places of failure there is one zone, and nothing to say of it.
        is_placed = self.specimens is None or self.specimens.placed
        notes = [x for x in self.notes if is_placed or not re.search(r"\bzones?\b|strength_at", x)]
        left_out = [
            ["", shortened(f"{sheet} {cells}".strip(), 40), why + " (a guess)" * (not proven)]
            for _, sheet, cells, why, proven in self.tables["left_out"].to_numpy()[:MOST_LEFT_OUT]
            if not self.curves
        ]
        parts = [
            columns([TABLE_COLUMNS, *rows]) if rows else [],
            self.as_typed,
            ["Skipped or assumed:", *(f"  - {note}" for note in notes)] if notes else [],
            ["Numbers that are no specimen's:", *columns(left_out)] if left_out else [],
            [f"Warning: {each}" for each in self.warnings if not self._is_mended(each)],
        ]
        return [line for part in parts if part for line in (*part, "")]

    def _is_mended(self, caution: Caution) -> bool:
        """Whether it is about a column that the first command puts to use."""
        is_of_column = caution.code.startswith(("pooled_", "unused_"))
        return (
            is_of_column and self.specimens is not None and caution not in self.specimens.cautions
        )

    @property
    def advice(self) -> list[str]:
        return list(self._advice())

    def _advice(self) -> Iterator[str]:
        for each in self.choices:
            taken, *others = (shell_word(each.key, option) for option in each.options)
            rest = f", and not {' or '.join(others)}" if others else ""
            yield f"{each.meaning[:1].upper()}{each.meaning[1:]} The commands have {taken}{rest}."
        blanks: dict[str, Blank] = {}
        for each in (blank for run in self.proposals for blank in run.blanks):
            blanks.setdefault(each.key, each)
        if blanks:
            yield f"Only you know what goes in place of each {BLANK}:"
            yield from columns([[key, self._explained(each)] for key, each in blanks.items()])
        if any(key.startswith("loading.") for key in blanks) and not self.length_unit:
            yield "Give each length with its unit, as in 40mm."
        if self.proposals and "data.group" in self.proposals[0].dotted:
            yield "Leave out data.group only if you will use this very mixture of the groups."
        first = self.proposals[0] if self.proposals else None
        if first and first.task == "design" and not {"content", "confidence"} & {*first.keys}:
            yield "A design value is the 5% value at 75% confidence, or add design=b_basis."
        if self.count:
            yield f"These commands read {counted(self.count, 'specimen')}."
        for run in self.proposals:
            yield from (f"{run.title}:", f"  {run.command}")

    def _explained(self, blank: Blank) -> str:
        if not blank.options:
            return blank.meaning
        runs = self.proposals[::-1] if blank.key == "loading" else ()
        own = {run.dotted.get(blank.key): run for run in runs}
        shown = [shell_word("", x).replace("=", "", 1) for x in blank.options if x not in own]
        lines = [f"{blank.meaning} One of: {', '.join(shown)}."]
        for name in (each for each in blank.options if each in own):
            first, its = own[BLANK].dotted, own[name].dotted
            more = [f"{key}={BLANK}" for key in its if key not in first and its[key] == BLANK]
            only_more = first.keys() | {x.partition("=")[0] for x in more} == its.keys()
            how = f"with {' '.join(more)} added" if more and only_more else "by its own command"
            lines.append(f"Or {name}, {how}.")
        return " ".join(lines)
