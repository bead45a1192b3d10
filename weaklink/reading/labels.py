# ruff: noqa: RUF001
"""What the words beside a number, or above it, say that it is."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise, takewhile
from string import ascii_lowercase, ascii_uppercase

from weaklink import units
from weaklink.reading.cells import Row, as_text, filled
from weaklink.reading.names import fold, split_unit, unit_in
from weaklink.reading.numbers import is_value
from weaklink.reading.vocabulary import (
    SECTION,
    hints_at,
    is_symbol,
    name_in,
    named_role,
    named_roles,
)

_STATISTIC = re.compile(
    r"((grand|overall|sample|sub|arithm[^\W_]*|valeur|valor|valore)_?)?("
    r"means?|averages?|avg|ave|median[^\W_]?|m[eé]dian[^\W_]?|m[ií]n(i|im[^\W_]+)?|m[aá]x(i|im[^\W_]+)?|massimo|range|"
    r"(between|within)_groups|scale|[cp]pk|"
    r"lowest|highest|total[^\W_]?|sum|summary|statistics?|count|varian[czs][^\W_]*|std|"
    r"st(an)?d?(ard)?_?(dev(iation)?|err(or)?|abw[^\W_]*|avvik[^\W_]*)|stabw|standaard[^\W_]+|afwijking|"
    r"c_?o_?v|coef[^\W_]*_((of|de|di)_)?var[^\W_]*|variations?koeff[^\W_]*|var_?k(oeff[^\W_]*)?|spannweite|"
    r"mittel(wert)?|summe|gesamt|anzahl|moy(enne)?|[eé]cart_type|effectif|nombre|promedio|m[eé]di[ao]|"
    r"desv[^\W_]*(_[^\W_]+)?|dev(iazione)?_st[^\W_]*|"
    r"(kleinst|grösst|größt)wert|gem(iddelde?)?|aantal|medel(värde)?|gennemsnit|keskiarvo|"
    r"keskihajonta|średni[ae]|odch(ylenie)?(_[^\W_]+)?|průměr|ortalama|ср(едн[^\W_]+)?|ско|平均[値值]?|標準偏差|标准差|"
    r"最[大小][値值]|変動係数|变异系数|평균|표준편차"
    r")(_(values?|wert))?(_?%)?"
)
# 'Mean of lot A' and '5th percentile', but neither the id 'Average 3' nor 'Median rank'.
_STATISTIC_PHRASE = re.compile(
    r"(?!\w+[ -]\d+$|.+ rank$)(.+ )?(mean|average|avg\.?|median|(sub)?total|deviation|percentile|"
    r"\w*mittelwert|\w*gemiddelde?|средн(ее|яя)|medelvärde|(scale|shape) parameter|"
    r"moyenne|średni[ae]|\S*fra[ck]til\w*|weibull\S*|char(a[ck]t\w*\.?|\.)|cara[ct]+[eé]r\w*|"
    r"[ab]-basis|confidence|quartile?|\d+ ?%[ -]?(quantil\w*|value|wert|c[il])|"
    r"ci (low|high|upp)\w*|(lower|upper) (c[il]|bound)|number of|no\. of)( .+)?"
)
_STATISTIC_SYMBOL = re.compile(
    r"([nsxvνm]|s_?d|s_?e_?m?|c_?v|var|x̄|ø|mw|vk|d[pe]|σ_?[0θ]?|sigma_[0θ])(_?[%=])?"
)
_COMMENT = re.compile(r"(#|%|!|//|\*\*)(?!\s*\d+$|N/A)")
_RULE = re.compile(r"[-=_:`]{3,}")
# A column of results may be headed by the name of its set, such as 'Lot A' or 'Sample 2'.
NAMES_OF_SETS = ("id", "condition", "batch", "panel", "operator", "date", "status")
RESULT_ROLES = ("strength", "stress", "load")
# The least `result_rank` of a header that names a strength or a stress in words.
NAMES_A_STRESS = 3


@lru_cache(maxsize=4096)
def names_statistic(text: str) -> bool:
    name = split_unit(text[:100])[0].casefold()
    return bool(_STATISTIC.fullmatch(fold(name)) or _STATISTIC_PHRASE.fullmatch(name.rstrip(":")))


def only_mentions_statistic(text: str) -> bool:
    """True of 'average surface', where the word is among others, but not of 'Average (MPa)'."""
    return names_statistic(text) and not _STATISTIC.fullmatch(fold(split_unit(text[:100])[0]))


@lru_cache(maxsize=4096)
def may_name_statistic(text: str) -> bool:
    """Also true for symbols such as 'SD' or 'n', which could be the name of a specimen."""
    if not text or (text[-1].isdigit() and text[0] != "σ" and " " not in text):
        return False
    return names_statistic(text) or bool(_STATISTIC_SYMBOL.fullmatch(fold(split_unit(text)[0])))


def label_statistics(labels: Sequence[str]) -> list[bool]:
    """Which of a column's labels are those of statistics."""
    counts, in_runs = Counter(labels), {x for x, below in pairwise(labels) if x == below}
    times = Counter(count for label, count in counts.items() if may_name_statistic(label))
    found = [False]
    for label in labels:
        # Such a label comes once for each group. A grade such as 'average' fills many rows.
        count, goes_on = counts[label], found[-1]
        is_rare = count == 1 or (count * 4 <= len(labels) and (len(label) > 1 or times[count] > 1))
        is_named = may_name_statistic(label) or (goes_on and label.endswith("%"))
        found.append(is_named and label not in in_runs and (goes_on or is_rare))
    return found[1:]


def lettered(names: Sequence[str]) -> set[str]:
    """The headers that run A, B, C and so on. Among them, E and F are no symbols."""
    for letters, least in (ascii_uppercase, 3), (ascii_lowercase, 4):
        if len(run := {*takewhile(names.__contains__, letters)}) >= least:
            return run
    return set()


def earlier_id(label: str) -> str:
    """'SC' for 'SD'."""
    return label[:-1] + "".join(chr(max(ord(last) - 1, 0)) for last in label[-1:])


@lru_cache(maxsize=4096)
def result_rank(name: str, unit: str | None) -> int:
    """How surely a header names what the tests measured: 0 not, 1 by its unit, more by a word."""
    kind = units.kind_of(unit)
    roles = [role for role in named_roles(name) if role not in NAMES_OF_SETS]
    is_other = kind not in (None, "stress", "force") or unit == "%"
    if is_other or names_statistic(name) or hints_at(name, "limit"):
        return 0
    said = next((role for role in roles if role in RESULT_ROLES), None)
    if roles and roles[0] != said and (not kind or roles[0] in ("property", "measurement")):
        return 0
    if not said or hints_at(name, "not_the_result") or (is_symbol(name) and not kind):
        return int(bool(kind))
    return 2 if kind == "force" else 4 - RESULT_ROLES.index(said)


def names_other_quantity(name: str, unit: str | None) -> bool:
    """Whether a header says that its numbers are neither strengths nor loads."""
    if result_rank(name, unit):
        return False
    roles = set(named_roles(name)) - {*NAMES_OF_SETS, *RESULT_ROLES}
    has_other_unit = units.parse(unit) or re.fullmatch(r"%|°[CF]|\w+/(s|min)", unit or "")
    return bool((roles and not is_symbol(name)) or has_other_unit)


def titles_other_quantity(title: str) -> bool:
    """True of 'Modulus (GPa)', but not of 'Span 40 mm', which names a group."""
    unit, role = unit_in(title), named_role(title)
    is_other = role in ("property", "measurement", *SECTION) and not result_rank(title, unit)
    return bool(unit and is_other and not gives_level(title))


def names_setting(label: str) -> bool:
    """Whether a label beside a number names a setting or a limit, and no specimen."""
    unit, roles = unit_in(label), set(named_roles(label)) - {"id", "note", *RESULT_ROLES}
    if hints_at(label, "retest"):
        return False
    by_word = roles and not is_symbol(label) and not is_numbered(label)
    return bool(by_word or hints_at(label, "limit") or names_other_quantity("", unit))


def has_unit(label: str) -> bool:
    """Whether a group's name gives the unit of its results. In 'L = 20 mm' it does not."""
    unit = unit_in(label) or ""
    is_level = gives_level(label) and label.endswith(unit)
    return units.kind_of(unit) in ("stress", "force") and not is_level


def gives_level(label: str) -> bool:
    """Whether it ends in a number and its unit, as 'Span 40 mm' does."""
    return re.search(r"[ =]\d+([.,]\d+)* ?[^\s\d.,)\]][^\s)\]]*$", label) is not None


def is_numbered(label: str) -> bool:
    """True of 'Sample 2' and 'Lot B'."""
    return re.search(r"(\d| [A-Z])$", label) is not None


def without_unit(label: str) -> str:
    return name_in(label) if has_unit(label) else label


def is_comment(row: Row, delimiter: str | None) -> bool:
    """Between delimiters, a mark that has a cell to itself heads a column, as '#' does."""
    is_marked = type(row[0]) is str and _COMMENT.match(row[0]) is not None
    return is_marked and (len(as_text(row[0])) > 1 or delimiter == " " or len(filled(row)) == 1)


def without_comment_mark(row: Row, delimiter: str | None) -> Row:
    if not is_comment(row, delimiter):
        return row
    if first := as_text(row[0]).lstrip("#%!/* "):
        return (first, *row[1:])
    return row[1:] if delimiter == " " else row


def is_aside(row: Row, delimiter: str | None) -> bool:
    """Whether a row is a comment or a rule. '#A7' beside a number is a specimen."""
    lead = row[0]
    if not (isinstance(lead, str) and lead) or lead[0].isalnum():
        return False
    is_lone_mark = delimiter == " " and lead in ("#", "%", "!")
    comment = is_comment(row, delimiter) and (is_lone_mark or not any(map(is_value, filled(row))))
    return comment or all(_RULE.fullmatch(as_text(cell)) for cell in filled(row))


def is_title_row(row: Row) -> bool:
    """Whether it holds one text, or a label and its value, such as 'Series:' and 'Dry'."""
    cells = filled(row)
    return len(cells) == 1 or (len(cells) == 2 and as_text(cells[0]).endswith(":"))


def shape(label: str) -> str:
    """The same for ids of one series, such as 'S1' and 'S12', or 'Spare a' and 'Spare b'."""
    if re.fullmatch("[A-Z]{1,8}", label):
        return "A" * len(label)
    return re.sub(r"\d+([.,]\d+)?", "0", re.sub(r"(?<=[\d -])[a-zA-Z*]$", "", label))
