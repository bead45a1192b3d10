"""Finding the means of the groups, where they are listed below the whole table."""

import numpy as np
import pandas as pd

from weaklink.reading.cells import as_text
from weaklink.reading.labels import names_statistic
from weaklink.reading.layout.series import Series
from weaklink.reading.layout.statistics import equals, last_digits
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
        labels = pd.Series([scan.text(index, place) for index in above])
        # A group may be named on its first row alone, or by ditto marks.
        means = (
            pd.Series(values[:start])
            .groupby(labels.where(labels.str.contains(r"\w")).ffill())
            .mean()
        )
        if all(
            any(
                x in means and equals(value, step, means[x]) for x in map(as_text, grid.rows[index])
            )
            for index, value, step in zip(below, values[start:], steps, strict=True)
        ):
            return below
    return []
