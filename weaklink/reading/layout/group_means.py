"""Finding the means of the groups, where they are listed below the whole table."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from weaklink.reading.cells import as_text
from weaklink.reading.labels import names_statistic
from weaklink.reading.layout.series import Series
from weaklink.reading.layout.statistics import Array, equals, last_digits
from weaklink.reading.numbers import loose_values

_MOST_GROUPS, _MOST_ROWS = 40, 20_000


def means_of_groups(series: Series, rows: list[int]) -> list[int]:
    """The rows below the last gap, if each names a group above and equals its mean."""
    scan, grid = series.scan, series.scan.grid
    turns = range(len(rows) - 1, max(len(rows) - _MOST_GROUPS, len(rows) // 2), -1)
    gaps = (x for x in turns if any(map(grid.follows_gap, range(rows[x - 1] + 1, rows[x] + 1))))
    start = next(gaps, len(rows))
    above, below = rows[:start], rows[start:]
    if len(below) < 2 or len(rows) > _MOST_ROWS:
        return []
    # Retests stand below a gap too, but are as full as other specimens' rows.
    words = (as_text(x) for row in grid.rows[above[-1] + 1 : below[0] + 1] for x in row)
    is_short = scan.kinds[below[0]].count("n") < scan.kinds[above[0]].count("n")
    if not (is_short or any(map(names_statistic, words))):
        return []
    cells = [grid.rows[index][series.place] for index in rows]
    values, steps = np.abs(loose_values(cells)), last_digits(cells[start:])
    for place in (at for at, kind in enumerate(scan.kinds[above[0]]) if kind == "t"):
        means = _means_by_label(values[:start], [scan.text(index, place) for index in above])
        named = ([means[x] for x in grid.rows[index] if x in means] for index in below)
        found = zip(named, values[start:], steps, strict=True)
        if all(own and equals(value, step, own[0]) for own, value, step in found):
            return below
    return []


def _means_by_label(values: Array, labels: list[str]) -> dict[Hashable, float]:
    """A group may be named on its first row alone, or go on with ditto marks."""
    texts = pd.Series(labels)
    return (
        pd.Series(values).groupby(texts.where(texts.str.contains(r"\w")).ffill()).mean().to_dict()
    )
