"""The part of the design report that a paper quotes: the Weibull table and its two figures."""

from collections.abc import Iterator

from weaklink.analyses.quadrature.from_specimens import has_lots
from weaklink.report import wording as say
from weaklink.report.document import Block, Bullets, Cell, Heading, PageTable, Text
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.design.report import comparison_page, plots
from weaklink.tasks.design.report.parameters import Estimate
from weaklink.tasks.design.report.results import Evaluation, each_said_once
from weaklink.tasks.design.report.weibull_table import WeibullRow

MODULUS, STRENGTH = "Weibull modulus", "Characteristic strength"


def blocks(evaluation: Evaluation, canvas: Canvas) -> Iterator[Block]:
    header, *rows = table(evaluation)
    level = say.share(evaluation.interval)
    caption = (
        f"Maximum-likelihood estimates, with two-sided {level} confidence intervals in brackets. "
        "The characteristic strength is that by which 63.2% of such specimens have broken."
    )
    if evaluation.pairs:
        rate = say.share(1 - evaluation.pair_confidence)
        caption += f" Within a column, groups that share no letter differ (family-wise, {rate})."
    if evaluation.has_prior:
        caption += " Nothing in this section uses the prior."
    if evaluation.options.interval is None:
        caption += " For 95% intervals, set report.interval to 0.95."
    yield PageTable(header, rows, caption)
    yield from (Text(note, minor=True) for note in notes(evaluation))
    yield from _two_way_tables(evaluation)
    if fitted := [row for row in evaluation.weibull if row.fit]:
        lots = any(has_lots(row.specimens) for row in fitted)
        yield canvas.picture(
            "groups" if evaluation.groups[1:] else "weibull_plot",
            f"Weibull plot, with maximum-likelihood lines and pointwise {level} confidence bands"
            f"{', which do not allow for lots' * lots}. A line further right is stronger, and a "
            f"steeper one scatters less. {plots.censoring_note(evaluation.specimens)}".strip(),
            *(plots.weibull_plot, fitted, evaluation.unit),
        )
        yield canvas.picture(
            "contours",
            f"Joint {level} confidence regions of the modulus and the characteristic strength"
            f"{', which do not allow for lots' * lots}. The markers are the estimates."
            + " Judge differences by the letters, and not by overlap."
            * bool(evaluation.pairs),
            *(plots.contours, fitted, evaluation.unit),
        )
    if evaluation.pairs:
        yield Heading("Which groups differ")
        yield Bullets(comparison_page.findings(evaluation))
        yield from comparison_page.ratios(evaluation)


def table(evaluation: Evaluation) -> list[list[str]]:
    """weibull.csv as it is printed, with its header."""
    unit, level = evaluation.unit, say.share(evaluation.interval)
    header = ["Group", "n", say.titled("Mean", unit), say.titled("SD", unit)]
    rows = [[*header, f"{MODULUS} [{level} CI]", f"{say.titled(STRENGTH, unit)} [{level} CI]"]]
    for row in evaluation.weibull:
        mean, sd = row.moments or (None, None)
        moments = say.number(mean, row.group.figures), say.number(sd)
        rows.append([row.group.name, str(len(row.specimens)), *moments, *_estimates(row).values()])
    return rows


def notes(evaluation: Evaluation) -> list[str]:
    return each_said_once({row.group.title: row.notes for row in evaluation.weibull})


def _estimates(row: WeibullRow) -> dict[str, str]:
    def written(estimate: Estimate, digits: int, letters: str) -> str:
        value, low, high = (say.number(each, digits) for each in estimate)
        return f"{value} [{low}, {high}] {letters}".strip()

    if row.fit is None:
        return dict.fromkeys((MODULUS, STRENGTH), say.ABSENT)
    return {
        MODULUS: written(row.fit.modulus, 3, row.modulus_letters),
        STRENGTH: written(row.fit.strength, row.group.figures, row.letters),
    }


def _two_way_tables(evaluation: Evaluation) -> Iterator[PageTable]:
    """A two-way table of each parameter, where two factors make the groups."""
    if len(factors := evaluation.specimens.factors) != 2:
        return
    (down, of_row), (across, of_column) = factors.items()
    cells = {(of_row[x.group.label], of_column[x.group.label]): x for x in evaluation.weibull}
    rows, columns = (list(dict.fromkeys(each)) for each in zip(*cells, strict=True))

    def cell(row: WeibullRow | None, quantity: str) -> Cell:
        if row is None:
            return Cell("not tested")
        value, _, rest = _estimates(row)[quantity].partition(" ")
        interval, _, letters = rest.partition("] ")
        return Cell(f"{value} {letters}".strip(), interval + "]" * bool(letters))

    for quantity, unit in (STRENGTH, evaluation.unit), (MODULUS, None):
        yield PageTable(
            [Cell(down), *(Cell(each, across) for each in columns)],
            [[y, *(cell(cells.get((y, x)), quantity) for x in columns)] for y in rows],
            f"{say.titled(quantity, unit)} by {down} and {across}, with "
            f"{say.share(evaluation.interval)} intervals. Cells that share no letter differ.",
        )
