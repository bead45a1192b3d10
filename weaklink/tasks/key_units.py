"""Keys with units, such as `loading.span=40mm`, turned into plain numbers in the run's units."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_type_hints

from weaklink import units
from weaklink.errors import InputError
from weaklink.model.interfaces.source import RunUnits, stated_lengths
from weaklink.model.model import Model
from weaklink.reading.sheet import Source
from weaklink.registry.component import added, typed
from weaklink.registry.discovery import DEFAULTS, build
from weaklink.specimens.table import Table
from weaklink.tasks.key_groups import class_of
from weaklink.tasks.proposal import texts_in
from weaklink.units import Unit

# Given a key, its text, its number and its unit, returns what is to stand in its place.
Converter = Callable[[str, str, float, Unit], Any]

_NEEDS = {
    "length": "the fit's lengths have no unit",
    "area": "the fit's lengths have no unit",
    "force": "the unit of loads is not known",
    "stress": "the unit of the strengths is not known",
}


@dataclass(frozen=True, eq=False)
class Quantities:
    """A run's keys, of which some may have units.

    tables: as in `Request`. fitted: gives the model of the saved fit, if the run is on one.
    """

    keys: Mapping[str, Any]
    task: str
    tables: tuple[Source | None, Source | None]
    fitted: Callable[[], Model] | None

    @cached_property
    def stated(self) -> dict[str, Unit]:
        """The unit of each key that has one. Times are left out, since they become seconds."""
        found: dict[str, Unit] = {}
        for group in (*DEFAULTS, "zones", self.task):
            if cls := class_of(group, values := self.keys.get(group)):
                _converted(group, values, cls, lambda key, _, __, unit: found.setdefault(key, unit))
        return {key: unit for key, unit in found.items() if unit.kind != "time"}

    @cached_property
    def units(self) -> RunUnits:
        """What the keys are converted to: the units of the fit, or else of the file."""
        if self.fitted:
            return _of_fit(self.fitted(), self.stated)
        # These two say what the units are, so their own quantities cannot be converted yet.
        source, material = (build(kind, self.without_units(kind)) for kind in ("data", "material"))
        specimens, defects = self.tables
        if specimens is not None and isinstance(source, Table):
            defects = source.defects if defects is None else defects
            headers = source.units_of_tables(specimens, defects)
        else:
            headers = added(source, "stated_units")()
        return _of_file(headers, material.unit, self.stated)

    def as_numbers(self, group: str, cls: type | None = None) -> Any:
        """A group's keys, with quantities such as '40mm' as numbers in the run's `units`."""
        values = self.keys.get(group)
        return _converted(group, values, cls or class_of(group, values), self._in_run_units)

    def without_units(self, group: str) -> Any:
        """A group's keys, with '40mm' as 40, for when the run's units are not yet known."""
        values = self.keys.get(group)
        return _converted(group, values, class_of(group, values), lambda _, __, x, ___: x)

    def _in_run_units(self, key: str, text: str, number: float, unit: Unit) -> float:
        # A time does not ask for the run's units, which may have to open the file.
        target = "s" if unit.kind == "time" else self.units.of_kind(unit.kind)
        if units.factor(unit.name, target) is None:
            why = _NEEDS.get(unit.kind, "it cannot be converted")
            raise InputError.of_key(
                key,
                text,
                f"Give a plain number, since {why}. To use units, name them when fitting: in the "
                "file's headers, as in 'load (N)', or with data.units.",
            )
        return units.convert(number, unit.name, target or "")


def _converted(group: str, values: Any, cls: type | None, convert: Converter) -> Any:
    """A group's keys, with each quantity replaced. Text stays text where its key takes text."""
    if not isinstance(values, Mapping):
        return values

    def walk(key: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: walk(f"{key}.{name}", each) for name, each in value.items()}
        if isinstance(value, list | tuple):
            return type(value)(walk(key, each) for each in value)
        number, unit = (isinstance(value, str) and units.quantity(value)) or (0.0, None)
        if unit is None:
            return value
        kind = units.kind_of_key(key)
        if kind and kind != unit.kind:
            wanted = f"Give a {kind}, as in {number:g}{units.EXAMPLES[kind]}."
            raise InputError.of_key(key, value, wanted)
        # Only its author knows what a plugin's key measures, so the user's unit is believed.
        return convert(key, value, number, unit) if kind or _is_plugin(cls) else value

    return {
        name: walk(f"{group}.{name}", value) if _takes_numbers(cls, name, value) else value
        for name, value in values.items()
    }


def _is_plugin(cls: type | None) -> bool:
    return cls is not None and not cls.__module__.startswith("weaklink.")


def _takes_numbers(cls: type | None, name: str, value: Any) -> bool:
    if not any(units.quantity(text) for text in texts_in(value)):
        return False
    # The sizes to simulate are sets of loading keys, of any type.
    if cls is None or (cls.__module__.startswith("weaklink.") and name == "sizes"):
        return True
    try:
        typed(get_type_hints(cls)[name], value, name)
    except (InputError, KeyError):
        return True
    return False


def _of_file(headers: RunUnits, material: str | None, stated: Mapping[str, Unit]) -> RunUnits:
    """The units of a run that reads or simulates specimens. The file's go first."""
    lengths = _lengths(stated)
    length = headers.length or _one_length(lengths)
    stress = headers.stress or material or units.stress_unit(headers.load, length)
    load = headers.load or units.force_unit(stress, length, usual=not headers.length)
    return RunUnits(length=length, load=load, stress=stress, length_keys=lengths)


def _of_fit(model: Model, stated: Mapping[str, Unit]) -> RunUnits:
    """The units of a run on a saved fit. The keys choose only if the fit has no length at all."""
    tested, lengths = model.specimens, _lengths(stated)
    length, load = tested.length_unit, tested.load_unit
    measured = tested.dimensions or tested.zones.measured or stated_lengths(model.parts.loading)
    if not (length or measured):
        length = _one_length(lengths)
        load = units.force_unit(model.unit, length, usual=True)
    return RunUnits(length=length, load=load, stress=model.unit, length_keys=lengths)


def _lengths(stated: Mapping[str, Unit]) -> dict[str, str]:
    return {key: length for key, unit in stated.items() if (length := units.length_of(unit.name))}


def _one_length(lengths: Mapping[str, str]) -> str | None:
    """The one of several units of length that gives the usual units of stress."""
    names = list(lengths.values())
    return next((name for name in ("mm", "in", *names) if name in names), None)
