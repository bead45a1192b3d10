"""Choosing the series that hold the specimens' results."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from string import digits

import numpy as np

from weaklink.reading.cells import filled
from weaklink.reading.labels import (
    has_unit,
    may_name_statistic,
    names_statistic,
    result_rank,
    shape,
)
from weaklink.reading.layout.curves import is_curve
from weaklink.reading.layout.headers import Heading
from weaklink.reading.layout.series import Scan, Series, counts_up
from weaklink.reading.layout.statistics import Array, are_statistics, is_copy, last_digits
from weaklink.reading.names import bare_name, count_expected, split_unit, squash, unit_in
from weaklink.reading.numbers import loose_values
from weaklink.reading.vocabulary import named_role

# The results of different groups lie within this factor of each other.
ALIKE = 5
# The evidence for a layout, by what is known of its results.
SETTINGS, BARE, HEADED, NAMED, ASKED_FOR = 0.05, 1.0, 2.0, 3.0, 3.5
GATHERED = "result"
_SETS_OF_ROWS = ("condition", "batch", "date")


@dataclass
class Results:
    """name, unit: of the column into which they are gathered, if they have no one name.

    replicates: whether the series are numbered specimens, with a row for each group.
    """

    series: list[Series]
    evidence: float
    name: str | None = None
    unit: str | None = None
    replicates: bool = False
    # Series of other groups that no key names yet. Their rows belong to the table too.
    peers: list[Series] = field(default_factory=list)


def find_results(scan: Scan) -> Results | None:
    """None if the sheet has no numbers, or only those of curves."""
    curves = [each for each in scan.series if _is_force_of_curve(each)]
    rest = [each for each in scan.series if not each.is_summary]
    if curves:
        # A curve's second part does not begin at zero, but has the same columns.
        later = {x for each in scan.series for x in each.table if each.name == curves[0].name}
        later = {each for each in later if each.body.start >= curves[0].body.start}
        later |= {x for each in curves for x in each.table}
        rest = [each for each in rest if each.rank and len(each.rows) > 2 and each not in later]
    if not (offered := rest if curves else rest or scan.series):
        return None
    found = _asked_for(scan.results, offered) or _likeliest(offered)
    if not rest and found.evidence < NAMED:
        found.evidence = SETTINGS
    strengths = [x for x in found.series if not (x.is_under_other_quantity or x.is_quoted)]
    found.series = _without_copies(strengths or found.series)
    return found


def _is_force_of_curve(series: Series) -> bool:
    is_likeliest = series.rank or not any(each.rank for each in series.table)
    return bool(is_likeliest) and series.may_be_results and is_curve(series)


def _asked_for(names: Sequence[str], series: list[Series]) -> Results | None:
    own = [each for each in series if each.is_called(names)]
    if names[1:]:
        own = own or [x for x in series if not x.header and str(x.place + 1) in names]
        return (
            Results(own, ASKED_FOR, GATHERED, replicates={*_replicates(own)} >= {*own})
            if own
            else None
        )
    # Beside 'Strength (MPa)', the same may stand in psi.
    exact = [each for each in own if each.name == names[0]] or own[:1]
    own = [x for x in own if all(x.head != y.head or x.name == y.name for y in exact)]
    own = [x for x in own if x.head != own[0].head or x is own[0] or x.is_like(own[0], 4 * ALIKE)]
    # In the corner, over the specimens' numbers, the name is that of the columns beside it.
    in_corner = all(x.counts_up and any(each.may_be_results for each in x.table) for x in own)
    if not in_corner:
        longer = [each for each in series if squash(names[0]) in squash(each.name)]
        return Results(_with_other_tables(own, longer), ASKED_FOR, peers=peers_of(own[0]))
    numbered = [each for each in series if not each.header and (str(each.place + 1),) == names]
    if numbered:
        return Results([max(numbered, key=lambda each: len(each.rows))], ASKED_FOR)
    spanned = (x for each in series for x in _over(each) if count_expected((x.text,), names))
    heading = next(spanned, None)
    return heading and _under(heading.text, series, ASKED_FOR)


def _likeliest(series: list[Series]) -> Results:
    most = max(len(each.rows) for each in series)

    def likelihood(each: Series) -> tuple[int, bool, bool, bool, int]:
        # A few numbers under a fitting name may be settings, or a summary of the real table.
        is_long = len(each.rows) > min(most / 4, 3)
        has_decimals = bool((each.values[:50] % 1).any())
        return (
            each.rank * is_long,
            is_long,
            each.may_be_results,
            has_decimals and len(each.rows) > most / 2,
            len(each.rows),
        )

    best = max(series, key=likelihood)
    if best.rank < 2 or len(best.rows) <= most / 4:
        titles = (x.text for each in series for x in _over(each) if has_unit(x.text))
        for text in dict.fromkeys(titles):
            if result_rank(text, unit_in(text)) and (found := _under(text, series, NAMED)):
                return found
    evidence = NAMED if best.rank else HEADED if best.header else BARE
    peers = peers_of(best)
    if replicates := _replicates(sorted([best, *peers], key=lambda each: each.place)):
        return Results(replicates, evidence, GATHERED, replicates=True)
    own = [x for x in series if x.header and bare_name(x.name) == bare_name(best.name)] or [best]
    own = [x for x in own if x.unit == best.unit or x.head != best.head]
    chosen = _with_other_tables(own, series)
    name = _common_name(chosen) if len(chosen) > len(own) else None
    return Results(chosen, evidence, name, peers=peers)


def _over(series: Series) -> list[Heading]:
    """The texts that may name it with others: those above it, and a corner over the ids."""
    if not (header := series.header):
        return []
    ids = {x.place for x in series.table if x.counts_up}
    ids |= {at for at, x in enumerate(series.scan.columns[:3]) if not x[header.end :].strip()}
    corners = (header.own(place) for place in range(min(series.place, 3)) if place in ids)
    return [*header.over(series.place), *filter(None, corners), *header.title]


def _under(text: str, series: list[Series], evidence: float) -> Results | None:
    """A column for each group, or for the only one, under one name."""
    members = [
        each
        for each in series
        if each.may_be_results and any(bare_name(x.text) == bare_name(text) for x in _over(each))
        if not is_row_statistic(each)
    ]
    if any(each.rank > 1 for each in members) and len({each.rank for each in members}) > 1:
        return None
    if len(members) == 1 and not members[0].rank and has_unit(text):
        return Results(members, evidence, text, unit_in(text))
    if members:
        middle = sorted(members, key=lambda each: each.size)[len(members) // 2]
        members = [each for each in members if each.is_like(middle, ALIKE)]
        # The name may be centred over its columns.
        first = members[0]
        left = (x for x in peers_of(first, 2) if x.place < first.place and x not in members)
        members[:0] = [x for x in left if not any(has_unit(y.text) for y in _over(x))]
    if len(members) < 2:
        return None
    replicates, head = _replicates(members), max(members, key=lambda each: len(each.rows)).head
    # Settings further down may stand under the same title.
    members = [each for each in members if each.head == head or len(each.rows) > 2]
    return Results(replicates or members, evidence, text, unit_in(text), bool(replicates))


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
    # Single letters such as M and X also name groups.
    is_count = series.name == "N" and {*series.values[:50]} <= {*range(len(series.table))}
    is_symbol = len(series.name) > 1 or series.name in "ns" or is_count
    return is_symbol and (len(before) > 1 or any(names_statistic(x.name) for x in left[-1:]))


def _replicates(members: list[Series]) -> list[Series]:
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
    words = (place for place, kind in enumerate(kinds) if kind == "t")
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


def _with_other_tables(chosen: list[Series], series: list[Series]) -> list[Series]:
    """Another table's results may go by another name, as 'Wet strength' does below 'Dry'."""
    first, heads = chosen[0], {each.head for each in chosen}
    for each in sorted(series, key=lambda each: (-each.rank, each.place != first.place)):
        is_named = each.rank > 0 if first.rank else each.place == first.place and each.header
        is_new = each.head not in heads and len(each.rows) > 2
        if is_named and is_new and first.header and first.is_like(each, ALIKE):
            chosen, heads = [*chosen, each], heads | {each.head}
    return sorted(chosen, key=lambda each: (each.body.start, each.place))


def _common_name(series: list[Series]) -> str:
    words = [split_unit(each.name)[0].split() for each in series]
    common = [x for x in words[0] if all(squash(x) in map(squash, each) for each in words)]
    name = " ".join(common)
    return name if result_rank(name, series[0].unit) > 1 else GATHERED


def _without_copies(series: list[Series]) -> list[Series]:
    """Less the later tables that only give the others' results again, or summarise them."""
    kept = list(series)
    for each in series[:0:-1]:
        others, kinds = [x for x in kept if x != each], each.scan.kinds[each.head or 0]
        stands_apart = each.head is not None and " " in kinds[: each.place].strip()
        if (each.head != others[0].head or stands_apart) and _is_made_from(each, others):
            kept = others
    return kept


def _is_made_from(series: Series, others: list[Series]) -> bool:
    values, theirs = series.values, [each.values for each in others]
    if len(values) > 3 and any(is_copy(values, x) for x in (*theirs, np.concatenate(theirs))):
        return True
    # Among so many statistics, a column of results may match by chance, unless its name agrees.
    if len(values) > max(map(len, theirs)) / 2 and not may_name_statistic(series.name):
        return False
    cells = [series.scan.grid.rows[index][series.place] for index in series.rows]
    return are_statistics(np.abs(values), last_digits(cells), [*chain(*map(_pools, others))])


def _pools(series: Series) -> Iterator[Array]:
    """Its numbers: all of them, and those of each label in the columns of words."""
    scan, values = series.scan, np.abs(series.values)
    yield values
    for place in range(min(scan.grid.width, 30)):
        labels = np.array([scan.text(index, place) for index in series.rows])
        if 1 < len(set(labels)) <= min(len(labels) / 3, 40):
            yield from (values[labels == label] for label in set(filled(labels)))
