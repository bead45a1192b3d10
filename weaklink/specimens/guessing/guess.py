"""What each column of a table probably holds, from headers, units and values together."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from weaklink import units
from weaklink.reading import vocabulary as words
from weaklink.reading.grid import quote
from weaklink.reading.labels import lettered, may_name_statistic, result_rank
from weaklink.reading.layout.statistics import are_statistics, last_digits, scatter_alike
from weaklink.reading.names import is_unit, squash
from weaklink.specimens.guessing.candidates import (
    BY_UNIT,
    BY_VALUES,
    guess_role_from_column,
    rank_as_result,
)
from weaklink.specimens.guessing.column import Array, Codes, Column, p_of_trend
from weaklink.specimens.guessing.dimensions import is_another_reading, settle_dimensions
from weaklink.specimens.guessing.roles import (
    EXPECTED_DIFFERENCE,
    MARKS,
    ONE_RATE,
    ROLES,
    SINGLE,
    Guess,
)
from weaklink.specimens.guessing.sorting import Sorter


def guess_roles(
    columns: Sequence[Column],
    known: Mapping[str, str],
    strengths: Array | None = None,
    sets: Codes | None = None,
) -> list[Guess]:
    """A guess for each column. `known` gives the roles that the user stated, by header.

    strengths: if they have been read already. sets: the specimens that are kept apart already.
    """
    guesses = [Guess(each, known.get(each.header, ""), "as you stated") for each in columns]
    if strengths is None and not {"strength", "load"} & {*known.values()}:
        _find_results(guesses)
    results = [each for each in guesses if each.role in ("strength", "load")]
    from_loads = any(each.role == "load" for each in results)
    for each in guesses:
        if not each.role:
            each.role, each.reason = guess_role_from_column(each.column, from_loads) or ("", "")
            each.role = "measurement" if each.role == "load" else each.role
    count = len(columns[0].texts) if columns else 0
    logs = np.log(strengths) if strengths is not None else np.full(count, np.nan)
    if strengths is None and len(results) == 1:
        logs = results[0].column.logs
    _settle_counts(guesses, known, results)
    settle_dimensions(guesses, known, from_loads)
    _settle_times(guesses, logs, results)
    _settle_verdicts(guesses, logs)
    _settle_remarks(guesses, known)
    _keep_one_of_each(guesses, known)
    if count:
        Sorter(guesses, known, logs, np.zeros(count, np.int64) if sets is None else sets).run()
    for each in guesses:
        if each.role not in ROLES:
            each.role, each.reason = "unused", _WHY_UNUSED.get(each.role, each.reason)
    return guesses


_WHY_UNUSED = {
    "": "nothing says what it is, and it sets no groups apart",
    "measurement": "another result of the test",
    "property": "a measured property, with which the strengths do not clearly differ",
    "operator": "who or what tested, with which the strengths do not clearly differ",
}


def _find_results(guesses: Sequence[Guess]) -> None:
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


def _settle_counts(
    guesses: Sequence[Guess], known: Mapping[str, str], results: Sequence[Guess]
) -> None:
    """Beside a tally's classes, whole numbers that rise and fall are counts, under any name."""
    if any(x.role == "count" for x in guesses) or not any(x.column.is_classes for x in results):
        return
    for each in guesses:
        column, steps = each.column, np.diff(each.column.values)
        if (steps == 1).sum() > 0.6 * len(steps):
            continue
        free = each.role in ("", "id", "measurement", "panel") and each.header not in known
        whole = column.is_whole and column.values.min() >= 0 and not units.parse(column.unit)
        # In a file that is sorted by strength, the specimens' numbers rise and fall too.
        are_ids = whole and column.counts.max() == 1 and (column.counts_up or column.spread < 2)
        if free and whole and not are_ids and (steps > 0).any() and (steps < 0).any():
            each.role, each.reason = "count", "whole numbers beside evenly spaced results"


def _settle_times(guesses: Sequence[Guess], logs: Array, results: Sequence[Guess]) -> None:
    """A steady load takes a few values, while strengths on a ramp all differ."""
    has_rate = any(each.role == "rate" for each in guesses)
    steady = len(results) == 1 and results[0].column.has_levels
    for each in (each for each in guesses if each.role == "time"):
        on_ramp = np.nan_to_num(each.column.numbers) == 0
        lives = not each.column.has_levels and (steady or (has_rate and on_ramp.any()))
        if words.hints_at(each.header, "held") or lives:
            each.role, each.reason = "held_for", "times at a few steady loads"
        elif has_rate:
            each.role, each.reason = "unused", "another column gives the rate"
        elif each.column.has_levels:
            each.role, each.reason = "condition", "a few set times, as of ageing"
        else:
            each.role, each.reason = "ramp_time", "a time for each test"
    for each in guesses:
        if each.role == "held_for":
            each.differs = bool(np.nan_to_num(each.column.numbers).any())
        elif each.role in ("rate", "ramp_time") and has_several_rates(each, logs):
            trend = p_of_trend(logs, np.zeros(len(logs), np.int64), _log_rates(each, logs))
            each.differs = trend < EXPECTED_DIFFERENCE
            for speed in guesses:
                if speed.role == "condition" and words.named_role(speed.header) == "rate":
                    speed.role, speed.reason = "unused", "another column gives the rate"


def _settle_verdicts(guesses: Sequence[Guess], logs: Array) -> None:
    """Those that 'pass' a proof load stand close together. Those that pass a limit do not."""
    for each in (each for each in guesses if each.role == "verdict"):
        passed, failed = words.passed_beside_failed(each.column.levels) or ("", "")
        said = np.array([squash(text) for text in each.column.texts])
        held, broke = (logs[(said == word) & np.isfinite(logs)] for word in (passed, failed))
        close = False
        if min(len(held), len(broke)) > 2:
            # Where some broke above others that passed, no one limit parts them.
            close = held.std() < broke.std() / (2 if broke.max() > held.min() else 10)
        if close or failed not in words.REJECTED:
            each.role, each.reason = "censored", "its cells say how each test ended"
        else:
            each.reason += f". If {quote(passed)} marks a survivor, name it with data.censored"


def _settle_remarks(guesses: Sequence[Guess], known: Mapping[str, str]) -> None:
    """Survivors are stronger, so a remark such as 'load cell limit' would pass for a condition."""
    marks = [each for each in guesses if each.role in ("censored", "broke")]
    remarks = [x for x in marks if words.named_role(x.header) == "note" and x.header not in known]
    for each in remarks if len(marks) > len(remarks) else remarks[1:]:
        each.role, each.reason = "unused", "another column marks the survivors"
    for invalid in (each.marks_invalid for each in guesses if each.role in MARKS):
        for each in guesses:
            if each.role in ("note", "") and each.column.is_filled_only_for(invalid):
                each.role, each.reason = "unused", "it says why tests are not valid"
    for mark in (each.column for each in guesses if each.role in ("origin", "censored")):
        survived = np.isin(mark.texts, [x for x in mark.levels[:50] if words.says_survived(x)])
        for each in guesses:
            if each.role == "note" and each.column.is_filled_only_for(survived):
                each.role, each.reason = "unused", "it only remarks on the survivors"


def _log_rates(guess: Guess, logs: Array) -> Array:
    return guess.column.logs if guess.role == "rate" else logs - guess.column.logs


def has_several_rates(guess: Guess, logs: Array) -> bool:
    rates = _log_rates(guess, logs)
    # A rate that follows from a time scatters with the specimen's stiffness too.
    least = np.log(ONE_RATE) * (1 if guess.role == "rate" else 2)
    return bool(np.isfinite(rates).any() and np.nanmax(rates) - np.nanmin(rates) > least)


def _keep_one_of_each(guesses: Sequence[Guess], known: Mapping[str, str]) -> None:
    for role in SINGLE:
        rivals = [each for each in guesses if each.role == role]
        rivals.sort(
            key=lambda each: (
                each.header not in known,
                role == "id" and -len(each.column.counts),
                words.hints_at(each.header, "nominal"),
                not words.hints_at(each.header, "mean"),
                words.is_symbol(each.header),
            )
        )
        for each in rivals[1:]:
            if is_another_reading(each, rivals[0]):
                each.reason = rivals[0].reason = f"one of several readings of the {role}"
            elif each.header not in known:
                each.role = "panel" if role == "batch" else "unused"
                each.reason = f"{quote(rivals[0].header)} gives the {role}"
