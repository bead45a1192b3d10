"""Covariates, from families, the rows of a long table, specimen columns and defects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from weaklink.errors import InputError, require, suggest
from weaklink.model.data.specimens import Defects, Zones, level_name
from weaklink.reading import limits
from weaklink.reading.grid import listing, quote
from weaklink.reading.names import split_unit, squash
from weaklink.reading.sheet import Sheet
from weaklink.specimens.families import Family, labelled_family, labelled_names
from weaklink.specimens.guessing.column import label_codes
from weaklink.specimens.labels import similar_labels
from weaklink.specimens.levels import CovariateCells
from weaklink.specimens.records import Records


def arrange_rows(records: Records, zone: NDArray[np.int64], zones: Zones) -> NDArray[np.int64]:
    """The row of a long table for each specimen and zone, (n, r)."""
    sheet, column = records.sheet, records.row_zone or ""
    limits.check(sheet.name, len(records) * len(zones), limits.VALUES, "values", "Use fewer zones.")
    slot = records.owner * len(zones) + zone
    counts = np.bincount(slot, minlength=len(records) * len(zones))
    sheet.refuse(
        column, counts[slot] > 1, "one specimen has this zone twice. Correct or delete a row."
    )
    gaps = np.flatnonzero(counts == 0)
    shown = (
        f"zone {zones.labels[j]} of specimen {quote(records.ids[i])}"
        for i, j in (divmod(gap, len(zones)) for gap in gaps[:6])
    )
    require(
        not len(gaps),
        f"{sheet.name} has no row for {listing(shown, total=len(gaps))}. "
        "A long table needs a row for every specimen and zone.",
    )
    return np.argsort(slot).reshape(len(records), len(zones))


@dataclass
class CovariateSources:
    """Everywhere that a covariate can come from. `rows` is from `arrange_rows`.

    fitted: `Setup.levels`. levels: those of the text covariates that have been read.
    """

    records: Records
    zones: Zones
    families: list[Family]
    rows: NDArray[np.int64] | None
    defects: Defects | None
    fitted: Mapping[str, tuple[str, ...]] | None = None
    levels: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def read(self, wanted: Sequence[str] | None) -> tuple[tuple[str, ...], NDArray[np.float64]]:
        """The names, and the values, (n, r, p). Only a covariate that was listed may be text."""
        asked = self._default_names() if wanted is None else wanted
        columns: dict[str, NDArray[np.float64]] = {}
        self._check_size(len(asked))
        for name in asked:
            source = self._source(name)
            if isinstance(source, np.ndarray):
                columns[name] = source
            elif wanted is not None and (levels := self._levels(name, source)):
                self._check_size(len(columns) + len(levels) - 1)
                self.levels[name] = levels
                names = (level_name(name, level) for level in levels[1:])
                columns.update(zip(names, source.indicators(levels), strict=True))
            else:
                columns[name] = source.numbers
        self._check_size(len(columns))
        values = np.empty((len(self.records), len(self.zones), len(columns)))
        for index, column in enumerate(columns.values()):
            values[:, :, index] = column
        self._note_unused(asked)
        return tuple(columns), values

    def _check_size(self, count: int) -> None:
        file, remedy = self.records.sheet.name, "List fewer in data.covariates."
        limits.check(file, count, limits.COVARIATES, "covariates", remedy)
        values = len(self.records) * len(self.zones) * count
        limits.check(file, values, limits.VALUES, "values", remedy)

    def _levels(self, name: str, cells: CovariateCells) -> tuple[str, ...] | None:
        if self.fitted is not None:
            return self.fitted.get(name)
        if not cells.holds_levels():
            return None
        levels, note = cells.levels(name, len(self.records))
        self.records.notes.append(note)
        texts = (text for header in cells.headers for text in cells.sheet.text(header))
        self.records.cautions += similar_labels(name, texts)
        return levels

    def _default_names(self) -> list[str]:
        records, rows = self.records, self.rows
        if rows is None:
            names = [family.name for family in self.families]
            if not self.zones.labels[0].isdigit():
                names += labelled_names(records, self.zones.labels)
            return names
        names = []
        for header in records.unused():
            if records.sheet.is_numeric(header) and records.varies(header):
                codes = label_codes(records.sheet.peek(header))[rows]
                # The same in every specimen, it describes the zone: its position, say.
                if len(records) == 1 or (codes != codes[0]).any():
                    name = split_unit(header)[0]
                    names.append(name if records.sheet.find(name) == header else header)
        return names

    def _source(self, name: str) -> CovariateCells | NDArray[np.float64]:
        """The cells that hold a covariate, or its totals from the defect list, (n, r)."""
        records, sheet = self.records, self.records.sheet
        family = next((f for f in self.families if squash(f.name) == squash(name)), None)
        if family is None and not self.zones.labels[0].isdigit():
            family = labelled_family(records, name, self.zones.labels)
        header = None if family else sheet.find(name)
        if self.defects and (name in self.defects.measurements or name.casefold() == "count"):
            require(
                not (family or header),
                f"The covariate '{name}' could come from {sheet.name} or from the defect list. "
                "Rename one of the columns.",
            )
            key = name if name in self.defects.measurements else "count"
            return self.defects.per_zone(key, len(records), self.zones)
        if family:
            headers = family.headers(self.zones.labels)
            records.used.update(headers)
            return CovariateCells(sheet, headers)
        if header is None:
            raise self._not_found(name)
        require(
            header not in records.used,
            f"{sheet.name}, column {quote(header)} is already in use, so it cannot be a "
            "covariate. Remove it from data.covariates.",
        )
        records.used.add(header)
        if self.rows is None:
            return CovariateCells(sheet, [header])
        given = np.flatnonzero(~sheet.is_empty(header))
        if np.array_equal(given, records.first):
            records.notes.append(
                f"Column {quote(header)} is filled only on each specimen's first row, and was "
                "taken to hold for all its zones."
            )
            return CovariateCells(sheet.take(given), [header])
        return CovariateCells(sheet, [header], self.rows)

    def _not_found(self, name: str) -> InputError:
        sheet = self.records.sheet
        bare = [split_unit(header)[0] for header in self.records.unused()]
        choices = [each.rstrip("0123456789").rstrip("_ ") or each for each in bare]
        remedy = f"Add columns {name}_1 to {name}_{len(self.zones)}, or correct data.covariates."
        if self.defects:
            remedy = "Add it to this table or the defect list, or correct data.covariates."
            choices += [*self.defects.measurements, "count"]
        elif name.casefold() == "count":
            remedy = "To count defects, give their list with data.defects."
        choices = list(dict.fromkeys(choices))
        there = f" There is {listing(map(quote, choices), 12)}." if choices else ""
        return InputError(
            f"{sheet.name} has no covariate '{name}'.{suggest(name, choices)}{there} {remedy}"
        )

    def _note_unused(self, names: Sequence[str]) -> None:
        records, sheet = self.records, self.records.sheet
        unused = [header for header in records.spare() if sheet.is_numeric(header)]
        unused += [x for x in dict.fromkeys(sheet.columns) if x not in sheet.unique_columns]
        spare = dict.fromkeys([*self.defects.measurements, "count"] if self.defects else [])
        for what, headers in (
            (f"{sheet.name}: columns", unused),
            ("Defect measurements", [name for name in spare if name not in names]),
        ):
            if headers:
                records.notes.append(
                    f"{what} not used: {listing(map(quote, headers), 12)}. "
                    "List any that are covariates in data.covariates."
                )


def covariate_units(
    sheet: Sheet, defects: Sheet | None, families: list[Family], names: tuple[str, ...]
) -> dict[str, str]:
    first = {squash(each.name): next(iter(each.members.values())) for each in families}
    places = [(name, table, name) for name in names for table in (sheet, defects)]
    places += [(name, sheet, first.get(squash(name), "")) for name in names]
    return {
        key: unit
        for key, table, name in places
        if table is not None and name and (header := table.find(name))
        if (unit := table.unit(header))
    }
