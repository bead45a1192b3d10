"""The list of defects, with a menu of roles over each of its columns."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from weaklink.plugin import InputError, Sheet, read_sheet
from weaklink_app.fields import Form, as_list, menu
from weaklink_app.table import ShownColumn, ShownTable, corrections, unit_menu

ROLE = "defect role:"
ROLES = {
    "id": "Specimen's name",
    "position": "Position of the defect",
    "measurement": "Measurement",
    "unused": "Not used",
}
# The key that names the column of each role, of which a list has one.
_KEYS = {"id": "data.defect_id", "position": "data.defect_position"}


class DefectList:
    """The columns of a list of defects. The user's choice of a role overrides the proposed keys."""

    def __init__(self, form: Form, sheet: Sheet) -> None:
        self._form, self.sheet = form, sheet
        self.headers = sheet.unique_columns
        chosen = corrections(form, ROLE, self.headers).items()
        self._chosen = {header: role for header, role in chosen if role in ROLES}

    @classmethod
    def read(cls, form: Form, tests: Path, keys: Mapping[str, Any]) -> "DefectList | None":
        """Open the list that the keys name. None if there is none, or if the check refuses it."""
        file, sheet = keys.get("data.defects"), keys.get("data.defects_sheet")
        if not (file or sheet):
            return None
        found = _read_list(
            file or tests, sheet, keys.get("data.decimal"), keys.get("data.encoding")
        )
        return None if found is None else cls(form, found)

    @property
    def column_keys(self) -> dict[str, str]:
        return {_KEYS[role]: header for header, role in self._chosen.items() if role in _KEYS}

    def covariate_keys(self, keys: Mapping[str, Any]) -> dict[str, list[str]]:
        """The covariates of these keys, with the measurements that the user has chosen."""
        names = as_list(keys.get("data.covariates"))
        kept = [name for name in names if self._header(name) not in self._chosen]
        added = [header for header, role in self._chosen.items() if role == "measurement"]
        if kept == names and not added:
            return {}
        # Without any measurement, it is the number of defects that counts.
        if not (added or any(map(self._header, kept)) or "count" in kept):
            added = ["count"]
        return {"data.covariates": [*kept, *added]}

    def table(self, keys: Mapping[str, Any]) -> ShownTable:
        form, sheet, roles, named = self._form, self.sheet, self._roles(keys), []
        for header in self.headers:
            preset = roles.get(header, "unused")
            role = form.add(ROLE + header, label=header, options=menu(ROLES), preset=preset)
            if preset in _KEYS:
                role.text = ""  # A list needs this column, until another is given its role.
            unit = unit_menu(form, header, role.shown, sheet.unit(header))
            named.append(ShownColumn(header, header, role, unit))
        cells = pd.DataFrame({each: sheet.peek(each) for each in self.headers}, index=sheet.rows)
        return ShownTable(named, ROLES, cells, cells.map(lambda _: "specimen"))

    def _roles(self, keys: Mapping[str, Any]) -> dict[str | None, str]:
        """The role of each column that these keys name, by its header."""
        roles = {self._header(name): "measurement" for name in as_list(keys.get("data.covariates"))}
        roles[self._header(keys.get(_KEYS["id"], keys.get("data.id", "specimen")))] = "id"
        roles[self._header(keys.get(_KEYS["position"], "position"))] = "position"
        return roles

    def _header(self, name: str | None) -> str | None:
        headers = self.sheet.matches(name) if name else []
        return headers[0] if len(headers) == 1 else None


def displaced(entered: Mapping[str, str], changes: Mapping[str, str]) -> list[str]:
    """The menus whose role these changes give to another column."""
    taken = {role for name, role in changes.items() if name.startswith(ROLE) and role in _KEYS}
    return [name for name, role in entered.items() if name.startswith(ROLE) and role in taken]


@lru_cache(maxsize=4)
def _read_list(
    file: Path, sheet: str | None, decimal: str | None, encoding: str | None
) -> Sheet | None:
    try:
        return read_sheet(
            file, sheet=sheet, decimal=decimal, encoding=encoding, expect=["position"]
        )
    except InputError:
        return None
