"""Text as a covariate: one level is the reference, and each other gets a column of 0 and 1."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from weaklink.errors import InputError, require
from weaklink.model.data.specimens import Specimens, level_name
from weaklink.reading.grid import counted, listing, quote
from weaklink.reading.names import id_key, is_unit, yes_or_no
from weaklink.reading.numbers import is_missing, is_number
from weaklink.reading.sheet import Sheet
from weaklink.specimens.labels import label_counts

_QUANTITY = re.compile(r"[<>≤≥~≈]?=?\s*([-+]?[\d.,]+)\s*(.*)")


@dataclass
class CovariateCells:
    """The cells of one covariate: a column, or a family's columns.

    rows: (n, r), a long table's row for each specimen and zone; None if the rows are specimens.
    """

    sheet: Sheet
    headers: Sequence[str]
    rows: NDArray[np.int64] | None = None

    @cached_property
    def _counts(self) -> Counter[str]:
        return Counter(text for header in self.headers for text in self.sheet.text(header))

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """Numbers, or yes and no as 1 and 0."""
        columns = []
        for header in self.headers:
            flags = None if self.sheet.is_numeric(header) else self.sheet.flags(header)
            unread = flags is None or np.isnan(flags).any()
            columns.append(self.sheet.numbers(header) if unread else flags)
        return self._arranged(columns)

    def holds_levels(self) -> bool:
        """Not where numbers, quantities or yes and no prevail: there a word is a slip."""
        # Most covariates are plain numbers, and need no counting.
        with suppress(InputError):
            if all(map(self.sheet.is_numeric, self.headers)) and self.numbers.size:
                return False
        counts = {text: count for text, count in self._counts.items() if not _is_gap(text)}
        keys = {id_key(text) for text in counts}
        answers = [yes_or_no(key) for key in keys]
        if None not in answers:
            # X, Y and T all say yes, but side by side they are directions.
            return len(set(answers)) < len(keys) and all(re.fullmatch("[a-z]", key) for key in keys)
        amounts = set(filter(_is_amount, keys))
        cells = sum(count for text, count in counts.items() if id_key(text) in amounts)
        return cells < sum(counts.values()) / 2 and len(amounts) < len(keys) / 2

    def levels(self, name: str, specimens: int) -> tuple[tuple[str, ...], str]:
        """The levels, the commonest first and the rest in alphabetical order, and a note."""
        self._refuse_gaps()
        counts = label_counts(self._counts.elements())
        ordered = sorted(counts, key=id_key)
        place = f"{self.sheet.name}: the covariate {quote(name)} is text"
        require(
            len(ordered) > 1,
            f"{place}, and {quote(ordered[0])} throughout, so its effect cannot be told from the "
            "mean strength. Leave it out of data.covariates.",
        )
        require(
            len(ordered) <= max(2, specimens / 2),
            f"{place} with {len(ordered):,} different values ({listing(map(quote, ordered), 4)}) "
            f"in {counted(specimens, 'specimen')}: too many to give each an effect. Merge them, "
            "give lots as data.batch, or leave it out of data.covariates.",
        )
        reference = max(ordered, key=counts.__getitem__)
        levels = reference, *(level for level in ordered if level != reference)
        tally = listing((f"{quote(level)} ({counts[level]:,})" for level in levels), 12)
        return levels, f"{place}: {tally}. Effects are against the reference {quote(reference)}."

    def indicators(self, levels: Sequence[str]) -> list[NDArray[np.float64]]:
        """For each level after the first, 1 where a cell holds it."""
        self._refuse_gaps()
        known = {id_key(level): index for index, level in enumerate(levels)}
        code = {text: known.get(id_key(text), -1) for text in self._counts}
        columns = [np.array([code[text] for text in self.sheet.text(h)]) for h in self.headers]
        for header, codes in zip(self.headers, columns, strict=True):
            self.sheet.refuse(
                header,
                codes < 0,
                f"the fit has no test of this. It knows {listing(map(quote, levels), 20)}. Correct "
                "the cell, or fit again with such specimens.",
            )
        arranged = self._arranged(columns)
        return [(arranged == index).astype(float) for index in range(1, len(levels))]

    def _refuse_gaps(self) -> None:
        for header in self.headers:
            gaps = list(map(_is_gap, self.sheet.text(header)))
            self.sheet.refuse(header, gaps, "no value. Fill it in, or delete the row.")

    def _arranged(self, columns: list) -> NDArray[np.float64]:
        return np.column_stack(columns) if self.rows is None else columns[0][self.rows]


def _is_gap(text: str) -> bool:
    # No coating, or no treatment, is a level like any other.
    return is_missing(text) and text.casefold() != "none"


def _is_amount(key: str) -> bool:
    """'12', '12 mm', '<0.1' and 'yes', but not 'C24' or '2x4'."""
    match = _QUANTITY.fullmatch(key)
    quantity = match and is_number(match[1]) and (not match[2] or is_unit(match[2]))
    return bool(is_number(key) or quantity or (len(key) > 1 and yes_or_no(key) is not None))


def refuse_unbroken_levels(specimens: Specimens) -> None:
    """Survivors alone put no ceiling on a level's strength, so its predictions would be wild."""
    broken = specimens.covariates[~specimens.censored]
    for name, levels in specimens.levels.items():
        found = broken[
            ..., [specimens.covariate_names.index(level_name(name, x)) for x in levels[1:]]
        ]
        seen = [(found.sum(-1) == 0).any(), *found.sum((0, 1))]
        unseen = [quote(level) for level, broke in zip(levels, seen, strict=True) if not broke]
        require(
            not unseen,
            f"{specimens.source}: no specimen broke whose {quote(name)} is {listing(unseen)}, so "
            "its strength is unknown. Leave those out with data.where, or merge them with another.",
        )
