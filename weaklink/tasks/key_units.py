"""Keys with units, such as `loading.span=40mm`, turned into plain numbers in the run's units."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, get_type_hints

from weaklink import units
from weaklink.analyses.design import DesignOptions
from weaklink.errors import InputError
from weaklink.model.model import Model
from weaklink.model.source import RunUnits, ZoneOptions, stated_lengths
from weaklink.registry.component import typed
from weaklink.registry.discovery import DEFAULTS, registry

# Given a key, its text, its number and its unit, returns what is to stand in its place.
Converter = Callable[[str, str, float, units.Unit], Any]

_NEEDS = {
    "length": "the fit's lengths have no unit",
    "area": "the fit's lengths have no unit",
    "force": "the unit of loads is not known",
    "stress": "the unit of the strengths is not known",
}


def class_of(group: str, values: Any) -> type | None:
    """The dataclass whose fields are this group's keys."""
    entries = registry().entries
    if group in DEFAULTS and isinstance(values, Mapping):
        entry = entries[group].get(str(values.get("name", DEFAULTS[group])))
        return entry.cls if entry else None
    task = entries["task"].get(group)
    others = {"zones": ZoneOptions, "design": DesignOptions}
    return others.get(group, task.cls if task else None)


def converted(group: str, values: Any, cls: type | None, convert: Converter) -> Any:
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
    if not any(units.quantity(text) for text in _texts(value)):
        return False
    # The sizes to simulate are sets of loading keys, of any type.
    if cls is None or (cls.__module__.startswith("weaklink.") and name == "sizes"):
        return True
    try:
        typed(get_type_hints(cls)[name], value, name)
    except (InputError, KeyError):
        return True
    return False


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(each)


def stated_units(groups: Mapping[str, Any]) -> dict[str, units.Unit]:
    """The unit of each key that was given with one."""
    found: dict[str, units.Unit] = {}
    for group, values in groups.items():
        if cls := class_of(group, values):
            converted(group, values, cls, lambda key, _, __, unit: found.setdefault(key, unit))
    return found


def in_run_units(run: Callable[[], RunUnits]) -> Converter:
    """`run` is asked only when it is needed, since it may have to open the file."""

    def convert(key: str, text: str, number: float, unit: units.Unit) -> float:
        target = "s" if unit.kind == "time" else run().of_kind(unit.kind)
        if units.factor(unit.name, target) is None:
            why = _NEEDS.get(unit.kind, "it cannot be converted")
            raise InputError.of_key(
                key,
                text,
                f"Give a plain number, since {why}. To use units, name them when fitting: in the "
                "file's headers, as in 'load (N)', or with data.units.",
            )
        return units.convert(number, unit.name, target or "")

    return convert


def of_file(headers: RunUnits, material: str | None, stated: Mapping[str, units.Unit]) -> RunUnits:
    """The units of a run that reads or simulates specimens. The file's go first."""
    lengths = _lengths(stated)
    length = headers.length or _one_length(lengths)
    stress = headers.stress or material or units.stress_unit(headers.load, length)
    load = headers.load or units.force_unit(stress, length, usual=not headers.length)
    return RunUnits(length=length, load=load, stress=stress, length_keys=lengths)


def of_fit(model: Model, stated: Mapping[str, units.Unit]) -> RunUnits:
    """The units of a run on a saved fit. The keys choose only if the fit has no length at all."""
    tested, lengths = model.specimens, _lengths(stated)
    length, load = tested.length_unit, tested.load_unit
    measured = tested.dimensions or tested.zones.measured or stated_lengths(model.parts.loading)
    if not (length or measured):
        length = _one_length(lengths)
        load = units.force_unit(model.unit, length, usual=True)
    return RunUnits(length=length, load=load, stress=model.unit, length_keys=lengths)


def _lengths(stated: Mapping[str, units.Unit]) -> dict[str, str]:
    return {key: length for key, unit in stated.items() if (length := units.length_of(unit.name))}


def _one_length(lengths: Mapping[str, str]) -> str | None:
    """Of several, the one that gives the usual units of stress."""
    names = list(lengths.values())
    return next((name for name in ("mm", "in", *names) if name in names), None)
