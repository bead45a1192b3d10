"""A table with a guess for each of its columns, and the keys that follow from them."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from weaklink import units
from weaklink.model.data.tested_rigs import ALIKE
from weaklink.model.interfaces.loading import numeric_keys
from weaklink.reading import vocabulary as words
from weaklink.reading.cells import as_text
from weaklink.reading.labels import names_statistic
from weaklink.reading.names import free_name, split_unit, squash
from weaklink.reading.sheet import Sheet, Source
from weaklink.registry.listing import registered
from weaklink.specimens.guessing.candidates import is_inside_or_outside
from weaklink.specimens.guessing.column import (
    Codes,
    crossed,
    differs_in_size,
    label_codes,
    varies_within,
)
from weaklink.specimens.guessing.guess import has_several_rates
from weaklink.specimens.guessing.hidden_sets import ids_give_groups
from weaklink.specimens.guessing.roles import (
    MARKS,
    RIG_KEYS,
    TIMES,
    Guess,
)
from weaklink.specimens.keys import RIVALS, TableKeys
from weaklink.specimens.opening import open_defects
from weaklink.specimens.records import row_ids
from weaklink.specimens.repeats import repeated_rows
from weaklink.specimens.rigs import DOUBLED, Dimension, key_named
from weaklink.tasks.check.stated import Keys, listed, without

# A break within this share of the farthest one lies next to position 0.
NEAR_ZERO = 0.15
# These keys hold the texts of cells, and not only the names of columns.
_OF_CELLS = ("data.where", "data.exclude")
# Each of these has a key of its name.
_KEYED_ROLES = ("strength", "load", "censored", "broke", "batch", "rig", "origin", "withstood")
# A command names at most this many tests to leave out. More are chosen by their mark.
MOST_EXCLUDED = 20


@dataclass(frozen=True)
class Survey:
    """stated: the user's keys. row_zone: the column that makes the table long, if one does.

    rows: the indices of those that `data.where` keeps.
    """

    sheet: Sheet
    guesses: list[Guess]
    stated: Keys
    row_zone: str | None
    rows: Codes

    def having(self, *roles: str) -> list[Guess]:
        return [each for each in self.guesses if each.role in roles]

    def headers(self, *roles: str) -> list[str]:
        return [each.header for each in self.having(*roles)]

    @property
    def from_loads(self) -> bool:
        return bool(self.having("load"))

    @cached_property
    def sets(self) -> Codes:
        codes = [each.column.codes for each in self.having("group")]
        return crossed(np.zeros(len(self.guesses[0].column.texts), np.int64), *codes)

    @property
    def of_discs(self) -> bool:
        roles = {each.role for each in self.guesses}
        return (
            bool(roles & {"support_diameter", "load_diameter"})
            or ("thickness" in roles and bool(roles & {"diameter", "side"}))
            or any(is_inside_or_outside(each.column) for each in self.having("zone"))
            or any(words.hints_at(each, "disc") for each in self.headers("strength", "load", "id"))
            or ("thickness" in roles and self.from_loads and "span" not in roles)
        )

    @property
    def rigs(self) -> list[str]:
        """Those that the column of rigs names."""
        cells = (text for each in self.having("rig") for text in each.column.levels)
        return sorted({words.rig_named(text, registered("loading")) or "" for text in cells} - {""})

    @property
    def named_rig(self) -> str | None:
        """The bending rig that the file's name, titles or columns speak of, if just one."""
        grid, top = self.sheet.grid, min(self.sheet.header_rows, default=0)
        above = (row for row, number in zip(grid.rows, grid.numbers, strict=True) if number <= top)
        texts = [grid.name, grid.sheet or "", *(as_text(cell) for row in above for cell in row)]
        texts += [text for each in self.guesses for text in each.column.levels[:3]]
        named = set().union(*map(words.rigs_mentioned, texts))
        # A beam has a side in tension too, so that word settles nothing.
        return named.pop() if len(named) == 1 and "uniaxial_tension" not in named else None

    @property
    def sizes(self) -> list[Guess]:
        """The dimensions that differ by more than those of specimens made alike."""
        return [each for each in self.having(*RIG_KEYS) if differs_in_size(each.column, self.sets)]

    def dimensions(self, all_of_them: bool) -> dict[str, Dimension]:
        """A key that the user typed is believed, unless a column holds about that value."""
        found: dict[str, Dimension] = {}
        for each in self.having(*RIG_KEYS) if all_of_them else self.sizes:
            typed, unit = units.quantity(self.stated.get(f"loading.{each.role}")) or (None, None)
            factor = units.factor(unit.name if unit else None, each.column.unit) or 1
            size = each.column.typical * (2 if each.is_radius else 1)
            if not typed or 1 / ALIKE < typed * factor / size < ALIKE:
                readings = self.headers(each.role)
                one = DOUBLED + each.header if each.is_radius else each.header
                found[each.role] = readings if readings[1:] else one
        return found | (self._keys_of_plugins if all_of_them else {})

    @property
    def _keys_of_plugins(self) -> dict[str, Dimension]:
        """The columns that are named like a key which only a plugin's rig has."""
        keys = {key for cls in registered("loading").values() for key in numeric_keys(cls)}
        keys -= {"start", *RIG_KEYS, *(key.removeprefix("loading.") for key in self.stated)}
        others = (x.column for x in self.guesses if x.role not in ("strength", "load", "id"))
        headers = [each.header for each in others if each.is_numeric]
        return {key: header for header in headers if (key := key_named(header, keys))}

    @property
    def reading(self) -> Keys:
        """The keys that every suggestion has."""
        keys: Keys = {}
        for role in _KEYED_ROLES:
            if headers := self.headers(role):
                keys[f"data.{role}"] = headers[0] if len(headers) == 1 else headers
        results = self.headers("strength", "load")
        if results[1:] and words.name_lots(results) and not self.sheet.group_column:
            keys.setdefault("data.batch", free_name("group", self.sheet.columns))
        if self.times_differ or "damage" in self.stated:
            keys |= self.times
        if self.row_zone:
            keys |= {"data.id": self.headers("id")[0], "data.row_zone": self.row_zone}
        elif self._ids_begin_anew:
            keys["data.id"] = None
        elif self._id_column:
            keys["data.id"] = self._id_column
        keys |= self._marked_invalid(keys.get("data.id", self.sheet.find(TableKeys.id or "")))
        if (lots := self.sheet.find("batch")) and lots not in self.headers("batch"):
            keys.setdefault("data.batch", None)
        return self.merged(keys)

    @cached_property
    def _id_column(self) -> str | None:
        """The one that names each specimen, as 'Specimen ID' does."""
        if self.sheet.find(TableKeys.id or "") or self.having("count"):
            return None
        results = self.headers("strength", "load")
        # A running number would hide that the same tests were exported twice.
        if self.having("id") and results and repeated_rows(self.sheet, results[0], None)[1].any():
            return None
        for each in self.having("id"):
            ids = row_ids(self.sheet, each.header) if each.column.filled.all() else [""] * 2
            is_own = label_codes(ids).max() + 1 == len(ids)
            if is_own and not any(x[-1].isalpha() and names_statistic(x) for x in ids):
                return each.header
        return None

    def _marked_invalid(self, id_column: str | None) -> Keys:
        """The keys that leave out what the lab has marked, with the reasons from its remarks."""
        marks = [each for each in self.having(*MARKS) if each.marks_invalid.any()]
        if not marks or self.row_zone or "data.exclude" in self.stated:
            return {}
        ids = np.array(row_ids(self.sheet, self.stated.get("data.id", id_column)), dtype=object)
        ids, reasons = ids[self.rows], {}
        remarks = [
            x.column.texts
            for x in self.guesses
            if words.named_role(x.header) == "note" and x.header not in self.sheet.sets_apart
        ]
        for mark in marks:
            for row in np.flatnonzero(mark.marks_invalid).tolist():
                said = (each[row] for each in remarks if each[row])
                reasons[ids[row]] = next(said, f"{mark.column.texts[row]} in column {mark.header}")
        are_plain = all(re.fullmatch(r"[\w .-]+", each, re.ASCII) for each in reasons)
        if are_plain and len(reasons) <= MOST_EXCLUDED:
            return {"data.exclude": reasons}
        marked = {
            x.header: {"not": sorted({*np.array(x.column.texts)[x.marks_invalid].tolist()})}
            for x in marks
        }
        return {"data.where": marked}

    def merged(self, keys: Keys) -> Keys:
        """After the user's own, and without those that say what is the default."""
        rivals = {f"data.{key}": f"data.{other}" for key, other in RIVALS.items()}
        rivals |= {other: key for key, other in rivals.items()}

        def needless(key: str, value: object) -> bool:
            default = getattr(TableKeys, key.removeprefix("data."), None)
            usual = isinstance(default, str) and self.sheet.matches(default) == [value]
            return usual or key in self.stated or self.stated.get(rivals.get(key, "")) is not None

        return self.stated | {key: value for key, value in keys.items() if not needless(key, value)}

    @property
    def _ids_begin_anew(self) -> bool:
        """Whether the default column of ids counts from 1 in each group, or names the groups."""
        header = self.sheet.find(TableKeys.id or "")
        ids = next((each.column for each in self.guesses if each.header == header), None)
        if ids is None or self.sheet.sets_apart or not ids.filled.all() or ids.counts.max() == 1:
            return False
        within = crossed(ids.codes, self.sets, *(lot.column.codes for lot in self.having("batch")))
        return header in self.headers("group") or np.bincount(within).max() == 1

    def places(self, with_positions: bool, unstressed_at_start: bool) -> Keys:
        """A run asks about a column that looks like places, unless data.zone is null."""
        if with_positions and (positions := self.having("position")):
            column = positions[0].column
            near_zero = column.is_numeric and column.values.min() < NEAR_ZERO * column.values.max()
            centred = words.hints_at(column.header, "centre") or bool((column.values < 0).any())
            centred = not self.of_discs and (centred or bool(near_zero and unstressed_at_start))
            origin = {"data.position_from": "centre"} if centred else {}
            return {"data.position": column.header} | origin
        if (zones := self.having("zone")) and (with_positions or not self.of_discs):
            return {"data.zone": zones[0].header}
        asks = any(map(words.names_a_place, self.sheet.columns)) and not self.row_zone
        return {"data.zone": None} if asks else {}

    @property
    def groups(self) -> Keys:
        """Sizes and rigs are groups too, since a design value is for one of each."""
        headers, sets = self.headers("group"), self.sets
        for each in (*self.having("rig"), *self.sizes):
            column = each.column
            is_rig = each.role == "rig"
            differs = varies_within(sets, column.codes) if is_rig else differs_in_size(column, sets)
            if differs and column.has_levels and column.filled.all():
                headers, sets = [*headers, each.header], crossed(sets, column.codes)
        headers += [each.header for each in self.having("id") if self._hides_groups(each, sets)]
        if headers in ([], [self.sheet.group_column]):
            return {}
        if [*map(self.sheet.find, map(str, listed(self.stated.get("data.group"))))] == headers:
            return {}
        return {"data.group": headers[0] if len(headers) == 1 else headers}

    def _hides_groups(self, ids: Guess, sets: Codes) -> bool:
        results = self.having("strength", "load")
        sets = crossed(sets, *(each.column.codes for each in self.having("batch")))
        return len(results) == 1 and ids_give_groups(ids.column, results[0].column.logs, sets)

    def with_empty_groups(self, keys: Keys) -> Keys:
        """`data.where` leaves out a few specimens with no group. Many are a group of their own."""
        gaps = {
            each.header: [*each.column.levels, *[None] * (not each.column.is_mostly_filled)]
            for each in self.having("group")
            if not each.column.filled.all()
        }
        return keys | {"data.where": gaps | dict(keys.get("data.where") or {})} if gaps else keys

    @property
    def weakest_group(self) -> Keys:
        """The keys that choose it, where the groups cannot be a fit's covariates; else none."""
        results, groups = self.having("strength", "load"), self.having("group")
        if len(results) > 1:
            weakest = min(results, key=lambda each: each.column.typical)
            return {f"data.{weakest.role}": weakest.header}
        # As a covariate, grades that are numbered 1, 2 and 3 would be taken to lie on a line.
        numbered = any(each.column.counts_up and len(each.column.counts) > 2 for each in groups)
        if not (results and numbered):
            return {}
        filled = np.all([each.column.filled for each in groups], axis=0)
        logs = pd.Series(results[0].column.logs)[filled]
        row = logs.groupby(self.sets[filled]).transform("mean").idxmin()
        chosen = {each.header: each.column.texts[row] for each in groups}
        return {"data.where": dict(self.stated.get("data.where") or {}) | chosen}

    @property
    def usual_unit(self) -> Keys:
        """For loads: the unit that engineers expect, where the file's own would give another."""
        typed = (units.quantity(v) for k, v in self.stated.items() if k.startswith("loading."))
        labels = [each.column.unit for each in self.having(*RIG_KEYS)]
        labels += [each[1].name for each in typed if each and each[1]]
        length = next(filter(None, map(units.length_of, labels)), None)
        load = units.parse(self.having("load")[0].column.unit)
        # Numbers with no unit cannot be converted.
        if load is None or (labels and not length):
            return {}
        in_inches = length in (None, "in", "ft", "mil")
        usual = {"lbf": "psi", "kip": "ksi"}.get(load.name, "MPa") if in_inches else "MPa"
        natural = units.stress_unit(load.name, length or ("mm" if usual == "MPa" else "in"))
        return {} if units.same(natural, usual) else {"material.unit": usual}

    @property
    def times(self) -> Keys:
        return {f"data.{each.role}": each.header for each in self.having(*TIMES)}

    @property
    def times_differ(self) -> bool:
        """Whether the tests can give the exponent of a law of damage."""
        results = self.having("strength", "load")
        return len(results) == 1 and any(
            each.role == "held_for" or has_several_rates(each, results[0].column.logs)
            for each in self.having(*TIMES)
        )

    def shortened(self, keys: Keys) -> Keys:
        """The keys with columns named without their units, which spares quotation marks."""
        bare = {header: split_unit(header)[0] for header in self.sheet.columns}
        names = Counter(map(squash, bare.values()))

        def short(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: short(each) for key, each in value.items()}
            if isinstance(value, list):
                return list(dict.fromkeys(map(short, value)))
            if isinstance(value, str) and value.startswith(DOUBLED):
                return DOUBLED + short(value.removeprefix(DOUBLED))
            name = bare.get(value) if isinstance(value, str) else None
            return name if name and names[squash(name)] == 1 and not value.isidentifier() else value

        own = [key for key in keys if key.startswith("data.") and key not in self.stated]
        return keys | {key: short(keys[key]) for key in own if key not in _OF_CELLS}

    def defect_keys(self, reader: Any, table: Source, defects: Source | None) -> Keys | None:
        """The keys that put a list of defects to use; None if there is no list."""
        defects = reader.defects if defects is None else defects
        if defects is None and reader.defects_sheet is None:
            return None
        sheet = open_defects(reader, table if defects is None else defects)
        places = [each for each in sheet.unique_columns if words.named_role(each) == "position"]
        position = sheet.find(reader._defect_position) or next(iter(places), None)
        shared = [name for name in (*self.headers("id"), *self.sheet.columns) if sheet.find(name)]
        ids = [name for name in shared if not words.names_a_place(name)][:1]
        own_ids = [each for each in sheet.unique_columns if words.named_role(each) == "id"]
        taken = {position, *map(sheet.find, ("synthetic", reader._defect_id, *ids)), *own_ids}
        sizes = [x for x in sheet.unique_columns if x not in taken and sheet.is_numeric(x)]
        keys: Keys = {"data.covariates": [split_unit(each)[0] for each in sizes] or ["count"]}
        if ids:
            keys["data.id"] = ids[0]
        elif own_ids and self.having("id"):
            keys |= {"data.id": self.headers("id")[0], "data.defect_id": own_ids[0]}
        if position and not sheet.find(reader._defect_position):
            keys["data.defect_position"] = position
        return without(self.merged(keys), *self.stated)
