"""Knowing a row of statistics by its values, whatever language its label is in."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from weaklink.reading.grid import Row, as_text, cell_at, filled
from weaklink.reading.numbers import is_number, loose_values

Array = NDArray[np.float64]

# Larger tables are written by programs, and a look at every row would slow their reading.
MOST_ROWS = 20_000
_LONGEST_SUMMARY, _FEWEST_SPECIMENS = 12, 3


def summary_rows(rows: Sequence[Row], place: int) -> list[int]:
    """The rows whose numbers in the column at `place` are statistics of the rows above them.

    One specimen in many lies at the mean, so a row must also differ from the others in its label,
    or stand beside a second statistic.
    """
    if not _FEWEST_SPECIMENS < len(rows) <= MOST_ROWS:
        return []
    column = _Column([as_text(cell_at(row, place)) for row in rows])
    labels = _odd_labels(rows, place)
    found: list[int] = []
    # By its row, each mean that has no measure of scatter beside it, with its neighbours.
    lone: dict[int, list[int]] = {}
    for run in _runs([index for index, label in enumerate(labels) if label is not None]):
        for start in range(len(run)) if len(run) <= _LONGEST_SUMMARY else ():
            part = run[start:]
            matches = dict(
                zip(part, column.matches(part, {*found}.union(*lone.values())), strict=True)
            )
            means = [row for row in part if matches[row] & {"mean", "total"}]
            if not means:
                continue
            if run[-1] < len(rows) - 1:
                part = part[: part.index(max(filter(matches.__getitem__, part))) + 1]
            if (
                any(column.is_scatter(row, matches[row]) for row in part if row != means[0])
                or "total" in matches[means[0]]
            ):
                found += part
            elif labels[means[0]] or (place and not filled(rows[means[0]][:place])):
                lone[means[0]] = part
            break
    for mean, part in lone.items():
        alike = [row for row, label in enumerate(labels) if label == labels[mean]]
        if set(alike) <= {*lone, *found} and (alike[1:] or part[-1] == len(rows) - 1):
            found += part
    return sorted(found) or _unlabelled(column)


class _Column:
    def __init__(self, texts: list[str]) -> None:
        self.values = np.abs(loose_values(texts))
        decimals = [re.search(r"[.,](\d+)$", text) for text in texts]
        self.steps = np.array([10.0 ** -len(each[1]) if each else 1.0 for each in decimals])

    def is_scatter(self, row: int, matches: set[str]) -> bool:
        """Whether a row measures the scatter, too exactly or too far below the rest for chance."""
        value = self.values[row]
        apart = value > 200 * self.steps[row] or value < 0.7 * np.nanpercentile(
            self.values[:row], 20
        )
        return bool(matches & {"deviation", "spread"}) and bool(apart)

    def matches(self, run: list[int], summaries: set[int]) -> list[set[str]]:
        """The statistics that each row equals: of all above, or of those since the last summary."""
        above = np.setdiff1d(np.flatnonzero(np.isfinite(self.values[: run[0]])), [*summaries])
        matches: list[set[str]] = [set() for _ in run]
        for block in above, above[above > max(summaries, default=-1)]:
            if len(block) < _FEWEST_SPECIMENS or not np.ptp(self.values[block]):
                continue
            # The statistics may be those of values that were rounded afterwards.
            slack = 0.2 * self.steps[block].min()
            for name, exact in _statistics(self.values[block]):
                for names, row in zip(matches, run, strict=True):
                    allowed = min(0.51 * self.steps[row] + slack, 0.05 * exact)
                    if abs(self.values[row] - exact) <= allowed:
                        names.add(name)
        return matches


def _statistics(values: Array) -> Iterator[tuple[str, float]]:
    mean = float(values.mean())
    yield from (("mean", mean), ("median", float(np.median(values))))
    if values.sum() > 3 * values.max():
        yield "total", values.sum()
    for spread in values.std(), values.std(ddof=1):
        yield "deviation", spread
        yield from (("spread", x) for x in (spread**2, spread / mean, 100 * spread / mean))
    # A specimen may well equal one of these.
    yield from (("extreme", x) for x in (values.min(), values.max(), np.ptp(values), len(values)))


def _unlabelled(column: _Column) -> list[int]:
    """At the foot, a total needs no label, and nor does a mean with its standard deviation."""
    count = len(column.values)
    for start in range(max(count - _LONGEST_SUMMARY, _FEWEST_SPECIMENS + 1), count):
        run = list(range(start, count))
        matches = column.matches(run, set())
        scatter = [column.is_scatter(*each) for each in zip(run, matches, strict=True)]
        means = ["mean" in each for each in matches]
        both = sum(means) == 1 and any(scatter) and means != scatter
        if all(matches) and (both or "total" in matches[0]):
            return run
    return []


def _odd_labels(rows: Sequence[Row], place: int) -> list[str | None]:
    """For a row unlike the others before `place`, its odd word or "". For the rest, None."""
    labels: list[str | None] = [None] * len(rows)
    for column in list(range(place))[:4] or [1]:
        texts = [as_text(cell_at(row, column)) for row in rows]
        counts = Counter(texts)
        shapes = {text: _shape(text) for text in counts}
        usual = Counter(map(shapes.__getitem__, texts)).most_common(1)[0][0]
        commonest = max(counts.values())
        runs = [one for one, other in pairwise(texts) if one == other]
        # In a table sorted by group, a label that never follows itself names no group.
        grouped = set(runs) if len(runs) > len(texts) / 3 else counts
        for index, text in enumerate(texts):
            rare_word = usual == "word" and (counts[text] * 3 <= commonest or text not in grouped)
            if shapes[text] != usual or rare_word:
                labels[index] = labels[index] or (text if shapes[text] == "word" else "")
    return labels


def _shape(text: str) -> str:
    if not text or is_number(text):
        return "number" if text else "empty"
    return "code" if re.search(r"\d", text) else "word"


def _runs(indices: list[int]) -> Iterator[list[int]]:
    for _, run in groupby(enumerate(indices), lambda each: each[1] - each[0]):
        yield [index for _, index in run]
