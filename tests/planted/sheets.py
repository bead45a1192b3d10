"""Whole sheets: the ways in which people arrange their groups, and what they write around them.

Every sheet must be one that a careful person could read with certainty.
"""

from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from planted.lab import Lab, Number
from planted.saving import save
from planted.tables import (
    Column,
    beside,
    columns_of,
    header_rows,
    result_cells,
    specimen_rows,
    statistics_place,
    statistics_rows,
    summary_rows,
    table_of,
    with_statistics,
)


@dataclass(frozen=True)
class Planted:
    """A file or folder, and the results of each of its groups, in `unit`.

    clean: whether a reader can account for every number without a guess.
    tolerance: the relative error to which the results can be known.
    """

    path: Path
    groups: list[list[float]]
    unit: str | None
    features: tuple[str, ...]
    clean: bool
    tolerance: float = 1e-9


def plant_sheet(seed, folder):
    lab = Lab(seed)
    kind = lab.pick("file", {"csv": 5, "txt": 1.5, "xlsx": 3.5})
    weights = {"single": 6, "group_column": 4, "sections": 4, "side_by_side": 3, "columns": 4}
    weights |= {"rows": 1.5, "bare_list": 0.5, "sheets": 3 * (kind == "xlsx")}
    arrangement = lab.pick("arrangement", weights)
    count = 1 if arrangement in ("single", "bare_list") else lab.random.choice((2, 2, 3, 3, 4, 5))
    if arrangement == "rows":
        groups = lab.series(count, sizes=(5, 6, 8, 10), listed=False)
    else:
        groups = lab.series(count, listed=arrangement not in ("columns", "bare_list"))
    if arrangement == "sheets":
        sheets = {each.name: _framed(lab, table_of(lab, each)) for each in groups}
        if statistics_place(lab) == "summary":
            sheets[lab.word("summary")] = summary_rows(lab, groups)
    elif arrangement == "bare_list":
        sheets = {lab.word("results"): [[Number(x, lab.decimals)] for x in groups[0].results]}
    else:
        rows = ARRANGEMENTS[arrangement](lab, groups)
        if statistics_place(lab) == "summary":
            rows += [[], *summary_rows(lab, groups)]
        sheets = {lab.word("results"): _framed(lab, rows)}
    if kind == "xlsx" and lab.does("sheet_of_notes", 0.15):
        sheets[lab.word("notes")] = [[lab.word("title")], *_settings(lab)]
    path = Path(folder) / f"sheet_{seed}.{kind}"
    save(lab, sheets, path)
    unit = None if arrangement == "bare_list" else lab.unit
    features = tuple(sorted(lab.features))
    return Planted(path, [each.results for each in groups], unit, features, lab.clean)


def _single(lab, groups):
    return table_of(lab, groups[0])


def _group_column(lab, groups):
    """One table, in which a column names each specimen's group."""
    place, rows, tables = statistics_place(lab), [], []
    once = lab.does("group_named_once", 0.3)
    for series in groups:
        names = [None if once and row else series.name for row in range(len(series.ids))]
        columns = columns_of(lab, series)
        second = lab.has_ids and lab.does("group_after_id", 0.4)
        columns.insert(second, Column("group", lab.word("group"), "", names))
        header = header_rows(lab, columns)
        tables.append((specimen_rows(lab, series, columns), columns))
    if place == "no" and not once and lab.does("groups_interleaved", 0.25):
        turns = zip_longest(*(own for own, _ in tables))
        return [*header, *(row for turn in turns for row in turn if row)]
    for number, (own, columns) in enumerate(tables):
        # Statistics above the first row would part the table from its header.
        own_place = "below" if place == "above" else place
        rows += with_statistics(lab, [] if number else header, own, columns, own_place)
        rows += [[]] * (place == "bare" or lab.does("gap_between_groups", 0.35))
    return rows


def _sections(lab, groups):
    """A table for each group, one under another, each under its name."""
    rows, place = [], statistics_place(lab)
    one_header = place in ("no", "below", "bare", "summary") and lab.does("header_once", 0.3)
    for number, series in enumerate(groups):
        title = _title_of(lab, series)
        if one_header:
            columns = columns_of(lab, series)
            own = with_statistics(lab, [], specimen_rows(lab, series, columns), columns, place)
            rows += [*([] if number else header_rows(lab, columns)), title, *own]
        else:
            rows += [title, *[[]] * lab.does("gap_under_name", 0.15), *table_of(lab, series)]
        rows += [[]] * int(lab.pick("rows_between", {"1": 6, "2": 2, "0": place != "bare"}))
    return rows


def _title_of(lab, series):
    form = lab.pick("section_name", {"alone": 6, "after_colon": 2, "in_next_cell": 1})
    if form == "alone" or series.name.startswith(lab.word("group")):
        return [series.name]
    label = f"{lab.word('group')}:"
    return [f"{label} {series.name}"] if form == "after_colon" else [label, series.name]


def _side_by_side(lab, groups):
    blocks = [[[series.name], *table_of(lab, series)] for series in groups]
    return beside(blocks, gap=int(lab.pick("columns_between", {"1": 6, "0": 2, "2": 1})))


def _columns(lab, groups):
    """A column of results for each group."""
    length = max(len(series.ids) for series in groups)
    columns = [Column("result", x.name, lab.unit, result_cells(lab, x), True) for x in groups]
    if lab.has_ids:
        numbers = [Number(row + 1) for row in range(length)]
        columns.insert(0, Column("specimen", lab.word("specimen"), "", numbers))
    quantity = lab.with_unit(lab.word(lab.result), lab.unit)
    named = lab.pick("quantity_named", {"in_title": 3, "over_the_columns": 2, "in_each_header": 2})
    if named == "in_each_header":
        full = [
            x._replace(name=f"{lab.word(lab.result)} {x.name}") if x.summed else x for x in columns
        ]
        header = header_rows(lab, full)
    else:
        above = [[quantity], []] if named == "in_title" else [[*[None] * lab.has_ids, quantity]]
        header = [*above, [each.name for each in columns]]
    rows = [list(row) for row in zip_longest(*(each.cells for each in columns))]
    place = statistics_place(lab)
    if place in ("no", "summary"):
        return [*header, *rows]
    if place == "bare":
        lab.clean = False
        return [*header, *rows, [], *statistics_rows(lab, columns, labelled=False)]
    if place == "side":
        return beside([[*header, *rows], summary_rows(lab, groups)], gap=1)
    if place == "above" and lab.has_ids:
        return [*header, *statistics_rows(lab, columns), [], *rows]
    gap = [[]] * lab.does("gap_before_statistics", 0.6)
    return [*header, *rows, *gap, *statistics_rows(lab, columns)]


def _rows(lab, groups):
    """A row of results for each group."""
    length = max(len(series.ids) for series in groups)
    stem = lab.pick("replicates", {"numbers": 1, "named": 2})
    numbers = range(1, length + 1)
    names = [Number(x) if stem == "numbers" else f"{lab.word('specimen')} {x}" for x in numbers]
    statistics = [] if statistics_place(lab) in ("no", "summary") else lab.statistics
    rows = [[lab.with_unit(lab.word(lab.result), lab.unit)]]
    rows.append([lab.word("group"), *names, *map(lab.word, statistics)])
    for series in groups:
        cells = [*result_cells(lab, series), *[None] * (length - len(series.ids))]
        values = (lab.statistic(name, series.results, lab.decimals) for name in statistics)
        rows.append([series.name, *cells, *values])
    return rows


ARRANGEMENTS = {
    "single": _single,
    "group_column": _group_column,
    "sections": _sections,
    "side_by_side": _side_by_side,
    "columns": _columns,
    "rows": _rows,
}


def _settings(lab):
    settings = [
        ("date", lab.day(), ""),
        ("operator", "lab 2", ""),
        ("order", f"A-{4000 + lab.seed % 999}", ""),
        ("speed", Number(0.5 * (1 + lab.seed % 4), 1), "mm/min"),
        ("cell", Number((5, 10, 50, 100)[lab.seed % 4]), "kN"),
        ("temperature", Number(23), "°C"),
        ("humidity", Number(50), "%"),
    ]
    kept = [each for place, each in enumerate(settings) if (lab.seed + place) % 3]
    if lab.does("required_value", 0.15):
        lab.clean = False
        kept.append(("required", Number(0.7 * lab.level, max(0, lab.decimals - 1)), lab.unit))
    form = lab.pick(
        "settings_form", {"three_cells": 3, "unit_in_name": 2, "one_cell": 2, "across": 1}
    )
    if form == "three_cells":
        return [[f"{lab.word(name)}:", value, unit] for name, value, unit in kept]
    if form == "one_cell":
        return [[(f"{lab.word(name)}: ", value, f" {unit}".rstrip())] for name, value, unit in kept]
    pairs = [[lab.with_unit(lab.word(name), unit), value] for name, value, unit in kept]
    return pairs if form == "unit_in_name" else [list(row) for row in zip(*pairs, strict=True)]


def _framed(lab, rows):
    """The rows, with the title, settings, footnote and margins that this lab adds."""
    above = []
    if lab.does("title", 0.45):
        above += [[lab.word("title")], *[[]] * lab.does("gap_under_title", 0.7)]
    settings = lab.pick("settings", {"no": 12, "above": 5, "below": 1, "side": 1})
    if settings == "above":
        above += [*_settings(lab), []]
    elif settings == "below":
        rows = [*rows, [], *_settings(lab)]
    elif settings == "side":
        rows = beside([rows, _settings(lab)], gap=2)
    if lab.does("footnote", 0.15):
        rows = [*rows, [], [lab.word("footnote")]]
    rows = [*above, *rows]
    return [[], *([None, *row] for row in rows)] if lab.does("margins", 0.15) else rows
