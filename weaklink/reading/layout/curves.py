"""Proving that a series is the points of one load curve, and not many specimens."""

import numpy as np

from weaklink import units
from weaklink.reading.addresses import Area
from weaklink.reading.layout.series import Array, Series
from weaklink.reading.layout.statistics import is_plotting_position
from weaklink.reading.vocabulary import hints_at, named_roles, names_a_dimension

_FEWEST_POINTS = 6
# With no column that is known for a time or a travel, the force alone must show it.
_FEWEST_UNNAMED = 50


def is_curve(series: Series) -> bool:
    """Whether a time or a travel rises steadily beside it, and it is smooth."""
    if len(series.rows) < _FEWEST_POINTS:
        return False
    beside = (each for each in series.table if each != series)
    clocks = [each.values for each in beside if _is_clock(each) and _rises(each.values)]
    is_rank = not series.unit and is_plotting_position(series.values)
    if not clocks and (is_rank or len(series.rows) < _FEWEST_UNNAMED):
        return False
    force = np.abs(_thinned(series) if clocks else series.values)
    force = force[np.isfinite(force)]
    if len(force) < _FEWEST_POINTS or not np.ptp(force):
        return False
    steps = np.diff(force)
    # For specimens in no order this is about 1.4, and for a curve near 0.
    roughness = np.median(np.abs(steps)) / force.std()
    from_zero = force[0] < 0.1 * force.max()
    if clocks:
        # Sorted strengths are smooth too, and so are their times, but not in even steps.
        is_even = any(np.abs(np.diff(x, 2)).mean() < 0.2 * np.ptp(x) / len(x) for x in clocks)
        is_smooth = roughness < min(0.45, 12 / len(force) + 0.12)
        is_long = (
            len(force) >= 20 and force.min() < force.max() / 2 and np.median(np.abs(steps)) > 0
        )
        return bool(is_smooth and (from_zero or (is_even and is_long)))
    # Sorted strengths only ever rise, but along an S and not a line.
    is_straight = series.table[1:] and np.corrcoef(force, np.arange(len(force)))[0, 1] > 0.998
    is_smooth = roughness > 0 and np.abs(steps).mean() < 0.1 * force.std()
    return bool(from_zero and is_smooth and (is_straight or (steps < 0).mean() > 0.05))


def _thinned(series: Series) -> Array:
    """Points from all along it. At the ends of a long curve, which are in view, there is noise."""
    grid = series.scan.grid
    if not grid.folds:
        return series.values
    top, bottom = (grid.numbers[series.rows[at]] for at in (0, -1))
    values = grid.values(str(Area(top, series.place, bottom, series.place)))[:, 0]
    return values[:: len(values) // 200 + 1]


def _is_clock(series: Series) -> bool:
    if names_a_dimension(series.name) or hints_at(series.name, "not_the_result"):
        return False
    named = {"time", "measurement"} & {*named_roles(series.name)}
    is_rank = not series.unit and (series.counts_up or "measurement" in named) and _is_share(series)
    return bool(named or units.kind_of(series.unit) in ("time", "length")) and not is_rank


def _is_share(series: Series) -> bool:
    """Whether it is a rank or a probability, which rises beside any sorted strengths."""
    return series.counts_up or 0.8 < float(np.nanmax(series.values)) <= 1


def _rises(values: Array) -> bool:
    """Steadily, in either direction, and not just by one jump."""
    steps = np.array(sorted(np.diff(values[np.isfinite(values)]), key=abs))
    return bool(
        len(steps) >= _FEWEST_POINTS - 1
        and all(abs(each.sum()) > 0.9 * np.abs(each).sum() for each in (steps, steps[:-1]))
        and np.count_nonzero(steps) > len(steps) / 2
    )
