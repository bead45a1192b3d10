"""Tables with a row for each group, whose numbered columns are the specimens."""

import re
from collections import Counter
from dataclasses import replace
from string import digits

from weaklink.reading.labels import NAMES_OF_SETS, shape
from weaklink.reading.layout.peers import is_row_statistic
from weaklink.reading.layout.series import Series, counts_up
from weaklink.reading.names import split_unit
from weaklink.reading.numbers import loose_values
from weaklink.reading.vocabulary import named_role

_SETS_OF_ROWS = ("condition", "batch", "date")
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")


def replicates_among(members: list[Series]) -> list[Series]:
    """Those that are numbered specimens, if another column names each row's group.

    Columns after them hold statistics, and so do tables below that are not numbered.
    """
    stem, heads = Counter(map(_stem, members)).most_common(1)[0][0], {x.head for x in members}
    first = next(each for each in members if _stem(each) == stem)
    offered = [x for x in first.scan.series if x.head in heads and _is_same_quantity(x, first)]
    offered.sort(key=lambda each: (each.head or 0, each.place))
    beside = [each for each in offered if each.head == first.head]
    stems = {x for x in {*map(_stem, beside)} if _count_up([y for y in beside if _stem(y) == x])}
    columns_are_groups = named_role(stem) in ("condition", "batch", "panel")
    if stem not in stems or columns_are_groups or not _rows_are_groups(first, beside):
        return []
    # Further columns such as 'Wet 1' to 'Wet 5' are groups too, but 'b1' to 'b5' are sizes.
    worded = {x for x in stems if len(x) > 2 and named_role(x) in (None, *NAMES_OF_SETS)}
    return [x for x in offered if _stem(x) == stem or (_stem(x) in worded and x.is_like(first, 2))]


def unnamed_replicates(series: Series) -> list[Series]:
    """It and the unnamed columns after it, if they are like it, and words label the rows."""
    beside = (x for x in series.scan.series if x.rows[0] in series.body and not x.name)
    after = sorted((x for x in beside if x.place > series.place), key=lambda each: each.place)
    adjacent = (x for at, x in enumerate(after, series.place + 1) if x.place == at)
    row = [series, *(replace(series, place=each.place) for each in adjacent)]
    is_labelled = "t" in series.scan.kinds[series.rows[0]][: series.place]
    is_alike = len(row) > 3 and all(series.is_like(each, 2) for each in row[:4])
    return row if is_labelled and is_alike and _rows_are_groups(series, row) else []


def spare_places(first: Series) -> list[int]:
    """Those of the numbered columns that are still empty."""
    empty = (at for at, x in enumerate(first.scan.columns) if "n" not in x[first.body.start :])
    others = (replace(first, place=place) for place in empty if place > first.place)
    return [each.place for each in others if each.name and family(each) == family(first)]


def family(series: Series) -> tuple[str, str]:
    """What may tell one row's sets of replicates apart: a text above them, and their stem."""
    over = series.header.over(series.place)[:1] if series.header else []
    return "".join(each.text for each in over), _stem(series).strip(" :-_#")


def _stem(series: Series) -> str:
    return _name(series).rstrip(digits)


def _name(series: Series) -> str:
    name = split_unit(series.name)[0]
    # Alone, V and X are the symbols of statistics.
    is_roman = name in _ROMAN and any(split_unit(x.name)[0] == "II" for x in series.table)
    return str(_ROMAN.index(name) + 1) if is_roman else name


def _names_replicate(series: Series) -> bool:
    return bool(re.match(r"(?i)rep|[#n]?\d", series.name)) or named_role(series.name) == "id"


def _is_same_quantity(series: Series, first: Series) -> bool:
    has_other_unit = series.unit and first.unit and series.unit != first.unit
    return not (has_other_unit or series.is_under_other_quantity > first.is_under_other_quantity)


def _count_up(columns: list[Series]) -> bool:
    turns = loose_values(_name(each).removeprefix(_stem(each)) for each in columns)
    return len(turns) > 2 and counts_up(turns[:3] if (turns[3:] == turns[0]).any() else turns)


def _rows_are_groups(first: Series, beside: list[Series]) -> bool:
    """Or else they are specimens, and the numbered columns are the groups."""
    place = group_place(first)
    if place is None or not first.header:
        return False
    labels = [first.scan.text(index, place) for index in first.rows[:50]]
    role = named_role(first.header.name(place))
    if first.scan.kinds[first.rows[0]][place] == "n":
        # Nobody takes the mean of one specimen from each group.
        has_means = any(len(x.rows) > 1 and is_row_statistic(x) for x in first.table)
        is_set = _names_replicate(first) and not _leftmost(first).counts_up
        are_ids = role == "id" and not (_leftmost(first).values % 1).any()
        return (has_means or is_set) and not are_ids
    are_ids = Counter(map(shape, labels)).most_common(1)[0][0].endswith("0")
    are_ids = are_ids and (role == "id" or len(set(labels)) == len(labels))
    count = sum(_stem(each) in ("", _stem(first)) for each in beside)
    return role in _SETS_OF_ROWS or not are_ids or len(labels) < count


def group_place(series: Series) -> int | None:
    """The first column of words to its left, else one to its right, else one of numbers."""
    kinds = series.scan.kinds[series.rows[0]]
    if "t" in kinds[: series.place]:
        return kinds.index("t")
    end = series.header.places[1] if series.header else None
    words = (place for place, kind in enumerate(kinds[:end]) if kind == "t")
    labels, left = (place for place in words if _labels_rows(series, place)), _leftmost(series)
    return next(labels, left.place if left.name and _stem(left) != _stem(series) else None)


def _leftmost(series: Series) -> Series:
    """The first column of numbers of its own table. Others may stand beside that."""
    start = series.header.places[0] if series.header else 0
    return min((x for x in series.table if x.place >= start), key=lambda each: each.place)


def _labels_rows(series: Series, place: int) -> bool:
    """Whether a column names each row of the series. Remarks also stand to the right."""
    scan, rows = series.scan, series.rows[:50]
    if any(scan.kinds[index][place] != "t" for index in rows):
        return False
    role = named_role(series.header.name(place)) if series.header else None
    distinct = len({scan.text(index, place) for index in rows})
    # 'M1' may name a group, so the words beside it must differ in every row.
    tells_apart = distinct > 1 if _names_replicate(series) else distinct == len(rows)
    return role in _SETS_OF_ROWS or (role in (None, "id", "panel") and tells_apart)
