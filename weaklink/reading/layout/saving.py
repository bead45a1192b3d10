"""Writing layouts as layout.yaml, and reading that file again."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import yaml

from weaklink.errors import InputError, require
from weaklink.reading.addresses import Area
from weaklink.reading.layout.layout import Block, Layout, LeftOut
from weaklink.registry.component import structure

_PREFACE = """\
# Where the specimens stand. Correct it, and give it as data.layout. It also serves other files of
# the same form. In a block, `names` are the columns that are read, `shared` further columns of the
# same rows, and `labels` hold for the whole block; =B3 stands for the text in that cell.
"""


def as_data(layouts: Sequence[Layout]) -> dict[str, Any]:
    """As plain dicts and lists, without what is empty or the default."""

    def stated(item: Layout | Block) -> dict[str, Any]:
        pairs = ((x.name, getattr(item, x.name), x.default) for x in fields(item))
        own = {key: value for key, value, usual in pairs if value and value != usual}
        own.pop("evidence", None)
        return {key: dict(x) if isinstance(x, Mapping) else x for key, x in own.items()}

    def plain(layout: Layout) -> dict[str, Any]:
        left_out = [
            {"cells": x.cells, "reason": x.reason, "proven": x.proven} for x in layout.left_out
        ]
        lists = {"blocks": list(map(stated, layout.blocks)), "left_out": left_out}
        return stated(layout) | {key: each for key, each in lists.items() if each}

    return {"layouts": list(map(plain, layouts))}


def layout_yaml(layouts: Sequence[Layout]) -> bytes:
    data = as_data(layouts)
    text = yaml.safe_dump(data, sort_keys=False, allow_unicode=True, default_flow_style=None)
    return (_PREFACE + text).encode()


def load_layouts(path: str | os.PathLike[str]) -> list[Layout]:
    file = Path(os.path.expanduser(path))  # noqa: PTH111
    try:
        # Every value is loaded as text, so that a header such as 'No' or '1.10' stays as typed.
        data = yaml.load(file.read_bytes(), yaml.BaseLoader)
        require(isinstance(data, dict) and data.get("layouts"), "It has no list of layouts.")
        return [_layout(each) for each in data["layouts"]]
    except (OSError, yaml.YAMLError, InputError, TypeError, AttributeError) as error:
        problem = " ".join(str(getattr(error, "strerror", None) or error).split()).rstrip(".")
        raise InputError(
            f"data.layout: {file} cannot be used. {problem}. Give a run's layout.yaml."
        ).at(key="data.layout") from None


def _layout(data: dict[str, Any]) -> Layout:
    def stated(entries: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in entries.items() if value not in ("", "null", "~")}

    blocks = [structure(Block, stated(each), "blocks") for each in data.get("blocks") or ()]
    left_out = [structure(LeftOut, stated(x), "left_out") for x in stated(data).get("left_out", ())]
    require(blocks, "A layout has no blocks.")
    for cells in [each.cells for each in blocks] + [each.cells for each in left_out]:
        Area.parse(cells)
    for block in blocks:
        block.by_place({**block.names, **block.shared, **block.units})
    rest = structure(Layout, stated(data) | {"blocks": (), "left_out": ()}, "layouts")
    return replace(rest, blocks=blocks, left_out=left_out)
