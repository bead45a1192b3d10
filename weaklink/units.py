"""The units that labs use, and converting between them.

A label that is not known stays a label: `parse` gives None for it, and nothing converts it.
"""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from weaklink.errors import InputError

__all__ = [
    "Unit",
    "convert",
    "factor",
    "kind_of",
    "names",
    "parse",
    "power",
    "quantity",
    "same",
    "seconds",
]

Kind = Literal["force", "length", "area", "volume", "stress", "time", "force_rate", "stress_rate"]

# The powers of force, length and time.
_POWERS: dict[Kind, tuple[int, int, int]] = {
    "force": (1, 0, 0),
    "length": (0, 1, 0),
    "area": (0, 2, 0),
    "volume": (0, 3, 0),
    "stress": (1, -2, 0),
    "time": (0, 0, 1),
    "force_rate": (1, 0, -1),
    "stress_rate": (1, -2, -1),
}
EXAMPLES: dict[Kind, str] = {
    "force": "kN",
    "length": "mm",
    "area": "mm2",
    "volume": "mm3",
    "stress": "MPa",
    "time": "s",
    "force_rate": "N/s",
    "stress_rate": "MPa/s",
}

_KGF, _LBF, _INCH, _DAY = 9.80665, 4.4482216152605, 0.0254, 86400.0
_PSI = _LBF / _INCH**2
# Sizes in N, m, Pa and s, by their spellings. The first spelling is the one that pages show.
# A load that is given in kg or lb is the weight of that mass.
_SIZES: dict[Kind, dict[str, float]] = {
    "force": {
        "N newton newtons Н 牛": 1.0,  # noqa: RUF001
        "kN kilonewton kilonewtons кН 千牛": 1e3,
        "MN": 1e6,
        "daN": 10.0,
        "cN": 1e-2,
        "mN": 1e-3,
        "µN uN": 1e-6,
        "kgf kg kgs kp кгс": _KGF,
        "gf g": _KGF / 1e3,
        "tf": _KGF * 1e3,
        "lbf lb lbs lbfs pound pounds": _LBF,
        "kip kips klbf klb": _LBF * 1e3,
        "ozf": _LBF / 16,
    },
    "length": {
        "mm millimetre millimetres millimeter millimeters мм 毫米": 1e-3,
        "cm centimetre centimetres centimeter centimeters см 厘米": 1e-2,
        "dm": 0.1,
        "m metre metres meter meters м": 1.0,
        "µm um micron microns micrometre micrometres micrometer micrometers мкм": 1e-6,
        "nm": 1e-9,
        'in inch inches "': _INCH,
        "ft foot feet": _INCH * 12,
        "mil mils thou": _INCH / 1e3,
    },
    "stress": {
        "MPa megapascal megapascals МПа 兆帕": 1e6,
        "GPa ГПа": 1e9,
        "kPa кПа": 1e3,
        "Pa pascal pascals Па": 1.0,
        "psi": _PSI,
        "ksi kpsi": _PSI * 1e3,
        "Msi Mpsi": _PSI * 1e6,
        "psf": _PSI / 144,
        "bar": 1e5,
    },
    "time": {
        "s sec secs second seconds sek": 1.0,
        "ms msec": 1e-3,
        "min mins minute minutes мин": 60.0,
        "h hr hrs hour hours Std Stunden heures horas": 3600.0,
        "d day days j jour jours Tag Tage día días": _DAY,
        "week weeks wk": _DAY * 7,
        "month months": _DAY * 365.25 / 12,
        "year years yr yrs y": _DAY * 365.25,
    },
}
# In another letter case these are other units: mN and MN, nm and Nm. So are single letters.
_EXACT_CASE = ("mn", "nm")
# What a key measures, by the last word of its name.
_KEY_WORDS: dict[Kind, str] = {
    "length": "span start end edges position positions length width depth thickness height "
    "diameter radius side perimeter support",
    "area": "area",
    "force": "load force",
    "stress": "stress stresses",
    "time": "duration",
}
_TERM = re.compile(r"(/?)([^\W\d_]+|\")(?:\^?(-?[1-3]))?[ *·⋅.]*")
# '10^6 psi' and 'x1000 N' are other spellings of Msi and kN.
_MULTIPLE = re.compile(r"[x\u00d7]? ?(?:(?:10\^?|1[eE]\+?0?)([369³⁶⁹])|1((?:,?000)+)) ?(\D.*)")
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[ _]*(\D.*)?")


@dataclass(frozen=True)
class Unit:
    """name: its usual spelling. size: of one of it, in newtons, metres and seconds."""

    name: str
    kind: Kind
    size: float


def _lookup_key(spelling: str) -> str:
    spelling = unicodedata.normalize("NFKC", spelling)
    folded = spelling.casefold()
    return spelling if len(spelling) == 1 or folded in _EXACT_CASE else folded


_SIMPLE = {
    _lookup_key(spelling): Unit(spellings.split()[0], kind, size)
    for kind, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}


@lru_cache(maxsize=1024)
def parse(label: str | None) -> Unit | None:
    """The unit that a label such as 'N/mm²', 'lbs' or 'kN/min' names; None if it is not known."""
    if multiple := _MULTIPLE.fullmatch((label or "")[:40]):
        power_of_ten, zeros, rest = multiple.groups()
        times = 10 ** (int(unicodedata.normalize("NFKC", power_of_ten or "0")) or zeros.count("0"))
        base = parse(rest)
        return base and parse(named(base.kind, base.size * times))
    text = unicodedata.normalize("NFKC", (label or "")[:40]).replace("\u2212", "-").strip("()[] ")
    text = re.sub(r"\s*/\s*|\s+per\s+", "/", text).replace("**", "^")
    text = re.sub(r"(?i)\bsq(?:uare)?[. ]*([a-z]+)", r"\g<1>2", text)
    terms = list(_TERM.finditer(text))
    if not terms or terms[0][1] or "".join(term[0] for term in terms) != text:
        return None
    powers, size, name = (0, 0, 0), 1.0, ""
    for term in terms:
        if (unit := _SIMPLE.get(_lookup_key(term[2]))) is None:
            return None
        exponent = int(term[3] or 1) * (-1 if term[1] else 1)
        force, length, time = (exponent * each for each in _POWERS[unit.kind])
        powers = (powers[0] + force, powers[1] + length, powers[2] + time)
        size *= unit.size**exponent
        joint = "/" if exponent < 0 else " "
        name += joint + power(unit.name, abs(exponent))
    kind = next((kind for kind, each in _POWERS.items() if each == powers), None)
    return None if kind is None else Unit(name.strip(), kind, size)


def kind_of(label: str | None) -> Kind | None:
    return unit.kind if (unit := parse(label)) else None


def power(length: str, exponent: int) -> str:
    """'mm³' from 'mm' and 3."""
    return length + {1: "", 2: "²", 3: "³"}[exponent]


def factor(source: str | None, target: str | None) -> float | None:
    """What turns a number in `source` into one in `target`; None if that is not known.

    Two labels that are spelled alike have the factor 1, whether or not they are known.
    """
    old, new = parse(source), parse(target)
    if old and new:
        # Rounded, so that 4 cm are 40 mm and not 40.00000000000001.
        return float(f"{old.size / new.size:.15g}") if old.kind == new.kind else None
    return 1.0 if source and target and _spelling(source) == _spelling(target) else None


def same(one: str | None, other: str | None) -> bool:
    """Whether two labels name one unit, as 'MPa' and 'N/mm2' do."""
    return math.isclose(factor(one, other) or 0.0, 1.0)


def convert(value: float, source: str, target: str) -> float:
    """Raises `InputError` unless both units are known and of one kind."""
    if (ratio := factor(source, target)) is None:
        raise InputError(f"'{source}' cannot be converted to '{target}'. Give it in {target}.")
    return float(f"{value * ratio:.15g}")


def quantity(text: object) -> tuple[float, Unit | None] | None:
    """(40.0, mm) from '40mm', and (40.0, None) from '40' or 40. None for anything else."""
    found = _QUANTITY.fullmatch(str(text).strip())
    if not found or not math.isfinite(value := float(found[1])):
        return None
    unit = parse(found[2])
    return None if found[2] and not unit else (value, unit)


def seconds(text: object, key: str) -> float:
    """A key's time, such as '1year' or 60, in seconds."""
    value, unit = quantity(text) or (None, None)
    if value is None or (unit and unit.kind != "time"):
        raise InputError.of_key(key, text, "Give seconds, or a time such as 10min or 1year.")
    return value * (unit.size if unit else 1.0)


def named(kind: Kind, size: float) -> str | None:
    """The usual name of the unit of this kind and size, if there is one."""
    alike = (unit for unit in _SIMPLE.values() if unit.kind == kind)
    return next((unit.name for unit in alike if math.isclose(unit.size, size)), None)


def names(kind: Kind) -> tuple[str, ...]:
    """The usual names of the units of a kind, for a menu."""
    if kind in ("area", "volume"):
        return tuple(power(name, _POWERS[kind][1]) for name in names("length"))
    if kind in ("force_rate", "stress_rate"):
        amounts = names("force" if kind == "force_rate" else "stress")
        return tuple(f"{amount}/{time}" for amount in amounts for time in ("s", "min"))
    return tuple(spellings.split()[0] for spellings in _SIZES[kind])


def kind_of_key(key: str) -> Kind | None:
    """'length' for 'loading.inner_span'; None if the name does not say."""
    word = re.split(r"[._]", key)[-1]
    return next((kind for kind, words in _KEY_WORDS.items() if word in words.split()), None)


def length_of(label: str | None) -> str | None:
    """'mm' for a length or an area in millimetres."""
    unit = parse(label)
    if unit is None or unit.kind not in ("length", "area"):
        return None
    return named("length", unit.size ** (1 / _POWERS[unit.kind][1]))


def stress_unit(load: str | None, length: str | None) -> str | None:
    """'MPa' from 'N' and 'mm', and 'N/cm²' from 'N' and 'cm'. Unknown labels are kept."""
    if not (load and length):
        return None
    unit = parse(label := f"{load}/{power(length, 2)}")
    if unit is None:
        return label
    # Strengths are not given in bar, which daN/cm² happens to be.
    return name if (name := named("stress", unit.size)) and name != "bar" else unit.name


def force_unit(stress: str | None, length: str | None, usual: bool = False) -> str | None:
    """'N' from 'MPa' and 'mm'. A force with no name is 'MPa cm²', or N if `usual`."""
    if kind_of(stress) != "stress" or not (unit := parse(f"{stress} {length}2")):
        return None
    return named("force", unit.size) or ("N" if usual else unit.name)


def length_unit(load: str | None, stress: str | None) -> str | None:
    """'mm' from 'N' and 'MPa'; None if no unit of length fits."""
    return next((x for x in names("length") if same(stress_unit(load, x), stress)), None)


def _spelling(label: str) -> str:
    return re.sub(r"[\s^_.]", "", unicodedata.normalize("NFKC", label)).casefold()
