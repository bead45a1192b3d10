"""The file as the page shows it: its cells, and the menus over its columns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from weaklink.plugin import InputError, units
from weaklink_app.fields import Field, Form, menu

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
class Column:
    """A column outside the table has no header, and one made by reshaping has no letter."""

    letter: str | None
    header: str | None = None
    role: Field | None = None
    unit: Field | None = None
    reason: str = ""

    @property
    def used(self) -> bool:
        return self.role is not None and self.role.shown != "unused"


class Table:
    def __init__(self, form: Form, check: Any) -> None:
        self._check = check
        self.named = [_column(form, check, each) for each in check.table.itertuples()]
        by_letter = {each.letter: each for each in self.named}
        every = [by_letter.get(letter, Column(letter)) for letter in check.cells.columns]
        self.columns = [each for n, each in enumerate(every) if n < MOST_COLUMNS or each.used]
        self.made = [each for each in self.named if each.letter is None]
        self.groups = [each for each in self.named if each.role and each.role.shown == "group"]
        self.ungrouped = [each for each in self.named if not each.used]
        self.error = ""
        self.faulty_header: str | None = None
        self.faulty_rows: tuple[int, ...] = ()

    def is_unused(self, column: Column) -> bool:
        """Cells under no menu may have been gathered into a column that has one."""
        return not column.used and (column.role is not None or not self.made)

    def mark(self, error: InputError, message: str) -> None:
        self.error, self.faulty_header, self.faulty_rows = message, error.column, error.rows

    def rows(self) -> Iterator[tuple[int, str, list[str]]]:
        """Each one's number, kind and cells: the first rows, and any later that need a look."""
        cells, kinds = self._check.cells, self._check.row_kinds
        shown = cells[[each.letter for each in self.columns]]
        for place, (number, *texts) in enumerate(shown.itertuples()):
            kind = kinds.get(number, "skipped")
            is_repeat = kind == "header" and place == 0 and not self.made
            stands_out = kind == "skipped" or number in self.faulty_rows
            if any(texts) and not is_repeat and (place < MOST_ROWS or stands_out):
                yield number, kind, texts

    @property
    def skipped(self) -> int:
        return sum(kind == "skipped" for _, kind, _ in self.rows())

    @property
    def is_cut(self) -> bool:
        return len(self._check.cells) > MOST_ROWS or self._check.cells.shape[1] > MOST_COLUMNS


def corrections(form: Form, prefix: str, headers: list[str]) -> dict[str, str]:
    """The menus of roles or of units that the user has changed, by header."""
    return {each: text for each in headers if (text := form.entered.get(prefix + each))}


def _column(form: Form, check: Any, row: Any) -> Column:
    header, letter = row.column, check.letters.get(row.column)
    role = form.add(ROLE + header, label=header, options=menu(check.roles), preset=row.role)
    usual = [name for kind in UNITS.get(role.shown, ()) for name in units.names(kind)]
    if not (options := menu(dict.fromkeys(filter(None, [row.unit, *usual])))):
        return Column(letter, header, role, None, row.reason)
    unit = form.add(UNIT + header, label=header, options=options, preset=row.unit)
    return Column(letter, header, role, unit, row.reason)
