"""Theory's stress along each specimen, and the integrals of its powers.

Places are shares of the tested length, which is cut into K cells. An integral's log is smooth in
the log of the modulus, so it is taken once at a few moduli and kept as a Chebyshev series.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from weaklink.errors import require
from weaklink.lazy import torch
from weaklink.model.loading import Rig
from weaklink.model.parameters import as_tensor
from weaklink.model.rigs import Rigs

if TYPE_CHECKING:
    from torch import Tensor

Array = NDArray[np.float64]

FLAW_KINDS = ("length", "surface", "volume")
# The series hold to about 1e-6 between these moduli.
TERMS, MODULI = 32, (0.4, 600.0)
_ANGLES = np.pi * (np.arange(TERMS) + 0.5) / TERMS
_MIDDLE, _HALF = math.log(MODULI[0] * MODULI[1]) / 2, math.log(MODULI[1] / MODULI[0]) / 2
_AT = np.exp(_MIDDLE + _HALF * np.cos(_ANGLES))
_TO_SERIES = np.cos(np.outer(_ANGLES, np.arange(TERMS))) * np.r_[1, [2] * (TERMS - 1)] / TERMS
# For a loading that gives no corners: straight pieces, and points that tell two shapes apart.
PIECES, PROBES = 2048, 1025
# A piece is halved while it misses the stress by this share of the peak, up to so many in all.
BENT, HALVINGS, MOST_PIECES = 1e-6, 16, 50_000
NO_STRESS = 1e-12
# Stands for the modulus where only a rough effective size is needed.
TYPICAL_MODULUS = 10.0
# Rigs count as alike while their spans and stresses differ by this share.
SAME_RIG = 0.05


class Shapes:
    """The different profiles among some rigs, as polylines laid end to end, two units apart."""

    def __init__(self, rigs: list[Rig]) -> None:
        seen: dict[bytes, int] = {}
        lines: list[tuple[Array, Array]] = []
        index = []
        for rig in rigs:
            corners = rig.loading.stress_corners(rig.span)
            x = np.array(corners) if corners else np.linspace(0, rig.span, PROBES)
            stress = rig.loading.stress(x.copy(), rig.span)
            marks = np.r_[x / rig.span, stress / max(stress.max(), 1e-300)].round(9)
            index.append(seen.setdefault(sha256(marks.tobytes()).digest(), len(seen)))
            if len(lines) < len(seen):
                at, stress = _polyline(rig, corners)
                lines.append((at + 2 * len(lines), stress))
        self.index, self.count = np.array(index), len(lines)
        self._x, self._stress = map(np.concatenate, zip(*lines, strict=True))

    def at(self, shape: ArrayLike, share: ArrayLike) -> Array:
        """The stress as a share of the peak."""
        place = 2 * np.asarray(shape) + np.clip(share, 0, 1)
        return np.maximum(np.interp(place, self._x, self._stress), NO_STRESS)

    def integrals(self, edges: Array) -> tuple[Array, Array]:
        """Each cell's top stress (G, K), and the series (G, K, T) of (stress / top)^m over it."""
        cuts = 2 * np.arange(self.count)[:, None] + edges
        x = np.union1d(self._x, cuts)
        stress = np.maximum(np.interp(x, self._x, self._stress), NO_STRESS)
        # The last cell of each shape is the gap before the next, and is dropped.
        starts, shape = np.searchsorted(x, cuts.ravel()), cuts.shape
        width, ahead = np.diff(x, append=x[-1] + 1), np.r_[stress[1:], 1.0]
        high, fall = np.maximum(stress, ahead), np.maximum(np.abs(np.log(ahead / stress)), 1e-12)
        top = np.maximum.reduceat(high, starts)
        below = np.log(high / np.repeat(top, np.diff(starts, append=len(x))))
        logs = np.empty((*shape, TERMS))
        for term, m in enumerate(_AT):
            mean = np.exp(m * below) * np.expm1(-(m + 1) * fall) / ((m + 1) * np.expm1(-fall))
            logs[..., term] = np.log(np.add.reduceat(width * mean, starts)).reshape(shape)
        return top.reshape(shape)[:, :-1], logs[:, :-1] @ _TO_SERIES


def _polyline(rig: Rig, corners: list[float] | None) -> tuple[Array, Array]:
    """Shares of the tested length, and the stress, which is straight and of one sign between."""

    def stress_at(shares: Array) -> Array:
        return rig.relative_stress(rig.zones.edges[0] + shares * rig.zones.span)

    if corners:
        at = rig.zones.shares(rig.extent[0] + np.array(corners) / rig.stretch)
        at = np.unique(np.r_[0, at.clip(0, 1), 1])
    else:
        at = np.linspace(0, 1, PIECES + 1)
        for _ in range(HALVINGS):
            middles = (at[:-1] + at[1:]) / 2
            bent = np.abs(stress_at(middles) - np.interp(middles, at, stress_at(at))) > BENT
            if not bent.any() or len(at) > MOST_PIECES:
                break
            at = np.union1d(at, middles[bent])
    stress = stress_at(at)
    if len(turns := np.flatnonzero(stress[:-1] * stress[1:] < 0)):
        zeros = at[turns] - stress[turns] * np.diff(at)[turns] / np.diff(stress)[turns]
        at, stress = np.insert(at, turns + 1, zeros), np.insert(stress, turns + 1, 0.0)
    return at, stress


def one_profile(rigs: list[Rig]) -> bool:
    """Whether theory gives these rigs nearly the same stress at each share of the span."""
    shapes = Shapes(rigs)
    stress = shapes.at(np.arange(shapes.count)[:, None], np.linspace(0, 1, 41))
    return bool(np.ptp(stress, 0).max() <= SAME_RIG)


def one_rig(rigs: list[Rig]) -> bool:
    """Whether at most their sections set these rigs apart."""
    spans = [rig.span for rig in rigs]
    return len(rigs) == 1 or (max(spans) <= (1 + SAME_RIG) * min(spans) and one_profile(rigs))


def log_sections(rigs: list[Rig], flaws: str, moduli: Array) -> Array:
    """The log of each rig's tested length times its effective section, (rigs, moduli)."""
    sizes = np.empty((len(rigs), len(moduli)))
    for row, rig in zip(sizes, rigs, strict=True):
        loading = rig.loading
        section = 1.0 if flaws == "length" else loading.effective_section(flaws, moduli)
        require(
            flaws == "length" or (section is not None and rig.measured),
            f"Flaws in the {flaws} need the span and the section of loading={loading.name}. Give "
            "its dimensions as loading keys or in data.dimensions, or set link.flaws=length.",
        )
        row[:] = np.multiply(section, rig.zones.span * rig.stretch)  # type: ignore[arg-type]
    return np.log(sizes)


@dataclass(frozen=True, eq=False)
class Geometry:
    """n specimens whose stress has G different shapes.

    edges: (K + 1,), of the cells. zone: (K,), the zone of each cell. length: (n,), as tested.
    shape: (n,), each specimen's index among the G. ids: (G,), theirs in `shapes`.
    log_top: (K, G), each cell's highest log stress. series: (T, K, G), of its integral below that.
    sections: (T, n) for each kind of flaw, the series of `log_sections`.
    """

    shapes: Shapes
    edges: Tensor
    zone: Tensor
    length: Tensor
    shape: Tensor
    ids: Tensor
    log_top: Tensor
    series: Tensor
    sections: dict[str, Tensor]

    @classmethod
    def of(cls, rigs: Rigs, edges: Array, kinds: tuple[str, ...]) -> Geometry:
        (distinct, index), zones = rigs.distinct, rigs.specimens.zones
        shapes = Shapes(distinct)
        top, series = shapes.integrals(edges)
        middles = zones.edges[0] + zones.span * (edges[:-1] + edges[1:]) / 2
        return cls(
            shapes,
            as_tensor(edges),
            torch.tensor(zones.locate(middles)),
            as_tensor([zones.span * rig.stretch for rig in distinct])[index],
            torch.tensor(shapes.index[index]),
            torch.arange(shapes.count),
            as_tensor(np.log(top).T).contiguous(),
            as_tensor(series.T).contiguous(),
            {k: as_tensor((log_sections(distinct, k, _AT) @ _TO_SERIES)[index].T) for k in kinds},
        )

    def __getitem__(self, index: Tensor | slice) -> Geometry:
        kept, shape = self.shape[index].unique(return_inverse=True)
        return replace(
            self,
            length=self.length[index],
            shape=shape,
            ids=self.ids[kept],
            log_top=self.log_top[:, kept],
            series=self.series[..., kept],
            sections={kind: series[:, index] for kind, series in self.sections.items()},
        )

    def log_stress(self, share: Tensor) -> Tensor:
        """Theory's log stress, less the peak's, at a place (..., n) on each specimen."""
        return as_tensor(np.log(self.shapes.at(self.ids[self.shape].numpy(), share.numpy())))

    def cell(self, share: Tensor) -> Tensor:
        return torch.bucketize(share.contiguous() + 1e-9, self.edges[1:-1])

    def integrals(self, modulus: Tensor, flaws: tuple[str, ...]) -> tuple[Tensor, Tensor]:
        """For the moduli (..., C) of C kinds of flaw, two logs that add up to an effective size.

        The first, (..., C, K, G), is of (stress / the cell's top)^m integrated over each cell's
        share of the length. The second, (..., C, n), is of the length times the effective section.
        """
        angle = ((modulus.log() - _MIDDLE) / _HALF).clamp(-1, 1).acos()
        terms = (angle[..., None] * torch.arange(TERMS)).cos()
        cells = (terms @ self.series.flatten(1)).unflatten(-1, self.log_top.shape)
        sections = [terms[..., c, :] @ self.sections[kind] for c, kind in enumerate(flaws)]
        return cells, torch.stack(sections, -2)

    def by_specimen(self, by_shape: Tensor) -> Tensor:
        """(..., G) -> (..., n), or (..., 1) if they share one shape."""
        return by_shape if len(self.ids) == 1 else by_shape.index_select(-1, self.shape)

    @cached_property
    def zone_top(self) -> Tensor:
        """(r, G), each zone's highest log stress."""
        zones = range(int(self.zone[-1]) + 1)
        return torch.stack([self.log_top[self.zone == each].amax(0) for each in zones])

    @cached_property
    def nodes(self) -> Tensor:
        """The log stress (K, 2, n) at each cell's two Gauss points."""
        points = self.edges[:-1, None] + self.edges.diff()[:, None] * as_tensor([0.2113, 0.7887])
        return self.log_stress(points[..., None])


def log_effective_sizes(geometry: Geometry, moduli: Array, kinds: tuple[str, ...]) -> Array:
    """By theory, for C populations: (C, n)."""
    modulus = as_tensor(moduli)
    cells, sections = geometry.integrals(modulus, kinds)
    along = (cells + modulus[:, None, None] * geometry.log_top).logsumexp(-2)
    return (sections + geometry.by_specimen(along)).numpy()
