"""The design report, laid out to be printed and signed."""

from collections.abc import Iterator
from importlib import metadata

from weaklink.report import notices
from weaklink.report import wording as say
from weaklink.report.document import (
    Alert,
    Block,
    Bullets,
    Card,
    Cards,
    Cell,
    Page,
    PageTable,
    Section,
    Text,
)
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.design.evaluation import Evaluation, Group, said_once
from weaklink.tasks.design.report import comparison_page, durations, working
from weaklink.tasks.design.report.verdicts import title, weakest_case
from weaklink.tasks.design.standards.conventional import METHODS

MOST_CARDS, MOST_LISTED = 4, 200
NONE = "none"


def page(evaluation: Evaluation, rerun: str) -> Page:
    specimens, groups = evaluation.specimens, evaluation.groups
    converged = [each for group in groups for each in group.converged]
    canvas = Canvas.of(specimens.synthetic, converged)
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
    opening = [Section("Result", list(_result(evaluation)))]
    if evaluation.pairs:
        opening.append(
            Section("Which groups differ", [*comparison_page.blocks(evaluation, canvas)])
        )
    opening.append(Section("Specimens", list(_specimens(evaluation))))
    closing = [
        Section("Methods", [Bullets(working.METHODS)]),
        notices.rerun_section(rerun),
        Section("Signatures", [_signatures()]),
    ]
    # With groups, what is signed stays short, and the working of each follows it.
    sections = [*opening, *closing, *workings] if groups[1:] else [*opening, *workings, *closing]
    noun = "synthetic specimen" if specimens.synthetic else "specimen"
    subtitle = (
        f"{say.counted(len(specimens), noun)} from {specimens.source}. "
        f"Computed by weaklink {metadata.version('weaklink')}."
    )
    summary = [*notices.lines(alerts), *_summary(evaluation)]
    return Page("Design values of strength", subtitle, alerts, sections, summary)


def _values(evaluation: Evaluation) -> list[list[str]]:
    """A table with its header: a column for each group, or a row if there are many."""
    groups, level = evaluation.groups, evaluation.level
    values = [group.signed for group in groups]
    rows = [["Recommended", _level(level.content, level.confidence), *values]]
    many = len(groups) > MOST_CARDS
    for name, (method, *fixed) in METHODS.items():
        values = [group.shown(group.conventional.limits[name].value) for group in groups]
        if level.duration is None:
            rows.append([method if many else f"By the method of {method}", _level(*fixed), *values])
    rows.insert(
        0, ["Method", "Content / confidence", *(group.label or "Value" for group in groups)]
    )
    if not many:
        return rows
    rows.insert(
        2, ["Tail", "", *(title(x.choice.basis or NONE) if x.choice else "" for x in groups)]
    )
    return [list(column) for column in zip(*rows, strict=True)]


def _level(content: float, confidence: float) -> str:
    return f"{say.share(content)} / {say.share(confidence)}"


def _reasons(evaluation: Evaluation) -> list[str]:
    """Of many groups, only what their table does not show."""
    groups = evaluation.groups
    reasons = {group.title: group.recommended.note for group in groups}
    times = said_once({group.title: durations.of_value(group) for group in groups if group.law})
    if len(groups) <= MOST_CARDS:
        return [*times, *said_once(reasons)]
    reasons = {}
    for group in groups:
        case = weakest_case(group.judgement) if group.judgement else ""
        if group.recommended.value is None:
            reasons[group.title] = group.recommended.note
        else:
            reasons[group.title] = case and f"The value is for the weakest case: {case}."
    return [*times, *said_once(reasons)]


def _summary(evaluation: Evaluation) -> Iterator[str]:
    yield say.titled("Design values", evaluation.unit) + ":"
    yield from say.columns([[say.shortened(x, 34) for x in row] for row in _values(evaluation)])
    yield from _reasons(evaluation)
    for group in evaluation.groups if len(evaluation.groups) <= MOST_CARDS else ():
        if alone := group.judgement.alone if group.judgement else ():
            values = [f"{each.case.label}: {group.shown(each.value)}" for each in alone]
            shared = ", under the law of damage of all," if alone[0].law else ""
            listed = "; ".join(say.capped(values, 6, "cases.csv"))
            yield group.about(f"Each case alone{shared} gives: {listed}")
    yield from comparison_page.findings(evaluation)


def _card(evaluation: Evaluation, group: Group) -> Card:
    value, choice = group.recommended.value, group.choice
    name = f"Recommended for {group.title}" if group.label else "Recommended"
    if duration := evaluation.level.duration:
        name += f", under load for {say.duration(duration)}"
    if value is None or choice is None:
        return Card(name, NONE, "See below")
    doubt = "" if all(group.converged) else ". NOT CONVERGED"
    basis = f"{title(str(choice.basis))}, {len(group.deciding_rows)} specimens{doubt}"
    return Card(name, say.with_unit(group.signed, evaluation.unit), basis)


def _result(evaluation: Evaluation) -> Iterator[Block]:
    groups, level = evaluation.groups, evaluation.level
    if len(groups) <= MOST_CARDS:
        yield Cards([_card(evaluation, group) for group in groups])
    yield Text(
        f"The recommended value is a lower bound: {say.share(level.content)} of specimens "
        f"like those tested are stronger, with {say.share(level.confidence)} confidence."
    )
    if reasons := _reasons(evaluation):
        yield Bullets(reasons)
    header, *rows = _values(evaluation)
    time = "" if level.duration else ", duration of load"
    caption = (
        f"{say.titled('Values', evaluation.unit)} are rounded down. They hold "
        f"no safety factor, and no adjustment for moisture{time} or the size of a part. They "
        f'certify nothing under any standard. Where a method gives "{NONE}", the working says why.'
    )
    if level.duration:
        caption += " The standards' methods are left out, since they are for a short test."
    yield PageTable(header, rows, caption, words=1 if len(groups) > MOST_CARDS else 2)


def _specimens(evaluation: Evaluation) -> Iterator[Block]:
    specimens = evaluation.specimens
    record = {
        "Source": specimens.source,
        "Loading": evaluation.loading,
        "SHA-256 of the file": specimens.file_sha256 or "There was no file.",
        "SHA-256 of the values as read": specimens.checksum,
        "Unit of strength": evaluation.unit or "Not stated: as in the source.",
        "Specimens used": f"{len(specimens)}, outliers included. Any left out are noted below.",
    }
    yield Bullets([*(f"{name}: {text}" for name, text in record.items()), *specimens.notes])
    yield PageTable(
        ["Group", "Broke", "Survived", "Lots", "Mean", "CoV", "Lowest", "Highest", "Outliers"],
        [_statistics(group) for group in evaluation.groups],
        "The mean, the coefficient of variation and the range are of the specimens that broke.",
    )
    if len(specimens) > MOST_LISTED:
        yield Text("Every specimen used is listed in specimens.csv.", minor=True)
    for group in evaluation.groups:
        yield from () if group.choice else _listing(evaluation, group)


def _listing(evaluation: Evaluation, group: Group) -> Iterator[Block]:
    if len(evaluation.specimens) > MOST_LISTED:
        return
    own, flagged = group.specimens, {each.row for each in group.outliers}
    # A no-break space keeps each id with its strength.
    items = [
        f"{name}:\xa0{'>' * bool(survived)}{say.plain(value)}{' (outlier)' * (row in flagged)}"
        for row, (name, value, survived) in enumerate(
            zip(own.ids, own.strength, own.censored, strict=True)
        )
    ]
    lead = "Each specimen's id and strength" + " (> for a survivor)" * bool(own.censored.any())
    yield Text(group.about(f"{lead}. {'; '.join(items)}."), minor=True)


def _statistics(group: Group) -> list[str]:
    specimens = group.specimens
    broken = specimens.strength[~specimens.censored]
    figures = [say.ABSENT] * 4
    if len(broken) > 1:
        variation = say.percent(100 * broken.std(ddof=1) / broken.mean(), signed=False)
        mean = say.number(broken.mean(), group.figures)
        figures = [mean, variation, say.plain(broken.min()), say.plain(broken.max())]
    return [
        group.name,
        str(len(broken)),
        str(len(specimens) - len(broken)),
        str(len(set(specimens.batch))) if specimens.batch else "not given",
        *figures,
        str(len({each.row for each in group.outliers})),
    ]


def _signatures() -> PageTable:
    blank = Cell("\xa0", "\xa0")
    rows = [[Cell(role), blank, blank, blank] for role in ("Prepared by", "Checked by")]
    return PageTable(["", "Name", "Date", "Signature"], rows, words=4)
