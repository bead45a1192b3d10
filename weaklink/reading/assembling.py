"""Joining the sheets and files that hold specimens into one table, with its account."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.reading.grid import Grid, listing, quote
from weaklink.reading.layout.accounting import Fate, fates, unread_cautions
from weaklink.reading.layout.choosing import one_curve
from weaklink.reading.layout.detector import Curve
from weaklink.reading.layout.layout import Layout
from weaklink.reading.names import bare_name, free_name, unit_in
from weaklink.reading.parts import Part, known_results
from weaklink.reading.record import Account, LeftOutRow, Reading
from weaklink.reading.sifting import sifted
from weaklink.reading.table.columns import Columns, joined
from weaklink.registry.listing import registered


@dataclass
class Found:
    """unused: the sheets that hold no further specimens, each with its proven reason or ""."""

    parts: list[Part] = field(default_factory=list)
    unused: list[tuple[Grid, str]] = field(default_factory=list)
    left_out: list[LeftOutRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)

    def add(self, other: "Found") -> None:
        for name, own in vars(self).items():
            own += getattr(other, name)

    def leave_out(self, grid: Grid, ranges: Sequence[Fate]) -> None:
        place = grid.file, grid.sheet or ""
        self.left_out += [LeftOutRow(*place, x.cells, x.reason, x.proven) for x in ranges]

    def sift(self) -> None:
        self.parts, others = sifted(self.parts)
        self.unused += [(part.grid, why) for part, why in others]


def assembled(name: str, found: Found, origins: Collection[str] = ()) -> Reading:
    """`origins` may hold "file" and "sheet", for columns that say where each specimen is from."""
    parts, layouts = found.parts, _accounted(found)
    curves, in_order = _reviewed_curves(parts)
    require(len(in_order) != 1, one_curve(parts[0].grid.name))
    tables = [_row_of(curve, x.grid.name, at + 1) for at, (x, curve) in enumerate(in_order)]
    tables += [each.table.copy() for each in parts if each.table is not None]
    grids = [part.grid for part, _ in in_order] or [part.grid for part in parts]
    headers = {}
    for kind, labels in _origins(grids, origins):
        headers[kind] = free_name(kind, {x for each in tables for x in each.headers})
        for table, label in zip(tables, labels, strict=True):
            table.add_label(headers[kind], label)
    whole, digests = joined(name, tables), list(dict.fromkeys(each.sha256 for each in grids))
    return Reading(
        table=whole,
        grid=grids[0],
        part=parts[0] if len(grids) == 1 else None,
        notes=[*_said_once(found.notes, grids), *(() if curves else _missing_columns(tables))],
        cautions=[*found.cautions, *whole.cautions],
        account=Account(layouts, found.left_out, curves),
        sha256=hashlib.sha256(str(digests).encode()).hexdigest() if digests[1:] else digests[0],
        origins=headers,
        curves=[curve for _, curve in in_order],
    )


def _accounted(found: Found) -> list[Layout]:
    """Note the fate of every other number, and return the layouts with what they leave out."""
    known, layouts = known_results(found.parts), []
    for part in found.parts:
        left_out, cautions = part.accounted(known)
        found.leave_out(part.grid, left_out)
        found.cautions += cautions
        found.notes += part.notes()
        layouts.append(replace(part.layout, left_out=left_out))
    for grid, why in found.unused:
        left_out = [Fate("all", why)] if why else fates(grid, Layout(blocks=()), known)
        found.leave_out(grid, left_out)
        found.cautions += unread_cautions(grid.name, left_out)
    return layouts


def _reviewed_curves(
    parts: Sequence[Part],
) -> tuple[dict[str, Sequence[Curve]], list[tuple[Part, Curve]]]:
    """The curves by their detector's name, and again in the order of the files."""
    read = [(part, name, x) for part in parts for name, own in part.curves.items() for x in own]
    curves = {
        name: registered("detector")[name]().review([x for _, own, x in read if own == name])
        for name in dict.fromkeys(name for _, name, _ in read)
    }
    waiting = {name: iter(own) for name, own in curves.items()}
    return curves, [(part, next(waiting[name])) for part, name, _ in read]


def _row_of(curve: Curve, name: str, number: int) -> Columns:
    table = Columns(name, np.array([number]), np.zeros(1, np.int64))
    for header, value in curve.values.items():
        table.add_label(header, value if isinstance(value, str) else float(value), unit_in(header))
    return table


def _origins(grids: Sequence[Grid], wanted: Collection[str]) -> Iterator[tuple[str, list[str]]]:
    files, sheets = [grid.file for grid in grids], [grid.sheet or "" for grid in grids]
    folders = [name.partition("/")[0] if "/" in name else "." for name in files]
    if 1 < len(set(folders)) <= len(set(files)) / 2:
        yield "folder", folders
    if "file" in wanted:
        yield "file", files
    if "sheet" in wanted and all(sheets):
        yield "sheet", sheets


def _missing_columns(tables: Sequence[Columns]) -> Iterator[str]:
    names = [set(map(bare_name, table.headers)) for table in tables]
    headers = {bare_name(header): header for table in tables for header in table.headers}
    for name, header in headers.items():
        if lacking := [x.name for x, own in zip(tables, names, strict=True) if name not in own]:
            yield f"Column {quote(header)} is missing from {listing(lacking)}, and is empty there."


def _said_once(notes: Sequence[str], grids: Sequence[Grid]) -> Iterator[str]:
    """What holds for many files is said of the first, with their number."""
    names = sorted({grid.name for grid in grids}, key=len, reverse=True)
    gists = {x: x.removeprefix(next(filter(x.startswith, names), "")) for x in notes}
    counts = Counter(gists.values())
    for note, gist in gists.items():
        if count := counts.pop(gist, 0):
            yield f"{note} The same holds for {count - 1} more." if count > 1 else note
