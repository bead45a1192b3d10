"""A question for weaklink, and the form that any installed task gets from its own fields."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from weaklink.plugin import option_groups, registered
from weaklink_app import words
from weaklink_app.fields import BLANK, Form, FormField
from weaklink_app.uploads import id_of

_NEED_A_FIT = ("predict", "plan")
# These groups of keys have controls of their own.
_LAID_OUT_APART = ("zones", "design")
FIELDS_IN_SIGHT = 4


@dataclass(frozen=True)
class Question:
    """A task, its keys with a `Path` for each upload, and a few words on its subject."""

    task: str
    keys: dict[str, Any]
    subject: str

    @property
    def fingerprint(self) -> str:
        """Text that two questions share if their keys and their files' contents are the same."""
        return json.dumps([self.task, self.keys], default=id_of, sort_keys=True)


class TaskForm:
    """A task's own fields, and in `reads` the other groups of keys that it takes."""

    def __init__(self, form: Form, name: str) -> None:
        cls = registered("task")[name]
        self._form, self.name, self.reads = form, name, cls.key_groups
        self.own = form.add_keys(cls, name)
        self.shared: list[FormField] = []
        self.in_sight = words.IN_SIGHT.get(name, tuple(self.own)[:FIELDS_IN_SIGHT])

    @property
    def first(self) -> list[FormField]:
        required = (key for key, each in self.own.items() if each.preset == BLANK)
        keys = dict.fromkeys([*required, *self.in_sight])
        return [self.own[key] for key in keys if key in self.own]

    @property
    def others(self) -> list[FormField]:
        return [each for each in (*self.own.values(), *self.shared) if each not in self.first]

    @property
    def has_file(self) -> bool:
        return any(each.file for each in self.first)

    def keys(self, more: Iterable[FormField] = ()) -> dict[str, Any]:
        fields = [*self.first, *self.others, *more]
        return {each.key: BLANK for each in fields if each.needed} | self._form.values(fields)

    def taken(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        """Those of these keys that the task reads."""
        groups = (self.name, *self.reads)
        return {key: value for key, value in keys.items() if key.partition(".")[0] in groups}


def offered_tasks(after_fit: bool) -> list[str]:
    """The tasks that can be asked of a fit, or else of a file of tests."""

    def suits(name: str, cls: Any) -> bool:
        if after_fit:
            return "fit" in cls.key_groups and not cls.saves_fit
        return "data" in cls.key_groups and name not in _NEED_A_FIT

    tasks = registered("task")
    names = dict.fromkeys(name for name in (*words.TASKS, *tasks) if name in tasks)
    usable = (name for name in names if tasks[name].writes and name not in words.NOT_OFFERED)
    return [name for name in usable if suits(name, tasks[name])]


def option_fields(form: Form, scope: str = "") -> dict[str, list[FormField]]:
    """The fields of each group of keys that several tasks share, such as "prior"."""
    groups = {name: cls for name, cls in option_groups().items() if name not in _LAID_OUT_APART}
    return {name: list(form.add_keys(cls, name, scope).values()) for name, cls in groups.items()}
