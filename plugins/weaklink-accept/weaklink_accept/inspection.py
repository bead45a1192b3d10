"""Each group's lots, set against the limits from its reference."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from weaklink.plugin import InputError, Request, Specimens
from weaklink.plugin import wording as say
from weaklink_accept.dates import read_times
from weaklink_accept.drift import Drift, find_drift
from weaklink_accept.limits import METHODS, Criteria, Floats, Limits
from weaklink_accept.reference import Tests, has_production, in_unit, read_reference
from weaklink_accept.task import LARGEST_LOT, AcceptTask

USUAL_SIZE = 5
# A covariate of whole specimens that has so few values was set by the lab.
MOST_SETTINGS = 5
# By how much a lot is weaker, along the operating characteristic curve.
LOSSES = np.arange(51) / 100


class Verdict(NamedTuple):
    """accepted: None if the method gives no limits, or the lot's tests do not settle it."""

    accepted: bool | None
    note: str


@dataclass(frozen=True, eq=False)
class Lot:
    name: str
    specimens: Specimens

    @property
    def statistics(self) -> tuple[float, float]:
        """The mean and the minimum of its strengths as recorded."""
        return float(self.specimens.strength.mean()), float(self.specimens.strength.min())

    def stands_in(self, reference: Specimens) -> bool:
        """Whether the reference has a lot of this name with these very strengths."""
        theirs = reference.strength[_rows_by_label(reference.batch, reference).get(self.name, [])]
        return bool(np.isclose(self.specimens.strength[:, None], theirs).any(axis=1).all())


@dataclass(frozen=True, eq=False)
class Series:
    """One group's lots in order. sizes: the lot sizes to give limits for, the usual one first."""

    label: str
    criteria: Criteria
    lots: list[Lot]
    sizes: list[int]
    drifts: list[Drift]

    def limits(self, method: str, lot: Lot) -> Limits:
        return self.criteria.limits(method, len(lot.specimens))

    def verdict(self, method: str, lot: Lot) -> Verdict:
        """Censored strengths decide only if the lot fares alike at both ends of their ranges."""
        if math.isnan((limits := self.limits(method, lot)).mean):
            return Verdict(None, limits.note)
        # Only the recommended limits allow for tests that are stopped.
        ceiling = self.criteria.ceiling if method == "recommended" else math.inf
        least, most = np.minimum(self.criteria.strength_ranges(lot.specimens), ceiling)
        if limits.are_met(least):
            return Verdict(True, "")
        if limits.are_met(most):
            return Verdict(None, "Its censored tests leave it open. Test more to failure.")
        low = ["mean"] * bool(most.mean() < limits.mean)
        low += ["minimum"] * bool(most.min() < limits.minimum)
        return Verdict(False, f"Its {' and '.join(low)} {'are' if low[1:] else 'is'} too low.")

    @cached_property
    def passing(self) -> dict[str, Floats]:
        """By each method that gives limits, the chance that a usual lot passes at each loss."""
        size, criteria = self.sizes[0], self.criteria
        usable = [x for x in METHODS if not math.isnan(criteria.limits(x, size).mean)]
        return {method: criteria.passing(method, size, LOSSES) for method in usable}

    def about(self, sentence: str) -> str:
        return f"{self.label}: {sentence}" if self.label else sentence


@dataclass(frozen=True, eq=False)
class Inspection:
    """production: None if only the limits were asked for. order: how the lots were ordered."""

    reference: Tests
    production: Tests | None
    series: list[Series]
    risk: float
    unit: str | None
    order: str = ""

    @property
    def synthetic(self) -> bool:
        return any(each.specimens.synthetic for each in (self.reference, self.production) if each)


def inspect(request: Request, task: AcceptTask) -> Inspection:
    production = None
    if has_production(request):
        production = Tests(request.specimens(), request.recipe.parts.loading)
    reference = read_reference(request, task.reference, task.reference_data or {})
    for each in filter(None, (reference, production)):
        if each.specimens.held_for is not None and each.specimens.held_for.any():
            raise InputError(
                f"task=accept compares short tests, and {each.specimens.source} has times under a "
                "steady load (data.held_for). Choose the ramp tests with data.where."
            )
    unit = (production and production.specimens.unit) or reference.specimens.unit
    reference = Tests(in_unit(reference.specimens, unit), reference.loading)
    if production:
        reference = Tests(_other_lots(reference.specimens, production.specimens), reference.loading)
    known = {
        label: _as_one_sample(reference.specimens.take(rows))
        for label, rows in _rows_by_label(reference.specimens.group, reference.specimens).items()
    }
    if production is None:
        series = [_series(task, label, own, [], 1) for label, own in known.items()]
        return Inspection(reference, None, series, task.risk, unit)
    tested = production.specimens
    times, order = read_times(request, tested, task.date)
    groups = _rows_by_label(tested.group, tested)
    series = []
    for label, rows in groups.items():
        own = _match(known, label)
        lots = _lots(_as_one_sample(tested.take(rows)), times[rows])
        series.append(_series(task, label, own, lots, len(groups)))
    return Inspection(reference, production, series, task.risk, unit, order)


def _other_lots(reference: Specimens, tested: Specimens) -> Specimens:
    """Where one log holds both, a weak lot must not widen the limits that it is judged by."""
    lots = _rows_by_label(tested.batch, tested).items()
    judged = {name for name, rows in lots if Lot(name, tested.take(rows)).stands_in(reference)}
    rows = [row for row, lot in enumerate(reference.batch or ()) if lot not in judged]
    if not (judged and rows and reference.source == tested.source):
        return reference
    note = f"The lots that are judged were left out of it: {say.listed(sorted(judged))}."
    return replace(reference.take(rows), notes=(*reference.notes, note))


def _rows_by_label(labels: tuple[str, ...] | None, specimens: Specimens) -> dict[str, list[int]]:
    """The rows of each label, in the order of the file. With no labels, all are under ""."""
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(labels or [""] * len(specimens)):
        rows.setdefault(label, []).append(row)
    return rows


def _as_one_sample(specimens: Specimens) -> Specimens:
    """The specimens without covariates, whose effects are part of a lot's scatter."""
    for name, values in zip(specimens.covariate_names, specimens.covariates.T, strict=True):
        is_whole = specimens.defects is None and not np.ptp(values, axis=0).any()
        if is_whole and 1 < len(np.unique(values)) <= MOST_SETTINGS:
            raise InputError(
                f"The tests of {specimens.source} differ in {specimens.listed_as[name]}. Name that "
                "in data.group, and not in data.covariates."
            ).at(key="data.covariates")
    return replace(
        specimens, covariates=specimens.covariates[..., :0], covariate_names=(), levels={}
    )


def _match(references: dict[str, Specimens], label: str) -> Specimens:
    for name, specimens in references.items():
        if name.casefold() == label.casefold() or (not label and len(references) == 1):
            return specimens
    has = f"the groups {say.listed(list(references))}" if any(references) else "no groups"
    if label:
        raise InputError(
            f"The lots have the group '{label}', and the reference has {has}. Spell them alike, "
            "or choose the lots with data.where. If the groups are themselves lots, name their "
            "column in data.batch."
        )
    raise InputError(f"The reference has {has}. Name the lots' own in data.group.")


def _lots(specimens: Specimens, times: Floats) -> list[Lot]:
    rows = _rows_by_label(specimens.batch, specimens)
    if (largest := max(map(len, rows.values()))) > LARGEST_LOT:
        raise InputError(
            f"A lot may have {LARGEST_LOT} specimens, and one has {largest}. Name the column of "
            "lots in data.batch."
        )
    names = sorted(rows, key=lambda name: times[rows[name]].min())
    return [Lot(name or "all", specimens.take(rows[name])) for name in names]


def _series(
    task: AcceptTask, label: str, reference: Specimens, lots: list[Lot], groups: int
) -> Series:
    criteria = Criteria(reference, task.risk, task.modified_cv, _ceiling(lots))
    tested = [size for size, _ in Counter(len(x.specimens) for x in lots).most_common()]
    sizes = list(dict.fromkeys([*task.sizes, *tested])) or [USUAL_SIZE]
    try:
        criteria.good_lots(sizes[0])
    except InputError as error:
        group = f", group {label}" if label else ""
        raise InputError(f"In accept.reference{group}: {error}").at(
            key="accept.reference"
        ) from None
    drifts = list(find_drift([each.specimens.strength for each in lots], groups))
    return Series(label, criteria, lots, sizes, drifts)


def _ceiling(lots: list[Lot]) -> float:
    """The stress at which every test is stopped, if all survivors stand at the very top."""
    survived = [x for lot in lots for x in lot.specimens.strength[lot.specimens.censored]]
    top = max((lot.specimens.strength.max() for lot in lots), default=math.inf)
    # One survivor that happens to be the strongest shows no rule.
    return float(top) if survived[1:] and min(survived) == top else math.inf
