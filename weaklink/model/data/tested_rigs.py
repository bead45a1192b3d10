"""The rig of each specimen, and the sizes that were tested."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from weaklink.model.arrays import Array, Indices
from weaklink.model.data.specimens import Specimens, Zones
from weaklink.model.interfaces.loading import Loading, Rig, has_span, required_extent
from weaklink.registry.discovery import registry

# A gap of this factor in a dimension sets two sizes apart.
ALIKE = 1.12


def loading_class(base: Loading, name: str | None) -> Any:
    return type(base) if name is None or name == base.name else registry().find("loading", name).cls


def own_loading(base: Loading, name: str | None, dimensions: Mapping[str, float]) -> Loading:
    """The loading of this name, with these dimensions, and those keys of `base` that it has."""
    cls, given = loading_class(base, name), {k: v for k, v in dimensions.items() if v == v}
    if cls is type(base):
        return replace(base, **given)
    # A rod's diameter is not a disc's.
    keys = fields(cls) if has_span(cls) == has_span(base) else ()
    shared = {each.name: getattr(base, each.name, None) for each in keys}
    return cls(**{k: v for k, v in shared.items() if v is not None} | given).resolved()


def own_loadings(
    base: Loading, names: tuple[str, ...] | None, dimensions: Mapping[str, Array]
) -> list[Loading]:
    """Each specimen's loading; or `base` alone, if no specimen has a rig or dimension its own."""
    count = max(map(len, dimensions.values()), default=1)
    return [
        own_loading(base, name, {key: float(values[row]) for key, values in dimensions.items()})
        for row, name in enumerate(names or [base.name] * count)
    ]


def own_spans(
    base: Loading, names: tuple[str, ...] | None, dimensions: Mapping[str, Array]
) -> Array | None:
    """Each specimen's span, or a disc's radius, unless all have that of `base`.

    Where they have their own, the zones and all positions are shares of them.
    """
    if all(has_span(loading_class(base, name)) for name in {*(names or [None])}):
        return dimensions.get("span")
    extents = [required_extent(each) for each in own_loadings(base, names, dimensions)]
    if set(extents) == {base.extent()}:
        return None
    return np.array([end - start for start, end in extents])


@dataclass(frozen=True, eq=False)
class Size:
    """A rig with its dimensions. rows: the specimens that were tested so, if any."""

    rig: Rig
    rows: Indices
    label: str


@dataclass(frozen=True, eq=False)
class Rigs:
    """The rigs in which some specimens were tested.

    `base` is the run's loading, which gives whatever a specimen does not have of its own.
    """

    base: Loading
    specimens: Specimens

    @cached_property
    def _table(self) -> Array:
        """A table (n, 1 + dimensions) of each specimen's rig code and dimensions; -1 for none."""
        specimens = self.specimens
        codes = np.unique(specimens.rig or [""] * len(specimens), return_inverse=True)[1]
        return np.nan_to_num(np.column_stack([codes, *specimens.dimensions.values()]), nan=-1.0)

    def of_rows(self, rows: Indices) -> Rig:
        """The rig with the median dimensions of these specimens, which share a loading's name."""
        specimens, first = self.specimens, rows[0]
        dimensions = {
            key: float(values[first] if len(rows) == 1 else np.median(values[rows]))
            for key, values in specimens.dimensions.items()
        }
        name = specimens.rig[first] if specimens.rig else None
        own = own_loading(self.base, name, dimensions) if name or dimensions else self.base
        return Rig(own, specimens.zones)

    @cached_property
    def distinct(self) -> tuple[list[Rig], Indices]:
        """The different rigs, and each specimen's index among them."""
        _, first, index = np.unique(self._table, axis=0, return_index=True, return_inverse=True)
        return [self.of_rows(rows) for rows in first[:, None]], index.ravel()

    @cached_property
    def stress_per_load(self) -> Array:
        """Each specimen's peak stress under a unit load, (n,); NaN if a dimension is missing."""
        rigs, index = self.distinct
        return np.array([self.specimens.stress_per_load(rig) or np.nan for rig in rigs])[index]

    @cached_property
    def spans(self) -> Array | None:
        """Each specimen's own span or radius, or None; see `own_spans`."""
        return own_spans(self.base, self.specimens.rig, self.specimens.dimensions)

    @property
    def vary(self) -> bool:
        """Whether any rig has a section or a state of stress that varies along its axis."""
        return any(rig.varies for rig in self.distinct[0])

    @property
    def usual_flaws(self) -> str:
        """What `link.flaws` should be where the user has not chosen."""
        return "surface" if self.vary else "length"

    @cached_property
    def sizes(self) -> tuple[Size, ...]:
        """Groups of specimens with one kind of rig and nearly the same dimensions."""
        groups = [
            np.flatnonzero(self._table[:, 0] == code) for code in np.unique(self._table[:, 0])
        ]
        for column in self._table.T[1:]:
            groups = [part for rows in groups for part in _split(rows, column)]
        return tuple(self.size(self.of_rows(rows).loading, np.sort(rows)) for rows in groups)

    def size(self, loading: Loading, rows: Indices, zones: Zones | None = None) -> Size:
        known = {key: getattr(loading, key, None) for key in self.specimens.dimensions}
        words = [
            f"{key} {float(f'{value:.3g}'):g}" for key, value in known.items() if value is not None
        ]
        if self.specimens.rig:
            words.insert(0, loading.name)
        return Size(Rig(loading, zones or self.specimens.zones), rows, ", ".join(words))

    @property
    def named(self) -> dict[str, float]:
        """The run's own values of the keys that differ by specimen."""
        base = self.base
        stated = {key: getattr(base, key, None) for key in self.specimens.dimensions}
        return {k: v for k, v in stated.items() if v not in (None, getattr(type(base), k, None))}


def _split(rows: Indices, column: Array) -> list[Indices]:
    """Cut at the widest gaps, until the values in each part are alike."""
    parts, waiting = [], [rows[np.argsort(column[rows], kind="stable")]]
    while waiting:
        part = waiting.pop()
        logs = np.log(np.maximum(column[part], 1e-300))
        gaps = np.diff(logs)
        # With no clear gap, the scatter is that of making one size, unless it is wide.
        clear = gaps.max(initial=0) > np.log(ALIKE)
        if not clear and logs[-1] - logs[0] <= 3 * np.log(ALIKE):
            parts.append(part)
        else:
            cut = gaps.argmax() + 1 if clear else np.searchsorted(logs, (logs[0] + logs[-1]) / 2)
            waiting += [part[cut:], part[:cut]]
    return parts
