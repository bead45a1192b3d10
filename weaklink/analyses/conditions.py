"""Covariates that take only a few values: conditions that the lab set, rather than chance."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.design import Design, DesignOptions, design_values
from weaklink.analyses.duration import lasting
from weaklink.analyses.evaluation import once_per_fit, thinned_draws
from weaklink.inference.posterior import Posterior
from weaklink.lazy import torch
from weaklink.model.blocks import draw_blocks, specimen_cells
from weaklink.model.building import build_model
from weaklink.model.model import Model
from weaklink.model.specimens import Specimens, level_name

MOST_VALUES = 6
# Each value is shared by this many specimens, on average.
LEAST_REPEATS = 3


@dataclass(frozen=True, eq=False)
class Conditions:
    """The C combinations that were tested, of q such covariates.

    columns: (q,), their places among the covariates. settings: (C, q). of_specimen: (n,), below C.
    names: as `data.covariates` has them.
    """

    names: tuple[str, ...]
    columns: NDArray[np.int64]
    settings: NDArray[np.float64]
    of_specimen: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class WorstCondition:
    """label: as in "condition = wet, temperature = 80"."""

    label: str
    design: Design


def conditions(specimens: Specimens) -> Conditions | None:
    values = specimens.covariates[:, 0]
    most = min(MOST_VALUES, len(specimens) / LEAST_REPEATS)
    by_zone = np.ptp(specimens.covariates, axis=1).any(axis=0)
    listed = () if specimens.defects is None else ("count", *specimens.defects.measurements)
    columns = np.flatnonzero(
        [
            not (varies or name in listed) and 1 < len(np.unique(column)) <= max(most, 2)
            for name, column, varies in zip(
                specimens.covariate_names, values.T, by_zone, strict=True
            )
        ]
    )
    if not len(columns):
        return None
    settings, codes = np.unique(values[:, columns], axis=0, return_inverse=True)
    names = dict.fromkeys(specimens.listed_as[specimens.covariate_names[each]] for each in columns)
    return Conditions(tuple(names), columns, settings, codes.ravel())


def case_codes(model: Model) -> NDArray[np.int64]:
    """(n,): a number that specimens share if they are of one size and condition."""
    tested, sizes = conditions(model.specimens), model.sizes
    codes = len(sizes) * tested.of_specimen if tested else np.zeros(len(model.specimens), np.int64)
    for number, size in enumerate(sizes):
        codes[size.rows] += number
    return np.unique(codes, return_inverse=True)[1]


@once_per_fit
def at_worst_condition(posterior: Posterior, options: DesignOptions) -> WorstCondition | None:
    """The design values that would hold had every specimen been tested in the weakest condition."""
    posterior = lasting(posterior, options.duration)
    model, specimens = posterior.model, posterior.model.specimens
    if not (tested := conditions(specimens)):
        return None
    columns, settings = tested.columns, tested.settings
    # One specimen, put in each condition.
    inputs = model.data.inputs[torch.zeros(len(settings), dtype=torch.int64)]
    inputs.covariates[..., torch.tensor(columns)] = torch.tensor(settings)[:, None]
    values = thinned_draws(posterior, len(settings), least=100, most=400)
    blocks = draw_blocks(model, values, len(settings) * specimen_cells(model))
    means = torch.cat([model.predictive(block, inputs).pooled().moments()[0] for block in blocks])
    # Of two that are nearly as weak, the one that is known less well has the lower bound.
    worst = settings[int((means.mean(0) - (means - means.mean(1, True)).std(0)).argmin())]
    covariates = specimens.covariates.copy()
    covariates[..., columns] = worst
    setting = dict(zip(specimens.covariate_names, covariates[0, 0], strict=True))

    def value_of(name: str) -> str:
        if name not in specimens.levels:
            return f"{setting[name]:g}"
        reference, *others = specimens.levels[name]
        return next((each for each in others if setting[level_name(name, each)]), reference)

    moved = build_model(model.parts, replace(specimens, covariates=covariates))
    words = ", ".join(f"{name} = {value_of(name)}" for name in tested.names)
    return WorstCondition(words, design_values(replace(posterior, model=moved), options))
