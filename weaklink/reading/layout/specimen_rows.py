"""Which rows of a series are specimens, and not titles, statistics or closing remarks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, takewhile

from weaklink.reading.cells import as_text, filled
from weaklink.reading.labels import (
    earlier_id,
    is_numbered,
    is_title_row,
    may_name_statistic,
    names_other_quantity,
    names_setting,
    names_statistic,
    shape,
    titles_other_quantity,
)
from weaklink.reading.layout.group_means import means_of_groups
from weaklink.reading.layout.row_signs import RowSigns
from weaklink.reading.layout.series import Series
from weaklink.reading.layout.summaries import Numbers
from weaklink.reading.names import unit_in
from weaklink.reading.numbers import size_ratio, typical_size
from weaklink.reading.vocabulary import hints_at

STATISTICS, SETTING = "statistics of the specimens", "a setting or a limit"
_BELOW, _OTHER_QUANTITY = "it stands below the table", "another quantity, by its title and unit"
_QUOTED = "quoted from elsewhere, by its title"
# A closing number with an odd label, and this many times off the rest, is no result.
_FAR_OFF = 8
_MOST_SETTINGS = 10

# By row: why it is left out, and whether that is proven.
Fates = dict[int, tuple[str, bool]]


@dataclass
class Section:
    """title: the index of its row. stretches: the rows of specimens, between what is left out."""

    title: int | None
    stretches: list[range] = field(default_factory=list)
    left_out: Fates = field(default_factory=dict)


class SpecimenRows:
    """own, shared: the places of the columns that go with the series, as in a `Block`."""

    def __init__(self, series: Series, own: Sequence[int], shared: Sequence[int]) -> None:
        self._series, self._own, self._places = series, own, sorted({*own, *shared})
        self._scan, self._grid = series.scan, series.scan.grid
        self._kinds, self._signs = self._scan.columns[series.place], RowSigns(series, own, shared)

    def sections(self) -> Iterator[Section]:
        body, titles = self._series.body, self._titles()
        starts = [body.start, *(title + 1 for title in titles)]
        header = self._series.header
        above = header.upper[:1] if header and titles else []
        first = next(filter(lambda at: is_title_row(self._grid.rows[at]), above), None)
        for title, start, stop in zip([first, *titles], starts, [*titles, body.stop], strict=True):
            if "n" in self._kinds[start:stop]:
                yield self._section(title, range(start, stop))

    def _titles(self) -> list[int]:
        """Rows that hold nothing but a group's name.

        The first section must have one too, or else the specimens are numbered anew below each.
        """
        series = self._series
        if not (self._grid.is_aligned and series.header):
            return []
        found = [x for x in series.body if self._kinds[x] != "n" and self._is_title(x)]
        found = [index for index in found if index + 1 not in found]
        first_id = self._signs.id(series.rows[0])
        are_anew = first_id == "1" and all(self._signs.id(index + 1) == "1" for index in found)
        if not (are_anew or any(index < series.rows[0] for index in found)):
            return []
        # In a lone column, one word is as likely a spoilt result.
        return found if found[1:] or self._places[1:] else []

    def _is_title(self, index: int) -> bool:
        cells = self._grid.rows[index][max(self._places[0] - 1, 0) : self._places[-1] + 2]
        if not is_title_row(cells):
            return False
        text, below = as_text(filled(cells)[0]), range(index + 1, self._series.body.stop)[:2]
        ids = [self._signs.id(each) for each in below if self._kinds[each] == "n"]
        # A specimen with no result has nothing but its id.
        is_id = "0" in shape(text) and shape(text) in map(shape, ids)
        is_id = is_id or text in map(earlier_id, ids)
        heads_settings = any(each.endswith(":") for each in ids)
        return bool(ids) and not (is_id or heads_settings or names_statistic(text))

    def _section(self, title: int | None, body: range) -> Section:
        rows = [index for index in body if self._kinds[index] == "n"]
        name = "" if title is None else as_text(filled(self._grid.rows[title])[-1])
        if titles_other_quantity(name):
            return Section(title, [], dict.fromkeys(rows, (_OTHER_QUANTITY, True)))
        if hints_at(name, "quoted"):
            return Section(title, [], dict.fromkeys(rows, (_QUOTED, False)))
        means = means_of_groups(self._series, rows) if self._scan.results else []
        rows = rows[: len(rows) - len(means)]
        numbers = self._signs.numbers(rows)
        if settings := self._opening_settings(rows, numbers):
            rows = rows[len(settings) :]
            numbers = self._signs.numbers(rows)
        summaries = numbers.summaries() if self._scan.results else {}
        fates = {at: (STATISTICS if x else _BELOW, x) for at, x in summaries.items()}
        fates |= self._foot(rows, numbers, fates) if self._grid.last_row is None else {}
        section = Section(title, left_out={rows[at]: fate for at, fate in fates.items()})
        section.left_out |= dict.fromkeys(settings, (SETTING, True))
        in_one_cell = (x for x in body if self._kinds[x] == "t" and self._is_mean_with_sd(x))
        section.left_out |= dict.fromkeys((*means, *in_one_cell), (STATISTICS, True))
        if kept := [index for index in rows if index not in section.left_out]:
            whole = range(body.start, self._last_specimen(kept[-1], body, section.left_out) + 1)
            runs = (
                list(x) for is_out, x in groupby(whole, section.left_out.__contains__) if not is_out
            )
            used = (x for x in runs if x[-1] >= kept[0] or self._signs.id(x[0]))
            section.stretches = [range(each[0], each[-1] + 1) for each in used]
        return section

    def _is_mean_with_sd(self, index: int) -> bool:
        labels = self._signs.labels(index)
        is_labelled = any("±" in each or may_name_statistic(each.split()[0]) for each in labels)
        return is_labelled and "±" in self._scan.text(index, self._series.place)

    def _opening_settings(self, rows: list[int], numbers: Numbers) -> list[int]:
        """The first rows, as long as they have a setting's or a limit's name for an id."""

        def is_setting(at: int) -> bool:
            label = self._own_label(rows[at])
            is_limit = hints_at(label, "limit") and not is_numbered(label)
            return not numbers.usual[at] and (is_limit or names_other_quantity("", unit_in(label)))

        first = range(min(len(rows) - 2, _MOST_SETTINGS)) if self._scan.results else ()
        return [rows[at] for at in takewhile(is_setting, first)]

    def _foot(self, rows: list[int], numbers: Numbers, known: Fates) -> Fates:
        """Closing rows whose labels say that they are no specimens, by their turn in `rows`."""
        found: Fates = {}
        typical, width = typical_size(numbers.values[:200]), len(filled(self._grid.rows[rows[0]]))
        for at in range(len(rows) - 1, 0, -1):
            if at in known and known[at][1]:
                continue
            label = self._own_label(rows[at])
            is_short = len(filled(self._grid.rows[rows[at]])) < width
            follows_summary = at - 1 in known or numbers.labelled[at - 1]
            stands_out = bool(numbers.apart[at] or is_short or follows_summary)
            is_told = label.endswith(":") or (numbers.odd[at] and hints_at(label, "limit"))
            is_unlike = not numbers.usual[at] and (stands_out or found or is_told)
            is_setting = is_unlike and self._is_setting(rows[at], label)
            # Results are of one size. Other tables' numbers, such as a part's stresses, are not.
            is_far = size_ratio(numbers.values[at] or typical, typical) > _FAR_OFF
            is_doubtful = is_setting or (label and numbers.odd[at] and is_far and stands_out)
            is_below = known or any(map(self._grid.follows_gap, rows[1 : at + 1][-_MOST_SETTINGS:]))
            is_marked = label.endswith(":") or unit_in(label) or hints_at(label, "limit")
            is_in_words = any(map(names_statistic, self._signs.labels(rows[at])))
            # Below the next section's title, it is that section's.
            follows_title = is_title_row(self._grid.rows[rows[at] - 1])
            if numbers.labelled[at] and (stands_out or is_in_words or follows_title):
                found[at] = STATISTICS, stands_out or follows_title or at + 1 in found | known
            elif is_setting and (is_below or is_marked):
                found[at] = SETTING, True
            elif at in known or (is_doubtful and self._scan.results):
                found[at] = _BELOW, False
            else:
                break
        return found

    def _own_label(self, index: int) -> str:
        """The words before a row's number, unless other rows have them too, as they do a flaw."""
        label = self._scan.label_left_of(index, self._series.place)
        label = label or next(self._signs.labels(index), "")
        rows = (self._grid.rows[each] for each in self._series.rows[-200:])
        return label if sum(label in row for row in rows) == 1 else ""

    def _is_setting(self, index: int, label: str) -> bool:
        """Whether a row is a setting. Those of the next table have twins above the first."""
        # A row of results may be labelled by its condition, such as 'Aged'.
        if self._grid.kinds[index].count("n") > 2 and not hints_at(label, "limit"):
            return False
        is_twin = label in self._scan.preamble(self._series)
        return bool(label) and (label.endswith(":") or names_setting(label) or is_twin)

    def _last_specimen(self, last: int, body: range, left_out: Fates) -> int:
        """Specimens with no result may follow the last that has one. Remarks have no id."""
        signs, grid = self._signs, self._grid
        shapes = {shape(signs.id(index)) for index in range(max(last - 5, body.start), last + 1)}
        for index in range(last + 1, body.stop):
            kinds = "".join(self._scan.kinds[index][place] for place in self._own).replace(" ", "")
            is_like = shape(signs.id(index)) in shapes and (signs.id(index) or "n" in kinds)
            # In a lone column, a slip such as '5l.7' has nothing beside it.
            # A name such as 'C24' is the next table's title.
            text = self._scan.text(index, self._series.place)
            is_worded = text[:1].isalpha() or text[-1:].isalpha()
            is_title = is_worded and index + 1 == body.stop < len(grid.rows)
            is_slip = len(self._own) == 1 and any(map(str.isdigit, text[:2])) and not is_title
            goes_on = (is_like or is_slip) and not grid.follows_gap(index)
            is_summary = index in left_out or any(map(names_statistic, signs.labels(index)))
            if is_summary or not (goes_on or grid.last_row or grid.is_frame):
                break
            if len(kinds) > (signs.id_place in self._own):
                last = index
        return last
