"""Which series stand beside each other as the results of several groups, or as replicates."""

import re
from collections import Counter
from string import digits

import numpy as np

from weaklink.reading.cells import cell_at
from weaklink.reading.labels import (
    has_unit,
    may_name_statistic,
    names_statistic,
    shape,
)
from weaklink.reading.layout.headers import Heading
from weaklink.reading.layout.series import Series, counts_up
from weaklink.reading.layout.statistics import are_statistics, last_digits
from weaklink.reading.names import bare_name, split_unit, unit_in
from weaklink.reading.numbers import loose_values, size_ratio
from weaklink.reading.vocabulary import DIMENSIONS, is_symbol, named_role, says_more

# The results of different groups lie within this factor of each other.
ALIKE = 5
_SETS_OF_ROWS = ("condition", "batch", "date")


def headings(series: Series) -> list[Heading]:
    """The texts that may name it with others: those above it, and a corner over the ids."""
    if not (header := series.header):
        return []
    ids = {x.place for x in series.table if x.counts_up}
    ids |= {at for at, x in enumerate(series.scan.columns[:3]) if not x[header.end :].strip()}
    corners = (header.own(place) for place in range(min(series.place, 3)) if place in ids)
    return [*header.over(series.place), *filter(None, corners), *header.title]


def under(text: str, series: list[Series]) -> list[Series]:
    """A column for each group, or for the only one, under one name."""
    offered = [each for each in series if each.is_varied and not is_row_statistic(each)]
    below = [x for x in offered if any(bare_name(y.text) == bare_name(text) for y in headings(x))]
    plain = [each for each in below if each.may_be_results and each.rank < 2]
    in_passing = [each for each in below if _names_a_group_too(each, plain, unit_in(text))]
    members = [each for each in below if each.may_be_results and each not in in_passing]
    if any(each.rank > 1 for each in members) and len({each.rank for each in members}) > 1:
        return []
    # Symbols such as b and h, beside fm, are those of one specimen's sizes.
    rest = [x for x in members if not (_names_measure(x.name) and x.name.islower())]
    members = rest if [named_role(x.name) for x in rest] in (["strength"], ["load"]) else members
    if len(members + in_passing) == 1 and not members[0].rank and has_unit(text):
        return members
    chosen = [*_of_one_kind(members, offered), *in_passing] if members else []
    members = [each for each in offered if each in chosen]
    return members if members[1:] else []


def _names_a_group_too(series: Series, plain: list[Series], unit: str | None) -> bool:
    """Whether it only mentions a quantity, as 'High density' does, and is like other groups."""
    name = series.name
    groups = [x for x in plain if x.head == series.head and not _names_measure(x.name)]
    is_mention = says_more(name) or (is_symbol(name) and not series.rank)
    if series in plain or series.unit not in (None, unit) or names_statistic(name):
        return False
    # 'Flexural strength' has another word too, so it needs more company.
    needed = 2 if named_role(name) in ("strength", "stress") else 1
    return is_mention and sum(size_ratio(series.size, x.size) < 2 for x in groups) >= needed


def _of_one_kind(below: list[Series], offered: list[Series]) -> list[Series]:
    """Those under a name that hold its quantity, and their like which it does not reach."""
    middle = sorted(below, key=lambda each: each.size)[len(below) // 2]
    alike = [each for each in below if each.is_like(middle, ALIKE)]
    # The name may be centred over its columns, or stand only over the first of several tables.
    left = [each for each in peers_of(alike[0], 2) if each.place < alike[0].place]
    names = {each.name for each in alike} - {""} if alike[1:] else set()
    lower = [x for x in offered if x.name in names and x.is_like(middle, ALIKE)]
    untitled = [x for x in left if not any(has_unit(y.text) for y in headings(x))]
    untitled += [x for x in lower if not any(_names_measure(y.text) for y in headings(x))]
    # One material may be many times as strong as the others.
    beside = [x for x in below if alike[1:] and (x.head, x.unit) == (middle.head, middle.unit)]
    beside = [x for x in beside if x.name and not named_role(x.name)]
    return [*alike, *untitled, *(x for x in beside if not _may_be_worked_out(x, alike))]


def _names_measure(text: str) -> bool:
    return has_unit(text) or named_role(text) in ("property", "measurement", *DIMENSIONS)


def _may_be_worked_out(series: Series, groups: list[Series]) -> bool:
    """Whether it follows the groups, and may hold their logarithms, ratios or differences."""
    own = [each for each in groups if each.head == series.head]
    if series.place < max(each.place for each in own):
        return False
    if not (series.values > 0).all() or series.values.std() > 0.4 * series.size:
        return True
    count = min(len(each.rows) for each in (series, *own))
    logs = np.log(np.abs([each.values[:count] for each in (series, *own)]).T + 1e-300)
    logs = np.nan_to_num(logs - logs.mean(0))
    missed = logs[:, 0] - logs[:, 1:] @ np.linalg.lstsq(logs[:, 1:], logs[:, 0])[0]
    return bool(missed.std() < 0.15 * logs[:, 0].std())


def peers_of(series: Series, factor: float = ALIKE) -> list[Series]:
    """The other columns of its table that may be the results of other groups."""
    others = (x for x in series.table if x != series)
    return [
        each
        for each in others
        if series.is_like(each, factor) and (each.rank > 1) == (series.rank > 1)
        if not (each.is_called(series.scan.expected) or is_row_statistic(each))
    ]


def is_row_statistic(series: Series) -> bool:
    """Whether a column is named like the mean or the scatter of those to its left."""
    if not may_name_statistic(series.name) or series.counts_up:
        return False
    left = [each for each in series.table if each.place < series.place]
    before = [each for each in left if each.may_be_results]
    if len(series.rows) == 1 and any(each.rows[1:] for each in before):
        return True
    # Letters such as M, X and SE also name groups.
    follows_statistic = any(names_statistic(each.name) for each in left)
    if not (names_statistic(series.name) or follows_statistic) and _is_one_more_of(series, before):
        return False
    is_count = series.name == "N" and {*series.values[:50]} <= {*range(len(series.table))}
    is_symbol = len(series.name) > 1 or series.name in "ns" or is_count
    return is_symbol and (len(before) > 1 or follows_statistic)


def _is_one_more_of(series: Series, before: list[Series]) -> bool:
    """Whether its numbers are of their size, and not their statistics."""
    before = [each for each in before if each.is_like(before[0], ALIKE)]
    if not any(series.is_like(each, 2) for each in before):
        return False
    rows = [series.scan.grid.rows[index][: series.place + 1] for index in series.rows[:5]]
    pools = [loose_values(cell_at(row, each.place) for each in before) for row in rows]
    return not are_statistics(series.values[:5], last_digits([row[-1] for row in rows]), pools)


def replicates_among(members: list[Series]) -> list[Series]:
    """Those that are numbered specimens, if another column names each row's group.

    Columns after them hold statistics, and so do tables below that are not numbered.
    """
    first, heads = members[0], {each.head for each in members}
    names = {x: split_unit(x.name)[0] for x in first.scan.series if x.head in heads}
    stem = names[first].rstrip(digits)
    numbered = [each for each in names if names[each].rstrip(digits) == stem]
    numbered.sort(key=lambda each: (each.head or 0, each.place))
    turns = loose_values(names[x].removeprefix(stem) for x in numbered if x.head == first.head)
    place = group_place(first)
    if len(turns) < 3 or not counts_up(turns) or place is None or not first.header:
        return []
    labels = [first.scan.text(index, place) for index in first.rows[:50]]
    are_ids = Counter(map(shape, labels)).most_common(1)[0][0].endswith("0")
    are_sets = named_role(first.header.name(place)) in _SETS_OF_ROWS
    rows_are_groups = are_sets or not are_ids or len(labels) < len(turns)
    columns_are_groups = named_role(stem) in ("condition", "batch", "panel")
    return numbered if rows_are_groups and not columns_are_groups else []


def group_place(series: Series) -> int | None:
    """The first column of words to its left, or else one to its right that labels the rows."""
    kinds = series.scan.kinds[series.rows[0]]
    if "t" in kinds[: series.place]:
        return kinds.index("t")
    end = series.header.places[1] if series.header else None
    words = (place for place, kind in enumerate(kinds[:end]) if kind == "t")
    return next((place for place in words if _labels_rows(series, place)), None)


def _labels_rows(series: Series, place: int) -> bool:
    """Whether a column names each row of the series. Remarks also stand to the right."""
    scan, rows = series.scan, series.rows[:50]
    if any(scan.kinds[index][place] != "t" for index in rows):
        return False
    role = named_role(series.header.name(place)) if series.header else None
    distinct = len({scan.text(index, place) for index in rows})
    # 'M1' may name a group, so the words beside it must differ in every row.
    is_replicate = re.match(r"(?i)rep|\d", series.name) or named_role(series.name) == "id"
    tells_apart = distinct > 1 if is_replicate else distinct == len(rows)
    return role in _SETS_OF_ROWS or (role in (None, "id", "panel") and tells_apart)
