"""The rig and the material: whichever are installed, with their own keys."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from weaklink.plugin import InputError, lengthwise_keys, registered, rig_dimensions, units
from weaklink_app.drawings import rig_picture
from weaklink_app.fields import BLANK, Form, FormField, as_text, menu

# These are made from a table of stresses, and never typed.
_DERIVED = ("loading.positions", "loading.stresses", "loading.notes")


class RigForm:
    """A rig's menu and fields. `columns` has the header of each dimension that the file gives."""

    def __init__(self, form: Form, preset: str | None, scope: str = "") -> None:
        self.chooser, fields = form.add_component("loading", preset, scope)
        cls = registered("loading").get(self.chooser.shown)
        self.name = self.chooser.shown if cls else None
        self.usual: list[FormField] = []
        self.others: list[FormField] = []
        self.columns: dict[str, str] = {}
        self._measures: dict[str, str | None] = {}
        self._along_span = ["loading.span"]
        if cls is None:
            return
        with suppress(InputError, TypeError):  # Some keys may have no default.
            self._along_span = [f"loading.{key}" for key in lengthwise_keys(cls())]
        dimensions = {each.key: each for each in rig_dimensions(cls)}
        for key, field in fields.items():
            dimension = dimensions.get(key)
            self._measures[field.key] = dimension.measure if dimension else None
            if field.takes_file or field.preset == BLANK or (dimension and dimension.usual):
                self.usual.append(field)
            elif field.key not in _DERIVED:
                self.others.append(field)

    @property
    def fields(self) -> list[FormField]:
        return [self.chooser, *self.usual, *self.others]

    def adopt(self, keys: Mapping[str, Any], length: str | None) -> None:
        """Show what a run's keys say of the rig, and the unit that a bare number is in."""
        dimensions = keys.get("data.dimensions") or {}
        self.columns = {f"loading.{key}": as_text(named) for key, named in dimensions.items()}
        unit = {"length": length, "area": length and units.power(length, 2), "angle": "°"}
        for field in (*self.usual, *self.others):
            field.unit = unit.get(self._measures[field.key] or "")
            if not field.is_set and not field.takes_file:
                field.preset = keys.get(field.key, field.preset)
            if field in self.others and (field.needed or field.key in self.columns):
                self.others.remove(field)
                self.usual.append(field)
        self.usual.sort(key=lambda each: each.key in self.columns)

    def stretch(self, length: FormField) -> None:
        """Preset the lengths along the span as task=predict scales them for another length."""
        span = self._numbers().get("span")
        if not (span and (wanted := _number(length))):
            return
        for each in (*self.usual, *self.others):
            if each.key == "loading.span" and each.is_set:
                length.refuse("Give this, or the span under “Another rig or section”, not both.")
            elif each.key in self._along_span and isinstance(each.preset, int | float):
                each.preset = float(f"{each.preset * wanted / span:.6g}")

    @property
    def lengths(self) -> str:
        """The lengths along the span, as a caption for the drawing."""
        known = (each for each in self.usual if each.key in self._along_span and _number(each))
        return " · ".join(f"{x.label} {_number(x):g} {x.unit or ''}".strip() for x in known)

    def _numbers(self) -> dict[str, float]:
        return {x.key.partition(".")[2]: number for x in self.usual if (number := _number(x))}

    @property
    def drawing(self) -> str:
        with_numbers = rig_picture(json.dumps({"name": self.name, **self._numbers()}))
        return with_numbers or rig_picture(json.dumps(self.name))

    @staticmethod
    def thumbnail(name: str) -> str:
        return rig_picture(json.dumps(name), labels=False)


def material_fields(form: Form) -> list[FormField]:
    chooser, fields = form.add_component("material", next(iter(registered("material"))))
    if unit := fields.get("unit"):
        unit.options = menu(filter(None, [unit.preset, *units.names("stress")]))
    return [chooser, *fields.values()]


def _number(field: FormField) -> float | None:
    """The value that holds for a field, in the field's own unit, if it is a number."""
    value = field.value if field.is_set else field.preset
    number, unit = (units.quantity(value) if isinstance(value, str) else None) or (value, None)
    factor = units.factor(unit.name, field.unit) if unit else 1
    return number * factor if factor and isinstance(number, int | float) else None
