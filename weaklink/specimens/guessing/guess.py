"""What each column of a table probably holds, from headers, units and values together."""

from collections.abc import Mapping, Sequence

import numpy as np

from weaklink import units
from weaklink.reading.grid import quote
from weaklink.reading.names import squash
from weaklink.specimens.guessing import vocabulary as words
from weaklink.specimens.guessing.candidates import own_role, rank_as_result
from weaklink.specimens.guessing.column import (
    Array,
    Codes,
    Column,
    p_of_trend,
)
from weaklink.specimens.guessing.roles import (
    EXPECTED_DIFFERENCE,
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
            each.role, each.reason = own_role(each.column, from_loads) or ("", "")
            each.role = "measurement" if each.role == "load" else each.role
    count = len(columns[0].texts) if columns else 0
    logs = np.log(strengths) if strengths is not None else np.full(count, np.nan)
    if strengths is None and len(results) == 1:
        logs = results[0].column.logs
    _settle_dimensions(guesses, known, from_loads)
    _settle_times(guesses, logs, results)
    _settle_verdicts(guesses, logs)
    _keep_one_of_each(guesses, known)
    if count:
        Sorter(guesses, known, logs, np.zeros(count, np.int64) if sets is None else sets).run()
    for each in guesses:
        if each.role not in ROLES:
            each.role, each.reason = "unused", _WHY_UNUSED.get(each.role, each.reason)
    return guesses


_WHY_UNUSED = {
    "": "nothing says what it is, and the strengths do not clearly differ with it",
    "measurement": "another result of the test",
    "property": "a measured property, with which the strengths do not clearly differ",
    "operator": "who or what tested, with which the strengths do not clearly differ",
}


def _find_results(guesses: Sequence[Guess]) -> None:
    """Several that are alike are each a group's. Where they are not alike, none is chosen."""
    ranked = [(*rank_as_result(each.column), each) for each in guesses if not each.role]
    top = max((rank for rank, _, _ in ranked), default=0)
    best = [(role, each) for rank, role, each in ranked if rank == top > 0]
    typical = [each.column.typical for _, each in best]
    alike = len({(role, each.column.unit) for role, each in best}) == 1
    if not alike or max(typical) > 5 * min(typical):
        return
    # With nothing but numbers to go by, other columns show that a row is one specimen.
    others = [each.column for rank, _, each in ranked if rank < top and each.column.filled.any()]
    labels = (each.counts_up or words.named_role(each.header) == "id" for each in others)
    if top == 1 and len(best) > 1 and not all(labels):
        return
    for role, each in best:
        each.role = role
        each.reason = "by its name and unit" if each.column.unit else "by its name and values"
        if top <= 2:
            each.reason = "by its unit" if top > 1 else "the only column of measured numbers"
        if len(best) > 1:
            each.reason = f"one of {len(best)} columns that are alike, so each is a group"


def _settle_dimensions(guesses: Sequence[Guess], known: Mapping[str, str], loads: bool) -> None:
    guessed = [each for each in guesses if each.header not in known]
    for each in guessed:
        if each.role in words.DIMENSIONS and not words.is_of_the_specimen(each.header, each.role):
            each.role, each.reason = "doubtful", f"it may be the {each.role} of something else"
    roles = {each.role for each in guesses}
    for each in guessed:
        if each.role == "thickness" and "width" in roles and "depth" not in roles:
            each.role, each.reason = "depth", "a thickness beside a width"
        elif each.role == "length" and ("span" in roles or loads or "depth" in roles):
            each.role, each.reason = "doubtful", "a bent specimen is longer than its span"
        elif each.role == "length":
            each.role = "span"
        elif each.role == "area" and roles & {"width", "diameter"}:
            each.role, each.reason = "unused", "other columns give the section"
    sizes = {each.role: each for each in guesses if each.role in words.DIMENSIONS}
    if loads and {"width", "depth", "span"} <= sizes.keys():
        width, depth, span = (sizes[key] for key in ("width", "depth", "span"))
        if (
            {width.header, depth.header}.isdisjoint(known)
            and words.named_role(depth.header) == "thickness"
            and suits_bending_on_edge(*(_in_unit_of(span, each) for each in (width, depth, span)))
        ):
            width.role, depth.role = "depth", "width"
            width.reason = depth.reason = "so long a span suits a board that is bent on its edge"


def _in_unit_of(other: Guess, guess: Guess) -> float:
    factor = units.factor(guess.column.unit, other.column.unit) or 1
    return guess.column.typical * factor if guess.column.is_numeric else np.nan


def suits_bending_on_edge(width: float, thickness: float, span: float) -> bool:
    """Timber is bent over about 18 depths, and a board's 'width' is then its depth."""
    return width > 1.2 * thickness and 12 * width <= span <= 30 * width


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
        if each.role in ("rate", "ramp_time"):
            rates = log_rates(each, logs)
            trend = p_of_trend(logs, np.zeros(len(logs), np.int64), rates)
            each.differs = has_several_rates(each, logs) and trend < EXPECTED_DIFFERENCE
        elif each.role == "held_for":
            each.differs = bool(np.nan_to_num(each.column.numbers).any())
    if any(
        each.role in ("rate", "ramp_time") and has_several_rates(each, logs) for each in guesses
    ):
        for each in guesses:
            if each.role == "condition" and words.named_role(each.header) == "rate":
                each.role, each.reason = "unused", "another column gives the rate"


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
        if close or failed not in ("f", "fail", "failed"):
            each.role, each.reason = "censored", "its cells say how each test ended"
        else:
            each.reason += f". If {quote(passed)} marks a survivor, name it with data.censored"


def log_rates(guess: Guess, logs: Array) -> Array:
    return guess.column.logs if guess.role == "rate" else logs - guess.column.logs


def has_several_rates(guess: Guess, logs: Array) -> bool:
    rates = log_rates(guess, logs)
    return bool(np.isfinite(rates).any() and np.nanmax(rates) - np.nanmin(rates) > np.log(ONE_RATE))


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
            if each.header not in known:
                each.role = "panel" if role == "batch" else "unused"
                each.reason = f"{quote(rivals[0].header)} gives the {role}"
