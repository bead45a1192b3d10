"""The report of `task=accept`."""

import math
from collections.abc import Iterator
from typing import Any

from weaklink.plugin import Bullets, Canvas, Cell, Page, PageTable, Section, Text, notices
from weaklink.plugin import wording as say
from weaklink_accept import plots
from weaklink_accept.drift import FEWEST_LOTS
from weaklink_accept.inspection import LOSSES, Inspection, Series
from weaklink_accept.limits import METHODS
from weaklink_accept.plots import TITLES

MOST_LISTED = 200
_VERDICTS = {True: "Accepted", False: "REJECTED", None: "Undecided"}
_METHODS = (
    "A lot fails if its mean or its minimum is below the limit. Each method makes the two fail "
    "equally often.",
    "Recommended: the limits come from the posterior predictive distribution of a new lot. They "
    "allow for the scatter between lots, and for the doubt that the reference leaves.",
    "CMH-17: the reference's mean and standard deviation are taken as true, strengths as normal "
    "and lots as alike. Its factors were checked against published numbers.",
    "Drift is a trend or a step in the lots' strength or scatter, found by permuting whole lots. "
    "It is reported in at most 4% of steady series.",
)


def page(found: Inspection, rerun: str) -> Page:
    canvas, alerts = Canvas.of(found.synthetic, []), [notices.SYNTHETIC] * found.synthetic
    findings = [each.about(line) for each in found.series for line in _findings(each)]
    limits = _limits(found)
    sections = [Section("Result", [*[Bullets(findings)] * bool(findings), limits])]
    for number, series in enumerate(found.series, 1):
        title = "The lots" if series.lots else "What the limits catch"
        blocks = _details(found, series, canvas, f"_{number}" if found.series[1:] else "")
        sections.append(Section(f"{title} of {series.label}" if series.label else title, [*blocks]))
    sections += [
        Section("Specimens", [Bullets(list(_sources(found)))]),
        Section("Methods", [Bullets(_METHODS)]),
        notices.rerun_section(rerun),
    ]
    rows = [[str(cell) for cell in row] for row in (limits.header, *limits.rows)]
    summary = [*notices.lines(alerts), *findings, limits.caption, *say.columns(rows)]
    subtitle = f"Against {notices.described(found.reference.specimens, zones=False)}"
    return Page("Acceptance of lots", subtitle, alerts, sections, summary)


def _findings(series: Series) -> Iterator[str]:
    if not series.lots:
        return
    for method in series.passing:
        verdicts = [(lot.name, series.verdict(method, lot).accepted) for lot in series.lots]
        accepted = sum(verdict is True for _, verdict in verdicts)
        line = f"{TITLES[method]}: {accepted} of {say.counted(len(verdicts), 'lot')} accepted."
        for kind, word in (False, "Rejected"), (None, "Undecided"):
            if names := [name for name, verdict in verdicts if verdict is kind]:
                line += f" {word}: {say.listed(names)}."
        yield line
    if len(series.lots) >= FEWEST_LOTS and not series.drifts:
        yield "The lots show no drift."


def _shown(series: Series, value: float) -> str:
    """A strength, to the place that shows a hundredth of the reference's scatter."""
    scatter = float(series.criteria.reference.strength.std())
    return "none" if math.isnan(value) else say.to_precision(value, scatter / 10)


def _limits(found: Inspection) -> PageTable:
    rows = [
        [series.label, TITLES[method], str(size)]
        + [_shown(series, limit) for limit in series.criteria.limits(method, size)[:2]]
        for series in found.series
        for size in sorted(series.sizes)
        for method in METHODS
    ]
    header = ["Group", "Method", "Specimens"]
    header += [say.titled(each, found.unit) for each in ("Least mean", "Least minimum")]
    caption = f"The limits for a specification, at a risk of {say.share(found.risk)} to a good lot."
    start = 0 if found.series[0].label else 1
    return PageTable(header[start:], [row[start:] for row in rows], caption, words=2 - start)


def _details(found: Inspection, series: Series, canvas: Canvas, suffix: str) -> Iterator[Any]:
    if series.lots:
        caption = f"The marks give the recommended verdict. {found.order}"
        if len(series.lots) < FEWEST_LOTS:
            caption += f" It takes {FEWEST_LOTS} lots to look for drift."
        yield canvas.picture(f"lots{suffix}", caption, plots.lot_chart, series, found.unit)
        yield _lot_table(series, found.unit)
    caption = f"For lots of {say.counted(series.sizes[0], 'specimen')}."
    for method, chances in series.passing.items():
        caught = LOSSES[chances <= 0.1]
        loss = f"{caught[0]:.0%}" if len(caught) else f"over {LOSSES[-1]:.0%}"
        caption += (
            f" The {TITLES[method].replace('Rec', 'rec')} limits reject {1 - chances[0]:.1%} of "
            f"good lots, and nine in ten of those that are {loss} weaker."
        )
    yield canvas.picture(f"passing{suffix}", caption, plots.passing_curve, series)
    if note := series.criteria.limits("cmh17", series.sizes[0]).note:
        yield Text(f"CMH-17 gives no limits. {note}")


def _lot_table(series: Series, unit: str | None) -> PageTable:
    rows: list[list[str | Cell]] = []
    for lot in series.lots[-MOST_LISTED:]:
        verdicts = [series.verdict(method, lot) for method in series.passing]
        cells = [Cell(_VERDICTS[each.accepted], each.note) for each in verdicts]
        values = [_shown(series, each) for each in lot.statistics]
        rows.append([lot.name, *cells, str(len(lot.specimens)), *values])
    header = ["Lot", *(TITLES[method] for method in series.passing), "Specimens"]
    header += [say.titled(each, unit) for each in ("Mean", "Minimum")]
    caption = "Every lot is in lots.csv, with its limits."
    if any(lot.specimens.censored.any() for lot in series.lots):
        caption += " In the mean and the minimum, a survivor counts at the stress that it reached."
    if math.isfinite(ceiling := series.criteria.ceiling):
        caption += f" The recommended limits are for tests that stop at {say.plain(ceiling)}."
    return PageTable(header, rows, caption, words=1 + len(series.passing))


def _sources(found: Inspection) -> Iterator[str]:
    for role, tests in ("Reference", found.reference), ("Lots", found.production):
        if tests:
            specimens = tests.specimens
            lots = say.counted(len(set(specimens.batch or [""])), "lot")
            read = [notices.described(specimens, zones=False), f"They are of {lots}."]
            yield " ".join([f"{role}:", *read, *specimens.notes])
            if left_out := [f"{x.specimen} ({x.reason})" for x in specimens.excluded if x.by_id]:
                yield f"{role}, left out: {'; '.join(left_out)}."
