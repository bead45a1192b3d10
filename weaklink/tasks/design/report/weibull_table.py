"""The rows of weibull.csv: each group's Weibull parameters, and letters for which differ."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from weaklink.analyses.quadrature.from_specimens import has_lots
from weaklink.errors import InputError
from weaklink.model.data.intervals import exact_breaks, in_interval
from weaklink.model.data.specimens import Specimens
from weaklink.report import wording as say
from weaklink.tasks.design.comparison import Pair, Ratio
from weaklink.tasks.design.report.letters import letters
from weaklink.tasks.design.report.parameters import WeibullParameters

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
    letters: str = ""
    modulus_letters: str = ""

    @property
    def moments(self) -> tuple[float, float] | None:
        """The mean and the standard deviation, unless censoring would bias them."""
        own = self.specimens
        if len(own) < 2 or not exact_breaks(own).all():
            return None
        return float(own.strength.mean()), float(own.strength.std(ddof=1))


def weibull_rows(evaluation: Evaluation) -> list[WeibullRow]:
    rows = {group.label: _row(evaluation, group) for group in evaluation.groups}
    fits, pairs = {k: row.fit for k, row in rows.items() if row.fit}, evaluation.pairs

    def lettered(parameter: int, ratio: Callable[[Pair], Ratio]) -> dict[str, str]:
        compared = evaluation.summaries if pairs else ()
        estimates = {label: fit.tail.estimates[parameter] for label, fit in fits.items()}
        ranked = sorted(compared, key=lambda label: -estimates.get(label, 0))
        return letters(ranked, [(x.first, x.second) for x in pairs if ratio(x).differs])

    strengths, moduli = lettered(1, lambda x: x.strength), lettered(0, lambda x: x.modulus)
    return [
        replace(row, letters=strengths.get(label, ""), modulus_letters=moduli.get(label, ""))
        for label, row in rows.items()
    ]


def _row(evaluation: Evaluation, group: Group) -> WeibullRow:
    """The fit to the group's weakest size or condition, at one time under load."""
    specimens, case = group.specimens, ""
    if judgement := group.judgement:
        summary = evaluation.summaries.get(group.label)
        specimens = summary.specimens if summary else judgement.comparable
        case = summary.weakest if summary else judgement.weakest_case
        rows = {each.case.label: each.case.rows for each in judgement.alone}
        specimens, case = (specimens.take(rows[case]), case) if case in rows else (specimens, "")
    fit = WeibullParameters(specimens, evaluation.interval)
    try:
        return WeibullRow(group, specimens, fit, [*_notes(evaluation, group, fit, case)])
    except InputError:
        note = "The breaks were too few or too alike for a Weibull fit."
        return WeibullRow(group, specimens, None, [note])


def _notes(
    evaluation: Evaluation, group: Group, fit: WeibullParameters, case: str
) -> Iterator[str]:
    """What a reader must know of a row. Raises an `InputError` if nothing can be fitted."""
    specimens, survivors = fit.specimens, len(fit.specimens) - fit.tail.failures
    if case:
        yield f"The Weibull fit is for the weakest case alone, {case}."
    elif group.judgement and group.judgement.alone:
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
