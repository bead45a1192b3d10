"""What each column of a table probably holds, from headers, units and values together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from weaklink.reading.grid import listing, quote
from weaklink.specimens.guessing import vocabulary as words
from weaklink.specimens.guessing.candidates import own_role, rank_as_result
from weaklink.specimens.guessing.column import (
    Array,
    Codes,
    Column,
    crossed,
    p_of_levels,
    p_of_trend,
    sorts,
    varies_within,
)

ROLES = {
    "strength": "Strength",
    "load": "Load at failure",
    "group": "Condition or grade",
    "batch": "Lot",
    "id": "Specimen's name",
    "count": "Number of specimens",
    "censored": "Survived (yes or no)",
    "broke": "Broke (yes or no)",
    "position": "Position of the break",
    "zone": "Zone of the break",
    "origin": "Type of flaw",
    "covariate": "Measured property",
    "rig": "Rig",
    "span": "Span or gauge length",
    "inner_span": "Inner span",
    "width": "Width",
    "depth": "Depth",
    "thickness": "Thickness",
    "diameter": "Diameter",
    "area": "Area of the section",
    "side": "Side of a square plate",
    "support_diameter": "Diameter of the support ring",
    "load_diameter": "Diameter of the load ring",
    "poisson": "Poisson's ratio",
    "rate": "Rate of stress or load",
    "ramp_time": "Time to failure on a ramp",
    "held_for": "Time at a steady load",
    "left_censored": "Broke below the value",
    "status": "Broke or survived (unclear which)",
    "date": "Date",
    "unused": "Not used",
}
RIG_KEYS = (*(each for each in words.DIMENSIONS if each != "length"), "poisson")
TIMES = ("rate", "ramp_time", "held_for")
# Only one column can have each of these roles.
_SINGLE = ("id", "count", "batch", "position", "zone", "origin", "rig", *RIG_KEYS, *TIMES)
# The p-value below which the strengths "clearly differ" with a column.
CLEAR_DIFFERENCE = 0.001
# Less evidence will do where the header says that they may differ.
EXPECTED_DIFFERENCE = 0.01
# Fewer specimens than this in a group give hardly any bound, so it is split only for a reason.
LEAST_IN_GROUP = 5
# Rates that lie within this factor count as one rate.
ONE_RATE = 3


@dataclass
class Guess:
    """role: one of `ROLES`. differs: whether the strengths clearly differ with the column."""

    column: Column
    role: str
    reason: str
    differs: bool = False

    @property
    def header(self) -> str:
        return self.column.header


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
    _keep_one_of_each(guesses, known)
    if count:
        _Sorter(guesses, known, logs, np.zeros(count, np.int64) if sets is None else sets).run()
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


def log_rates(guess: Guess, logs: Array) -> Array:
    return guess.column.logs if guess.role == "rate" else logs - guess.column.logs


def has_several_rates(guess: Guess, logs: Array) -> bool:
    rates = log_rates(guess, logs)
    return bool(np.isfinite(rates).any() and np.nanmax(rates) - np.nanmin(rates) > np.log(ONE_RATE))


def _keep_one_of_each(guesses: Sequence[Guess], known: Mapping[str, str]) -> None:
    for role in _SINGLE:
        rivals = [each for each in guesses if each.role == role]
        rivals.sort(
            key=lambda each: (
                each.header not in known,
                role == "id" and -len(each.column.counts),
                not words.hints_at(each.header, "mean"),
                words.is_symbol(each.header),
            )
        )
        for each in rivals[1:]:
            if each.header not in known:
                each.role = "panel" if role == "batch" else "unused"
                each.reason = f"{quote(rivals[0].header)} gives the {role}"


@dataclass
class _Sorter:
    """Finds the columns that sort the specimens. `sets` grows finer with each."""

    guesses: Sequence[Guess]
    known: Mapping[str, str]
    logs: Array
    sets: Codes

    def run(self) -> None:
        for each in self._with("group", "rig", "rate"):
            if each.role != "rate" or each.column.has_levels:
                self.sets = crossed(self.sets, each.column.codes)
        given = self.sets
        self._named_conditions()
        for each in self._with(*RIG_KEYS, "batch", "origin"):
            each.differs = self._p(each, self.sets) < CLEAR_DIFFERENCE
        self._unnamed_conditions()
        self._without_needless_groups(given)
        self._lots()
        for each in self._with("property", "condition", "doubtful"):
            if each.column.is_numeric and self._p(each, self.sets) < CLEAR_DIFFERENCE:
                # A condition that was measured, unlike a property, is no part of the material.
                each.differs = each.role != "property"
                each.role, each.reason = "covariate", "the strengths clearly change with it"

    def _with(self, *roles: str) -> list[Guess]:
        return [each for each in self.guesses if each.role in roles]

    def _p(self, guess: Guess, sets: Codes) -> float:
        column = guess.column
        if column.is_numeric and not column.has_levels:
            return p_of_trend(self.logs, sets, column.numbers)
        return p_of_levels(self.logs, sets, column.codes)

    def _splits_well(self, column: Column) -> bool:
        return sorts(np.bincount(crossed(self.sets, column.codes))) and column.is_mostly_filled

    def _group_by(self, guess: Guess, reason: str, differs: bool) -> None:
        shown = listing(map(quote, guess.column.levels), 3)
        guess.role, guess.reason, guess.differs = "group", f"{reason}: {shown}", differs
        self.sets = crossed(self.sets, guess.column.codes)

    def _named_conditions(self) -> None:
        for each in self._with("condition"):
            column = each.column
            labels = column.has_levels or not column.is_numeric
            differs = labels and self._p(each, self.sets) < EXPECTED_DIFFERENCE
            if not varies_within(self.sets, column.codes):
                each.reason = "it is the same throughout" + " each group" * bool(self.sets.any())
            elif differs or (column.has_levels and self._splits_well(column)):
                self._group_by(each, "a condition by its name", differs)
            else:
                each.reason = "a condition, but too few specimens share each value to form groups"

    def _unnamed_conditions(self) -> None:
        """Those with which the strengths differ, the clearest first; then any others in words."""
        lots = [each.column.codes for each in self._with("batch")]
        waiting = [each for each in self._with("", "note", "doubtful") if each.column.has_levels]
        waiting = [each for each in waiting if "origin" not in words.named_roles(each.header)]
        while waiting:
            within = crossed(self.sets, *lots)
            p = [self._p(each, within) for each in waiting]
            if min(p) >= CLEAR_DIFFERENCE:
                break
            best = waiting.pop(int(np.argmin(p)))
            self._group_by(best, "the strengths clearly differ with it", True)
        for each in waiting:
            column = each.column
            if each.role or not varies_within(self.sets, column.codes):
                continue
            large = np.bincount(crossed(self.sets, column.codes)).min() >= LEAST_IN_GROUP
            if not column.is_numeric and large and self._splits_well(column):
                self._group_by(each, "a few words that repeat", False)

    def _without_needless_groups(self, given: Codes) -> None:
        for each in self._with("group"):
            others = [other.column.codes for other in self._with("group") if other is not each]
            if each.header not in self.known and not varies_within(
                crossed(given, *others), each.column.codes
            ):
                each.role, each.reason = "unused", "it is the same throughout each group"

    def _lots(self) -> None:
        """A panel, an operator or a day is one of many that might have been, as a lot is."""
        for each in self._with("panel", "operator", "date"):
            column, lots = each.column, [lot.column.codes for lot in self._with("batch")]
            repeats = len(column.counts) <= column.counts.sum() / 2
            if each.header in self.known or not (
                repeats and varies_within(self.sets, column.codes)
            ):
                continue
            within = crossed(self.sets, *lots)
            differs = p_of_levels(self.logs, within, column.codes) < CLEAR_DIFFERENCE
            if lots and each.role != "date":
                each.role, each.reason = "unused", "another column gives the lots"
            elif not lots and (differs or each.role == "panel"):
                why = "the strengths clearly differ with it" if differs else "by its name"
                each.role, each.reason, each.differs = "batch", f"{why}; taken as a lot", differs
