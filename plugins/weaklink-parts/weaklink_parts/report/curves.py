"""The probability of failure against the load, and against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullLocator

from weaklink.plugin import units
from weaklink.plugin import wording as say
from weaklink_parts.assessment import PartAssessment
from weaklink_parts.report.sentences import TITLES
from weaklink_parts.service import Service
from weaklink_parts.tensors import Floats

_LINES = {"pia": ("#0072b2", "-"), "nsa": ("#d55e00", "--"), "batdorf": ("#1a1a1a", "-.")}
_POINTS = 32
_TIME_TICKS = [
    units.seconds(each, "")
    for each in ("1ms", "1s", "1min", "1h", "1day", "1year", "50year", "5000year")
]


def probability_against_load(figure: Figure, found: PartAssessment) -> None:
    leading = found.leading
    target, bound = leading.target, leading.allowed_load
    lowest = min(target / 100, 1e-3)
    start = leading.load_factor(lowest, 0.95)
    end = found.outcomes[-1].load_factor(max(0.9, target), 0.5)
    loads = np.geomspace(min(start, bound), max(end, bound), _POINTS)

    axes = _curves(figure, found, loads, [found.service.at_load(load) for load in loads])
    axes.plot(bound, target, "o", color="black", mfc="white", label="Load factor, at the target")
    if loads[0] < 1 < loads[-1]:
        axes.axvline(1, color="grey", ls=":", label="The given load")
    axes.set(xlabel="Multiple of the given load", ylim=(lowest, 1.3))
    wide = loads[-1] / loads[0]
    steps = (1.0,) if wide > 300 else (1.0, 2.0, 5.0) if wide > 30 else (1.0, 2.0, 3.0, 5.0, 7.0)
    axes.xaxis.set_major_locator(LogLocator(subs=steps) if wide > 8 else MaxNLocator(6))
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    figure.legend(loc="outside lower center", ncols=2)


def probability_against_time(figure: Figure, found: PartAssessment) -> None:
    use, target = found.service.use, found.leading.target
    asked = use.seconds or 1.0
    start = min(use.cycle.period or 1.0, asked / 2)
    times = np.geomspace(start, max(2 * asked, units.seconds("60year", "")), _POINTS)

    axes = _curves(figure, found, times, [found.service.with_duration(time) for time in times])
    if use.seconds:
        axes.axvline(use.seconds, color="grey", ls=":", label=say.duration(use.seconds))
    low, high = axes.dataLim.minposy, axes.dataLim.y1
    axes.set_ylim(max(min(low, target / 3), 1e-15), min(max(high, target) * 3, 1.3))
    ticks = [tick for tick in _TIME_TICKS if times[0] <= tick <= times[-1]]
    axes.set_xticks(ticks, [say.duration(tick) for tick in ticks])
    axes.set_xlabel("Time in service")
    figure.legend(loc="outside lower center", ncols=2)


def _curves(figure: Figure, found: PartAssessment, at: Floats, services: Sequence[Service]) -> Axes:
    """A line for each criterion, and the target."""
    axes, leading = figure.add_subplot(), found.leading
    for outcome in found.outcomes:
        draws = np.array([outcome.probability(each) for each in services])
        colour, dashes = _LINES[outcome.criterion]
        axes.plot(at, draws.mean(1), dashes, color=colour, label=TITLES[outcome.criterion])
        if outcome is leading and found.material.fit:
            low, high = np.quantile(draws, [0.05, 0.95], axis=1)
            axes.fill_between(at, low, high, color=colour, alpha=0.18, lw=0, label="90% band")
    if found.service.proof:
        untested = [leading.probability(each.with_proof(None)).mean() for each in services]
        axes.plot(at, untested, color="#999999", label="Without the proof test")
    axes.plot(at[[0, -1]], [leading.target] * 2, color="grey", lw=0.8)
    axes.set(xscale="log", yscale="log", xlim=at[[0, -1]], ylabel="Probability of failure")
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_locator(NullLocator())
    figure.set_figheight(4.4)
    return axes
