"""Groups that stand beside each other: under one header, as columns, or as whole tables."""

from collections.abc import Sequence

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
    bare_name,
    count_expected,
    split_unit,
    squash,
    unit_in,
)
from weaklink.reading.numbers import is_missing, is_value, loose_values
from weaklink.reading.two_rows import Span, TwoRows, has_unit


def under_one_header(grid: Grid, header: TwoRows, results: Span) -> list[Block]:
    """Another span with the same labels, such as each group's moduli, is shared out too."""
    labels = list(results.labels.values())
    others = [x for x in header.spans if x.name != results.name]
    spans = [results, *(x for x in others if set(labels) <= set(x.labels.values()))]
    taken = {place for span in spans for place in span.labels}
    shared = [place for place in range(grid.width) if place not in taken]
    blocks = []
    for place, label in results.labels.items():
        own = {p: x.name for x in spans[1:] for p, each in x.labels.items() if each == label}
        if has_unit(label):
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
    shared = [place for place in range(grid.width) if place not in places]
    name = free_name("result", tuple(cell_at(header, place) for place in shared))
    blocks = []
    for place in places:
        label = " ".join(as_text(header[place]).split())
        own = {place: _in_unit(name, label) if has_unit(label) else name}
        bare = _without_unit(label) if has_unit(label) else label
        blocks.append(column_block(grid, at, header, bare, own, shared, name))
    return blocks


def _without_unit(label: str) -> str:
    return split_unit(label)[0].removesuffix(f"_{unit_in(label)}")


def _in_unit(name: str, like: str) -> str:
    return f"{split_unit(name)[0]} ({unit_in(like)})"


def _place(grid: Grid, header: Row, name: str) -> int:
    texts = [as_text(cell) for cell in header]
    for spelt in (str, squash, bare_name):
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
    shared = [p for p in range(grid.width) if p != place]
    return [column_block(grid, at, header, "", {place: as_text(header[place])}, shared)]


def side_by_side(grid: Grid, at: int, header: Row, results: Sequence[str]) -> list[Block]:
    """Tables that repeat a header, each under its title or else known by its columns."""
    names = [squash(as_text(cell)) for cell in header]
    repeated = next((name for name in names if name and names.count(name) > 1), None)
    starts = [place for place, name in enumerate(names) if name == repeated]
    ranges = list(map(range, starts, [*starts[1:], grid.width]))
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
