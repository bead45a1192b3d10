"""One specimen to predict, typed in. It becomes the small files that task=predict reads."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from weaklink_app.fields import BLANK, Form, FormField, menu
from weaklink_app.fitted import Fitted

SCOPE = "specimen:"
NAME, NO_DEFECTS = "typed in", "none"


class TypedSpecimen:
    """A field for each covariate of a fit, and for each column of its list of defects."""

    def __init__(self, form: Form, fit: Fitted) -> None:
        self._form, self._fit = form, fit
        self._labels = [self._add(name, options=menu(each)) for name, each in fit.levels.items()]
        self._numbers = [
            self._add(name, hint=f"One number for each zone: {count} as tested." * (count > 1))
            for name, count in fit.numbers.items()
        ]
        self._defects = [
            self._add(name, label=f"{name.capitalize()} of each defect", preset=None)
            for name in (() if fit.defects is None else ("position", *fit.defects))
        ]
        for each in self._defects[:1]:
            each.hint, each.preset = f"As in 300, 1250; or {NO_DEFECTS}.", BLANK
        self.fields = [*self._labels, *self._numbers, *self._defects]

    def _add(self, name: str, **details: Any) -> FormField:
        details = {"label": name, "preset": BLANK, "unit": self._fit.units.get(name)} | details
        return self._form.add(SCOPE + name, **details)

    def keys(self) -> dict[str, Any]:
        """The keys that name the written files. A field whose text is wrong gets its error."""
        row: dict[str, Any] = {_header(each): each.shown for each in self._labels}
        for each in self._numbers:
            name, values = each.key.removeprefix(SCOPE), _numbers(each)
            if self._fit.numbers[name] > 1:
                row |= {f"{name}_{zone}": value for zone, value in enumerate(values, 1)}
            elif values[1:]:
                each.refuse("Give one number.")
            else:
                row[_header(each)] = next(iter(values), "")
        listed = {_header(each): _numbers(each) for each in self._defects}
        for each, values in zip(self._defects, listed.values(), strict=True):
            if len(values) != (count := len(listed[_header(self._defects[0])])):
                each.refuse(f"Give a number for each position: {count} in all.")
        keys: dict[str, Any] = {each.key: BLANK for each in self.fields if each.needed}
        keys |= {"data.path": self._csv_file("specimen.csv", row, [row.values()])}
        if listed:
            rows = zip(*listed.values(), strict=False)
            keys |= {"data.defects": self._csv_file("its_defects.csv", listed, rows)}
            keys |= {"data.defect_id": "specimen", "data.defect_position": "position"}
        # The fit's own file may have had other names and units, and its specimens other sizes.
        unused = dict.fromkeys(["data.dimensions", "data.rig", "data.units", "data.row_zone"])
        return keys | {"data.id": "specimen", "data.decimal": "point"} | unused

    def _csv_file(self, name: str, headers: Iterable[str], rows: Iterable[Iterable[Any]]) -> Path:
        text = io.StringIO()
        csv.writer(text).writerows([["specimen", *headers], *([NAME, *row] for row in rows)])
        return self._form.uploads.write(text.getvalue(), name)


def _header(field: FormField) -> str:
    return field.key.removeprefix(SCOPE) + (f" ({field.unit})" if field.unit else "")


def _numbers(field: FormField) -> list[float]:
    """The numbers typed. A comma with no space after it may be a decimal mark, and is refused."""
    try:
        parts = re.split(r",?[;\s]+", field.text.lower())
        return [float(each) for each in parts if each not in ("", NO_DEFECTS)]
    except ValueError:
        field.refuse("Give plain numbers with a decimal point, and a space between two.")
        return []
