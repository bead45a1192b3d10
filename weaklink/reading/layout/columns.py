"""Which of a table's other columns go with each series of results."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from weaklink.reading.addresses import letters_of
from weaklink.reading.labels import may_name_statistic, names_statistic, only_mentions_statistic
from weaklink.reading.layout.peers import is_row_statistic, peers_of
from weaklink.reading.layout.series import Series
from weaklink.reading.names import bare_name, count_expected, free_name, squash
from weaklink.reading.vocabulary import named_role

# A column with one of these roles may be all but empty, and still belong to the table.
_SPARSE = ("censored", "broke", "left_censored", "status", "note", "origin", "valid")


@dataclass
class Companions:
    """Headers by their places, as in a `Block`. `own` has the series itself."""

    own: dict[int, str] = field(default_factory=dict)
    shared: dict[int, str] = field(default_factory=dict)


def companions(members: list[Series]) -> dict[Series, Companions]:
    """`members` are the results of one table, or of tables side by side, from the left."""
    names = _table_names(members)
    found = {each: Companions({each.place: names.pop(each.place, each.name)}) for each in members}
    if not members[1:]:
        found[members[0]].own |= names
        return found
    counts = Counter(map(squash, names.values()))
    # No key can name a repeated column. If it may hold results, the account must speak of it.
    first = members[0]
    peers = [x for x in peers_of(first, 2) if first.rank < 2 and x.unit == first.unit]
    for each in first.table:
        if is_row_statistic(each) or (each in peers and counts[squash(each.name)] > 1):
            names.pop(each.place, None)
    for place, name in names.items():
        owner, name = _owner(place, name, members, names, counts[squash(name)] > 1)
        for each in members:
            if owner in (None, each):
                (found[each].own if owner else found[each].shared)[place] = name
    return found


def _owner(
    place: int, name: str, members: list[Series], names: dict[int, str], is_repeated: bool
) -> tuple[Series | None, str]:
    """The one series that a column describes, if not all; and the column's header."""
    header = members[0].header
    twins = [each for each in members if each.name == name]
    # A second quantity, such as the modulus, has a column for each group too.
    if header and len(twins) == 1 and (over := header.over(place)):
        return twins[0], over[0].text
    parts = list(_parts(members))
    beside = [x for part in parts if place in part for x in members if x.place in part]
    if len(beside) == 1 and sum(len(each) > 1 for each in parts) > 1:
        return beside[0], name
    if not is_repeated:
        return None, name
    # Tables that repeat their columns all begin alike: with the results, or before them.
    leads = min(at for at, text in names.items() if squash(text) == squash(name)) < members[0].place
    on_its_side = [each for each in members if (each.place > place) == leads] or members
    return min(on_its_side, key=lambda each: abs(each.place - place)), name


def _body(members: list[Series]) -> slice:
    return slice(members[0].body.start, max(each.rows[-1] for each in members) + 1)


def _parts(members: list[Series]) -> Iterator[range]:
    """The runs of columns between empty ones."""
    scan, header, body = members[0].scan, members[0].header, _body(members)
    used = (
        column[body].strip() or (header and header.name(place))
        for place, column in enumerate(scan.columns)
    )
    for run in re.finditer("x+", "".join("x" if each else " " for each in used)):
        yield range(run.start(), run.end())


def _table_names(members: list[Series]) -> dict[int, str]:
    """The header of each column, less those of any small table at the side."""
    scan, header = members[0].scan, members[0].header
    if header is None:
        used = range(max(len(scan.grid.rows[index]) for index in members[0].rows[:50]))
        return {place: str(place + 1) for place in used}
    names = {place: name for place in range(scan.grid.width) if (name := header.name(place))}
    results = {each.place for each in members}
    # Testing machines put no header over their specimens' names.
    labels = [scan.text(index, 0) for index in members[0].rows[:200]]
    are_names = len(set(labels)) == len(labels) and all(x[:1].isalpha() for x in labels)
    if are_names and scan.results and 0 not in names:
        names = {0: free_name("label", names.values())} | names
    # Words beside the first specimen and a later one may name their groups.
    parts = list(_parts(members)) if scan.grid.is_aligned and scan.results else []
    near = {place for part in parts if not {*names}.isdisjoint(part) for place in part}
    for beside in sorted(near - {*names}):
        kinds = scan.columns[beside][members[0].rows[0] : members[0].rows[-1] + 1]
        if kinds[0] == "t" and kinds.count("t") > 1 and "n" not in kinds:
            names[beside] = free_name(f"Column {letters_of(beside)}", names.values())
    for part in parts:
        if results.isdisjoint(part):
            aside = part if _is_side_table(part, members, names, apart=True) else range(0)
        else:
            starts = range(max(results & {*part}) + 1, part.stop)
            tails = (range(start, part.stop) for start in starts[-8:])
            aside = next((x for x in tails if _is_side_table(x, members, names, False)), range(0))
        names = {place: name for place, name in names.items() if place not in aside}
    return names


def _is_side_table(
    places: range, members: list[Series], names: dict[int, str], apart: bool
) -> bool:
    """`apart` says that an empty column stands between these places and the results."""
    scan, body, head = members[0].scan, _body(members), members[0].head or 0
    own = tuple(names[place] for place in places if place in names)
    others = tuple(name for place, name in names.items() if place not in places)
    if count_expected(own, [x for x in scan.expected if not count_expected(others, [x])]):
        return False
    height = max(len(scan.columns[place][body].replace(" ", "")) for place in places)
    # Of tables side by side, one may be much shorter than the rest.
    beside = members if apart else [each for each in members if each.place < places.start][-1:]
    is_short, is_wide = height <= 0.6 * max(len(each.rows) for each in beside), len(places) > 1
    labels = [scan.text(index, places[0]) for index in range(head, min(body.stop, head + 30))]
    has_statistics = is_wide and len(set(filter(may_name_statistic, labels))) > 1
    clashes = [bare_name(name) in map(bare_name, others) for name in own]
    top = scan.grid.kinds[head][places.start : places.stop]
    if not apart:
        is_worded = any(map(names_statistic, own)) or sum(map(may_name_statistic, own)) > 1
        of_statistics = may_name_statistic(labels[0]) and is_worded
        # Tables side by side each have that column once.
        is_in_each = own and 1 < len(members) == [*names.values()].count(own[0])
        begins_anew = is_wide and (top.startswith("tn") or (any(clashes[:1]) and not is_in_each))
        is_labels = has_statistics and "n" not in scan.columns[places[0]][body]
        return is_labels or (is_short and (of_statistics or begins_anew))
    is_sparse = any(named_role(name) in _SPARSE for name in own) and not any(clashes)
    has_settings = any(labels[:3]) and all(":" in label for label in labels[:3] if label)
    own_series = [each for each in members[0].table if each.place in places]
    numeric = [place for place in places if "n" in scan.columns[place][body]]
    is_listed = bool(numeric) and names.keys().isdisjoint(numeric)
    has_settings = has_settings or is_listed or any(each.is_summary for each in own_series)
    is_copy = any(each.is_called(own) for each in members)
    is_summary = any(names_statistic(x) and not only_mentions_statistic(x) for x in own)
    is_summary = is_summary and all(len(each.rows) != height for each in members)
    is_small = (is_short or is_summary) and is_wide and not is_sparse
    return has_statistics or has_settings or is_copy or is_small or "n" in top
