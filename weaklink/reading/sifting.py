"""Setting aside the sheets and files that repeat or summarise others, or hold no results."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from weaklink.reading.layout.accounting import CURVE
from weaklink.reading.layout.results import are_statistics
from weaklink.reading.layout.series import Array
from weaklink.reading.layout.specimen_rows import STATISTICS
from weaklink.reading.layout.statistics import last_digits
from weaklink.reading.parts import Part, known_results

REPEATED = "the same results as in another sheet or file"


def sifted(parts: Sequence[Part]) -> tuple[list[Part], list[tuple[Part, str]]]:
    """Those that hold specimens; and the others, each with its proven reason or else ""."""
    tables = [each for each in parts if not each.curves]
    curves = [each for each in parts if each.curves]
    has_rival = curves or any(each.is_named for each in tables)
    why = {x: "" for x in tables if (has_rival and not x.is_named) or not len(x.results)}
    if len(why) == len(parts):
        return list(parts), []
    # The longest goes first, since a sheet of all the results loses the groups of the others.
    for part in sorted(tables[::-1], key=lambda each: -len(each.results)):
        others = [each for each in tables if each not in why and each is not part]
        if part not in why and others and (reason := _repeats_or_summarises(part, others)):
            why[part] = reason
    rows = sum(len(each.results) for each in tables if each not in why)
    count = sum(len(own) for each in curves for own in each.curves.values())
    if curves and rows:
        is_one_file = len({each.grid.file for each in parts}) == 1
        if rows > count or (is_one_file and rows == count):
            why |= dict.fromkeys(curves, CURVE)
        else:
            why = dict.fromkeys(tables, "a table beside the specimens' own curves") | why
    return [each for each in parts if each not in why], [(x, why[x]) for x in parts if x in why]


def _repeats_or_summarises(part: Part, others: Sequence[Part]) -> str | None:
    values, pools = part.results[np.isfinite(part.results)], known_results(others).pools
    if any(_is_copy(values, each) for each in (pools[0], *(x.results for x in others))):
        return REPEATED
    column = part.table.find(part.layout.results) if part.table else None
    if column and len(values) < len(pools[0]) / 2:
        cells = column.cells[np.isfinite(part.results)]
        if len(cells) <= 100 and are_statistics(values, last_digits(cells), pools):
            return STATISTICS
    return None


def _is_copy(values: Array, theirs: Array) -> bool:
    """Whether they all stand among the others, as most of them or in one run."""
    ours, others = (each.round(9).tolist() for each in (values, theirs))
    if len(ours) < 2 or not Counter(ours) <= Counter(others):
        return False
    starts = (at for at, value in enumerate(others) if value == ours[0])
    return len(ours) >= 0.6 * len(others) or any(
        others[at : at + len(ours)] == ours for at in starts
    )
