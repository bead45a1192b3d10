"""The part of the design report that says which groups differ."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from weaklink.report import wording as say
from weaklink.report.document import Block, Cell, PageTable, Text
from weaklink.tasks.design.comparison import Pair, Ratio
from weaklink.tasks.design.report.results import Evaluation

MOST_PAIRS, MOST_LINES = 6, 6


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


def ratios(evaluation: Evaluation) -> Iterator[Block]:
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
