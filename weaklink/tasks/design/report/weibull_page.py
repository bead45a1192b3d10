"""The part of the design report that a paper quotes: the Weibull table, figures and pairs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from weaklink.analyses.quadrature.from_specimens import has_lots
from weaklink.caution import said_once
from weaklink.report import wording as say
from weaklink.report.document import Block, Bullets, Cell, Heading, PageTable, Text
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.design.comparison import Pair, Ratio
from weaklink.tasks.design.report import plots
from weaklink.tasks.design.report.results import Evaluation
from weaklink.tasks.design.report.weibull_table import WeibullRow

MODULUS, STRENGTH = "Weibull modulus", "Characteristic strength"
MOST_PAIRS, MOST_LINES = 6, 6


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
        yield Bullets(findings(evaluation))
        yield from _ratios(evaluation)


def table(evaluation: Evaluation) -> list[list[str]]:
    """weibull.csv as it is printed, with its header."""
    unit, level = evaluation.unit, say.share(evaluation.interval)
    header = ["Group", "n", say.titled("Mean", unit), say.titled("SD", unit)]
    rows = [[*header, f"{MODULUS} [{level} CI]", f"{say.titled(STRENGTH, unit)} [{level} CI]"]]
    for row in evaluation.weibull:
        mean, sd = row.moments or (None, None)
        moments = say.number(mean, row.group.figures), say.number(sd)
        estimates = (" ".join(_estimate(row, each)).strip() for each in (MODULUS, STRENGTH))
        rows.append([row.group.name, str(len(row.specimens)), *moments, *estimates])
    return rows


def notes(evaluation: Evaluation) -> list[str]:
    return said_once({row.group.title: row.notes for row in evaluation.weibull})


def _estimate(row: WeibullRow, quantity: str) -> tuple[str, str, str]:
    """A parameter's value, its interval and its letters, as they are printed."""
    if row.fit is None:
        return say.ABSENT, "", ""
    if quantity == MODULUS:
        estimate, digits, letters = row.fit.modulus, 3, row.modulus_letters
    else:
        estimate, digits, letters = row.fit.strength, row.group.figures, row.letters
    value, low, high = (say.number(each, digits) for each in estimate)
    return value, f"[{low}, {high}]", letters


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
        value, interval, letters = _estimate(row, quantity)
        return Cell(f"{value} {letters}".strip(), interval)

    for quantity, unit in (STRENGTH, evaluation.unit), (MODULUS, None):
        yield PageTable(
            [Cell(down), *(Cell(each, across) for each in columns)],
            [[y, *(cell(cells.get((y, x)), quantity) for x in columns)] for y in rows],
            f"{say.titled(quantity, unit)} by {down} and {across}, with "
            f"{say.share(evaluation.interval)} intervals. Cells that share no letter differ.",
        )


def finding(pair: Pair) -> str:
    """How a pair differs, in words for groups.csv."""
    sentences = []
    for ratio, words in (pair.strength, "is stronger"), (pair.modulus, "scatters less"):
        if ratio.differs:
            names = (pair.first, pair.second) if ratio.value > 1 else (pair.second, pair.first)
            sentences.append(f" {words} than ".join(names) + ".")
    return " ".join([*(sentences or ["No difference is shown."]), pair.note]).strip()


def findings(evaluation: Evaluation) -> list[str]:
    """Which groups differ, in a few sentences however many pairs there are."""
    pairs, groups = evaluation.pairs, evaluation.groups
    if not pairs:
        return []
    # A bare number needs its column's name.
    names = {x.label: x.label if any(map(str.isalpha, x.label)) else x.title for x in groups}
    pairs = [replace(each, first=names[each.first], second=names[each.second]) for each in pairs]
    strengths = _claims(pairs, lambda pair: pair.strength, "is stronger than")
    moduli = _claims(pairs, lambda pair: pair.modulus, "scatters less than")
    lines = [
        *(strengths or ["No two groups are shown to differ in characteristic strength."]),
        *(moduli or ["No two groups are shown to differ in Weibull modulus."]),
    ]
    if duration := evaluation.level.duration:
        lines.append(
            f"The groups are compared for a load of {say.duration(duration)}, with the doubt about "
            "each one's law. Leave out design.duration to compare them as tested."
        )
    if left_out := [x.label for x in evaluation.groups if x.label not in evaluation.summaries]:
        lines.append(f"Too few specimens broke to compare {say.listed(left_out)}.")
    return lines


def _claims(pairs: Sequence[Pair], ratio_of: Callable[[Pair], Ratio], words: str) -> list[str]:
    lower: dict[str, list[str]] = {}
    for pair in pairs:
        if (ratio := ratio_of(pair)).differs:
            high, low = (pair.first, pair.second) if ratio.value > 1 else (pair.second, pair.first)
            lower.setdefault(high, []).append(low)
    higher: dict[tuple[str, ...], list[str]] = {}
    for name, others in sorted(lower.items(), key=lambda each: -len(each[1])):
        higher.setdefault(tuple(others), []).append(name)
    lines = [
        f"{'Each of ' if names[1:] else ''}{say.listed(names)} {words} {say.listed(others)}."
        for others, names in higher.items()
    ]
    return say.capped(lines, MOST_LINES, "groups.csv")


def _ratios(evaluation: Evaluation) -> Iterator[Block]:
    pairs = evaluation.pairs
    if len(pairs) <= MOST_PAIRS:
        rows = [
            [Cell(f"{x.first} against {x.second}", x.note), _cell(x.strength), _cell(x.modulus)]
            for x in pairs
        ]
        yield PageTable(["Pair", "Ratio of characteristic strengths", "Ratio of moduli"], rows)
    yield Text(
        f"All the intervals in groups.csv, for {say.counted(len(pairs), 'pair')}, hold together "
        f"with {say.share(evaluation.pair_confidence)} confidence, and allow for lots. Groups "
        "that are not shown to differ may differ all the same: the interval says by how much. The "
        "stronger group need not have the higher design value, if it scatters more.",
        minor=True,
    )


def _cell(ratio: Ratio) -> Cell:
    return Cell(say.number(ratio.value), f"{say.number(ratio.low)} to {say.number(ratio.high)}")
