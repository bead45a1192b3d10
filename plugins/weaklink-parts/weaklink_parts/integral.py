"""The integral of g over a region, for every draw of the modulus."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebpts2

from weaklink_parts.criteria import Criterion
from weaklink_parts.region import Region
from weaklink_parts.tensors import Floats

# The least stressed points are passed over while they hold less than this share between them.
_NEGLIGIBLE = 1e-8
_CHUNK = 100_000


@dataclass(frozen=True, eq=False)
class Integral:
    """The log integral of g by draw, and each cell's share of it at the median modulus."""

    logs: Floats
    shares: Floats


def integrate(region: Region, criterion: Criterion, moduli: Floats) -> Integral:
    worst = criterion.worst(region.principal)
    peak = worst.max()
    if peak <= 0:
        return Integral(np.full(len(moduli), -np.inf), np.zeros(len(region.numbers)))
    relative, at_median = worst / peak, np.zeros(len(worst))
    kept = points_that_count(relative, region.weight, moduli.min())

    def log_sizes(knots: Floats) -> Floats:
        """The log effective size at each modulus. The same pass fills `at_median`."""
        tried = np.append(knots, np.median(moduli))
        sizes = np.zeros(len(tried))
        for points in np.split(kept, range(_CHUNK, len(kept), _CHUNK)):
            g = relative[points, None] ** tried * criterion.factor(region.principal[points], tried)
            sizes += region.weight[points] @ g
            at_median[points] = region.weight[points] * g[:, -1]
        return np.log(sizes[:-1])

    logs = at_each_modulus(log_sizes, moduli) + moduli * np.log(peak)
    return Integral(logs, region.by_cell(at_median) / at_median.sum())


def at_each_modulus(function: Callable[[Floats], Floats], moduli: Floats) -> Floats:
    """A smooth function of the modulus at every draw, interpolated from a few knots."""
    knots = _knots(moduli)
    values = function(knots)
    if np.isin(moduli, knots).all():
        return values[np.searchsorted(knots, moduli)]
    return Chebyshev.fit(np.log(knots), values, len(knots) - 1)(np.log(moduli))


def _knots(moduli: Floats) -> Floats:
    """Chebyshev points in the log modulus, or the moduli themselves if those are fewer."""
    distinct = np.unique(moduli)
    reach = math.log(distinct[-1] / distinct[0])
    count = 5 + math.ceil(4 * reach)
    if len(distinct) <= count:
        return distinct
    return distinct[0] * np.exp(reach * (chebpts2(count) + 1) / 2)


def points_that_count(relative: Floats, weight: Floats, lowest_modulus: float) -> np.ndarray:
    """The points whose risk matters, judged at the lowest modulus, where most do."""
    ranked = np.argsort(relative)
    held = np.cumsum((weight * relative**lowest_modulus)[ranked])
    return np.sort(ranked[held > _NEGLIGIBLE * held[-1]])
