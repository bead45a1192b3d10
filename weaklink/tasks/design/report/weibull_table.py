"""The rows of weibull.csv: each group's Weibull parameters, and letters for which differ."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from weaklink.analyses.quadrature.from_specimens import has_lots
from weaklink.errors import InputError
from weaklink.model.data.intervals import exact_breaks, in_interval
from weaklink.model.data.specimens import Specimens
from weaklink.report import wording as say
from weaklink.tasks.design.comparison import Pair, Ratio
from weaklink.tasks.design.report.letters import letters
from weaklink.tasks.design.report.parameters import WeibullParameters
from weaklink.tasks.design.report.verdicts import weakest_case

if TYPE_CHECKING:
    from weaklink.tasks.design.report.results import Evaluation, Group


@dataclass(frozen=True, eq=False)
class WeibullRow:
    """One group's row.

    specimens: those that the figures are of. fit: None if too few of them broke.
    letters, modulus_letters: for the characteristic strength, and for the modulus.
    """

    group: Group
    specimens: Specimens
    fit: WeibullParameters | None
    notes: list[str]
    letters: str
    modulus_letters: str

    @property
    def moments(self) -> tuple[float, float] | None:
        """The mean and the standard deviation, unless censoring would bias them."""
        own = self.specimens
        if len(own) < 2 or not exact_breaks(own).all():
            return None
        return float(own.strength.mean()), float(own.strength.std(ddof=1))


def weibull_rows(evaluation: Evaluation) -> list[WeibullRow]:
    samples = {group.label: _sample(evaluation, group) for group in evaluation.groups}
    fits, notes = {}, {}
    for group in evaluation.groups:
        specimens, case = samples[group.label]
        fit = WeibullParameters(specimens, evaluation.interval)
        try:
            notes[group.label], fits[group.label] = [*_notes(evaluation, group, fit, case)], fit
        except InputError:
            notes[group.label] = ["The breaks were too few or too alike for a Weibull fit."]

    def lettered(parameter: int, ratio: Callable[[Pair], Ratio]) -> dict[str, str]:
        compared = evaluation.summaries if evaluation.pairs else ()
        ranked = sorted(
            compared, key=lambda x: -fits[x].tail.estimates[parameter] if x in fits else 0
        )
        return letters(ranked, [(x.first, x.second) for x in evaluation.pairs if ratio(x).differs])

    both = lettered(1, lambda pair: pair.strength), lettered(0, lambda pair: pair.modulus)
    return [
        WeibullRow(group, own, fits.get(label), notes[label], *(x.get(label, "") for x in both))
        for group, (label, (own, _)) in zip(evaluation.groups, samples.items(), strict=True)
    ]


def _sample(evaluation: Evaluation, group: Group) -> tuple[Specimens, str]:
    """The specimens of the group's weakest size or condition, at one time under load; its label."""
    if summary := evaluation.summaries.get(group.label):
        specimens, case = summary.specimens, summary.weakest
    else:
        specimens = group.law.applied(group.specimens) if group.law else group.specimens
        case = weakest_case(group.judgement) if group.judgement else ""
    for each in group.cases if group.cases[1:] else ():
        if each.label == case:
            return specimens.take(each.rows), case
    return specimens, ""


def _notes(
    evaluation: Evaluation, group: Group, fit: WeibullParameters, case: str
) -> Iterator[str]:
    """What a reader must know of a row. Raises an `InputError` if nothing can be fitted."""
    specimens, survivors = fit.specimens, len(fit.specimens) - fit.tail.failures
    if case:
        yield f"The Weibull fit is for the weakest case alone, {case}."
    elif group.cases[1:]:
        yield "The Weibull fit pools several sizes or conditions."
    if group.law:
        yield (
            "The strengths were converted to one time under load by the fitted law of damage. The "
            "intervals leave out the doubt about that law."
        )
    ranged = int(in_interval(specimens).sum())
    censored = [say.counted(survivors, "survivor")] * bool(survivors)
    censored += [f"{say.counted(ranged, 'break')} known only within a range"] * bool(ranged)
    if censored:
        which = " and ".join(censored)
        yield f"The fit counts {which} as censored, so its intervals are approximate."
    if fit.allows_for_lots:
        yield "The fit pools the lots, and its intervals were widened by a jackknife over them."
    elif has_lots(specimens):
        yield "The intervals do not allow for the lots, which are too few."
    if len(set(specimens.origin or ()) - {""}) > 1:
        yield "The fit pools all flaw origins."
    choice = group.choice
    if choice and (weibull := choice.named("weibull")) and not (case or weibull.stands):
        yield "One Weibull distribution fits these strengths poorly, so the intervals may not hold."
    if evaluation.pairs and group.label not in evaluation.summaries:
        yield "The group could not be compared with the others, and has no letters."
