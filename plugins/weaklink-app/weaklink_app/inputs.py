"""All that the user has entered, as one value. Every question, and so every answer, follows."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from weaklink_app import defects
from weaklink_app.fields import Form
from weaklink_app.questions import Tests
from weaklink_app.reading import Reading
from weaklink_app.selection import CELLS, EXCLUDE
from weaklink_app.table import ROLE
from weaklink_app.uploads import Uploads

MOST_MENDED = 0.2
_SOURCE = ("data.path", "data.sheet")
# A sheet's columns may not be found without these.
_OPENING = ("data.header_row", "data.decimal", "data.encoding", "data.layout")
# An entry's name says how far it holds: for these rows, for these tests, or for any tests.
_OF_THE_ROWS = ("data.last_row", EXCLUDE, CELLS)
_OF_THE_WORKBOOK = ("loading", "material", "zones.", "prior.", "data.defects")
_OF_ANY_TESTS = ("level", "design.content", "design.confidence", "report.", "accept.")


class Inputs:
    """The text of each field by its name. It never changes; `changed` makes another."""

    def __init__(self, entered: Mapping[str, str], uploads: Uploads) -> None:
        self.entered = {name: text for name, text in entered.items() if text}
        self._uploads = uploads

    @property
    def file(self) -> Path | None:
        return self._uploads.get(self.entered.get("data.path", ""))

    def new_form(self) -> Form:
        return Form(self.entered, self._uploads)

    @cached_property
    def tests(self) -> Tests | None:
        return Tests(self.new_form(), self.file) if self.file else None

    def changed(self, changes: Mapping[str, str]) -> "Inputs":
        entered, changes = self.entered, dict(changes)
        source = {name: changes[name] for name in _SOURCE if name in changes}
        if any(text != entered.get(name, "") for name, text in source.items()):
            entered = self._carried_over(Inputs(entered | source, self._uploads))
        if grouped := changes.pop("group_by", None):
            changes[ROLE + grouped] = "group"
        displaced = defects.displaced(entered, changes)
        kept = {name: text for name, text in entered.items() if name not in displaced}
        return Inputs(kept | changes, self._uploads)

    def _carried_over(self, new: "Inputs") -> dict[str, str]:
        """The entries that still hold for another file or sheet.

        A mended file keeps all of them. No other may be read by what was said of an earlier one.
        """
        if self.file is None or new.file is None or "example" in self.entered:
            return self._entries_starting(*_OF_ANY_TESTS)
        was, now = self._unaided_check(self.file), new._unaided_check(new.file)
        if len(was.table) and _columns(was) == _columns(now):
            if self.file != new.file and _is_mended(was, now):
                return self.entered
            dropped = self._entries_starting(*_OF_THE_ROWS)
            return {name: text for name, text in self.entered.items() if name not in dropped}
        if self.file != new.file:
            return self._entries_starting(*_OF_ANY_TESTS)
        # A length that was typed with no unit is in the sheet's own.
        in_one_unit = was.length_unit in (None, now.length_unit)
        return self._entries_starting("data.path", *_OF_ANY_TESTS, *_OF_THE_WORKBOOK * in_one_unit)

    def _entries_starting(self, *starts: str) -> dict[str, str]:
        return {name: text for name, text in self.entered.items() if name.startswith(starts)}

    def _unaided_check(self, file: Path) -> Any:
        """The sheet's own columns and units, before any of the user's corrections."""
        return Reading(Form(self._entries_starting(*_SOURCE, *_OPENING), self._uploads), file).check


def _columns(check: Any) -> list[list[str]]:
    return check.table[["column", "unit"]].to_numpy().tolist()


def _is_mended(was: Any, now: Any) -> bool:
    """Whether two files have the same rows, of which few have changed."""
    if was.count not in (None, now.count) or not was.cells.index.equals(now.cells.index):
        return False
    return (was.cells != now.cells.reindex_like(was.cells)).any(axis=1).mean() <= MOST_MENDED
