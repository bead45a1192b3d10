"""Groups that stand beside each other: under one header, as columns, or as whole tables."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from weaklink import units
from weaklink.errors import InputError, require, suggest
from weaklink.reading.blocks import (
    Block,
    alike,
    column_block,
    column_values,
    counts_up,
    free_name,
    holds_measurements,
)
from weaklink.reading.grid import Grid, Row, as_text, cell_at, column_letters, filled, quote
from weaklink.reading.header import is_record
from weaklink.reading.names import (
    count_expected,
    is_summary_label,
    is_unit,
    split_unit,
    squash,
    unit_in,
    without_brackets,
)
from weaklink.reading.numbers import is_missing, is_value, loose_values


@dataclass(frozen=True)
class Span:
    """A name in the upper row of a header, and the labels below it by their places."""

    name: str
    labels: dict[int, str]


@dataclass(frozen=True)
class TwoRows:
    """A header of two rows, the lower of which is at `at`. `names` has one for each column.

    results: the span whose columns each hold the results of a group, if there is one.
    """

    at: int
    names: Row
    spans: list[Span]
    results: Span | None


def two_row_header(grid: Grid, at: int, results: Sequence[str]) -> TwoRows | None:
    """With the row at `at` as either the upper row or the lower."""
    for lower in (at + 1, at):
        if not 0 < lower < len(grid.rows) - 1 or not (spans := _spans(grid, lower)):
            continue
        upper, row = grid.rows[lower - 1], grid.rows[lower]
        named = not count_expected(row, results)
        grouped = _results_span(grid, lower, spans, results) if named else None
        with_unit = any(units.parse(unit_in(span.name)) for span in spans)
        # Above the header, a lone title says nothing of the columns unless they are all alike.
        heads = len(filled(upper)) > 1 or all(_are_groups(grid, lower, x) for x in spans)
        if grouped or (lower > at and len(filled(upper)) > 1) or (with_unit and heads):
            return TwoRows(lower, _names(grid, lower, spans, lower > at), spans, grouped)
    return None


def with_header_rows_joined(grid: Grid, at: int, results: Sequence[str]) -> Grid:
    """Less any units and remarks between a header's two rows. The units join the upper row."""
    for lower in range(at + 2, min(at + 5, len(grid.rows))):
        between = grid.rows[at + 1 : lower]
        if any(map(is_record, between)) or two_row_header(grid, at, results):
            break
        upper = [as_text(cell) for cell in grid.rows[at]]
        for row in between:
            for place, cell in enumerate(map(as_text, row[: len(upper)])):
                if upper[place] and is_unit(cell):
                    upper[place] += f" ({without_brackets(cell)})"
        labels = _told_apart(grid.rows[lower], between[-1])
        joined = replace(
            grid,
            rows=[*grid.rows[:at], tuple(upper), labels, *grid.rows[lower + 1 :]],
            numbers=grid.numbers[: at + 1] + grid.numbers[lower:],
        )
        if (
            not is_record(grid.rows[lower])
            and (two := two_row_header(joined, at, results))
            and two.results
        ):
            grid.skip(range(at + 1, lower), "as part of the header")
            return joined
    return grid


def _told_apart(labels: Row, above: Row) -> Row:
    """Labels that repeat take the name above them, as in 'dry Lot A' and 'wet Lot A'."""
    if len(set(filled(labels))) == len(filled(labels)):
        return labels
    names: Iterator[str] = accumulate(
        (as_text(cell_at(above, place)) for place in range(len(labels))),
        lambda last, name: name or last,
    )
    return tuple(
        f"{name} {as_text(label)}" if name and label != "" and not is_unit(name) else label
        for name, label in zip(names, labels, strict=True)
    )


def _spans(grid: Grid, lower: int) -> list[Span]:
    upper, row = grid.rows[lower - 1], grid.rows[lower]
    labelled_by_units = sum(is_unit(as_text(x)) for x in filled(row)) >= len(filled(row)) / 2
    if any(map(is_value, filled(upper))) or labelled_by_units:
        return []
    # Labels may be numbers, such as temperatures, where the row is plainly no specimen's.
    if any(map(is_value, filled(row))) and not (row[0] == "" and upper[0] != ""):
        return []
    spans: list[Span] = []
    for place, label in enumerate(map(as_text, row)):
        name = as_text(cell_at(upper, place))
        if label and spans and place - 1 in spans[-1].labels and name in ("", spans[-1].name):
            spans[-1].labels[place] = label
        elif name:
            spans.append(Span(name, {place: label} if label else {}))
    # A title in the corner also stands over the columns after that of the specimens' numbers.
    if len(spans) == 1 and not spans[0].labels and upper[0] != "" and row[0] == "":
        spans = [Span(spans[0].name, {p: as_text(x) for p, x in enumerate(row) if x != ""})]
    return [span for span in spans if len(span.labels) > 1]


def _measured(grid: Grid, lower: int, span: Span) -> dict[int, str]:
    return {
        place: label
        for place, label in span.labels.items()
        if holds_measurements(grid, lower, place) and not is_summary_label(label)
    }


def _are_groups(grid: Grid, lower: int, span: Span) -> bool:
    """A name in the first column may be a title, over columns of any kind."""
    members = _measured(grid, lower, span)
    unit = unit_in(span.name)
    own = [units.kind_of(unit_in(label)) for label in members.values() if _has_unit(label)]
    if len(members) < 2 or any(kind and kind != units.kind_of(unit) for kind in own):
        return False
    return len(filled(grid.rows[lower - 1])) > 1 or alike(grid, lower, list(members), 5)


def _results_span(grid: Grid, lower: int, spans: list[Span], results: Sequence[str]) -> Span | None:
    asked = [span for span in spans if count_expected((span.name,), results)]
    if not count_expected(grid.rows[lower - 1], results):
        asked = [x for x in spans if units.kind_of(unit_in(x.name)) in ("stress", "force")]
    span = next((each for each in asked if _are_groups(grid, lower, each)), None)
    if span is None:
        return None
    members = _measured(grid, lower, span)
    # A name may be centred over its columns, or be left behind when they are moved.
    place = min(span.labels) - 1
    while place >= 0 and not any(place in each.labels for each in spans):
        if not _is_like_member(grid, lower, place, min(members)):
            break
        members = {place: as_text(grid.rows[lower][place])} | members
        place -= 1
    return Span(span.name, members)


def _is_like_member(grid: Grid, lower: int, place: int, member: int) -> bool:
    """Whether a column has a label in the lower row, no unit, and varied numbers of that size."""
    name, label = (as_text(cell_at(grid.rows[at], place)) for at in (lower - 1, lower))
    if not label or unit_in(name) or unit_in(label) or is_unit(label) or is_summary_label(label):
        return False
    values = column_values(grid, lower, place)
    varied = len(set(values)) > len(values) / 2 and (np.diff(values) < 0).any()
    return bool(varied) and alike(grid, lower, [place, member], 2)


def _names(grid: Grid, lower: int, spans: list[Span], upper_leads: bool) -> Row:
    """A column goes by its label, with the unit of the name above it."""
    upper, row = grid.rows[lower - 1], grid.rows[lower]
    width = max(len(upper), len(row))
    names = [" ".join(map(as_text, filled(_pair(upper, row, place)))) for place in range(width)]
    for span in spans:
        stem, unit = split_unit(span.name)[0], unit_in(span.name)
        for place, label in span.labels.items():
            if upper_leads and (is_value(label) or row.count(row[place]) > 1):
                label = f"{stem} {label}"
            inherits = unit and holds_measurements(grid, lower, place)
            names[place] = f"{label} ({unit})" if inherits and not _has_unit(label) else label
    if len(filled(upper)) == 1 and 0 not in spans[0].labels:
        names[0] = as_text(row[0])
    return tuple(names)


def _pair(upper: Row, lower: Row, place: int) -> Row:
    return tuple(dict.fromkeys((cell_at(upper, place), cell_at(lower, place))))


def _has_unit(label: str) -> bool:
    """Of its results: in 'L = 20 mm' the unit is the gauge length's."""
    unit = unit_in(label) or ""
    of_a_number = re.search(rf"[ =]\d[\d.,]* {re.escape(unit)}$", label)
    return units.parse(unit) is not None and not (of_a_number and units.kind_of(unit) == "length")


def under_one_header(grid: Grid, header: TwoRows, results: Span) -> list[Block]:
    """Another span with the same labels, such as each group's moduli, is shared out too."""
    labels = list(results.labels.values())
    others = [x for x in header.spans if x.name != results.name]
    spans = [results, *(x for x in others if set(labels) <= set(x.labels.values()))]
    taken = {place for span in spans for place in span.labels}
    shared = [place for place in range(_width(grid)) if place not in taken]
    blocks = []
    for place, label in results.labels.items():
        own = {p: x.name for x in spans[1:] for p, each in x.labels.items() if each == label}
        if _has_unit(label):
            label, own[place] = _without_unit(label), _in_unit(results.name, label)
        own.setdefault(place, results.name)
        name = split_unit(results.name)[0]
        blocks.append(column_block(grid, header.at, header.names, label, own, shared, name))
    return blocks


def are_replicates(grid: Grid, header: TwoRows, results: Span) -> bool:
    """Whether the columns are numbered specimens, and the first column names each row's group."""
    names = [as_text(row[0]) for row in grid.rows[header.at + 1 :]]
    stems = {name.rstrip("0123456789") for name in names}
    numbers = loose_values([x.rpartition(" ")[2] for x in results.labels.values()])
    in_words = header.names[0] != "" and not any(map(is_value, names)) and len(stems) > 1
    return in_words and counts_up(numbers)


def listed_columns(grid: Grid, at: int, header: Row, wanted: Sequence[str]) -> list[Block]:
    """A group for each of the columns that were asked for."""
    places = [_place(grid, header, name) for name in wanted]
    require(len(set(places)) == len(places), f"{grid.name}: list each column of results once.")
    shared = [place for place in range(_width(grid)) if place not in places]
    name = free_name("result", tuple(cell_at(header, place) for place in shared))
    blocks = []
    for place in places:
        label = " ".join(as_text(header[place]).split())
        own = {place: _in_unit(name, label) if _has_unit(label) else name}
        bare = _without_unit(label) if _has_unit(label) else label
        blocks.append(column_block(grid, at, header, bare, own, shared, name))
    return blocks


def _without_unit(label: str) -> str:
    return split_unit(label)[0].removesuffix(f"_{unit_in(label)}")


def _in_unit(name: str, like: str) -> str:
    return f"{split_unit(name)[0]} ({unit_in(like)})"


def _place(grid: Grid, header: Row, name: str) -> int:
    texts = [as_text(cell) for cell in header]
    for spelt in (str, squash, lambda text: squash(split_unit(text)[0])):
        found = [at for at, text in enumerate(texts) if spelt(text) in (name, squash(name))]
        if len(found) == 1:
            return found[0]
    raise InputError(
        f"{grid.name} has not just one column {quote(name)}.{suggest(name, texts)} Its columns are "
        f"{', '.join(map(quote, filled(header)[:15]))}. Correct the list."
    ).at(table=grid.name)


def shorter_column(grid: Grid, at: int, header: Row, expected: Sequence[str]) -> list[Block]:
    """One group's column, if it only ends sooner than those of other groups beside it."""
    places = [p for p, name in enumerate(header) if count_expected((name,), expected[:1])]
    body = grid.rows[at + 1 :]
    if len(places) != 1 or not holds_measurements(grid, at, place := places[0]):
        return []
    gaps = [is_missing(cell_at(row, place)) for row in body]
    spare = [row for row, gap in zip(body, gaps, strict=True) if gap]
    if not spare:
        return []
    # Rows of statistics may follow the gap.
    records = [gap for row, gap in zip(body, gaps, strict=True) if is_record(row)]
    if not any(records) or records != sorted(records) or records.count(False) < 3:
        return []
    beside = {p for row in spare for p, cell in enumerate(row) if not is_missing(cell)}
    beside = {p for p in beside if not counts_up(column_values(grid, at, p))}
    unit = unit_in(as_text(header[place]))
    if not beside or not all(
        holds_measurements(grid, at, p)
        and not count_expected((cell_at(header, p),), expected)
        and unit_in(as_text(cell_at(header, p))) == unit
        and alike(grid, at, [place, p], 3)
        for p in beside
    ):
        return []
    grid.notes.append(
        f"{grid.name}: column {quote(header[place])} ends {len(spare)} rows before its neighbours, "
        "which were taken for other groups. To read them all, list their columns in its place."
    )
    shared = [p for p in range(_width(grid)) if p != place]
    return [column_block(grid, at, header, "", {place: as_text(header[place])}, shared)]


def side_by_side(grid: Grid, at: int, header: Row, results: Sequence[str]) -> list[Block]:
    """Tables that repeat a header, each under its title or else known by its columns."""
    names = [squash(as_text(cell)) for cell in header]
    repeated = next((name for name in names if name and names.count(name) > 1), None)
    starts = [place for place, name in enumerate(names) if name == repeated]
    ranges = list(map(range, starts, [*starts[1:], _width(grid)]))
    headers = [header[each.start : each.stop] for each in ranges]
    if count_expected(header, results):
        whole = all(count_expected(each, results) for each in headers)
    else:
        whole = len({tuple(filled(each)) for each in headers}) == 1
    if not starts or not whole:
        return []
    titles = _titles(grid, at, ranges)
    if not titles and min(len(filled(each)) for each in headers) < 2:
        return []
    labels = titles or [f"from column {column_letters(start + 1)}" for start in starts]
    return [
        column_block(
            grid, at, header, label, {p: as_text(cell_at(header, p)) for p in own}, range(starts[0])
        )
        for label, own in zip(labels, ranges, strict=True)
    ]


def _titles(grid: Grid, at: int, ranges: list[range]) -> list[str]:
    """From the nearest row above the header that has other text over each table."""
    for row in reversed(grid.rows[max(at - 3, 0) : at]):
        titles = [" ".join(map(as_text, filled(row[x.start : x.stop]))) for x in ranges]
        if all(titles) and len(set(titles)) > 1:
            return titles
    return []


def _width(grid: Grid) -> int:
    return max(map(len, grid.rows))
