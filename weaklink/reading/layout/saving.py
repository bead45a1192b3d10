"""Writing layouts as layout.yaml, and reading that file again."""

import os
from collections.abc import Sequence
from dataclasses import MISSING, fields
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
    """As plain dicts and lists, without what has its default."""

    def plain(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [plain(each) for each in value]
        if not isinstance(value, Layout | Block | LeftOut):
            return dict(value) if hasattr(value, "items") else value
        keys = [
            x
            for x in fields(LeftOut if isinstance(value, LeftOut) else value)
            if x.name != "evidence"
        ]
        own = {x.name: (getattr(value, x.name), x.default) for x in keys}
        return {
            k: plain(v)
            for k, (v, usual) in own.items()
            if k in ("blocks", "proven") or (v and v != usual) or (usual is MISSING and v)
        }

    return {"layouts": plain(layouts)}


def layout_yaml(layouts: Sequence[Layout]) -> bytes:
    options = {"sort_keys": False, "allow_unicode": True, "default_flow_style": None, "width": 100}
    return (_PREFACE + yaml.safe_dump(as_data(layouts), **options)).encode()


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
    for each in (*blocks, *left_out):
        Area.parse(each.cells)
    for block in blocks:
        block.by_place({**block.names, **block.shared, **block.units})
    rest = structure(Layout, stated(data) | {"blocks": (), "left_out": ()}, "layouts")
    return Layout(**vars(rest) | {"blocks": blocks, "left_out": left_out})
