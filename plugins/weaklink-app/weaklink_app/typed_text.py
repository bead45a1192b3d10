"""Turning a field's text into a value of its key's type. weaklink refuses what does not fit."""

import re
from contextlib import suppress
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import yaml

# A path from a root or a home, a step up, an address, or an interpolation.
_ELSEWHERE = re.compile(r"(^|:)\s*[/\\~]|(^|[:/\\])\.\.|\$\{")
# The comma of 1,200 may as well mark thousands, so that one is left to be refused.
_DECIMAL_COMMA = re.compile(r"^(?![-+]?[1-9]\d{0,2},\d{3}(?!\d))([-+]?\d+),(?=\d[^,.]*$)")


def alternatives(annotation: Any) -> tuple[Any, ...]:
    """The types that a key may have, apart from None."""
    if hasattr(annotation, "__metadata__"):
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return tuple(kind for each in get_args(annotation) for kind in alternatives(each))
    return () if annotation is NoneType else (annotation,)


def listed_values(kind: Any) -> tuple[Any, ...]:
    if kind is bool:
        return True, False
    return get_args(kind) if get_origin(kind) is Literal else ()


def parsed(text: str, kinds: tuple[Any, ...]) -> Any:
    """The value that this text stands for.

    Lists and pairs are typed as on the command line, with or without their outer brackets.
    """
    shapes = {get_origin(each) for each in kinds}
    if dict in shapes and ":" in text:
        written = (text if text.startswith("{") else f"{{{text}}}").replace(":", ": ")
    elif shapes & {tuple, list} and ("," in text or not {float, int} & {*kinds}):
        written = text if text.startswith("[") else f"[{text}]"
    else:
        return _with_numbers(_DECIMAL_COMMA.sub(r"\1.", text) if float in kinds else text, kinds)
    try:
        # This loader leaves every value as text, so that a label such as 1.10 stays itself.
        return _with_numbers(yaml.load(written, yaml.BaseLoader), kinds)
    except yaml.YAMLError:
        return text


def _with_numbers(value: Any, kinds: tuple[Any, ...]) -> Any:
    inner = tuple(x for kind in kinds for each in get_args(kind) for x in alternatives(each))
    if isinstance(value, dict):
        return {key: _with_numbers(each, inner) for key, each in value.items()}
    if isinstance(value, list):
        return [_with_numbers(each, inner) for each in value]
    for number in (int, float) if int in kinds or float in kinds else ():
        with suppress(ValueError):
            if float in kinds or str(number(value)) == value:
                return number(value)
    return value


def names_a_place(value: Any) -> bool:
    """Whether it leads out of a run's folder. A plugin may take any text for a file's name."""
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        return any(map(names_a_place, value))
    return isinstance(value, str) and _ELSEWHERE.search(value) is not None
