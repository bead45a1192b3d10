"""A file as the page shows it: its cells, and the menus over its columns."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from weaklink.plugin import InputError, units
from weaklink_app.fields import Form, FormField, menu

ROLE, UNIT = "role:", "unit:"
MOST_ROWS, MOST_COLUMNS = 200, 100
_LENGTHS = "position span inner_span width depth thickness diameter side"
# The kinds of unit to offer under each role.
UNITS: dict[str, tuple[Any, ...]] = {
    "strength": ("stress", "force"),
    "load": ("force",),
    "area": ("area",),
    "rate": ("stress_rate", "force_rate"),
    **dict.fromkeys(["ramp_time", "held_for"], ("time",)),
    **dict.fromkeys([*_LENGTHS.split(), "support_diameter", "load_diameter"], ("length",)),
}


@dataclass(frozen=True)
class ShownColumn:
    """A column on the page. Outside the table it has no header; if derived, it has no letter."""

    letter: str | None
    header: str | None = None
    role: FormField | None = None
    unit: FormField | None = None
    reason: str = ""
    by_zone: bool = False

    @property
    def used(self) -> bool:
        return self.by_zone or (self.role is not None and self.role.shown != "unused")


class ShownTable:
    """A sheet with the menus over its columns.

    named: the columns that have menus. roles: the label of each role that these offer.
    cells: by row number and letter. kinds: what each of them is, as `Checked.cell_kinds` says.
    """

    def __init__(
        self,
        named: list[ShownColumn],
        roles: Mapping[str, str],
        cells: pd.DataFrame,
        kinds: pd.DataFrame,
    ) -> None:
        self.named, self.roles, self._cells, self._kinds = named, roles, cells, kinds
        by_letter = {each.letter: each for each in named}
        every = [by_letter.get(letter, ShownColumn(letter)) for letter in cells.columns]
        self.columns = [each for n, each in enumerate(every) if n < MOST_COLUMNS or each.used]
        self.made = [each for each in named if each.letter is None]
        self.groups = [each for each in named if each.role and each.role.shown == "group"]
        self.ungrouped = [each for each in named if not each.used]
        self.error = ""
        self.faulty_header: str | None = None
        self.faulty_rows: tuple[int, ...] = ()

    @classmethod
    def of_tests(cls, form: Form, check: Any, proposed_units: Mapping[str, str]) -> "ShownTable":
        named, read = [], check.specimens
        for _, header, guess, unit, reason in check.table.itertuples():
            role = form.add(ROLE + header, label=header, options=menu(check.roles), preset=guess)
            units_offered = unit_menu(form, header, role.shown, proposed_units.get(header, unit))
            # Columns NAME_1 to NAME_r are read as one covariate, though none of them has a role.
            is_read = read is not None and header not in read.unused_columns
            by_zone = is_read and guess == "unused" and header.startswith(read.covariate_names)
            letter = check.letters.get(header)
            named.append(ShownColumn(letter, header, role, units_offered, reason, by_zone))
        return cls(named, check.roles, check.cells, check.cell_kinds)

    def mark(self, error: InputError, message: str) -> None:
        self.error, self.faulty_header, self.faulty_rows = message, error.column, error.rows

    def rows(self) -> Iterator[tuple[int, list[tuple[ShownColumn, str, str]]]]:
        """Each row's number, and each cell's column, text and kind."""
        letters = [each.letter for each in self.columns]
        texts, kinds = (each[letters].to_numpy().tolist() for each in (self._cells, self._kinds))
        for place, number in enumerate(self._cells.index):
            needs_a_look = "specimen" not in kinds[place] or number in self.faulty_rows
            if place < MOST_ROWS or needs_a_look:
                yield number, list(zip(self.columns, texts[place], kinds[place], strict=True))

    @property
    def kinds(self) -> set[str]:
        return set(self._kinds.to_numpy().flat)

    @property
    def is_cut(self) -> bool:
        return len(self._cells) > MOST_ROWS or self._cells.shape[1] > MOST_COLUMNS


def corrections(form: Form, prefix: str, headers: Iterable[str]) -> dict[str, str]:
    """The menus of roles or of units that the user has changed, by header."""
    return {each: text for each in headers if (text := form.entered.get(prefix + each))}


def unit_menu(form: Form, header: str, role: str, stated: str | None) -> FormField | None:
    """The menu of a column's unit; None if it has no unit and its role needs none."""
    usual = [name for kind in UNITS.get(role, ()) for name in units.names(kind)]
    options = menu(filter(None, [stated, *usual]))
    return (
        form.add(UNIT + header, label=header, options=options, preset=stated) if options else None
    )
