"""Conditions and lots that are typed only on the first of their rows."""

import numpy as np

from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import named_role
from weaklink.specimens.guessing.column import LEAST_IN_LEVEL


def fill_headings(sheet: Sheet) -> None:
    """Merged cells look like this once they are saved as CSV."""
    for header in sheet.unique_columns:
        if named_role(header) in ("condition", "batch", "panel") and _heads_runs(
            sheet.peek(header)
        ):
            sheet.fill_down(header)


def _heads_runs(texts: list[str]) -> bool:
    """Not so where an empty cell is a value, as 'untreated' is between rows of 'coated'."""
    starts = np.flatnonzero([text != "" for text in texts])
    if len(starts) < 2 or starts[0] != 0:
        return False
    labels = np.array(texts, dtype=object)[starts]
    runs = np.diff(starts, append=len(texts))
    return bool(runs.min() >= LEAST_IN_LEVEL and (labels[1:] != labels[:-1]).all())
