"""Bayesian weakest-link analysis of failure loads and places.

The public modules are this one, `weaklink.plugin` and `weaklink.testing`.
"""

from importlib import import_module, metadata
from typing import TYPE_CHECKING, Any

from weaklink.caution import Caution
from weaklink.errors import InputError

if TYPE_CHECKING:
    from weaklink.api.calls import check, compare, cross_validate, design, run, simulate
    from weaklink.api.fit import Fit
    from weaklink.api.fitting import fit, load

__all__ = [
    "Caution",
    "Fit",
    "InputError",
    "check",
    "compare",
    "cross_validate",
    "design",
    "fit",
    "load",
    "run",
    "simulate",
]
__version__ = metadata.version("weaklink")


def __getattr__(name: str) -> Any:
    # Deferred, so that a plugin importing `weaklink.plugin` does not load the whole package.
    if name in __all__:
        module = "fitting" if name in ("Fit", "fit", "load") else "calls"
        return getattr(import_module(f"weaklink.api.{module}"), name)
    raise AttributeError(f"module 'weaklink' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
