"""Choosing the strengths in a table whose rows each name a quantity, as a LIMS exports them."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from weaklink.reading.labels import NAMES_A_STRESS, names_other_quantity, result_rank
from weaklink.reading.names import unit_in
from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import names_units
from weaklink.specimens.guessing.column import LEAST_IN_LEVEL
from weaklink.tasks.check.stated import Keys


def keys_of_one_quantity(sheet: Sheet, stated: Keys, roles: Iterable[str]) -> Keys:
    """Empty for any other table. `roles` are those that the user has corrected."""
    headers, where = sheet.unique_columns, stated.get("data.where") or {}
    numeric = list(filter(sheet.is_numeric, headers))
    if any(result_rank(each, sheet.unit(each)) > 1 for each in numeric):
        return {}
    for at, header in enumerate(headers):
        values = next((x for x in (*headers[at:], *headers[:at][::-1]) if x in numeric), None)
        is_free = header not in (*numeric, *map(sheet.find, where))
        if not (values and is_free and (chosen := _names_of_results(sheet.peek(header)))):
            continue
        keys: Keys = {"data.where": {**where, header: chosen if chosen[1:] else chosen[0]}}
        # Units of one kind were converted already.
        is_bare = "data.units" not in stated and not sheet.unit(values)
        if is_bare and (unit := _unit(sheet, header, chosen)):
            keys["data.units"] = {values: unit}
        if {"data.strength", "data.load"}.isdisjoint((*stated, *(f"data.{x}" for x in roles))):
            keys["data.load" if _rank(chosen[0]) < NAMES_A_STRESS else "data.strength"] = values
        return keys
    return {}


def _rank(name: str) -> int:
    return result_rank(name, unit_in(name))


def _names_of_results(texts: Sequence[str]) -> list[str]:
    """The texts that name strengths, or else loads, if others name other quantities."""
    names = [name for name, count in Counter(texts).items() if count >= LEAST_IN_LEVEL]
    best = max(map(_rank, names), default=0)
    others = (name for name in names if _rank(name) < best)
    is_mixed = any(_rank(name) or names_other_quantity(name, unit_in(name)) for name in others)
    return [name for name in names if _rank(name) == best] if best > 1 and is_mixed else []


def _unit(sheet: Sheet, header: str, chosen: Sequence[str]) -> str | None:
    """From a column of units or from the names, if the chosen rows have just one."""
    rows = sheet.take(np.flatnonzero(np.isin(sheet.peek(header), chosen)))
    columns = filter(names_units, sheet.unique_columns)
    found = {x for each in columns for x in rows.peek(each)} or {unit_in(x) or "" for x in chosen}
    return found.pop() if len(found) == 1 else None
