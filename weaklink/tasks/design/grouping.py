"""Splitting specimens by `data.group`, and finding what still sets a group's specimens apart."""

from collections.abc import Sequence

import numpy as np

from weaklink.analyses.conditions import conditions
from weaklink.analyses.quadrature.from_specimens import has_lots
from weaklink.errors import require
from weaklink.lazy import special
from weaklink.model.data.specimens import Specimens
from weaklink.model.model import Model
from weaklink.report.wording import listed

MOST_GROUPS = 40
# Lots count as alike in other groups if an F test there gives a greater p than this.
ALIKE_ABOVE = 0.25


def split(specimens: Specimens) -> dict[str, Specimens]:
    """Each group's specimens, in the order of the file. With no groups there is one, unlabelled."""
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


def lots_alike_in(others: Sequence[Specimens], specimens: Specimens) -> bool:
    """Whether other groups hold the lots of these specimens, and show no difference between them.

    It is an analysis of variance of their log strengths, with each group's F ratio counting alike.
    """
    ratios, between_df, within_df = [], 0, 0
    for other in others if has_lots(specimens) else ():
        rows = np.isin(other.batch or (), specimens.batch or ()) & ~other.censored
        lots, lot = np.unique(np.array(other.batch)[rows], return_inverse=True)
        if not 1 < len(lots) < len(lot):
            continue
        logs = np.log(other.strength[rows])
        means = (np.bincount(lot, logs) / np.bincount(lot))[lot]
        if (within := np.square(logs - means).sum() / (len(lot) - len(lots))) > 1e-18:
            ratios.append(np.square(means - logs.mean()).sum() / within)
            between_df, within_df = between_df + len(lots) - 1, within_df + len(lot) - len(lots)
    return bool(
        ratios and special.fdtrc(between_df, within_df, sum(ratios) / between_df) > ALIKE_ABOVE
    )


def mixture(model: Model) -> str | None:
    """Why the specimens are no single sample, if they are not."""
    if tested := conditions(model.specimens):
        return f"It needs one condition, and they differ in {listed(tested.names)}. Use data.group."
    if len(model.sizes) > 1:
        return f"It needs one size and rig, and {len(model.sizes)} were tested. Use data.group."
    return None
