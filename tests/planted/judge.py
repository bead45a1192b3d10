"""Compares what `weaklink.check` proposes first with what was planted."""

import re
import warnings
from collections import defaultdict
from typing import NamedTuple

import numpy as np

import weaklink
from weaklink import units
from weaklink.caution import CautionWarning

OUTCOMES = RIGHT, ASKED, CAUTIONED, SILENT, CRASHED = (
    *("right", "asked", "cautioned", "wrong in silence", "crashed"),
)
_NAMES_CELLS = re.compile(r"\b(?i:cells?|rows?|lines?) [A-Z]{0,2}\d|\b[A-Z]{1,2}\d+:[A-Z]{1,2}\d")


class Verdict(NamedTuple):
    """`false_alarm` is true where a clean file got `unread_results`."""

    outcome: str
    detail: str = ""
    false_alarm: bool = False


def judge(planted):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CautionWarning)
            checked = weaklink.check(planted.path)
    except Exception as error:  # `check` keeps the faults of a file in its result.
        return Verdict(CRASHED, repr(error))
    unsafe = [each for each in checked.warnings if each.severity == "unsafe"]
    unread = [each for each in unsafe if each.code == "unread_results"]
    false_alarm = planted.clean and bool(unread)
    if not checked.proposals:
        return Verdict(ASKED, f"refused: {checked.problem or checked.error}", false_alarm)
    first = checked.proposals[0]
    command = first.command_for(None)
    # No export names the rig, so only the user can.
    blanks = [
        x for x in first.blanks if not (planted.path.is_dir() and x.key.startswith("loading"))
    ]
    if blanks or ("???" in command and not first.blanks) or checked.specimens is None:
        return Verdict(ASKED, command, false_alarm)
    difference = _difference(planted, checked.specimens)
    if not difference:
        return Verdict(RIGHT, " ".join(unread), false_alarm)
    naming = unread or [each for each in unsafe if _NAMES_CELLS.search(each)]
    detail = "; ".join([difference, command, *(each.finding for each in naming)])
    return Verdict(CAUTIONED if naming else SILENT, detail, false_alarm)


def _difference(planted, specimens):
    """How the specimens differ from those planted, or "" if they do not."""
    factor = 1.0
    if planted.unit and specimens.unit and specimens.unit != planted.unit:
        factor = units.factor(specimens.unit, planted.unit)
        if factor is None:
            return f"read in {specimens.unit}, planted in {planted.unit}"
    if specimens.censored.any():
        return f"{specimens.censored.sum()} read as survivors"
    groups = defaultdict(list)
    for row, strength in enumerate(specimens.strength):
        if np.isfinite(strength):
            groups[specimens.group and specimens.group[row]].append(strength * factor)
    read, expected = (sorted(map(sorted, each)) for each in (groups.values(), planted.groups))
    sizes = [list(map(len, each)) for each in (read, expected)]
    if sizes[0] != sizes[1]:
        return "read groups of {}, planted {}".format(*sizes)
    same = np.allclose(
        np.concatenate(read), np.concatenate(expected), rtol=planted.tolerance, atol=0
    )
    return "" if same else f"read other values, such as {read[0][:3]} for {expected[0][:3]}"
