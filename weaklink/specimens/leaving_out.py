"""Leaving out the tests that `data.where` and `data.exclude` name, each with its reason."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from weaklink.errors import require, suggest
from weaklink.model.data.specimens import Exclusion
from weaklink.reading.grid import counted, listing, quote
from weaklink.reading.names import id_key
from weaklink.reading.numbers import loose_values
from weaklink.specimens.guessing.column import label_codes
from weaklink.specimens.labels import similar_labels
from weaklink.specimens.records import Records
from weaklink.specimens.selection import Where, described, listed, matching, spellings


def selected(
    records: Records, where: Where, exclude: Mapping[str, str], results: str | None
) -> Records:
    """The specimens that stay. This precedes any check, so that the others may be incomplete."""
    if not (where or exclude):
        return records
    reasons = np.full(len(records), "", dtype=object)
    headers = [_fail(records, name, wanted, reasons) for name, wanted in where.items()]
    meets_where = reasons == ""
    by_id = _named(records, exclude, reasons)
    keep = reasons == ""
    require(keep.any(), "data.exclude leaves no specimen. Name fewer.", key="data.exclude")
    kept = records.only(keep)
    kept.sorting |= {x for x in headers if not label_codes(kept.view(x).peek(x)).any()}
    kept.may_be_empty = {
        x for x, each in zip(headers, where.values(), strict=True) if None in listed(each)
    }
    kept.left_out = frozenset(id_key(records.ids[at]) for at in np.flatnonzero(~keep))
    cells = records.sheet.take(records.first).peek(results) if results else [""] * len(records)
    values = np.abs(loose_values(cells))
    kept.excluded = tuple(
        Exclusion(records.ids[at], float(values[at]), reasons[at], bool(by_id[at]))
        for at in np.flatnonzero(~keep)
    )
    if where:
        terms = listing(described(x, each) for x, each in zip(headers, where.values(), strict=True))
        count = int(meets_where.sum())
        kept.notes.append(
            f"data.where kept {counted(count, 'specimen')}, with {terms}, and left out "
            f"{len(records) - count:,} of the {len(records):,} in {records.sheet.name}."
        )
    return kept


def _fail(records: Records, name: str, wanted: object, reasons: NDArray[np.object_]) -> str:
    """Give a reason to each specimen that fails one condition, and return its column's header."""
    header = records.sheet.header(name, "Correct data.where.")
    view, keep = records.view(header), reasons == ""
    found = matching(view, header, wanted)  # type: ignore[arg-type]
    texts = np.array(view.peek(header), dtype=object)
    require(
        (keep & found).any(),
        f"{records.sheet.name}: no specimen meets all of data.where. Those that meet the rest have "
        f"{spellings(texts[keep].tolist(), 20)} in column {quote(header)}.",
    )
    records.cautions += similar_labels(header, texts, chosen=texts[found])
    reasons[keep & ~found] = f"data.where asks for {described(header, wanted)}"  # type: ignore[arg-type]
    return header


def _named(
    records: Records, exclude: Mapping[str, str], reasons: NDArray[np.object_]
) -> NDArray[np.bool_]:
    """Give their reasons to those that `data.exclude` names and `data.where` would keep."""
    keys = np.array(list(map(id_key, records.ids)) if exclude else (), dtype=object)
    by_id, stays = np.zeros(len(records), dtype=bool), reasons == ""
    for name, reason in exclude.items():
        found = keys == id_key(name)
        require(
            found.any(),
            f"data.exclude names {quote(name)}, which is no specimen of {records.sheet.name}."
            f"{suggest(name, records.ids[:5000])} Its ids are {listing(map(quote, records.ids))}.",
            key="data.exclude",
        )
        require(
            (found & stays).sum() < 2,
            f"data.exclude names {quote(name)}, which several specimens have. Give each its own.",
            key="data.exclude",
        )
        require(
            reason.strip(), f"data.exclude gives no reason for {quote(name)}.", key="data.exclude"
        )
        by_id |= found & stays
        reasons[found & stays] = reason.strip()
    return by_id
