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
    """The rows whose numbers in the column at `place` are statistics of the specimens.

    One specimen in many lies at the mean, so a row must also differ from the others in its label,
    or stand beside a measure of scatter.
    """
    if not _FEWEST_SPECIMENS < len(rows) <= MOST_ROWS:
        return []
    if found := _below_their_specimens(rows, place):
        return found
    # Some people put them at the top.
    turned = _below_their_specimens(rows[::-1], place)
    at_top = sorted(len(rows) - 1 - row for row in turned)
    return at_top if len(at_top) > 1 and at_top == list(range(len(at_top))) else []


def _below_their_specimens(rows: Sequence[Row], place: int) -> list[int]:
    column = _Column([as_text(cell_at(row, place)) for row in rows])
    labels, last = _odd_labels(rows, place), len(rows) - 1
    found: list[int] = []
    # By its row, each statistic that could be chance, with its neighbours.
    doubtful: dict[int, list[int]] = {}
    for run in _runs([index for index, label in enumerate(labels) if label is not None]):
        for start in range(len(run)) if len(run) <= _LONGEST_SUMMARY else ():
            part, summaries = run[start:], {*found}.union(*doubtful.values())
            matches = dict(zip(part, column.matches(part, summaries), strict=True))
            matched = [row for row in part if matches[row]]
            means = [row for row in part if matches[row] & {"mean", "total"}]
            scatter = [row for row in part if column.is_scatter(row, matches[row])]
            medians = [row for row in part if "median" in matches[row] and matched[1:]]
            if not (telling := means or scatter or medians):
                continue
            if part[-1] < last:
                part = part[: part.index(matched[-1]) + 1]
            if means and set(scatter) - {means[0]}:
                found += part
            elif labels[telling[0]] or (means and place and not filled(rows[means[0]][:place])):
                doubtful[telling[0]] = part
            break
    for row, part in doubtful.items():
        alike = [index for index, label in enumerate(labels) if label == labels[row]]
        if set(alike) <= {*doubtful, *found} and (alike[1:] or part[-1] == last):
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
        if not matches & {"deviation", "spread"}:
            return False
        low = np.nanpercentile(self.values[:row], 20)
        return bool(value > 200 * self.steps[row] or value < 0.7 * low)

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
        if all(matches) and (both or (len(run) == 1 and "total" in matches[0])):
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
        stems = Counter(re.sub(r"\d+", "", text) for text in texts)
        commonest = max(counts.values())
        runs = [one for one, other in pairwise(texts) if one == other]
        # In a table sorted by group, a label that never follows itself names no group.
        grouped = set(runs) if len(runs) > len(texts) / 3 else counts
        for index, text in enumerate(texts):
            rare_word = usual == "word" and (counts[text] * 3 <= commonest or text not in grouped)
            rare_code = usual == "code" and stems[re.sub(r"\d+", "", text)] == 1 < max(
                stems.values()
            )
            if shapes[text] != usual or rare_word or rare_code:
                labels[index] = labels[index] or (text if shapes[text] == "word" else "")
    return labels


def _shape(text: str) -> str:
    if not text or is_number(text):
        return "number" if text else "empty"
    return "code" if re.search(r"\d", text) else "word"


def _runs(indices: list[int]) -> Iterator[list[int]]:
    for _, run in groupby(enumerate(indices), lambda each: each[1] - each[0]):
        yield [index for _, index in run]
