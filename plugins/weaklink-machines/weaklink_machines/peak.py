"""Finds the peak load of one curve, and what may be wrong with it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# These are shares of the peak. In public exports, dips before the peak were at most 4%.
LARGE_DROP = 0.10
SPIKE = 0.05
NEGLIGIBLE_OFFSET = 0.005
DOUBTFUL_OFFSET = 0.02
# The part of the rise in which the rate is measured, clear of the slack and of the break.
RATE_BETWEEN = (0.4, 0.9)
OUTLINE_STRETCHES = 60
FEWEST_POINTS = 12


@dataclass(frozen=True)
class Peak:
    """What is kept of one curve. Loads count as positive in the direction of the test.

    offset: the load cell's reading under no load, which was taken off every load.
    doubtful_offset: a steady load before the test that may be such a reading, and was left in.
    rate: load per unit of time on the way up, or NaN.
    drop: the largest fall before the peak, as a share of it, if that fall is large.
    rising: whether the curve ends at its peak, still rising.
    end: the travel and time at the last point, each NaN if it was not recorded.
    outline: a few points (2, k) that draw the curve, and `place` the peak's abscissa among them.
    """

    load: float
    offset: float
    doubtful_offset: float
    rate: float
    drop: float
    spike: bool
    flat_top: bool
    rising: bool
    end: tuple[float, ...]
    outline: NDArray[np.float32]
    place: float


def find_peak(force: Array, time: Array | None = None, travel: Array | None = None) -> Peak:
    """Judges a curve from its samples, which are finite and in the order of recording."""
    load = force * _direction(force)
    top = int(load.argmax())
    noise = _noise(load[: top + 1])
    travel = None if travel is None else np.abs(travel - travel[0])
    time = None if time is None else time - time[0]
    offset, doubtful_offset = _offsets(load, top, noise, travel)
    load = load - offset
    abscissa = next(x for x in (travel, time, np.arange(len(load))) if x is not None)
    shown, flat_top = _outline(load), _has_flat_top(load, top)
    return Peak(
        load=float(f"{load[top]:.12g}"),
        offset=offset,
        doubtful_offset=doubtful_offset,
        rate=np.nan if time is None else _rate(load[: top + 1], time),
        drop=_large_drop(load[: top + 1], noise, travel),
        spike=_is_spike(load, top, noise),
        flat_top=flat_top,
        rising=not flat_top and _ends_rising(load, top, noise),
        end=tuple(np.nan if x is None else float(x[-1]) for x in (travel, time)),
        outline=np.array([abscissa[shown], load[shown]], dtype=np.float32),
        place=float(abscissa[top]),
    )


def _direction(force: Array) -> float:
    """1 if the test drives the load up, and -1 if down, as most machines record compression."""
    extreme = force[np.abs(force).argmax()]
    # An offset larger than the peak is an extreme that the load only moves away from.
    is_start = abs(extreme - force[0]) < 0.1 * np.ptp(force)
    return -1.0 if (extreme < 0) != is_start else 1.0


def _noise(rise: Array) -> float:
    """A robust standard deviation of the samples about a smooth curve."""
    if len(rise) < 5:
        return 0.0
    # A second difference has 6 times the variance, and a normal's median size is 0.6745.
    return float(np.median(np.abs(np.diff(rise, 2)))) / (0.6745 * 6**0.5)


def _offsets(load: Array, top: int, noise: float, travel: Array | None) -> tuple[float, float]:
    """The zero offset that is proven, and the one that is only suspected.

    A steady load before the rise may be a real preload. It is an offset if the crosshead moved
    meanwhile, or if the load came back to it after the break.
    """
    height = load[top] - load[0]
    band = max(5 * noise, 0.001 * height)
    is_outside = np.abs(load[: top + 1] - np.median(load[:3])) > band
    # Among thousands of samples, noise takes a single one out of the band now and then.
    idle = int(np.argmax(is_outside & np.append(is_outside[1:], True)))
    # Even a steady ramp takes some samples to leave the band.
    if idle < max(4, top * 0.03, top * 3 * band / height):
        return 0.0, 0.0
    level = float(np.median(load[:idle]))
    if abs(level) < NEGLIGIBLE_OFFSET * height:
        return 0.0, 0.0
    rest = load[top:][-4:]
    at_rest = len(rest) == 4 and np.ptp(rest) < 2 * band
    if at_rest and abs(np.median(rest) - level) < min(band, abs(level) / 2):
        return level, 0.0
    if travel is not None:
        return (level if travel[idle - 1] > 0.02 * travel[top] else 0.0), 0.0
    ends_at_zero = at_rest and abs(np.median(rest)) < band
    return 0.0, level if abs(level) > DOUBTFUL_OFFSET * height and not ends_at_zero else 0.0


def _rate(rise: Array, time: Array) -> float:
    """The least-squares slope of the last climb through `RATE_BETWEEN`."""
    low, high = (share * rise[-1] for share in RATE_BETWEEN)
    stop = int(np.argmax(rise >= high)) + 1
    start = np.flatnonzero(rise[:stop] <= low).max(initial=0)
    seconds = time[start:stop] - time[start:stop].mean()
    spread = seconds @ seconds
    slope = seconds @ rise[start:stop] / spread if spread else np.nan
    return float(f"{slope:.4g}") if slope > 0 else np.nan


def _large_drop(rise: Array, noise: float, travel: Array | None) -> float:
    fall = np.maximum.accumulate(rise) - rise
    if travel is not None:
        # Where the crosshead went back, the machine unloaded the specimen on purpose.
        back = np.maximum.accumulate(travel[: len(rise)]) - travel[: len(rise)]
        fall = np.where(back > 0.02 * travel[len(rise) - 1], 0.0, fall)
    largest = fall.max()
    return float(largest / rise[-1]) if largest > LARGE_DROP * rise[-1] + 6 * noise else 0.0


def _is_spike(load: Array, top: int, noise: float) -> bool:
    """Whether the peak is one sample that leaps out of the curve."""
    if top < 5:
        return False
    leap = load[top] - max(load[top - 1], load[top + 1 : top + 2].max(initial=-np.inf))
    usual_step = np.abs(np.diff(load[top - 5 : top])).max()
    return bool(leap > SPIKE * load[top] + 3 * usual_step + 6 * noise)


def _has_flat_top(load: Array, top: int) -> bool:
    """Whether a load that was still climbing stays at exactly its highest value."""
    length = int(np.argmax(np.append(load[top:], -np.inf) < load[top]))
    return bool(length >= 3 and load[top] - load[max(0, top - length)] > 0.02 * load[top])


def _ends_rising(load: Array, top: int, noise: float) -> bool:
    if load[top] - load[-1] > 6 * noise * (len(load) - top < 0.02 * len(load)):
        return False
    earlier = load[-1 - max(2, len(load) // 10)]
    return bool(load[top] - earlier > 0.005 * load[top] + 6 * noise)


def _outline(load: Array) -> NDArray[np.intp]:
    """The ends, and the lowest and highest sample of each stretch, so that no spike is lost."""
    size = -(-len(load) // OUTLINE_STRETCHES)
    stretches = np.pad(load, (0, -len(load) % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(stretches)) * size
    chosen = [[0, len(load) - 1], starts + stretches.argmin(1), starts + stretches.argmax(1)]
    return np.unique(np.concatenate(chosen))
