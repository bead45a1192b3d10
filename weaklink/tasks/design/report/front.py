"""The design report's first page: the values, what was tested and left out, and what is assumed."""

from collections.abc import Iterator

from weaklink.analyses.quadrature.from_specimens import has_lots
from weaklink.caution import said_once
from weaklink.components.strengths import FEW_LOTS
from weaklink.model.data.intervals import in_interval
from weaklink.model.data.specimens import Exclusion
from weaklink.report import wording as say
from weaklink.report.document import Block, Bullets, Card, Cards, PageTable, Section, Text
from weaklink.tasks.design.candidates.choice import NON_PARAMETRIC
from weaklink.tasks.design.report.results import Evaluation, Group
from weaklink.tasks.design.report.verdicts import title
from weaklink.tasks.design.standards.limits import fewest_for_rank

MOST_CARDS, MOST_REASONS, MOST_NAMED = 4, 30, 30
NONE = "none"
# These cautions already say that a series is too short to show its tail.
SHORT_SERIES = ("few_specimens", "rests_on_tail")


def sections(evaluation: Evaluation) -> list[Section]:
    left_out = exclusions(evaluation) or ["No test was excluded, and every outlier is kept."]
    return [
        Section("Result", list(_result(evaluation))),
        Section(
            "What was tested, and what was left out",
            [Bullets([*_tested(evaluation), *left_out, *evaluation.specimens.notes])],
        ),
        Section(
            "What the result assumes", [Bullets([*assumptions(evaluation), _scope(evaluation)])]
        ),
    ]


def values(evaluation: Evaluation) -> list[list[str]]:
    """The values, under a header: a column for each group, or a row if there are many."""
    groups, level = evaluation.groups, evaluation.level
    own = {} if level.duration else evaluation.own_standards
    # Of one field's methods, those for another percentile are left to the working.
    served = {each.field for each in own.values() if each.content == level.content} - {""}
    rows = [
        ["Method", "Content / confidence", *(group.label or "Value" for group in groups)],
        ["Recommended", _level(level.content, level.confidence), *(x.signed for x in groups)],
    ]
    for name, each in own.items():
        if each.content == level.content or each.field not in served:
            limits = [(group, group.conventional.limits[name]) for group in groups]
            shown = [group.shown(x.value) + "*" * x.preferred for group, x in limits]
            rows.append([each.title, _level(each.content, each.confidence), *shown])
    if len(groups) <= MOST_CARDS:
        return rows
    titles = [x if at == rows[1][1] else f"{x} ({at})" for x, at, *_ in rows[1:]]
    tails = [title(x.choice.basis or NONE) if x.choice else "" for x in groups]
    columns = zip(rows[0][2:], tails, *(row[2:] for row in rows[1:]), strict=True)
    return [["Group", "Tail", *titles], *map(list, columns)]


def _level(content: float, confidence: float | None) -> str:
    return f"{say.share(content)} / {say.share(confidence) if confidence else say.ABSENT}"


def values_key(evaluation: Evaluation) -> list[str]:
    limits = (x.conventional.limits[k] for x in evaluation.groups for k in evaluation.own_standards)
    is_starred = any(each.preferred for each in limits)
    return ["* The method that the standard itself would choose."] * is_starred


def reasons(evaluation: Evaluation) -> list[str]:
    """Why each value is recommended. For many groups, only what their table does not show."""
    groups = evaluation.groups
    times = said_once({group.title: [group.duration_line] for group in groups if group.law})
    found = {group.title: [group.recommended.note] for group in groups}
    for group in groups if len(groups) > MOST_CARDS else ():
        if group.judgement and group.recommended.value is not None:
            case = group.judgement.weakest_case
            found[group.title] = [case and f"The value is for the weakest case: {case}."]
    lines = [*times, *said_once(found)]
    for group in groups:
        if plain := group.without_prior:
            other = beside(evaluation, group, plain.value) if plain.value else NONE
            lines.append(group.about(f"Without the prior, the value would be {other}."))
    return lines


def _card(evaluation: Evaluation, group: Group) -> Card:
    value, choice = group.recommended.value, group.choice
    name = f"Recommended {evaluation.value_name}" + f" for {group.title}" * bool(group.label)
    if duration := evaluation.level.duration:
        name += f", under load for {say.duration(duration)}"
    if value is None or choice is None:
        return Card(name, NONE, "See below")
    doubt = "" if all(group.converged) else ". NOT CONVERGED"
    basis = title(str(choice.basis)) + " tail" * (choice.basis != NON_PARAMETRIC)
    detail = f"{basis}, {len(group.deciding_rows)} specimens{doubt}"
    return Card(name, say.with_unit(group.signed, evaluation.unit), detail)


def _result(evaluation: Evaluation) -> Iterator[Block]:
    groups, level, name = evaluation.groups, evaluation.level, evaluation.value_name
    few = len(groups) <= MOST_CARDS
    if few:
        yield Cards([_card(evaluation, group) for group in groups])
    yield Text(
        f"The {name} is a lower bound: with {say.share(level.confidence)} confidence, at least "
        f"{say.share(level.content)} of specimens like those tested are stronger."
    )
    yield Bullets(reasons(evaluation))
    header, *rows = values(evaluation)
    if rows[1:]:
        caption = [f"{say.titled('Values', evaluation.unit)} are rounded down."]
        if any(NONE in row for row in rows):
            caption.append(f'Where a method gives "{NONE}", the working says why.')
        caption += values_key(evaluation)
        yield PageTable(header, rows, " ".join(caption), words=2)


def _scope(evaluation: Evaluation) -> str:
    time = "" if evaluation.level.duration else ", the duration of load"
    return (
        f"The values hold no safety factor, and no adjustment for service conditions{time} or the "
        "size of a part. They certify nothing under any standard."
    )


def tested(evaluation: Evaluation) -> str:
    """The specimens, as in "36 specimens in 2 groups, from 3 lots"."""
    specimens, groups = evaluation.specimens, len(evaluation.groups)
    words = say.counted(len(specimens), "synthetic " * specimens.synthetic + "specimen")
    words += f" in {groups} groups" * (groups > 1)
    lots = len(set(specimens.batch or ()))
    return words + f" from {say.counted(lots, 'lot')}" * bool(lots)


def _tested(evaluation: Evaluation) -> Iterator[str]:
    specimens = evaluation.specimens
    survivors, ranged = int(specimens.censored.sum()), int(in_interval(specimens).sum())
    outcomes = f"{len(specimens) - survivors} broke and {survivors} survived"
    yield (
        f"{tested(evaluation)}. {outcomes if survivors else 'All broke'}."
        + f" For {ranged}, the strength is known only within a range." * bool(ranged)
        + " The source does not give the unit of strength." * (not evaluation.unit)
    )
    yield f"Loading: {evaluation.loading}."


def by_reason(evaluation: Evaluation) -> dict[str, list[Exclusion]]:
    """The tests that the user left out, first those that were named by their ids."""
    found: dict[str, list[Exclusion]] = {}
    for each in sorted(evaluation.specimens.excluded, key=lambda each: not each.by_id):
        reason = " ".join(each.reason.split()).rstrip(".") or "no reason was given"
        found.setdefault(reason, []).append(each)
    return found


def exclusions(evaluation: Evaluation) -> list[str]:
    """What was left out and why, and what the values would be with it."""
    lines = []
    for reason, tests in by_reason(evaluation).items():
        names = [say.specimen(x.specimen, x.strength, evaluation.unit) for x in tests]
        # A whole grade or condition may have been passed over.
        which = say.listed(names, MOST_NAMED)
        if len(tests) > MOST_NAMED:
            which = f"{len(tests)} tests, listed in excluded.csv"
        lines.append(f"Left out: {which}. Reason: {reason}.")
    lines = say.capped(lines, MOST_REASONS, "excluded.csv")
    groups = {group.label: group for group in evaluation.groups}
    for label, limit in evaluation.with_excluded.items():
        group, name = groups.get(label), evaluation.value_name
        lead = f"With the tests that were excluded by name, the {name}{label and f' of {label}'}"
        if limit.value is None:
            lines.append(f"{lead} could not be computed. {limit.note}")
        else:
            lines.append(f"{lead} would be {beside(evaluation, group, limit.value)}.")
    return lines


def beside(evaluation: Evaluation, group: Group | None, value: float) -> str:
    """Another value for a group, with how far it lies from the recommended one."""
    words = say.with_unit(group.shown(value) if group else say.lower_bound(value), evaluation.unit)
    if group and group.recommended.value:
        words += f", which is {say.higher_or_lower(value / group.recommended.value)}"
    return words


def model_assumptions(evaluation: Evaluation) -> list[str]:
    """What the fits take for granted beyond their tails, such as a prior."""
    return said_once({x.title: x.judgement.assumptions for x in evaluation.groups if x.judgement})


def assumptions(evaluation: Evaluation) -> list[str]:
    """Plain facts about the design of the tests, each said once. None repeats a caution."""
    fitted, level = [x for x in evaluation.groups if x.judgement], evaluation.level
    cautioned = {each.code for each in evaluation.cautions}
    fewest, lines = fewest_for_rank(level.content, level.confidence), model_assumptions(evaluation)
    if any(len(x.specimens) < fewest for x in fitted) and cautioned.isdisjoint(SHORT_SERIES):
        lines.append(
            f"With fewer than {fewest} specimens, a value at this level rests on the assumed shape "
            "of the lower tail. A rare, weaker kind of flaw could go unseen."
        )
    lots = [len(set(x.specimens.batch or ())) for x in fitted if has_lots(x.specimens)]
    if lots and min(lots) < FEW_LOTS and "few_lots" not in cautioned:
        lines.append(
            f"A value is for a new lot. Since {min(lots)} lots show only roughly how lots vary, "
            "the allowance for that is partly assumed."
        )
    elif not (evaluation.specimens.batch or evaluation.has_prior):
        lines.append("No lots were named, so the specimens are taken as independent.")
    return lines
