"""The CSV files of `task=accept`."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from weaklink_accept.inspection import LOSSES, Inspection, Series
from weaklink_accept.limits import METHODS

LOT_COLUMNS = [
    *("group", "lot", "method", "n", "mean", "minimum"),
    *("mean_limit", "minimum_limit", "accepted", "note"),
]
LIMIT_COLUMNS = ["group", "method", "n", "mean_limit", "minimum_limit", "note"]
PASSING_COLUMNS = ["group", "method", "n", "weaker_by", "p_accepted"]


def tables(found: Inspection) -> dict[str, pd.DataFrame]:
    limits = [
        (series.label or "all", method, size, *series.criteria.limits(method, size))
        for series in found.series
        for size in sorted(series.sizes)
        for method in METHODS
    ]
    passing = [
        (series.label or "all", method, series.sizes[0], *point)
        for series in found.series
        for method, chances in series.passing.items()
        for point in zip(LOSSES, chances, strict=True)
    ]
    made = {
        "lots": pd.DataFrame(
            [x for each in found.series for x in _lots(each)], columns=LOT_COLUMNS
        ),
        "limits": pd.DataFrame(limits, columns=LIMIT_COLUMNS),
        "passing": pd.DataFrame(passing, columns=PASSING_COLUMNS),
    }
    if found.production is None:
        made["lots"] = made["limits"].reindex(columns=LOT_COLUMNS, fill_value=math.nan)
    if made["lots"]["accepted"].isna().any():
        made["lots"] = made["lots"].astype({"accepted": "boolean"})
    shared = {"unit": found.unit or "", "risk": found.risk, "synthetic": found.synthetic}
    return {name: table.assign(**shared) for name, table in made.items()}


def _lots(series: Series) -> Iterator[tuple[Any, ...]]:
    for lot in series.lots:
        for method in METHODS:
            yield (
                *(series.label or "all", lot.name, method, len(lot)),
                *lot.statistics,
                *series.limits(method, lot)[:2],
                *series.verdict(method, lot),
            )
