"""Which rows belong to which specimen, in a wide table or a long one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.model.data.specimens import Exclusion
from weaklink.reading import limits
from weaklink.reading.grid import listing, quote
from weaklink.reading.labels import names_statistic
from weaklink.reading.names import id_key, spelling_by_key
from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import named_role
from weaklink.specimens.guessing.column import Column, label_codes
from weaklink.specimens.labels import similar_labels, spellings


@dataclass
class Records:
    """A sheet's rows, grouped into n specimens.

    owner: (rows,), the specimen of each row.
    first: (n,), each specimen's first row.
    row_zone: in a long table, the column that says which zone a row describes.
    used: the headers that have been given a meaning.
    sorting: the headers that select or group the specimens, and so may have a meaning as well.
    left_out: the `id_key` of each specimen that was not selected.
    may_be_empty: the headers under which `data.where` accepts an empty cell as a value.
    excluded, factors: as in `Specimens`.
    """

    sheet: Sheet
    ids: tuple[str, ...]
    owner: NDArray[np.int64]
    first: NDArray[np.int64]
    row_zone: str | None = None
    used: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    sorting: set[str] = field(default_factory=set)
    left_out: frozenset[str] = frozenset()
    is_tally: bool = False
    excluded: tuple[Exclusion, ...] = ()
    may_be_empty: set[str] = field(default_factory=set)
    factors: dict[str, dict[str, str]] = field(default_factory=dict)
    _views: dict[str, Sheet] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.ids)

    def unused(self) -> list[str]:
        return [header for header in self.sheet.unique_columns if header not in self.used]

    def spare(self) -> list[str]:
        """The headers that play no part at all."""
        return [header for header in self.unused() if header not in self.sorting]

    def shared_conditions(self) -> dict[str, str]:
        """The spare columns that are named as a condition, and hold one word throughout."""
        named = (x for x in self.spare() if named_role(x) == "condition")
        words = {x.casefold(): {text.casefold() for text in self.sheet.peek(x)} for x in named}
        return {x: min(own) for x, own in words.items() if len(own) == 1 and min(own)[:1].isalpha()}

    def per_specimen(self, column: str) -> Sheet:
        """A row for each specimen, which holds its value in `column`. The column counts as used."""
        self.used.add(self.sheet.header(column))
        return self.view(column)

    def view(self, column: str) -> Sheet:
        """Like `per_specimen`, but leaves the column free."""
        if self.row_zone is None:
            return self.sheet
        if column in self._views:
            return self._views[column]
        chosen, differs = self._compare(column)
        clash = np.flatnonzero(differs)[:3]
        self.sheet.refuse(
            column,
            np.isin(np.arange(len(self.sheet)), [*clash, *chosen[self.owner[clash]]]),
            "one specimen has different values. Give the same value on each of its rows, "
            "or on one row only.",
        )
        return self._views.setdefault(column, self.sheet.take(chosen))

    def groups(self, columns: Sequence[str]) -> tuple[str, ...] | None:
        """Each specimen's group: its values in these columns, as in 'tension / wet'."""
        headers = dict.fromkeys(self.sheet.header(x, "Correct data.group.") for x in columns)
        if not headers:
            return None
        self.sorting |= set(headers)
        remedy = (
            "no group. Fill it in, or leave the specimen out with data.where. If an empty cell is "
            "a group of its own, list null among the values there."
        )
        parts = {header: self.labels(header, remedy) for header in headers}
        labels = tuple(map(" / ".join, zip(*parts.values(), strict=True)))
        if len(parts) > 1:
            self.factors = {x: dict(zip(labels, own, strict=True)) for x, own in parts.items()}
        named = listing(map(quote, headers))
        which = f"Columns {named} give" if len(headers) > 1 else f"Column {named} gives"
        self.notes.append(f"{which} the groups: {spellings(labels)}.")
        return labels

    def only(self, keep: NDArray[np.bool_]) -> "Records":
        """The specimens where `keep`, (n,), is true."""
        rows = np.flatnonzero(keep[self.owner])
        ids = [self.ids[at] for at in self.owner[rows]]
        kept = _gather(self.sheet.take(rows), ids, self.row_zone)
        own = {key: getattr(kept, key) for key in ("sheet", "ids", "owner", "first")}
        return replace(self, **own, _views={})

    def labels(self, header: str, if_empty: str) -> tuple[str, ...]:
        """'Lot a' and 'LOT A' are one label, under one spelling. Ids give their stems."""
        sheet = self.view(header)
        texts = sheet.text(header)
        if header not in self.may_be_empty:
            sheet.refuse(header, sheet.is_empty(header), if_empty)
        if named_role(header) == "id" and (column := Column(header, None, texts)).has_sets_in_ids:
            texts = list(column.stems.texts)
        spelling = spelling_by_key(texts) | {"": "none"}
        spelt = {text: spelling[id_key(text)] for text in set(texts)}
        labels = tuple(spelt[text] for text in texts)
        self.cautions += similar_labels(header, labels)
        return labels

    def without_left_out(self, sheet: Sheet, id_column: str) -> Sheet:
        """Another table's rows, less those of the specimens that were not selected."""
        if not self.left_out or sheet.find(id_column) is None:
            return sheet
        keys = [id_key(text) for text in sheet.text(id_column)]
        shared = self.left_out & set(map(id_key, self.ids))
        sheet.refuse(
            id_column,
            [key in shared for key in keys],
            f"several specimens in {self.sheet.name} have this id. Give each its own.",
        )
        return sheet.take(np.flatnonzero([key not in self.left_out for key in keys]))

    def varies(self, column: str) -> bool:
        """Whether some specimen has different values on its rows."""
        return bool(self._compare(column)[1].any())

    def _compare(self, column: str) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """Each specimen's first filled row, and the filled rows that differ from it."""
        codes, given = label_codes(self.sheet.peek(column)), ~self.sheet.is_empty(column)
        rows = np.flatnonzero(given)
        owners, places = np.unique(self.owner[rows], return_index=True)
        chosen = self.first.copy()
        chosen[owners] = rows[places]
        return chosen, given & (codes != codes[chosen][self.owner])


def read_records(
    sheet: Sheet,
    id_column: str | None,
    row_zone: str | None,
    sure: bool,
    count: str | None = None,
    series: Sequence[str] = (),
) -> Records:
    """`row_zone` is the column that would make the table long; unless `sure`, ids decide."""
    require(len(sheet), f"{sheet.name} has a header but no rows. Add a row for each specimen.")
    require(
        id_column or not sure, f"{sheet.name}: a long table needs a column of ids. Set data.id."
    )
    texts = row_ids(sheet, id_column, series)
    if not (sure or len(set(texts) - {""}) <= len(texts) / 1.5):
        row_zone = None
    notes = []
    if count:
        require(
            not row_zone, "A long table cannot be a tally. Remove data.count.", key="data.count"
        )
        rows = len(sheet)
        sheet, texts = _written_out(sheet, texts, count)
        notes.append(f"By column {quote(count)}, {rows:,} rows stand for {len(sheet):,} specimens.")
    if row_zone and "" in texts:
        for index in range(1, len(texts)):
            texts[index] = texts[index] or texts[index - 1]
        notes.append(f"{sheet.name}: rows with no id were taken to continue the specimen above.")
    records = _gather(sheet, texts, row_zone)
    if row_zone:
        notes.append(
            f"{sheet.name} was read as a long table: a row for each specimen and {quote(row_zone)}."
        )
    records.used.update(filter(None, [id_column, row_zone]))
    records.notes += notes
    records.is_tally = count is not None
    return records


def row_ids(sheet: Sheet, id_column: str | None, series: Sequence[str] = ()) -> list[str]:
    """Each row's id. Files, sheets, blocks and the labels of `series` may each count from 1."""
    ids = sheet.text(id_column) if id_column else list(map(str, sheet.rows.tolist()))
    for header in [*sheet.sets_apart[::-1], *series] if "" not in ids else ():
        labels = sheet.peek(header)
        if len(set(zip(ids, labels, strict=True))) > len(set(ids)):
            ids = [f"{label} {name}" for label, name in zip(labels, ids, strict=True)]
    if not id_column and len(set(ids)) < len(ids):
        # A row of the file held several specimens.
        turns = pd.Series(ids).groupby(ids).cumcount() + 1
        ids = [f"{row}#{turn}" for row, turn in zip(ids, turns, strict=True)]
    return ids


def _written_out(sheet: Sheet, ids: list[str], column: str) -> tuple[Sheet, list[str]]:
    """A tally's rows, each as often as its count says, and an id for each."""
    counts = sheet.numbers(column)
    sheet.refuse(column, (counts < 0) | (counts % 1 != 0), "a count must be 0 or a whole number.")
    require(counts.any(), f"{sheet.name}: every count is 0. Correct data.count.", key="data.count")
    limits.check(sheet.name, int(counts.sum()), limits.SPECIMENS, "specimens")
    times = counts.astype(np.int64)
    names = [
        f"{name}#{turn + 1}" if name and count > 1 else name
        for name, count in zip(ids, times.tolist(), strict=True)
        for turn in range(count)
    ]
    return sheet.take(np.repeat(np.arange(len(sheet)), times)), names


def _gather(sheet: Sheet, texts: Sequence[str], row_zone: str | None) -> Records:
    """`texts` holds each row's id."""
    owner = label_codes(texts) if row_zone else np.arange(len(sheet))
    first = np.unique(owner, return_index=True)[1]
    ids = tuple(texts[row] for row in first)
    if all(re.fullmatch(r"\d+\.0", text) for text in ids):
        ids = tuple(text.removesuffix(".0") for text in ids)
    return Records(sheet, ids, owner, first, row_zone)


def check_ids(records: Records, column: str) -> None:
    sheet = records.sheet.take(records.first)
    sheet.refuse(
        column,
        [text == "" for text in records.ids],
        "no id. Give the specimen one, or delete the row if it is not a specimen.",
    )
    sheet.refuse(
        column,
        [text[-1].isalpha() and names_statistic(text) for text in records.ids],
        "this looks like a statistic among the specimens. Delete the row, or rename the specimen.",
    )
    # Sorted by id, so that the rows of one id are named together.
    codes = label_codes(records.ids)
    order = np.argsort(codes, kind="stable")
    sheet.take(order).refuse(
        column,
        np.bincount(codes)[codes[order]] > 1,
        "the id is repeated. Give each specimen its own id. If the table has a row for each "
        "specimen and zone, name its zone column with data.row_zone.",
    )
