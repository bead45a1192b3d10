"""Test results as every model sees them, and the zones that a specimen is divided into."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from weaklink import units
from weaklink.caution import Caution
from weaklink.model.arrays import Array, Flags, Indices
from weaklink.registry.component import added

if TYPE_CHECKING:
    from weaklink.model.interfaces.loading import Rig
    from weaklink.reading.record import Account

StrengthAt = Literal["failure_zone", "peak"]
# In `Specimens.units`, the key of all positions and dimensions.
LENGTHS = "position"
# The fields of `Specimens` that hold a value for each specimen, unless they are None.
_ARRAYS = (
    *("strength", "zone", "censored", "covariates", "position"),
    *("rate", "held_for", "withstood"),
)
_LABELS = ("ids", "batch", "group", "origin", "rig", "file")


@dataclass(frozen=True)
class Zones:
    """r zones, with r labels and r + 1 rising edges.

    `measured` is false when nobody gave positions; the edges then divide 0..1, as shares.
    `named` is true for failure modes such as "bond" and "wire", which have no order.
    `by_rig` is true for shares that stand for each specimen's own `Loading.rig_zones`.
    """

    labels: tuple[str, ...]
    edges: tuple[float, ...]
    measured: bool = True
    named: bool = False
    by_rig: bool = False

    @classmethod
    def equal(cls, count: int, start: float | None = None, end: float | None = None) -> "Zones":
        """Equal zones numbered from 1. With no `end`, they are unmeasured."""
        edges = np.linspace(start or 0.0, 1.0 if end is None else end, count + 1)
        labels = tuple(str(number + 1) for number in range(count))
        return cls(labels, tuple(edges.tolist()), measured=end is not None)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def midpoints(self) -> Array:
        edges = np.asarray(self.edges)
        return (edges[:-1] + edges[1:]) / 2

    @property
    def lengths(self) -> Array:
        return np.diff(self.edges)

    @property
    def span(self) -> float:
        return self.edges[-1] - self.edges[0]

    def shares(self, positions: ArrayLike) -> Array:
        """Positions as shares of the way from the first edge to the last."""
        return (np.asarray(positions, dtype=float) - self.edges[0]) / self.span

    def locate(self, positions: ArrayLike) -> Indices:
        """The index of each position's zone, or -1 outside the span.

        A zone holds its left edge; the last holds both.
        """
        at = np.asarray(positions, dtype=float)
        # A position typed as 0.3 lies on the edge computed as 0.30000000000000004.
        slack = 1e-9 * self.span
        index = np.searchsorted(self.edges, at + slack, side="right") - 1
        inside = (index >= 0) & (at <= self.edges[-1] + slack)
        return np.where(inside, np.minimum(index, len(self) - 1), -1)


@dataclass(frozen=True, eq=False)
class Defects:
    """A list of D defects, those outside the span included. Every array has shape (D,).

    `specimen` holds row numbers in `Specimens`, counted from 0.
    """

    specimen: Indices
    position: Array
    measurements: dict[str, Array] = field(default_factory=dict)

    def per_zone(self, name: str, specimen_count: int, zones: Zones) -> Array:
        """A measurement summed in each zone, (n, r). The name `count` counts the defects."""
        counted = name == "count" and name not in self.measurements
        values = np.ones(len(self.position)) if counted else self.measurements[name]
        zone = zones.locate(self.position)
        inside = zone >= 0
        totals = np.zeros((specimen_count, len(zones)))
        np.add.at(totals, (self.specimen[inside], zone[inside]), values[inside])
        return totals


def defects_of(defects: Defects, rows: Indices) -> Defects:
    """Those of some specimens, renumbered. A specimen may be among `rows` more than once."""
    order = np.argsort(defects.specimen, kind="stable")
    starts, ends = defects.specimen[order].searchsorted([rows, rows + 1])
    kept = order[[each for span in zip(starts, ends, strict=True) for each in range(*span)]]
    measurements = {name: values[kept] for name, values in defects.measurements.items()}
    return Defects(np.arange(len(rows)).repeat(ends - starts), defects.position[kept], measurements)


class History(NamedTuple):
    """The seconds in which a load rises steadily to its peak, and for which it then stays."""

    ramp: float
    held: float


class Exclusion(NamedTuple):
    """A test that the user left out, by its id in `data.exclude` or else by `data.where`."""

    specimen: str
    strength: float
    reason: str
    by_id: bool


def level_name(covariate: str, level: str) -> str:
    return f"{covariate}={level}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Specimens:
    """n specimens with r zones and p covariates.

    strength: (n,), in the data's units; NaN for an untested specimen. For a survivor it is the
        nominal peak stress that it withstood.
    zone: (n,), the index of the zone that broke; -1 where it is unknown or nothing broke.
    censored: (n,), true for a survivor.
    covariates: (n, r, p).
    levels: of each text covariate, the reference first. Every other level is a covariate of 0 and
        1, named as in `condition=wet`.
    batch: each specimen's lot, if lots were given.
    group: each specimen's condition or grade, if `data.group` names a column.
    position: (n,), where each broke, on the scale of the zones' edges; NaN where that is unknown.
    origin: the type of flaw that each broke from, if types were given; "" where it is unknown.
    rig: the name of each specimen's loading, if they differ from the run's.
    dimensions: loading keys that each specimen has its own value of, (n,) each; NaN where its rig
        has no such key. With their own `span`, the zones and all positions are shares of it.
    rate: (n,), of each ramp, in `unit` a second; NaN where it is not stated.
    held_for: (n,), the seconds that each spent at its `strength`; 0 for a break on the ramp.
    withstood: (n,), the highest stress that each is known to have carried. It broke above that,
        and at or below its `strength`. It is 0 where nothing is known, and equals `strength` for
        an exact break and for a survivor. None if every break is exact.
    history: set where a fit has turned each strength into its equivalent for this one history.
    source: where the data came from, in a few words.
    unit: the unit of `strength`, where the data or the material said so.
    units: likewise of each covariate, by its name, and of lengths, under "position".
    load_unit: of loads, those in the file and those in results. See `stress_per_load`.
    notes: whatever was skipped or assumed in reading, a sentence each.
    cautions: what reading gave reason to doubt. Every fit and result made from them carries these.
    unused_columns: the headers that played no part, as typed.
    file_sha256: of the bytes of the specimens' file; None if there was no file.
    file: the file that each came from, if there were several.
    factors: where several columns make the groups, each column's value for each label in `group`,
        as in {"material": {"A / aged": "A"}, "ageing": {"A / aged": "aged"}}.
    excluded: the tests that the user left out.
    account: how their files were laid out, and which numbers were left out. It is not saved.
    """

    ids: tuple[str, ...]
    zones: Zones
    strength: Array
    zone: Indices
    censored: Flags
    covariates: Array
    covariate_names: tuple[str, ...]
    levels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    batch: tuple[str, ...] | None = None
    group: tuple[str, ...] | None = None
    defects: Defects | None = None
    position: Array | None = None
    origin: tuple[str, ...] | None = None
    rig: tuple[str, ...] | None = None
    dimensions: dict[str, Array] = field(default_factory=dict)
    strength_at: StrengthAt = "failure_zone"
    synthetic: bool = False
    source: str = ""
    unit: str | None = None
    notes: tuple[str, ...] = ()
    unused_columns: tuple[str, ...] = ()
    file_sha256: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    cautions: tuple[Caution, ...] = ()
    load_unit: str | None = None
    rate: Array | None = None
    held_for: Array | None = None
    history: History | None = None
    withstood: Array | None = None
    file: tuple[str, ...] | None = None
    factors: dict[str, dict[str, str]] = field(default_factory=dict)
    excluded: tuple[Exclusion, ...] = ()
    account: "Account | None" = None

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, rows: ArrayLike) -> Self:
        """The specimens at these indices, which may repeat, with everything that is theirs."""
        chosen = np.asarray(rows, dtype=np.int64)
        own: dict[str, Any] = {}
        for name in _ARRAYS:
            if (values := getattr(self, name)) is not None:
                own[name] = values[chosen]
        for name in _LABELS:
            if (labels := getattr(self, name)) is not None:
                own[name] = tuple(labels[row] for row in chosen)
        dimensions = {key: values[chosen] for key, values in self.dimensions.items()}
        defects = self.defects and defects_of(self.defects, chosen)
        return replace(self, dimensions=dimensions, defects=defects, **own)

    def without_constant_covariates(self) -> Self:
        """For a subset: what all of its specimens share is part of what they are."""
        covariates, names = self.covariates, self.covariate_names
        varies = np.ptp(covariates, axis=(0, 1)) > 0
        levels: dict[str, tuple[str, ...]] = {}
        for name, (reference, *others) in self.levels.items():
            columns = {each: names.index(level_name(name, each)) for each in others}
            present = [each for each, column in columns.items() if covariates[..., column].any()]
            if covariates[..., list(columns.values())].sum(-1).all():
                reference = present.pop(0)
                varies[columns[reference]] = False
            if present:
                levels[name] = (reference, *present)
        kept = tuple(name for name, keep in zip(names, varies, strict=True) if keep)
        return replace(
            self, covariates=covariates[..., varies], covariate_names=kept, levels=levels
        )

    @property
    def length_unit(self) -> str | None:
        """The unit of positions, dimensions and the loading's keys."""
        return self.units.get(LENGTHS)

    def stress_per_load(self, rig: "Rig") -> float | None:
        """The peak stress, in `unit`, under a load of one `load_unit`; None without a section."""
        per_load = rig.stress_per_load()
        computed_in = added(rig.loading, "stress_unit")(self.load_unit, self.length_unit)
        return per_load and per_load * (units.factor(computed_in, self.unit) or 1.0)

    @property
    def listed_as(self) -> dict[str, str]:
        """What `data.covariates` calls each covariate: `condition` for `condition=wet`."""
        texts = {level_name(name, x): name for name, each in self.levels.items() for x in each[1:]}
        return {name: texts.get(name, name) for name in self.covariate_names}

    @property
    def failures_per_zone(self) -> Indices:
        return np.bincount(self.zone[self.zone >= 0], minlength=len(self.zones))

    @property
    def placed(self) -> bool:
        """Whether anything is known of where they broke."""
        exact = self.position is not None and bool(np.isfinite(self.position).any())
        return exact or (len(self.zones) > 1 and bool((self.zone >= 0).any()))

    @property
    def checksum(self) -> str:
        """SHA-256 of the values as read, so a file saved in another format keeps its checksum."""
        digest = hashlib.sha256(json.dumps([self.covariate_names, self.batch]).encode())
        arrays: list[NDArray] = [self.strength, self.zone, self.censored, self.covariates]
        if defects := self.defects:
            arrays += [defects.specimen, defects.position, *defects.measurements.values()]
        arrays += [*self.dimensions.values(), *([] if self.position is None else [self.position])]
        for name in "rate", "held_for", "withstood":
            if (values := getattr(self, name)) is not None:
                digest.update(name.encode())
                arrays.append(values)
        if self.origin or self.rig:
            digest.update(json.dumps([self.origin, self.rig]).encode())
        for array in arrays:
            digest.update(np.ascontiguousarray(array, dtype="<f8").tobytes())
        return digest.hexdigest()
