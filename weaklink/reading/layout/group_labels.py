"""Naming the groups of a layout by the texts that tell their blocks apart."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress, pairwise, zip_longest

import numpy as np

from weaklink.reading.addresses import Area, letters_of
from weaklink.reading.cells import as_text, filled
from weaklink.reading.labels import is_aside, may_name_statistic, without_unit
from weaklink.reading.layout.headers import is_units_row
from weaklink.reading.layout.series import Series
from weaklink.reading.layout.statistics import Array
from weaklink.reading.numbers import loose_values
from weaklink.reading.vocabulary import name_lots

# What differs between the pages of one table, and so names no group.
_PAGE_OR_DATE = re.compile(r"(?i)\b(page|seite|p[aá]gina|continued)\b|\d+[-./:]\d+[-./:]\d+")
_MOST_TITLE_ROWS = 14

# The cell or cells of a text, for each piece; None where a piece has none.
Level = Sequence[Area | None]
# The cells that name each piece's group, or a made-up text.
Groups = list[list[Area] | str]


@dataclass(frozen=True)
class Piece:
    """One section of one series. places: those of its own columns. The rest is the section's."""

    series: Series
    places: range
    title: int | None
    stretches: Sequence[range]


def group_labels(pieces: Sequence[Piece]) -> tuple[Groups, Level | None]:
    """Each piece's group; and its lot, if there are lots within groups."""
    begins = [True, *(not _is_next_page(*pair) for pair in pairwise(pieces))]
    groups, lots = _labels(list(compress(pieces, begins)))
    owners = np.cumsum(begins) - 1
    return [groups[at] for at in owners], lots and [lots[at] for at in owners]


def _is_next_page(last: Piece, piece: Piece) -> bool:
    """Whether it repeats the header, under no title of its own, and its ids go on."""
    old, new = last.series, piece.series
    if piece.title is not None or old.head == new.head or old.name != new.name:
        return False
    titles = (new.scan.grid.text(area) for area in _titles(piece) if area)
    is_numbered_on = _id_numbers(piece)[0] - 1 in _id_numbers(last)
    return is_numbered_on and all(map(_PAGE_OR_DATE.search, titles))


def _id_numbers(piece: Piece) -> Array:
    ids = (piece.series.scan.text(at, piece.places.start) for at in chain(*piece.stretches))
    return loose_values(re.sub(r"^\D*", "", each) for each in ids)


def _labels(pieces: Sequence[Piece]) -> tuple[Groups, Level | None]:
    """A row of titles counts only if it tells pieces apart that the nearer rows do not."""
    grid = pieces[0].series.scan.grid
    titles = list(zip_longest(*map(_titles, pieces)))
    first = pieces[0].series.head
    later = [at for at, each in enumerate(pieces) if each.series.head != first]
    # The first table has the sheet's own title above it too.
    titles = [level for level in titles if all(level[at] for at in later)]
    sections = [None if x.title is None else _row_area(x, x.title) for x in pieces]
    keys: list[tuple[str, ...]] = [()] * len(pieces)
    used: list[Level] = []
    for level in (sections, *titles, [_name_area(each) for each in pieces]):
        texts = [without_unit(grid.text(area)).casefold() if area else "" for area in level]
        finer = [(*key, text) for key, text in zip(keys, texts, strict=True)]
        if len(set(finer)) > len(set(keys)) and not any(map(_PAGE_OR_DATE.search, texts)):
            keys = finer
            used.append(level)
    used.sort(key=lambda level: (level is not sections, max(x.top for x in level if x)))
    lots = next((x for x in used[::-1] if name_lots(grid.text(y) if y else "" for y in x)), None)
    lots = lots if used[1:] else None
    cells = [[y for x in used if x is not lots and (y := x[at])] for at in range(len(pieces))]
    return [own or _made_up(at, pieces, bool(used)) for at, own in enumerate(cells)], lots


def _made_up(at: int, pieces: Sequence[Piece], others_have_labels: bool) -> str:
    """Empty for the pages of one table."""
    heads = list(dict.fromkeys(each.series.head for each in pieces))
    if len({each.series for each in pieces}) > len(heads) and not _numbered_on(pieces):
        place = pieces[at].places.start
        return f"from column {letters_of(place)}" if pieces[0].series.header else str(place + 1)
    if others_have_labels or _numbered_anew(pieces):
        return f"table {heads.index(pieces[at].series.head) + 1}"
    return ""


def _numbered_anew(pieces: Sequence[Piece]) -> bool:
    """Whether each table numbers other specimens as the first does. A later page would go on."""
    rows = [filled(x.series.scan.grid.rows[x.series.rows[0]]) for x in pieces]
    alike = all(row[:1] == rows[0][:1] and row != rows[0] for row in rows[1:])
    return len(rows) > 1 and alike and bool(re.fullmatch(r"\D*0*[01](\.0)?", str(rows[0][0])))


def _numbered_on(pieces: Sequence[Piece]) -> bool:
    """Whether tables side by side go on with the ids of the last, as one wrapped list does."""
    return bool((np.diff(np.concatenate(list(map(_id_numbers, pieces)))) == 1).all())


def _name_area(piece: Piece) -> Area | None:
    header = piece.series.header
    own = header and header.own(piece.series.place)
    return Area.cell(header.grid.numbers[own.at], own.place) if header and own else None


def _row_area(piece: Piece, index: int) -> Area | None:
    """The filled cells of a row over a piece's own columns, or else the nearest to their left."""
    grid = piece.series.scan.grid
    places = [at for at, kind in enumerate(grid.kinds[index][: piece.places.stop]) if kind != " "]
    # A setting's number goes with its label.
    is_setting = grid.kinds[index][: piece.places.stop].rstrip().endswith("tn")
    own = [place for place in places if place in piece.places] or places[-1 - is_setting :]
    return Area(grid.numbers[index], own[0], grid.numbers[index], own[-1]) if own else None


def _titles(piece: Piece) -> Iterator[Area | None]:
    """The rows above its header, the nearest first, as far as the last table or an empty row."""
    series = piece.series
    scan, grid = series.scan, series.scan.grid
    if series.head is None or grid.is_frame:
        return
    # 'Temperature, 200' would pass for a specimen, but for its twin over the other tables.
    top = next(each.head or 0 for each in scan.series if each.name == series.name)
    twins = scan.preamble(series)
    found = False
    for index in range(series.head - 1, max(series.head - 1 - _MOST_TITLE_ROWS, -1), -1):
        row = grid.rows[index]
        cells = filled(row)
        is_statistic = (
            any(may_name_statistic(as_text(x)) for x in cells) and "n" in grid.kinds[index]
        )
        is_data = grid.kinds[index][series.place] == "n" and len(cells) > 1
        is_of_last_table = index > top and (is_data or is_statistic) and twins.isdisjoint(cells)
        if is_of_last_table or (found and grid.follows_gap(index + 1)):
            return
        is_rule = is_aside(row, grid.delimiter) and not re.search(r"\w", str(cells[0]))
        if not (is_units_row(row) or is_rule or (is_statistic and not found and len(cells) < 3)):
            found = True
            yield _row_area(piece, index)
