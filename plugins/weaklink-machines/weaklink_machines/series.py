"""Reviews the curves of a series together: which tests survived, and which peaks are in doubt."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from weaklink.plugin import Caution, Curve, units, wording
from weaklink_machines.specimen import Trace

# Tests that a machine stopped at one limit end within this share of it.
SAME_LIMIT = 0.001
_LOOK = "Look at the figure of the curves, and leave out a spoilt test with data.exclude."
_AS_SURVIVORS = "The column Survived marks them, so that their strengths count as lower bounds."


def review(curves: Sequence[Curve]) -> list[Curve]:
    """The curves with their survivors marked. The first carries the series' cautions."""
    traces: list[Trace] = [curve.trace for curve in curves]
    stopped = _stopped_at_limit(traces)
    findings = _findings(traces, stopped)
    cautions = tuple(
        Caution(each.code, each.severity, f"{each.finding}: {wording.listed(names)}.", each.advice)
        for each, found in findings.items()
        if (names := [trace.name for trace, is_it in zip(traces, found, strict=True) if is_it])
    )
    survived = stopped | [trace.peak.flat_top for trace in traces]
    doubted = np.any([*findings.values()], axis=0)
    return [
        replace(
            curve,
            values={**curve.values, "Survived": "yes" if survived[place] else "no"}
            if survived.any()
            else curve.values,
            cautions=() if place else cautions,
            trace=replace(curve.trace, survived=survived[place], doubted=doubted[place]),
        )
        for place, curve in enumerate(curves)
    ]


def _stopped_at_limit(traces: list[Trace]) -> np.ndarray:
    """The tests that end still rising, at the series' greatest travel, time or load.

    Many machines stop recording at the break, so a missing drop alone shows nothing. Nor does
    being the longest of several such tests, unless at least three end at the very same point.
    """
    rising = np.array([trace.peak.rising for trace in traces])
    ends = [
        (*trace.peak.end, trace.peak.load * (units.factor(trace.unit, traces[0].unit) or 1.0))
        for trace in traces
    ]
    stopped = np.zeros_like(rising)
    for end in np.transpose(ends):
        limit = np.nan_to_num(end).max()
        at_limit = rising & (end >= (1 - SAME_LIMIT) * limit)
        if at_limit.sum() >= 3 or (at_limit.sum() == rising.sum() < len(traces)):
            stopped |= at_limit
    return stopped


def _findings(traces: list[Trace], stopped: np.ndarray) -> dict[Caution, Sequence[bool]]:
    """Each possible caution, and for each curve whether it holds."""
    peaks = [trace.peak for trace in traces]
    unexplained = np.array([peak.rising for peak in peaks]) & ~stopped
    return {
        Caution.unsafe(
            "drop_before_peak",
            "The load fell by over a tenth before its peak, so the specimen may have failed or "
            "slipped at a lower load",
            _LOOK,
        ): [peak.drop > 0 for peak in peaks],
        Caution.unsafe(
            "spike_at_peak", "The peak is a single sample that leaps out of the curve", _LOOK
        ): [peak.spike for peak in peaks],
        Caution.unsafe(
            "load_offset",
            "The load stood above zero before the test began",
            "If that was no preload, the load cell was not zeroed, and the peak is too high.",
        ): [peak.doubtful_offset > 0 for peak in peaks],
        Caution.notice(
            "offset_removed",
            "The load cell was not zeroed, and its reading under no load was taken off the peak",
        ): [peak.offset != 0 for peak in peaks],
        Caution.notice(
            "flat_top", "The curve has a flat top, as at the load cell's limit", _AS_SURVIVORS
        ): [peak.flat_top for peak in peaks],
        Caution.notice(
            "stopped_rising",
            "The test stopped at the machine's limit, with the load still rising",
            _AS_SURVIVORS,
        ): list(stopped),
        Caution.notice(
            "no_drop",
            "Unlike nearly all the others, the curve ends with the load still rising",
            "It counts as a break, which is on the safe side. The file may have been cut short.",
        ): list(unexplained & (unexplained.mean() <= 0.2)),
    }
