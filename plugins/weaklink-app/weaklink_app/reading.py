"""The file of tests, as `weaklink.check` reads it under what the user has said of it."""

import json
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

import weaklink
from weaklink.plugin import Proposal, registered
from weaklink_app.defects import DefectList
from weaklink_app.fields import BLANK, Form, FormField, menu
from weaklink_app.selection import CELLS, exclusions
from weaklink_app.table import ROLE, UNIT, corrections

# Other controls than a plain field set these keys, as the roles' menus do theirs.
_SET_ELSEWHERE = ("path", "sheet", "dimensions", "units", "row_zone", "exclude")
ALL_SHEETS = "All sheets"
_OF_DEFECTS = ("defects", "defect_id", "defect_position")


class Reading:
    """The keys that read the file. `refine` adds some and checks the file again."""

    def __init__(self, form: Form, file: Path) -> None:
        self._form, self.file = form, file
        self.keys: dict[str, Any] = {}
        self._roles: dict[str, str] = {}
        self.refine([])
        self.sheet = self._choose_sheet()
        self.corrected = form.add("data.layout", Path, CELLS)
        self.defects = form.add("data.defects", Path)
        table = registered("data")["table"]
        own = table.__dataclass_fields__.keys() - {*_SET_ELSEWHERE, *_OF_DEFECTS, *self.check.roles}
        self.settings = list(form.add_keys(table, "data", only=own).values())
        form.fields["data.where"].kinds = (dict[str, str],)  # A label such as 1.10 is no number.
        if self.corrected.file:
            self.settings.remove(form.fields["data.layout"])
        self.refine([self.sheet, self.defects, *self.settings, self.corrected])

        headers = list(self.check.table["column"])
        self._roles = corrections(form, ROLE, headers)
        self.defect_list = DefectList.read(form, file, self.keys)
        if self.defect_list:
            headers += self.defect_list.headers
            self.keys |= self.defect_list.column_keys
        if stated_units := corrections(form, UNIT, headers):
            self.keys["data.units"] = stated_units
        self.refine([])
        if self.defect_list:
            self.keys |= self.defect_list.covariate_keys(self.proposed_keys)
            self.refine([])
        self.choices = [
            form.add(
                each.key,
                scope="choice:",
                hint=each.meaning,
                options=menu(each.options),
                preset=each.options[0] if each in self.check.choices else BLANK,
            )
            for each in (*self.check.choices, *self._open_questions())
            if each.key != self.sheet.key
        ]
        self.refine(self.choices)
        self.excluded = exclusions(form, self.check)
        if reasons := {id: form.entered[name] for id, name in self.excluded.items()}:
            self.keys["data.exclude"] = (self.proposed_keys.get("data.exclude") or {}) | reasons
        chosen = {each.key for each in self.choices}
        self.settings = [each for each in self.settings if each.key not in chosen]
        for each in self.settings:
            if each.key == "data.defects_sheet" and not self.defects.file:
                each.options = menu(self.check.sheets)

    def _choose_sheet(self) -> FormField:
        """The menu of a workbook's sheets: each alone, all, and any that the check would join."""
        options, preset = menu(self.check.sheets), self.check.sheet or BLANK
        if len(options) > 1:
            proposed = self.proposed_keys.get("data.sheet", preset)
            preset = ALL_SHEETS if proposed == "all" else proposed
            options |= (menu([preset]) if isinstance(preset, list) else {}) | {ALL_SHEETS: "all"}
        return self._form.add("data.sheet", options=options, preset=preset)

    def refine(self, fields: Iterable[FormField]) -> None:
        for key, value in self._form.values(fields).items():
            # A choice of one column's unit must not undo what was said of the others.
            self.keys[key] = value | self.keys.get(key, {}) if isinstance(value, dict) else value
        self.check = _checked(self.file, json.dumps([self.keys, self._roles], default=str))

    def check_with(self, layout: Path) -> Any:
        """The check of the file under another layout, with nothing said of its columns."""
        keys = {
            key: self.keys[key] for key in ("data.decimal", "data.encoding") if key in self.keys
        }
        return _checked(self.file, json.dumps([keys | {"data.layout": str(layout)}, {}]))

    @property
    def proposed_keys(self) -> dict[str, Any]:
        """The user's keys, with those that the check's first proposal adds."""
        return self.keys | (self.check.proposals[0].dotted if self.check.proposals else {})

    def _open_questions(self) -> list[Any]:
        """The blanks that must be filled before anything is proposed, and have no other menu."""
        again = (each for each in self.check.proposals if each.task == "check")
        blanks = (blank for each in again for blank in each.blanks)
        return [each for each in blanks if each.key.removeprefix("data.") not in self.check.roles]


@lru_cache(maxsize=24)
def _checked(file: Path, arguments: str) -> Any:
    keys, roles = json.loads(arguments)
    return weaklink.check(file, roles=roles, **Proposal("check").filled(keys).keys)
