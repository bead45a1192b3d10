"""Where each specimen broke, as a position from the start of its span or from the centre."""

import numpy as np
from numpy.typing import NDArray

from weaklink.errors import InputError
from weaklink.model.data.specimens import Specimens, Zones
from weaklink.model.data.tested_rigs import Rigs
from weaklink.model.interfaces.loading import Loading, has_span
from weaklink.reading.grid import quote
from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import says_survived
from weaklink.registry.component import added
from weaklink.specimens.keys import PositionFrom, TableKeys
from weaklink.specimens.records import Records

Array = NDArray[np.float64]
KEY = "data.position_from"

# All of so many breaks lie in one half by chance once in 256 times.
_FEWEST_IN_ONE_HALF = 8


def from_centre(origin: PositionFrom | None, loading: Loading) -> bool:
    """A disc's positions are from its centre already."""
    return origin in ("centre", "center") and has_span(loading)


def read_positions(
    keys: TableKeys, records: Records, column: str, specimens: Specimens, loading: Loading
) -> Array:
    """On the scale of the zones' edges; NaN where none is given."""
    sheet, zones, rigs = records.per_specimen(column), specimens.zones, Rigs(loading, specimens)
    origin = added(keys, "position_from")
    given = np.flatnonzero([not says_survived(text) for text in sheet.text(column)])
    position = np.full(len(sheet), np.nan)
    position[given] = sheet.take(given).numbers(column, allow_empty=True)
    where = (
        f"the zones, which run from {zones.edges[0]:g} to {zones.edges[-1]:g}. Correct it, or "
        "check zones.start and zones.end"
    )
    if rigs.spans is not None:
        position /= rigs.spans
        where = "this specimen's span. Correct it, measuring from the start of that span"
        where += ", or from the centre of a disc"
    bars = {has_span(size.rig.loading) for size in rigs.sizes}
    if len(bars) > 1 and origin in ("centre", "center"):
        problem = (
            "Bars and discs share this column, so measure the bars from the start of their span, "
            "and leave this key out. A disc's positions are always from its centre."
        )
        raise InputError.of_key(KEY, origin, problem)
    if from_centre(origin, rigs.sizes[0].rig.loading):
        if not (position < 0).any():
            position = _on_both_sides(records, column, position, rigs)
        position += middle(loading, zones)
        where = f"the span, as measured from its centre. Correct it, or {KEY}"
    elif origin is None and all(bars):
        _refuse_if_from_centre(sheet, column, position, rigs)
    sheet.refuse(
        column,
        (zones.locate(position) < 0) & ~np.isnan(position),
        f"outside {where}. If the specimen broke in a grip, empty the cell and mark it as a "
        "survivor.",
    )
    return position


def middle(loading: Loading, zones: Zones) -> float:
    """The middle of the span, on the scale of the zones' edges."""
    stated = loading.extent() if zones.measured else None
    return sum(stated or (zones.edges[0], zones.edges[-1])) / 2


def _on_both_sides(records: Records, column: str, distance: Array, rigs: Rigs) -> Array:
    """Distances with no sign, dealt to the two sides in turn, which must be alike."""
    specimens = rigs.specimens
    if specimens.defects is not None or np.ptp(specimens.covariates, axis=1).any():
        why = "the defects or covariates differ between the two sides"
    elif not _is_symmetric(rigs):
        why = f"loading={rigs.base.name} stresses the two sides differently"
    else:
        records.notes.append(
            f"Column {quote(column)} gives distances from the centre, with no side. In order of "
            "size, they were put on the two sides in turn, so a learned profile is symmetric."
        )
        order = np.lexsort((specimens.strength, distance))
        sides = np.empty(len(distance))
        # Left, right, right, left: neither side gets all the smaller of each pair.
        sides[order] = np.resize([-1, 1, 1, -1], len(distance))
        return distance * sides
    problem = "Give the distances a sign, negative towards the start."
    raise InputError(
        f"{records.sheet.name}, column {quote(column)}: no distance from the centre is negative, "
        f"so its side is not known, and {why}. {problem}"
    ).at(table=records.sheet.name, column=column, problem=problem)


def _is_symmetric(rigs: Rigs) -> bool:
    profiles = (x.rig.relative_stress(np.linspace(*x.rig.extent, 41)) for x in rigs.sizes)
    return all(np.allclose(stress, stress[::-1], atol=0.02) for stress in profiles)


def _refuse_if_from_centre(sheet: Sheet, column: str, position: Array, rigs: Rigs) -> None:
    """Read from the start, such positions lie where the stress is low, or outside the span."""
    known, zones = position[np.isfinite(position)], rigs.specimens.zones
    if not len(known) or np.abs(known).max() > zones.span:
        return
    centre = middle(rigs.base, zones)
    if (zones.locate(known + centre) < 0).mean() > 0.1:
        return
    if (known < min(zones.edges[0], 0)).mean() > 0.15:
        sign = "Many are negative"
    elif len(known) >= _FEWEST_IN_ONE_HALF and (known > centre).mean() <= 0.05 and centre > 0:
        rig = rigs.sizes[0].rig
        as_read, centred = (rig.relative_stress(x).mean() for x in (known, known + centre))
        if centred < as_read + 0.15 or not _is_symmetric(rigs):
            return
        sign = "From the start, they would lie in one half, and where the stress is low"
    else:
        return
    problem = f"If they are, set {KEY}=centre. If they are from the start, set {KEY}=start."
    raise InputError(
        f"{sheet.name}, column {quote(column)}: the positions look like distances from the middle "
        f"of the span. {sign}. {problem}"
    ).at(key=KEY, options=("centre", "start"), table=sheet.name, column=column, problem=problem)
