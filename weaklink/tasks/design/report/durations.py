"""What a design report says of the time under load."""

from dataclasses import replace

import numpy as np

from weaklink.tasks.design.report.results import Group
from weaklink.tasks.over_time import OverTime, history_line


def of_value(group: Group) -> str:
    """A sentence on the time that the recommended value is for; empty without a law of damage."""
    law = group.law
    return history_line(law.history, law.duration) if law else ""


def over_time(group: Group) -> OverTime | None:
    """The lowest bounds of the tails that stand, scaled to pass through the recommended value."""
    judgement, value = group.judgement, group.recommended.value
    if not (judgement and value):
        return None
    sampled = [(x, own) for x in judgement.pooled.candidates if (own := x.fit.over_time)]
    standing = [each for each in sampled if each[0].stands] or sampled
    if not standing:
        return None
    lowest, shown = min(standing, key=lambda each: each[0].bound)
    factor = value / lowest.bound
    bounds = factor * np.min([own.bounds for _, own in standing], axis=0)
    rows = factor * np.min([own.table.lower_bound for _, own in standing], axis=0)
    # The estimate of the percentile must fall too, where two flaws or one case alone set the value.
    chosen = judgement.choice.chosen
    estimates = shown.table.estimate * (
        chosen.value.estimate / lowest.value.estimate if chosen else 1
    )
    table = shown.table.assign(lower_bound=rows, estimate=estimates)
    return replace(shown, bounds=bounds, table=table)
