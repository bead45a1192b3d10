"""The page's fields. Only the value of a field that the page offers ever reaches weaklink."""

import dataclasses
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_type_hints

from weaklink.plugin import key_meanings, registered
from weaklink_app import words
from weaklink_app.typed_text import alternatives, listed_values, names_a_place, parsed
from weaklink_app.uploads import Uploads

BLANK = "???"
# A key takes an upload if it is named "path", may be a `Path`, or is one of these.
TAKE_A_RUN = {"accept.reference": ("design", "fit"), "prior.fit": ("fit",)}
_TAKE_A_FILE = (*TAKE_A_RUN, "data.layout")
# Python may give these in another way, so they have defaults. The page cannot do without them.
_REQUIRED = ("part.path", "accept.reference")


@dataclass(kw_only=True, eq=False)
class FormField:
    """One control on the page, with what was entered in it.

    key: the config key. name: the page's own, since two questions may each have that key.
    preset: what holds while nothing is entered. options: the values of a menu, by their text.
    spelled: whether those texts are names, which the page spells out as words.
    kinds: the types that typed text may become. file: the upload, for a field that takes one.
    is_prose: whether its text is only ever quoted, so that it may hold anything.
    """

    key: str
    name: str
    label: str
    text: str
    hint: str = ""
    unit: str | None = None
    preset: Any = None
    options: dict[str, Any] = field(default_factory=dict)
    kinds: tuple[Any, ...] = (str,)
    file: Path | None = None
    spelled: bool = False
    error: str = ""
    refused: bool = False
    is_prose: bool = False

    def refuse(self, error: str) -> None:
        """Keep the typed text from reaching weaklink, and say why."""
        self.error, self.refused = error, True

    def take_error(self) -> str:
        """Hand the error to the page. Any that is left at the end belongs to a hidden field."""
        error, self.error = self.error, ""
        return error

    @property
    def takes_file(self) -> bool:
        return Path in self.kinds

    @property
    def runs_taken(self) -> tuple[str, ...]:
        """The tasks whose saved runs it takes."""
        return TAKE_A_RUN.get(self.key, ())

    @property
    def is_set(self) -> bool:
        if self.takes_file:
            return self.file is not None
        return self.text in self.options if self.options else self.text != ""

    @property
    def needed(self) -> bool:
        return self.preset == BLANK and not self.is_set

    @property
    def shown(self) -> str:
        return self.text if self.is_set else self.placeholder

    @property
    def summary(self) -> str:
        return self.file.name if self.file else f"{self.label} {self.text}"

    @property
    def placeholder(self) -> str:
        return "" if self.preset == BLANK else as_text(self.preset)

    @property
    def value(self) -> Any:
        if self.takes_file:
            return self.file
        if self.options:
            return self.options[self.text]
        return parsed(self.text, self.kinds)


class Form:
    """What one tab has entered, and the fields that have been laid out for it."""

    def __init__(self, entered: Mapping[str, str], uploads: Uploads) -> None:
        self.entered, self.uploads = entered, uploads
        self.fields: dict[str, FormField] = {}

    def add(self, key: str, annotation: Any = str, scope: str = "", **details: Any) -> FormField:
        name, kinds = scope + key, alternatives(annotation)
        text = self.entered.get(name, "").strip()
        listed = [value for kind in kinds for value in listed_values(kind)]
        if key in words.MENUS:
            details |= {"options": menu(words.MENUS[key]), "spelled": True}
        elif listed and not {float, int, str} & {*kinds}:
            details |= {"options": menu(listed), "spelled": True}
        details = {"label": words.label(key), "unit": words.UNITS.get(key)} | details
        file = self.uploads.get(text) if Path in kinds else None
        added = FormField(key=key, name=name, text=text, kinds=kinds, file=file, **details)
        if added.is_set and not (added.options or added.is_prose) and names_a_place(added.value):
            added.refuse("Type a plain value. A path or a ${…} is not taken here.")
        self.fields[name] = added
        return added

    def add_keys(
        self, cls: Any, group: str, scope: str = "", only: Container[str] | None = None
    ) -> dict[str, FormField]:
        """Add a field for each key of a dataclass."""
        hints, meanings, fields = get_type_hints(cls), key_meanings(cls), {}
        for each in dataclasses.fields(cls):
            key = f"{group}.{each.name}"
            if each.init and (only is None or each.name in only):
                fields[each.name] = self.add(
                    key,
                    Path if each.name == "path" or key in _TAKE_A_FILE else hints[each.name],
                    scope,
                    hint=words.HINTS.get(key, words.plain(meanings[each.name])),
                    preset=BLANK if key in _REQUIRED else _default(each),
                )
        return fields

    def add_component(
        self, kind: str, preset: str | None, scope: str = ""
    ) -> tuple[FormField, dict[str, FormField]]:
        """Add the menu of what is installed, and a field for each key of the chosen one."""
        classes = registered(kind)
        names = [name for name in (*words.CHOICES, *classes) if name in classes]
        chooser = self.add(kind, scope=scope, options=menu(names), preset=preset, spelled=True)
        if (cls := classes.get(chooser.shown)) is None:
            return chooser, {}
        chooser.hint = words.first_sentence(cls.__doc__)
        return chooser, self.add_keys(cls, kind, scope)

    def values(self, fields: Iterable[FormField]) -> dict[str, Any]:
        """The value of each field that is set and was not refused, by its key."""
        return {each.key: each.value for each in fields if each.is_set and not each.refused}


def menu(choices: Iterable[Any]) -> dict[str, Any]:
    return {as_text(each): each for each in choices}


def as_list(names: str | Iterable[str] | None) -> list[str]:
    """The value of a key that names one column, several or none."""
    return [names] if isinstance(names, str) else list(names or ())


def as_text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {as_text(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(as_text, value))
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def _default(key: dataclasses.Field) -> Any:
    if key.default_factory is not dataclasses.MISSING:
        return key.default_factory()
    return BLANK if key.default is dataclasses.MISSING else key.default
