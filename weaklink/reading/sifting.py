"""Setting aside the sheets and files that repeat or summarise others, or hold no results."""

from collections.abc import Sequence

import numpy as np

from weaklink.reading.layout.accounting import CURVE
from weaklink.reading.layout.results import BARE
from weaklink.reading.layout.specimen_rows import STATISTICS
from weaklink.reading.layout.statistics import are_statistics, is_copy, last_digits
from weaklink.reading.names import bare_name
from weaklink.reading.parts import Part, known_results

REPEATED = "the same results as in another sheet or file"


def sifted(parts: Sequence[Part]) -> tuple[list[Part], list[tuple[Part, str]]]:
    """Those that hold specimens; and the others, each with its proven reason or else ""."""
    tables = [each for each in parts if not each.curves]
    curves = [each for each in parts if each.curves]

    def standing(part: Part) -> tuple[bool, ...]:
        count = np.isfinite(part.results).sum()
        return count > 0, count > 2, part.is_named, not 0 < part.layout.evidence < BARE

    best = max([*map(standing, tables), (bool(curves),) * 4])
    # Among other tables of results, one may have few rows.
    names = {bare_name(x.layout.results or "") for x in tables if standing(x) == best}
    is_alike = {x: standing(x)[0] and bare_name(x.layout.results or "") in names for x in tables}
    why = {x: "" for x in tables if standing(x) != best and not is_alike[x]}
    # The longest goes first, since a sheet of all the results loses the groups of the others.
    for part in sorted(tables, key=lambda each: len(each.results))[::-1]:
        others = [each for each in tables if each not in why and each is not part]
        if part not in why and others and (reason := _repeats_or_summarises(part, others)):
            why[part] = reason
    if curves and (tables := [each for each in tables if each not in why]):
        why |= _curves_or_tables(curves, tables)
    return [each for each in parts if each not in why], [(x, why[x]) for x in parts if x in why]


def _curves_or_tables(curves: Sequence[Part], tables: Sequence[Part]) -> dict[Part, str]:
    """Not every specimen need have a curve, so a longer table of their peaks is the authority."""
    specimens = [x for part in curves for own in part.curves.values() for x in own]
    peaks = np.array(
        [x for each in specimens for x in each.values.values() if not isinstance(x, str)]
    )
    matches = {
        part: sum(np.isclose(value, peaks, rtol=0.005).any() for value in part.results[:2000])
        for part in tables
    }
    rows = sum(len(each.results) for each in tables)
    is_one_file = len({each.grid.file for each in (*curves, *tables)}) == 1
    if is_one_file or (rows > len(specimens) and sum(matches.values()) >= 0.8 * len(specimens)):
        return dict.fromkeys(curves, CURVE)
    return {x: REPEATED if count >= 0.8 * len(x.results) else "" for x, count in matches.items()}


def _repeats_or_summarises(part: Part, others: Sequence[Part]) -> str | None:
    values, pools = part.results[np.isfinite(part.results)], known_results(others).pools
    if any(is_copy(values, each) for each in (pools[0], *(x.results for x in others))):
        return REPEATED
    column = part.table.find(part.layout.results) if part.table else None
    if column and len(values) < len(pools[0]) / 2:
        cells = column.cells[np.isfinite(part.results)]
        if len(cells) <= 100 and are_statistics(values, last_digits(list(cells)), pools):
            return STATISTICS
    return None
