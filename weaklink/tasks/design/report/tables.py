"""The CSV files of `task=design`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from weaklink.tasks.design.report.results import Evaluation, Group
from weaklink.tasks.design.report.standards_page import pooling_diagnostics, remarked
from weaklink.tasks.design.report.verdicts import grounds, verdict
from weaklink.tasks.design.report.weibull_page import finding
from weaklink.tasks.design.standards.limits import Limit

SYNTHETIC = "Synthetic data. "
DESIGN_COLUMNS = ["group", "method", "value", "content", "confidence", "note"]
WEIBULL_COLUMNS = [
    *("group", "n", "mean", "sd", "modulus", "modulus_low", "modulus_high"),
    *("characteristic_strength", "characteristic_strength_low", "characteristic_strength_high"),
    *("letters", "unit", "level", "modulus_letters", "failures", "note"),
]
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
    unit, level = evaluation.unit or "", evaluation.level
    found = {
        "design": _design(evaluation),
        "weibull": _weibull(evaluation),
        "c1239": _c1239(evaluation).assign(unit=unit, level=evaluation.interval),
        "specimens": pd.concat(map(_specimens, evaluation.groups), ignore_index=True),
        **dict(_further_tables(evaluation)),
    }
    found["specimens"]["unit"] = unit
    for name, table in found.items():
        if name in ("cases", "durations"):
            table[["unit", "content", "confidence"]] = unit, level.content, level.confidence
        if "note" in table:
            table["note"] = [(mark + note).strip() for note in table.note]
    return found


def _design(evaluation: Evaluation) -> pd.DataFrame:
    rows = []
    for group in evaluation.groups:
        for method, limit in _limits(evaluation, group):
            is_standard = method in group.conventional.limits
            level = evaluation.standards[method] if is_standard else evaluation.level
            # Programs read this table by position, so the unit gets no column of its own.
            unit = f" The value is in {evaluation.unit}." * bool(limit.value and evaluation.unit)
            note = limit.note + unit
            rows.append((group.name, method, limit.value, level.content, level.confidence, note))
    table = pd.DataFrame(rows, columns=DESIGN_COLUMNS)
    return table.astype({"value": float, "confidence": float})


def _weibull(evaluation: Evaluation) -> pd.DataFrame:
    rows = [
        (
            *(row.group.name, len(row.specimens), *(row.moments or [np.nan] * 2)),
            *((*row.fit.modulus, *row.fit.strength) if row.fit else [np.nan] * 6),
            *(row.letters, evaluation.unit or "", evaluation.interval, row.modulus_letters),
            *((~row.specimens.censored).sum(), " ".join(row.notes)),
        )
        for row in evaluation.weibull
    ]
    return pd.DataFrame(rows, columns=WEIBULL_COLUMNS)


def _c1239(evaluation: Evaluation) -> pd.DataFrame:
    rows = [
        (
            *(group.name, each.origin, each.failures, each.modulus, each.unbiased_modulus),
            *(each.modulus_bounds or (None, None)),
            *(each.strength, *(each.strength_bounds or (None, None)), each.note),
        )
        for group in evaluation.groups
        for each in group.conventional.weibull
    ]
    return pd.DataFrame(rows, columns=C1239_COLUMNS)


def _further_tables(evaluation: Evaluation) -> Iterator[tuple[str, pd.DataFrame]]:
    if len(evaluation.groups) > 1:
        pairs = [
            (
                *(each.first, each.second, *each.strength, *each.modulus),
                *(each.strength.differs, each.modulus.differs, finding(each)),
            )
            for each in evaluation.pairs
        ]
        table = pd.DataFrame(pairs, columns=GROUP_COLUMNS)
        yield "groups", table.assign(level=evaluation.pair_confidence)
    if tests := [(k, *x) for k, each in pooling_diagnostics(evaluation).items() for x in each]:
        yield "diagnostics", pd.DataFrame(tests, columns=["method", "test", "passed", "note"])
    cases = [
        (
            *(group.name, each.case.label, len(each.specimens), (~each.specimens.censored).sum()),
            *(each.value, group.judgement.scatter_p),
            grounds(each.choice) if each.choice else each.refusal,
        )
        for group in evaluation.groups
        if group.judgement
        for each in group.judgement.alone
    ]
    if cases:
        table = pd.DataFrame(cases, columns=CASE_COLUMNS)
        yield "cases", table.astype({"value": float, "scatter_p": float})
    timed = {x.name: x.over_time.table for x in evaluation.groups if x.over_time}
    if timed:
        yield "durations", pd.concat(timed, names=["group"]).reset_index(0).reset_index(drop=True)


def _limits(evaluation: Evaluation, group: Group) -> Iterator[tuple[str, Limit]]:
    note = f"{group.recommended.note} {group.duration_line}".strip()
    yield "recommended", Limit(group.recommended.value, note)
    if plain := group.without_prior:
        yield "recommended_without_prior", plain
    yield from remarked(evaluation, group).items()
    if choice := group.choice:
        for each in choice.candidates:
            yield each.name, Limit(each.bound, verdict(each, choice))
        yield from ((name, Limit(None, why)) for name, why in choice.unfitted.items())
        yield "nonparametric", choice.ranked


def _specimens(group: Group) -> pd.DataFrame:
    specimens = group.specimens
    further = {x: getattr(specimens, x) for x in ("rate", "held_for", "withstood", "file")}
    return pd.DataFrame(
        {
            "group": group.name,
            "specimen": specimens.ids,
            "lot": specimens.batch or "",
            "strength": specimens.strength,
            "survived": specimens.censored,
            "outlier": np.isin(np.arange(len(specimens)), [each.row for each in group.outliers]),
            "synthetic": specimens.synthetic,
            **{name: values for name, values in further.items() if values is not None},
        }
    )
