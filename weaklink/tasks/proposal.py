"""A run that is suggested to the user, as keys, as a command line and as Python."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from weaklink.errors import BLANK
from weaklink.tasks import shell

PROGRAM = "python -m weaklink"
# Python takes these `design.*` keys as arguments of their own.
_LEVEL = ("content", "confidence", "duration")
_FUNCTIONS = {"design": "design", "fit": "fit", "compare": "compare", "cv": "cross_validate"}
_PLAIN = re.compile(r"(?!(?i:null|true|false|inf|nan)$)[A-Za-z/.][\w/.-]*(?<!^\.)", re.ASCII)
_WITH_UNIT = re.compile(r"\d[\d.]*(?![eE][\d+-])[A-Za-z][\w/]*", re.ASCII)


@dataclass(frozen=True)
class Blank:
    """A value that only the user knows. options: the values to choose from, if there is a list."""

    key: str
    meaning: str
    options: tuple[Any, ...] = ()


@dataclass(frozen=True, eq=False)
class Proposal:
    """A suggested run.

    keys: as `weaklink.run(task, path, **keys)` takes them, with "???" for each of `blanks`.
    path: the file of specimens, if there is one.
    """

    task: str
    keys: Mapping[str, Any] = field(default_factory=dict)
    path: str | list[str] | None = None
    title: str = ""
    blanks: tuple[Blank, ...] = ()

    def filled(self, values: Mapping[str, Any]) -> Proposal:
        """A copy with these keys set, each named as on the command line, such as "loading.span"."""
        left = tuple(each for each in self.blanks if each.key not in values)
        return replace(self, keys=nested(dotted(self.keys) | dict(values)), blanks=left)

    @property
    def dotted(self) -> dict[str, Any]:
        """The keys, named as on the command line."""
        return dotted(self.keys)

    @property
    def command(self) -> str:
        return self.command_for(self.path)

    @property
    def python(self) -> str:
        return self.python_for(self.path)

    def command_for(self, path: str | list[str] | None) -> str:
        keys = {"task": self.task} | ({"data.path": path} if path else {}) | dotted(self.keys)
        return " ".join([PROGRAM, *(shell_word(key, value) for key, value in keys.items())])

    def python_for(self, path: str | list[str] | None) -> str:
        function = _FUNCTIONS.get(self.task, "run")
        words = [repr(self.task)] if function == "run" else []
        words += [repr(path)] if path else []
        words += [f"{key}={value!r}" for key, value in self.keys.items()]
        return f"weaklink.{function}({', '.join(words)})"


def dotted(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Flatten nested keys: {"loading": {"name": NAME, "span": 40}} gives "loading.span": 40."""
    flat: dict[str, Any] = {}
    for group, value in keys.items():
        if isinstance(value, Mapping):
            flat |= {group if key == "name" else f"{group}.{key}": x for key, x in value.items()}
        else:
            flat[f"design.{group}" if group in _LEVEL else group] = value
    return flat


def texts_in(value: Any) -> Iterator[str]:
    """Every text in a key's value, however deeply it lies in lists and dicts."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from texts_in(each)


def blank_keys(keys: Mapping[str, Any]) -> list[str]:
    """The keys whose value is, or contains, the placeholder `BLANK`."""
    return [key for key, value in dotted(keys).items() if BLANK in texts_in(value)]


def nested(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `dotted`."""
    result: dict[str, Any] = {}
    for path, value in keys.items():
        group, _, key = path.partition(".")
        if group == "design" and key in _LEVEL:
            result[key] = value
        elif key or any(each.startswith(f"{group}.") for each in keys):
            result.setdefault(group, {})[key or "name"] = value
        else:
            result[group] = value
    return result


def shell_word(key: str, value: Any) -> str:
    """KEY=VALUE, quoted for Hydra and then for the shell."""
    return f"{key}={BLANK}" if value == BLANK else shell.quote(f"{key}={_written(value)}")


def _written(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, Mapping):
        pairs = (f"{written_key(str(key))}:{_written(each)}" for key, each in value.items())
        return "{" + ",".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_written, value))}]"
    text = str(value)
    if isinstance(value, int | float) or text == BLANK or _WITH_UNIT.fullmatch(text):
        return text
    if _PLAIN.fullmatch(text) and not re.match(r"\.\d", text):
        return text
    # A backslash is doubled only where it could be taken to escape what follows.
    text = re.sub(r"(\\*)\$\{", r"\1\1\\${", text)
    return '"' + re.sub(r'(\\*)("|$)', lambda m: m[1] * 2 + "\\" * len(m[2]) + m[2], text) + '"'


def written_key(name: str) -> str:
    """A dict's key with the escapes that Hydra needs, since it takes no quotes there."""
    return re.sub(r"([\\()\[\]{}:=, ])", r"\\\1", name)
