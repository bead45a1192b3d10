"""Choosing the series that hold the specimens' results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from weaklink.reading.cells import filled
from weaklink.reading.labels import (
    NAMES_A_STRESS,
    has_unit,
    may_name_statistic,
    result_rank,
)
from weaklink.reading.layout.curves import is_curve
from weaklink.reading.layout.peers import ALIKE, headings, peers_of, under
from weaklink.reading.layout.replicates import replicates_among, unnamed_replicates
from weaklink.reading.layout.series import Scan, Series
from weaklink.reading.layout.statistics import Array, are_statistics, is_copy, last_digits
from weaklink.reading.names import (
    bare_name,
    count_expected,
    is_unit_note,
    split_unit,
    squash,
    unit_in,
)
from weaklink.reading.vocabulary import says_more

# The evidence for a layout, by what is known of its results.
SETTINGS, BARE, HEADED, NAMED, ASKED_FOR = 0.05, 1.0, 2.0, 3.0, 3.5
GATHERED = "result"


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
    if found.evidence >= NAMED and all(rows := list(map(unnamed_replicates, found.series))):
        name, unit = found.name or rows[0][0].name, found.unit or rows[0][0].unit
        found = Results([*chain(*rows)], found.evidence, name, unit, replicates=True)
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
            Results(own, ASKED_FOR, GATHERED, replicates={*replicates_among(own)} >= {*own})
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
    spanned = (x for each in series for x in headings(each) if count_expected((x.text,), names))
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
    is_among_groups = any(each.may_be_results and each.rank < 2 for each in best.table)
    may_be_group = is_among_groups and says_more(best.name) and not best.has_own_unit
    titles = (x.text for each in series for x in headings(each) if has_unit(x.text))
    ranks = {text: rank for text in titles if (rank := result_rank(text, unit_in(text)))}
    if not (best.rank < 2 or len(best.rows) <= most / 4 or may_be_group):
        # Strengths go before the loads that they were worked out from.
        over = {each.text for each in headings(best)}
        ranks = {
            x: y for x, y in ranks.items() if y >= NAMES_A_STRESS > best.rank and x not in over
        }
    for text in sorted(ranks, key=lambda each: ranks[each] < NAMES_A_STRESS):
        if found := _under(text, series, NAMED):
            return found
    evidence = NAMED if best.rank else HEADED if best.header else BARE
    peers = peers_of(best)
    if replicates := replicates_among(sorted([best, *peers], key=lambda each: each.place)):
        return Results(replicates, evidence, GATHERED, replicates=True)
    own = [x for x in series if x.header and bare_name(x.name) == bare_name(best.name)] or [best]
    alike = (split_unit(best.name)[1], best.unit)
    own = [x for x in own if x.head != best.head or (split_unit(x.name)[1], x.unit) == alike]
    chosen = _with_other_tables(own, series)
    name = _common_name(chosen) if len(chosen) > len(own) else None
    return Results(chosen, evidence, name, peers=peers)


def _under(text: str, series: list[Series], evidence: float) -> Results | None:
    if not (members := under(text, series)):
        return None
    replicates = replicates_among(members) if members[1:] else []
    head = max(members, key=lambda each: len(each.rows)).head
    # Settings further down may stand under the same title.
    members = [each for each in members if each.head == head or len(each.rows) > 2]
    name = GATHERED if is_unit_note(text) else text
    return Results(replicates or members, evidence, name, unit_in(text), bool(replicates))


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
    """Less the tables that only give the others' results again, or summarise them."""
    kept = [each for each in series if not _pools_all(each, series)]
    # A summary may also stand on top.
    for each in [*kept[:0:-1], *kept[:1]]:
        others, kinds = [x for x in kept if x != each], each.scan.kinds[each.head or 0]
        stands_apart = each.head is not None and " " in kinds[: each.place].strip()
        if others and (each.head != others[0].head or stands_apart) and _is_made_from(each, others):
            kept = others
    return kept


def _pools_all(series: Series, together: list[Series]) -> bool:
    others = [each.values for each in together if each != series]
    is_as_long = len(others) > 1 and len(series.rows) == sum(map(len, others))
    return is_as_long and is_copy(series.values, np.concatenate(others))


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
