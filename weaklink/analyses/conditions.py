"""Covariates that take only a few values: conditions that the lab set, rather than chance."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weaklink.lazy import special
from weaklink.model.arrays import Array, Flags, Indices
from weaklink.model.data.specimens import Specimens, level_name
from weaklink.model.data.tested_rigs import Size
from weaklink.model.model import Model

SIZE = "tested size"
MOST_VALUES = 6
# Each value is shared by this many specimens, on average.
LEAST_REPEATS = 3


@dataclass(frozen=True, eq=False)
class Conditions:
    """The C tested combinations of the q covariates that are conditions.

    columns: (q,), their places among the covariates. settings: (C, q). of_specimen: (n,), below C.
    names: as `data.covariates` has them.
    """

    names: tuple[str, ...]
    columns: Indices
    settings: Array
    of_specimen: Indices


@dataclass(frozen=True, eq=False)
class Case:
    """The specimens of one condition and size. The label is empty if there is no other."""

    label: str
    rows: Indices


def whole_covariates(specimens: Specimens) -> Flags:
    """Whether each covariate (p,) describes the whole specimen, and neither zones nor defects."""
    listed = ("count", *specimens.defects.measurements) if specimens.defects else ()
    by_zone = np.ptp(specimens.covariates, axis=1).any(0)
    return ~(by_zone | np.isin(specimens.covariate_names, listed))


def conditions(specimens: Specimens) -> Conditions | None:
    """The tested conditions; None if no covariate is one."""
    values, most = specimens.covariates[:, 0], min(MOST_VALUES, len(specimens) / LEAST_REPEATS)
    counts = np.array([len(np.unique(column)) for column in values.T])
    columns = np.flatnonzero(whole_covariates(specimens) & (counts > 1) & (counts <= max(most, 2)))
    if not len(columns):
        return None
    settings, codes = np.unique(values[:, columns], axis=0, return_inverse=True)
    names = dict.fromkeys(specimens.listed_as[specimens.covariate_names[each]] for each in columns)
    return Conditions(tuple(names), columns, settings, codes.ravel())


def case_codes(model: Model) -> Indices:
    """A code (n,) for each specimen, shared by those of one size and condition."""
    codes = np.zeros(len(model.specimens), np.int64)
    for number, case in enumerate(tested_cases(model.specimens, model.sizes)):
        codes[case.rows] = number
    return codes


def tested_cases(specimens: Specimens, sizes: Sequence[Size] = ()) -> list[Case]:
    """Each combination of a condition and a size that was tested."""
    everyone, cases = np.arange(len(specimens)), []
    by_condition = [Case("", everyone)]
    if tested := conditions(specimens):
        of_each = (everyone[tested.of_specimen == each] for each in range(len(tested.settings)))
        values = specimens.covariates[:, 0]
        by_condition = [
            Case(setting_label(specimens, tested.names, values[rows[0]]), rows) for rows in of_each
        ]
    if len(sizes) < 2:
        return by_condition
    for condition, size in itertools.product(by_condition, sizes):
        if len(rows := np.intersect1d(condition.rows, size.rows)):
            label = ", ".join(filter(None, [condition.label, f"{SIZE} = {size.label}"]))
            cases.append(Case(label, rows))
    return cases


def common_scatter_p(fits: Array) -> float:
    """The p-value of a test that all cases share one scatter; nearly Bartlett's if normal.

    fits: (cases, tails, 3): each tail's log evidence, and the mean and variance of its log scale.
    The tail that suits the cases best is used, since under a wrong one the test is wrong too.
    """
    _, means, variances = fits[:, fits[..., 0].sum(0).argmax()].T
    distance = (means - np.average(means, weights=1 / variances)) ** 2 @ (1 / variances)
    return float(special.chdtrc(len(means) - 1, distance))


def setting_label(specimens: Specimens, names: Sequence[str], values: NDArray) -> str:
    """The named covariates among a specimen's `values` (p,), as in "state = wet, heat = 80"."""
    setting = dict(zip(specimens.covariate_names, values, strict=True))

    def value_of(name: str) -> str:
        if name not in specimens.levels:
            return f"{setting[name]:g}"
        reference, *others = specimens.levels[name]
        return next((each for each in others if setting[level_name(name, each)]), reference)

    return ", ".join(f"{name} = {value_of(name)}" for name in names)
