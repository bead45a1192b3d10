"""What solvers call the stress and its components."""

import re
from collections.abc import Iterable

from weaklink_parts.tensors import COMPONENTS

_PAIRS = {
    pair: component
    for component in COMPONENTS
    for letters in (component, component[::-1])
    for pair in (letters, letters.translate(str.maketrans("xyz", "123")))
}
# Ansys writes SX for the component xx, and FreeCAD 'Stress xx component'.
_COMPONENT = re.compile(r"(.*?)[\s_.,:-]*([xyz]{1,2}|[123]{2})(?:[\s_-]*component)?", re.IGNORECASE)
_STRESS = re.compile(r"s|s[._-]s|sig|sigma.*|.*stress.*|cauchy.*", re.IGNORECASE)
_PLAIN_WORDS = re.compile(
    r"^(s|s.s|sig)$|stress(es)?|sigma|cauchy|tensor|total|nodal|nodes?|points?|cells?|elements?|"
    r"averaged?|avg|results?|field|[\W_]"
)
_IMAGINARY = re.compile(r"^im?$|imag|phase")
_OTHER_QUANTITY = re.compile(
    r"^(0|p|pre|rate)$|dev|back|init|resid|eigen|plastic|err|incr|princ|" + _IMAGINARY.pattern
)


def split_component(name: str) -> tuple[str, str | None]:
    """A name's stem and its component, if any: ('S', 'zx') from 'S13', 'SXZ' or 'S_zx'."""
    if found := _COMPONENT.fullmatch(name[:300].strip()):
        suffix = found[2].lower()
        return found[1], _PAIRS[suffix * 2 if len(suffix) == 1 else suffix]
    return name, None


def components_by_stem(names: Iterable[str]) -> dict[str, dict[str, int]]:
    """Each stem's columns: {'S': {'xx': 0, 'zx': 2}} from 'S11', 'Mises' and 'S13'."""
    found: dict[str, dict[str, int]] = {}
    for place, name in enumerate(names):
        stem, component = split_component(name)
        if component:
            found.setdefault(stem, {}).setdefault(component, place)
    return found


def qualifier(field: str) -> str:
    """What a stress's name says beyond that it is one: 'initial' from 'initial_stress'."""
    return _PLAIN_WORDS.sub("", field.lower())


def is_stress(field: str) -> bool:
    return bool(_STRESS.fullmatch(field)) and not _OTHER_QUANTITY.search(qualifier(field))


def is_imaginary_stress(field: str) -> bool:
    return bool(_STRESS.fullmatch(field) and _IMAGINARY.search(qualifier(field)))
