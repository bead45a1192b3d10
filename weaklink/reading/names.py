"""Comparing names as people type them, and telling a column's name from its unit."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from weaklink import units
from weaklink.reading.cells import Cell, Row, as_text
from weaklink.reading.numbers import is_number, narrow

# Round and square brackets, and those that East Asian keyboards type in their place.
_ROUND, _SQUARE = ("(\uff08", ")\uff09"), (r"\[\uff3b\u3010\u3014", r"\]\uff3d\u3011\u3015")
BRACKETED = "|".join(f"[{left}][^{left}{right}]*[{right}]" for left, right in (_ROUND, _SQUARE))
_BRACKETED = re.compile(BRACKETED)
_SIMPLE_UNIT = r"(?:[kmg]?(?:pa|n|nm)|[kmµμ]?g|[kmcµμu]?m|[kpm]si|mpsi|lbf?s?|kgf|kips?|in|inch|ft)"
_POWER = r"(?:\^?[23]|[²³])?"
_SPEED = "(?:mm|in)/(?:s|min)"
_UNIT = rf"(?:{_SIMPLE_UNIT}{_POWER}(?:[/*· ]{_SIMPLE_UNIT}{_POWER})?|%|°[cf]?|{_SPEED})"
_KNOWN_UNIT = re.compile(_UNIT, re.IGNORECASE)
_SEPARATOR = re.compile(r"\s*[,/]\s*|\s+in\s+")
# After a name these may be symbols or words, as in 'f_m', 'depth h' and 'strength_min'. They are
# units only if the name has one of these words.
_DOUBTFUL = {
    "N": "load|force|força|forza|fuerza|carga|carico|charge.de|kraft|kracht|last|^[fp](_?max)?$",
    "GF(/.+)?": "(load|force)$",
    "PA": "stress$",
    "m|in|mil|foot": "span|length|position|width|depth|thick|diameter|height",
    "s|sec|min|h|d|days?|weeks?|months?|years?": "time|duration|life|held|hold|zeit|dauer",
}
_YES = {"yes", "y", "true", "t", "1", "x", "✓", "✔", "ja", "wahr", "oui", "vrai", "si", "sí"}
_NO = {"no", "n", "false", "f", "0", "nein", "falsch", "non", "faux"}
_TIME_FIRST = re.compile(r"(?i)(seconds|minutes|hours|days|weeks)[_ ](to|until|under|held)(\b|_)")
_LONGEST_HEADER = 300
_WHOLE_NUMBER = re.compile(r"'?0*(\d+?)(?:[.,]00?)?")


def id_key(text: str) -> str:
    """The same for '007', '7' and '7.0', and for 'a1' and 'A1'."""
    text = unicodedata.normalize("NFC", narrow(text))
    match = _WHOLE_NUMBER.fullmatch(text) if len(text) < 100 else None
    return match[1] if match else " ".join(text.casefold().split())


def spelling_by_key(texts: Iterable[str]) -> dict[str, str]:
    """One spelling for each `id_key`, which does not depend on the order of the rows."""
    return {id_key(text): text for text in sorted(set(texts), reverse=True)}


def fold(name: str) -> str:
    """The same for 'Failure Zone', 'failure_zone' and ' FAILURE-ZONE: '."""
    text = unicodedata.normalize("NFKC", name).casefold()
    if not text.isascii():
        text = "".join(char for char in text if unicodedata.category(char) != "Cf")
    return re.sub(r"[\s_.:*#-]+", "_", text).strip("_")


@lru_cache(maxsize=4096)
def squash(name: str) -> str:
    """Like `fold`, and the same for 'FailureZone' too."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", fold(name))


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str | None]:
    """('MOR', 'MPa') from 'MOR (MPa)', 'MOR [MPa]', 'MOR, MPa' or 'MOR / MPa'."""
    if len(header) > _LONGEST_HEADER:
        return header, None
    # Other lone units may be names, as PA and GF are of materials.
    if re.fullmatch(r"\(?([kMG]Pa|[kp]si|k?N/mm\^?[2²]|kN)\)?", header):
        return header, header.strip("()")
    if is_unit_note(header):
        return header, without_brackets(header)
    brackets = list(_BRACKETED.finditer(header))
    # In 'MOR (wet), MPa' the unit follows them.
    last = brackets[-1] if brackets else None
    between = r"\s*" if last and units.parse(last.group()[1:-1]) else ".*"
    if last and not re.fullmatch(rf"(?i){between}[,/_]\s*{_UNIT}", header[last.end() :]):
        name = (header[: last.start()].rstrip() + header[last.end() :]).strip()
        unit = without_brackets(last.group())
        return (name, None if unit in ("", "-") else unit) if name else (header, None)
    for cut in _SEPARATOR.finditer(header):
        name, label = header[: cut.start()], header[cut.end() :]
        force = re.split("[ _]", name)[-1]
        stem = name[: -len(force) - 1]
        if stem and cut.group() == "/" and units.kind_of(f"{force}/{label}") == "stress":
            return stem, f"{force}/{label}"
        if name and (_KNOWN_UNIT.fullmatch(label) or _is_unit_of(name, label)):
            return name, label
    return header, None


def bare_name(header: Cell) -> str:
    """The same for 'Max. Load (N)' and 'max_load [kN]'."""
    return squash(split_unit(as_text(header))[0])


@lru_cache(maxsize=4096)
def unit_in(header: str) -> str | None:
    """As `split_unit` finds it, or the last words of 'Load_N', 'width mm' and 'MOR_N_mm2'.

    A quantity such as '20 mm' names a group, and is not the unit of its results.
    """
    if (unit := split_unit(header)[1]) or len(header) > _LONGEST_HEADER:
        return unit
    if found := _TIME_FIRST.match(header):
        return found[1].lower()
    for cut in re.finditer(r"[_ ]+", header):
        name, label = header[: cut.start()], re.sub(r"_(per_)?", "/", header[cut.end() :])
        if name and " " not in label and _is_unit_of(name, label) and not is_number(name):
            return label
    return None


def _is_unit_of(name: str, label: str) -> bool:
    if label in ("%", "°C", "°F"):
        # 'Filler 10 wt %' and 'Aged 80 °C' name groups.
        return not re.search(r"\d", name)
    for doubtful, words in _DOUBTFUL.items():
        if re.fullmatch(doubtful, label):
            return bool(re.search(words, name, re.IGNORECASE))
    return _is_plainly_unit(label)


def _is_plainly_unit(label: str) -> bool:
    """Not one that is as likely a symbol or a word, such as 'h', 'min' or 'bar'."""
    known = units.kind_of(label) not in (None, "time")
    return known and len(label) > 1 and label.casefold() != "bar"


def is_unit(text: str) -> bool:
    # In capitals, these name groups, materials and a specimen's number.
    if re.fullmatch(r"[GM]\d?|[GM]{2}|PA|N\.", text):
        return False
    return bool(_BRACKETED.fullmatch(text) or _KNOWN_UNIT.fullmatch(text) or _is_plainly_unit(text))


def is_unit_note(text: str) -> bool:
    """True of 'Unit: MPa', which holds for the whole table wherever it stands."""
    is_note = re.match("(?i)(units?|einheit|単位|单位)[:\uff1a]", text) is not None
    return is_note and without_brackets(text) != text


def without_brackets(text: str) -> str:
    """'MPa' from '(MPa)', '[in MPa]' and '(unit: MPa)'."""
    text = text[1:-1].strip() if _BRACKETED.fullmatch(text) else text
    last = re.split(r"[:\uff1a] ?|^(?:values )?(?:in|en|em) ", text)[-1]
    return last if units.kind_of(last) in ("stress", "force") else text


def free_name(wanted: str, headers: Iterable[str]) -> str:
    """A header for a column that the reader adds, which none of these has."""
    taken = set(map(bare_name, headers))
    while bare_name(wanted) in taken:
        wanted = f"own {wanted}"
    return wanted


def yes_or_no(text: str) -> bool | None:
    key = id_key(text)
    return True if key in _YES else False if key in _NO else None


def count_expected(row: Row, expected: Iterable[str]) -> int:
    """How many of the expected column names a row holds."""
    words = [cell for cell in row if isinstance(cell, str) and not cell[-1:].isdigit()]
    words += [cell for cell in row if isinstance(cell, str) and cell[:1].isalpha()]
    found = {squash(name) for word in set(words) for name in (word, split_unit(word)[0])}
    return len(found & {squash(name) for name in expected})
