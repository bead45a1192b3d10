"""A table with a guess for each of its columns, and the keys that follow from them."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from weaklink import units
from weaklink.model.rigs import ALIKE
from weaklink.reading.files import read_sheet
from weaklink.reading.names import split_unit, squash
from weaklink.reading.sheet import Sheet, Source
from weaklink.specimens.defects import POSITION
from weaklink.specimens.guessing import vocabulary as words
from weaklink.specimens.guessing.candidates import is_inside_or_outside
from weaklink.specimens.guessing.column import (
    Codes,
    crossed,
    differs_in_size,
    varies_within,
)
from weaklink.specimens.guessing.guess import has_several_rates
from weaklink.specimens.guessing.roles import RIG_KEYS, TIMES, Guess
from weaklink.specimens.keys import TableKeys
from weaklink.tasks.check.stated import Keys, listed, without

# A break within this share of the farthest one lies next to position 0.
NEAR_ZERO = 0.15


@dataclass(frozen=True)
class Survey:
    """stated: the user's keys. row_zone: the column that makes the table long, if one does."""

    sheet: Sheet
    guesses: list[Guess]
    stated: Keys
    row_zone: str | None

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
    def sizes(self) -> list[Guess]:
        """The dimensions that differ by more than those of specimens made alike."""
        return [each for each in self.having(*RIG_KEYS) if differs_in_size(each.column, self.sets)]

    def dimensions(self, all_of_them: bool) -> dict[str, str]:
        """A key that the user typed is believed, unless a column holds about that value."""
        found = {}
        for each in self.having(*RIG_KEYS) if all_of_them else self.sizes:
            typed, unit = units.quantity(self.stated.get(f"loading.{each.role}")) or (None, None)
            factor = units.factor(unit.name if unit else None, each.column.unit) or 1
            if not typed or 1 / ALIKE < typed * factor / each.column.typical < ALIKE:
                found[each.role] = each.header
        return found

    @property
    def reading(self) -> Keys:
        """The keys that every suggestion has."""
        keys: Keys = {}
        for role in ("strength", "load", "count", "censored", "broke", "batch", "rig", "origin"):
            if headers := self.headers(role):
                keys[f"data.{role}"] = headers[0] if len(headers) == 1 else headers
        if self.times_differ or "damage" in self.stated:
            keys |= self.times
        if self.row_zone:
            keys |= {"data.id": self.headers("id")[0], "data.row_zone": self.row_zone}
        elif self._ids_begin_anew:
            keys["data.id"] = None
        if (lots := self.sheet.find("batch")) and lots not in self.headers("batch"):
            keys.setdefault("data.batch", None)
        return self.merged(keys)

    def merged(self, keys: Keys) -> Keys:
        """After the user's own, and without those that say what is the default."""
        rivals = {
            "data.load": "data.strength",
            "data.position": "data.zone",
            "data.broke": "data.censored",
        }
        rivals |= {other: key for key, other in rivals.items()}

        def needless(key: str, value: object) -> bool:
            default = getattr(TableKeys, key.removeprefix("data."), None)
            usual = (
                isinstance(default, str) and value is not None and self.sheet.find(default) == value
            )
            return usual or key in self.stated or self.stated.get(rivals.get(key, "")) is not None

        return self.stated | {key: value for key, value in keys.items() if not needless(key, value)}

    @property
    def _ids_begin_anew(self) -> bool:
        """Whether the default column of ids counts from 1 in each group, or names the groups."""
        header = self.sheet.find(TableKeys.id or "")
        ids = next((each.column for each in self.guesses if each.header == header), None)
        if ids is None or self.sheet.group_column or not ids.filled.all() or ids.counts.max() == 1:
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
            return {"data.position": column.header} | (
                {"data.position_from": "centre"} if centred else {}
            )
        if (zones := self.having("zone")) and (with_positions or not self.of_discs):
            return {"data.zone": zones[0].header}
        return (
            {"data.zone": None}
            if any(map(words.names_a_place, self.sheet.columns)) and not self.row_zone
            else {}
        )

    @property
    def groups(self) -> Keys:
        """Sizes and rigs are groups too, since a design value is for one of each."""
        headers, sets = self.headers("group"), self.sets
        for each in (*self.having("rig"), *self.sizes):
            column = each.column
            differs = (
                varies_within(sets, column.codes)
                if each.role == "rig"
                else differs_in_size(column, sets)
            )
            if differs and column.has_levels and column.filled.all():
                headers, sets = [*headers, each.header], crossed(sets, column.codes)
        if headers in ([], [self.sheet.group_column]):
            return {}
        if [*map(self.sheet.find, map(str, listed(self.stated.get("data.group"))))] == headers:
            return {}
        return {"data.group": headers[0] if len(headers) == 1 else headers}

    @property
    def without_group(self) -> Keys:
        """`data.where`, to leave out the specimens whose group is not given."""
        gaps = {
            each.header: each.column.levels
            for each in self.having("group")
            if each.column.is_mostly_filled and not each.column.filled.all()
        }
        return {"data.where": gaps | dict(self.stated.get("data.where") or {})} if gaps else {}

    @property
    def weakest_group(self) -> Keys:
        """The keys that choose it, where the groups cannot be a fit's covariates; else none."""
        results, groups = self.having("strength", "load"), self.having("group")
        if len(results) > 1:
            weakest = min(results, key=lambda each: each.column.typical)
            return {f"data.{weakest.role}": weakest.header}
        # As a covariate, grades that are numbered 1, 2 and 3 would be taken to lie on a line.
        if not (
            results
            and any(each.column.counts_up and len(each.column.counts) > 2 for each in groups)
        ):
            return {}
        filled = np.all([each.column.filled for each in groups], axis=0)
        logs = pd.Series(results[0].column.logs)[filled]
        row = logs.groupby(self.sets[filled]).transform("mean").idxmin()
        chosen = {each.header: each.column.texts[row] for each in groups}
        return {"data.where": dict(self.stated.get("data.where") or {}) | chosen}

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
        """With columns named without their units, which spares most quotation marks."""
        bare = {header: split_unit(header)[0] for header in self.sheet.columns}
        names = Counter(map(squash, bare.values()))

        def short(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: short(each) for key, each in value.items()}
            if isinstance(value, list):
                return list(dict.fromkeys(map(short, value)))
            name = bare.get(value) if isinstance(value, str) else None
            return name if name and names[squash(name)] == 1 and not value.isidentifier() else value

        own = [key for key in keys if key.startswith("data.") and key not in self.stated]
        return keys | {key: short(keys[key]) for key in own if key != "data.where"}

    def defect_keys(self, reader: Any, table: Source, defects: Source | None) -> Keys | None:
        """The keys that put a list of defects to use; None if there is no list."""
        defects = reader.defects if defects is None else defects
        if defects is None and reader.defects_sheet is None:
            return None
        sheet = read_sheet(
            table if defects is None else defects,
            sheet=reader.defects_sheet,
            decimal=reader.decimal,
            encoding=reader.encoding,
            expect=[POSITION],
            sheet_key="defects_sheet",
        )
        shared = [name for name in (*self.headers("id"), *self.sheet.columns) if sheet.find(name)]
        ids = [name for name in shared if not words.names_a_place(name)][:1]
        taken = {sheet.find(name) for name in (POSITION, "synthetic", *ids)}
        sizes = [each for each in sheet.columns if each not in taken and sheet.is_numeric(each)]
        sizes = [split_unit(each)[0] for each in sizes if words.named_role(each) != "id"]
        keys = {"data.covariates": sizes or ["count"]} | ({"data.id": ids[0]} if ids else {})
        return without(self.merged(keys), *self.stated)
