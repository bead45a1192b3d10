"""Opening the tables that the `data.*` keys describe, and finding the specimens in them."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from weaklink.errors import require
from weaklink.reading import limits
from weaklink.reading.files import read_sheet, read_table
from weaklink.reading.opening import ReadOptions
from weaklink.reading.sheet import Sheet, Source
from weaklink.reading.vocabulary import named_role
from weaklink.registry.component import added
from weaklink.specimens.guessing.column import LEAST_IN_LEVEL
from weaklink.specimens.keys import TableKeys
from weaklink.specimens.records import Records, check_ids, read_records
from weaklink.specimens.repeats import without_repeats
from weaklink.specimens.roles import Roles
from weaklink.specimens.selection import selected


def open_specimens(keys: TableKeys, source: Source, untested: bool = False) -> Sheet:
    results = () if untested else keys._results
    place = None if untested else keys.position or keys.zone
    named = (*results, place, keys.id, *_covariate_names(keys), *keys._other_columns)
    options = ReadOptions(
        sheet=keys.sheet,
        decimal=keys.decimal,
        encoding=keys.encoding,
        expect=tuple(dict.fromkeys(filter(None, named))),
        results=results,
        other_sheet=None if keys.defects else keys.defects_sheet,
        header_row=keys.header_row,
        last_row=keys.last_row,
        layout=added(keys, "layout"),
        all_rows_count=bool(results) and not (keys.where or keys.row_zone),
    )
    sheet = read_table(source, options)
    sorting = {x for key in (keys.batch, *_named_groups(keys)) if key for x in sheet.matches(key)}
    # Labels stand before the numbers, and remarks after them.
    leading = takewhile(lambda header: not sheet.is_numeric(header), sheet.unique_columns)
    sorting |= {header for header in leading if not named_role(header)}
    for header in sheet.unique_columns:
        sorts = header in sorting or named_role(header) in ("condition", "batch", "panel")
        if (sorts or _stands_where_numbers_begin(sheet, header)) and _heads_runs(sheet, header):
            sheet.fill_down(header)
    if sheet.group_column:
        sheet.take_unit_from_cells(sheet.group_column, ("stress_rate", "force_rate"))
    stated = {(added(keys, "units") or {}).get(name) for name in results}
    if results[1:] and stated != {None}:
        problem = "Give all the columns of results one unit in data.units, or use their headers."
        require(len(stated) == 1, problem, key="data.units")
        sheet.set_unit(sheet.results_column or "", str(stated.pop()))
    return _with_units(keys, sheet, untested)


def open_defects(keys: TableKeys, source: Source, untested: bool = False) -> Sheet:
    names = (keys._defect_position, keys._defect_id, *_covariate_names(keys))
    sheet = read_sheet(
        source,
        sheet=keys.defects_sheet,
        decimal=keys.decimal,
        encoding=keys.encoding,
        expect=[name for name in names if name],
        sheet_key="defects_sheet",
    )
    return _with_units(keys, sheet, untested)


def open_tables(
    keys: TableKeys, specimens: Source, defects: Source | None, untested: bool = False
) -> tuple[Sheet, Sheet | None]:
    """The specimens, and their defects if they have a list."""
    sheet, defect_sheet = open_specimens(keys, specimens, untested), None
    if defects is not None or keys.defects_sheet is not None:
        defect_sheet = open_defects(keys, specimens if defects is None else defects, untested)
    for name in () if untested else added(keys, "units") or ():
        if name not in keys._results and (defect_sheet is None or not defect_sheet.find(name)):
            sheet.header(name, "Correct data.units.")
    return sheet, defect_sheet


def _stands_where_numbers_begin(sheet: Sheet, header: str) -> bool:
    """Whether a column is filled just where another's ids begin again."""
    is_filled = ~sheet.is_empty(header)
    if not 1 < is_filled.sum() <= len(sheet) / LEAST_IN_LEVEL:
        return False
    # A number after the ids is rather the group's mean.
    start = sheet.unique_columns.index(header) if sheet.is_numeric(header) else 0
    others = (np.array(sheet.peek(each)) for each in sheet.unique_columns[start:])
    return any(len({*x[:3]}) == 3 and ((x == x[0]) == is_filled).all() for x in others)


def _heads_runs(sheet: Sheet, header: str) -> bool:
    """Whether each label heads a run of empty cells, as merged cells do once saved as CSV.

    Otherwise an empty cell may mean 'untreated'.
    """
    firsts = np.unique(sheet._lines, return_index=True)[1]
    starts = ~sheet.is_empty(header)[firsts]
    if starts.sum() < 2 or not starts[0] or starts.all():
        return False
    labels = np.array(sheet.peek(header), dtype=object)[firsts[starts]]
    runs = np.bincount(np.cumsum(starts)[sheet._lines] - 1)
    return bool(runs.min() >= LEAST_IN_LEVEL and (labels[1:] != labels[:-1]).all())


def _covariate_names(keys: TableKeys) -> list[str]:
    return [name for each in keys._wanted or () for name in (each, f"{each}_1")]


def _with_units(keys: TableKeys, sheet: Sheet, untested: bool) -> Sheet:
    for name, unit in (added(keys, "units") or {}).items():
        # The keys of a fit must not overrule the header of another file.
        if sheet.find(name) and not (untested and sheet.unit(name)):
            sheet.set_unit(name, unit)
    return sheet


def read_rows(keys: TableKeys, sheet: Sheet, roles: Roles) -> Records:
    notes: list[str] = []
    # In these tables, rows are alike as a matter of course.
    alike = roles.count or roles.row_zone or keys._holds_loads
    choice = added(keys, "repeats")
    series = [] if alike else _numbered_anew(keys, sheet, roles)
    if roles.strength and not alike and (keys.id is not None or choice != "refuse"):
        sheet = without_repeats(sheet, roles.strength, roles.id, choice, notes, series)
    sure = keys.row_zone is not None
    records = read_records(sheet, roles.id, roles.row_zone, sure, roles.count, series)
    records = selected(records, keys.where or {}, added(keys, "exclude") or {}, roles.strength)
    limits.check(sheet.name, len(records), limits.SPECIMENS, "specimens")
    if roles.id:
        check_ids(records, roles.id)
    records.used |= roles.headers
    records.notes += notes
    if roles.id is None:
        records.notes.append("Results name the specimens by row number, unless data.id is set.")
    return records


def _numbered_anew(keys: TableKeys, sheet: Sheet, roles: Roles) -> list[str]:
    """The columns of lots and groups, if each of those counts its specimens from the start."""
    ids = sheet.peek(roles.id) if roles.id else []
    # One id that stands twice is a slip, and is refused.
    if not ids or len(set(ids)) > len(ids) / 1.5:
        return []
    return list(filter(None, [roles.batch, *map(sheet.find, _named_groups(keys))]))


def _named_groups(keys: TableKeys) -> Sequence[str]:
    return (keys.group,) if isinstance(keys.group, str) and keys.group else keys.group or ()


def read_groups(keys: TableKeys, records: Records, roles: Roles) -> tuple[str, ...] | None:
    """A layout's own groups count too, unless they are lots or rates, or data.group is []."""
    named, own = _named_groups(keys), records.sheet.group_column
    if own and own not in (roles.batch, records.sheet.find(str(added(keys, "rate")))):
        records.sorting.add(own)
        named = (own, *named) if named or keys.group is None else ()
    return records.groups(named)
