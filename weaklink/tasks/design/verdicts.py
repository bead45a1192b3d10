"""The choice among the candidates, in words that the page and design.csv share."""

from weaklink.analyses.tails import PLAUSIBLE
from weaklink.report.wording import percent, share
from weaklink.tasks.design.choice import NON_PARAMETRIC, CandidateTail, Recommendation


def tail_name(name: str) -> str:
    return name.replace("weibull", "Weibull").replace("_by_size", "-by-size")


def distance(value: float | None, choice: Recommendation) -> str:
    """From the recommended value."""
    if value is None or choice.value is None or value == choice.value:
        return ""
    return percent(100 * (value / choice.value - 1))


def verdict(candidate: CandidateTail, choice: Recommendation) -> str:
    if candidate.stands:
        return "The lowest not ruled out." if candidate.name == choice.basis else "Not ruled out."
    if not candidate.plausible:
        return f"Ruled out: its probability is under {share(PLAUSIBLE)}."
    way = "weaker" if candidate.tail.too_weak else "stronger"
    used = "Used, as it errs on the safe side" if candidate.name == choice.basis else "Ruled out"
    return f"{used}: the weakest specimens are {way} than it expects."


def reason(choice: Recommendation) -> str:
    """Why this value is recommended, or why none is."""
    where = choice.chosen and choice.chosen.holds_for
    return _grounds(choice) + (f" The value is for the weakest case: {where}." if where else "")


def _grounds(choice: Recommendation) -> str:
    if choice.fits:
        others = [
            f"the {tail_name(each.name)} ({distance(each.bound, choice) or 'equal'})"
            for each in choice.candidates
            if each.stands and each.name != choice.basis
        ]
        chosen = f"The {tail_name(str(choice.basis))} tail"
        if not others:
            return f"{chosen} is the only one that the data do not rule out."
        return (
            f"{chosen} gives the lowest bound of those that the data do not rule out. They also "
            f"allow {' and '.join(others)}."
        )
    none = "No candidate fits the lower tail"
    if choice.basis == NON_PARAMETRIC:
        return f"{none}, so the recommended value assumes none. {choice.ranked.note}"
    if choice.basis:
        return (
            f"{none}, but the {tail_name(choice.basis)} errs on the safe side: it expects weaker "
            f"specimens than were found. {choice.ranked.note}"
        )
    return f"{none}, so no value is recommended. {choice.ranked.note}"
