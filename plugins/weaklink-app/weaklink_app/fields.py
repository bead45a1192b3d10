"""The page's fields. Only the value of a field that the page offers ever reaches weaklink."""

import dataclasses
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_type_hints

from weaklink.plugin import key_meanings, registered
from weaklink_app import words
from weaklink_app.typed_text import alternatives, listed_values, names_a_place, parsed

BLANK = "???"


@dataclass(kw_only=True, eq=False)
class FormField:
    """key: the config key. name: the page's own, since two questions may each have that key.

    preset: what holds while nothing is entered. options: the values of a menu, by their text.
    spelled: whether those texts are names, which the page spells out as words.
    kinds: the types that typed text may become. file: the upload, for a field that takes one.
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

    def take_error(self) -> str:
        """For the page to show. Any that is left at the end belongs to a field that is hidden."""
        error, self.error = self.error, ""
        return error

    @property
    def takes_file(self) -> bool:
        return Path in self.kinds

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

    def __init__(self, entered: Mapping[str, str], uploads: Mapping[str, Path]) -> None:
        self.entered, self._uploads = entered, uploads
        self.fields: dict[str, FormField] = {}

    def add(self, key: str, annotation: Any = str, scope: str = "", **details: Any) -> FormField:
        name, kinds = scope + key, alternatives(annotation)
        text = self.entered.get(name, "").strip()
        listed = [value for kind in kinds for value in listed_values(kind)]
        if key in words.MENUS:
            details |= {"options": menu(words.MENUS[key]), "spelled": True}
        elif listed and not {float, int, str} & {*kinds}:
            details |= {"options": menu(listed), "spelled": True}
        details.setdefault("label", words.label(key))
        file = self._uploads.get(text)
        self.fields[name] = FormField(
            key=key, name=name, text=text, kinds=kinds, file=file, **details
        )
        return self.fields[name]

    def add_keys(
        self, cls: Any, group: str, scope: str = "", only: Container[str] | None = None
    ) -> dict[str, FormField]:
        """A field for each key of a dataclass."""
        hints, meanings = get_type_hints(cls), key_meanings(cls)
        return {
            each.name: self.add(
                f"{group}.{each.name}",
                Path if each.name == "path" else hints[each.name],
                scope,
                hint=words.HINTS.get(f"{group}.{each.name}", words.plain(meanings[each.name])),
                preset=_default(each),
            )
            for each in dataclasses.fields(cls)
            if each.init and (only is None or each.name in only)
        }

    def add_component(
        self, kind: str, preset: str | None, scope: str = ""
    ) -> tuple[FormField, Any]:
        """The menu of what is installed, and the class that is chosen there, if any."""
        classes = registered(kind)
        names = [name for name in (*words.CHOICES, *classes) if name in classes]
        chooser = self.add(kind, scope=scope, options=menu(names), preset=preset, spelled=True)
        if cls := classes.get(chooser.shown):
            chooser.hint = words.first_sentence(cls.__doc__)
        return chooser, cls

    def values(self, fields: Iterable[FormField]) -> dict[str, Any]:
        """By key, of those that are set. One whose text is refused gets its `error` instead."""
        found = {}
        for each in fields:
            if each.is_set and not each.options and names_a_place(each.value):
                each.error = "Type a plain value. A path or a ${…} is not taken here."
            elif each.is_set:
                found[each.key] = each.value
        return found


def menu(choices: Iterable[Any]) -> dict[str, Any]:
    return {as_text(each): each for each in choices}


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
