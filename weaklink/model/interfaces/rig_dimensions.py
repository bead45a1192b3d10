"""The numbers that describe a rig, for a front end that asks the user for them."""

from dataclasses import MISSING, dataclass, fields
from typing import Any

from weaklink.errors import InputError
from weaklink.model.interfaces.loading import Loading, numeric_keys
from weaklink.model.interfaces.sketch import Sketch
from weaklink.registry.component import added
from weaklink.registry.discovery import registry
from weaklink.registry.meanings import key_meanings

LENGTHS = (
    "span",
    "inner_span",
    "start",
    "width",
    "depth",
    "thickness",
    "diameter",
    "side",
    "perimeter",
)
MEASURES = {"area": "area", "angle": "angle", "load": "force", "poisson": "number"}


@dataclass(frozen=True)
class Dimension:
    """A key of a loading whose value is a number.

    measure: "length", "area", "angle", "force" or "number"; None if the loading does not say.
    usual: whether to ask for it. The others are alternatives, or are seldom needed.
    """

    key: str
    meaning: str
    measure: str | None
    default: float | None
    usual: bool


def rig_dimensions(loading: str | type[Loading]) -> tuple[Dimension, ...]:
    """Those of the loading with this name or class, in the order of its keys."""
    cls: Any = registry().find("loading", loading).cls if isinstance(loading, str) else loading
    sketch, meanings, sets = _default_sketch(cls), key_meanings(cls), cls.dimension_sets()
    drawn = (*sketch.lengths, *sketch.section) if sketch else ()
    measures = MEASURES | dict.fromkeys((*LENGTHS, *drawn), "length")
    defaults = {each.name: each.default for each in fields(cls) if each.default is not MISSING}
    usual = {*drawn, *(sets[0] if sets else ())}
    return tuple(
        Dimension(key, meanings[key], measures.get(key), defaults.get(key), key in usual)
        for key in numeric_keys(cls)
    )


def _default_sketch(cls: type) -> Sketch | None:
    try:
        return added(cls(), "rig_sketch")()
    except (InputError, TypeError):  # It has keys with no default.
        return None
