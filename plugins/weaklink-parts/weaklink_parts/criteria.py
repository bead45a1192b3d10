"""How a multiaxial stress loads a flaw.

Each criterion is a function g of the principal stresses and the modulus m, and equals stress^m in
uniaxial tension. Principal stresses come largest first: (n, 3) in a volume, (n, 2) in a surface.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from weaklink_parts.elements import gauss_rule
from weaklink_parts.options import CriterionName, FlawKind, PartOptions
from weaklink_parts.tensors import Floats

ANGLES = 32
# So many numbers at a time stay in the processor's cache.
_CHUNK = 32_768


class Criterion(Protocol):
    def worst(self, principal: Floats) -> Floats:
        """A quick estimate of the equivalent uniaxial stress (n,) on the worst placed flaw."""

    def factor(self, principal: Floats, moduli: Floats) -> Floats:
        """The ratio g / worst^m, (n, moduli), for points with some tension."""

    def cracks(self, principal: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Each crack's log stress and its share, (n, k), for a few such points at a time.

        g is in proportion to the sum of share x stress^m.
        """


@dataclass(frozen=True)
class IndependentAction:
    """The principle of independent action: g is the sum of max(principal stress, 0)^m."""

    def worst(self, principal: Floats) -> Floats:
        return _tension(principal)

    def factor(self, principal: Floats, moduli: Floats) -> Floats:
        ratios = np.maximum(principal[:, 1:, None] / principal[:, :1, None], 0)
        return 1 + (ratios**moduli).sum(1)

    def cracks(self, principal: Floats) -> Iterator[tuple[Floats, Floats]]:
        yield np.log(np.maximum(principal, 1e-300)), (principal > 0).astype(float)


@dataclass(frozen=True)
class CrackAverage:
    """A criterion whose g is the mean of effective^m over crack normals; 1 in unit tension.

    effective = (normal + sqrt(normal^2 + (shear_weight shear)^2)) / 2, or 0 on a closed crack.
    This is Batdorf's model with Shetty's criterion; a weight of 0 gives normal stress averaging.
    """

    shear_weight: float

    def worst(self, principal: Floats) -> Floats:
        return self._largest(principal) / self._largest(uniaxial(principal))

    def factor(self, principal: Floats, moduli: Floats) -> Floats:
        means = np.vstack(list(self._means(np.vstack([uniaxial(principal), principal]), moduli)))
        return means[1:] / means[0]

    def cracks(self, principal: Floats) -> Iterator[tuple[Floats, Floats]]:
        for largest, logs, weights in self._relative(principal):
            yield logs + np.log(largest), weights.astype(float)

    def _effective(self, normal: Floats, shear_squared: Floats) -> Floats:
        root = np.sqrt(normal**2 + self.shear_weight**2 * np.maximum(shear_squared, 0))
        return (normal + root) / 2

    def _largest(self, principal: Floats) -> Floats:
        """The greatest effective stress, searched along the open side of Mohr's outer circle."""
        high, low = _tension(principal), principal[:, -1]
        largest = high
        for share in np.arange(12 if self.shear_weight else 0) / 12:
            normal = share * high + (1 - share) * np.maximum(low, 0)
            largest = np.maximum(largest, self._effective(normal, (high - normal) * (normal - low)))
        return largest

    def _means(self, principal: Floats, moduli: Floats) -> Iterator[Floats]:
        """The mean of (effective / largest)^m, a few points at a time."""
        for _, logs, weights in self._relative(principal):
            # The floor keeps out subnormal numbers, which are very slow.
            powers = (np.exp(np.maximum(m * logs, -60)) for m in moduli.tolist())
            yield np.stack([np.vecdot(power, weights) for power in powers], 1, dtype=float)

    def _relative(self, principal: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
        """The largest stress (n, 1), log(effective / largest) and weights (n, k), by chunks."""
        largest = self._largest(principal)[:, None]
        # Single precision is three times as fast, and good to 1e-7 of the stress.
        scaled = (principal / largest).astype(np.float32)
        step = _CHUNK // ANGLES ** (principal.shape[1] - 1)
        for start in range(0, len(scaled), step):
            normal, pull_squared, weights = _open_cracks(scaled[start : start + step])
            logs = np.log(np.maximum(self._effective(normal, pull_squared - normal**2), 1e-30))
            yield largest[start : start + step], logs, weights


def criterion(name: CriterionName, kind: FlawKind, options: PartOptions) -> Criterion:
    if name == "pia":
        return IndependentAction()
    return CrackAverage(options.shear_weight(kind) if name == "batdorf" else 0.0)


def _tension(principal: Floats) -> Floats:
    """The largest principal stress, or 0 if it is only the rounding error of a compression."""
    return principal[:, 0] * (principal[:, 0] > 1e-9 * np.abs(principal[:, -1]))


def uniaxial(like: Floats) -> Floats:
    return np.eye(1, like.shape[1])


def _open_cracks(principal: np.ndarray) -> tuple[Floats, Floats, Floats]:
    """Normal stress, squared traction and weight, (n, normals), on a quadrant or an octant.

    The angle from the first principal axis runs only as far as cracks are open. A rule across
    that step would lose a third of the risk where compression dominates.
    """
    points, weights = (a.ravel().astype(principal.dtype) for a in gauss_rule(ANGLES, 1))
    first, others = principal[:, :1, None], principal[:, 1:]
    in_volume = others.shape[1] == 2
    turned = np.sin(points * (np.pi / 2)) ** 2
    round_axis = np.array([1 - turned, turned]) if in_volume else np.ones((1, 1), points.dtype)
    across, across_squared = (others @ round_axis)[..., None], (others**2 @ round_axis)[..., None]
    closing = np.arctan2(np.sqrt(first), np.sqrt(np.maximum(-across, 0)))
    sine = np.sin(closing * points)
    leaning = sine**2
    normal = first + (across - first) * leaning
    pull_squared = first**2 + (across_squared - first**2) * leaning
    measure = closing * weights[:, None] * weights * sine if in_volume else closing * weights
    flat = len(principal), -1
    return normal.reshape(flat), pull_squared.reshape(flat), measure.reshape(flat)
