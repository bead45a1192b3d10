"""Guessing the roles of a table's columns, given what the user has said of them."""

from collections.abc import Mapping

import numpy as np

from weaklink.errors import InputError, require, suggest
from weaklink.reading import vocabulary as words
from weaklink.reading.numbers import last_filled
from weaklink.reading.sheet import Sheet
from weaklink.specimens.families import numbered_families
from weaklink.specimens.guessing.candidates import rank_as_result
from weaklink.specimens.guessing.column import Column, varies_within
from weaklink.specimens.guessing.guess import guess_roles
from weaklink.specimens.guessing.roles import RIG_KEYS, ROLES, Guess
from weaklink.specimens.intervals import other_end
from weaklink.specimens.records import read_records
from weaklink.specimens.selection import matching
from weaklink.tasks.check.quantities import keys_of_one_quantity
from weaklink.tasks.check.stated import Keys, stated_roles
from weaklink.tasks.check.survey import Survey


def surveyed(sheet: Sheet, stated: Keys, roles: Mapping[str, str]) -> Survey:
    """`roles` are the user's corrections, by header."""
    for role in roles.values():
        remedy = f"{suggest(role, ROLES)} The roles are: {', '.join(ROLES)}."
        require(role in ROLES, f"There is no role '{role}'.{remedy}", key="check.roles")
    stated = stated | keys_of_one_quantity(sheet, stated, roles.values())
    known = stated_roles(stated, sheet)
    known |= {sheet.header(name, "Correct check.roles."): role for name, role in roles.items()}
    if made_up := sheet.group_column:
        are_lots = words.name_lots([made_up]) or words.name_lots(set(sheet.peek(made_up)))
        role = "rate" if sheet.unit(made_up) else "batch" if are_lots else "group"
        known.setdefault(made_up, role)
    for kind, header in sheet.reading.origins.items():
        labels = Column(header, None, sheet.peek(header))
        # Files within folders of their own are most likely the parts of those.
        is_part = kind == "file" and "folder" in sheet.reading.origins
        is_group = labels.has_levels and len(labels.counts) > 1 and not is_part
        role = "batch" if words.name_lots(labels.levels) else "group"
        known.setdefault(header, role if is_group else "unused")
    known = known if {"strength", "load"} & {*known.values()} else _two_ends(sheet) | known
    rows = _selected(sheet, stated)
    columns = [Column(each, sheet.unit(each), rows.peek(each)) for each in sheet.unique_columns]
    row_zone = sheet.find(stated.get("data.row_zone") or "zone")
    ids = [
        each for each in columns if known.get(each.header, words.named_role(each.header)) == "id"
    ]
    if row_zone and ids and len(ids[0].counts) <= len(rows) / 1.5:
        columns, by_zone = _one_row_each(columns, ids[0])
        known = dict.fromkeys(by_zone, "by_zone") | known | {row_zone: "by_zone"}
    else:
        row_zone = None
    guesses = guess_roles(columns, known)
    if by_zone := _family_columns(sheet, guesses):
        known = dict.fromkeys(by_zone, "by_zone") | known
        guesses = guess_roles(columns, known)
    for each in guesses:
        if each.header in sheet.sets_apart:
            each.reason = "made from the table's layout"
        elif each.role == "withstood" and "data.withstood" not in stated:
            each.reason = "each broke between this and its result"
        elif known.get(each.header) == "by_zone":
            each.reason = "it has a value for each zone, and needs no key"
    return Survey(sheet, guesses, stated, row_zone, rows.indices)


def _two_ends(sheet: Sheet) -> dict[str, str]:
    """The roles of columns such as 'lower' and 'upper'. A tally has a third, for its counts."""
    numeric = [each for each in sheet.unique_columns if sheet.is_numeric(each)]
    ends = next(filter(None, (other_end(sheet, each) for each in numeric)), None)
    others = [Column(x, sheet.unit(x), sheet.peek(x)) for x in numeric if ends and x not in ends]
    if not ends or any(each.is_whole and not each.counts_up for each in others):
        return {}
    rank, role = rank_as_result(Column(ends[1], sheet.unit(ends[1]), sheet.peek(ends[1])))
    is_best = all(rank >= rank_as_result(each)[0] for each in others)
    return {ends[0]: "withstood", ends[1]: role or "strength"} if is_best else {}


def _family_columns(sheet: Sheet, guesses: list[Guess]) -> list[str]:
    """Those such as knots_1 and knots_2, which a run takes for a covariate zone by zone."""
    records = read_records(sheet, None, None, False)
    try:
        families = numbered_families(records, None)
    except InputError:
        return []
    own = {each.header for each in guesses if each.role in ("strength", "load", *RIG_KEYS)}
    members = [[*each.members.values()] for each in families]
    return [header for headers in members if own.isdisjoint(headers) for header in headers]


def _selected(sheet: Sheet, stated: Keys) -> Sheet:
    keep = np.ones(len(sheet), dtype=bool)
    for name, wanted in (stated.get("data.where") or {}).items():
        keep &= matching(sheet, sheet.header(name, "Correct data.where."), wanted)
    return sheet.take(np.flatnonzero(keep))


def _one_row_each(columns: list[Column], ids: Column) -> tuple[list[Column], list[str]]:
    """The first row of each specimen in a long table; and the headers that vary within one."""
    rows = np.flatnonzero(ids.filled)
    first = np.sort(rows[np.unique(ids.codes[rows], return_index=True)[1]])
    owner = ids.codes[last_filled(ids.filled)]
    varying = [
        each.header
        for each in columns
        if each.filled.any() and varies_within(owner[each.filled], each.codes[each.filled])
    ]
    kept = [Column(each.header, each.unit, [each.texts[row] for row in first]) for each in columns]
    return kept, varying
