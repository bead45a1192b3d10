"""Giving a fate to every number that is no part of a specimen, whoever made the layout."""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from weaklink import units
from weaklink.caution import Caution
from weaklink.reading.addresses import OPEN, Area
from weaklink.reading.cells import cell_at
from weaklink.reading.grid import Grid, listing
from weaklink.reading.labels import (
    NAMES_A_STRESS,
    has_unit,
    label_statistics,
    may_name_statistic,
    names_other_quantity,
    names_setting,
    names_statistic,
    result_rank,
)
from weaklink.reading.layout.curves import is_curve
from weaklink.reading.layout.layout import Block, Layout, LeftOut
from weaklink.reading.layout.series import Scan, Series, counts_up
from weaklink.reading.layout.specimen_rows import SETTING, STATISTICS
from weaklink.reading.layout.statistics import (
    Array,
    are_statistics,
    is_copy,
    is_plotting_position,
    last_digits,
)
from weaklink.reading.layout.summaries import LONGEST_SUMMARY
from weaklink.reading.names import is_unit, unit_in, without_brackets
from weaklink.reading.numbers import loose_values
from weaklink.reading.vocabulary import hints_at

CURVE = "the points of a curve"
UNNAMED, UNREAD = "a column with no header", "no part of the table"
# A number within this factor of the results that were read could be one more.
_SAME_ORDER = 3
# A longer run of numbers is no list of statistics or settings.
_MOST_LABELLED = 40

# The fields of a `Fate` after its cells.
_Verdict = tuple[str, bool, bool]


@dataclass(frozen=True)
class KnownResults:
    """The results that were read: all of them, and then those of each group and each row."""

    pools: Sequence[Array] = ()
    unit: str | None = None

    def could_be(self, values: Array, unit: str | None) -> bool:
        factor = units.factor(unit, self.unit) if unit and self.unit else 1.0
        if not (self.pools and len(self.pools[0])) or (units.parse(unit) and not factor):
            return False
        low, high = np.quantile(self.pools[0], [0.05, 0.95])
        sizes = np.abs(values) * (factor or 1.0)
        return bool(((low / _SAME_ORDER < sizes) & (sizes < high * _SAME_ORDER)).mean() > 0.5)


@dataclass(frozen=True)
class Fate(LeftOut):
    """could_be_results: by their unit and size, and by nothing that is known of them."""

    could_be_results: bool = False


def fates(grid: Grid, layout: Layout, known: KnownResults) -> list[Fate]:
    """Every range of numbers outside the layout's blocks, from the top."""
    return _merged(list(_Account(grid, layout, known).fates()))


def unread_cautions(name: str, found: Sequence[Fate]) -> Iterator[Caution]:
    doubtful = [each for each in found if each.could_be_results and not each.proven]
    if doubtful:
        yield Caution.unsafe(
            "unread_results",
            f"{name}: the cells {listing(each.cells for each in doubtful)} were left out on a "
            "guess, though their numbers could be results.",
            "If they are, every value here may be wrong. Correct layout.yaml, or mark them as "
            "proven in it, and give it as data.layout.",
        )
    if unnamed := [each.cells for each in doubtful if each.reason == UNNAMED]:
        yield Caution.unsafe(
            "unread_numbers",
            f"{name}: the cells {listing(unnamed)} have no header.",
            "If they are another group, name each column and list them all in data.strength.",
        )


class _Account:
    def __init__(self, grid: Grid, layout: Layout, known: KnownResults) -> None:
        self._grid, self._layout, self._known = grid, layout, known
        self._tables = [Area.parse(block.cells) for block in layout.blocks]

    @cached_property
    def _scan(self) -> Scan:
        return Scan(self._grid, (), ())

    @cached_property
    def _is_read(self) -> NDArray[np.bool_]:
        is_read = np.zeros((len(self._grid.rows), self._grid.width), dtype=bool)
        for area in self._areas_read():
            is_read[self._grid.slices(area)] = True
        return is_read

    def _areas_read(self) -> Iterator[Area]:
        for block, table in zip(self._layout.blocks, self._tables, strict=True):
            area = block.area()
            for place in block.by_place({**block.shared, **block.names}):
                yield Area.parse(block.address(area._replace(left=place, right=place)))
            yield from [table] if block.curve else ()
            yield from self._ids_beyond(block)
            yield from map(Area.parse, block.header)
            yield from block.label_cells

    def _ids_beyond(self, block: Block) -> Iterator[Area]:
        """The specimens' numbers may count on past the last result."""
        sheet, area = block.sheet(self._grid), block.area()
        for place in block.by_place(block.shared) if area.bottom < OPEN else ():
            cells = [cell_at(sheet.row(area.bottom + step), place) for step in range(200)]
            further = int(np.cumprod(np.diff(loose_values(cells)) == 1).sum())
            yield Area.parse(block.address(Area(area.bottom, place, area.bottom + further, place)))

    def fates(self) -> Iterator[tuple[Area, _Verdict]]:
        grid = self._grid
        flat = np.frombuffer("".join(grid.kinds).encode(), np.uint8)
        is_number = (flat == ord("n")).reshape(len(grid.rows), grid.width)
        unread = is_number & ~self._is_read
        for each in self._layout.left_out:
            area = Area.parse(each.cells)
            rows, places = grid.slices(area)
            own = np.argwhere(is_number[rows, places]) + np.array([rows.start, places.start])
            unread[rows, places] = False
            values = loose_values([grid.rows[index][place] for index, place in own[:200]])
            is_like = not each.proven and any(self._known.could_be(x, None) for x in values)
            if len(own):
                yield area, (each.reason, each.proven, is_like)
        for place in np.flatnonzero(unread.any(axis=0)).tolist():
            indices = np.flatnonzero(unread[:, place])
            for run in np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1):
                yield from self._judged(place, run.tolist())

    def _judged(self, place: int, run: list[int]) -> Iterator[tuple[Area, _Verdict]]:
        """The numbers of one run down a column: those with labels, and the stretches between."""
        grid, scan = self._grid, self._scan
        series = next((x for x in scan.series if x.place == place and run[0] in x.body), None)
        first, last = grid.header_row or 0, grid.last_row or grid.numbers[-1]
        if grid.numbers[run[-1]] < first or grid.numbers[run[0]] > last:
            reasons = ["outside data.header_row and data.last_row"] * len(run)
        elif series and any(map(is_curve, series.table)):
            reasons = [CURVE] * len(run)
        elif len(run) > _MOST_LABELLED:
            reasons = [""] * len(run)
        else:
            reasons = self._reasons_by_label(place, run, series)
        for reason, pairs in groupby(zip(run, reasons, strict=True), lambda pair: pair[1]):
            rows = [index for index, _ in pairs]
            for own in [rows] if reason or len(rows) > 2 else [[index] for index in rows]:
                judge = self._fate_of_stretch if own[1:] else self._fate_of_lone_number
                area = Area(grid.numbers[own[0]], place, grid.numbers[own[-1]], place)
                yield area, (reason, True, False) if reason else judge(place, own, series)

    def _caption(self, index: int, place: int, series: Series | None) -> tuple[str, str | None]:
        """A number's label and unit: from beside it, or from above if it is alone in its column."""
        is_first = series and series.name and index == series.body.start
        if series and is_first and (series.rows == [index] or self._grid.follows_gap(index + 1)):
            return series.name, series.unit
        kinds, label = self._scan.kinds[index], self._scan.label_left_of(index, place)
        after = self._scan.text(index, place + 1) if kinds[place + 1 : place + 2] == "t" else ""
        # Words that were read, or that stand before a number that was, are a specimen's.
        is_read, start = self._is_read[index], max(len(kinds[:place].rstrip("n-")) - 1, 0)
        label = "" if is_read[start:place].any() else label
        after = "" if is_read[place + 1 : place + 3].any() else after
        if is_unit(after):
            return label, without_brackets(after)
        return label or after, unit_in(label)

    def _reasons_by_label(self, place: int, run: list[int], series: Series | None) -> list[str]:
        """A number that is outside the table, and labelled as no specimen, is proven to be none."""
        captions = [self._caption(index, place, series) for index in run]
        labels = [label for label, _ in captions]
        name, unit = "", None
        # One or two numbers may also be labelled from above.
        is_near = any(map(self._is_beside, (run[0], max(run[0] - 1, 0))))
        is_near = is_near or bool(series and run[0] in series.body[:LONGEST_SUMMARY])
        if series and is_near and len(run) < 3:
            name, unit = series.name, series.unit
        reasons = []
        for (label, own), is_statistic in zip(captions, label_statistics(labels), strict=True):
            is_setting = names_setting(name) or (names_setting(label) and labels.count(label) == 1)
            is_setting = is_setting or names_other_quantity("", own or unit)
            is_statistic = is_statistic or may_name_statistic(name)
            reasons.append(STATISTICS if is_statistic else SETTING if is_setting else "")
        return reasons

    def _is_beside(self, index: int) -> bool:
        return any(table.top <= self._grid.numbers[index] <= table.bottom for table in self._tables)

    def _values(self, place: int, rows: list[int]) -> tuple[Array, Array]:
        cells = [self._grid.rows[index][place] for index in rows[:2000]]
        return np.abs(loose_values(cells)), last_digits(cells)

    def _fate_of_stretch(self, place: int, rows: list[int], series: Series | None) -> _Verdict:
        known, (values, steps) = self._known, self._values(place, rows)
        if len(rows) > 3 and any(is_copy(values, pool) for pool in known.pools):
            return "the same results again", True, False
        if len(rows) <= 200 and are_statistics(values, steps, known.pools):
            return STATISTICS, True, False
        if is_plotting_position(values):
            return "plotting positions", True, False
        # A header says nothing of numbers that stand far below the last of its own.
        is_named = series and rows[0] - series.body.start - bisect(series.rows, rows[0]) < 3
        name, unit = (series.name, series.unit) if series and is_named else ("", None)
        titles = series.header.over(place)[:1] if series and series.header and is_named else []
        unit = unit or next((unit_in(each.text) for each in titles if has_unit(each.text)), None)
        # Ids, ranks and a histogram's classes go up in even steps, which results never do.
        is_even = len(rows) > 3 and _is_even(values, float(steps.min()))
        is_other = is_even or (values.min() <= 1 and counts_up(np.sort(values)))
        # The name of a statistic proves nothing without its value.
        is_other = is_other or (names_other_quantity(name, unit) and not names_statistic(name))
        is_other = is_other or bool(series and series.is_under_other_quantity)
        reason = UNNAMED if self._is_beside(rows[0]) and not name else UNREAD
        return reason, False, not is_other and known.could_be(values, unit)

    def _fate_of_lone_number(self, place: int, rows: list[int], series: Series | None) -> _Verdict:
        (index,), (value, step) = rows, self._values(place, rows)
        label, unit = self._caption(index, place, series)
        beside = self._scan.label_left_of(index, place)
        is_numbered = re.search(r"\d\D?$", beside) or hints_at(beside, "retest")
        is_id = is_numbered and label in ("", beside)
        # Above the table, a setting stands beside its name, or alone below it.
        is_above = all(self._grid.numbers[index] < table.top for table in self._tables)
        is_in_results = series and series.rows[1:] and series.rank > 1
        is_named = label and not is_id and result_rank(label, unit) < NAMES_A_STRESS
        if is_above and is_named and not is_in_results:
            return SETTING, True, False
        if not is_id and are_statistics(value, step, self._known.pools):
            return STATISTICS, True, False
        row = loose_values(self._grid.rows[index][max(place - 2, 0) : place + 3])
        if is_above and (np.diff(row) == 1).sum() > 1:
            return "the numbers of the columns", True, False
        # Split at blanks, a sentence has numbers too.
        is_prose = self._grid.delimiter == " " and self._scan.kinds[index][place] != "n"
        is_title = is_above and len(self._grid.kinds[index].strip()) == 1
        return UNREAD, False, not (is_prose or is_title) and self._known.could_be(value, unit)


def _is_even(values: Array, last_digit: float) -> bool:
    """Whether they go in steps that differ by no more than their rounding, and are far longer."""
    steps = np.diff(values)
    rounding = 1.01 * last_digit * (abs(steps[0]) > 5 * last_digit)
    return bool(steps[0] and np.ptp(steps) <= rounding + 1e-8)


def _merged(found: list[tuple[Area, _Verdict]]) -> list[Fate]:
    """Neighbours with one fate become one range: first down the columns, and then across."""
    for _ in range(2):
        merged: list[tuple[Area, _Verdict]] = []
        for area, verdict in sorted(found, key=lambda x: (x[0].left, x[0].right, x[0].top)):
            last, its = merged[-1] if merged else (area, None)
            if its == verdict and (last.places, last.bottom + 1) == (area.places, area.top):
                merged[-1] = last._replace(bottom=area.bottom), verdict
            else:
                merged.append((area, verdict))
        found = [(area.turned, verdict) for area, verdict in merged]
    return [Fate(str(area), *verdict) for area, verdict in sorted(found)]
