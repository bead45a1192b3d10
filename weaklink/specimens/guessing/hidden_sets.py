"""Sets of specimens that no column names. They show in the ids, or in where the rows stand."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from weaklink.caution import Caution
from weaklink.model.data.specimens import Specimens
from weaklink.reading.cells import filled
from weaklink.reading.grid import listing, quote
from weaklink.reading.layout.layout import COLUMNS_OF_GROUPS
from weaklink.reading.layout.summaries import Flags
from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import (
    are_names,
    named_role,
)
from weaklink.specimens.guessing.column import (
    Array,
    Codes,
    Column,
    crossed,
    p_of_levels,
    sorts,
    varies_within,
)
from weaklink.specimens.guessing.roles import (
    CLEAR_DIFFERENCE,
    EXPECTED_DIFFERENCE,
    LEAST_IN_GROUP,
)
from weaklink.specimens.records import Records

_MOST_SIZES = 5


def kept_apart(specimens: Specimens) -> Codes:
    labels = [each for each in (specimens.group, specimens.rig) if each]
    codes = [pd.factorize(np.array(each, dtype=object))[0] for each in labels]
    for values in specimens.covariates[:, 0].T:
        distinct, index = np.unique(values, return_inverse=True)
        if len(distinct) <= len(values) / 5:
            codes.append(index)
    return crossed(np.zeros(len(specimens), np.int64), *codes)


def ids_give_groups(ids: Column, logs: Array, sets: Codes) -> bool:
    """Whether each part in which their stems differ is a word, or sets the results apart."""
    if not ids.has_sets_in_ids or ids.stems.counts.min() < LEAST_IN_GROUP:
        return False
    parts = _sorting_parts(ids, sets)
    return bool(parts) and all(are_names(x.levels) or _differs(logs, sets, x.codes) for x in parts)


def _sorting_parts(ids: Column, sets: Codes) -> list[Column]:
    return [each for each in ids.stem_parts if varies_within(sets, each.codes)]


def _differs(logs: Array, sets: Codes, codes: Codes) -> bool:
    return p_of_levels(logs, sets, codes) < CLEAR_DIFFERENCE


def hidden_set_cautions(records: Records, specimens: Specimens, apart: Codes) -> Iterator[Caution]:
    """`apart` is from `kept_apart`."""
    if specimens.held_for is not None or records.row_zone:
        return
    # Measured sizes repeat once they are rounded, but sort nothing.
    sizes = [each for each in specimens.dimensions.values() if len(np.unique(each)) <= _MOST_SIZES]
    known = [specimens.batch, specimens.origin, specimens.rate, *sizes]
    codes = [pd.factorize(np.array(x), use_na_sentinel=False)[0] for x in known if x is not None]
    sets = crossed(apart, *(x for x in codes if sorts(np.bincount(x))))
    # A column that sorts the specimens in the same way gets a caution of its own.
    spare = [Column(each, None, records.sheet.peek(each)) for each in records.spare()]
    levelled = (x for x in spare if not x.is_numeric or len(x.counts) <= _MOST_SIZES)
    levelled = (x for x in levelled if x.has_levels and not _numbers_specimens(x))
    sets = crossed(sets, *(each.codes for each in levelled))
    logs = np.log(specimens.strength)
    yield from _pooled_runs(records.sheet, spare, logs, sets)
    yield from _pooled_rows(records.sheet, logs, apart)
    yield from _pooled_ids(records.sheet, logs, sets)


def _pooled_ids(sheet: Sheet, logs: Array, sets: Codes) -> Iterator[Caution]:
    """Labs often record the condition nowhere but in ids such as 'ETW-A-3'."""
    ids = (Column(x, None, sheet.peek(x)) for x in sheet.unique_columns if named_role(x) == "id")
    parts = [part for each in ids for part in _sorting_parts(each, sets) if part.has_levels]
    clear = [each for each in parts if _differs(logs, sets, each.codes)]
    # A few spare specimens may have other ids.
    large = [each for each in parts if (each.counts >= LEAST_IN_GROUP).sum() > 1]
    remedy = (
        "Name that column with data.group, or with data.batch if these are lots. That goes by "
        "all that stands before the last number, so give any lesser part a column of its own."
    )
    for part in (clear or large)[:1]:
        levels = listing(map(quote, part.levels))
        found = f"The specimens were POOLED over {levels} in the ids of column {quote(part.header)}"
        yield pooled_caution(found, remedy, differs=bool(clear))


def pooled_caution(found: str, remedy: str, differs: bool) -> Caution:
    if differs:
        return Caution.unsafe(
            "pooled_column", f"{found}, and the strengths clearly differ.", remedy
        )
    return Caution.notice("unused_column", f"{found}, though no clear difference shows.", remedy)


def _numbers_specimens(column: Column) -> bool:
    in_turn = column.counts_up and (np.diff(column.values) == 1).sum() > len(column.values) / 2
    return bool(in_turn) and named_role(column.header) == "id"


def _pooled_runs(sheet: Sheet, spare: list[Column], logs: Array, sets: Codes) -> Iterator[Caution]:
    """Groups may be told apart only by a gap, a summary, new numbers or a word beside each."""
    # Among sorted strengths, the runs between any remarks differ.
    is_sorted = (np.diff(logs) >= 0).all() or (np.diff(logs) <= 0).all()
    words = (x for x in spare if not (is_sorted and named_role(x.header) == "note"))
    worded = [each.filled for each in words if each.filled[0] and not each.is_numeric]
    anew = [each.numbers == each.values.min() for each in spare if _numbers_specimens(each)]

    def sorting(starts: list[Flags]) -> list[Codes]:
        ways = (np.cumsum(each, dtype=np.int64) for each in starts)
        return [x for x in ways if sorts(np.bincount(crossed(x))) and varies_within(sets, x)]

    # A gap or a word may mean nothing, but nobody counts one set of specimens twice from 1.
    numbered, others = sorting(anew), sorting([*worded, _stand_apart(sheet)])
    clear = [x for x in (*numbered, *others) if _differs(logs, sets, x)]
    for runs in (clear or numbered)[:1]:
        rows = [f"{x.min()} to {x.max()}" for _, x in pd.Series(sheet.rows).groupby(runs)]
        yield pooled_caution(
            f"The specimens were POOLED over the rows {listing(rows)}, which stand apart",
            "If they are groups, name them in every row of a column, or by a title above each.",
            differs=bool(clear),
        )


def _pooled_rows(sheet: Sheet, logs: Array, sets: Codes) -> Iterator[Caution]:
    """Columns were taken for the groups, but it is the rows in which the strengths differ."""
    if not sheet.layout.startswith(COLUMNS_OF_GROUPS) or not sheet.reading.part:
        return
    rows, whole = crossed(sheet.rows), np.zeros(len(logs), np.int64)
    steps = np.diff(logs)[np.diff(sets) == 0]
    is_sorted = (steps >= 0).all() or (steps <= 0).all()
    are_alike = p_of_levels(logs, whole, sets) > EXPECTED_DIFFERENCE
    if are_alike and not is_sorted and p_of_levels(logs, whole, rows) < CLEAR_DIFFERENCE / 10:
        yield pooled_caution(
            f"The columns were taken for the groups, so the specimens were POOLED over the rows "
            f"{sheet.rows.min()} to {sheet.rows.max()}",
            "If each row is a group, head its specimens 1, 2, 3 and so on, and name it in words.",
            differs=True,
        )


def _stand_apart(sheet: Sheet) -> Flags:
    """The specimens that follow an empty row, a heading or the end of a block."""
    table, grid = sheet.reading.table, sheet.grid
    if grid.is_frame or sheet._has_rows_of_groups or not sheet.reading.part:
        return np.zeros(len(sheet), dtype=bool)
    # Lost specimens leave gaps in a column too, but none in the sheet. Their ids have digits.
    is_new = np.isin(table.rows - 1, grid.numbers, invert=True) & (not grid.folds)
    lone = (at for at, kinds in enumerate(grid.kinds) if kinds.strip() == "t")
    headings = [x for x in lone if re.fullmatch(r"\D{3,}", str(filled(grid.rows[x])[0]))]
    is_new |= np.isin(table.rows - 1, [grid.numbers[at] for at in headings])
    is_new |= np.diff(table.blocks, prepend=0) != 0
    return np.diff(np.cumsum(is_new)[sheet.indices], prepend=0) > 0
