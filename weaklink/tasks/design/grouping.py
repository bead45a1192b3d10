"""Splitting specimens by `data.group`, and finding what still sets a group's specimens apart."""

import numpy as np

from weaklink.analyses.conditions import conditions
from weaklink.errors import require
from weaklink.model.data.specimens import Specimens
from weaklink.model.model import Model
from weaklink.report.wording import listed

MOST_GROUPS = 40


def split(specimens: Specimens) -> dict[str, Specimens]:
    """In the order of the file. Without groups there is one, with an empty label."""
    if specimens.group is None:
        return {"": specimens}
    labels, of_specimen = dict.fromkeys(specimens.group), np.array(specimens.group)
    require(
        len(labels) <= MOST_GROUPS,
        f"data.group gives {len(labels)} groups, and a report holds {MOST_GROUPS}. Name a column "
        "of conditions or grades, or choose some of them with data.where.",
    )
    subsets = (specimens.take(np.flatnonzero(of_specimen == label)) for label in labels)
    return dict(zip(labels, (each.without_constant_covariates() for each in subsets), strict=True))


def mixture(model: Model) -> str | None:
    """Why the specimens are no single sample, if they are not."""
    if tested := conditions(model.specimens):
        return f"It needs one condition, and they differ in {listed(tested.names)}. Use data.group."
    if len(model.sizes) > 1:
        return f"It needs one size and rig, and {len(model.sizes)} were tested. Use data.group."
    return None
