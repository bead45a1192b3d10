"""Brittle ceramics, for weaklink."""

from pathlib import Path

from weaklink.plugin import hookimpl
from weaklink_ceramics.discs import PistonOnThreeBalls, RingOnRing
from weaklink_ceramics.material import Ceramic
from weaklink_ceramics.round_bar import RoundBar

__all__ = ["Ceramic", "PistonOnThreeBalls", "RingOnRing", "RoundBar"]


@hookimpl
def register_material() -> list[type]:
    return [Ceramic]


@hookimpl
def register_loading() -> list[type]:
    return [RoundBar, RingOnRing, PistonOnThreeBalls]


@hookimpl
def register_configs() -> Path:
    return Path(__file__).parent / "configs"
