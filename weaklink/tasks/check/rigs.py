"""The registered rigs that suit a table's dimensions, and what each still needs to be told."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weaklink.errors import BLANK, InputError
from weaklink.model.interfaces.loading import has_span, numeric_keys
from weaklink.reading.vocabulary import SECTION
from weaklink.registry.discovery import DEFAULTS
from weaklink.registry.listing import registered
from weaklink.registry.meanings import key_meanings
from weaklink.specimens.guessing.roles import RIG_KEYS
from weaklink.specimens.rigs import Dimension, columns_of
from weaklink.tasks.check.stated import Keys
from weaklink.tasks.proposal import Blank

# A rig that lacks this many more keys than another is hardly the one that the table describes.
TOO_MANY_MORE = 4


@dataclass(frozen=True)
class RigChoice:
    """dimensions: the header for each of its keys that the table gives. missing: the others."""

    name: str
    cls: Any
    dimensions: dict[str, Dimension]
    missing: tuple[str, ...]
    # If there are several, the user is still to choose among them.
    options: tuple[str, ...] = ()

    @property
    def keys(self) -> Keys:
        keys: Keys = {"data.dimensions": self.dimensions} if self.dimensions else {}
        keys["loading"] = BLANK if self.options else self.name
        return keys | {f"loading.{key}": BLANK for key in self.missing}

    @property
    def blanks(self) -> list[Blank]:
        meanings = key_meanings(self.cls)
        which = [Blank("loading", "The rig.", self.options)] if self.options else []
        return which + [Blank(f"loading.{key}", meanings[key]) for key in self.missing]

    @property
    def unstressed_at_start(self) -> bool:
        """Whether nothing can break at position 0, as at a beam's support."""
        try:
            return has_span(self.cls) and self.cls().stress(np.zeros(1), 1.0)[0] == 0
        except (InputError, TypeError, IndexError):  # It lacks keys, or its table.
            return False


def stated_rig(stated: Keys, columns: dict[str, Dimension], loads: bool, placed: bool) -> RigChoice:
    """columns: the header of each dimension. placed: whether positions are to be read."""
    name = stated.get("loading", DEFAULTS["loading"])
    cls = registered("loading")[name]
    keys = numeric_keys(cls)
    # A plate's thickness is a beam's depth.
    other = {"thickness": "depth", "depth": "thickness"}
    own = {other[key]: header for key, header in columns.items() if other.get(key) in keys}
    own |= {key: header for key, header in columns.items() if key in keys}
    # A plugin's keys are known by their names alone, which go before any guess.
    named = {key: header for key, header in own.items() if key not in RIG_KEYS}
    own = {k: v for k, v in own.items() if k in named or v not in named.values()}
    typed = stated.get("data.dimensions") or {}
    taken = {name for given in typed.values() for name in columns_of(given)}
    own = {key: given for key, given in own.items() if taken.isdisjoint(columns_of(given))} | typed
    given = {*own, *(key for key in keys if stated.get(f"loading.{key}") is not None)}
    sets = cls.dimension_sets() or [()]
    needed = max(sets, key=lambda each: (given >= {*each}, len(given & {*each})))
    # A section is given in one way only.
    own = {k: v for k, v in own.items() if k in (*needed, *typed) or all(k not in s for s in sets)}
    if has_span(cls):
        # A bar's stresses, unlike its loads, can be used without its section.
        needed = needed if loads else [key for key in needed if key not in (*SECTION, "area")]
        needed = dict.fromkeys(["span", *needed]) if placed and cls.dimension_sets() else needed
    return RigChoice(name, cls, own, tuple(key for key in needed if key not in given))


def rig_choices(
    stated: Keys,
    columns: dict[str, Dimension],
    loads: bool,
    placed: bool,
    discs: bool,
    named: str | None,
) -> list[RigChoice]:
    """The first leaves the rig to the user. The others are rigs that need further keys.

    named: the rig that the file speaks of. It is the only choice, if it suits the columns.
    """
    rigs = [
        stated_rig(stated | {"loading": name}, columns, loads, placed)
        for name, cls in registered("loading").items()
        if cls.dimension_sets()
        if all(key[8:] in cls.__dataclass_fields__ for key in stated if key.startswith("loading."))
    ]

    def suits(rig: RigChoice) -> tuple[bool, int, int]:
        as_named = len(rig.dimensions.keys() & columns.keys())
        return has_span(rig.cls) != discs, len(rig.dimensions), as_named

    rigs = [each for each in rigs if suits(each) == max(map(suits, rigs))]
    rigs = [each for each in rigs if each.name == named] or rigs
    rigs.sort(key=lambda each: (len(each.missing), each.name))
    rigs = [each for each in rigs if len(each.missing) < len(rigs[0].missing) + TOO_MANY_MORE]
    if len(rigs) < 2:
        return rigs or [stated_rig(stated, columns, loads, placed)]
    # A rig that needs less must have these keys too, or it gets a command of its own.
    usual = rigs[(len(rigs) - 1) // 2]
    served = [
        each
        for each in rigs
        if {*each.missing} <= {*usual.missing} <= {*numeric_keys(each.cls)}
        and each.dimensions == usual.dimensions
    ]
    beams = (x for x in served if x.unstressed_at_start and x.missing == usual.missing)
    others = [each for each in rigs if each not in served]
    names = tuple(each.name for each in (*served, *others))
    return [replace(next(beams, usual), options=names), *others]
