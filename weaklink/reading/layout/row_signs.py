"""The signs, in the rest of its row, that a number is a specimen's or is not."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from weaklink.reading.labels import (
    earlier_id,
    label_statistics,
    may_name_statistic,
    only_mentions_statistic,
    shape,
)
from weaklink.reading.layout.series import Series
from weaklink.reading.layout.statistics import last_digits
from weaklink.reading.layout.summaries import Flags, Numbers
from weaklink.reading.numbers import loose_values
from weaklink.reading.vocabulary import hints_at, named_role

# Longer tables are written by programs, and have statistics only at their foot.
_MOST_ROWS, _FOOT_ROWS = 20_000, 50
_MOST_LABEL_COLUMNS = 6


class RowSigns:
    """own, shared: the places of the columns that go with the series, as in a `Block`.

    id_place: the first column before the results that is filled for most specimens, if any.
    """

    def __init__(self, series: Series, own: Sequence[int], shared: Sequence[int]) -> None:
        self._series, self._scan, self._own = series, series.scan, own
        self._numeric = {x.place for x in series.table}
        self._places = others = sorted({*own, *shared} - {series.place})
        # A series with no labels of its own before it goes by those that it shares.
        measured = {series.place, *(each.place for each in series.table if each.is_measured)}
        near = [x for x in others if x in own or (x < min(own) and min(own) in measured)] or others
        unnamed_ids = [x.place for x in self._scan.series if not x.header and x.counts_up]
        before = (place for place in (*unnamed_ids[:1], *near) if place < series.place)
        self.id_place = next(filter(self._is_mostly_filled, before), None)
        # Statistics have a width too, so only an empty cell there tells anything.
        self._ids_are_measured = any(
            x.place == self.id_place and x.is_measured for x in series.table
        )
        header = series.header
        self._remarks = {x for x in others if header and named_role(header.name(x)) == "note"}
        further = {*self._remarks, series.place - 1}
        named = [x for at, x in enumerate(near) if at < _MOST_LABEL_COLUMNS or x in further]
        self._label_places = [*named, *self._unnamed_edges(others)]

    def _is_mostly_filled(self, place: int) -> bool:
        kinds = [self._scan.columns[place][index] for index in self._plain_rows]
        return kinds.count(" ") < len(kinds) / 2

    @cached_property
    def _plain_rows(self) -> list[int]:
        """The first rows, less those with a statistic's name. Small groups have many of those."""
        scan, place, rows = self._scan, self._series.place, self._series.rows[:50]
        return [x for x in rows if not may_name_statistic(scan.label_left_of(x, place))] or rows

    def _unnamed_edges(self, others: list[int]) -> list[int]:
        """A label may also stand right beside the table, under no header."""
        header, columns = self._series.header, self._scan.columns
        left, right = min([*others, self._series.place]) - 1, max(self._own) + 1
        while right < len(columns) and (
            len(self._own) == 1 if right in self._numeric else header and header.name(right)
        ):
            right += 1
        # One that follows another group's number is that number's.
        edges = [right] if left - 1 in self._numeric else [left, right]
        free = [x for x in edges if 0 <= x < len(columns) and not (header and header.name(x))]
        # Between tables side by side, a table's own labels go on to its last row.
        rows = self._series.rows[-_FOOT_ROWS:]
        lowest = {x: max((at for at in rows if columns[x][at] == "t"), default=0) for x in free}
        return [place for place in free if lowest[place] == max(lowest.values())]

    def id(self, index: int) -> str:
        return "" if self.id_place is None else self._scan.text(index, self.id_place)

    def labels(self, index: int) -> Iterator[str]:
        """The words in a row that may say what its number is."""
        kinds = self._scan.kinds[index]
        for place in (each for each in self._label_places if kinds[each] == "t"):
            text, after = self._scan.text(index, place), place + 1
            # At the side, a label with a number after it belongs to that number.
            is_taken = kinds[after : after + 1] == "n" and after not in self._numeric
            is_flag = len(text) == 1 and place in self._own
            is_remark = place in self._remarks and only_mentions_statistic(text)
            if is_remark and self._is_like_the_first(index):
                continue
            if place < self._series.place or not (is_taken or is_flag):
                yield text
        # Tables side by side may have one label for all their means.
        if self.id_place is not None and not self.id(index) and "t" in kinds[: self.id_place]:
            yield self._scan.text(index, kinds.index("t"))

    def _is_like_the_first(self, index: int) -> bool:
        """Whether a row follows no gap, and has what the first specimen's has, but for remarks."""
        own, first = self._scan.kinds[index], self._scan.kinds[self._series.rows[0]]
        places = (place for place in self._places if place not in self._remarks)
        return all(own[x] == first[x] for x in places) and not self._scan.grid.follows_gap(index)

    def _stand_alone(self, rows: list[int]) -> Flags:
        """The rows that have no other number, where most have several."""
        counts = np.array([self._scan.kinds[index].count("n") for index in rows])
        has_others = len(self._own) > 3 and np.median(counts) > 3
        return (counts == 1) & has_others

    def numbers(self, rows: list[int]) -> Numbers:
        """The series' numbers in these rows, with their signs."""
        grid = self._scan.grid
        cells = [grid.rows[index][self._series.place] for index in rows]
        values = np.abs(loose_values(cells))
        values[np.isinf(values)] = np.nan
        numbers = Numbers(values, np.ones(len(rows)), *np.zeros((4, len(rows)), dtype=bool))
        seen = slice(0 if len(rows) <= _MOST_ROWS else -_FOOT_ROWS, None)
        rows, numbers.steps[seen] = rows[seen], last_digits(cells[seen])
        ids, labels = [self.id(x) for x in rows], [list(self.labels(x)) for x in rows]
        in_pattern = _in_pattern(ids)
        # Small groups may have more rows of statistics than of specimens.
        is_filled = in_pattern.sum() >= max(sum(not may_name_statistic(x) for x in ids), 1) / 2
        has_ids = is_filled and not self._ids_are_measured
        # Beside longer groups, a column's gap is no empty row. A lost specimen keeps its id.
        apart = [
            any(map(grid.follows_gap, range(last + 1, index + 1)))
            or (is_filled and not own)
            or (index > last + 1 and not self.id(index - 1))
            for index, own, last in zip(rows, ids, [rows[0] - 1, *rows], strict=False)
        ]
        is_retest = np.array([any(hints_at(x, "retest") for x in each) for each in labels])
        lost = {index - 1 for index in rows[1:]} - {*rows}
        labelled = (
            _labelled(labels, apart, {x for at in lost for x in self.labels(at)}) & ~is_retest
        )
        labelled &= ~_amid_specimens(ids, in_pattern & has_ids, labelled, np.array(apart))
        is_bare = self._stand_alone(rows)
        apart = np.array(apart) | is_bare
        usual = ((in_pattern & has_ids & ~is_bare) | is_retest) & ~labelled
        numbers.labelled[seen], numbers.usual[seen], numbers.apart[seen] = labelled, usual, apart
        if is_filled or self.id_place is None:
            # Words under a header after the results are remarks, which any specimen may have.
            places = [x for x in self._label_places if x < self._series.place or x not in self._own]
            has_label = [any(self._scan.kinds[index][x] == "t" for x in places) for index in rows]
            numbers.odd[seen] = ~usual & (has_ids or has_label)
        return numbers


def _labelled(labels: list[list[str]], apart: list[bool], lost: set[str]) -> np.ndarray:
    """Which rows are labelled as statistics. `lost` are the labels of rows with no result."""
    likeliest = [max(each, key=may_name_statistic, default="") for each in labels]
    labelled, texts = np.array(label_statistics(likeliest)), lost.union(*labels)
    # Among ids such as SA, SB and SC, the symbol SD is one more.
    for at in np.flatnonzero(labelled[1:]) + 1:
        labelled[at] = apart[at] or labelled[at - 1] or earlier_id(likeliest[at]) not in texts
    return labelled


def _amid_specimens(ids: list[str], has_id: Flags, labelled: Flags, apart: Flags) -> Flags:
    """The rows with an id of their own, above another specimen. Their 'average' is a grade."""
    times = Counter(ids)
    is_own = has_id & ~apart & np.array([times[x] == 1 and not may_name_statistic(x) for x in ids])
    return is_own & np.append((is_own & ~labelled)[1:], False)


def _in_pattern(ids: list[str]) -> np.ndarray:
    """Which ids are of the commonest shape, or of that of a neighbour. Limits have no ids."""
    shapes = list(map(shape, ids))
    commonest = Counter(shapes).most_common(1)[0][0]

    def is_like_neighbour(at: int) -> bool:
        is_limit = "0" not in shapes[at] and hints_at(ids[at], "limit")
        return shapes[max(at - 1, 0) : at + 2].count(shapes[at]) > 1 and not is_limit

    return np.array(
        [bool(own) and (own == commonest or is_like_neighbour(at)) for at, own in enumerate(shapes)]
    )
