"""Cautions about columns that show the specimens to be unlike those that were predicted."""

from collections.abc import Collection, Iterator
from contextlib import suppress

import numpy as np

from weaklink import units
from weaklink.caution import Caution
from weaklink.errors import InputError
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.loading import Loading
from weaklink.reading.grid import quote
from weaklink.reading.names import squash
from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import DIMENSIONS, as_diameter, is_of_the_specimen
from weaklink.specimens.guessing.candidates import guess_role_from_column
from weaklink.specimens.guessing.column import Column
from weaklink.specimens.selection import Where, matching, spellings

# A dimension within this factor of the predicted one differs only as specimens are made.
AS_MADE = 1.02


def unread_rigs(
    sheet: Sheet, specimens: Specimens, loading: Loading, asked: Collection[str]
) -> Iterator[Caution]:
    """Warns of unused columns whose rig or dimension differs from the one that is predicted.

    `asked` are the loading keys that the user set, which hold whatever the file says.
    """
    for header in specimens.unused_columns:
        column = Column(header, sheet.unit(header), sheet.peek(header))
        role = (guess_role_from_column(column, from_loads=True) or ("",))[0]
        if role == "rig" and not specimens.rig and "name" not in asked:
            if set(map(squash, column.levels)) != {squash(loading.name)}:
                yield _unread(header, f"loading={loading.name}", "data.rig")
        elif role in DIMENSIONS and is_of_the_specimen(header, role) and not as_diameter(header):
            key = role if hasattr(loading, role) else {"thickness": "depth"}.get(role, role)
            key = "span" if key == "length" else key
            used = getattr(loading, key, None)
            if not used or key in asked or key in specimens.dimensions:
                continue
            unit = specimens.length_unit
            unit = units.power(unit, 2) if unit and key == "area" else unit
            own = column.values * (units.factor(column.unit, unit) or 1)
            if ((own > used * AS_MADE) | (own < used / AS_MADE)).any():
                size = f"{key} {used:.4g} {unit or ''}".strip()
                yield _unread(header, size, "data.dimensions, beside any other dimensions")


def _unread(header: str, predicted: str, key: str) -> Caution:
    return Caution.unsafe(
        "unused_dimension",
        f"The prediction is for {predicted}, and NOT for what column {quote(header)} holds.",
        f"To predict each specimen as listed, name the column in {key}.",
    )


def left_out_of_fit(sheet: Sheet, fitted: Where) -> Iterator[Caution]:
    """Warns of specimens of a kind that `fitted`, the fit's `data.where`, left out."""
    for name, wanted in fitted.items():
        if not (header := sheet.find(name)):
            continue
        other = np.ones(len(sheet), dtype=bool)
        for value in wanted if isinstance(wanted, list | tuple) else [wanted]:
            # A value that no row holds is refused as a slip, but is none here.
            with suppress(InputError):
                other &= ~matching(sheet, header, value)
        if other.any():
            values = spellings(np.array(sheet.peek(header))[other].tolist())
            yield Caution.unsafe(
                "untested_condition",
                f"Column {quote(header)} holds {values}, which data.where left out of the fit.",
                "Those specimens were predicted as if they were of the fitted kind. Fit such "
                "specimens too, with the column in data.covariates.",
            )
