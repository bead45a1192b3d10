"""The design report, laid out to be printed and signed."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from weaklink.model.data.intervals import exact_breaks, in_interval
from weaklink.report import notices
from weaklink.report import wording as say
from weaklink.report.document import Alert, Block, Bullets, Cell, Page, PageTable, Section, Text
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.design.report import front, methods, standards_page, weibull_page, working
from weaklink.tasks.design.report.results import Evaluation, Group
from weaklink.tasks.design.report.verdicts import title
from weaklink.tasks.design.standards import c1239

MOST_LISTED, MOST_SUMMARISED = 200, 8


def page(evaluation: Evaluation, rerun: str) -> Page:
    specimens, groups = evaluation.specimens, evaluation.groups
    converged = [each for group in groups for each in group.converged]
    canvas = replace(Canvas.of(specimens.synthetic, converged), vector=evaluation.options.exports)
    alerts = [notices.SYNTHETIC] if specimens.synthetic else []
    if not all(converged):
        remedy = "Raise inference.draws and inference.warmup, and run again."
        alerts.insert(0, Alert("danger", "A fit did NOT converge. Do not sign this.", [remedy]))
    workings = [
        Section(
            f"Working for {group.title}" if group.label else "Working",
            [*working.blocks(evaluation, number, canvas), *_listing(evaluation, group)],
        )
        for number, group in enumerate(groups)
        if group.choice
    ]
    opening = [
        *front.sections(evaluation),
        Section("Weibull parameters", [*weibull_page.blocks(evaluation, canvas)]),
        Section("May the groups be pooled?", [*standards_page.pooling_table(evaluation)]),
        Section("Specimens", [*_specimens(evaluation)]),
    ]
    closing = [
        Section("Methods", [*methods.blocks(evaluation)]),
        notices.rerun_section(rerun),
        Section("Signatures", [_signatures()]),
    ]
    # With groups, what is signed stays short, and the working of each follows it.
    sections = [*opening, *closing, *workings] if groups[1:] else [*opening, *workings, *closing]
    noun = "synthetic specimen" if specimens.synthetic else "specimen"
    subtitle = (
        f"{say.counted(len(specimens), noun)} from {specimens.source}. "
        f"Computed on {date.today().isoformat()} by {methods.version()}."
    )
    summary = [*notices.lines(alerts), *_summary(evaluation)]
    return Page(f"{title(evaluation.value_name)}s of strength", subtitle, alerts, sections, summary)


def _summary(evaluation: Evaluation) -> Iterator[str]:
    """The lines for the terminal."""
    yield say.titled(f"{title(evaluation.value_name)}s", evaluation.unit) + ":"
    yield from say.columns([[say.shortened(x, 34) for x in y] for y in front.values(evaluation)])
    yield from (*front.values_key(evaluation), *front.reasons(evaluation))
    for group in evaluation.groups if len(evaluation.groups) <= front.MOST_CARDS else ():
        if alone := group.judgement.alone if group.judgement else ():
            values = [f"{each.case.label}: {group.shown(each.value)}" for each in alone]
            shared = ", under the law of damage of all," if group.law else ""
            listed = "; ".join(say.capped(values, 6, "cases.csv"))
            yield group.about(f"Each case alone{shared} gives: {listed}")
    yield from (*front.exclusions(evaluation), *front.assumptions(evaluation))
    if not evaluation.fields:
        yield "The standards' values are in design.csv. Set material or design to show yours here."
    if evaluation.fields <= {c1239.FIELD} and len(evaluation.groups) <= MOST_SUMMARISED:
        rows = [[say.shortened(row[0], 34), *row[-2:]] for row in weibull_page.table(evaluation)]
        yield from (*say.columns(rows), *weibull_page.notes(evaluation))
    yield from weibull_page.findings(evaluation)


def _specimens(evaluation: Evaluation) -> Iterator[Block]:
    specimens, unit = evaluation.specimens, evaluation.unit
    record = {
        "Source": specimens.source,
        "SHA-256 of the file": specimens.file_sha256 or "There was no single file.",
        "SHA-256 of the values as read": specimens.checksum,
    }
    yield Bullets([f"{name}: {text}" for name, text in record.items()])
    mean, lowest, highest = (say.titled(each, unit) for each in ("Mean", "Lowest", "Highest"))
    yield PageTable(
        ["Group", "Broke", "Survived", "Lots", mean, "CV", lowest, highest, "Flagged"],
        [_statistics(group) for group in evaluation.groups],
        "The mean, the coefficient of variation (CV) and the range are of the breaks whose "
        "strength is known exactly. Flagged specimens are listed in the working, and are all kept.",
    )
    if len(specimens) > MOST_LISTED:
        yield Text("Every specimen used is listed in specimens.csv.", minor=True)
    for group in evaluation.groups:
        yield from () if group.choice else _listing(evaluation, group)


def _listing(evaluation: Evaluation, group: Group) -> Iterator[Block]:
    if len(evaluation.specimens) > MOST_LISTED:
        return
    own, flagged = group.specimens, {each.row for each in group.outliers}
    items, ranged = [], in_interval(own)
    for row, name in enumerate(own.ids):
        value = ">" * bool(own.censored[row]) + say.plain(own.strength[row])
        if own.withstood is not None and ranged[row]:
            value = f"{say.plain(own.withstood[row])} to {value}"
        # A no-break space keeps each id with its strength.
        items.append(f"{name}:\xa0{value}{' (outlier)' * (row in flagged)}")
    lead = say.titled("Each specimen's id and strength", evaluation.unit)
    lead += ", with > for a survivor" * bool(own.censored.any())
    yield Text(group.about(f"{lead}. {'; '.join(items)}."), minor=True)


def _statistics(group: Group) -> list[str]:
    specimens = group.specimens
    broken = specimens.strength[exact_breaks(specimens)]
    figures = [say.ABSENT] * 4
    if len(broken) > 1:
        variation = say.percent(100 * broken.std(ddof=1) / broken.mean(), signed=False)
        mean = say.number(broken.mean(), group.figures)
        figures = [mean, variation, say.plain(broken.min()), say.plain(broken.max())]
    return [
        group.name,
        str((~specimens.censored).sum()),
        str(specimens.censored.sum()),
        str(len(set(specimens.batch))) if specimens.batch else "not given",
        *figures,
        str(len({each.row for each in group.outliers})),
    ]


def _signatures() -> PageTable:
    blank = Cell("\xa0", "\xa0")
    rows = [[Cell(role), blank, blank, blank] for role in ("Prepared by", "Checked by")]
    return PageTable(["", "Name", "Date", "Signature"], rows, words=4)
