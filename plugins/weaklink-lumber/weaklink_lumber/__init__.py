"""Knotty lumber in tension, for weaklink."""

from pathlib import Path

from weaklink.plugin import hookimpl
from weaklink_lumber.decay import KnotDecay
from weaklink_lumber.material import Lumber
from weaklink_lumber.reader import PublishedBoards

__all__ = ["KnotDecay", "Lumber", "PublishedBoards"]


@hookimpl
def register_data() -> list[type]:
    return [PublishedBoards]


@hookimpl
def register_material() -> list[type]:
    return [Lumber]


@hookimpl
def register_strength() -> list[type]:
    return [KnotDecay]


@hookimpl
def register_configs() -> Path:
    return Path(__file__).parent / "configs"
