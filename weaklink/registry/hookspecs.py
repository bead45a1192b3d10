"""The hooks through which every component is registered, the built-in ones too.

Each `register_KIND` hook returns component classes.
"""

from collections.abc import Iterable
from pathlib import Path

import pluggy

hookspec = pluggy.HookspecMarker("weaklink")
hookimpl = pluggy.HookimplMarker("weaklink")

# mypy: disable-error-code="empty-body"


@hookspec
def register_strength() -> Iterable[type]:
    """Subclasses of `Strength`."""


@hookspec
def register_stress() -> Iterable[type]:
    """Subclasses of `Stress`."""


@hookspec
def register_link() -> Iterable[type]:
    """Subclasses of `Link`."""


@hookspec
def register_damage() -> Iterable[type]:
    """Subclasses of `Damage`."""


@hookspec
def register_inference() -> Iterable[type]:
    """Subclasses of `Inference`."""


@hookspec
def register_loading() -> Iterable[type]:
    """Subclasses of `Loading`."""


@hookspec
def register_material() -> Iterable[type]:
    """Subclasses of `Material`."""


@hookspec
def register_data() -> Iterable[type]:
    """Subclasses of `DataSource`."""


@hookspec
def register_task() -> Iterable[type]:
    """Subclasses of `Task`."""


@hookspec
def register_standard() -> Iterable[type]:
    """Subclasses of `Standard`."""


@hookspec
def register_candidate() -> Iterable[type]:
    """Subclasses of `Candidate`."""


@hookspec
def register_detector() -> Iterable[type]:
    """Subclasses of `Detector`."""


@hookspec
def register_configs() -> Path:
    """A folder of Hydra config groups, such as `experiment/`."""
