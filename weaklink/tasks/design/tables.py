"""The CSV files of `task=design`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from weaklink.tasks.design.conventional import METHODS
from weaklink.tasks.design.evaluation import Evaluation, Group
from weaklink.tasks.design.standards.limits import Limit
from weaklink.tasks.design.verdicts import verdict

SYNTHETIC = "Synthetic data. "
C1239_COLUMNS = [
    *("group", "origin", "failures", "modulus", "unbiased_modulus", "modulus_low", "modulus_high"),
    *("characteristic_strength", "strength_low", "strength_high", "note"),
]


def tables(evaluation: Evaluation) -> dict[str, pd.DataFrame]:
    mark = SYNTHETIC if evaluation.specimens.synthetic else ""
    level = evaluation.level.content, evaluation.level.confidence
    rows = [
        (group.name, method, limit.value, *METHODS.get(method, ("", *level))[1:], mark + limit.note)
        for group in evaluation.groups
        for method, limit in _limits(group)
    ]
    design = pd.DataFrame(
        rows, columns=["group", "method", "value", "content", "confidence", "note"]
    )
    weibull = [
        (
            *(group.name, each.origin, each.failures, each.modulus, each.unbiased_modulus),
            *(each.modulus_bounds or (None, None)),
            each.strength,
            *(each.strength_bounds or (None, None)),
            (mark + each.note).strip(),
        )
        for group in evaluation.groups
        for each in group.conventional.weibull
    ]
    return {
        "design": design.astype({"value": float}),
        "c1239": pd.DataFrame(weibull, columns=C1239_COLUMNS),
        "specimens": pd.concat(map(_specimens, evaluation.groups), ignore_index=True),
    }


def _limits(group: Group) -> Iterator[tuple[str, Limit]]:
    yield "recommended", group.recommended
    yield from group.conventional.limits.items()
    if choice := group.choice:
        for each in choice.candidates:
            yield each.name, Limit(each.bound, verdict(each, choice))
        yield from ((name, Limit(None, why)) for name, why in choice.unfitted.items())
        yield "nonparametric", choice.ranked


def _specimens(group: Group) -> pd.DataFrame:
    specimens = group.specimens
    return pd.DataFrame(
        {
            "group": group.name,
            "specimen": specimens.ids,
            "lot": specimens.batch or "",
            "strength": specimens.strength,
            "survived": specimens.censored,
            "outlier": np.isin(np.arange(len(specimens)), [each.row for each in group.outliers]),
            "synthetic": specimens.synthetic,
        }
    )
