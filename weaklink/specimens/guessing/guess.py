"""What each column of a table probably holds, from headers, units and values together."""

from collections.abc import Mapping, Sequence

import numpy as np

from weaklink import units
from weaklink.reading import vocabulary as words
from weaklink.reading.grid import quote
from weaklink.reading.names import squash
from weaklink.specimens.guessing.candidates import (
    guess_role_from_column,
)
from weaklink.specimens.guessing.column import Array, Codes, Column, p_of_trend
from weaklink.specimens.guessing.dimensions import is_another_reading, settle_dimensions
from weaklink.specimens.guessing.results import find_results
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
        find_results(guesses)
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
