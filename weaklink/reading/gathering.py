"""Gathering the specimens of one sheet, several sheets or many files into one table."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink import progress
from weaklink.caution import Caution
from weaklink.errors import InputError, require
from weaklink.reading.grid import Grid, counted, listing, quote
from weaklink.reading.layout.accounting import CURVE, KnownResults, fates, unread_cautions
from weaklink.reading.layout.choosing import OnlyCurves, given_layout, one_curve, proposed_layout
from weaklink.reading.layout.detector import Curve
from weaklink.reading.layout.layout import Layout, LeftOut
from weaklink.reading.layout.saving import load_layouts
from weaklink.reading.names import bare_name, fold, free_name, unit_in
from weaklink.reading.opening import ALL_SHEETS, OpenFile, ReadOptions, frame_grid
from weaklink.reading.parts import Part, known_results
from weaklink.reading.paths import as_path, collected, is_collection
from weaklink.reading.record import Account, LeftOutRow, Reading, left_out_rows
from weaklink.reading.sheet import Sheet, Source
from weaklink.reading.sifting import REPEATED, sifted
from weaklink.reading.table.columns import Columns, joined
from weaklink.registry.listing import registered

_memory: ContextVar[dict[Any, Any] | None] = ContextVar("memory", default=None)
# A folder of curves is read several times over, and each leaves only a thin trace.
_curves_read: dict[Any, list[Part]] = {}
_MOST_CURVES_KEPT = 2000


@contextmanager
def remembering() -> Iterator[None]:
    """Within this, a file is taken not to change, and is read only once for the same keys."""
    token = _memory.set({} if _memory.get() is None else _memory.get())
    try:
        yield
    finally:
        _memory.reset(token)


def _remembered(key: Any, make: Any) -> Any:
    memory = _memory.get()
    if memory is None:
        return make()
    if key not in memory:
        memory[key] = make()
    return memory[key]


def read_specimens(source: Source, options: ReadOptions) -> Sheet:
    name = id(source) if isinstance(source, pd.DataFrame) else repr(source)
    reading = _remembered((name, options), lambda: _Gathering(options).read(source))
    return Sheet(reading, options.decimal, options.key("decimal"))


def other_sheets_note(grid: Grid, others: Sequence[str], key: str) -> str:
    return (
        f"{grid.file}: read sheet {quote(grid.sheet or '')} and not {listing(others)}. "
        f"Set {key} to read another."
    )


@dataclass
class _Gathering:
    """unused: the sheets that were opened and hold no further specimens, each with the reason."""

    options: ReadOptions
    parts: list[Part] = field(default_factory=list)
    unused: list[tuple[Grid, str]] = field(default_factory=list)
    left_out: list[LeftOutRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)

    def __post_init__(self) -> None:
        given = self.options.layout
        is_detector = given in registered("detector") and not os.path.isfile(given or "")  # noqa: PTH113
        self._detector = given if is_detector else None
        self._layouts = load_layouts(given) if given and not is_detector else []

    def read(self, source: Source) -> Reading:
        if isinstance(source, pd.DataFrame):
            self.parts.append(self._part(frame_grid(source, self.options)))
            return self._reading("The DataFrame", is_collection=False)
        if not is_collection(source):
            self._add_file(as_path(source), as_path(source).name)
            return self._reading(as_path(source).name, is_collection=False)
        files, others = collected(source)
        self._add_files(files, is_list=isinstance(source, list | tuple))
        if others:
            self.notes.append(f"Passed over as no results of tests: {listing(others, 12)}.")
        name = counted(len(files), "file")
        return self._reading(name if isinstance(source, list | tuple) else str(source), True)

    def _add_files(self, files: dict[str, Path], is_list: bool) -> None:
        refusals: dict[str, InputError] = {}
        with progress.bar("Reading files", len(files)) as advance:
            for name, path in files.items():
                try:
                    self._add_file(path, name)
                except InputError as error:
                    if is_list or error.options:
                        raise
                    refusals[name] = error
                advance(1)
        curves = [name for name, error in refusals.items() if isinstance(error, OnlyCurves)]
        require(
            len(curves) <= len(self.parts) or any(each.curves for each in self.parts),
            f"{listing(curves, 3)} hold load curves, which nothing installed could read. The "
            "plugin weaklink-machines reads them, if each specimen has its own file or columns "
            "and a header names the force.",
        )
        if not self.parts:
            raise next(iter(refusals.values()))
        self._sift()
        # A file of the same kind as those that gave specimens may have been cut short.
        read = {each.grid.file for each in self.parts}
        suffixes = {Path(name).suffix.casefold() for name in read}
        for grid, why in self.unused:
            if not why and grid.file not in read and Path(grid.file).suffix.casefold() in suffixes:
                refusals[grid.file] = InputError(f"{grid.name} holds no results like the others'.")
        self.unused = [each for each in self.unused if each[0].file not in refusals]
        self.left_out += [LeftOutRow(x, "", "all", str(y), False) for x, y in refusals.items()]
        if refusals:
            self.cautions.append(
                Caution.unsafe(
                    "unread_results",
                    f"{listing(refusals, 12)} could not be read, and gave no specimen. "
                    f"{next(iter(refusals.values()))}",
                    "If one is missing, a weak one may be. Mend the file, or move it away.",
                )
            )

    def _add_file(self, path: Path, name: str) -> None:
        separator = next((each.separator for each in self._layouts if each.separator), None)
        file = OpenFile(path, name, self.options, separator)
        # Curves are read alike whatever the keys call their peaks.
        options = replace(self.options, results=(), expect=(), all_rows_count=False)
        if any(each.grid.sha256 == file.sha256 for each in self.parts):
            self.left_out.append(LeftOutRow(name, "", "all", REPEATED, True))
            self.notes.append(f"{name} is a copy of another file, and was not read again.")
            return
        key = file.sha256, name, options, repr(self._layouts), *registered("detector").values()
        if key in _curves_read:
            self.parts += _curves_read[key]
            return
        titles = file.named_sheets or self._sheets_of_layouts(file)
        own = _Gathering(replace(self.options, layout=None))
        own._detector, own._layouts = self._detector, self._layouts
        own._add_sheets(file, titles)
        if not own.unused and all(each.curves for each in own.parts):
            if len(_curves_read) > _MOST_CURVES_KEPT:
                _curves_read.clear()
            _curves_read[key] = own.parts
        self.parts += own.parts
        self.unused += own.unused
        self.notes += own.notes
        others = [x for x in file.book.shown if x not in titles] if file.book and titles else []
        self.left_out += [
            LeftOutRow(name, x, "all", "another sheet was chosen", True) for x in others
        ]

    def _sheets_of_layouts(self, file: OpenFile) -> list[str] | None:
        wanted = [each.sheet for each in self._layouts] if self.options.sheet is None else []
        return [x for x in (file.book.titles if file.book else ()) if x in wanted] or None

    def _add_sheets(self, file: OpenFile, titles: list[str] | None) -> None:
        refusals = []
        for grid in file.grids(titles):
            if (
                not titles
                and grid.sheet
                and fold(grid.sheet) == fold(self.options.other_sheet or "")
            ):
                continue
            try:
                self.parts.append(self._part(grid))
            except InputError as error:
                if titles or error.options:
                    raise
                refusals.append(error)
                self.unused.append((grid, CURVE if isinstance(error, OnlyCurves) else ""))
        if not self.parts:
            raise refusals[0]
        every, key = self.parts, self.options.key("sheet")
        self._sift()
        tables = [each for each in self.parts if not each.curves]
        is_chosen = titles or self.options.sheet == ALL_SHEETS
        if not is_chosen and (tables[1:] or any(why == REPEATED for _, why in self.unused)):
            fitting = [
                x.grid.sheet or ""
                for x in every
                if x in tables or any(x.grid is y and why == REPEATED for y, why in self.unused)
            ]
            alike = (
                tables[1:] and len({bare_name(each.layout.results or "") for each in tables}) == 1
            )
            problem = "The workbook has several sheets of results."
            raise InputError(
                f"{file.name} has several sheets: {listing(map(quote, fitting), 20)}. Choose one "
                f"with {key}, or list them, or set it to {ALL_SHEETS}."
            ).at(key=key, options=[ALL_SHEETS] * bool(alike) + fitting, problem=problem)
        if not is_chosen and tables and self.unused:
            others = [quote(grid.sheet or "") for grid, _ in self.unused]
            self.notes.append(other_sheets_note(tables[0].grid, others, key))
        elif self.unused:
            others = [quote(grid.sheet or "") for grid, _ in self.unused]
            self.notes.append(f"{file.name}: no further specimens stand in {listing(others)}.")

    def _sift(self) -> None:
        self.parts, others = sifted(self.parts)
        self.unused += [(part.grid, why) for part, why in others]

    def _part(self, grid: Grid) -> Part:
        if self._layouts:
            layout, is_own = given_layout(grid, self._layouts)
            return Part.of(grid, layout, is_guessed=not is_own)
        within = grid.between(0, grid.last_row) if grid.last_row else grid
        return Part.of(grid, proposed_layout(within, self.options.results, self._detector))

    def _reading(self, name: str, is_collection: bool) -> Reading:
        known, layouts = known_results(self.parts), []
        for part in self.parts:
            found, cautions = part.accounted(known)
            self.left_out += left_out_rows(part.grid, found)
            self.cautions += cautions
            self.notes += part.notes()
            layouts.append(replace(part.layout, left_out=found))
        for grid, why in self.unused:
            self._account_for_unused(grid, why, known)
        curves = self._reviewed_curves()
        in_order = self._in_order(curves)
        tables = [_row_of(curve, x.grid.name, at + 1) for at, (x, curve) in enumerate(in_order)]
        tables += [each.table.copy() for each in self.parts if each.table is not None]
        owners = [part for part, _ in in_order] or self.parts
        require(len(tables) > 1 or not curves, one_curve(self.parts[0].grid.name))
        origins = {}
        for kind, labels in self._origins([each.grid for each in owners], is_collection).items():
            origins[kind] = free_name(kind, {x for each in tables for x in each.headers})
            for table, label in zip(tables, labels, strict=True):
                table.add_label(origins[kind], label)
        self.notes += _missing_columns(tables) if not curves else ()
        table = joined(name, tables)
        digests = list(dict.fromkeys(each.grid.sha256 for each in self.parts))
        sha256 = hashlib.sha256(str(digests).encode()).hexdigest() if digests[1:] else digests[0]
        return Reading(
            table,
            self.parts[0].grid,
            self.parts[0] if len(self.parts) == 1 and not curves else None,
            _said_once(self.notes, self.parts),
            [*self.cautions, *table.cautions],
            Account(layouts, self.left_out, curves),
            sha256,
            origins,
            [curve for _, curve in in_order],
        )

    def _origins(self, grids: Sequence[Grid], is_collection: bool) -> dict[str, list[str]]:
        """The columns that say where each table is from."""
        found = {}
        folders = [grid.file.partition("/")[0] if "/" in grid.file else "." for grid in grids]
        if 1 < len(set(folders)) <= len({grid.file for grid in grids}) / 2:
            found["folder"] = folders
        if is_collection:
            found["file"] = [grid.file for grid in grids]
        sheets = [grid.sheet or "" for grid in grids]
        is_asked_for = self.options.sheet == ALL_SHEETS or isinstance(self.options.sheet, tuple)
        if is_asked_for and all(sheets):
            found["sheet"] = sheets
        return found

    def _account_for_unused(self, grid: Grid, why: str, known: KnownResults) -> None:
        if why:
            self.left_out += left_out_rows(grid, [LeftOut("all", why)])
            return
        found = fates(grid, Layout(blocks=()), known)
        self.left_out += left_out_rows(grid, found)
        self.cautions += unread_cautions(grid.name, found)

    def _reviewed_curves(self) -> dict[str, Sequence[Curve]]:
        names = dict.fromkeys(name for part in self.parts for name in part.curves)
        own = {
            name: [x for part in self.parts for x in part.curves.get(name, ())] for name in names
        }
        return {name: registered("detector")[name]().review(each) for name, each in own.items()}

    def _in_order(self, curves: dict[str, Sequence[Curve]]) -> list[tuple[Part, Curve]]:
        """Each curve with its sheet, in the order of the files."""
        waiting = {name: iter(each) for name, each in curves.items()}
        turns = ((x, name) for x in self.parts for name, own in x.curves.items() for _ in own)
        return [(part, next(waiting[name])) for part, name in turns]


def _row_of(curve: Curve, name: str, number: int) -> Columns:
    table = Columns(name, np.array([number]), np.zeros(1, np.int64))
    for header, value in curve.values.items():
        table.add_label(header, value if isinstance(value, str) else float(value), unit_in(header))
    return table


def _missing_columns(tables: Sequence[Columns]) -> Iterator[str]:
    names = [set(map(bare_name, table.headers)) for table in tables]
    headers = {bare_name(header): header for table in tables for header in table.headers}
    for name, header in headers.items():
        if lacking := [x.name for x, own in zip(tables, names, strict=True) if name not in own]:
            yield f"Column {quote(header)} is missing from {listing(lacking)}, and is empty there."


def _said_once(notes: Sequence[str], parts: Sequence[Part]) -> list[str]:
    """What holds for many files is said of the first, with their number."""
    names = sorted({part.grid.name for part in parts}, key=len, reverse=True)

    def gist(note: str) -> str:
        name = next((name for name in names if note.startswith(name)), "")
        return note.removeprefix(name)

    counts, first = Counter(map(gist, dict.fromkeys(notes))), {gist(x): x for x in notes[::-1]}
    more = {
        x: f" The same holds for {count - 1} more." * (count > 1) for x, count in counts.items()
    }
    return [first[each] + more[each] for each in counts]
