"""torch and Pyro's distributions, imported on first use.

They take seconds to load, and `--help` and `task=check` need the component classes without them.
"""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = ["dist", "torch"]


class _Deferred:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        value = getattr(importlib.import_module(self._module), name)
        setattr(self, name, value)
        return value

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return _Deferred, (self._module,)


if TYPE_CHECKING:
    import pyro.distributions as dist
    import torch
else:
    dist = _Deferred("pyro.distributions")
    torch = _Deferred("torch")
