"""Strengths of laminates, normalised to a nominal ply thickness."""

from dataclasses import replace

import numpy as np

from weaklink import units
from weaklink.errors import InputError, require
from weaklink.model.data.specimens import Specimens
from weaklink.reading.grid import quote
from weaklink.registry.component import added
from weaklink.specimens.keys import TableKeys
from weaklink.specimens.records import Records

# A measured ply this many times thicker or thinner than nominal is a mistake of unit or count.
MOST_RATIO = 1.5


def normalised(specimens: Specimens, records: Records, keys: TableKeys) -> Specimens:
    """Each strength times its measured ply thickness over the nominal one."""
    nominal, column, plies = (added(keys, x) for x in ("nominal_thickness", "thickness", "plies"))
    if nominal is None and column is None and plies is None:
        return specimens
    require(
        nominal is not None and column,
        "Normalising needs both data.nominal_thickness and the column data.thickness. "
        "To turn loads into stresses, use data.dimensions.",
        key="data.thickness" if column is None else "data.nominal_thickness",
    )
    sheet = records.per_specimen(column)
    value, unit = units.quantity(str(nominal)) or (0.0, None)
    value *= (units.factor(unit.name, sheet.unit(column)) or 0.0) if unit else 1.0
    if not value > 0:
        remedy = f"Give a positive number in the unit of column {quote(column)}."
        raise InputError.of_key("data.nominal_thickness", nominal, remedy)
    count = records.per_specimen(plies).numbers(plies) if isinstance(plies, str) else plies or 1
    with np.errstate(all="ignore"):
        ratio = sheet.numbers(column) / count / value
    sheet.refuse(
        column,
        ~((ratio > 1 / MOST_RATIO) & (ratio < MOST_RATIO)),
        f"this is far from the nominal {value:g} for a ply. Check the unit, and data.plies.",
    )
    records.notes.append(
        f"Strengths were normalised to a ply thickness of {nominal}: each was multiplied by its "
        f"measured over that thickness, {ratio.min():.3f} to {ratio.max():.3f}."
    )
    return replace(specimens, strength=specimens.strength * ratio)
