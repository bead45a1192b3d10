"""One sheet or text file of specimens, read by its layout."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from weaklink.caution import Caution
from weaklink.errors import InputError
from weaklink.reading.addresses import Area
from weaklink.reading.cells import Row, as_text, filled
from weaklink.reading.grid import Grid, listing, name_rows, quote
from weaklink.reading.labels import names_statistic, shape
from weaklink.reading.layout.accounting import Fate, KnownResults, fates, unread_cautions
from weaklink.reading.layout.choosing import fingerprint
from weaklink.reading.layout.detector import Curve
from weaklink.reading.layout.headers import is_units_row
from weaklink.reading.layout.layout import Layout
from weaklink.reading.layout.results import NAMED
from weaklink.reading.layout.series import Array
from weaklink.reading.layout.statistics import is_exactly_mean
from weaklink.reading.layout.stretching import with_landmarks
from weaklink.reading.layout.tables import with_names
from weaklink.reading.numbers import last_filled, mostly_numbers
from weaklink.reading.table.applying import applied, labels_of
from weaklink.reading.table.columns import Columns, TableColumn
from weaklink.reading.vocabulary import hints_at
from weaklink.registry.listing import registered

_MOST_LABELS = 40


@dataclass(eq=False)
class Part:
    """table: None if it holds curves. curves: by the name of their detector.

    is_guessed: false if the user's own layout was made for this very file.
    settings: the numbers beside curves. They are noted at once, so that the cells need not be kept.
    """

    grid: Grid
    layout: Layout
    table: Columns | None
    curves: dict[str, list[Curve]] = field(default_factory=dict)
    is_guessed: bool = True
    settings: list[Fate] = field(default_factory=list)

    @classmethod
    def of(cls, grid: Grid, layout: Layout, is_guessed: bool = True) -> "Part":
        made_for = {"file": grid.file, "sheet": grid.sheet, "separator": grid.delimiter}
        blocks = [with_names(block, grid) for block in layout.blocks]
        layout = replace(layout, blocks=blocks, fingerprint=fingerprint(grid), **made_for)  # type: ignore[arg-type]
        layout = with_landmarks(grid, layout)
        if layout.has_curves:
            curves, settings = _curves(grid, layout), fates(grid, layout, KnownResults())
            emptied = replace(grid, rows=[], numbers=[], folds=[])
            return cls(emptied, layout, None, curves, settings=settings)
        return cls(grid, layout, applied(grid, layout), is_guessed=is_guessed)

    @cached_property
    def column(self) -> TableColumn | None:
        """That of the strengths or loads."""
        return self.table.find(self.layout.results) if self.table else None

    @cached_property
    def results(self) -> Array:
        return np.abs(self.column.values) if self.column else np.zeros(0)

    @property
    def is_named(self) -> bool:
        """Whether a key, a word or a unit says that it holds results, or the user's layout does."""
        return not 0 < self.layout.evidence < NAMED

    def pools(self) -> Iterator[Array]:
        """The sets of results that a statistic on the sheet may be of."""
        if not self.table or not 0 < len(self.results) <= 20_000:
            return
        words = (each.cells for each in self.table.columns[:30] if not mostly_numbers(each.cells))
        # A group may be named on its first row alone.
        labels = [x[last_filled(x != "")] for x in words]
        for cells in (self.table.blocks, self.table.rows, *labels):
            if 1 < len(kinds := set(cells)) <= min(len(cells) / 2, _MOST_LABELS):
                yield from (self.results[cells == kind] for kind in kinds)
        yield self.results

    def accounted(self, known: KnownResults) -> tuple[list[Fate], list[Caution]]:
        """The numbers that are left out, and the cautions about them and about what was read."""
        if self.curves:
            return self.settings, []
        found = fates(self.grid, self.layout, known)
        return found, [*unread_cautions(self.grid.name, found), *self._possible_statistics()]

    def _possible_statistics(self) -> Iterator[Caution]:
        """Name the rows that were read as specimens, though they have one sign of being none."""
        table, column = self.table, self.column
        if not (table and column and self.is_guessed):
            return
        is_lone = column is table.columns[0]
        labels = [""] * len(table) if is_lone else list(map(as_text, table.columns[0].cells))
        words = Counter(x for x in labels if x[:1].isalpha() and not any(map(str.isdigit, x)))
        rare = {x for x, count in words.items() if count <= max(len(labels) / 5, 1)}
        doubtful = {at for at, x in enumerate(labels) if x in rare and names_statistic(x)}
        are_numbered = len(labels) > 5 and words.total() + labels.count("") < len(labels) / 2
        for block in np.unique(table.blocks)[:_MOST_LABELS]:
            first, last = np.flatnonzero(table.blocks == block)[[0, -1]].tolist()
            ends = (x for x in (first, last) if are_numbered and labels[x] in {"", *rare})
            doubtful |= {at for at in ends if not hints_at(labels[at], "retest")}
            has_id = labels[last] and shape(labels[last]) == shape(labels[last - 1])
            if not has_id and is_exactly_mean(self.results[first : last + 1], column.cells[last]):
                doubtful.add(last)
        if doubtful:
            rows = sorted({*table.rows[list(doubtful)].tolist()})
            yield Caution.unsafe(
                "possible_statistic",
                f"{table.name}: {name_rows(rows)} counted among the specimens, but may hold a "
                "statistic or a limit, to judge by the label or by the value.",
                "If so, leave it out with data.exclude. If not, give the run's layout.yaml as "
                "data.layout.",
            )

    def skipped(self) -> dict[int, str]:
        """Why each filled row that holds no specimen was left out, by its number."""
        blocks, grid = self.layout.blocks, self.grid
        if not self.table or grid.is_frame or any(block.is_across for block in blocks):
            return {}
        read, headers = set(self.table.rows.tolist()), self.header_rows
        top, bottom = min([*headers, *read], default=0), max(read, default=0)

        def why(number: int, row: Row) -> str:
            if number < top or number > bottom:
                return "above the header" if number < top else "at the foot of the table"
            if number in headers:
                return "as a further header"
            return "as a row of units" if is_units_row(row) else "among the specimens"

        rows = zip(grid.numbers, grid.rows, strict=True)
        return {x: why(x, row) for x, row in rows if x not in read and x not in headers[:1]}

    @cached_property
    def header_rows(self) -> list[int]:
        """Those with a column's name, or a group's that stands in its place."""
        rows = set()
        for block in (each for each in self.layout.blocks if not each.is_across):
            names = {*block.names.values(), *block.shared.values()}
            rows |= {Area.parse(x).top for x, text in block.header.items() if text in names}
            areas = block.label_cells
            rows |= {x.top for x in areas if block.area().left == x.left == block.area().right}
        return sorted(rows)

    def notes(self) -> Iterator[str]:
        grid, skipped = self.grid, self.skipped()
        yield from grid.notes
        for why in dict.fromkeys(skipped.values()):
            numbers = [number for number, own in skipped.items() if own == why]
            rows = [f"{x} ({quote(filled(grid.row(x))[0])})" for x in numbers[:6]]
            yield f"{grid.name}: skipped {name_rows(rows, len(numbers))} {why}."
        if self.table and not (grid.is_frame or self.layout.blocks[1:]):
            block = self.layout.blocks[0]
            span = () if block.is_across else grid.span(block.area().top, block.area().bottom)
            if gaps := [grid.numbers[at] - 1 for at in span[1:] if grid.follows_gap(at)]:
                yield f"{grid.name}: skipped empty {name_rows(gaps)}."
        if self.layout.description and self.table:
            note = f"{grid.name} was read as having {self.layout.description}"
            if column := self.table.find(self.layout.group):
                note += (
                    f": {listing(map(quote, dict.fromkeys(column.cells)), 12)}. Keys know these as "
                    f"column {quote(column.header)}, and data.group=[] pools them"
                )
            yield f"{note}."


def known_results(parts: Sequence[Part]) -> KnownResults:
    tables = [each for each in parts if len(each.results)]
    if not (tables and tables[0].column):
        return KnownResults()
    pools = [np.concatenate([each.results for each in tables])]
    pools += [pool for each in tables for pool in each.pools()]
    return KnownResults([pool[np.isfinite(pool)] for pool in pools], tables[0].column.unit)


def _curves(grid: Grid, layout: Layout) -> dict[str, list[Curve]]:
    """Blocks with the same labels are the parts of one curve."""
    specimens: dict[tuple[str, tuple[tuple[str, str], ...]], dict[str, list[Array]]] = {}
    for block in (each for each in layout.blocks if each.curve):
        values, left = grid.values(block.cells), block.area().left
        points = specimens.setdefault((block.curve, tuple(labels_of(block, grid).items())), {})
        for place, header in block.by_place(block.names).items():
            is_there = 0 <= place - left < values.shape[1]
            points.setdefault(header, []).append(
                values[:, place - left] if is_there else np.full(len(values), np.nan)
            )
    curves: dict[str, list[Curve]] = {}
    for (name, labels), points in specimens.items():
        if not (detector := registered("detector").get(name)):
            raise InputError(f"data.layout needs the detector '{name}'. Install its plugin.")
        whole = {header: np.concatenate(each) for header, each in points.items()}
        curves.setdefault(name, []).append(detector().summarise(whole, dict(labels), grid.file))
    return curves
