"""Families of columns, NAME_1 to NAME_r, that hold a covariate zone by zone."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from weaklink.errors import InputError, require
from weaklink.reading.grid import listing, quote
from weaklink.reading.names import fold, split_unit, squash
from weaklink.reading.sheet import Sheet
from weaklink.specimens.records import Records

_MEMBER = re.compile(r"(.*?[^\s_.-])([\s_.-]+(?:(?:zone|z)[\s_.-]*)?|)(\d{1,6})", re.IGNORECASE)


@dataclass
class Family:
    """`members` maps a zone's number or folded label to a header."""

    name: str
    members: dict[int | str, str] = field(default_factory=dict)

    @property
    def first(self) -> int | None:
        """The number of the first zone; None if the columns end in labels."""
        return min((key for key in self.members if isinstance(key, int)), default=None)

    def headers(self, labels: Sequence[str]) -> list[str]:
        if self.first is None:
            return [self.members[fold(label)] for label in labels]
        return [self.members[self.first + index] for index in range(len(labels))]


def numbered_families(records: Records, wanted: Sequence[str] | None) -> list[Family]:
    """The families asked for that the table has, or with `wanted=None` all of them."""
    sheet = records.sheet
    asked = {squash(name) for name in wanted or ()}
    found: dict[str, Family] = {}
    for header in sheet.columns:
        name = split_unit(header)[0]
        match = _MEMBER.fullmatch(name) if len(name) < 300 else None
        if header in records.used or not match or match[1].isdigit():
            continue
        key = squash(match[1])
        # 'd1' and 'd2' are as likely two diameters, so without a separator they must be asked for.
        if key in asked or (wanted is None and match[2]):
            family = found.setdefault(key, Family(match[1]))
            twin = family.members.get(int(match[3]))
            require(
                twin is None,
                f"{sheet.name} has two columns for one zone: {quote(twin or '')} and "
                f"{quote(header)}. Rename or delete one.",
            )
            family.members[int(match[3])] = header
    families = [
        family
        for key, family in found.items()
        if len(family.members) > 1 or (key in asked and sheet.find(family.name) is None)
        # Notes and labels are numbered too.
        if key in asked or any(_holds_values(sheet, x) for x in family.members.values())
    ]
    for family in families:
        _check_complete(family, families[0], records)
    return families


def _holds_values(sheet: Sheet, header: str) -> bool:
    return sheet.is_numeric(header) or bool(np.isfinite(sheet.flags(header)).mean() > 0.5)


def unused_family(records: Records, failure_zones: set[int]) -> Family | None:
    """A family that is no covariate but shows the zones, so that leaving it out keeps them."""
    try:
        families = numbered_families(records, None)
    except InputError:
        return None
    if not (families and failure_zones and max(failure_zones) <= len(families[0].members)):
        return None
    records.notes.append(
        f"The number of zones was taken from the columns of {quote(families[0].name)}. "
        "If they are not zones, set zones.count."
    )
    return families[0]


def labelled_family(records: Records, name: str, labels: Sequence[str]) -> Family | None:
    """The family NAME_bond, NAME_wire, if the table has a column for every label."""
    found = {fold(label): records.sheet.find(f"{name}_{label}") for label in labels}
    members: dict[int | str, str] = {key: header for key, header in found.items() if header}
    return Family(name, members) if len(members) == len(labels) else None


def labelled_names(records: Records, labels: Sequence[str]) -> list[str]:
    """The names of the families whose columns end in the zones' labels."""
    ending = re.compile(rf"(.+?)[\s_.-]+{re.escape(labels[0])}", re.IGNORECASE)
    matches = (ending.fullmatch(split_unit(header)[0]) for header in records.unused())
    return [m[1] for m in matches if m and labelled_family(records, m[1], labels)]


def _check_complete(family: Family, model: Family, records: Records) -> None:
    """Every family runs over the same zones, with no gap and in one unit."""
    sheet = records.sheet
    numbers = [key for key in (*family.members, *model.members) if isinstance(key, int)]
    span = range(min(*numbers, 1), max(numbers) + 1)
    for each in (family, model):
        missing = [f"{each.name}_{number}" for number in span if number not in each.members]
        require(
            not missing,
            f"{sheet.name} has {listing(map(quote, each.members.values()), 3)} but no column "
            f"{listing(map(quote, missing[:6]), total=len(missing))}. A covariate needs a column "
            "for every zone: add it, or list the covariates to use in data.covariates.",
        )
    named = {header: unit for header in family.members.values() if (unit := sheet.unit(header))}
    require(
        all(sheet.convert(header, next(iter(named.values()))) for header in named),
        f"{sheet.name}: the columns of {quote(family.name)} are in different units, "
        f"{listing(map(quote, sorted(set(named.values()))))}. Convert them to one.",
    )
