"""Theory's stress along some rigs, and the integrals of its powers.

An integral's log is smooth in the log of the modulus, so it is taken once at a few moduli and kept
as a Chebyshev series. Where the section varies or there is a second stress, each place counts by
its `Rig.weights`.
"""

import math
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weaklink.model.arrays import Array
from weaklink.model.interfaces.loading import Rig

FLAW_KINDS = ("length", "surface", "volume")
# The series hold to about 1e-6 between these moduli.
TERMS, MODULI = 32, (0.4, 600.0)
_ANGLES = np.pi * (np.arange(TERMS) + 0.5) / TERMS
_MIDDLE, _HALF = math.log(MODULI[0] * MODULI[1]) / 2, math.log(MODULI[1] / MODULI[0]) / 2
# The moduli at which an integral is taken.
NODES = np.exp(_MIDDLE + _HALF * np.cos(_ANGLES))
TO_SERIES = np.cos(np.outer(_ANGLES, np.arange(TERMS))) * np.r_[1, [2] * (TERMS - 1)] / TERMS
# For a loading that gives no corners: straight pieces, and points that tell two shapes apart.
PIECES, PROBES = 2048, 1025
# A piece is halved while it misses the stress by this share of the peak, up to so many in all.
BENT, HALVINGS, MOST_PIECES = 1e-6, 16, 50_000
NO_STRESS = 1e-12
# Stands for the modulus where only a rough effective size is needed.
TYPICAL_MODULUS = 10.0


def on_series_axis(log_modulus: Any) -> Any:
    """Where a modulus lies on the series' axis, from -1 to 1. For arrays and tensors alike."""
    return ((log_modulus - _MIDDLE) / _HALF).clip(-1, 1)


def _weighted(rig: Rig) -> bool:
    return rig.varies or rig.zones.by_rig


def _positions(rig: Rig, shares: Array) -> Array:
    return rig.zones.edges[0] + shares * rig.zones.span


def _fingerprint(rig: Rig, corners: list[float] | None) -> bytes:
    """A key that is equal for rigs that differ only in scale."""
    x = np.array(corners) if corners else np.linspace(0, rig.span, PROBES)
    stress = rig.loading.stress(x.copy(), rig.span)
    marks = np.r_[x / rig.span, stress / max(stress.max(), 1e-300)]
    if _weighted(rig):
        at, moduli = _positions(rig, x / rig.span), np.array([1.0, TYPICAL_MODULUS])
        marks = np.r_[marks, *(rig.weights(at, kind, moduli).ravel() for kind in FLAW_KINDS[1:])]
    return sha256(marks.round(9).tobytes()).digest()


class Shapes:
    """The different profiles among some rigs, as polylines laid end to end, two units apart.

    weighted: a rig of each shape whose places do not all count alike, by the shape's number.
    """

    def __init__(self, rigs: list[Rig]) -> None:
        seen: dict[bytes, int] = {}
        index = []
        self._lines: list[tuple[Array, Array]] = []
        self.weighted: dict[int, Rig] = {}
        for rig in rigs:
            corners = None if _weighted(rig) else rig.loading.stress_corners(rig.span)
            index.append(seen.setdefault(_fingerprint(rig, corners), len(seen)))
            if len(self._lines) < len(seen):
                self._lines.append(_polyline(rig, corners))
                if _weighted(rig):
                    self.weighted[index[-1]] = rig
        self.index, self.count = np.array(index), len(seen)
        self._x = np.concatenate([at + 2 * g for g, (at, _) in enumerate(self._lines)])
        self._stress = np.concatenate([stress for _, stress in self._lines])

    def at(self, shape: ArrayLike, share: ArrayLike) -> Array:
        """The stress as a share of the peak."""
        place = 2 * np.asarray(shape) + np.clip(share, 0, 1)
        return np.maximum(np.interp(place, self._x, self._stress), NO_STRESS)

    def weights(self, shape: int, shares: Array, flaws: str, moduli: Array) -> Array:
        """The `Rig.weights` (shares, moduli), kept above 0 since a disc may break at its centre."""
        if (rig := self.weighted.get(shape)) is None:
            return np.ones((len(shares), len(moduli)))
        return np.maximum(rig.weights(_positions(rig, shares.clip(1e-6, 1)), flaws, moduli), 1e-30)

    def integrals(self, edges: Array, flaws: str) -> tuple[Array, Array]:
        """Each cell's top stress (G, K), and the series (G, K, T) of (stress / top)^m over it."""
        tops, logs = zip(
            *(self._integrals(g, edges, flaws) for g in range(self.count)), strict=True
        )
        return np.array(tops), np.array(logs) @ TO_SERIES

    def _integrals(self, shape: int, edges: Array, flaws: str) -> tuple[Array, Array]:
        x = np.union1d(self._lines[shape][0], edges)
        stress = np.maximum(np.interp(x, *self._lines[shape]), NO_STRESS)
        starts, width = np.searchsorted(x, edges[:-1]), np.diff(x)
        high = np.maximum(stress[:-1], stress[1:])
        top = np.maximum.reduceat(high, starts)
        below = np.log(high / np.repeat(top, np.diff(starts, append=len(width))))[:, None]
        fall = np.maximum(np.abs(np.diff(np.log(stress))), 1e-12)[:, None]
        means = (
            np.exp(NODES * below) * np.expm1(-(NODES + 1) * fall) / ((NODES + 1) * np.expm1(-fall))
        )
        means *= self.weights(shape, x[:-1] + width / 2, flaws, NODES)
        return top, np.log(np.add.reduceat(width[:, None] * means, starts))


def _polyline(rig: Rig, corners: list[float] | None) -> tuple[Array, Array]:
    """A rig's stress as a polyline over shares of its length, with one sign on each piece."""

    def stress_at(shares: Array) -> Array:
        return rig.relative_stress(_positions(rig, shares))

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
