"""Finding the sheets and files that hold specimens, in one file, a folder or a list."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from weaklink import progress
from weaklink.caution import Caution
from weaklink.errors import InputError, require
from weaklink.reading.assembling import Found, assembled
from weaklink.reading.grid import Grid, counted, listing, quote
from weaklink.reading.layout.accounting import CURVE
from weaklink.reading.layout.choosing import OnlyCurves, given_layout, proposed_layout
from weaklink.reading.layout.saving import load_layouts
from weaklink.reading.names import bare_name, fold
from weaklink.reading.opening import ALL_SHEETS, OpenFile, ReadOptions, frame_grid
from weaklink.reading.parts import Part
from weaklink.reading.paths import as_path, collected, is_collection
from weaklink.reading.record import LeftOutRow, Reading
from weaklink.reading.sheet import Source
from weaklink.reading.sifting import REPEATED
from weaklink.reading.table.notation import with_quantities
from weaklink.registry.listing import registered

_readings: ContextVar[dict[Any, Reading]] = ContextVar("readings")
# A folder of curves is read several times over, and each leaves only a thin trace.
_curves_read: dict[Any, list[Part]] = {}
_MOST_CURVES_KEPT = 2000


@contextmanager
def remembering() -> Iterator[None]:
    """Within this, a file is taken not to change, and is read only once for the same keys."""
    token = _readings.set(_readings.get({}))
    try:
        yield
    finally:
        _readings.reset(token)


def read_specimens(source: Source, options: ReadOptions) -> Reading:
    known = _readings.get({})
    key = id(source) if isinstance(source, pd.DataFrame) else repr(source), options
    if key not in known:
        known[key] = _Reader(options).read(source)
    return known[key]


def other_sheets_note(grid: Grid, others: list[Grid], key: str) -> str:
    titles = listing(quote(each.sheet or "") for each in others)
    read = quote(grid.sheet or "")
    return f"{grid.file}: read sheet {read} and not {titles}. Set {key} to read another."


class _Reader:
    def __init__(self, options: ReadOptions) -> None:
        given = options.layout
        is_detector = given in registered("detector") and not Path(given or "").is_file()
        self._options, self._detector = options, given if is_detector else None
        self._layouts = load_layouts(given) if given and not is_detector else []

    def read(self, source: Source) -> Reading:
        sheet = self._options.sheet
        origins = ["sheet"] if sheet == ALL_SHEETS or isinstance(sheet, tuple) else []
        if isinstance(source, pd.DataFrame):
            part = self._part(frame_grid(source, self._options))
            return assembled(part.grid.name, Found([part]))
        if isinstance(source, str | os.PathLike) and not is_collection(source):
            path = as_path(source)
            return assembled(path.name, self._in_file(self._open(path, path.name)), origins)
        is_list, (files, others) = isinstance(source, list | tuple), collected(source)
        found = self._in_files(files, is_list)
        if others:
            found.notes.append(f"Passed over as no results of tests: {listing(others, 12)}.")
        name = counted(len(files), "file") if is_list else str(source)
        return assembled(name, found, ["file", *origins])

    def _open(self, path: Path, name: str) -> OpenFile:
        separator = next((each.separator for each in self._layouts if each.separator), None)
        return OpenFile(path, name, self._options, separator)

    def _part(self, grid: Grid) -> Part:
        grid = with_quantities(grid)
        if self._layouts:
            layout, is_own = given_layout(grid, self._layouts)
            return Part.of(grid, layout, is_guessed=not is_own)
        within = grid.between(0, grid.last_row) if grid.last_row else grid
        return Part.of(grid, proposed_layout(within, self._options.results, self._detector))

    def _in_files(self, files: dict[str, Path], is_list: bool) -> Found:
        """Each file of a list must be readable. In a folder, one that is not gets a caution."""
        found, refusals, digests = Found(), dict[str, InputError](), set()
        with progress.bar("Reading files", len(files)) as advance:
            for name, path in files.items():
                try:
                    file = self._open(path, name)
                    if file.sha256 in digests:
                        found.left_out.append(LeftOutRow(name, "", "all", REPEATED, True))
                        found.notes.append(f"{name} is a copy of another file, and was left out.")
                    else:
                        found.add(self._in_file(file))
                        digests.add(file.sha256)
                except InputError as error:
                    if is_list or error.options:
                        raise
                    refusals[name] = error
                advance(1)
        curves = [name for name, error in refusals.items() if isinstance(error, OnlyCurves)]
        require(
            len(curves) <= len(found.parts) or any(each.curves for each in found.parts),
            f"{listing(curves, 3)} hold load curves, which nothing installed could read. The "
            "plugin weaklink-machines reads them, if each specimen has its own file or columns "
            "and a header names the force.",
        )
        if not found.parts:
            raise next(iter(refusals.values()))
        found.sift()
        _note_unread(found, {name: str(error) for name, error in refusals.items()})
        return found

    def _in_file(self, file: OpenFile) -> Found:
        # Curves are read alike whatever the keys call their peaks.
        options = replace(self._options, results=(), expect=(), all_rows_count=False)
        key = file.sha256, file.name, options, repr(self._layouts), *registered("detector").values()
        if key in _curves_read:
            return Found(list(_curves_read[key]))
        shown = file.book.shown if file.book else []
        of_layouts = [x.sheet for x in self._layouts] if self._options.sheet is None else []
        titles = file.named_sheets or [title for title in shown if title in of_layouts]
        found = self._in_sheets(file, titles)
        for title in (title for title in shown if titles and title not in titles):
            found.left_out.append(LeftOutRow(file.name, title, "all", "another was chosen", True))
        if not found.unused and all(each.curves for each in found.parts):
            if len(_curves_read) > _MOST_CURVES_KEPT:
                _curves_read.clear()
            _curves_read[key] = list(found.parts)
        return found

    def _in_sheets(self, file: OpenFile, titles: list[str]) -> Found:
        found, refusals, other = Found(), [], fold(self._options.other_sheet or "")
        for grid in file.grids(titles):
            try:
                if titles or not other or fold(grid.sheet or "") != other:
                    found.parts.append(self._part(grid))
            except InputError as error:
                if titles or error.options:
                    raise
                refusals.append(error)
                found.unused.append((grid, CURVE if isinstance(error, OnlyCurves) else ""))
        if not found.parts:
            raise next(iter(refusals), InputError(f"{file.name} has no sheet of specimens."))
        found.sift()
        unused, key = [grid for grid, _ in found.unused], self._options.key("sheet")
        if not (titles or self._options.sheet == ALL_SHEETS or found.parts[0].curves):
            _ask_which_sheets(file, found, key)
            if unused:
                found.notes.append(other_sheets_note(found.parts[0].grid, unused, key))
        elif unused:
            others = listing(quote(grid.sheet or "") for grid in unused)
            found.notes.append(f"{file.name}: no further specimens stand in {others}.")
        return found


def _ask_which_sheets(file: OpenFile, found: Found, key: str) -> None:
    """Ask if several hold results. The first option is all of them, if they are alike."""
    grids = [x.grid for x in found.parts] + [x for x, why in found.unused if why == REPEATED]
    titles = [title for title in grids[0].sheet_names if title in {each.sheet for each in grids}]
    if titles[1:]:
        names = {bare_name(each.layout.results or "") for each in found.parts}
        options = [ALL_SHEETS, *titles] if found.parts[1:] and len(names) == 1 else titles
        raise InputError(
            f"{file.name} has several sheets: {listing(map(quote, titles), 20)}. Choose one with "
            f"{key}, or list them, or set it to {ALL_SHEETS}."
        ).at(key=key, options=options, problem="The workbook has several sheets of results.")


def _note_unread(found: Found, reasons: dict[str, str]) -> None:
    """Name the files that were refused, and those of the others' kind that gave no specimen."""
    read = {each.grid.file for each in found.parts}
    suffixes = {Path(name).suffix.casefold() for name in read}
    for grid, why in found.unused:
        if not why and grid.file not in read and Path(grid.file).suffix.casefold() in suffixes:
            reasons[grid.file] = f"{grid.name} holds no results like the others'."
    found.unused = [each for each in found.unused if each[0].file not in reasons]
    found.left_out += [LeftOutRow(name, "", "all", why, False) for name, why in reasons.items()]
    if reasons:
        found.cautions.append(
            Caution.unsafe(
                "unread_results",
                f"{listing(reasons, 12)} gave no specimen. {next(iter(reasons.values()))}",
                "If one is missing, a weak one may be. Mend the file, or move it away.",
            )
        )
