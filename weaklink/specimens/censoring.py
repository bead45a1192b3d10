"""Which specimens survived their test."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from weaklink.caution import Caution
from weaklink.errors import InputError
from weaklink.model.data.specimens import Specimens
from weaklink.reading.grid import counted, name_rows, quote
from weaklink.reading.names import bare_name, split_unit, squash, yes_or_no
from weaklink.reading.numbers import loose_values
from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import (
    named_roles,
    passed_beside_failed,
    says_broke,
    says_survived,
)
from weaklink.specimens.guessing.column import label_codes
from weaklink.specimens.intervals import broke_below, refuse_unread_intervals
from weaklink.specimens.keys import TableKeys
from weaklink.specimens.labels import shown_cell
from weaklink.specimens.records import Records
from weaklink.specimens.roles import Roles


def read_survivors(
    keys: TableKeys, records: Records, roles: Roles, untested: bool
) -> NDArray[np.bool_]:
    """By their marks, or by the likes of 'no failure' in place of an origin."""
    survived = np.zeros(len(records), dtype=bool)
    if roles.strength:
        refuse_unread_intervals(records, roles)
    if roles.censored:
        survived = _marked(records, roles.censored, broke=bool(keys.broke))
    elif keys.censored is None or untested:
        return survived
    else:
        _refuse_unread_survivors(records, keys._wanted or ())
    if column := roles.origin:
        sheet = records.per_specimen(column)
        said = _said_to_survive(sheet, column)
        if roles.censored:
            problem = (
                "the specimen did not break, but is not marked as a survivor. Correct one cell."
            )
            sheet.refuse(column, said & ~survived, problem)
        elif count := int(said.sum()):
            records.notes.append(f"Column {quote(column)} marks {counted(count, 'survivor')}.")
            return said
    return survived


def _means_broke(column: str) -> bool:
    return says_broke(split_unit(column)[0])


def _coded(sheet: Sheet, column: str) -> NDArray[np.float64] | None:
    """As `_survival`, for F (failed) beside C (censored) or S (suspended). Otherwise None."""
    codes = np.array([text.casefold() for text in sheet.peek(column)], dtype=object)
    if set(codes) - {""} not in ({"f"}, {"f", "c"}, {"f", "s"}):
        return None
    return np.where(codes == "", np.nan, codes != "f")


def _said_to_survive(sheet: Sheet, column: str) -> NDArray[np.bool_]:
    texts = sheet.peek(column)
    words = set(filter(says_survived, set(texts)))
    return np.array([text in words for text in texts])


def _survival(sheet: Sheet, column: str, broke: bool = False) -> NDArray[np.float64]:
    """1 for a survivor, 0 for a broken specimen, NaN where the cell does not say."""
    if (coded := _coded(sheet, column)) is not None:
        return coded
    flags = sheet.flags(column)
    survived = 1 - flags if broke or _means_broke(column) else flags
    texts = np.array(sheet.peek(column), dtype=object)
    words = set(texts[np.isnan(flags)])
    if verdicts := passed_beside_failed(texts):
        return np.where(texts == "", np.nan, [squash(text) == verdicts[0] for text in texts])
    # In a column of failure modes or remarks, any other entry is that of a break.
    if {"origin", "note"} & {*named_roles(column)} and any(map(says_survived, words)):
        survived = np.nan_to_num(survived if _means_broke(column) else 0 * flags)
    survived[_said_to_survive(sheet, column)] = 1
    survived[np.isin(texts, [word for word in words if says_broke(word)])] = 0
    return survived


def _marked(records: Records, column: str, broke: bool) -> NDArray[np.bool_]:
    """Which specimens survived. `broke` says that the column is that of `data.broke`."""
    sheet = records.per_specimen(column)
    empty = np.array(sheet.text(column)) == ""
    survived = _survival(sheet, column, broke)
    survived[broke_below(sheet, column, is_given=True)] = 0
    note = f"Column {quote(column)} marks {counted(int(np.nansum(survived)), 'survivor')}"
    if _coded(sheet, column) is not None:
        note += "; F was taken to mean that the specimen failed"
    elif passed_beside_failed(sheet.peek(column)):
        note += ", which are those that passed"
    elif broke or _means_broke(column):
        note += f"; {'' if broke else 'by its name, '}yes was taken to mean that the specimen broke"
    # People often tick the survivors and leave the rest empty.
    elif empty.any() and not (survived == 0).any():
        survived[empty] = 0
        note += "; an empty cell was taken to mean that the specimen broke"
    elif not says_survived(column) and (sheet.flags(column) == 1).any():
        note += ", by yes or 1. If that means that the specimen broke, name it with data.broke"
    sheet.refuse(
        column,
        np.isnan(survived),
        "this does not say whether the specimen broke. Type yes or no, or survived or broke.",
    )
    records.notes.append(f"{note}.")
    return survived == 1


def _refuse_unread_survivors(records: Records, covariates: Sequence[str]) -> None:
    """Counted as failures, survivors would make the material look weaker than it is."""
    sheet = records.sheet
    for column in records.unused():
        empty = sheet.is_empty(column)
        if bare_name(column) in map(squash, covariates):
            continue
        if _means_broke(column):
            # In a long table such a column may mark the one zone that broke.
            survived = _survival(sheet, column)
            broke = np.bincount(records.owner, weights=survived == 0) > 0
            suspect = ((survived == 1) | (empty & broke.any())) & ~broke[records.owner]
        elif "censored" in named_roles(column):
            suspect = (_survival(sheet, column) != 0) & ~empty
        elif "status" in named_roles(column) and (coded := _coded(sheet, column)) is not None:
            suspect = coded == 1
        elif not sheet.is_numeric(column) and named_roles(column)[:1] != ("id",):
            suspect = _said_to_survive(sheet, column)
            # Intact teeth or boards are the control group, unless others are said to be broken.
            if column in records.sorting and not any(map(says_broke, set(sheet.peek(column)))):
                suspect &= np.char.lower(sheet.peek(column)) != "intact"
        else:
            continue
        sheet.refuse(
            column,
            suspect,
            f"this seems to mark a specimen that did not break. Set data.censored={quote(column)} "
            "to count survivors as such, or data.censored=null if every specimen broke.",
            key="data.censored",
            options=(column, None),
        )


def survivors_at_bottom(values: NDArray[np.float64], censored: NDArray) -> Iterator[Caution]:
    """Specimens that broke below a limit are often marked 'censored' too."""
    lowest, broken = values[censored], values[~censored]
    if len(lowest) > 1 and len(broken) and not np.ptp(lowest) and lowest[0] <= broken.min():
        yield Caution.unsafe(
            "censored_at_bottom",
            f"All {len(lowest):,} survivors stand at {lowest[0]:g}, and none broke below it.",
            "They were taken to be stronger than that. If they broke below it, they are "
            "left-censored, and every bound here is too high: mark them with 'left' instead.",
        )


def survivors_as_group(values: NDArray[np.float64], specimens: Specimens) -> Iterator[Caution]:
    """Those that stood a proof load may be set apart by words that we do not know."""
    groups, logs = np.array(specimens.group or ()), np.log(values)
    for name in sorted({*groups.tolist()})[:50]:
        own, rest = (logs[side & ~specimens.censored] for side in (groups == name, groups != name))
        if min(len(own), len(rest)) < 5:
            continue
        if own.std() < min(0.02, rest.std() / 8) and own.mean() > np.quantile(rest, 0.9):
            yield Caution.unsafe(
                "tied_at_top",
                f"The group {quote(name)} lies at the top and hardly scatters, as the survivors of "
                "a proof load do.",
                "If so, its value is far too high. Remove it from data.group, and mark those "
                "specimens with yes in a column named 'censored'.",
            )


def refuse_tied_failures(
    records: Records, roles: Roles, censored: NDArray[np.bool_], broke: bool
) -> None:
    """Whatever the columns are called, survivors of a proof load tie and failures do not."""
    strength = roles.strength or ""
    sheet = records.view(strength)
    values = np.nan_to_num(np.abs(loose_values(sheet.peek(strength))))
    tied = ~censored & (values == values.max())
    if tied.sum() < 2:
        return
    found = (
        f"{tied.sum():,} specimens that would count as broken share the highest value, "
        f"{values.max():g} ({name_rows(sheet.rows[tied].tolist())}), as after a proof load"
    )
    failures, survivors = (~censored & ~tied).sum(), len(np.unique(values[censored]))
    if roles.censored and failures < min(tied.sum() - 1, survivors - 1):
        raise InputError(
            f"{sheet.name}, column {quote(roles.censored)} seems to be read the wrong way round: "
            f"{found}, and the weaker ones would count as survivors. "
            f"{_other_way(roles.censored, broke)}"
        )
    for column in records.unused():
        if (mark := _mark_of(records, column, tied, censored)) is not None:
            raise InputError(
                f"{sheet.name}: {found}, and column {quote(column)} sets them apart with "
                f"{_remedy(records.view(column), column, mark, roles)}"
            )


def _other_way(column: str, broke: bool) -> str:
    if _means_broke(column):
        return "By its name, yes means that the specimen broke. If not, rename it 'censored'."
    if broke:
        return f"If yes or 1 marks a survivor, name it with data.censored={quote(column)} instead."
    return f"If yes or 1 means that the specimen broke, set data.broke={quote(column)} instead."


def _mark_of(
    records: Records, column: str, tied: NDArray[np.bool_], censored: NDArray[np.bool_]
) -> NDArray[np.bool_] | None:
    """The specimens with that value, of the column's two, which all but singles out the tied."""
    if records.varies(column):
        return None
    sheet = records.view(column)
    codes = label_codes(sheet.peek(column))
    if codes.max() != 1:
        return None
    marked = codes == np.bincount(codes[tied]).argmax()
    both, either = (marked & tied).sum(), (marked & ~censored | tied).sum()
    # One may break at the proof load, or be stopped early. A grade needs more evidence than a flag.
    if np.isnan(sheet.flags(column)).all():
        return marked if both >= 3 and both >= 0.75 * either else None
    return marked if both > (0.5 if both >= 3 else 0.75) * either else None


def _remedy(sheet: Sheet, column: str, marked: NDArray[np.bool_], roles: Roles) -> str:
    text, other = (sheet.peek(column)[side.argmax()] for side in (marked, ~marked))
    remedy = "mark them with yes in a column named 'censored'"
    is_ticked = yes_or_no(text) and (other == "" or yes_or_no(other) is False)
    if is_ticked or _coded(sheet, column) is not None:
        remedy = f"set data.censored={quote(column)}"
    elif yes_or_no(text) is False and yes_or_no(other):
        remedy = f"set data.broke={quote(column)}"
    otherwise = f"delete column {quote(column)}" if roles.censored else "set data.censored=null"
    return f"{shown_cell(text)}. If they did not break, {remedy}. If they did, {otherwise}."
