"""Finding the columns that set specimens apart: conditions, lots and measured properties."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import pandas as pd

from weaklink.reading import vocabulary as words
from weaklink.reading.grid import listing, quote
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
from weaklink.specimens.guessing.roles import (
    CLEAR_DIFFERENCE,
    EXPECTED_DIFFERENCE,
    LEAST_IN_GROUP,
    RIG_KEYS,
    Guess,
)

_OF_THE_BREAK = {"zone", "position", "origin", "broke"}


@dataclass
class Sorter:
    """Finds the columns that sort the specimens. `sets` grows finer with each."""

    guesses: Sequence[Guess]
    known: Mapping[str, str]
    logs: Array
    sets: Codes

    def run(self) -> None:
        self.sets = crossed(self.sets, *(each.column.codes for each in self._with("group", "rig")))
        given = self.sets
        for rate in (each.column for each in self._with("rate") if each.column.has_levels):
            self._conditions_of_whole_rates(rate.codes)
            self.sets = crossed(self.sets, rate.codes)
        self._named_conditions()
        for each in self._with(*RIG_KEYS, "batch", "origin"):
            each.differs = self._p(each, self.sets) < CLEAR_DIFFERENCE
        self._differing_conditions()
        self._planned_conditions()
        self._repeating_conditions()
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

    def _p_beside_lots(self, guess: Guess) -> float:
        """Within the lots, or else between them if it sorts whole lots into fewer sets."""
        codes = guess.column.codes
        lots = crossed(self.sets, *(each.column.codes for each in self._with("batch")))
        coarser = not varies_within(lots, codes) and varies_within(crossed(self.sets, codes), lots)
        if not coarser:
            return self._p(guess, lots)
        # A lot's specimens are no independent evidence, so each lot counts once.
        first = np.unique(lots, return_index=True)[1]
        means = pd.Series(self.logs).groupby(lots).mean().to_numpy()
        return p_of_levels(means, self.sets[first], codes[first])

    def _splits_well(self, column: Column) -> bool:
        return sorts(np.bincount(crossed(self.sets, column.codes))) and column.is_mostly_filled

    def _group_by(self, guess: Guess, reason: str, differs: bool) -> None:
        shown = listing(map(quote, guess.column.levels), 3)
        guess.role, guess.reason, guess.differs = "group", f"{reason}: {shown}", differs
        self.sets = crossed(self.sets, guess.column.codes)

    def _conditions_of_whole_rates(self, rates: Codes) -> None:
        """As when the fastest tests ran in oil. Its effect would pass for that of the rate."""
        for each in self._with("condition", ""):
            codes = each.column.codes
            named = each.role == "condition" or not each.column.is_numeric
            nested = not varies_within(crossed(self.sets, rates), codes)
            coarser = varies_within(crossed(self.sets, codes), rates)
            if named and nested and coarser and varies_within(self.sets, codes):
                self._group_by(each, "it differs between the rates", True)

    def _named_conditions(self) -> None:
        for each in self._with("condition"):
            column = each.column
            labels = column.has_levels or not column.is_numeric
            differs = labels and self._p(each, self.sets) < EXPECTED_DIFFERENCE
            if not varies_within(self.sets, column.codes):
                each.reason = "it is the same throughout" + " each group" * bool(self.sets.any())
            elif _was_measured(column):
                each.reason = "a condition that was measured, and not set"
            elif differs or (column.has_levels and self._splits_well(column)):
                self._group_by(each, "a condition by its name", differs)
            else:
                each.reason = "a condition, but too few specimens share each value to form groups"

    def _differing_conditions(self) -> None:
        """The unnamed columns with which the strengths differ, the clearest first."""
        # Beside the lots, a supplier or a machine is a condition like any other.
        makers = [each for each in self._with("panel", "operator") if self._with("batch")]
        waiting = self._with("", "note", "doubtful")
        waiting += [each for each in makers if "operator" in words.named_roles(each.header)]
        # Under a header that does not speak of the break, 'outside' may be where they were kept.
        sides = [x for x in self._with("zone", "rough_place") if x.header not in self.known]
        waiting += [each for each in sides if not _OF_THE_BREAK & {*words.named_roles(each.header)}]
        waiting = [each for each in waiting if self._may_be_condition(each.column)]
        while waiting:
            p = [self._p_beside_lots(each) for each in waiting]
            if min(p) >= CLEAR_DIFFERENCE:
                break
            best = waiting.pop(int(np.argmin(p)))
            self._group_by(best, "the strengths clearly differ with it", True)

    def _planned_conditions(self) -> None:
        for each in self._with("", "doubtful"):
            is_planned = self._may_be_condition(each.column) and self._is_planned(each)
            if is_planned and varies_within(self.sets, each.column.codes):
                self._group_by(each, "it stands before the results, in runs", False)

    def _repeating_conditions(self) -> None:
        is_sorted = any(_stands_in_runs(each.column) for each in self._with("group"))
        for each in self._with(""):
            column = each.column
            if not (self._may_be_condition(column) and varies_within(self.sets, column.codes)):
                continue
            large = np.bincount(crossed(self.sets, column.codes)).min() >= LEAST_IN_GROUP
            # In a sorted table, words that change at random after the results were observed.
            is_observed = is_sorted and not (self._is_first(each) or _stands_in_runs(column))
            if is_observed or not (large and self._splits_well(column)):
                continue
            if not column.is_numeric:
                self._group_by(each, "a few words that repeat", False)
            elif self._tells_ids_apart(column):
                self._group_by(each, "the specimens are numbered anew for each", False)

    def _is_first(self, guess: Guess) -> bool:
        """Whether it stands before the results."""
        before = takewhile(lambda each: each.role not in ("strength", "load"), self.guesses)
        return guess in before

    def _is_planned(self, guess: Guess) -> bool:
        """Whether it is typed as a factor of the plan is: first, and one value after another."""
        is_word = re.search(r"[^\W\d_]{3}", guess.header)
        is_named = is_word and not words.hints_at(guess.header, "turn")
        is_first = self._is_first(guess) and self._with("strength", "load")
        return bool(is_named and is_first and _stands_in_runs(guess.column))

    def _tells_ids_apart(self, column: Column) -> bool:
        lots = (each.column.codes for each in self._with("batch", "panel"))
        known = crossed(self.sets, *lots)
        ids = (crossed(known, each.column.codes) for each in self._with("id"))
        repeated = (each for each in ids if np.median(np.bincount(each)) > 1)
        return any(np.bincount(crossed(each, column.codes)).max() == 1 for each in repeated)

    def _may_be_condition(self, column: Column) -> bool:
        if not column.has_levels or column.is_rounded_measurement:
            return False
        # Stray remarks of several kinds single out a weak specimen now and then.
        sizes = np.bincount(crossed(self.sets, column.codes)[column.filled])
        are_stray = len(column.counts) > 1 and not column.is_mostly_filled
        are_stray = are_stray and sizes[sizes >= LEAST_IN_GROUP].sum() < 0.8 * sizes.sum()
        return not (are_stray or "origin" in words.named_roles(column.header))

    def _without_needless_groups(self, given: Codes) -> None:
        for each in self._with("group"):
            others = [other.column.codes for other in self._with("group") if other is not each]
            is_needed = varies_within(crossed(given, *others), each.column.codes)
            if not (is_needed or each.header in self.known):
                each.role, each.reason = "unused", "it is the same throughout each group"

    def _lots(self) -> None:
        """A panel, an operator or a day is one of many that might have been, as a lot is."""
        for each in self._with("panel", "operator", "date"):
            column, lots = each.column, [lot.column.codes for lot in self._with("batch")]
            too_many = len(column.counts) > column.counts.sum() / 2
            if each.header in self.known or too_many or not varies_within(self.sets, column.codes):
                continue
            within = crossed(self.sets, *lots)
            differs = p_of_levels(self.logs, within, column.codes) < CLEAR_DIFFERENCE
            if lots and each.role != "date":
                each.role, each.reason = "unused", "another column gives the lots"
            elif not lots and (differs or each.role == "panel"):
                why = "the strengths clearly differ with it" if differs else "by its name"
                each.role, each.reason, each.differs = "batch", f"{why}; taken as a lot", differs


def _was_measured(column: Column) -> bool:
    """Whether its whole numbers scatter about a middle, as moisture contents do."""
    distinct = np.unique(column.values)
    if len(distinct) < 4 or not column.is_whole or column.counts_up or _stands_in_runs(column):
        return False
    return bool(np.median(np.diff(distinct)) == 1 and column.counts.max() > 2 * column.counts.min())


def _stands_in_runs(column: Column) -> bool:
    runs = np.bincount(np.cumsum(np.diff(column.codes, prepend=-1) != 0))[1:]
    return column.is_mostly_filled and bool(runs.min() >= LEAST_IN_GROUP)
