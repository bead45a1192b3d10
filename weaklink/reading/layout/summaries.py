"""Proving that rows of a column summarise the specimens above them.

A proof needs two independent signs. Being near the mean is not enough, and nor is a label.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weaklink.reading.layout.statistics import Array, equals, statistics_of

Flags = NDArray[np.bool_]
# For each of some adjacent rows, the statistics that it equals.
Run = dict[int, set[str]]

LONGEST_SUMMARY = 14
# Among more numbers than this, a summary is looked for only at a label, a gap or the foot.
_MANY = 1000
_SCATTERS = {"sd", "population sd", "variance", "cv", "cv %", "population cv %", "standard error"}
# Marks a match that is too far from the specimens, or too exact, to be a specimen's by chance.
_TELLING = "telling"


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

    def summaries(self) -> dict[int, bool]:
        """The rows of statistics and whatever stands among them, and whether each is proven."""
        count, top = len(self.values), int((~(self.odd | self.labelled)).argmax())
        found = {}
        # Rows before the first specimen are a summary if they would be one below the last.
        if top <= LONGEST_SUMMARY and (self.labelled[:top].any() or (top > 1 and self.usual.any())):
            rolled = Numbers(**{name: np.roll(each, -top) for name, each in vars(self).items()})
            below = rolled._summaries_from(0)
            found = {at: below[count - top + at] for at in range(top) if count - top + at in below}
        return found | self._summaries_from(top if found else 0)

    def _summaries_from(self, start: int) -> dict[int, bool]:
        rows, found = np.arange(len(self.values)), dict[int, bool]()
        is_specimen = np.isfinite(self.values) & (rows >= start)
        jumps = np.abs(np.diff(np.log(self.values + 1e-300), append=0.0)) > 0.7
        signs = self.labelled | np.roll(self.labelled, -1) | self.apart
        signs |= (rows >= len(rows) - LONGEST_SUMMARY) | ((self.odd | jumps) & (len(rows) < _MANY))
        for first in np.flatnonzero(signs).tolist():
            if first < start or not (run := self._run(first, start, is_specimen)):
                continue
            # A specimen may equal a statistic by chance, and stand right above the real ones.
            later = (self._run(row + 1, start, is_specimen) for row in list(run)[:-1] or run)
            rivals = (x for x in later if x and (not self.labelled[first] or "mean" in x[min(x)]))
            run = max([run, *rivals], key=self._weight)
            among = range(min(run), start := self._next_specimen(max(run) + 1))
            is_specimen[among.start : among.stop] = False
            # A lone match with no label may be chance, unless it is exact and closes the column.
            is_exact = self.steps[first] < np.nanstd(self.values) / 20
            is_sure = len(run) > 1 or (is_exact and start == len(rows))
            found |= {row: bool((row in run and is_sure) or self.labelled[row]) for row in among}
        return found

    def _weight(self, run: Run) -> tuple[int, int, bool]:
        """How well it is borne out, and then how clearly a summary begins at its first row."""
        first = min(run)
        is_told = {x: self.labelled[x] or ("mean" in run[x] and self._lacks_id(x)) for x in run}
        matches = sum(_TELLING in x or bool(x and is_told[row]) for row, x in run.items())
        begins = self.labelled[first] or (self.apart[first] and not self.usual[first])
        is_mean = "mean" in run[first] and not begins
        return matches, int(self.labelled[first]) + int(begins), is_mean

    def _lacks_id(self, row: int) -> bool:
        """Whether its label is unlike the others' ids. With no ids, an odd label is a remark."""
        return bool(self.odd[row] and self.usual.any())

    def _next_specimen(self, after: int) -> int:
        """The first row, from the end of a summary on, that is like a specimen's again."""
        count, unlike = len(self.values), self.odd | self.labelled
        end = next((row for row in range(after, count) if not unlike[row]), count)
        # A group may be named on its first row alone.
        named = (row for row in range(after, end) if self.apart[row] or self.odd[0])
        end = next(filter(self._heads_specimens, named), end)
        # With no ids, only their number shows that specimens go on.
        return end if count - end > 2 or self.usual[end:].any() else count

    def _heads_specimens(self, row: int) -> bool:
        """Whether it stands out from the rows above, and rows with no such sign go on from it."""
        below = slice(row + 1, row + 4)
        stands_out = (self.odd[row] or self.apart[row]) and not self.labelled[row]
        signs = self.labelled[below] | self.usual[below] | self.apart[below]
        return bool(
            stands_out and len(signs) > 1 and not (signs[:2].any() or self.odd[below].all())
        )

    def _run(self, first: int, start: int, is_specimen: Flags) -> Run:
        """The rows from `first` on, if they amount to a proof. The last group begins at `start`."""
        above = np.flatnonzero(is_specimen[:first])
        # They may be the statistics of the last group, or of all the groups.
        pools = [above[above >= start], above] if (above < start).any() else [above]
        known = [(statistics_of(self.values[x]), self.steps[x].min()) for x in pools if len(x) > 1]
        run: Run = {}
        for row in range(first, min(first + LONGEST_SUMMARY, len(self.values))):
            names = {name for each in known for name in self._matches(row, *each)}
            if not self.labelled[row]:
                names -= {x for each in run.values() for x in each if len(each - {_TELLING}) == 1}
            if names and self._is_telling(row, names, self.values[above]):
                names.add(_TELLING)
            # The next group's first specimen may equal any statistic of this one by chance.
            has_id = self.usual[row] > self.usual[first]
            is_next = has_id and (_TELLING not in names or self.usual[row + 1 :][:1].any())
            begins_group = run and (is_next or self._heads_specimens(row))
            if begins_group or not (names or self.labelled[row]):
                break
            run[row] = names
        return run if run and self._proves(run, self.values[above]) else {}

    def _matches(self, row: int, statistics: dict[str, float], finest: float) -> Iterator[str]:
        """The statistics that a row equals. `finest` is the last digit of the specimens."""
        value, shown = float(self.values[row]), float(self.steps[row])
        # A workbook keeps no trailing zero, so with no label, 42 is taken for 42.0.
        strict = shown if self.labelled[row] else min(shown, max(finest, 0.01 * statistics["sd"]))
        for name, exact in statistics.items():
            # They may be the statistics of values that were rounded afterwards.
            slack = 0.2 * finest * (name in ("mean", "median", "sd", "population sd"))
            if equals(value, shown if name in _SCATTERS else strict, exact, slack):
                yield name

    def _is_telling(self, row: int, names: set[str], specimens: Array) -> bool:
        is_exact = names & _SCATTERS and self.values[row] > 200 * self.steps[row]
        return self._is_far(row, specimens) or bool(is_exact and not self.usual[row])

    def _is_far(self, row: int, specimens: Array) -> bool:
        return not 0.7 * specimens.min() < self.values[row] < 1.4 * specimens.max()

    def _proves(self, run: Run, specimens: Array) -> bool:
        first, labelled = min(run), [row for row in run if self.labelled[row]]
        # A specimen that has its id stands above the gap before a summary, and not in it.
        if self.usual[first] and self.apart[first + 1 : max(run) + 1].any():
            return False
        # With no ids, an odd label is a remark, which a weak specimen often has.
        stands_out = self.apart | (self.odd & self.usual.any())
        # The last specimens equal a statistic now and then. The labels below prove nothing of them.
        for row in range(first, min(labelled, default=first)):
            is_the_mean = "mean" in run[row] and not any("mean" in run[x] for x in labelled)
            if _TELLING not in run[row] and (
                self.usual[row] or not (stands_out[row] or is_the_mean)
            ):
                return False
        # Amid sorted or coarse results, many a specimen is the greatest so far, or the median.
        is_last, has_mean = self._may_end_above(max(run) + 1), "mean" in run[first]
        is_borne_out = any(
            self.apart[x] or run[x] & {"mean", _TELLING} or (is_last and (run[x] or has_mean))
            for x in labelled
        )
        if labelled[1:] or is_borne_out:
            return True
        means = [row for row in run if "mean" in run[row]][:1]
        telling = [row for row in run if row not in means and _TELLING in run[row]]
        if len(specimens) < 4:
            return False
        if not is_last:
            return bool(means and telling and stands_out[first])
        if means and telling:
            return bool(stands_out[first] or self.steps[first] < specimens.std() / 4)
        if means:
            return bool(self.apart[first] and not self.usual[first])
        is_total = "total" in run[first] and not self.usual[first] and first + 1 == len(self.values)
        # With no mean beside it, one number among the results is a variance only by chance.
        far = (row for row in telling if self._is_far(row, specimens) or len(run) > 1)
        return any((stands_out[x] or is_total) and self.values[x] > 99 * self.steps[x] for x in far)

    def _may_end_above(self, row: int) -> bool:
        """Whether few rows follow from this one on, or they begin anew."""
        if len(self.values) - row < 4:
            return not self.usual[row - 1 : row + 1].all() or row == len(self.values)
        return bool(self.apart[row] or self.odd[row] or self.usual[row] > self.usual[row - 1])
