"""The built-in detectors, for specimens that run down a sheet or across it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import ClassVar

import numpy as np

from weaklink.errors import require
from weaklink.reading.addresses import Area, letters_of
from weaklink.reading.cells import filled
from weaklink.reading.grid import Grid
from weaklink.reading.labels import is_aside, names_statistic
from weaklink.reading.layout.columns import Companions, companions
from weaklink.reading.layout.detector import Detector
from weaklink.reading.layout.group_labels import Piece, group_labels
from weaklink.reading.layout.headers import Header
from weaklink.reading.layout.layout import COLUMNS_OF_GROUPS, ROWS_OF_GROUPS, Block, Layout, LeftOut
from weaklink.reading.layout.peers import is_row_statistic
from weaklink.reading.layout.replicates import family, group_place, spare_places
from weaklink.reading.layout.results import BARE, HEADED, NAMED, Results, find_results
from weaklink.reading.layout.series import Scan, Series
from weaklink.reading.layout.specimen_rows import Section, SpecimenRows
from weaklink.reading.layout.wrapped import Wrapped
from weaklink.reading.names import count_expected, free_name, split_unit
from weaklink.reading.vocabulary import named_role

# A sheet with more rows than this does not have a column for each specimen.
_MOST_ROWS_ACROSS = 100
# Most sheets run down, so that reading wins where both are as likely.
_HANDICAP = 0.3


@dataclass(frozen=True, kw_only=True)
class Down(Detector):
    """A row for each specimen, with any groups in columns, sections or tables of their own."""

    name: ClassVar[str] = "down"

    def propose(self, grid: Grid, results: Sequence[str]) -> Iterable[Layout]:
        scan = Scan(grid, (*results, *grid.expected), results)
        if found := find_results(scan):
            # A lone row of bare numbers is a list, and not one specimen.
            is_lone = max(len(each.rows) for each in found.series) == 1
            found.evidence -= 0.5 * (is_lone and not found.series[0].rank)
            yield _Builder(scan, found).layout()
        elif not scan.series:
            yield plain_layout(grid)


@dataclass(frozen=True, kw_only=True)
class Across(Detector):
    """A column for each specimen, with the names down the side."""

    name: ClassVar[str] = "across"

    def propose(self, grid: Grid, results: Sequence[str]) -> Iterable[Layout]:
        is_tall = len(grid.rows) > _MOST_ROWS_ACROSS or grid.numbers[-1] > 10 * _MOST_ROWS_ACROSS
        if is_tall or grid.header_row or max(x.count("n") for x in grid.kinds) < 3:
            return
        # Split at blanks, the words of a title would stand over the numbers.
        if grid.delimiter == " " and any("tt" in kinds for kinds in grid.kinds):
            return
        scan = Scan(grid.turned, (*results, *grid.expected), results)
        if (found := find_results(scan)) and self._is_likely(scan, found):
            layout = _Builder(scan, found, across=True).layout()
            if layout.evidence > found.evidence + 0.35:
                how = ROWS_OF_GROUPS if found.series[1:] else "a column for each specimen"
                yield replace(layout, evidence=layout.evidence - _HANDICAP, description=how)

    @staticmethod
    def _is_likely(scan: Scan, found: Results) -> bool:
        """Without a name that says so, the rows must be long and each of one size."""
        # Rows that are numbered are specimens, and not what was measured of them.
        head = found.series[0].head
        are_numbered = head is not None and scan.grid.kinds[head].count("n") > len(found.series) + 2
        if are_numbered or min(len(each.rows) for each in found.series) < 3:
            return False
        if found.evidence >= NAMED:
            return len(found.series) == 1 or any(map(_is_level, found.series))
        rows = [each for each in scan.series if len(each.rows) > 2 and not each.counts_up]
        is_long = max(len(each.rows) for each in found.series) > max(len(rows), 3)
        return all(map(_is_level, rows)) and is_long and (found.evidence == HEADED or not rows[1:])


def _is_level(series: Series) -> bool:
    sizes = np.abs(series.values[np.isfinite(series.values)][:6])
    return bool(len(sizes) and sizes.max() < 20 * sizes.min())


BUILT_IN = [Down, Across, Wrapped]


def plain_layout(grid: Grid) -> Layout:
    """One table with no groups, such as a list of defects. It need hold no number."""
    scan = Scan(grid, grid.expected, ())

    def fit(each: Series) -> tuple[int, int, int]:
        names = grid.rows[each.head] if each.head is not None else ()
        named = count_expected(names, grid.expected[:1]), count_expected(names, grid.expected)
        return *named, len(each.rows)

    if series := max(scan.series, key=fit, default=None):
        whole = replace(series, body=range(series.body.start, len(grid.rows)))
        return _Builder(scan, Results([whole], BARE)).layout()
    rows = {at: row for at, row in enumerate(grid.rows[:200]) if not is_aside(row, grid.delimiter)}
    fits = {at: (count_expected(row, grid.expected), len(filled(row))) for at, row in rows.items()}
    at = max(fits, key=fits.__getitem__, default=0)
    header = Header(grid, at if scan.told is None else scan.told)
    names = {letters_of(p): name for p in range(grid.width) if (name := header.name(p))}
    top = grid.numbers[header.at] + 1
    cells = Area(top, 0, max(top, grid.numbers[-1]), grid.width - 1)
    return Layout(blocks=[Block(cells=str(cells), names=names)], evidence=BARE)


def with_names(block: Block, grid: Grid) -> Block:
    """A block that names no columns takes their names from the header above its numbers."""
    if block.names:
        return block
    grid, area = block.sheet(grid), block.area()
    places, rows = area.places[: grid.width - area.left], grid.span(area.top, area.bottom)
    inside = (x for x in Scan(grid, (), ()).series if x.place in places and {*x.rows} & {*rows})
    series = next(inside, None)
    require(series, f"{grid.name}: the block {block.cells} holds no numbers. Correct data.layout.")
    assert series
    header, key = series.header, partial(_key, across=block.is_across)
    names = {key(at): (header and header.name(at)) or f"Column {key(at)}" for at in places}
    units = {key(at): unit for at in places if header and (unit := header.unit(at))}
    top = max(area.top, grid.numbers[series.body.start])
    return replace(block, cells=block.address(area._replace(top=top)), names=names, units=units)


def _key(place: int, across: bool) -> str:
    return str(place + 1) if across else letters_of(place)


class _Builder:
    """Makes a layout of the series that hold the results."""

    def __init__(self, scan: Scan, results: Results, across: bool = False) -> None:
        self._scan, self._grid, self._results, self._across = scan, scan.grid, results, across
        self._left_out: list[LeftOut] = []
        self._columns: dict[Series, Companions] = {}
        by_table = sorted(results.series, key=lambda each: (each.head or 0, each.place))
        for _, members in groupby(by_table, lambda each: each.head):
            self._columns |= companions(list(members))
        first, corner = by_table[0], "group" if results.replicates else "number"
        self._spare = spare_places(first) if results.replicates else []
        for each in self._columns.values():
            each.shared = {at: x for at, x in each.shared.items() if at not in self._spare}
            # A name in the corner stands over the specimens' numbers, but is that of the results.
            each.shared |= {at: corner for at, x in each.shared.items() if x == results.name}
        self._taken = [
            name
            for series, columns in self._columns.items()
            for place, name in (columns.shared | columns.own).items()
            if place != series.place
        ]
        self._name = free_name(results.name, self._taken) if results.name else first.name
        if not self._name and len(by_table) == 1:
            self._name = str(first.place + 1)

    def layout(self) -> Layout:
        sections = [
            (series, section) for series in self._columns for section in self._sections(series)
        ]
        pieces = [Piece(x, self._around(x), y.title, y.stretches) for x, y in sections]
        labels, group = self._labels(pieces) if pieces[1:] else ([{}] * len(pieces), None)
        blocks = [
            self._block(series, stretch, own)
            for (series, section), own in zip(sections, labels, strict=True)
            for stretch in section.stretches
        ]
        if not any(labels):
            blocks += [self._spare_block(x, blocks[0], sections[0][0]) for x in self._spare]
        named = {x for each in labels for text in each.values() for x in text[1:].split()}
        for index, stop in self._scan.numbered_headers.items():
            places = [at for at, kind in enumerate(self._grid.kinds[index][:stop]) if kind == "n"]
            areas = (self._address(Area.cell(self._grid.numbers[index], at)) for at in places)
            self._left_out += [LeftOut(x, "a name in the header") for x in areas if x not in named]
        for index, run in self._scan.column_numbers:
            area = Area(self._grid.numbers[index], run[0], self._grid.numbers[index], run[-1])
            self._left_out.append(LeftOut(self._address(area), "the numbers of the columns"))
        return Layout(
            blocks=blocks,
            left_out=self._left_out,
            results=self._name if self._scan.results else None,
            group=group,
            description=self._description(pieces) if group else "",
            evidence=self._results.evidence + 0.9 * self._share(sections),
        )

    def _sections(self, series: Series) -> list[Section]:
        """A table with a column for each group has the rows of the longest, until keys choose."""
        columns, names = self._columns[series], {each.name for each in self._results.peers}
        peers = [
            x for x in series.table if x != series and x.place in columns.own and x.name in names
        ]
        if peers and not series.is_called(self._scan.results):
            rest = sorted(columns.own.keys() - {each.place for each in (series, *peers)})
            found = [self._kept(each, [each.place], rest) for each in (series, *peers)]
            return max(found, key=lambda each: [x.stretches[-1].stop for x in each[-1:]])
        # One group's column may end sooner than those beside it.
        if any(len(each.rows) > len(series.rows) for each in peers) and series.rank < 2:
            columns.shared |= {x: columns.own.pop(x) for x in [*columns.own] if x != series.place}
        return self._kept(series, list(columns.own), list(columns.shared))

    def _kept(self, series: Series, own: list[int], shared: list[int]) -> list[Section]:
        """The sections that have specimens. What they leave out is noted in the layout."""
        sections = list(SpecimenRows(series, own, shared).sections())
        numbers = self._grid.numbers
        for section in sections:
            fates = section.left_out
            for (reason, proven), run in groupby(sorted(fates), fates.__getitem__):
                for _, adjacent in groupby(enumerate(run), lambda each: each[1] - each[0]):
                    rows = [numbers[index] for _, index in adjacent]
                    area = Area(rows[0], min(own), rows[-1], max(own))
                    self._left_out.append(LeftOut(self._address(area), reason, proven))
        return [each for each in sections if each.stretches]

    def _labels(self, pieces: list[Piece]) -> tuple[list[dict[str, str]], str | None]:
        """Each piece's labels, and the header that gives the groups."""
        if self._results.replicates:
            series, place = pieces[0].series, group_place(pieces[0].series) or 0
            for columns in self._columns.values():
                name = columns.shared.setdefault(place, free_name("group", self._taken))
            if len({(each.series.head, each.title) for each in pieces}) == 1 and series.header:
                # Days are no conditions. The guess at their column may make them lots.
                return self._families(pieces), None if named_role(name) == "date" else name
        groups, lots = group_labels(pieces)
        if not any(groups):
            return [{}] * len(pieces), None
        group, batch = (free_name(each, self._taken) for each in ("group", "batch"))
        labels = [{group: x if isinstance(x, str) else self._reference(x)} for x in groups]
        for own, lot in zip(labels, lots or (), strict=False):
            own[batch] = self._reference([lot] if lot else [])
        return labels, group

    def _families(self, pieces: list[Piece]) -> list[dict[str, str]]:
        """Labels for the sets of replicates, where a row has several."""
        named = [each.series for each in pieces]
        for at in range(1, len(named)):
            named[at] = named[at] if named[at].name else named[at - 1]
        counted = ((each, Counter(each)) for each in zip(*map(family, named), strict=True))
        parts = [x for x, counts in counted if len(counts) > 1 and min(counts.values()) > 2]
        texts = [" ".join(each).strip() for each in zip(*parts, strict=True)]
        return [{free_name("series", self._taken): x} for x in texts] or [{}] * len(pieces)

    def _block(self, series: Series, stretch: range, labels: Mapping[str, str]) -> Block:
        columns, header = self._columns[series], series.header
        own, shared = dict(columns.own), dict(columns.shared)
        if self._results.name or not header:
            own[series.place] = self._name
        if self._across:
            # Above the table stand titles and settings, which describe no one specimen.
            kinds = (self._scan.columns[x][series.body.start :] for x in range(self._grid.width))
            used = {place for place, each in enumerate(kinds) if len(each.replace(" ", "")) > 1}
            own, shared = ({x: y[x] for x in y.keys() & used} for y in (own, shared))
        if len(self._columns) > 1:
            # A table's ids may go on below its last result.
            ids = [x.place for x in series.table if x.counts_up and x != series]
            shared |= {at: own.pop(at) for at in ids if at in own and len(own) > 1}
        units = {place: header.unit(place) for place in (*own, *shared)} if header else {}
        units[series.place] = units.get(series.place) or self._results.unit
        units = {p: x for p, x in units.items() if x and x != split_unit((own | shared)[p])[1]}
        places, numbers = self._places(own), self._grid.numbers
        area = Area(numbers[stretch[0]], places[0], numbers[stretch[-1]], places[-1])
        return Block(
            cells=self._address(area),
            names=self._keyed(own),
            shared=self._keyed(shared),
            units=self._keyed(units),
            labels=labels,
            runs="across" if self._across else "down",
        )

    def _spare_block(self, place: int, first: Block, series: Series) -> Block:
        """For an empty column of replicates, which next week's file may fill."""
        return replace(
            first,
            cells=self._address(first.area()._replace(left=place, right=place)),
            names=self._keyed({place: self._name}),
            units=self._keyed({place: unit} if (unit := series.unit or self._results.unit) else {}),
        )

    def _share(self, sections: list[tuple[Series, Section]]) -> float:
        """The share of the sheet's numbers that the specimens and their statistics account for."""
        kinds = np.frombuffer("".join(self._scan.columns).encode(), np.uint8)
        is_number = kinds.reshape(self._grid.width, -1) == ord("n")
        is_read = np.zeros_like(is_number)
        for series, section in sections:
            columns = self._columns[series]
            last = max([section.stretches[-1][-1], *section.left_out])
            is_read[[*columns.own, *columns.shared], section.stretches[0].start : last + 1] = True
        below = (each for each in self._scan.series if names_statistic(each.name))
        for each in (*filter(is_row_statistic, self._results.series[0].table), *below):
            is_read[each.place, each.rows] = True
        return float(is_read[is_number].mean())

    def _description(self, pieces: list[Piece]) -> str:
        def phrases() -> Iterator[str]:
            if self._results.replicates:
                yield ROWS_OF_GROUPS
            elif len({x.series.head for x in pieces}) < len(self._columns):
                is_whole = len(self._columns[pieces[0].series].own) > 1
                yield "tables side by side" if is_whole else COLUMNS_OF_GROUPS
            if len({each.series.head for each in pieces}) > 1:
                yield "tables below each other"
            if any(each.title is not None for each in pieces):
                yield "a section for each group"

        return ", and ".join(phrases())

    def _around(self, series: Series) -> range:
        """The places of a series and its own columns, unless those of another stand between."""
        places = self._places(self._columns[series].own)
        others = [y for x, y in self._columns.items() if x.head == series.head and x != series]
        if not others:
            return range(places.start, max(places.stop, places.start + 3))
        is_interleaved = any(place in places for each in others for place in each.own)
        return range(series.place, series.place + 1) if is_interleaved else places

    @staticmethod
    def _places(columns: Iterable[int]) -> range:
        return range(min(columns), max(columns) + 1)

    def _address(self, area: Area) -> str:
        return str(area.turned if self._across else area)

    def _reference(self, areas: Sequence[Area]) -> str:
        return "=" + " ".join(map(self._address, areas)) if areas else ""

    def _keyed(self, texts: Mapping[int, str | None]) -> dict[str, str]:
        return {_key(place, self._across): texts[place] or "" for place in sorted(texts)}
