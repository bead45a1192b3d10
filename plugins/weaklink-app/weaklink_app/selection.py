"""The cells that the user has selected, and the corrections that can be made with them."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

from weaklink_app.fields import Form
from weaklink_app.uploads import id_of

# Entries begin with these if they hold a test's reason, or belong to the selection.
EXCLUDE, CELLS = "exclude:", "cells:"
_RUNS = {"a row": "down", "a column": "across"}
_RANGE = re.compile(r"([A-Z]{1,3})(\d+)(?::([A-Z]{1,3})(\d*))?")


class Selection:
    """The selected part of `Checked.cells`.

    ids: of the tests that it touches, each with the name of the entry that leaves it out.
    check_with: checks the file under another layout.
    """

    def __init__(self, form: Form, check: Any, check_with: Callable[[Path], Any]) -> None:
        self._form, self._check_with, self._sheet = form, check_with, check.cells
        self.range = form.add("cells", scope=CELLS)
        self.note = form.add("note", scope=CELLS, label="Reason or group", is_prose=True)
        self.runs = form.add("runs", scope=CELLS, label="A test is", options=_RUNS, preset="a row")
        self._address = self.range.text.upper()
        self.cells = self._part(self._address)
        if self.range.text and self.cells.empty:
            self.range.error = "Give cells of this sheet, as in B2:C20, or B2:C to its end."
        touched = check.cell_ids.loc[self.cells.index, self.cells.columns].stack().items()
        self.ids = {id: f"{EXCLUDE}{letter}{row}" for (row, letter), id in touched if id}
        layout, *others = (check.layout or {}).get("layouts") or [{"sheet": check.sheet}]
        # The cells of several files or sheets are shown joined, and no layout describes those.
        self.can_correct = not (others or check.curves)
        # With no fingerprint, a layout is taken literally.
        self._layout = {key: x for key, x in layout.items() if key not in ("file", "fingerprint")}

    def _part(self, address: str) -> Any:
        """The sheet's cells at an address such as B2:C20; none if it is not one."""
        if found := _RANGE.fullmatch(address):
            left, top, right, bottom = found.groups()
            if {left, right or left} <= {*self._sheet}:
                rows = slice(int(top), None if bottom == "" else int(bottom or top))
                return self._sheet.loc[rows, left : right or left]
        return self._sheet.iloc[:0]

    def _selected_share(self, address: str) -> float:
        part = self._part(address)
        rows, columns = part.index.isin(self.cells.index), part.columns.isin(self.cells.columns)
        return rows.sum() * columns.sum() / (part.size or 1)

    def changes(self, action: str) -> dict[str, str]:
        """The entries that a button under the sheet changes; none if a field lacks something."""
        reason, done = self.note.text, {x.name: "" for x in (self.range, self.note, self.runs)}
        if self.cells.empty or not (action == "exclude" or self.can_correct):
            return {}
        if action in ("exclude", "omit") and not reason:
            self.note.error = "Say why. The report gives the reason."
            return {}
        if action == "exclude":
            return done | dict.fromkeys(self.ids.values(), reason)
        # What was left out gives way to the user's word on the same cells.
        shares = [(x, self._selected_share(x["cells"])) for x in self._layout.get("left_out", ())]
        left_out = [x for x, share in shares if share == 0 or (action == "omit" and share < 1)]
        layout = self._layout | {"left_out": left_out}
        if action == "omit":
            left_out.append({"cells": self._address, "reason": reason})
        else:
            block = {"cells": self._address, "runs": _RUNS[self.runs.shown]}
            alone = {key: layout.get(key) for key in ("sheet", "separator")} | {"blocks": [block]}
            # The reader finds the block's header and units.
            if (tried := self._check_with(self._layout_file(alone))).layout is None:
                self.range.error = f"These cells cannot be read as tests. {tried.problem}"
                return {}
            (block,) = tried.layout["layouts"][0]["blocks"]
            if action == "add":
                layout = layout | _with_group(layout, block, reason)
            else:
                layout = alone | (_with_group({}, block, reason) if reason else {})
        return done | {f"{CELLS}data.layout": id_of(self._layout_file(layout))}

    def _layout_file(self, layout: dict[str, Any]) -> Path:
        text = yaml.safe_dump({"layouts": [layout]}, allow_unicode=True, sort_keys=False)
        return self._form.uploads.write(text, "layout.yaml")


def exclusions(form: Form, check: Any) -> dict[str, str]:
    """The entry that leaves out each test, by its id.

    Entries name cells, since an id may pass to another test when the columns' roles change.
    """
    names = [name for name in form.entered if name.startswith(EXCLUDE)]
    cells = check.cell_ids.stack().items() if names else ()
    by_name = {f"{EXCLUDE}{letter}{row}": id for (row, letter), id in cells}
    return {by_name[name]: name for name in names if by_name.get(name)}


def _with_group(layout: dict[str, Any], block: dict[str, Any], name: str) -> dict[str, Any]:
    """A layout's blocks and one more, each labelled as a group."""
    group = layout.get("group") or "group"
    blocks = [*layout.get("blocks", ()), block | {"labels": {group: name} if name else {}}]
    for number, each in enumerate(blocks):
        header, *others = each["names"].values()
        label = {group: f"Group {number + 1}" if others else header}
        blocks[number] = each | {"labels": label | each.get("labels", {})}
    # Its columns hold what the first block's do, and keep their own units.
    if len(block["names"]) == len(usual := blocks[0]["names"].values()):
        blocks[-1]["names"] = dict(zip(block["names"], usual, strict=True))
    return {"group": group, "blocks": blocks}
