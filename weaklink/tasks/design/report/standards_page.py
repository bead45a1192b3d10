"""The standards' methods in a group's working: those of the user's field open, the rest folded."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from weaklink.report import wording as say
from weaklink.report.document import Block, Cell, Folded, Heading, PageTable, Text
from weaklink.tasks.design.cautions import is_at_level
from weaklink.tasks.design.report.results import Evaluation, Group
from weaklink.tasks.design.report.verdicts import shortfall, title
from weaklink.tasks.design.standards import c1239, screening
from weaklink.tasks.design.standards.cmh17 import SinglePoint
from weaklink.tasks.design.standards.composites import Cmh17
from weaklink.tasks.design.standards.limits import Diagnostic, Limit

# A standard's row says how much less than the recommended value it gives, from this share on.
REMARKED = 0.05


def remarked(evaluation: Evaluation, group: Group) -> dict[str, Limit]:
    """The group's value by each standard, whose note also says if it is clearly the lower."""
    limits = dict(group.conventional.limits)
    for name, limit in limits.items():
        lower = shortfall(limit.value, group.recommended.value)
        if lower > REMARKED and is_at_level(evaluation.standards[name], evaluation.level):
            note = f"{limit.note} It gives {lower:.0%} less than the recommended value."
            limits[name] = replace(limit, note=note)
    return limits


def shows_c1239(evaluation: Evaluation) -> bool:
    return c1239.FIELD in evaluation.fields or any(evaluation.specimens.origin or ())


def blocks(evaluation: Evaluation, group: Group) -> Iterator[Block]:
    limits, own = remarked(evaluation, group), evaluation.own_standards
    shown = [*_values(evaluation, group, {k: x for k, x in limits.items() if k in own})]
    folded = [*_values(evaluation, group, {k: x for k, x in limits.items() if k not in own})]
    if single := group.conventional.single_point:
        (shown if Cmh17.field in evaluation.fields else folded).append(_diagnostics(group, single))
    (shown if shows_c1239(evaluation) else folded).append(_c1239(evaluation, group))
    if shown:
        yield from (Heading("By the methods of the standards"), *shown)
    yield Folded(f"Values by the methods of {'other ' * bool(shown)}standards", folded)


def pooling_diagnostics(evaluation: Evaluation) -> dict[str, tuple[Diagnostic, ...]]:
    """The tests that each method ran on all the groups together, by the method's name."""
    limits = (each for group in evaluation.groups for each in group.conventional.limits.items())
    return {name: limit.diagnostics for name, limit in limits if limit.diagnostics}


def pooling_table(evaluation: Evaluation) -> Iterator[Block]:
    by_method = pooling_diagnostics(evaluation)
    tests = dict.fromkeys(x for name in evaluation.own_standards for x in by_method.get(name, ()))
    if rows := [["Passed" if x.passed else "FAILED", title(x.finding) + "."] for x in tests]:
        yield PageTable(["Outcome", "The handbook's test for pooling"], rows, words=2)


def _values(evaluation: Evaluation, group: Group, limits: Mapping[str, Limit]) -> Iterator[Block]:
    rows = []
    for name, limit in limits.items():
        method = evaluation.standards[name].title
        others = [(f"{method}, {x}", y) for x, y in limit.alternatives]
        rows += [[x, y.note, group.shown(y.value)] for x, y in [(method, limit), *others]]
    if len({note for _, note, _ in rows}) == 1 and not any(x.value for x in limits.values()):
        yield Text(f"No value is given by {say.listed([row[0] for row in rows])}. {rows[0][1]}")
    elif rows:
        header = ["Method", "How, or why not", say.titled("Value", evaluation.unit)]
        yield PageTable(header, rows, words=2)


def _c1239(evaluation: Evaluation, group: Group) -> Block:
    populations, level = group.conventional.weibull, say.share(evaluation.interval)
    if not any(each.modulus for each in populations):
        return Text(f"No estimate is given by ASTM C1239. {populations[0].note}")

    def with_bounds(value: float | None, bounds: tuple[float, float] | None, digits: int) -> Cell:
        ends = " to ".join(say.number(end, digits) for end in bounds or ())
        return Cell(say.number(value, digits) if value else "none", ends and f"{level}: {ends}")

    moduli = "Maximum-likelihood modulus", "Unbiased modulus"
    return PageTable(
        ["ASTM C1239", "Failures", *moduli, say.titled("Characteristic strength", evaluation.unit)],
        [
            [
                Cell(each.origin or "All failures", each.note),
                str(each.failures),
                with_bounds(each.modulus, each.modulus_bounds, 3),
                with_bounds(each.unbiased_modulus, None, 3),
                with_bounds(each.strength, each.strength_bounds, group.figures),
            ]
            for each in populations
        ],
        "The unbiased modulus corrects the first for the size of the sample. These bounds are "
        "simulated and ignore lots, so they may differ from those of the Weibull table.",
    )


def _diagnostics(group: Group, single: SinglePoint) -> PageTable:
    rows = []
    if single.adk:
        differ = "They differ: ANOVA is used" if single.method == "ANOVA" else "They may be pooled"
        statistic = f"ADK {single.adk[0]:.3f}, critical {single.adk[1]:.3f}"
        bases = [group.shown(single.by("ANOVA", basis).value) for basis in ("A", "B")]
        rows.append(["Batches (values by ANOVA)", differ, statistic, *bases])
    if single.levene and math.isfinite(single.levene[0]):
        finding = "It differs" if single.levene[1] <= screening.LEVEL else "No difference is shown"
        statistic = f"Levene's F {single.levene[0]:.3f}, p {single.levene[1]:.2g}"
        rows.append(["Scatter within batches", finding, statistic, "", ""])
    for name, level in [*single.significance.items(), ("non-parametric", None)]:
        finding = "" if level is None else "Not rejected" if level > screening.LEVEL else "Rejected"
        finding = "Used" if name == single.method else finding
        statistic = "" if level is None else "OSL < 0.0001" if level < 1e-4 else f"OSL {level:.3g}"
        bases = [group.shown(single.by(name, basis).value) for basis in ("A", "B")]
        rows.append([title(name), finding, statistic, *bases])
    header = ["CMH-17 diagnostics", "Finding", "Statistic", "A-basis", "B-basis"]
    return PageTable(header, rows, words=3)
