"""Conditions and lots that are typed only on the first of their rows."""

import numpy as np

from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import named_role
from weaklink.specimens.guessing.column import LEAST_IN_LEVEL


def fill_headings(sheet: Sheet) -> None:
    """Merged cells look like this once they are saved as CSV."""
    for header in sheet.unique_columns:
        if named_role(header) in ("condition", "batch", "panel") and _is_fill_down_column(
            sheet.peek(header)
        ):
            sheet.fill_down(header)


def _is_fill_down_column(texts: list[str]) -> bool:
    """Whether each label heads a run of empty cells. Else those may mean 'untreated'."""
    starts = np.flatnonzero([text != "" for text in texts])
    if len(starts) < 2 or starts[0] != 0:
        return False
    labels = np.array(texts, dtype=object)[starts]
    runs = np.diff(starts, append=len(texts))
    return bool(runs.min() >= LEAST_IN_LEVEL and (labels[1:] != labels[:-1]).all())
