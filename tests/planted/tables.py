"""The table of one series, with a row for each specimen, and its statistics."""

import math
from itertools import zip_longest
from typing import NamedTuple

from planted.lab import PER_MPA, Number
from planted.words import synonyms


class Column(NamedTuple):
    """`summed` says whether the lab works out statistics of it."""

    meaning: str
    name: str
    unit: str
    cells: list
    summed: bool = False


def beside(blocks, gap):
    """Blocks of rows side by side, with `gap` empty columns between them."""
    widths = [max(map(len, block)) + gap for block in blocks]
    return [
        [cell for row, width in zip(rows, widths, strict=True) for cell in padded(row, width)]
        for rows in zip_longest(*blocks, fillvalue=[])
    ]


def padded(row, width):
    return [*row, *[None] * (width - len(row))]


def result_cells(lab, series):
    def lost():
        return lab.word("lost") if lab.does("lost_is_marked", 0.5) else None

    return [lost() if each is None else Number(each, lab.decimals) for each in series.strengths]


def columns_of(lab, series):
    count, draw = len(series.ids), lab.random

    def measured(meaning, unit, values, decimals):
        pairs = zip(values, series.strengths, strict=True)
        cells = [None if result is None else Number(value, decimals) for value, result in pairs]
        summed = lab.does("statistics_of_every_column", 0.5)
        return Column(meaning, lab.word(meaning), unit, cells, summed)

    def around(level, scatter):
        return [level * draw.gauss(1, scatter) for _ in range(count)]

    columns = [Column("specimen", lab.word("specimen"), "", series.ids)] if lab.has_ids else []
    if lab.does("date_column", 0.1):
        columns.append(Column("date", lab.word("date"), "", [lab.day()] * count))
    if lab.result == "strength" and lab.does("dimensions", 0.35):
        widths, depths = ([round(x, 2) for x in around(size, 0.01)] for size in lab.field.section)
        columns += [measured("width", "mm", widths, 2), measured("depth", "mm", depths, 2)]
        if lab.does("load_beside_strength", 0.6):
            span, stresses = 18 * lab.field.section[1], (x or 0 for x in series.strengths)
            loads = [
                stress / PER_MPA[lab.unit] * width * depth**2 / (1.5 * span)
                for stress, width, depth in zip(stresses, widths, depths, strict=True)
            ]
            columns.append(measured("load", "N", [round(each, 1) for each in loads], 1))
    cells = result_cells(lab, series)
    columns.append(Column("result", lab.word(lab.result), lab.unit, cells, summed=True))
    for meaning, unit, level, decimals in (
        ("modulus", "GPa", 11 + lab.seed % 190, 1),
        ("strain", "%", 1.4, 2),
        ("density", "kg/m³", 450 + lab.seed % 7 * 300, 0),
    ):
        if lab.does(f"{meaning}_column", 0.12):
            values = [round(each, decimals) for each in around(level, 0.06)]
            columns.append(measured(meaning, unit, values, decimals))
    if lab.does("weibull_helpers", 0.15):
        columns += _weibull_helpers(lab, series)
    if lab.does("remarks", 0.2) or "retests" in lab.features:
        remarks = synonyms("remarks", lab.language)
        cells = [draw.choice(remarks) if draw.random() < 0.25 else None for _ in range(count)]
        cells[count - series.retests :] = [lab.word("retest")] * series.retests
        columns.append(Column("remark", lab.word("remark"), "", cells))
    return columns


def _weibull_helpers(lab, series):
    """The columns from which people draw a Weibull plot."""
    strengths, count = series.strengths, len(series.results)
    order = sorted((each, row) for row, each in enumerate(strengths) if each is not None)
    ranks = {row: rank for rank, (_, row) in enumerate(order, 1)}
    shift, more = ((0.5, 0), (0.3, 0.4), (0, 1))[lab.seed % 3]

    def column(name, formula, decimals):
        cells = [
            Number(formula(each, ranks[row]), decimals) if row in ranks else None
            for row, each in enumerate(strengths)
        ]
        return Column("helper", name, "", cells)

    def share(rank):
        return (rank - shift) / (count + more)

    helpers = [
        column(lab.word("rank"), lambda _, rank: rank, 0),
        column(lab.word("probability"), lambda _, rank: share(rank), 4),
        column(f"ln({lab.word(lab.result)})", lambda each, _: math.log(each), 4),
        column("ln(ln(1/(1-F)))", lambda _, rank: math.log(-math.log(1 - share(rank))), 4),
    ]
    return helpers if lab.does("logarithms", 0.7) else helpers[:2]


def header_rows(lab, columns):
    if not lab.does("units_row", 0.22):
        return [[lab.with_unit(each.name, each.unit) for each in columns]]
    form = lab.pick("units_row_form", {"{}": 2, "[{}]": 1, "({})": 1})
    return [[each.name for each in columns], [x.unit and form.format(x.unit) for x in columns]]


def specimen_rows(lab, series, columns):
    rows = [list(row) for row in zip(*(each.cells for each in columns), strict=True)]
    if series.retests and lab.does("retests_stand_apart", 0.5):
        rows.insert(len(rows) - series.retests, [])
    return rows


def statistics_rows(lab, columns, *, labelled=True):
    """A row for each statistic. Its label needs a free cell before the first number."""
    first = next(index for index, each in enumerate(columns) if each.summed)
    rows = []
    for name in lab.statistics if labelled else ("mean", "sd"):
        row = [_statistic_of(lab, name, each) if each.summed else None for each in columns]
        if labelled and first:
            row[first - 1 if lab.does("label_next_to_value", 0.3) else 0] = lab.word(name)
        elif labelled:
            row = [*row, lab.word(name)]
        rows.append(row)
    return rows


def _statistic_of(lab, name, column):
    numbers = [each for each in column.cells if isinstance(each, Number)]
    return lab.statistic(name, [each.value for each in numbers], numbers[0].decimals)


def with_statistics(lab, header, rows, columns, place):
    """The header, the specimens' rows and the statistics, which stand at `place`."""
    result = next(each for each in columns if each.meaning == "result")
    if place == "below":
        gap = [[]] * lab.does("gap_before_statistics", 0.6)
        return [*header, *rows, *gap, *statistics_rows(lab, columns)]
    if place == "bare":
        lab.clean = False
        return [*header, *rows, [], *statistics_rows(lab, columns, labelled=False)]
    if place == "one_cell":
        mean, sd = (_statistic_of(lab, name, result) for name in ("mean", "sd"))
        row = [(mean, " ± ", sd) if each is result else None for each in columns]
        label = f"{lab.word('mean')} ± {lab.word('sd')}"
        return [*header, *rows, [label, *row[1:]] if row[0] is None else [*row, label]]
    if place not in ("above", "side", "side_columns"):
        return [*header, *rows]
    pairs = [[lab.word(name), _statistic_of(lab, name, result)] for name in lab.statistics]
    if place == "above":
        return [*pairs, [], *header, *rows]
    table = [padded(row, len(columns)) for row in (*header, *rows)]
    if place == "side":
        return beside([table, [[]] * (lab.seed % 3) + pairs], gap=1)
    labels, values = map(list, zip(*pairs, strict=True))
    side = [labels] * bool(header) + [[]] * (len(header) - 1) + [values]
    return beside([table, side], gap=0)


def statistics_place(lab):
    places = {"no": 8, "below": 8, "bare": 2, "above": 1, "side": 2, "side_columns": 1.5}
    return lab.pick("statistics", places | {"one_cell": 0.7, "summary": 1.5})


def table_of(lab, series):
    columns = columns_of(lab, series)
    header, rows = header_rows(lab, columns), specimen_rows(lab, series, columns)
    if len(columns) > 2 and lab.does("columns_numbered", 0.04):
        header.append([Number(place + 1) for place in range(len(columns))])
    if lab.has_ids and lab.does("limit_in_table", 0.04):
        limit = Number(0.6 * lab.level, lab.decimals)
        others = (limit if each.meaning == "result" else None for each in columns[1:])
        header.append([lab.word("required"), *others])
        lab.clean = False
    return with_statistics(lab, header, rows, columns, statistics_place(lab))


def summary_rows(lab, groups):
    """A table of its own, with a row of statistics for each group."""
    rows = [[lab.word("summary")], [lab.word("group"), *map(lab.word, lab.statistics)]]
    for series in groups:
        values = (lab.statistic(name, series.results, lab.decimals) for name in lab.statistics)
        rows.append([series.name, *values])
    return rows
