"""Settling the zones from the config, the file and the loading."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from weaklink.errors import InputError, require
from weaklink.model.data.specimens import Zones
from weaklink.model.interfaces.source import Setup, ZoneOptions
from weaklink.reading import limits
from weaklink.reading.grid import counted, listing, quote
from weaklink.specimens.families import Family
from weaklink.specimens.rig_zones import RigZones, zones_of_rig
from weaklink.specimens.zone_cells import ZoneCells, zone_key

# Under a continuous link, zones are only the bins of tables and scores.
BINS = 10


@dataclass(frozen=True, kw_only=True)
class ZoneEvidence:
    """What a table says about its zones.

    failures: the failure zone of each specimen.
    rows: the zone of each row, in a long table.
    family: any of the numbered families, which all agree.
    first_zone: the number of the first failure zone, where the user gave it.
    positioned: whether failures or defects are given as positions.
    own_spans: whether each specimen has its own span, so that zones are shares of it.
    rig_zones: the names of the zones that the specimens' rigs have of their own.
    """

    name: str
    failures: ZoneCells | None = None
    rows: ZoneCells | None = None
    family: Family | None = None
    first_zone: int | None = None
    positioned: bool = False
    own_spans: bool = False
    rig_zones: RigZones = ()

    @property
    def first_described(self) -> int | None:
        """The number that the covariates give to the first zone."""
        if self.rows and self.rows.numbers:
            return min(*self.rows.numbers, 1)
        return self.family.first if self.family else None


def settle_zones(evidence: ZoneEvidence, setup: Setup, notes: list[str]) -> Zones:
    options = setup.zones
    _check_options(options)
    if zones := zones_of_rig(evidence.rig_zones, evidence.failures, options, notes):
        require(
            not evidence.positioned,
            f"{evidence.name}: positions of breaks or of defects cannot stand beside the zones "
            f"{listing(map(quote, zones.labels))} unless zones.edges says where those end. Give "
            "it, or use the positions alone.",
            key="zones.edges",
        )
        return zones
    listed = evidence.rows or evidence.failures
    if options.labels is None and listed and listed.names:
        return _named_zones(listed, evidence, options, notes)
    first = _first_zone(evidence)
    count = _count(evidence, setup, first, notes)
    labels = options.labels or tuple(str(first + index) for index in range(count))
    if evidence.own_spans:
        require(
            setup.untested or (options.start, options.end, options.edges) == (None, None, None),
            "Each specimen has its own span, so the zones are equal shares of it. Remove "
            "zones.start, zones.end and zones.edges, and measure positions from the span's start.",
        )
        return replace(Zones.equal(count), labels=tuple(labels))
    if options.edges is not None:
        return Zones(tuple(labels), tuple(map(float, options.edges)))
    start, end = _span(evidence, setup)
    only_bins = setup.continuous and not (evidence.failures or evidence.family or evidence.rows)
    if count > 1 and not setup.untested and not only_bins:
        extent = "" if end is None else f", from {start:g} to {end:g}"
        notes.append(
            f"The {count} zones were assumed to be of equal length{extent}. "
            "Set zones.edges if they are not."
        )
    return replace(Zones.equal(count, start, end), labels=tuple(labels))


def failure_indices(
    cells: ZoneCells, evidence: ZoneEvidence, zones: Zones, notes: list[str]
) -> NDArray[np.int64]:
    first = _first_zone(evidence)
    hint = "Correct the cell, or check zones.count and zones.labels."
    if 0 in cells.numbers and first == 1:
        hint = "If failure zones are counted from 0, set data.first_zone=0. If 0 means that the "
        hint += "zone is unknown or that nothing broke, leave the cell empty."
    elif first == 0 and len(zones) in cells.numbers:
        hint = "They seem to be counted from 0. If they are counted from 1, set data.first_zone=1."
    by_label = _numbered_by_label(zones) and evidence.first_zone is None
    indices = cells.indices(zones.labels, None if by_label else first, hint)
    if first == 0 and cells.numbers and evidence.first_zone is None:
        notes.append("Zones were taken to be counted from 0. If not, set data.first_zone=1.")
    return indices


def row_indices(cells: ZoneCells, evidence: ZoneEvidence, zones: Zones) -> NDArray[np.int64]:
    cells.refuse([key is None for key in cells.keys], "no zone. Say which zone the row describes.")
    first = None if _numbered_by_label(zones) else evidence.first_described
    return cells.indices(zones.labels, first, "Correct the cell, or check zones.labels.")


def _numbered_by_label(zones: Zones) -> bool:
    """Labels such as 10, 20, 30 or 3, 2, 1 are matched as typed, never by their place."""
    keys = [zone_key(label) for label in zones.labels]
    plain = (list(range(len(keys))), list(range(1, len(keys) + 1)))
    return any(isinstance(key, int) for key in keys) and keys not in plain


def _first_zone(evidence: ZoneEvidence) -> int:
    lowest = 0 if evidence.failures and 0 in evidence.failures.numbers else 1
    return next(x for x in (evidence.first_zone, evidence.first_described, lowest) if x is not None)


def _check_options(options: ZoneOptions) -> None:
    if options.count is not None:
        require(options.count >= 1, f"zones.count is {options.count}. Give 1 or more.")
    if options.labels is not None:
        keys = {zone_key(label.strip()) for label in options.labels} - {None}
        require(
            len(keys) == len(options.labels) > 0,
            f"zones.labels is {list(options.labels)}. Give each zone its own name, other than "
            "words for no zone such as 'unknown'.",
        )
    if options.edges is not None:
        edges = options.edges
        require(
            len(edges) > 1 and np.isfinite(edges).all() and (np.diff(edges) > 0).all(),
            f"zones.edges is {list(edges)}. Give two or more rising positions.",
        )
        for key, value, edge in ("start", options.start, edges[0]), ("end", options.end, edges[-1]):
            require(
                value in (None, edge),
                f"zones.{key} is {value}, but zones.edges has {edge:g} there. Remove one of them.",
            )


def _stated_counts(evidence: ZoneEvidence, options: ZoneOptions) -> dict[str, int]:
    counts = {}
    if options.count is not None:
        counts["zones.count"] = options.count
    if options.edges is not None:
        counts["zones.edges"] = len(options.edges) - 1
    if options.labels is not None:
        counts["zones.labels"] = len(options.labels)
    if family := evidence.family:
        counts[f"the family {quote(family.name)} in {evidence.name}"] = len(family.members)
    if rows := evidence.rows:
        counts[f"column {quote(rows.column)} of {evidence.name}"] = len(set(rows.keys) - {None})
    return counts


def _agreed(counts: dict[str, int], name: str) -> int:
    require(
        len(set(counts.values())) == 1,
        "The number of zones is in conflict: "
        f"{listing(f'{source} gives {count}' for source, count in counts.items())}. "
        "Make them agree.",
    )
    count = next(iter(counts.values()))
    limits.check(name, count, limits.ZONES, "zones", "Use fewer, longer zones.")
    return count


def _count(evidence: ZoneEvidence, setup: Setup, first: int, notes: list[str]) -> int:
    if counts := _stated_counts(evidence, setup.zones):
        return _agreed(counts, evidence.name)
    if setup.continuous and evidence.positioned and evidence.failures is None:
        return BINS
    # Guessing here would move failures and defects into the wrong zones.
    require(
        not evidence.positioned,
        f"{evidence.name}: positions need zones to fall in. Set zones.count (5 to 10 is usual) "
        "with zones.start and zones.end, or set zones.edges. link=weibull needs no zones.",
        key="zones.count",
    )
    failures = evidence.failures
    if failures is None:
        return 1
    require(
        failures.numbers,
        f"{evidence.name}, column {quote(failures.column)} gives no zone at all. "
        "Set zones.count, or data.zone=null for a single zone.",
    )
    failures.refuse(
        [isinstance(key, int) and key - first >= limits.ZONES for key in failures.keys],
        f"over the limit of {limits.ZONES:,} zones. If this is a position, set data.position.",
    )
    count = max(1, max(failures.numbers) - first + 1)
    notes.append(
        f"{counted(count, 'zone')} inferred from the highest failure zone in {evidence.name}. "
        "If there are more, in which nothing broke, set zones.count."
    )
    return count


def _span(evidence: ZoneEvidence, setup: Setup) -> tuple[float, float | None]:
    options = setup.zones
    low, high = setup.loading.extent() or (0.0, None)
    start = low if options.start is None else options.start
    end = high if options.end is None else options.end
    if end is None:
        require(options.start is None, "zones.start is set but zones.end is not. Set both.")
        require(
            not evidence.positioned,
            f"{evidence.name}: positions need a span. Set zones.start and zones.end to the ends "
            "of the tested length, or set loading.span or zones.edges.",
        )
    elif not -np.inf < start < end < np.inf:
        raise InputError(
            f"The zones would run from {start:g} to {end:g}. Make zones.end exceed zones.start."
        )
    return start, end


def _named_zones(
    cells: ZoneCells, evidence: ZoneEvidence, options: ZoneOptions, notes: list[str]
) -> Zones:
    names = dict(sorted(cells.names.items()))
    labels = tuple(names.values())
    source = f"column {quote(cells.column)} of {evidence.name}"
    placed = any(value is not None for value in (options.start, options.end, options.edges))
    require(
        not (placed or evidence.positioned or evidence.family),
        f"The zones in {source} are names ({listing(map(quote, labels))}), so their order along "
        "the specimen is not known. List them in order in zones.labels.",
    )
    count = _agreed(_stated_counts(evidence, options) | {source: len(labels)}, evidence.name)
    rows = Counter(cells.keys)
    tally = listing((f"{quote(names[key])} ({counted(rows[key], 'row')})" for key in names), 12)
    notes.append(
        f"The zones are names with no order: {tally}. If they lie along the specimen, list them "
        "in order in zones.labels."
    )
    return replace(Zones.equal(count), labels=labels, named=True)
