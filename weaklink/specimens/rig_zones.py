"""Zones that are parts of the rig, such as inside and outside a disc's load ring."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from weaklink.errors import require
from weaklink.model.data.specimens import Zones
from weaklink.model.data.tested_rigs import loading_class, own_loadings
from weaklink.model.interfaces.loading import Loading
from weaklink.model.interfaces.source import ZoneOptions
from weaklink.reading.grid import listing, quote
from weaklink.registry.component import added
from weaklink.specimens.zone_cells import ZoneCells

# The names of each specimen's rig's zones; or one entry for all, or none if no rig has any.
RigZones = Sequence[tuple[str, ...]]


def rig_zone_names(
    base: Loading, names: tuple[str, ...] | None, dimensions: Mapping[str, NDArray[np.float64]]
) -> RigZones:
    classes = {loading_class(base, name) for name in {*(names or [None])}}
    if all(getattr(cls, "rig_zones", None) is Loading.rig_zones for cls in classes):
        return ()
    loadings = own_loadings(base, names, dimensions)
    extents = [each.extent() or (0.0, 1.0) for each in loadings]
    return [
        tuple(added(loading, "rig_zones")(end - start) or ())
        for loading, (start, end) in zip(loadings, extents, strict=True)
    ]


def zones_of_rig(
    by_specimen: RigZones, failures: ZoneCells | None, options: ZoneOptions, notes: list[str]
) -> Zones | None:
    """The rig's own zones, if the file or `zones.labels` names those. Otherwise None."""
    own = next(filter(None, by_specimen), ())
    if not own or (options.start, options.end, options.edges) != (None, None, None):
        return None
    if options.labels is not None:
        if len(options.labels) != len(own):
            return None
        known = all(_part(label, own) for label in options.labels)
        labels = _in_order(options.labels, own) if known else tuple(options.labels)
    elif failures and failures.names:
        failures.refuse(
            [isinstance(key, str) and not _part(key, own) for key in failures.keys],
            f"this rig's zones are {listing(map(quote, own))}. Type one of those, or list your own "
            "names for them in that order in zones.labels. For other zones, give zones.edges too.",
        )
        labels = _in_order(list(failures.names.values()), own)
    else:
        require(
            options.count or not (failures and failures.numbers),
            f"The failure zones are numbers. If they stand for {listing(map(quote, own))}, list "
            "them in that order in zones.labels. Otherwise give zones.edges, or zones.count for "
            "equal zones.",
            key="zones.labels",
        )
        return None
    if failures and len(by_specimen) == len(failures.keys):
        lacking = zip(failures.keys, by_specimen, strict=True)
        problem = "this specimen's rig has no such zone. Empty the cell, or give positions instead."
        failures.refuse([key is not None and its != own for key, its in lacking], problem)
    pairs = (quote(a) if a == b else f"{quote(a)} ({b})" for a, b in zip(labels, own, strict=True))
    notes.append(f"The zones are those of each specimen's own rig: {listing(pairs)}.")
    return replace(Zones.equal(len(own)), labels=labels, by_rig=True)


def _part(label: str, own: tuple[str, ...]) -> str | None:
    """The rig's name for a zone that is typed shorter or longer: "in", or "inside the ring"."""
    text = label.casefold().strip()
    alike = [name for name in own if name.startswith(text) or text.startswith(name)]
    return alike[0] if len(alike) == 1 else None


def _in_order(labels: Sequence[str], own: tuple[str, ...]) -> tuple[str, ...]:
    typed = {_part(label, own): label for label in labels}
    return tuple(typed.get(name, name) for name in own)
