"""Refusing results that are known only to lie below a value, or between two."""

import re

import numpy as np

from weaklink.errors import InputError
from weaklink.reading.grid import quote
from weaklink.reading.names import bare_name, fold, split_unit, squash
from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import named_roles
from weaklink.specimens.guessing.column import NUMBER
from weaklink.specimens.records import Records

_MARKS = {"left": "left", "l": "left", "interval": "interval", "i": "interval"}
_BELOW = re.compile(rf"(<=?|≤)\s*{NUMBER}")
_ABOVE = re.compile(rf"(>=?|≥)\s*{NUMBER}|{NUMBER}\s*\+")
_BETWEEN = re.compile(rf"[\[(]?{NUMBER}\s*(-|\u2013|\.\.|to|bis|;|,\s)\s*<?{NUMBER}[\])]?")
_OTHER_END = {"lower": "upper", "upper": "lower", "low": "high", "high": "low", "from": "to"}
_OTHER_END |= {"to": "from"}


def _problem(kind: str) -> str:
    known = "below a value" if kind == "left" else "between two values"
    return (
        f"this is {kind} censoring: the specimen broke somewhere {known}. weaklink takes only "
        "survivors, which are right-censored. Marking such specimens as survivors, or leaving them "
        "out, would give too high a bound. Give the values at which they broke, or use a program "
        f"for survival analysis that takes {kind} censoring."
    )


def _refuse_limits(sheet: Sheet, column: str) -> None:
    """Results such as '<30', '30-35' and '>50'."""
    texts = sheet.text(column)
    odd = {text for text in set(texts) if not text.replace(".", "").isdigit()}
    survivor = "a survivor needs a plain number, and yes in a column named 'censored'."
    classes = _problem("interval") + " The lower end of each range gives a bound on the safe side."
    forms = (_BETWEEN, classes), (_BELOW, _problem("left")), (_ABOVE, survivor)
    for form, problem in forms:
        if found := set(filter(form.fullmatch, odd)):
            sheet.refuse(column, [text in found for text in texts], problem)


def refuse_left_censoring(records: Records, results: str, censored: str | None) -> None:
    """Whether a column says so by its name or by its cells, and whether or not it is used."""
    sheet = records.sheet
    for column in dict.fromkeys(filter(None, [censored, *records.unused()])):
        name = bare_name(column)
        if "left_censored" in named_roles(column):
            marked = (sheet.flags(column) != 0) & ~sheet.is_empty(column)
            sheet.refuse(column, marked, _problem("interval" if "interval" in name else "left"))
        elif not sheet.is_numeric(column):
            # 'Left' alone may be a side, unless the column is about censoring.
            is_mark = column == censored and "origin" not in named_roles(column)
            marks = _MARKS if is_mark or "cens" in name else {"interval": "interval"}
            texts = sheet.peek(column)
            kinds = {text: _kind(text, marks) for text in set(texts)}
            for kind in sorted(set(filter(None, kinds.values()))):
                sheet.refuse(column, [kinds[text] == kind for text in texts], _problem(kind))
    _refuse_limits(sheet, results)
    _refuse_two_ends(records, results)


def _kind(text: str, marks: dict[str, str]) -> str | None:
    word = squash(text[:40])
    if re.search("cens|zens|below", word) and "left_censored" in named_roles(text):
        return "interval" if "interval" in word else "left"
    return marks.get(word)


def _refuse_two_ends(records: Records, results: str) -> None:
    """Columns such as 'strength_lower' and 'strength_upper', but not the two yield points."""
    sheet = records.sheet
    words = fold(split_unit(results)[0]).split("_")
    other = [_OTHER_END.get(word, word) for word in words]
    twin = sheet.find("_".join(other)) if other != words and "yield" not in words else None
    if twin and records.is_tally and {"lower", "low", "from"} & {*words}:
        records.notes.append("Each class was taken at its lower end, which is on the safe side.")
    elif twin and np.any(np.array(sheet.peek(twin)) != sheet.peek(results)):
        problem = _problem("interval")
        raise InputError(f"{sheet.name}, columns {quote(results)} and {quote(twin)}: {problem}").at(
            table=sheet.name, column=results, problem=problem
        )
