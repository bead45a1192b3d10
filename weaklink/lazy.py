"""The large libraries, imported on first use.

They take seconds to load, and `--help` and `task=check` need the classes without them.
"""

import gc
import importlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import TYPE_CHECKING, Any

__all__ = [
    "dist",
    "keeping_validation",
    "load",
    "optimize",
    "pyro",
    "special",
    "stats",
    "ticker",
    "torch",
    "xr",
]


@contextmanager
def keeping_validation() -> Iterator[None]:
    """Put back the caller's choice of whether torch validates distributions."""
    from torch.distributions import Distribution

    before = Distribution._validate_args
    try:
        yield
    finally:
        Distribution.set_default_validate_args(before)


def load(module: str) -> ModuleType:
    """Import torch or a module that needs it."""
    collecting = gc.isenabled()
    gc.disable()  # Searching the new objects for garbage would take a fifth of the time.
    try:
        if module.startswith("pyro"):
            # Pyro's own progress bars, which we never show, ask for ipywidgets in a notebook.
            with warnings.catch_warnings(action="ignore"):
                importlib.import_module("tqdm.auto")
        with keeping_validation():  # Importing Pyro switches it on.
            return importlib.import_module(module)
    finally:
        if collecting:
            gc.enable()


class _Deferred:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        opened = load if self._module.startswith(("torch", "pyro")) else importlib.import_module
        value = getattr(opened(self._module), name)
        setattr(self, name, value)
        return value

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return _Deferred, (self._module,)


if TYPE_CHECKING:
    import pyro
    import pyro.distributions as dist
    import torch
    import xarray as xr
    from matplotlib import ticker
    from scipy import optimize, special, stats
else:
    dist = _Deferred("pyro.distributions")
    optimize = _Deferred("scipy.optimize")
    pyro = _Deferred("pyro")
    special = _Deferred("scipy.special")
    stats = _Deferred("scipy.stats")
    ticker = _Deferred("matplotlib.ticker")
    torch = _Deferred("torch")
    xr = _Deferred("xarray")
