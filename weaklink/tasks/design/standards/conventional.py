"""Which of the standards' methods apply to a group of specimens, and what they give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.model.data.intervals import exact_breaks, in_interval
from weaklink.model.data.specimens import Specimens
from weaklink.registry.listing import installed
from weaklink.tasks.design.standards import cmh17, screening
from weaklink.tasks.design.standards.c1239 import LEVEL, Parameters, c1239
from weaklink.tasks.design.standards.composites import SinglePointB
from weaklink.tasks.design.standards.limits import Limit
from weaklink.tasks.design.standards.standard import Standard


@dataclass(frozen=True, eq=False)
class Conventional:
    """What the standards give for one group. limits: by each standard's name."""

    limits: dict[str, Limit]
    weibull: list[Parameters]
    single_point: cmh17.SinglePoint | None = None


@dataclass(frozen=True)
class Outlier:
    row: int
    among: str
    residual: float
    critical: float


def standards(
    level: DesignOptions, known_cov: float | Sequence[float] | None = None
) -> dict[str, Standard]:
    """Every installed standard by name, with the run's settings that it has a field for."""
    settings = {
        "modified_cv": getattr(level, "modified_cv", False),
        "at_basis_level": level.confidence == cmh17.CONFIDENCE
        and level.content in cmh17.CONTENT.values(),
        "known_cov": None if known_cov is None else float(np.max(known_cov)),
    }
    return {
        each.name: replace(
            each, **{x.name: settings[x.name] for x in fields(each) if x.name in settings}
        )
        for each in installed("standard")
    }


def by_standards(
    standards: Mapping[str, Standard],
    groups: Mapping[str, Specimens],
    refusals: Mapping[str, str],
    interval: float = LEVEL,
) -> dict[str, Conventional]:
    """The standards' values for each group.

    refusals: why a group is no single sample. interval: the level of C1239's two-sided bounds.
    """
    rows = {name: apply(x, groups, refusals) for name, x in standards.items() if x.applies(groups)}
    found = {}
    for label, own in groups.items():
        limits = {name: row[label] for name, row in rows.items()}
        if reason := refusals.get(label) or _inexact_breaks(own):
            weibull = [Parameters("", int((~own.censored).sum()), note=reason)]
        else:
            weibull = c1239(own.strength, own.censored, own.origin, interval)
        screened = not (reason or _refusal(SinglePointB(), own))
        single = cmh17.SinglePoint(own.strength, own.batch) if screened else None
        found[label] = Conventional(limits, weibull, single)
    return found


def apply(
    standard: Standard, groups: Mapping[str, Specimens], refusals: Mapping[str, str] | None = None
) -> dict[str, Limit]:
    """One standard's value for each group, or its reason for giving none."""
    reasons = {k: (refusals or {}).get(k) or _refusal(standard, x) for k, x in groups.items()}
    taken = {label: own for label, own in groups.items() if not reasons[label]}
    limits = standard.limits(taken) if taken else {}
    return {label: Limit(None, why) if why else limits[label] for label, why in reasons.items()}


def _refusal(standard: Standard, specimens: Specimens) -> str:
    """Why the standard cannot take these specimens; empty if it can."""
    if not standard.takes_intervals and (reason := _inexact_breaks(specimens)):
        return reason
    if not standard.takes_survivors and (survivors := specimens.censored.sum()):
        return f"It needs every specimen broken, and {survivors} survived."
    if len(specimens) < standard.fewest:
        return f"It needs {standard.fewest} specimens, and there are {len(specimens)}."
    return "" if np.ptp(specimens.strength) else "It needs strengths that differ."


def _inexact_breaks(specimens: Specimens) -> str:
    """The refusal of left- and interval-censored breaks; empty if there are none."""
    if not (count := in_interval(specimens).sum()):
        return ""
    return f"It needs exact strengths, and for {count} only a range is known (data.withstood)."


def outliers(specimens: Specimens, cases: np.ndarray) -> list[Outlier]:
    """The outliers among the exact breaks of each case, and of each lot in it. `cases` is (n,)."""
    lots, found = np.array(specimens.batch or [""] * len(specimens)), []
    exact = exact_breaks(specimens)
    for case in np.unique(cases):
        alike = (cases == case) & exact
        sets = {"all alike" if np.ptp(cases) else "all": alike}
        if len(names := np.unique(lots[alike])) > 1:
            sets |= {f"lot {name}": alike & (lots == name) for name in names}
        for among, chosen in sets.items():
            rows = np.flatnonzero(chosen)
            flagged = screening.outliers(specimens.strength[rows])
            found += [Outlier(int(rows[place]), among, *scores) for place, *scores in flagged]
    return found
