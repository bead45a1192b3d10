"""What a check found, as data for a program and as lines for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from weaklink import units
from weaklink.errors import BLANK, InputError
from weaklink.model.data.specimens import Specimens
from weaklink.reading.grid import as_text, column_letters, counted
from weaklink.reading.sheet import Sheet
from weaklink.report.wording import columns, shortened
from weaklink.specimens.guessing.roles import RIG_KEYS, ROLES
from weaklink.tasks.check.survey import Survey
from weaklink.tasks.proposal import Blank, Proposal, shell_word
from weaklink.tasks.result import Result

TABLE_COLUMNS = ["column", "role", "unit", "reason"]
MOST_ROWS = 500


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
    left_out_rows: Sequence[int] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        guesses = self.survey.guesses if self.survey else ()
        rows = [(each.header, each.role, each.column.unit or "", each.reason) for each in guesses]
        object.__setattr__(self, "tables", {"columns": pd.DataFrame(rows, columns=TABLE_COLUMNS)})
        object.__setattr__(self, "lines", [*self.findings, *self.advice])

    @property
    def commands(self) -> list[str]:
        return [each.command for each in self.proposals]

    @property
    def count(self) -> int | None:
        """Of the specimens that the first proposal reads."""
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
    def _sheet(self) -> Sheet | None:
        return self.survey.sheet if self.survey else None

    @property
    def cells(self) -> pd.DataFrame:
        """The file's first rows as text, labelled as a spreadsheet would label them."""
        if self._sheet is None:
            return pd.DataFrame()
        grid = self._sheet.grid
        rows = grid.rows[:MOST_ROWS]
        width = max(map(len, rows), default=0)
        texts = [[*map(as_text, row), *[""] * (width - len(row))] for row in rows]
        cells = pd.DataFrame(texts, index=grid.numbers[:MOST_ROWS], dtype=object)
        return cells.rename(columns=lambda index: column_letters(index + 1))

    @property
    def row_kinds(self) -> dict[int, str]:
        """For each row of `cells`: "header", "specimen", "skipped", or "left_out" by a key."""
        if (sheet := self._sheet) is None:
            return {}
        kinds = dict.fromkeys(sheet.rows.tolist(), "specimen")
        kinds |= dict.fromkeys(self.left_out_rows, "left_out")
        kinds |= dict.fromkeys(sheet.header_rows, "header")
        return {row: kinds.get(row, "skipped") for row in self.cells.index}

    @property
    def letters(self) -> dict[str, str]:
        """The column of `cells` under each header. One that the layout gave has none."""
        if (sheet := self._sheet) is None:
            return {}
        pairs = zip(sheet.columns, sheet.letters, strict=True)
        return {header: letter for header, letter in pairs if letter}

    @property
    def sheets(self) -> tuple[str, ...]:
        """The names of a workbook's sheets."""
        if self.error and self.error.key == "data.sheet":
            return tuple(map(str, self.error.options))
        return () if self._sheet is None else self._sheet.grid.sheet_names

    @property
    def sheet(self) -> str | None:
        return None if self._sheet is None else self._sheet.grid.sheet

    @property
    def _lines(self) -> list[str]:
        refusal = self.problem or self.error
        return [*self.findings, *([f"Not ready: {refusal}"] if refusal else []), *self.advice]

    @property
    def findings(self) -> list[str]:
        rows = [[shortened(row[0], 40), *row[1:]] for row in self.table.to_numpy().tolist()]
        parts = [
            columns([TABLE_COLUMNS, *rows]) if rows else [],
            self.as_typed,
            ["Skipped or assumed:", *(f"  - {note}" for note in self.notes)] if self.notes else [],
            [f"Warning: {each}" for each in self.warnings],
        ]
        return [line for part in parts if part for line in (*part, "")]

    @property
    def advice(self) -> list[str]:
        return list(self._advice())

    def _advice(self) -> Iterator[str]:
        for each in self.choices:
            taken, *others = (shell_word(each.key, option) for option in each.options)
            yield f"{each.meaning} The commands have {taken}, and not {' or '.join(others)}."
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
