"""Which columns of a table hold the strengths or loads."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from weaklink import units
from weaklink.reading import vocabulary as words
from weaklink.reading.labels import lettered, may_name_statistic, result_rank
from weaklink.reading.layout.statistics import are_statistics, last_digits, scatter_alike
from weaklink.reading.names import is_unit
from weaklink.specimens.guessing.candidates import (
    BY_UNIT,
    BY_VALUES,
    rank_as_result,
)
from weaklink.specimens.guessing.column import Column
from weaklink.specimens.guessing.roles import (
    Guess,
)


def find_results(guesses: Sequence[Guess]) -> None:
    """Several that are alike are each a group's. Where the choice is in doubt, none is chosen."""
    free, letters = [x for x in guesses if not x.role], lettered([x.header for x in guesses])
    columns = (replace(x.column, header="") if x.header in letters else x.column for x in free)
    ranked = [(*rank_as_result(x), each) for x, each in zip(columns, free, strict=True)]
    # Under any name, a stress that goes with the load is the lab's own strength.
    loads = [each.column for rank, role, each in ranked if rank and role == "load"]
    stresses = [each for each in ranked if each[:2] == (BY_UNIT, "strength")]
    worked_out = [x for x in stresses if any(_goes_with(x[2].column, load) for load in loads)]
    is_named = any(rank > BY_UNIT and role == "strength" for rank, role, _ in ranked)
    ranked = ranked if is_named else worked_out or ranked
    top = max((rank for rank, _, _ in ranked), default=0)
    roles = {role for rank, role, _ in ranked if rank == top > 0}
    if len(roles) != 1:
        return
    role = roles.pop()
    best = [each for rank, _, each in ranked if rank == top]
    best = _without_derived(best)
    best += [x for rank, _, x in ranked if rank < top and _is_named_alike(x.column, best[0].column)]
    alike = _further_groups([each for each in free if each not in best], best)
    best = [each for each in free if each in (*best, *alike)]
    others = [x for rank, _, x in ranked if rank < top and x.column.filled.any() and x not in alike]
    if all(each.column.is_classes for each in best):
        # Two such columns give each class's two ends, of which the lower is on the safe side.
        best = [min(best, key=lambda each: each.column.typical)]
    elif not _are_alike([each.column for each in best]):
        return
    several = len(best) > 1 and any(words.named_role(each.header) != "batch" for each in best)
    if top == BY_VALUES and _leave_doubt([each.column for each in others], several):
        return
    if len(best) > 1:
        unnamed = [each for rank, _, each in ranked if rank == BY_UNIT < top]
        unnamed = [each for each in unnamed if each not in best]
        best += [each for each in unnamed if _are_alike([best[0].column, each.column])]
        reason = f"one of {len(best)} columns that are alike, so each is a group"
    elif top > BY_UNIT:
        reason = "by its name and unit" if best[0].column.unit else "by its name and values"
    else:
        reason = "by its unit" if top > BY_VALUES else "the only column of measured numbers"
    for each in best:
        each.role, each.reason = role, reason


def _is_named_alike(column: Column, results: Column) -> bool:
    """Whether both begin with one name of results, and go on with what may be a group's."""
    names = [words.name_in(each.header) for each in (column, results)]
    pairs = zip(*(each.split()[:-1] for each in names), strict=False)
    stem = " ".join(word for word, _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
    are_groups = all(words.may_name_group(each.removeprefix(stem)) for each in names)
    is_named = result_rank(stem, results.unit) > 1 and column.unit == results.unit
    return is_named and are_groups and column.is_numeric and _are_alike([column, results])


def _without_derived(best: list[Guess]) -> list[Guess]:
    """The same results may stand in two units, sorted, averaged or corrected."""
    best = [
        x for at, x in enumerate(best) if not any(_repeats(x.column, y.column) for y in best[:at])
    ]

    def is_derived(column: Column) -> bool:
        is_mean = may_name_statistic(column.header) and len(column.header) > 1
        return is_mean or any(_averages(column, x.column) for x in best if x.column is not column)

    best = [each for each in best if not is_derived(each.column)] or best
    for hint in ("other_result", "normalised"):
        best = [each for each in best if not words.hints_at(each.header, hint)] or best
    return best


def _averages(column: Column, other: Column) -> bool:
    """Whether it gives the mean of each run of the other's rows, under whatever name."""
    given = pd.Series(column.numbers).ffill()
    runs = (given != given.shift()).cumsum()
    means = pd.Series(other.numbers).groupby(runs).transform("mean")
    return runs.max() <= len(runs) / 3 and bool(np.allclose(given, means, rtol=0.003))


def _further_groups(others: list[Guess], best: list[Guess]) -> list[Guess]:
    """Those with numbers like the results', whose names say nothing or are outnumbered by such."""
    results = best[0].column
    alike = [each for each in others if _looks_like(each.column, results)]
    plain = [each for each in (*best, *alike) if _may_be_code(each.column)]
    if len(plain) < 2 or not (best[0] in plain or words.says_more(results.header) or plain[2:]):
        return []
    rows = np.transpose([each.column.numbers for each in plain])

    def is_statistic(column: Column) -> bool:
        first = np.flatnonzero(np.isfinite(column.numbers))[:5]
        steps = last_digits([column.texts[at] for at in first])
        return are_statistics(column.numbers[first], steps, [*rows[first], *rows.T])

    return [each for each in alike if each in plain or not is_statistic(each.column)]


def _looks_like(column: Column, results: Column) -> bool:
    # The unit of all the groups may be typed over one of them alone.
    if (
        not column.is_numeric
        or column.unit not in (None, results.unit)
        or column.is_whole != results.is_whole
    ):
        return False
    is_derived = _goes_with(column, results) or _repeats(column, results)
    is_other = column.is_classes or column.counts_up or is_unit(column.header) or is_derived
    return scatter_alike(column.values, results.values) and not is_other


def _may_be_code(column: Column) -> bool:
    name = words.name_in(column.header)
    if re.fullmatch(r"[A-Za-z]\d*", name):
        return True
    is_told = words.named_role(name) or words.hints_at(name, "other_result")
    return not (is_told or is_unit(name) or may_name_statistic(name))


def _goes_with(stress: Column, load: Column) -> bool:
    """Whether their ratio scatters far less than the loads, as the specimens' sections do."""
    ratios = stress.logs - load.logs
    return np.isfinite(ratios).sum() > 4 and bool(np.nanstd(ratios) < np.nanstd(load.logs) / 2)


def _leave_doubt(others: Sequence[Column], several: bool) -> bool:
    """Whether these columns speak against results that have neither a name nor a unit."""
    # A symbol over stresses may stand for a strength after all.
    if any(units.kind_of(x.unit) == "stress" and words.is_symbol(x.header) for x in others):
        return True
    # Beside a tally's classes, they are its counts. Ids go up one at a time.
    if any(x.is_classes and np.abs(np.diff(x.values)).min(initial=2) > 1 for x in others):
        return True
    # Beside anything but ids, several such columns more likely describe one specimen.
    return several and not all(x.counts_up or words.named_role(x.header) == "id" for x in others)


def _repeats(column: Column, other: Column) -> bool:
    factor = units.factor(column.unit, other.unit) or 1
    if len(column.values) != len(other.values) or len(column.values) < 3:
        return False
    if factor != 1:
        return bool(np.allclose(column.values * factor, other.values, rtol=0.02, atol=0))
    is_sorted = len(set(np.sign(np.diff(column.values))) - {0}) == 1
    return is_sorted and bool((np.sort(column.values) == np.sort(other.values)).all())


def _are_alike(columns: Sequence[Column]) -> bool:
    # What is no unit, as in 'Zirconia (HT)', only tells groups apart.
    own = [each.unit if units.parse(each.unit) else None for each in columns]
    unit = next(filter(None, own), None)
    factors = [units.factor(each, unit) if each else 1.0 for each in own]
    typical = [each.typical * (x or np.nan) for each, x in zip(columns, factors, strict=True)]
    return bool(np.max(typical) <= 5 * np.min(typical))
