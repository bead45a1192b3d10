"""Choosing the class of model that a link needs."""

from dataclasses import replace
from typing import Any

from weaklink.model.continuum.continuum_model import ContinuumModel
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.components import ContinuousLink
from weaklink.model.model import Model, Parts
from weaklink.model.timed import TimedContinuumModel, TimedZoneModel
from weaklink.model.zoned.zone_model import ZoneModel


def build_model(parts: Parts, specimens: Specimens) -> Model:
    continuous = isinstance(parts.link, ContinuousLink)
    if parts.damage.acts:
        return (TimedContinuumModel if continuous else TimedZoneModel)(parts, specimens)
    return (ContinuumModel if continuous else ZoneModel)(parts, specimens)


def variant(model: Model, **components: Any) -> Model:
    """The model of the same specimens, with these components in place of its own."""
    return build_model(replace(model.parts, **components), model.specimens)
