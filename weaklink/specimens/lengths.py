"""Bringing the lengths of the tables and the keys to one unit."""

from collections.abc import Sequence
from dataclasses import dataclass

from weaklink import units
from weaklink.caution import Caution
from weaklink.errors import InputError
from weaklink.model.interfaces.source import Setup, stated_lengths
from weaklink.reading.grid import listing, quote
from weaklink.reading.sheet import Sheet
from weaklink.specimens.keys import TableKeys
from weaklink.specimens.records import Records
from weaklink.specimens.rigs import columns_of


@dataclass(frozen=True)
class LengthColumn:
    """A column of lengths or areas. label: the unit that its header gave."""

    sheet: Sheet
    header: str
    label: str | None
    is_area: bool

    @property
    def length(self) -> str | None:
        """'mm' for both 'millimetres' and 'mm2'. A label that is not known is kept."""
        return units.length_of(self.label) or (None if self.is_area else self.label)

    def __str__(self) -> str:
        return f"column {quote(self.header)}"


def length_columns(
    keys: TableKeys, specimens: Sheet, defects: Sheet | None, untested: bool = False
) -> list[LengthColumn]:
    """Those that the keys name. Lengths along the specimen come first, and areas last."""
    position = None if untested else keys.position
    named = [("position", specimens, position), ("position", defects, keys._defect_position)]
    for key, dimension in (keys.dimensions or {}).items():
        named += [(key, specimens, name) for name in columns_of(dimension)]
    found = []
    for key, sheet, name in sorted(named, key=lambda each: each[0] not in ("position", "span")):
        if sheet is None or not name or not (header := sheet.find(name)):
            continue
        label = sheet.unit(header)
        meant, given = units.kind_of_key(key), units.kind_of(label)
        if meant and given and meant != given:
            raise InputError(
                f"{sheet.name}, column {quote(header)} is given as the {key}, but {label} is no "
                f"unit of {meant}. Name another column, or correct its unit with data.units."
            ).at(table=sheet.name, column=header)
        if (kind := meant or given) in ("length", "area"):
            found.append(LengthColumn(sheet, header, label, kind == "area"))
    return sorted(found, key=lambda each: each.is_area)


def file_length_unit(columns: Sequence[LengthColumn]) -> str | None:
    return next((each.length for each in columns if each.length), None)


def unify_lengths(columns: Sequence[LengthColumn], setup: Setup, records: Records) -> str | None:
    """Converts the columns to the run's unit of length, which it returns."""
    target = setup.units.length or file_length_unit(columns)
    if target is None:
        return None
    for each in columns:
        wanted = units.power(target, 2) if each.is_area else target
        if each.length and not each.sheet.convert(each.header, wanted):
            raise InputError(
                f"{each.sheet.name}: {each} is in {quote(each.label or '')}, which cannot be "
                f"converted to {wanted}, as the other lengths are. Say what its unit is, in the "
                "header or with data.units."
            ).at(key="data.units", table=each.sheet.name, column=each.header)
    tabled = getattr(setup.loading, "position_unit", None)
    if units.kind_of(tabled) and not units.same(tabled, target) and setup.loading.span is None:
        raise InputError(
            f"The positions in the table of stresses are in {tabled}, and the other lengths in "
            f"{target}. Convert them to {target}, and say so in the header."
        ).at(key="loading.path")
    bare = [str(each) for each in columns if not each.length]
    if not setup.untested:
        keys = [*stated_lengths(setup.loading), *stated_lengths(setup.zones, "zones")]
        bare += [key for key in keys if key not in setup.units.length_keys]
    if bare:
        _assume(target, bare, columns, setup, records)
    return target


def _assume(
    target: str, bare: list[str], columns: Sequence[LengthColumn], setup: Setup, records: Records
) -> None:
    """`bare` are the columns and keys with no unit."""
    in_file = {each.length for each in columns if each.length and not each.is_area}
    in_file = in_file or {each.length for each in columns if each.length}
    used = sorted(in_file or set(setup.units.length_keys.values()))
    remedy = "Give each its unit, as in loading.span=40mm, a header 'width (mm)' or data.units."
    if len(used) > 1 and not setup.untested and not all(units.same(x, target) for x in used):
        raise InputError(
            f"No unit is given for {listing(bare)}, and the other lengths are in {listing(used)}. "
            f"{remedy}"
        ).at(key=bare[-1] if " " not in bare[-1] else "data.units", problem=remedy)
    taken = f"With no unit given, {listing(bare)} {'were' if bare[1:] else 'was'} taken in {target}"
    if setup.untested or in_file:
        source = "fit" if setup.untested else "file"
        records.notes.append(f"{taken}, the unit of the {source}'s lengths.")
    else:
        finding = f"{taken}, like {listing(setup.units.length_keys)}."
        advice = f"In another unit, the stresses and sizes would be wrong. {remedy}"
        records.cautions.append(Caution.unsafe("assumed_unit", finding, advice))
