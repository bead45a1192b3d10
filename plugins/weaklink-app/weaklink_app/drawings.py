"""Drawings of a rig and of load curves, each as the address of an image."""

import base64
import json
import threading
from functools import lru_cache
from typing import Any

from weaklink.plugin import Canvas, InputError, registered, rig_svg

_DRAWING = threading.Lock()  # Matplotlib's style is shared by all threads.


@lru_cache(maxsize=128)
def rig_picture(loading: str, labels: bool = True) -> str:
    """A rig's drawing, from its name or keys as JSON; empty if it cannot be drawn."""
    try:
        with _DRAWING:
            return _address(rig_svg(json.loads(loading), labels=labels).encode(), "svg+xml")
    except InputError:
        return ""


@lru_cache(maxsize=4)
def curve_pictures(check: Any) -> list[tuple[str, str]]:
    """The figures of the curves that a check has read, each with its caption."""
    layouts = check.layout["layouts"] if check.curves else ()
    name = next((x["curve"] for each in layouts for x in each["blocks"] if "curve" in x), None)
    canvas = Canvas.of(bool(check.specimens and check.specimens.synthetic), ())
    with _DRAWING:
        blocks = registered("detector")[name]().report(check.curves, canvas) if name else ()
        return [(_address(x.raster[0], "png"), x.caption) for x in blocks if hasattr(x, "raster")]


def _address(image: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"
