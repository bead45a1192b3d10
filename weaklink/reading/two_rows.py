"""A header of two rows, in which one name stands over the labels of several columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from weaklink import units
from weaklink.reading.blocks import (
    alike,
    column_values,
    holds_measurements,
)
from weaklink.reading.grid import Grid, Row, as_text, cell_at, filled
from weaklink.reading.header import is_record
from weaklink.reading.names import (
    count_expected,
    is_summary_label,
    is_unit,
    split_unit,
    unit_in,
    without_brackets,
)
from weaklink.reading.numbers import is_value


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
        with_unit = any(has_unit(span.name) for span in spans)
        # Above the header, a lone title says nothing of the columns unless they are all alike.
        heads = len(filled(upper)) > 1 or all(_are_groups(grid, lower, x) for x in spans)
        if grouped or (lower > at and len(filled(upper)) > 1) or (with_unit and heads):
            return TwoRows(lower, _names(grid, lower, spans, lower > at), spans, grouped)
    return None


def with_header_rows_joined(grid: Grid, at: int, results: Sequence[str]) -> Grid:
    """Less any units and remarks between a header's two rows. The units join the upper row."""
    for lower in range(at + 2, min(at + 5, len(grid.rows))):
        between = grid.rows[at + 1 : lower]
        labels = _told_apart(grid.rows[lower], between[-1])
        is_complete = labels == grid.rows[lower] and two_row_header(grid, at, results)
        if is_complete or any(map(is_record, between)):
            break
        upper = [as_text(cell) for cell in grid.rows[at]]
        for row in between:
            for place, cell in enumerate(map(as_text, row[: len(upper)])):
                if upper[place] and is_unit(cell):
                    upper[place] += f" ({without_brackets(cell)})"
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
        under_last = label and spans and name in ("", spans[-1].name)
        if under_last and _goes_on(spans[-1], place, grid.rows[lower + 1]):
            spans[-1].labels[place] = label
        elif name:
            spans.append(Span(name, {place: label} if label else {}))
    # A title in the corner also stands over the columns after that of the specimens' numbers.
    if len(spans) == 1 and not spans[0].labels and upper[0] != "" and row[0] == "":
        spans = [Span(spans[0].name, {p: as_text(x) for p, x in enumerate(row) if x != ""})]
    return [span for span in spans if len(span.labels) > 1]


def _goes_on(span: Span, place: int, below: Row) -> bool:
    """Its columns stand next to each other, or all have an empty one between them."""
    gaps = set(np.diff([*span.labels, place]).tolist())
    return gaps == {1} or (gaps == {2} and cell_at(below, place - 1) == "" != cell_at(below, place))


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
    own = [units.kind_of(unit_in(label)) for label in members.values() if has_unit(label)]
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
    # A name may be centred over its columns, or stand apart from some of them.
    taken, row = {place for each in spans for place in each.labels}, grid.rows[lower]
    for places in (range(min(span.labels) - 1, -1, -1), range(max(span.labels) + 1, len(row))):
        for place in (each for each in places if row[each] != ""):
            is_named = place > min(span.labels) and cell_at(grid.rows[lower - 1], place) != ""
            if place in taken or is_named or not _is_like_member(grid, lower, place, min(members)):
                break
            members[place] = as_text(row[place])
    return Span(span.name, dict(sorted(members.items())))


def _is_like_member(grid: Grid, lower: int, place: int, member: int) -> bool:
    """Whether a column has a label in the lower row, no unit, and varied numbers of that size."""
    name, label = (as_text(cell_at(grid.rows[at], place)) for at in (lower - 1, lower))
    if not label or unit_in(name) or unit_in(label) or is_unit(label) or is_summary_label(label):
        return False
    values = column_values(grid, lower, place)
    varied = len(set(values)) > max(4, len(values) / 2) and (np.diff(values) < 0).any()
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
            names[place] = f"{label} ({unit})" if inherits and not has_unit(label) else label
    if len(filled(upper)) == 1 and 0 not in spans[0].labels:
        names[0] = as_text(row[0])
    return tuple(names)


def _pair(upper: Row, lower: Row, place: int) -> Row:
    return tuple(dict.fromkeys((cell_at(upper, place), cell_at(lower, place))))


def has_unit(label: str) -> bool:
    """Of its results: in 'L = 20 mm' the unit is the gauge length's."""
    unit = unit_in(label) or ""
    of_a_number = re.search(rf"[ =]\d[\d.,]* {re.escape(unit)}$", label)
    return units.parse(unit) is not None and not (of_a_number and units.kind_of(unit) == "length")
