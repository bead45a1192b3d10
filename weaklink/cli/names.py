"""Keeping names as typed, where Hydra and YAML would read `1.10` or `2024_01` as a number."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any, get_args, get_origin, get_type_hints

import yaml
from antlr4 import CommonTokenStream, InputStream
from hydra.grammar.gen.OverrideLexer import OverrideLexer as Lexer
from hydra.grammar.gen.OverrideParser import OverrideParser as Parser
from omegaconf import DictConfig, OmegaConf

from weaklink.errors import require
from weaklink.registry.discovery import registry
from weaklink.tasks.key_groups import OPTIONS

_WHOLE = re.compile(r"0|-?[1-9]\d*")
_TOKEN_TYPES = {Lexer.INT: int, Lexer.FLOAT: float, Lexer.BOOL: bool}
# A name before a colon in braces, or else a quoted value, which is passed over.
_DICT_KEY = re.compile(
    r"""(?<=[{,])(?!["'])((?:\\.|[^\\{}\[\]:,])+)(?=:)|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'"""
)
_NOT_IN_DICT_KEY = re.compile(r"(\\.)|[^\w\s/+.$%*@?|-]", re.ASCII)
_SPELT_OUT = re.compile(r"%u([0-9a-f]{6})")


def dict_keys_spelt_out(override: str) -> str:
    """Hydra takes neither accents nor quotes in a name before a colon, so they go as numbers."""

    def spelt_out(name: re.Match[str]) -> str:
        if name[1] is None:
            return name[0]
        return _NOT_IN_DICT_KEY.sub(lambda x: x[1] or f"%u{ord(x[0]):06x}", name[1])

    return _DICT_KEY.sub(spelt_out, override)


def dict_keys_restored(value: Any) -> Any:
    """A config's keys as they were before `dict_keys_spelt_out`."""
    if not isinstance(value, dict):
        return value

    def restored(name: Any) -> Any:
        return _SPELT_OUT.sub(lambda x: chr(int(x[1], 16)), name) if isinstance(name, str) else name

    return {restored(name): dict_keys_restored(each) for name, each in value.items()}


def _value_types(annotation: Any) -> set[Any]:
    origin, inner = get_origin(annotation), get_args(annotation)
    if isinstance(origin, type) and issubclass(origin, Mapping):
        inner = inner[1:]
    return {annotation} if origin is None else set().union(*map(_value_types, inner))


@cache
def _types() -> dict[str, set[Any]]:
    """What each key can hold, in any of the components that have it."""
    groups: list[tuple[str, Any]] = list(OPTIONS.items())
    for kind, entries in registry().groups.items():
        groups += [(name if kind == "task" else kind, each.cls) for name, each in entries.items()]
    types: dict[str, set[Any]] = {}
    for group, cls in groups:
        try:
            hints = get_type_hints(cls)
        except NameError:  # A plugin's fault, which is met when its component is chosen.
            continue
        for each in fields(cls):
            types.setdefault(f"{group}.{each.name}", set()).update(_value_types(hints[each.name]))
    folders = ("fit", "prior.fit", "experiment", "hydra.run.dir", "hydra.sweep.dir")
    # A selection compares text with a column of numbers by its value, so text loses nothing.
    return types | {key: {str} for key in folders} | {"data.where": {str, bool}}


def _is_name(key: str, kind: type, spelling: str) -> bool:
    """Whether a value that reads as a number or a flag must be kept as it was spelt."""
    owners = (key.rsplit(".", depth)[0] for depth in range(key.count(".") + 1))
    held = next((_types()[owner] for owner in owners if owner in _types()), set())
    fits = {kind, float} if kind is int else {kind}
    return str in held and not fits & held and not _WHOLE.fullmatch(spelling)


def _lone_tokens(node: Any) -> Iterator[tuple[Any, bool]]:
    """The tokens that are a whole value or a whole dict key, and which of the two."""
    if isinstance(node, Parser.PrimitiveContext | Parser.DictKeyContext):
        tokens = [each.symbol for each in node.children if each.symbol.type != Lexer.WS]
        if len(tokens) == 1 and tokens[0].type in _TOKEN_TYPES:
            yield tokens[0], isinstance(node, Parser.DictKeyContext)
    elif not isinstance(node, Parser.FunctionContext) or node.ID().getText() == "choice":
        for child in getattr(node, "children", None) or ():
            yield from _lone_tokens(child)


def quoted(override: str) -> str:
    """An override that Hydra can parse, with quotes around the names that it would change."""
    key = override.lstrip("+~").partition("=")[0]
    tree = Parser(CommonTokenStream(Lexer(InputStream(override)))).override()
    result = override
    for token, is_dict_key in reversed(list(_lone_tokens(tree))):
        kind, text = _TOKEN_TYPES[token.type], token.text
        if is_dict_key:
            require(
                kind is bool or str(kind(text)) == text,
                f"Hydra would read the name {text} in {override} as a number, and takes no quotes "
                f"there. Set {key} in a config file, or rename it.",
            )
        elif _is_name(key, kind, text):
            result = f'{result[: token.start]}"{text}"{result[token.stop + 1 :]}'
    return result


def respell(config: DictConfig, files: Iterable[tuple[str, Path]]) -> None:
    """Restore the spelling of names that came from these YAML files, given as (group, path)."""
    for group, path in files:
        text = path.read_text(encoding="utf-8")
        read: Any = OmegaConf.to_container(OmegaConf.create(text))
        spelt = yaml.load(text, yaml.BaseLoader) or {}
        if group and not re.match(r"\s*#\s*@package\s+_global_", text):
            read, spelt = {group: read}, {group: spelt}
        current: Any = OmegaConf.to_container(config)
        for key, value, spelling in _settings(read, spelt, current):
            if (mended := _as_spelt(key, value, spelling)) != value:
                OmegaConf.update(config, key, mended, merge=False)


def _settings(read: Any, spelt: Any, now: Any, group: str = "") -> Iterator[tuple[str, Any, Any]]:
    """A file's keys that nothing has overridden, with their values and their spellings."""
    for name, value in read.items():
        key = f"{group}{name}"
        if name not in now or name not in spelt:
            continue
        if key not in _types() and isinstance(value, dict) and isinstance(now[name], dict):
            yield from _settings(value, spelt[name], now[name], f"{key}.")
        elif now[name] == value:
            yield key, value, spelt[name]


def _as_spelt(key: str, value: Any, spelling: Any) -> Any:
    if isinstance(value, dict) and len(value) == len(spelling) and "<<" not in spelling:
        pairs = zip(value.values(), spelling.items(), strict=True)
        return {name: _as_spelt(key, each, spelt) for each, (name, spelt) in pairs}
    if isinstance(value, list):
        return [_as_spelt(key, *pair) for pair in zip(value, spelling, strict=True)]
    misread = isinstance(value, int | float) and _is_name(key, type(value), spelling)
    return spelling if misread else value
