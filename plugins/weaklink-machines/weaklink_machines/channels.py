"""What the columns and settings of an export hold, by their names and units."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from weaklink.plugin import units

# The first meaning that fits is taken.
_CHANNEL_WORDS = {
    "ignored": r"soll|command|\bcmd|set.?point|target|consign|error|fehler|modul|\brate|speed|"
    r"\bdat[eu]|tageszeit|\bmax|\bmin\b|peak|true|wahre",
    "stress": r"stress|spannung|contrainte|tensi[oó]n[e]?$|tensão|esfuerzo|sforzo",
    "force": r"force|load|kraft|last\b|charge|carga|fuerza|força|forza|carico|^[fp]$",
    "time": r"time|zeit|temps|tiempo|tempo\b|^t$",
    "travel": r"travel|stroke|displ|exten|deflec|position|crosshead|elong|weg\b|verform|travers|"
    r"course|placement|allong|desplaz|desloc|sposta|corsa",
    "strain": r"strain|dehnung|d[eé]forma",
}
_BY_UNIT = {"force": "force", "stress": "stress", "time": "time", "length": "travel"}
_SETTING_WORDS = {
    "Span": r"(support |lower )?span|stützweite|auflagerabstand|portée|distance entre appuis",
    "Width": r"width|breite|largeur|anch(o|ura)|largura|larghezza|b0",
    "Thickness": r"thickness|depth|dicke|épaisseur|espesor|espessura|spessore|a0",
    "Height": r"height|höhe|hauteur|altura|altezza",
    "Length": r"length|länge|longueur|longitud|comprimento|lunghezza",
    "Diameter": r"diam[eè]t(er|re|ro)|diámetro|durchmesser|d0",
    "Area": r"area|cross.section(al area)?|querschnitt(sfläche)?|section|área|s0",
    "synthetic": r"synthetic",
    "specimen": r"specimen( (label|name|id))?|label|probe|probenkennung|éprouvette|probeta",
}
# After a mere blank, a small letter is a symbol and no unit, as in "Weg s" or "reading g".
_BRACKETED = re.compile(
    r"(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:[/,_]\s*| (?![a-z]$))([^\s/_]+))\s*:?"
)


class Channel(NamedTuple):
    """A column of samples. Its `meaning` is one of the keys of `_CHANNEL_WORDS`."""

    header: str
    meaning: str
    unit: str | None


def split_unit(header: str) -> tuple[str, str | None]:
    """Parts a header such as "Load (kN)", "Load / kN" or "load_kN" into its name and unit."""
    found = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", header))
    if found and (found[2] is not None or units.parse(found[3])):
        return found[1].rstrip(" /,"), found[2] or found[3]
    return header.rstrip(": "), None


@lru_cache(maxsize=1024)
def channel(header: str) -> Channel:
    name, unit = split_unit(header)
    name = name.replace("_", " ").lower()
    by_name = next((x for x, words in _CHANNEL_WORDS.items() if re.search(words, name)), None)
    by_unit = _BY_UNIT.get(units.kind_of(unit) or "")
    if by_name == "ignored" or (unit and by_name in ("force", "stress") and not by_unit):
        # A force in an unknown unit, such as volts, is still the force, but a share of it is not.
        meaning = by_name if unit != "%" else "ignored"
    else:
        meaning = by_unit or by_name or "ignored"
    return Channel(header, meaning, unit)


def having(channels: Iterable[Channel], *meanings: str) -> list[Channel]:
    """The channels of the first of these meanings that any has."""
    listed = list(channels)
    found = ([each for each in listed if each.meaning == meaning] for meaning in meanings)
    return next(filter(None, found), [])


def setting_meaning(name: str) -> str | None:
    """What a setting gives, such as "Width". Its whole name must fit, so "Final width" is None."""
    own = name.lower().rpartition(":")[2].strip(" #")
    own = re.sub(r"^(specimen |sample |proben)(?!label|name|id|kennung)| [abdh]0?$", "", own)
    return next((x for x, words in _SETTING_WORDS.items() if re.fullmatch(words, own)), None)
