"""The defect list: a second table with a row for each defect."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from weaklink.errors import InputError
from weaklink.model.data.specimens import Defects, Zones
from weaklink.reading.grid import counted, listing, quote
from weaklink.reading.names import id_key, split_unit
from weaklink.reading.sheet import Sheet
from weaklink.specimens.keys import TableKeys
from weaklink.specimens.records import Records


def read_defects(
    sheet: Sheet,
    keys: TableKeys,
    records: Records,
    zones: Zones,
    spans: NDArray[np.float64] | None,
    centre: float | None = None,
) -> Defects:
    """Measurements in `data.covariates` keep that spelling, and must be complete.

    With the specimens' own `spans`, positions become shares of those. `centre` is where they are
    measured from, on the scale of the zones, if not from the start.
    """
    id_header = sheet.header(keys._defect_id, "Name its column of ids with data.defect_id.")
    position_header = sheet.header(
        keys._defect_position, "Name its column of positions with data.defect_position."
    )
    known = {id_key(name): index for index, name in enumerate(records.ids)}
    specimen = np.array([known.get(id_key(t), -1) for t in sheet.text(id_header)], dtype=np.int64)
    problem = f"no such specimen in {records.sheet.name}. Correct the id, or delete the row."
    sheet.refuse(id_header, specimen < 0, problem)
    position = sheet.numbers(position_header, allow_empty=True)
    problem = "no position. Fill it in. A specimen without defects needs no row."
    sheet.refuse(position_header, np.isnan(position), problem)
    asked = {name: header for name in keys._wanted or () if (header := sheet.find(name))}
    measurements = {name: sheet.numbers(header) for name, header in asked.items()}
    incomplete = []
    for header in sheet.columns:
        if header not in (id_header, position_header, *asked.values()):
            try:
                if sheet.is_numeric(header):
                    measurements.setdefault(split_unit(header)[0], sheet.numbers(header))
            except InputError:
                incomplete.append(header)
    if centre is not None and len(position) > 7 and not (position < 0).any():
        raise InputError(
            f"{sheet.name}: no position is negative, but with data.position_from=centre a defect "
            "needs its side. Measure them from the centre too, negative towards the start."
        ).at(table=sheet.name, column=position_header)
    position = position if spans is None else position / spans[specimen]
    defects = Defects(specimen, position + (centre or 0.0), measurements)
    records.notes += _notes(sheet.name, defects, len(records), zones)
    if incomplete:
        headers = listing(map(quote, incomplete))
        records.notes.append(f"{sheet.name}: left out {headers}, with empty or unreadable cells.")
    return defects


def _notes(name: str, defects: Defects, specimens: int, zones: Zones) -> Iterator[str]:
    total = len(defects.position)
    outside = int((zones.locate(defects.position) < 0).sum())
    span = f"the zones ({zones.edges[0]:g} to {zones.edges[-1]:g})"
    if outside == total > 1:
        raise InputError(
            f"{name}: every defect lies outside {span}. Give positions in the unit and from the "
            "origin of zones.start and zones.end."
        )
    if outside:
        yield f"{name}: {outside:,} of {total:,} defects lie outside {span}: left out."
    if clear := specimens - len(np.unique(defects.specimen)):
        yield f"{name} has no row for {counted(clear, 'specimen')}: taken as defect-free."
    columns = [defects.specimen, defects.position, *defects.measurements.values()]
    if repeats := total - len(np.unique(np.column_stack(columns), axis=0)):
        yield f"{name}: {counted(repeats, 'row')} with the same numbers as another: kept."
