"""Which rows belong to which specimen, in a wide table or a long one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.reading import limits
from weaklink.reading.grid import counted, listing, quote
from weaklink.reading.names import id_key, is_summary_label, spelling_by_key
from weaklink.reading.sheet import Sheet
from weaklink.specimens.guessing.column import label_codes
from weaklink.specimens.labels import similar_labels
from weaklink.specimens.selection import Where, matching, spellings


@dataclass
class Records:
    """A sheet's rows, grouped into n specimens.

    owner: (rows,), the specimen of each row.
    first: (n,), each specimen's first row.
    row_zone: in a long table, the column that says which zone a row describes.
    used: the headers that have been given a meaning.
    sorting: the headers that select or group the specimens, and so may have a meaning as well.
    left_out: the `id_key` of each specimen that was not selected.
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
    _views: dict[str, Sheet] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.ids)

    def unused(self) -> list[str]:
        return [header for header in self.sheet.unique_columns if header not in self.used]

    def spare(self) -> list[str]:
        """The headers that play no part at all."""
        return [header for header in self.unused() if header not in self.sorting]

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
        remedy = "no group. Fill it in, or leave the specimen out with data.where."
        parts = [self.labels(header, remedy) for header in headers]
        labels = tuple(map(" / ".join, zip(*parts, strict=True)))
        named = listing(map(quote, headers))
        which = f"Columns {named} give" if len(headers) > 1 else f"Column {named} gives"
        self.notes.append(f"{which} the groups: {spellings(labels)}.")
        return labels

    def labels(self, header: str, if_empty: str) -> tuple[str, ...]:
        """'Lot a' and 'LOT A' are one label, under one spelling."""
        sheet = self.view(header)
        texts = sheet.text(header)
        sheet.refuse(header, sheet.is_empty(header), if_empty)
        spelling = spelling_by_key(texts)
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
    where: Where | None,
    count: str | None = None,
) -> Records:
    """`row_zone` is the column that would make the table long; unless `sure`, ids decide."""
    require(len(sheet), f"{sheet.name} has a header but no rows. Add a row for each specimen.")
    require(
        id_column or not sure, f"{sheet.name}: a long table needs a column of ids. Set data.id."
    )
    texts = sheet.text(id_column) if id_column else list(map(str, sheet.rows))
    if sheet.group_column and "" not in texts:
        texts = _within_groups(texts, sheet.peek(sheet.group_column))
    if not id_column and len(set(texts)) < len(texts):
        # A row of the file held several specimens.
        turns = pd.Series(texts).groupby(texts).cumcount() + 1
        texts = [f"{row}#{turn}" for row, turn in zip(texts, turns, strict=True)]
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
        for index, text in enumerate(texts):
            texts[index] = text or (texts[index - 1] if index else "")
        notes.append(f"{sheet.name}: rows with no id were taken to continue the specimen above.")
    records = _gather(sheet, texts, row_zone)
    if where:
        records = _select(records, where)
    limits.check(sheet.name, len(records), limits.SPECIMENS, "specimens", "Split the table.")
    if id_column:
        _check_ids(records, id_column)
    if row_zone:
        notes.append(
            f"{sheet.name} was read as a long table: a row for each specimen and {quote(row_zone)}."
        )
    records.used.update(filter(None, [id_column, row_zone]))
    records.notes += notes
    records.is_tally = count is not None
    return records


def _within_groups(ids: list[str], groups: list[str]) -> list[str]:
    """Groups that were laid out apart may each number their specimens from 1."""
    if len(set(zip(ids, groups, strict=True))) == len(set(ids)):
        return ids
    return [f"{label} {name}" for label, name in zip(groups, ids, strict=True)]


def _written_out(sheet: Sheet, ids: list[str], column: str) -> tuple[Sheet, list[str]]:
    """A tally's rows, each as often as its count says, and an id for each."""
    counts = sheet.numbers(column)
    sheet.refuse(column, (counts < 0) | (counts % 1 != 0), "a count must be 0 or a whole number.")
    require(counts.any(), f"{sheet.name}: every count is 0. Correct data.count.", key="data.count")
    limits.check(sheet.name, int(counts.sum()), limits.SPECIMENS, "specimens", "Split the table.")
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


def _select(records: Records, where: Where) -> Records:
    """Done before any check, so that a specimen that is left out may be incomplete."""
    sheet = records.sheet
    keep = np.ones(len(records), dtype=bool)
    headers = set()
    terms: list[str] = []
    others = []
    cautions: list[Caution] = []
    for name, wanted in where.items():
        header = sheet.header(name, "Correct data.where.")
        view = records.view(header)
        found = matching(view, header, wanted)
        texts = np.array(view.text(header), dtype=object)
        term = f"{spellings(texts[found].tolist())} in column {quote(header)}"
        require(
            (keep & found).any(),
            f"{sheet.name}: no specimen meets all of data.where. Those with {listing(terms)} have "
            f"{spellings(texts[keep].tolist(), 20)} in column {quote(header)}.",
        )
        cautions += similar_labels(header, texts, chosen=texts[found])
        keep &= found
        headers.add(header)
        terms.append(term)
        if not found.all():
            others.append(f"{spellings(texts[~found].tolist())} in column {quote(header)}")
    rows = np.flatnonzero(keep[records.owner])
    kept = _gather(
        sheet.take(rows), [records.ids[i] for i in records.owner[rows]], records.row_zone
    )
    kept.sorting = {each for each in headers if not label_codes(kept.view(each).peek(each)).any()}
    kept.cautions = cautions
    kept.left_out = frozenset(id_key(records.ids[i]) for i in np.flatnonzero(~keep))
    kept.notes.append(
        f"data.where kept {counted(len(kept), 'specimen')}, with {listing(terms)}, and left out "
        f"{len(records) - len(kept):,} of the {len(records):,} in {sheet.name}"
        + (f", with {' or '.join(others)}." if others else ".")
    )
    return kept


def _check_ids(records: Records, column: str) -> None:
    sheet = records.sheet.take(records.first)
    sheet.refuse(
        column,
        [text == "" for text in records.ids],
        "no id. Give the specimen one, or delete the row if it is not a specimen.",
    )
    sheet.refuse(
        column,
        [is_summary_label(text) for text in records.ids],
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
