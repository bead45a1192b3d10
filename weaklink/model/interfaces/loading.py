"""The interface of a loading, and the theory profile that it gives a set of zones."""

from dataclasses import MISSING, dataclass, fields
from functools import cached_property
from typing import ClassVar, get_type_hints

import numpy as np
from numpy.typing import ArrayLike

from weaklink import units
from weaklink.errors import InputError, require
from weaklink.model.arrays import Array
from weaklink.model.data.specimens import Zones
from weaklink.model.interfaces.sketch import Sketch
from weaklink.registry.component import Component, added


@dataclass(frozen=True, kw_only=True)
class Loading(Component):
    """How a rig stresses a specimen, by theory.

    The rig covers `span` from the position `start`. With no span it covers the zones. A rig whose
    other keys settle its extent, as a disc's diameter does, declares those two as class attributes.
    """

    kind: ClassVar[str] = "loading"

    span: float | None = None
    """The tested length: between the grips, or between the outer supports."""
    start: float | None = None
    """The position at which the span begins; 0 by default."""

    def __post_init__(self) -> None:
        self.require_positive("span")

    def stress(self, x: Array, span: float) -> Array:
        """Nominal stress at distances 0 <= x <= span from the rig's start, on any scale."""
        raise NotImplementedError

    def stress_per_load(self, span: float) -> float | None:
        """The peak nominal stress under a unit load; None if the section is not known."""
        return None

    def stress_unit(self, load: str | None, length: str | None) -> str | None:
        """The unit of `stress_per_load` times a load, given the units of loads and lengths."""
        return units.stress_unit(load, length)

    def stress_corners(self, span: float) -> list[float] | None:
        """The rising distances, 0 and `span` among them, between which the stress is straight.

        With None, the stress is integrated numerically.
        """
        return None

    def effective_section(self, flaws: str, modulus: Array) -> ArrayLike | None:
        """The integral of (stress / peak)^m over the section's part in tension, at each m.

        It runs over the area for `flaws` = "volume", and round the perimeter for "surface".
        None if the section is not known.
        """
        return None

    def effective_section_at(
        self, x: Array, span: float, flaws: str, modulus: Array
    ) -> ArrayLike | None:
        """The effective section at each distance x, for a section that varies along the axis.

        `x` is a column and `modulus` a row. The peak is that of the section at x.
        """
        return None

    def second_stress(self, x: Array, span: float) -> Array | None:
        """The lesser principal stress in the surface, on the scale of `stress`; None in a bar."""
        return None

    def rig_zones(self, span: float) -> dict[str, float] | None:
        """The parts of the rig by which labs note a break: each name, and where that part ends."""
        return None

    def rig_sketch(self) -> Sketch | None:
        """How to draw the rig, even with no dimensions. With None it is inferred from `stress`."""
        return None

    @classmethod
    def dimension_sets(cls) -> tuple[tuple[str, ...], ...]:
        """Each set of keys that settles its stress under a load, the usual one first.

        By default there is one set: every number without a default, but for `start`.
        """
        unset = {each.name for each in fields(cls) if each.default in (None, MISSING)} - {"start"}
        return (tuple(key for key in numeric_keys(cls) if key in unset),)

    def extent(self) -> tuple[float, float] | None:
        """The first and last position that the rig covers, if it settles them."""
        start = self.start or 0.0
        return None if self.span is None else (start, start + self.span)


def numeric_keys(cls: type[Loading]) -> list[str]:
    hints, numbers = get_type_hints(cls), (float, int, float | None, int | None)
    return [each.name for each in fields(cls) if hints[each.name] in numbers]


def has_span(loading: Loading | type[Loading]) -> bool:
    """Whether `span` is one of the loading's keys. A disc has none."""
    return any(each.name == "span" for each in fields(loading))


def required_extent(loading: Loading) -> tuple[float, float]:
    """The loading's extent, or an error that names the key that it lacks."""
    if extent := loading.extent():
        return extent
    if not has_span(loading):
        loading.stress(np.zeros(1), 1.0)  # It knows best which key it lacks, and says so.
    raise InputError(
        f"loading={loading.name} needs its span here. Set loading.span, or name its column in "
        "data.dimensions."
    ).at(key="loading.span", problem="Give a value.")


@dataclass(frozen=True)
class Rig:
    """A loading laid over a specimen's zones."""

    loading: Loading
    zones: Zones

    def __post_init__(self) -> None:
        start, end = self.extent
        first, last = self.zones.edges[0], self.zones.edges[-1]
        slack = 1e-9 * (end - start)
        if not (start - slack <= first and last <= end + slack):
            raise InputError(
                f"The zones run from {first:g} to {last:g}, but loading={self.loading.name} covers "
                f"{start:g} to {end:g}. Make loading.start and loading.span cover the zones.",
            )

    @property
    def extent(self) -> tuple[float, float]:
        """The rig's ends on the zones' scale. Zones that are mere shares cover the whole rig."""
        stated = self.loading.extent() if self.zones.measured else None
        return stated or (self.zones.edges[0], self.zones.edges[-1])

    @property
    def span(self) -> float:
        """The rig's length in the loading's units; 1 if nobody gave it."""
        start, end = self.loading.extent() or self.extent
        return end - start

    @property
    def measured(self) -> bool:
        return self.zones.measured or self.loading.extent() is not None

    @property
    def stretch(self) -> float:
        """The loading's units in one unit of the zones' edges."""
        start, end = self.extent
        return self.span / (end - start)

    @property
    def length(self) -> float:
        """The length that the zones cover, in the loading's units."""
        return self.zones.span * self.stretch

    @cached_property
    def _own_edges(self) -> Array:
        """The edges of zones that are `by_rig`, as distances from this rig's start."""
        ends = added(self.loading, "rig_zones")(self.span) or {}
        if len(ends) != len(self.zones):
            return np.array(self.zones.edges) * self.span
        return np.array([0.0, *ends.values()])

    def distance(self, positions: ArrayLike) -> Array:
        """Turns positions on the zones' scale into distances from the rig's start, in its units."""
        at = np.asarray(positions, dtype=float)
        if self.zones.by_rig:
            return np.interp(at, self.zones.edges, self._own_edges)
        return np.clip((at - self.extent[0]) * self.stretch, 0, self.span)

    def relative_stress(self, positions: ArrayLike) -> Array:
        """Nominal stress as a share of the peak."""
        stress = self.loading.stress(self.distance(positions), self.span)
        return np.asarray(stress, dtype=float) / self._peak

    @cached_property
    def varies(self) -> bool:
        """Whether more than the stress differs along the axis: the section, or a second stress."""
        middle = np.array([self.span / 2])
        given = [self._section_at(middle, flaws, np.ones(1)) for flaws in ("surface", "volume")]
        given.append(added(self.loading, "second_stress")(middle, self.span))
        return any(each is not None for each in given)

    def _section_at(self, x: Array, flaws: str, moduli: Array) -> Array | None:
        """The loading's effective section at these distances, (x, moduli), if it varies."""
        section = added(self.loading, "effective_section_at")(x[:, None], self.span, flaws, moduli)
        return None if section is None else np.broadcast_to(section, (len(x), len(moduli)))

    def middle_section(self, flaws: str, moduli: Array) -> ArrayLike | None:
        """The effective section half way along the rig; None if it is not known."""
        if flaws == "length":
            return None if self.varies else 1.0
        sections = self._section_at(np.array([self.span / 2]), flaws, moduli)
        return self.loading.effective_section(flaws, moduli) if sections is None else sections[0]

    def stress_ratio(self, positions: Array) -> Array:
        """The second principal stress over the first, which is 0 in a bar."""
        x = self.distance(positions)
        second = added(self.loading, "second_stress")(x.copy(), self.span)
        if second is None:
            return np.zeros_like(x)
        first = self.loading.stress(x, self.span)
        return np.divide(second, first, out=np.zeros_like(x), where=first > 0)

    def material(self, positions: Array, flaws: str, moduli: Array) -> Array:
        """The effective material at these positions, over that half way along: (x, moduli)."""
        amounts = np.ones((len(positions), len(moduli)))
        if flaws != "length":
            sections = self._section_at(
                np.r_[self.span / 2, self.distance(positions)], flaws, moduli
            )
            amounts = amounts if sections is None else sections[1:] / sections[0]
        if self.zones.by_rig:
            stretches = np.diff(self._own_edges) / (self.span * self.zones.lengths)
            amounts = amounts * stretches[self.zones.locate(positions), None]
        return amounts

    def weights(self, positions: Array, flaws: str, moduli: Array) -> Array:
        """The effective `material`, plus the risk of a second stress that acts independently."""
        second = np.maximum(self.stress_ratio(positions), 0)[:, None] ** moduli
        return self.material(positions, flaws, moduli) * (1 + second)

    @cached_property
    def _peak(self) -> float:
        require(
            np.ndim(self.loading.stress(np.array([0.0, self.span]), self.span)) == 1,
            f"The stress() of loading={self.loading.name} must give a value for each x. For an "
            "even stress, return np.ones_like(x).",
        )
        corners = self.loading.stress_corners(self.span)
        peak = (
            self.loading.stress(np.array(corners), self.span).max()
            if corners
            else self._search_for_peak()
        )
        require(peak > 0, f"loading={self.loading.name} gives no positive stress. Check its keys.")
        return float(peak)

    def _search_for_peak(self) -> float:
        low, high, peak = 0.0, self.span, 0.0
        # Peaks are often corners, which a single grid would miss: zoom in.
        for points in (20001, 201, 201, 201):
            x = np.linspace(low, high, points)
            stress = np.asarray(self.loading.stress(x, self.span), dtype=float)
            best = int(stress.argmax())
            peak = max(peak, float(stress[best]))
            low, high = x[max(best - 1, 0)], x[min(best + 1, points - 1)]
        return peak

    def zone_stress(self) -> Array:
        """Stress at the zone midpoints as a share of the peak, (r,)."""
        stress = self.relative_stress(self.zones.midpoints)
        for label, value in zip(self.zones.labels, stress, strict=True):
            require(
                np.isfinite(value) and value > 0,
                f"loading={self.loading.name} gives no stress at the middle of zone {label}. "
                "Set zones.start and zones.end to the stressed part of the specimen.",
            )
        return stress

    def stress_per_load(self) -> float | None:
        """The peak nominal stress under a unit load; None if a dimension is missing."""
        # An unknown span is NaN, so only a loading that does not use it gives an answer.
        factor = self.loading.stress_per_load(self.span if self.measured else np.nan)
        return None if factor is None or np.isnan(factor) else factor
