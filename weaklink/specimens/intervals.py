"""Breaks that are known only to lie below a value, or between two: left and interval censoring."""

import re

import numpy as np
from numpy.typing import NDArray

from weaklink import units
from weaklink.errors import InputError, require
from weaklink.reading.grid import counted, quote
from weaklink.reading.names import bare_name, fold, split_unit, squash
from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import named_roles
from weaklink.specimens.guessing.column import NUMBER
from weaklink.specimens.records import Records
from weaklink.specimens.roles import Roles

_BELOW = re.compile(rf"(<=?|≤)\s*{NUMBER}")
_ABOVE = re.compile(rf"(>=?|≥)\s*{NUMBER}|{NUMBER}\s*\+")
_BETWEEN = re.compile(rf"[\[(]?{NUMBER}\s*(-|\u2013|\.\.|to|bis|;|,\s)\s*<?{NUMBER}[\])]?")
_UPPER_END = {"lower": "upper", "low": "high", "from": "to"}
_REMEDIES = {
    "left": "Give the value as a plain number, and name with data.withstood a column of what each "
    "specimen carried, which is empty for these.",
    "interval": "Give the upper end as its strength, and name a column of lower ends with "
    "data.withstood. The lower end alone gives a bound on the safe side.",
}


def _problem(kind: str, remedy: str = "") -> str:
    known = "below a value" if kind == "left" else "between two values"
    return (
        f"this is {kind} censoring: the specimen broke somewhere {known}. Counting it as an exact "
        f"break or a survivor, or leaving it out, would give too high a bound. "
        f"{remedy or _REMEDIES[kind]}"
    )


def other_end(sheet: Sheet, header: str) -> tuple[str, str] | None:
    """The lower and the upper of two columns such as 'from' and 'to', if this is one of them."""
    words = fold(split_unit(header)[0]).split("_")
    swap = _UPPER_END | {upper: lower for lower, upper in _UPPER_END.items()}
    other = [swap.get(word, word) for word in words]
    twin = sheet.find("_".join(other)) if other != words and "yield" not in words else None
    if twin is None:
        return None
    return (header, twin) if _UPPER_END.keys() & {*words} else (twin, header)


def broke_below(sheet: Sheet, column: str, is_given: bool = False) -> NDArray[np.bool_]:
    """Those that a column marks as left-censored. `is_given` says that a key names the column."""
    roles = named_roles(column)
    if "left_censored" in roles:
        return (sheet.flags(column) != 0) & ~sheet.is_empty(column)
    texts = sheet.peek(column)
    kinds = set(texts)
    # 'Left' alone may be a side, and -1 a level, unless the column is about censoring.
    is_mark = "origin" not in roles and (is_given or "cens" in bare_name(column))
    is_coded = "status" in roles and kinds <= {"-1", "0", "1", ""}
    marks = set(filter(_says_left, kinds)) if len(kinds) < 200 else set()
    if is_mark or is_coded:
        marks |= {x for x in kinds if x == "-1" or squash(x[:9]) in ("left", "l")}
    return np.isin(texts, list(marks))


def _says_left(text: str) -> bool:
    word = squash(text) if len(text) < 40 and text[:1].isalpha() else ""
    is_named = re.search("cens|zens|below", word) and "left_censored" in named_roles(text)
    return bool(is_named) and "interval" not in word


def refuse_unread_intervals(records: Records, roles: Roles) -> None:
    """Refuse whatever says that some breaks are not exact, unless the keys have it read."""
    sheet, results = records.sheet, roles.strength or ""
    _refuse_limits(sheet, results)
    if roles.withstood:
        return
    for column in dict.fromkeys(filter(None, [roles.censored, *records.unused()])):
        is_named_left = "left_censored" in named_roles(column)
        if not sheet.is_numeric(column):
            texts = sheet.peek(column)
            between = {x for x in set(texts) if re.fullmatch(r"(?i)interval\W*(cens\w*)?", x)}
            sheet.refuse(column, np.isin(texts, list(between)), _problem("interval"))
        if column == roles.censored and not is_named_left:
            continue
        marked = broke_below(sheet, column)
        if "interval" in bare_name(column):
            sheet.refuse(column, marked, _problem("interval"))
        key = "data.withstood" if roles.censored or is_named_left else "data.censored"
        problem = _problem("left", f"Set {key}={quote(column)} to read it so.")
        sheet.refuse(column, marked, problem, key, [] if column == roles.censored else [column])
    _refuse_lower_ends(records, results)


def _refuse_limits(sheet: Sheet, column: str) -> None:
    """Results such as '<30', '30-35' and '>50'."""
    texts = sheet.peek(column)
    odd = {text for text in texts if not text.replace(".", "").isdigit()}
    survivor = "a survivor needs a plain number, and yes in a column named 'censored'."
    forms = (_BETWEEN, _problem("interval")), (_BELOW, _problem("left")), (_ABOVE, survivor)
    for form, problem in forms:
        if found := set(filter(form.fullmatch, odd)):
            sheet.refuse(column, [text in found for text in texts], problem)


def _refuse_lower_ends(records: Records, results: str) -> None:
    sheet = records.sheet
    named = (
        x for x in records.unused() if named_roles(x)[:1] == ("withstood",) and sheet.is_numeric(x)
    )
    lower, upper = other_end(sheet, results) or (next(named, None), results)
    if lower == results and records.is_tally:
        records.notes.append("Each class was taken at its lower end, which is on the safe side.")
    elif lower and sheet.peek(lower) != sheet.peek(upper):
        remedy = f"Set data.withstood={quote(lower)}, with {quote(upper)} as the results."
        problem = _problem("interval", remedy)
        error = InputError(f"{sheet.name}, columns {quote(lower)} and {quote(upper)}: {problem}")
        error.at(key="data.withstood", options=[lower] if upper == results else [])
        raise error.at(table=sheet.name, column=results, problem=problem)


def withstood_shares(
    records: Records, roles: Roles, results: NDArray[np.float64], censored: NDArray[np.bool_]
) -> NDArray[np.float64] | None:
    """The share of its result that each specimen is known to have carried; None if all of it."""
    shares = np.ones(len(results))
    if roles.censored:
        shares[broke_below(records.view(roles.censored), roles.censored, is_given=True)] = 0
    if column := roles.withstood:
        sheet = records.per_specimen(column)
        marked = broke_below(sheet, column, is_given=True)
        if marked.any() or "left_censored" in named_roles(column):
            problem = "it is marked as a survivor too. Correct one mark."
            sheet.refuse(column, marked & censored, problem)
            shares[marked] = 0
        else:
            shares = np.minimum(shares, _carried(sheet, column, roles.strength or "", results))
    shares[censored] = 1
    below, between = int((shares == 0).sum()), int(((shares > 0) & (shares < 1)).sum())
    if not below + between:
        return None
    records.notes.append(
        f"{counted(below, 'specimen')} broke at or below the value given (left-censored), and "
        f"{between:,} between two values (interval-censored)."
    )
    return shares


def _carried(
    sheet: Sheet, column: str, of: str, results: NDArray[np.float64]
) -> NDArray[np.float64]:
    own, theirs = sheet.unit(column), sheet.unit(of)
    factor = units.factor(own, theirs) if own and theirs else 1.0
    problem = f"Column {quote(column)} is in {own}, and the results in {theirs}. Correct one."
    require(factor, problem, key="data.withstood")
    carried = np.abs(np.nan_to_num(sheet.numbers(column, allow_empty=True))) * (factor or 1.0)
    problem = f"it carried more than its value in {quote(of)}, at or below which it broke."
    sheet.refuse(column, carried > results * (1 + 1e-6), f"{problem} Correct one of them.")
    return np.where(carried > results * (1 - 1e-6), 1.0, carried / results)
