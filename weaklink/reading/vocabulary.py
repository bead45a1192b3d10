# ruff: noqa: RUF001
"""What a header names, and how labs say that a specimen broke."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

from weaklink.reading.names import split_unit, squash, unit_in
from weaklink.reading.word_lists import HINTS, OF_THE_SPECIMEN, RIGS, ROLES, SYMBOLS, UNITS

SECTION = ("width", "depth", "thickness", "diameter")
DIMENSIONS = (
    *("span", "inner_span", "width", "depth", "thickness", "diameter", "area", "side"),
    *("support_diameter", "load_diameter", "length"),
)
# "Stress at maximum load" is a stress.
_QUALIFIER = re.compile(r" (?:at|bei|beim|a la|au|en|na|alla|vid|bij|при) .*")

_SURVIVED = re.compile(
    r"(is|right)?(cens(or(ed|ing)?)?|surviv(ed|or|al)|runout|suspen(ded|sions?)|nf|intact|unbroken|"
    r"(didnot|didn['’]?t|not?|non|un)(break(age)?|broken?|fail(ed|ure)?|(fract|rupt)ured?)|dnf|dnb|"
    r"zensiert|durchläufer|überlebt|(kein|ohne)(bruch|versagen)|nichtgebrochen|censuré|nonrompue?|"
    r"pasderupture|censurad[oa]|n(o|on|ão)rot[ta]?[oa]?|sinrotura|(still)?running|ongoing)(flag)?\??"
)
# What may follow those words. Any other word could turn their sense, as in 'no failure in grip'.
_HOW_FAR = re.compile(
    r"([\s,;:(@–-]+(at|after|up|to|max|maximum|proof|load|cell|machine|limit|capacity|reached|test|"
    r"stopped|\d[\d.,]* ?[^\W\d]{0,5})\b[.)]*)+$",
    re.IGNORECASE,
)
_BROKE = re.compile(
    r"(is|did|has)?(broken?|break|fail(ed|ure)?|fractured|ruptured|event|gebrochen|bruch|rompue?|"
    r"versagt|cassée?|rott?[oa])\??"
)
# Beside a word for a break, these say that the specimen held.
_PASSED = re.compile(r"pass(ed)?|p|ok|held|stopped|accepted|bestanden|io|gehalten|conforme")
# These say that it failed, which may mean no more than that it fell short of a limit.
REJECTED = ("f", "fail", "failed", "nok", "notok", "nio", "ng", "ko", "rejected", "nichtbestanden")

_PLACE = re.compile(
    r"zone|(?<![a-z])(pos(ition)?|location|place)(?![a-z])|failure.?(pos|loc)", re.IGNORECASE
)


def names_a_place(header: str) -> bool:
    """Whether it does so beyond doubt, so that a run may ask how that column is to be read."""
    return _PLACE.search(header) is not None


def names_units(header: str) -> bool:
    """Whether it heads a row or a column of units."""
    return _pattern(UNITS).fullmatch(_words(header)) is not None


def names_a_dimension(header: str) -> bool:
    """Whether it says in a word, and with nothing else, that it is one of the section's."""
    role = named_role(header) or ""
    return role in SECTION and not is_symbol(header) and is_of_the_specimen(header, role)


def says_survived(text: str) -> bool:
    if text[:1].isdigit() or len(text) > 60:
        return False
    return _SURVIVED.fullmatch(squash(_HOW_FAR.sub("", text))) is not None


def says_invalid(text: str) -> bool:
    return named_role(text) == "invalid" or squash(text) in ("notvalid", "nonvalide", "noválido")


def says_broke(text: str) -> bool:
    return _BROKE.fullmatch(squash(text)) is not None


def passed_beside_failed(texts: Iterable[str]) -> tuple[str, str] | None:
    """The two words, squashed, if the cells hold nothing but the likes of 'OK' and 'broke'."""
    said = {squash(text) for text in set(texts) if text}
    passed = [text for text in said if _PASSED.fullmatch(text)]
    failed = [text for text in said if says_broke(text) or text in REJECTED]
    return (passed[0], failed[0]) if (len(said), len(passed), len(failed)) == (2, 1, 1) else None


@lru_cache(maxsize=4096)
def named_roles(header: str) -> tuple[str, ...]:
    """All that a header may name, the likeliest first."""
    name, head = split_unit(header[:300])[0], _head(header)
    # 'N°' is short for a specimen's number, where 'N' may be a count of them.
    if re.fullmatch(r"[Nn] ?[°º.]", name.strip()):
        return ("id",)
    roles = [role for role, words in ROLES.items() if _pattern(words).search(head)]
    # 't1' is a first reading of t.
    for symbol in (head, re.sub(r" [1-9]$", "", head)):
        roles += [role for role, words in SYMBOLS.items() if _pattern(words).fullmatch(symbol)]
    # 'dL at Fmax' is a deflection, whatever its letters are.
    if _QUALIFIER.search(_words(name)):
        roles = [
            role for role in roles if role not in DIMENSIONS or _pattern(ROLES[role]).search(head)
        ]
    if says_broke(name):
        roles.insert(0, "broke")
    elif "left_censored" not in roles and (
        says_survived(name) or re.search("censor|surviv|runout", squash(name))
    ):
        roles.insert(0, "censored")
    return tuple(dict.fromkeys(roles))


def named_role(header: str) -> str | None:
    return next(iter(named_roles(header)), None)


@lru_cache(maxsize=4096)
def is_symbol(header: str) -> bool:
    """Whether it has no word that we know, so that any role rests on a letter or two."""
    return not any(_pattern(words).search(_head(header)) for words in ROLES.values())


def is_of_the_specimen(header: str, dimension: str) -> bool:
    """Whether a header names this dimension and nothing else."""
    own = ROLES.get(dimension, dimension).replace("*", " ")
    rest = _head(header).replace("proben", "proben ")
    for words in (own, HINTS["mean"], OF_THE_SPECIMEN):
        rest = _pattern(words).sub(" ", rest)
    # Single letters are symbols.
    return dimension.endswith("_diameter") or not re.search(r"[a-z]{3}|[^\x00-\x7fø]", rest)


def says_more(header: str) -> bool:
    """Whether it has a word that names nothing we know, as the name of a group would."""
    rest = _head(header)
    for words in (*ROLES.values(), HINTS["mean"], HINTS["peak"], OF_THE_SPECIMEN):
        rest = _pattern(words).sub(" ", rest)
    return not is_symbol(header) and re.search(r"[^\W\d]{4}", rest) is not None


def may_name_group(text: str) -> bool:
    """False of what tells one result of a test from another, such as 'at break' and 'yield'."""
    hints = ("peak", "mean", "nominal", "limit", "not_the_result", "other_result", "normalised")
    is_other = any(hints_at(text, each) for each in hints) or says_broke(text)
    return not (is_other or _QUALIFIER.search(f" {_words(text)}"))


def are_names(parts: Sequence[str]) -> bool:
    """True of 'DRY' and 'WET'. The codes of panels and lots have digits, or begin alike."""
    are_words = all(x.isalpha() and x[1:] and not hints_at(x, "retest") for x in parts)
    return are_words and len({each[0] for each in parts}) > 1


def as_diameter(header: str) -> str | None:
    """'support diameter' for 'Support radius' and 'd 1' for 'r1'; None if it names no radius."""
    head = _head(header)
    other = re.sub(r"radius|\brayon\b|\bradio\b", "diameter", re.sub(r"^r( [1-3])?$", r"d\1", head))
    return other if other != head else None


def rigs_mentioned(text: str) -> set[str]:
    return {rig for rig, words in RIGS.items() if _pattern(words).search(_words(text))}


def rig_named(text: str, known: Iterable[str]) -> str | None:
    """The one of these loadings that a cell names, as 'ring on ring' and '4-pt bend' do."""
    exact = [name for name in known if squash(name) == squash(text)]
    rest = re.sub(r"\b(bend|bending|flexure|flexural|test|biegung)\b", "", _words(text)).strip()
    usual = [rig for rig, words in RIGS.items() if _pattern(words).fullmatch(rest)]
    return next(iter(exact + usual), None)


@lru_cache(maxsize=4096)
def hints_at(header: str, hint: str) -> bool:
    """`hint` is a key of `HINTS`."""
    return _pattern(HINTS[hint]).search(_words(header)) is not None


def name_in(header: str) -> str:
    """'Load' from 'Load (N)' and from 'Load_N'."""
    unit = re.escape(unit_in(header) or "")
    return re.sub(rf"[_ ]{unit}$", "", split_unit(header)[0])


def _head(header: str) -> str:
    return _QUALIFIER.sub("", _words(name_in(header[:300])))


def _words(text: str) -> str:
    """'max force 1' from 'MaxForce_1'."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", text[:300])
    return " ".join(re.findall(r"[^\W_]+", _plain(apart).replace("σ", " sigma ")))


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@cache
def _pattern(words: str) -> re.Pattern[str]:
    def one(word: str) -> str:
        # Chinese, Japanese and Korean put no spaces around a word.
        if word[0] >= "\u1100":
            return word
        return r"\b" + word.replace("_", " ").replace("*", r"\w*") + r"\b"

    return re.compile("|".join(map(one, sorted(_plain(words).split(), key=len, reverse=True))))


def name_lots(headers: Iterable[str]) -> bool:
    """Columns headed 'Batch 1' and 'Batch 2' are lots of one material."""
    return all(named_role(each.partition(" ")[0]) == "batch" for each in headers)
