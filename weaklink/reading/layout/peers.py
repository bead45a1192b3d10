"""Which series stand beside each other as the results of several groups."""

import re

import numpy as np

from weaklink.reading.cells import as_text, cell_at
from weaklink.reading.labels import (
    gives_level,
    has_unit,
    may_name_statistic,
    names_statistic,
    only_mentions_statistic,
    result_rank,
)
from weaklink.reading.layout.headers import Heading
from weaklink.reading.layout.series import Series
from weaklink.reading.layout.statistics import are_statistics, last_digits, scatter_alike
from weaklink.reading.names import bare_name, unit_in
from weaklink.reading.numbers import kind_of, loose_values, size_ratio
from weaklink.reading.vocabulary import DIMENSIONS, is_symbol, named_role, says_more

# The results of different groups lie within this factor of each other.
ALIKE = 5


def headings(series: Series) -> list[Heading]:
    """The texts that may name it with others: those above it, and a corner over the labels."""
    if not (header := series.header):
        return []
    ids = {x.place for x in series.table if x.counts_up}
    ids |= {at for at, x in enumerate(series.scan.columns[:3]) if not x[header.end :].strip()}
    first = series.scan.grid.rows[min(each.rows[0] for each in series.table)][: series.place]
    # A cell such as '25.1 (AF)' is a result with a remark.
    words = (at for at, cell in enumerate(first[:3]) if kind_of(cell) == "t")
    ids |= {at for at in words if not re.match(r"[\d.,]+ ?[(*]|\d+[.,]\d", as_text(first[at]))}
    corners = (header.own(place) for place in range(min(series.place, 3)) if place in ids)
    found = [*header.over(series.place), *filter(None, corners), *header.title]
    # What follows the unit, as in 'Strength (MPa) after 7 days', tells one table from the next.
    cut = (x._replace(text=re.sub(r"(?<=[)\]])\W.*", "", x.text)) for x in found)
    return [
        *(x for x in cut if result_rank(x.text, unit_in(x.text)) > 1 and has_unit(x.text)),
        *found,
    ]


def under(text: str, series: list[Series]) -> list[Series]:
    """A column for each group, or for the only one, under one name."""
    offered = [each for each in series if each.is_varied and not is_row_statistic(each)]
    below = [x for x in offered if any(bare_name(y.text) == bare_name(text) for y in headings(x))]
    plain = [each for each in below if each.may_be_results and each.rank < 2]
    mentions = [x for x in below if x not in plain and _only_mentions(x, unit_in(text))]
    groups = [each for each in plain if not _names_measure(each.name)]
    # Under a name of results, some columns must hold them.
    company = groups or (mentions if all(x in mentions or x.counts_up for x in below) else [])
    in_passing = [each for each in mentions if _is_like_groups(each, company)]
    # Among several groups, the numbers say more than a name does.
    odd = (x for x in below if x not in plain and x.unit in (None, unit_in(text)))
    in_passing += [x for x in odd if x not in in_passing and _scatters_like(x, groups)]
    members = [each for each in below if each.may_be_results and each not in in_passing]
    if any(each.rank > 1 for each in members) and len({each.rank for each in members}) > 1:
        return []
    # Symbols such as b and h, beside fm, are those of one specimen's sizes.
    rest = [
        x for x in members if x.is_lettered or not (_names_measure(x.name) and x.name.islower())
    ]
    members = rest if [named_role(x.name) for x in rest] in (["strength"], ["load"]) else members
    if len(members) == 1 and not in_passing and members[0].rank < 2 and has_unit(text):
        return [each for each in members if not (each.rank and each.has_own_unit)]
    chosen = [*(_of_one_kind(members, offered) if members else ()), *in_passing]
    members = [each for each in offered if each in chosen]
    return members if members[1:] else []


def _only_mentions(series: Series, unit: str | None) -> bool:
    """Whether its name may be a group's, as 'High density' and 'Thickness 1.5 mm' may."""
    name = series.name
    is_mention = says_more(name) or gives_level(name) or (is_symbol(name) and not series.rank)
    return is_mention and series.unit in (None, unit) and not names_statistic(name)


def _is_like_groups(series: Series, groups: list[Series]) -> bool:
    others = (x for x in groups if x is not series and x.head == series.head)
    # 'Flexural strength' has another word too, so it needs more company.
    needed = 2 if named_role(series.name) in ("strength", "stress") else 1
    return sum(size_ratio(series.size, each.size) < 2 for each in others) >= needed


def _scatters_like(series: Series, groups: list[Series]) -> bool:
    beside = [each for each in groups if each.head == series.head]
    is_alike = sum(scatter_alike(series.values, each.values) for each in beside) > 1
    return is_alike and _is_one_more_of(series, beside)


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
    is_word = names_statistic(series.name) and not only_mentions_statistic(series.name)
    if not (is_word or follows_statistic) and _is_one_more_of(series, before):
        return False
    is_count = series.name == "N" and {*series.values[:50]} <= {*range(len(series.table))}
    is_symbol = len(series.name) > 1 or series.name in "ns" or is_count
    return is_symbol and (len(before) > 1 or follows_statistic)


def _is_one_more_of(series: Series, before: list[Series]) -> bool:
    """Whether its numbers are of their size, and not their statistics."""
    before = [each for each in before if each.is_like(before[0], ALIKE)]
    if not any(size_ratio(series.size, each.size) < 2 for each in before):
        return False
    rows = [series.scan.grid.rows[index] for index in series.rows[:5]]
    pools = [loose_values(cell_at(row, each.place) for each in before) for row in rows]
    return not are_statistics(
        series.values[:5], last_digits([x[series.place] for x in rows]), pools
    )
