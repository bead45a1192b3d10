"""Leaving out the tests that `data.where` and `data.exclude` name, each with its reason."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from weaklink import units
from weaklink.errors import InputError, require, suggest
from weaklink.model.data.specimens import Exclusion
from weaklink.reading.cells import as_text
from weaklink.reading.grid import counted, listing, quote
from weaklink.reading.names import id_key
from weaklink.reading.numbers import is_number, loose_values, narrow, parse
from weaklink.reading.sheet import Sheet
from weaklink.specimens.guessing.column import label_codes
from weaklink.specimens.keys import Condition, Value, Values, Where
from weaklink.specimens.labels import shown_cell, similar_labels, spellings
from weaklink.specimens.records import Records

_LEADS = {"min": "at least ", "max": "at most ", "not": "anything but "}


def selected(
    records: Records, where: Where, exclude: Mapping[str, str], results: str | None
) -> Records:
    """The specimens that stay. This precedes any check, so that the others may be incomplete."""
    if not (where or exclude):
        return records
    reasons = np.full(len(records), "", dtype=object)
    conditions = [(records.sheet.header(x, "Correct data.where."), where[x]) for x in where]
    for header, wanted in conditions:
        _apply_condition(records, header, wanted, reasons)
    meets_where = reasons == ""
    _apply_exclusions(records, exclude, reasons)
    keep = reasons == ""
    require(keep.any(), "data.exclude leaves no specimen. Name fewer.", key="data.exclude")
    kept = records.only(keep)
    kept.sorting |= {x for x, _ in conditions if not label_codes(kept.view(x).peek(x)).any()}
    kept.may_be_empty = {x for x, wanted in conditions if None in _listed(wanted)}
    kept.left_out = frozenset(id_key(records.ids[at]) for at in np.flatnonzero(~keep))
    cells = records.sheet.take(records.first).peek(results) if results else [""] * len(records)
    values = np.abs(loose_values(cells))
    kept.excluded = tuple(
        Exclusion(records.ids[at], float(values[at]), reasons[at], bool(meets_where[at]))
        for at in np.flatnonzero(~keep)
    )
    if where:
        terms = listing(_described(*each) for each in conditions)
        count = int(meets_where.sum())
        kept.notes.append(
            f"data.where kept {counted(count, 'specimen')}, with {terms}, and left out "
            f"{len(records) - count:,} of the {len(records):,} in {records.sheet.name}."
        )
    return kept


def _apply_condition(records: Records, header: str, wanted: Condition, reasons: NDArray) -> None:
    """Give a reason to each specimen that is still kept, and fails this condition."""
    view, keep = records.view(header), reasons == ""
    found = matching(view, header, wanted)
    texts = np.array(view.peek(header), dtype=object)
    if not (keep & found).any():
        raise InputError(
            f"{view.name}: no specimen meets all of data.where. Those that meet the rest have "
            f"{spellings(texts[keep], 20)} in column {quote(header)}."
        )
    records.cautions += similar_labels(header, texts, chosen=texts[found])
    reasons[keep & ~found] = f"data.where asks for {_described(header, wanted)}"


def _apply_exclusions(records: Records, exclude: Mapping[str, str], reasons: NDArray) -> None:
    """Give their reasons to those that `data.exclude` names and `data.where` would keep."""
    keys = np.array(list(map(id_key, records.ids)) if exclude else (), dtype=object)
    stays, key = reasons == "", "data.exclude"
    for name, reason in exclude.items():
        found, named = keys == id_key(name), f"{key} names {quote(name)}"
        if not found.any():
            near, ids = suggest(name, records.ids[:5000]), listing(map(quote, records.ids))
            raise InputError(
                f"{named}, which is no specimen of {records.sheet.name}.{near} Its ids are {ids}."
            ).at(key=key)
        found &= stays
        require(
            found.sum() < 2, f"{named}, which several specimens have. Give each its own.", key=key
        )
        require(reason.strip(), f"{key} gives no reason for {quote(name)}.", key=key)
        reasons[found] = reason.strip()


def matching(sheet: Sheet, column: str, wanted: Condition) -> NDArray[np.bool_]:
    """The rows that meet the condition. A value that no row holds is taken for a slip."""
    if not isinstance(wanted, Mapping):
        return _holding(sheet, column, wanted)
    require(
        wanted and wanted.keys() <= _LEADS.keys(),
        f"data.where has {dict(wanted)} for {quote(column)}. Give values, or min, max or not.",
        key="data.where",
    )
    found = np.ones(len(sheet), dtype=bool)
    if "not" in wanted:
        found = ~_holding(sheet, column, wanted["not"], may_lack=True)
    if wanted.keys() - {"not"}:
        rows = np.flatnonzero(found)
        values = sheet.take(rows).numbers(column, allow_empty=True)
        low = _limit(sheet, column, wanted.get("min", -np.inf))
        high = _limit(sheet, column, wanted.get("max", np.inf))
        found[rows] = (low <= values) & (values <= high)
    require(found.any(), f"{sheet.name}: no specimen has {_described(column, wanted)}.")
    return found


def _described(column: str, wanted: Condition) -> str:
    """A condition in words, such as "at most 30 in column 'knot'"."""
    terms = []
    for test, values in wanted.items() if isinstance(wanted, Mapping) else [("", wanted)]:
        show = str if test in ("min", "max") else shown_cell
        terms.append(_LEADS.get(test, "") + " or ".join(show(_typed(x)) for x in _listed(values)))
    return f"{' and '.join(terms)} in column {quote(column)}"


def _listed(wanted: Condition) -> list[Value]:
    """The values that a condition names one by one."""
    if isinstance(wanted, Mapping):
        return []
    return list(wanted) if isinstance(wanted, list | tuple) else [wanted]


def _limit(sheet: Sheet, column: str, given: object) -> float:
    found = (given, None) if isinstance(given, float) else units.quantity(given)
    number, unit = found or (0.0, None)
    factor = units.factor(unit.name, sheet.unit(column)) if unit else 1.0
    if not (found and factor):
        remedy = f"Give a number, in the unit of column {quote(column)}."
        raise InputError.of_key("data.where", given, remedy)
    return float(f"{number * factor:.14g}")


def _holding(
    sheet: Sheet, column: str, wanted: Values, may_lack: bool = False
) -> NDArray[np.bool_]:
    """The rows with any of the values. `may_lack` lets an empty cell or a flag be absent."""
    values = _listed(wanted)
    require(values, f"data.where lists no value for {quote(column)}. Give one or more.")
    texts = sheet.peek(column) if may_lack else sheet.text(column)
    keys = np.array([id_key(text) for text in texts], dtype=object)
    found = np.zeros(len(sheet), dtype=bool)
    for value in values:
        text = _typed(value)
        rows = keys == id_key(text)
        if isinstance(value, bool):
            rows = sheet.flags(column) == value
        # As text, 1.10 may be another lot than 1.1, so its own spelling goes first.
        elif is_number(text) and not (isinstance(value, str) and rows.any()):
            rows |= _equal_numbers(sheet, column, text)
        if not rows.any():
            near = suggest(text, set(texts))
            is_flag = not np.isnan(sheet.flags(column)).all() and len(set(keys)) == 1
            require(
                may_lack and not near and (is_flag or not text),
                f"{sheet.name}: data.where asks for {shown_cell(text)} in column {quote(column)}, "
                f"which no specimen has.{near} Its values are {spellings(texts, 20)}.",
            )
        found |= rows
    return found


def _typed(value: Value) -> str:
    if value is None:
        return ""
    return as_text(value) if isinstance(value, float) else str(value).strip()


def _equal_numbers(sheet: Sheet, column: str, text: str) -> NDArray[np.bool_]:
    value = parse([narrow(text)], ".")[0]
    equal = np.zeros(len(sheet), dtype=bool)
    # Long serial numbers that differ can be one float.
    if abs(value) < 2**53:
        numeric = np.flatnonzero([is_number(cell) for cell in sheet.peek(column)])
        equal[numeric] = sheet.take(numeric).numbers(column) == value
    return equal
