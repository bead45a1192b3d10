"""The CSV files of `task=accept`."""

import pandas as pd

from weaklink_accept.inspection import LOSSES, Inspection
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
    lots = pd.DataFrame(
        [
            (
                *(series.label or "all", lot.name, method, len(lot.specimens), *lot.statistics),
                *(*series.limits(method, lot)[:2], *series.verdict(method, lot)),
            )
            for series in found.series
            for lot in series.lots
            for method in METHODS
        ],
        columns=LOT_COLUMNS,
    )
    by_size = pd.DataFrame(limits, columns=LIMIT_COLUMNS)
    lots = lots if found.production else by_size.reindex(columns=LOT_COLUMNS)
    made = {
        "lots": lots.astype({"accepted": "boolean" if lots["accepted"].hasnans else bool}),
        "limits": by_size,
        "passing": pd.DataFrame(passing, columns=PASSING_COLUMNS),
    }
    shared = {"unit": found.unit or "", "risk": found.risk, "synthetic": found.synthetic}
    return {name: table.assign(**shared) for name, table in made.items()}
