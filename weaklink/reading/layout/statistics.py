"""Proving that numbers are statistics of the specimens, and not more specimens.

A proof needs two independent signs. Being near the mean is not enough, and nor is a label.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weaklink.reading.cells import Cell, as_text

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]

LONGEST_SUMMARY = 14
_FEWEST_SPECIMENS = 2
# Among more numbers than this, a summary is looked for only at a label, a gap or the foot.
_MANY = 1000
_SCATTERS = {"sd", "population sd", "variance", "cv", "cv %", "population cv %", "standard error"}


def statistics_of(values: Array) -> dict[str, float]:
    mean, sd, count = values.mean() or np.nan, values.std(ddof=1), len(values)
    return {
        "mean": mean,
        "median": float(np.median(values)),
        "sd": sd,
        "population sd": values.std(),
        "variance": sd**2,
        "cv": sd / mean,
        "cv %": 100 * sd / mean,
        "population cv %": 100 * values.std() / mean,
        "standard error": sd / np.sqrt(count),
        "total": values.sum(),
        "count": count,
        "least": values.min(),
        "greatest": values.max(),
        "range": np.ptp(values),
    }


def last_digits(cells: Sequence[Cell]) -> Array:
    """The size of each number's last digit, as it is written."""
    found = (re.search(r"[.,](\d+)$", as_text(cell)) for cell in cells)
    return np.array([10.0 ** -len(each[1]) if each else 1.0 for each in found])


def equals(value: float, step: float, exact: float, slack: float = 0.0) -> bool:
    """Whether a number is `exact` to the digits shown."""
    return abs(value - exact) <= min(0.51 * step + slack, 0.06 * exact) + 1e-9 * exact


@dataclass
class Numbers:
    """The numbers of one column, from the top, with the signs that their rows give.

    steps: from `last_digits`. labelled: by the name of a statistic. usual: it has an id like its
    neighbours'. odd: its label is unlike the rest. apart: it follows a gap or lacks its id.
    """

    values: Array
    steps: Array
    labelled: Flags
    usual: Flags
    odd: Flags
    apart: Flags

    def rolled(self, count: int) -> "Numbers":
        """The same numbers, with the first few moved to the foot."""
        return Numbers(**{name: np.roll(each, -count) for name, each in vars(self).items()})

    def summaries(self) -> Iterator[range]:
        """Each run of rows that is proven to summarise the specimens above it."""
        count = len(self.values)
        is_specimen, start, end = np.isfinite(self.values), 0, 0
        at_foot = np.arange(count) >= count - LONGEST_SUMMARY
        jumps = np.abs(np.diff(np.log(self.values + 1e-300), append=0.0)) > 0.7
        signs = self.labelled | self.apart | at_foot | ((self.odd | jumps) & (count < _MANY))
        for first in np.flatnonzero(signs).tolist():
            if first < end or not (run := self._run(first, start, is_specimen)):
                continue
            # A specimen may equal a statistic by chance, and stand right above the real ones.
            later = self._run(first + 1, start, is_specimen)
            if later and self._rather_begins(first + 1, later, run):
                continue
            start = end = first + len(run)
            is_specimen[first:end] = False
            yield range(first, end)

    def _rather_begins(self, row: int, later: list[set[str]], run: list[set[str]]) -> bool:
        """Whether a summary begins at this row, and not at the one above, as `run` has it."""
        above = row - 1
        if self.labelled[above]:
            return sum(map(bool, later)) > sum(map(bool, run))
        if self.odd[above] and self.apart[above] and run[0] - {"mean", "median"}:
            return False
        return bool(self.labelled[row] or "mean" in later[0] or self.apart[row] > self.apart[above])

    def _run(self, first: int, start: int, is_specimen: Flags) -> list[set[str]]:
        """The statistics that each row from `first` on equals, if they amount to a proof."""
        above = np.flatnonzero(is_specimen[:first])
        # They may be those of the last group, or of all the groups.
        pools = [x for x in (above[above >= start], above) if len(x) >= _FEWEST_SPECIMENS]
        pools = pools[:1] if len(pools) > 1 and not start else pools
        known = [(statistics_of(self.values[pool]), self.steps[pool].min()) for pool in pools]
        run: list[set[str]] = []
        for row in range(first, min(first + LONGEST_SUMMARY, len(self.values))):
            names = {name for each in known for name in self._matches(row, *each)}
            if not self.labelled[row]:
                names -= set().union(*(each for each in run if len(each) == 1))
                if not names or (self.usual[row] and run and self.labelled[first]):
                    break
            run.append(names)
        return run if self._proves(first, run, self.values[above]) else []

    def _matches(self, row: int, statistics: dict[str, float], finest: float) -> Iterator[str]:
        """`finest` is the last digit of the specimens' numbers."""
        shown = self.steps[row]
        # A workbook keeps no trailing zero, so with no label, 42 is taken for 42.0.
        strict = shown if self.labelled[row] else min(shown, max(finest, 0.01 * statistics["sd"]))
        for name, exact in statistics.items():
            # They may be the statistics of values that were rounded afterwards.
            slack = 0.2 * finest * (name in ("mean", "median", "sd", "population sd"))
            if equals(self.values[row], shown if name in _SCATTERS else strict, exact, slack):
                yield name

    def _proves(self, first: int, run: list[set[str]], specimens: Array) -> bool:
        matches = dict(enumerate(run, start=first))
        labelled = [row for row in matches if self.labelled[row]]
        if labelled[1:] or (labelled and (matches[labelled[0]] or "mean" in run[0])):
            return True
        if len(specimens) < 4 or not run or not self._is_alone(first + len(run)):
            return False
        means = [row for row, names in matches.items() if "mean" in names][:1]
        telling = [
            row
            for row, names in matches.items()
            if row not in means and self._is_no_chance(row, names, specimens)
        ]
        # With no ids, an odd label is a remark, which a weak specimen often has.
        stands_out = self.apart | (self.odd & self.usual.any())
        if means and telling:
            return bool(stands_out[first] or self.steps[first] < specimens.std() / 4)
        if means:
            return bool(self.apart[first] and not self.usual[first])
        is_total = "total" in run[0] and not self.usual[first] and first + 1 == len(self.values)
        return any(
            (stands_out[x] or is_total) and self.values[x] > 9 * self.steps[x] for x in telling
        )

    def _is_no_chance(self, row: int, names: set[str], specimens: Array) -> bool:
        """Whether a match is too far from the specimens, or too exact, for a specimen's."""
        is_far = not 0.7 * specimens.min() < self.values[row] < 1.4 * specimens.max()
        is_exact = self.values[row] > 200 * self.steps[row]
        return bool((names and is_far) or (names & _SCATTERS and is_exact))

    def _is_alone(self, after: int) -> bool:
        """Whether a summary could end above this row: few rows follow, or they begin anew."""
        if len(self.values) - after < 4:
            return not self.usual[after - 1 : after + 1].all() or after == len(self.values)
        return bool(
            self.apart[after] or self.odd[after] or self.usual[after] > self.usual[after - 1]
        )


def is_exactly_mean(values: Array, last: Cell) -> bool:
    """Whether the last value equals the others' mean more closely than chance would give."""
    above, step = values[:-1][np.isfinite(values[:-1])], last_digits([last])[0]
    return len(above) > 3 and step < 0.03 * above.std() and equals(values[-1], step, above.mean())
