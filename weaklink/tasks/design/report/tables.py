"""The CSV files of `task=design`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from weaklink.tasks.design.evaluation import Evaluation, Group
from weaklink.tasks.design.report import durations
from weaklink.tasks.design.report.comparison_page import finding
from weaklink.tasks.design.report.verdicts import grounds, verdict
from weaklink.tasks.design.standards.conventional import METHODS
from weaklink.tasks.design.standards.limits import Limit

SYNTHETIC = "Synthetic data. "
C1239_COLUMNS = [
    *("group", "origin", "failures", "modulus", "unbiased_modulus", "modulus_low", "modulus_high"),
    *("characteristic_strength", "strength_low", "strength_high", "note"),
]
CASE_COLUMNS = ["group", "case", "specimens", "failures", "value", "scatter_p", "note"]
GROUP_COLUMNS = [
    *("group", "other", "strength_ratio", "strength_ratio_low", "strength_ratio_high"),
    *("modulus_ratio", "modulus_ratio_low", "modulus_ratio_high"),
    *("strengths_differ", "moduli_differ", "note"),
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
        **dict(_further_tables(evaluation, mark)),
    }


def _further_tables(evaluation: Evaluation, mark: str) -> Iterator[tuple[str, pd.DataFrame]]:
    if len(evaluation.groups) > 1:
        pairs = [
            (
                *(each.first, each.second, *each.strength, *each.modulus),
                *(each.strength.differs, each.modulus.differs, mark + finding(each)),
            )
            for each in evaluation.pairs
        ]
        yield "groups", pd.DataFrame(pairs, columns=GROUP_COLUMNS)
    cases = [
        (
            *(group.name, each.case.label, len(each.specimens), (~each.specimens.censored).sum()),
            *(each.value, group.judgement.scatter_p),
            mark + (grounds(each.choice) if each.choice else each.refusal),
        )
        for group in evaluation.groups
        if group.judgement
        for each in group.judgement.alone
    ]
    if cases:
        table = pd.DataFrame(cases, columns=CASE_COLUMNS)
        yield "cases", table.astype({"value": float, "scatter_p": float})
    if over_time := {
        x.name: own.table for x in evaluation.groups if (own := durations.over_time(x))
    }:
        yield (
            "durations",
            pd.concat(over_time, names=["group"]).reset_index(0).reset_index(drop=True),
        )


def _limits(group: Group) -> Iterator[tuple[str, Limit]]:
    note = f"{group.recommended.note} {durations.of_value(group)}".strip()
    yield "recommended", Limit(group.recommended.value, note)
    yield from group.conventional.limits.items()
    if choice := group.choice:
        for each in choice.candidates:
            yield each.name, Limit(each.bound, verdict(each, choice))
        yield from ((name, Limit(None, why)) for name, why in choice.unfitted.items())
        yield "nonparametric", choice.ranked


def _specimens(group: Group) -> pd.DataFrame:
    specimens = group.specimens
    times = {"rate": specimens.rate, "held_for": specimens.held_for}
    return pd.DataFrame(
        {
            "group": group.name,
            "specimen": specimens.ids,
            "lot": specimens.batch or "",
            "strength": specimens.strength,
            "survived": specimens.censored,
            "outlier": np.isin(np.arange(len(specimens)), [each.row for each in group.outliers]),
            "synthetic": specimens.synthetic,
            **{name: values for name, values in times.items() if values is not None},
        }
    )
