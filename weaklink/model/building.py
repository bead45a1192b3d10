"""Choosing the class of model that a link needs."""

from dataclasses import replace
from typing import Any

from weaklink.model.continuum import ContinuumModel
from weaklink.model.interfaces import ContinuousLink
from weaklink.model.model import Model, Parts
from weaklink.model.specimens import Specimens
from weaklink.model.zoned import ZoneModel


def build_model(parts: Parts, specimens: Specimens) -> Model:
    cls = ContinuumModel if isinstance(parts.link, ContinuousLink) else ZoneModel
    return cls(parts, specimens)


def variant(model: Model, **components: Any) -> Model:
    """The model of the same specimens, with these components in place of its own."""
    return build_model(replace(model.parts, **components), model.specimens)
