"""A stress component as a departure from theory, which is how a continuous link uses it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from weaklink.caution import Caution
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.interfaces.components import Quantities, Stress
from weaklink.model.interfaces.context import Context
from weaklink.model.parameters import Declaration, Effects, Fixed, Values, as_tensor


@dataclass(frozen=True, kw_only=True, eq=False)
class Departure(Stress):
    """A stress component on its own cells, as a departure from theory; a copy for each origin."""

    inner: Stress
    cells: Context
    whole: Context
    origins: tuple[str, ...]

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.inner.name

    def check(self, context: Context) -> None:
        self.inner.check(self.cells)

    @cached_property
    def _declared(self) -> Mapping[str, Declaration]:
        return self.inner.parameters(self.cells)

    @cached_property
    def _names_by_copy(self) -> list[dict[str, str]]:
        """Each copy's names for the free parameters."""
        free = [name for name, each in self._declared.items() if not isinstance(each, Fixed)]
        endings = [f"_{number + 1}" for number in range(len(self.origins))] or [""]
        return [{name: name + ending for name in free} for ending in endings]

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        return {
            names.get(name, name): replace(each, scale=names[each.scale])
            if isinstance(each, Effects)
            else each
            for names in self._names_by_copy
            for name, each in self._declared.items()
        }

    def _values_by_copy(self, values: Values) -> list[Values]:
        return [values | {a: values[b] for a, b in names.items()} for names in self._names_by_copy]

    def log_factor(self, values: Values) -> Any:
        factors = [self.inner.log_factor(each) for each in self._values_by_copy(values)]
        return None if factors[0] is None else sum(factors)

    def fit_cautions(self, context: Context, draws: Values) -> Iterator[Caution]:
        for each in self._values_by_copy(draws):
            yield from self.inner.fit_cautions(self.cells, each)

    def derived(self, values: Values) -> Quantities:
        return {} if self.origins else self.inner.derived(values)

    def log_rho(self, values: Values) -> Tensor:
        """The log departure from theory, for each profile and cell: (..., P, cells)."""
        profiles = torch.stack(
            [self.inner.log_psi(each) for each in self._values_by_copy(values)], -2
        )
        return profiles - self._constants[0]

    def log_psi(self, values: Values) -> Tensor:
        """Theory at the zone midpoints, with the departure's mean in each zone: (..., P * r)."""
        _, to_zones, log_theory = self._constants
        departure = self.log_rho(values) @ to_zones
        return (log_theory + departure - departure.mean(-1, keepdim=True)).flatten(-2)

    @cached_property
    def _constants(self) -> tuple[Tensor, Tensor, Tensor]:
        cells, zones = np.array(self.cells.zones.edges), np.array(self.whole.zones.edges)
        overlap = np.diff(np.clip(cells[:, None], zones[:-1], zones[1:]), axis=0) / np.diff(zones)
        return (
            as_tensor(self.cells.log_theory),
            as_tensor(overlap),
            as_tensor(self.whole.log_theory),
        )
