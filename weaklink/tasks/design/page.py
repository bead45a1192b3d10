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
    Section,
    Table,
    Text,
)
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.design import working
from weaklink.tasks.design.conventional import METHODS
from weaklink.tasks.design.evaluation import Evaluation, Group
from weaklink.tasks.design.verdicts import tail_name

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
    sections = [
        Section("Result", list(_result(evaluation))),
        Section("Specimens", list(_specimens(evaluation))),
        *(
            Section(
                f"Working for {group.title}" if group.label else "Working",
                list(working.blocks(evaluation, number, canvas)),
            )
            for number, group in enumerate(groups)
            if group.choice
        ),
        Section("Methods", [Bullets(working.METHODS)]),
        notices.rerun_section(rerun),
        Section("Signatures", [_signatures()]),
    ]
    noun = "synthetic specimen" if specimens.synthetic else "specimen"
    subtitle = (
        f"{say.counted(len(specimens), noun)} from {specimens.source}. "
        f"Computed by weaklink {metadata.version('weaklink')}."
    )
    summary = [*notices.lines(alerts), *_summary(evaluation)]
    return Page("Design values of strength", subtitle, alerts, sections, summary)


def _rows(evaluation: Evaluation) -> Iterator[list[str]]:
    """The title, the level and each group's value, for each method."""
    groups, level = evaluation.groups, evaluation.level
    values = [group.shown(group.recommended.value) for group in groups]
    yield ["Recommended", _level(level.content, level.confidence), *values]
    for name, (title, *fixed) in METHODS.items():
        values = [group.shown(group.conventional.limits[name].value) for group in groups]
        yield [f"By the method of {title}", _level(*fixed), *values]


def _level(content: float, confidence: float) -> str:
    return f"{say.share(content)} / {say.share(confidence)}"


def _reasons(evaluation: Evaluation) -> list[str]:
    return [group.about(group.recommended.note) for group in evaluation.groups]


def _summary(evaluation: Evaluation) -> Iterator[str]:
    yield say.titled("Design values", evaluation.unit) + ":"
    names = [say.shortened(group.label or "value", 20) for group in evaluation.groups]
    yield from say.columns([["", "content / confidence", *names], *_rows(evaluation)])
    yield from _reasons(evaluation)


def _card(evaluation: Evaluation, group: Group) -> Card:
    value, choice = group.recommended.value, group.choice
    title = f"Recommended for {group.title}" if group.label else "Recommended"
    if value is None or choice is None:
        return Card(title, NONE, "See below")
    doubt = "" if all(group.converged) else ". NOT CONVERGED"
    basis = f"{tail_name(str(choice.basis).capitalize())}, {len(group.specimens)} specimens{doubt}"
    return Card(title, say.with_unit(group.shown(value), evaluation.unit), basis)


def _result(evaluation: Evaluation) -> Iterator[Block]:
    groups, level = evaluation.groups, evaluation.level
    if len(groups) <= MOST_CARDS:
        yield Cards([_card(evaluation, group) for group in groups])
    yield Text(
        f"The recommended value is a lower bound: {say.share(level.content)} of specimens "
        f"like those tested are stronger, with {say.share(level.confidence)} confidence."
    )
    yield Bullets(_reasons(evaluation))
    names = [Cell(group.label or "Value", evaluation.unit or "") for group in groups]
    yield Table(
        ["Method", "Content / confidence", *names],  # type: ignore[list-item]
        list(_rows(evaluation)),
        "Values are rounded down. They hold no safety factor, and no adjustment for moisture, "
        "duration of load or the size of a part. They certify nothing under any standard. Where "
        f'a method gives "{NONE}", the working says why.',
        words=2,
    )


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
    yield Table(
        ["Group", "Broke", "Survived", "Lots", "Mean", "CoV", "Lowest", "Highest", "Outliers"],
        [_statistics(group) for group in evaluation.groups],
        "The mean, the coefficient of variation and the range are of the specimens that broke.",
    )
    if len(specimens) > MOST_LISTED:
        yield Text("Every specimen used is listed in specimens.csv.", minor=True)
        return
    for group in evaluation.groups:
        own, flagged = group.specimens, {each.row for each in group.outliers}
        items = [
            f"{name}: {'>' * bool(survived)}{say.plain(value)}{' (outlier)' * (row in flagged)}"
            for row, (name, value, survived) in enumerate(
                zip(own.ids, own.strength, own.censored, strict=True)
            )
        ]
        lead = "Each specimen's id and strength" + " (> for a survivor)" * bool(own.censored.any())
        # A no-break space keeps each id with its strength.
        listed = "; ".join(each.replace(": ", ":\xa0") for each in items)
        yield Text(group.about(f"{lead}. {listed}."), minor=True)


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


def _signatures() -> Table:
    blank = Cell("\xa0", "\xa0")
    rows = [[Cell(role), blank, blank, blank] for role in ("Prepared by", "Checked by")]
    return Table(["", "Name", "Date", "Signature"], rows, words=4)
