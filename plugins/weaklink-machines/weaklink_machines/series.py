"""Reviews the curves of a series together: which tests survived, and which peaks are in doubt."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from weaklink.plugin import Caution, Curve, units
from weaklink_machines.peak import Peak
from weaklink_machines.specimen import Trace

# Tests that a machine stopped at one limit end within this share of it.
SAME_LIMIT = 0.001
# Fewer tests than this may end at one point by chance.
PROOF_OF_LIMIT = 3
_LOOK = "Look at the figure of the curves, and leave out a spoilt test with data.exclude."
_SURVIVED = "The column Survived marks it as a survivor, whose strength is only a lower bound."


def review(curves: Sequence[Curve]) -> list[Curve]:
    """The curves with their cautions, and with their survivors marked."""
    traces: list[Trace] = [curve.trace for curve in curves]
    rising = np.array([trace.peak.rising for trace in traces])
    stopped = _stopped_at_limit(traces, rising)
    survived = stopped | [trace.peak.flat_top for trace in traces]
    cut_short = rising & ~stopped & ((rising & ~stopped).mean() <= 0.2)
    is_proven = stopped.sum() >= PROOF_OF_LIMIT
    reviewed = []
    for place, curve in enumerate(curves):
        cautions = tuple(_cautions(curve.trace.peak, stopped[place], is_proven, cut_short[place]))
        mark = {"Survived": "yes" if survived[place] else "no"} if survived.any() else {}
        trace = replace(curve.trace, survived=survived[place], doubted=bool(cautions))
        reviewed.append(Curve({**curve.values, **mark}, cautions, trace))
    return reviewed


def _stopped_at_limit(traces: list[Trace], rising: np.ndarray) -> np.ndarray:
    """The tests that end still rising, at the series' greatest travel, time or load.

    Many machines stop recording at the break, so a missing drop alone shows nothing. Nor does
    being the longest of several such tests, unless at least three end at the very same point.
    A limit of load always takes three, since some specimen has to be the strongest.
    """
    ends = [
        (*trace.peak.end, trace.peak.load * (units.factor(trace.unit, traces[0].unit) or 1.0))
        for trace in traces
    ]
    stopped = np.zeros_like(rising)
    for limit, end in zip(("travel", "time", "load"), np.transpose(ends), strict=True):
        at_limit = rising & (end >= (1 - SAME_LIMIT) * np.nan_to_num(end).max())
        others_drop = at_limit.sum() == rising.sum() < len(traces)
        if at_limit.sum() >= PROOF_OF_LIMIT or (others_drop and limit != "load"):
            stopped |= at_limit
    return stopped


def _cautions(peak: Peak, stopped: bool, is_proven: bool, cut_short: bool) -> Iterator[Caution]:
    if peak.drop:
        finding = "The load fell by over a tenth before its peak, as at a first crack or a slip."
        yield Caution.unsafe("drop_before_peak", finding, _LOOK)
    if peak.spike:
        finding = "The peak is a single sample that leaps out of the curve."
        yield Caution.unsafe("spike_at_peak", finding, _LOOK)
    if peak.doubtful_offset > 0:
        advice = "If that was no preload, the load cell was not zeroed, and the peak is too high."
        yield Caution.unsafe("load_offset", "The load stood above zero before the test.", advice)
    if peak.offset:
        finding = "The load cell was not zeroed. Its reading under no load was taken off the peak."
        yield Caution.notice("offset_removed", finding)
    if peak.flat_top:
        finding = "The curve has a flat top, as at the load cell's limit."
        yield Caution.notice("flat_top", finding, _SURVIVED)
    if stopped:
        finding = "The test stopped at the machine's limit, with the load still rising."
        yield Caution.notice("stopped_rising", finding, _SURVIVED)
    if stopped and not is_proven:
        finding = "It is marked as a survivor, but too few tests end there to prove a limit."
        advice = "A wrong survivor raises the design value. If it broke, leave out data.censored."
        yield Caution.unsafe("doubtful_survivor", finding, advice)
    if cut_short:
        finding = "Unlike nearly all the others, the curve ends with the load still rising."
        advice = "It counts as a break, which is on the safe side. The file may be cut short."
        yield Caution.notice("no_drop", finding, advice)
