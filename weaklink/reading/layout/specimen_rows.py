"""Which rows of a series are specimens, and not titles, statistics or closing remarks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from weaklink.reading.cells import as_text, filled
from weaklink.reading.labels import (
    is_title_row,
    may_name_statistic,
    names_setting,
    names_statistic,
    shape,
)
from weaklink.reading.layout.series import Series
from weaklink.reading.layout.statistics import LONGEST_SUMMARY, Numbers, last_digits
from weaklink.reading.names import unit_in
from weaklink.reading.numbers import loose_values, size_ratio, typical_size
from weaklink.reading.vocabulary import hints_at, named_role

STATISTICS = "statistics of the specimens"
# Longer tables are written by programs, and have statistics only at their foot.
_MOST_ROWS = 20_000
_FOOT_ROWS = 50


@dataclass
class Section:
    """title: the index of its row. stretches: the rows of specimens, between what is left out.

    left_out: by row, the reason and whether it is proven.
    """

    title: int | None
    stretches: list[range] = field(default_factory=list)
    left_out: dict[int, tuple[str, bool]] = field(default_factory=dict)


@dataclass
class SpecimenRows:
    """own, shared: the places of the other columns that go with the series, as in a `Block`."""

    series: Series
    own: Sequence[int]
    shared: Sequence[int]

    def __post_init__(self) -> None:
        self._scan, self._grid = self.series.scan, self.series.scan.grid
        self._kinds = self._scan.columns[self.series.place]
        others = sorted({*self.own, *self.shared} - {self.series.place})
        near = [each for each in others if each in self.own] or others
        left = [each for each in near if each < self.series.place]
        sample = self.series.rows[:50]
        used = (
            p
            for p in left
            if sum(self._scan.columns[p][i] != " " for i in sample) > len(sample) / 2
        )
        self._id_place = next(used, None)
        # A label may also stand right beside the table, under no header.
        self._in_table = {x.place for x in self._scan.series if x.head == self.series.head}
        right = max(self.own)
        while len(self.own) == 1 and right + 1 in self._in_table:
            right += 1
        left_edge = min([*others, self.series.place]) - 1
        edges = [right + 1] if left_edge - 1 in self._in_table else [left_edge, right + 1]
        beside = [p for p in edges if 0 <= p < self._grid.width and p not in others]
        header = self.series.header
        self._label_places = near[:6] + [p for p in beside if not (header and header.name(p))]

    def sections(self) -> list[Section]:
        body, titles = self.series.body, self._titles()
        starts = [None, *titles]
        bounds = [body.start, *titles, body.stop]
        found = (
            self._section(title, range(start + (title is not None), stop))
            for title, start, stop in zip(starts, bounds, bounds[1:], strict=False)
        )
        return [each for each in found if each.stretches or each.left_out]

    def _titles(self) -> list[int]:
        """Rows that hold nothing but a group's name. The first section must have one too."""
        rows, places = self.series.rows, sorted({*self.own, *self.shared})

        def is_title(index: int) -> bool:
            cells = self._grid.rows[index][max(places[0] - 1, 0) : places[-1] + 2]
            if not is_title_row(cells) or self._kinds[index] == "n":
                return False
            text = as_text(filled(cells)[0])
            below = range(index + 1, min(index + 3, self.series.body.stop))
            ids = [shape(self._id(each)) for each in below if self._kinds[each] == "n"]
            is_id = "0" in shape(text) and shape(text) in ids
            return bool(ids) and not (is_id or names_statistic(text))

        if not self._grid.is_aligned or not self.series.header:
            return []
        if not any(map(is_title, range(self.series.body.start, rows[0]))):
            return []
        found = [i for i in self.series.body if self._kinds[i] != "n" and is_title(i)]
        return [index for index in found if index + 1 not in found]

    def _id(self, index: int) -> str:
        return "" if self._id_place is None else self._scan.text(index, self._id_place)

    def _labels(self, index: int) -> Iterator[str]:
        """The words in a row that may say what its number is."""
        kinds = self._scan.kinds[index]
        for place in self._label_places:
            # At the side, a label with a number after it belongs to that number.
            is_taken = place > self.series.place and kinds[place + 1 : place + 2] == "n"
            is_taken = is_taken and place + 1 not in self._in_table
            text = self._scan.text(index, place)
            is_flag = len(text) == 1 and place > self.series.place and place in self.own
            if kinds[place] == "t" and not (is_taken or is_flag):
                yield text
        # Tables side by side may have one label for all their means.
        if self._id_place is not None and not self._id(index) and "t" in kinds[: self._id_place]:
            yield self._scan.text(index, kinds.index("t"))

    def _numbers(self, rows: list[int]) -> Numbers:
        cells = [self._grid.rows[index][self.series.place] for index in rows]
        numbers = Numbers(
            np.abs(np.nan_to_num(loose_values(cells), nan=np.nan, posinf=np.nan, neginf=np.nan)),
            np.ones(len(rows)),
            *np.zeros((4, len(rows)), dtype=bool),
        )
        start = 0 if len(rows) <= _MOST_ROWS else len(rows) - _FOOT_ROWS
        rows, part = rows[start:], slice(start, None)
        numbers.steps[part] = last_digits(cells[start:])
        labels = [list(self._labels(index)) for index in rows]
        counts = Counter(text for each in labels for text in each)
        ids = [self._id(index) for index in rows]
        shapes = list(map(shape, ids))
        commonest = Counter(shapes).most_common(1)[0][0]
        # A word that also fills other rows is a category, such as the grade 'average'.

        usual = [
            bool(own) and (own == commonest or shapes[max(at - 1, 0) : at + 2].count(own) > 1)
            for at, own in enumerate(shapes)
        ]
        has_ids = sum(usual) >= 0.5 * len(rows)
        # Among ids such as SA, SB and SC, the symbol SD is one more.
        labelled = [
            any(
                may_name_statistic(x)
                and self._is_rare(x, counts)
                and (names_statistic(x) or x != own or shape(x) != commonest)
                for x in each
            )
            for each, own in zip(labels, ids, strict=True)
        ]
        is_retest = [any(hints_at(x, "retest") for x in each if counts[x] == 1) for each in labels]
        numbers.labelled[part] = np.array(labelled) & ~np.array(is_retest)
        numbers.usual[part] = (np.array(usual) & has_ids | is_retest) & ~numbers.labelled[part]
        says_something = [bool(each) or self._id_place is not None for each in labels]
        numbers.odd[part] = (
            ~numbers.usual[part] & says_something & (has_ids or self._id_place is None)
        )
        above = [rows[0] - 1, *rows]
        numbers.apart[part] = [
            (has_ids and not own)
            or self._grid.follows_gap(index)
            or (index - last > 1 and not self._id(index - 1))
            for index, last, own in zip(rows, above, ids, strict=False)
        ]
        return numbers

    def _is_rare(self, label: str, counts: Counter[str]) -> bool:
        """A statistic's label comes once for each group, beside as many of other statistics."""
        others = sum(count == counts[label] for x, count in counts.items() if may_name_statistic(x))
        return (
            counts[label] == 1
            or (others > 1 and counts[label] * 4 <= len(self.series.rows))
            or (len(label) > 3 and counts[label] * 5 <= len(self.series.rows))
        )

    def _section(self, title: int | None, body: range) -> Section:
        rows = [index for index in body if self._kinds[index] == "n"]
        section = Section(title)
        if not rows:
            return section
        name = "" if title is None else as_text(filled(self._grid.rows[title])[-1])
        if named_role(name) == "property" and unit_in(name):
            section.left_out = dict.fromkeys(
                rows, ("another quantity, by its title and unit", True)
            )
            return section
        numbers = self._numbers(rows)
        fates = self._summaries(numbers) if self._scan.results else {}
        fates |= self._foot(rows, numbers, fates)
        section.left_out = {rows[at]: fate for at, fate in fates.items()}
        # A summary may also stand in one cell, as 'mean ± sd' does.
        for index in (each for each in body if self._kinds[each] == "t"):
            if "±" in self._scan.text(index, self.series.place) and any(
                map(may_name_statistic, [x.split()[0] for x in self._labels(index)])
            ):
                section.left_out[index] = STATISTICS, True
        kept = [index for index in rows if index not in section.left_out]
        if not kept:
            return section
        last = self._last_specimen(kept[-1], body, section)
        for is_out, run in groupby(range(body.start, last + 1), section.left_out.__contains__):
            indices = list(run)
            if not is_out and (indices[-1] >= kept[0] or self._id(indices[0])):
                section.stretches.append(range(indices[0], indices[-1] + 1))
        return section

    def _summaries(self, numbers: Numbers) -> dict[int, tuple[str, bool]]:
        """By their turn among the numbers, the statistics and whatever else stands among them."""
        count, fates = len(numbers.values), {}
        runs = list(numbers.summaries())
        # Some people put them at the top.
        begins = numbers.usual | ~(numbers.odd | numbers.labelled)
        top = int(begins.argmax())
        if 0 < top <= LONGEST_SUMMARY:
            moved = [x for x in numbers.rolled(top).summaries() if x.stop > count - top]
            if moved and (top > 1 or numbers.labelled[0]):
                fates = {
                    at: (STATISTICS, bool(numbers.labelled[at] or at + count - top in moved[0]))
                    for at in range(top)
                }
                runs = [each for each in runs if each.start > top]
        for run in runs:
            fates |= dict.fromkeys(run, (STATISTICS, True))
            rest = range(run.stop, count)
            end = next((at for at in rest if not (numbers.odd[at] or numbers.labelled[at])), count)
            # A group may be named on its first row alone.
            if run.stop < end < count and not (numbers.apart[end] or numbers.labelled[end - 1]):
                end -= int(numbers.apart[end - 1] and not numbers.usual[end])
            # With no ids, only their number and size show that specimens go on.
            if count - end < 3 and not numbers.usual[end:].any():
                end = count
            for at in range(run.stop, end):
                fates[at] = (STATISTICS, True) if numbers.labelled[at] else (_BELOW, False)
        return fates

    def _foot(
        self, rows: list[int], numbers: Numbers, fates: dict[int, tuple[str, bool]]
    ) -> dict[int, tuple[str, bool]]:
        """Closing rows whose labels say that they are no specimens."""
        found: dict[int, tuple[str, bool]] = {}
        typical = typical_size(numbers.values[:200])
        for at in range(len(rows) - 1, 0, -1) if self._grid.last_row is None else ():
            label = next(self._labels(rows[at]), "")
            is_short = len(filled(self._grid.rows[rows[at]])) < len(
                filled(self._grid.rows[rows[0]])
            )
            stands_out = (
                numbers.apart[at] or is_short or at - 1 in fates or numbers.labelled[at - 1]
            )
            if fates.get(at, ("", False))[1]:
                continue
            if numbers.labelled[at] and (stands_out or names_statistic(label)):
                found[at] = STATISTICS, bool(stands_out or at + 1 in found)
            elif numbers.usual[at] or not (
                label and (stands_out or at + 1 in found) and self._is_setting(label)
            ):
                is_far = numbers.odd[at] and size_ratio(numbers.values[at] or typical, typical) > 8
                if at not in fates and not (is_far and stands_out):
                    break
                found[at] = _BELOW, False
            else:
                found[at] = "a setting or a limit", True
        return found

    def _is_setting(self, label: str) -> bool:
        """The next table's settings have twins above the first."""
        above = self._scan.preamble(self.series)
        is_in_ids = self._id_place is not None or not {*self.own, *self.shared} - {
            self.series.place
        }
        return is_in_ids and (label.endswith(":") or names_setting(label) or label in above)

    def _last_specimen(self, last: int, body: range, section: Section) -> int:
        """Specimens with no result may follow the last that has one. Remarks have no id."""
        shapes = {shape(self._id(index)) for index in range(max(last - 5, body.start), last + 1)}
        for index in range(last + 1, body.stop):
            kinds = "".join(self._scan.kinds[index][place] for place in self.own)
            has_more = len(kinds.replace(" ", "")) > (self._id_place in self.own)
            is_like = shape(self._id(index)) in shapes and (self._id(index) or "n" in kinds)
            is_lone = len(self.own) == 1 and not self._grid.follows_gap(index) and "t" in kinds
            is_lone = is_lone and any(
                map(str.isdigit, self._scan.text(index, self.series.place)[:2])
            )
            if index in section.left_out or any(map(names_statistic, self._labels(index))):
                break
            if not (is_like or is_lone or self._grid.last_row or self._grid.is_frame):
                break
            last = index if has_more else last
        return last


_BELOW = "it stands below the table"
