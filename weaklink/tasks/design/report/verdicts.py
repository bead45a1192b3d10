"""The choice among the candidates, in words that the page and design.csv share."""

from weaklink.analyses.quadrature.tails import PLAUSIBLE
from weaklink.report.wording import higher_or_lower, percent, share
from weaklink.tasks.design.candidates.candidate import TWO_FLAWS
from weaklink.tasks.design.candidates.choice import NON_PARAMETRIC, Recommendation, Weighed
from weaklink.tasks.design.candidates.recommending import Judgement
from weaklink.tasks.design.candidates.tail_models import LEARNED

NAMES = {
    "weibull": "Weibull",
    "weibull_by_size": "Weibull-by-size",
    LEARNED: "learned-size-effect",
    TWO_FLAWS: "two-flaw",
}


def tail_name(name: str) -> str:
    return NAMES.get(name, name)


def title(name: str) -> str:
    return tail_name(name)[0].upper() + tail_name(name)[1:]


def shortfall(value: float | None, reference: float | None) -> float:
    """The share by which a value lies below the reference; 0 if either is missing."""
    return 1 - value / reference if value and reference else 0.0


def distance(value: float | None, choice: Recommendation) -> str:
    """How far a value lies from the recommended one, as in "+3.2%"; empty if it is the same."""
    lower = shortfall(value, choice.value)
    return percent(-100 * lower) if abs(lower) >= 0.001 else ""


def verdict(candidate: Weighed, choice: Recommendation) -> str:
    if candidate.stands and candidate.probability < PLAUSIBLE:
        return "Kept: with so few failures, or a law that misfits, its weight says little."
    if candidate.stands:
        return "The lowest not ruled out." if candidate.name == choice.basis else "Not ruled out."
    if not candidate.plausible and candidate.name == TWO_FLAWS:
        return "Not counted: the evidence for a second population is too slight."
    if not candidate.plausible:
        return f"Ruled out: its weight among the tails is under {share(PLAUSIBLE)}."
    way = "weaker" if candidate.fit.check.too_weak else "stronger"
    used = "Used, as it errs on the safe side" if candidate.name == choice.basis else "Ruled out"
    return f"{used}: the weakest specimens are {way} than it expects."


def reason(judgement: Judgement) -> str:
    """Why this value is recommended, or why none is."""
    where, why = judgement.weakest_case, grounds(judgement.choice)
    if judgement.deciding:
        return (
            f"The cases scatter differently, so each is judged alone. The weakest is {where}. {why}"
        )
    return f"{why} The value is for the weakest case: {where}." if where else why


def grounds(choice: Recommendation) -> str:
    if choice.basis == TWO_FLAWS:
        single = [x.bound for x in choice.candidates if x.stands and x.name != TWO_FLAWS]
        reason = (
            "Two kinds of flaw fit the strengths better than one, so the value allows for both."
        )
        if single and choice.value:
            reason += f" With one kind it would be {higher_or_lower(min(single) / choice.value)}."
        return reason
    if choice.single_tail_fits:
        others = [
            f"the {tail_name(each.name)} ({higher_or_lower(each.bound / choice.leading.bound)})"
            for each in choice.candidates
            if each.stands and each.name != choice.basis
        ]
        chosen = f"The {tail_name(str(choice.basis))} tail"
        if sum(each.name != TWO_FLAWS for each in choice.candidates) == 1:
            return f"{chosen} is the only candidate."
        if not others:
            return f"{chosen} is the only one that fits the data."
        return (
            f"{chosen} gives the lowest value of the tails that fit the data. The data also "
            f"allow {' and '.join(others)}."
        )
    none = no_fit(choice)
    if choice.basis == NON_PARAMETRIC:
        return f"{none}, so the recommended value assumes no shape. {choice.ranked.note}"
    if choice.basis:
        return (
            f"{none}, but the {tail_name(choice.basis)} errs on the safe side: it expects weaker "
            f"specimens than were found. {choice.ranked.note}"
        )
    return f"{none}, so no value is recommended. {choice.ranked.note}"


def no_fit(choice: Recommendation) -> str:
    return f"No candidate fits the lower tail{' with one population' if choice.two_flaws else ''}"
