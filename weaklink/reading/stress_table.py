"""A stress profile, as a finite-element program exports it."""

import numpy as np
from numpy.typing import NDArray

from weaklink.errors import require
from weaklink.reading.files import read_sheet
from weaklink.reading.grid import counted
from weaklink.reading.sheet import Source

Units = tuple[str | None, str | None]


def read_stress_table(
    path: Source,
    *,
    position: str = "position",
    stress: str = "stress",
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.float64], tuple[str, ...], Units]:
    """Strictly rising positions, the stress (zero or more) at each, notes, and their units."""
    table = read_sheet(
        path,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        expect=(stress, position),
        group="loading",
    )
    notes = []
    if table.columns == ("1", "2") and (position, stress) == ("position", "stress"):
        position, stress = table.columns
        notes.append(f"{table.name} has no header: its columns were read as position and stress.")
    position = table.header(position, "Name the column of positions with loading.position.")
    stress = table.header(stress, "Name the column of stresses with loading.stress_column.")
    at, values = table.numbers(position), table.numbers(stress)
    positions, place = np.unique(at, return_inverse=True)
    require(
        len(positions) > 1,
        f"{table.name} gives the stress at {counted(len(positions), 'position')}. "
        "A profile needs at least two.",
    )
    require(values.any(), f"{table.name}: every stress is zero. Check loading.stress_column.")
    # A solver leaves round-off of either sign where the stress is zero.
    noise = 1e-6 * np.abs(values).max()
    if values.max() <= noise:
        values = -values
        notes.append(f"{table.name}: the stresses are negative, so their magnitudes were used.")
    stresses = np.full(len(positions), -np.inf)
    np.maximum.at(stresses, place, values)
    table.refuse(
        stress,
        stresses[place] < -noise,
        "the stress changes sign along the specimen. Export its magnitude, or the stress on "
        "whichever face is in tension.",
    )
    if len(positions) < len(at):
        notes.append(f"{table.name}: where rows share a position, the largest stress was used.")
    units = table.unit(position), table.unit(stress)
    return positions, np.maximum(stresses, 0.0), (*table.notes, *notes), units
