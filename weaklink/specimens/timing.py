"""How fast each specimen was loaded, and how long its load was held."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from weaklink import units
from weaklink.caution import Caution
from weaklink.errors import InputError
from weaklink.model.data.specimens import Specimens
from weaklink.model.data.tested_rigs import Rigs
from weaklink.model.interfaces.loading import Loading
from weaklink.reading.grid import quote
from weaklink.reading.vocabulary import named_roles
from weaklink.specimens.keys import TableKeys
from weaklink.specimens.records import Records

Array = NDArray[np.float64]
# The file's own strengths or loads, and their unit.
Recorded = tuple[Array, str | None]


class _Amounts:
    """What a key gives each specimen, from a column or as one value. An empty cell is NaN."""

    def __init__(self, records: Records, key: str, given: float | str) -> None:
        self.records, self.key, self.given = records, key, given
        self.header = records.sheet.find(given) if isinstance(given, str) else None
        if self.header is None and (quantity := units.quantity(given)):
            self.values: Array = np.full(len(records), quantity[0])
            self.label = quantity[1].name if quantity[1] else None
            return
        example = "2MPa/s" if key == "data.rate" else "30s"
        remedy = f"Set {key} to a column, or to one value such as {example}."
        self.header = records.sheet.header(str(given), remedy)
        sheet = records.per_specimen(self.header)
        self.values = sheet.numbers(self.header, allow_empty=True)
        self.label = sheet.unit(self.header)

    def refuse(self, bad: NDArray[np.bool_], problem: str) -> None:
        if self.header:
            self.records.view(self.header).refuse(self.header, bad, problem)
        elif bad.any():
            raise InputError.of_key(self.key, self.given, problem[0].upper() + problem[1:])

    def wrong_unit(self, wanted: str) -> InputError:
        error = InputError.of_key(self.key, self.given, f"Its unit is {self.label}. {wanted}")
        return error.at(table=self.header and self.records.sheet.name, column=self.header)

    def assume(self, unit: str) -> None:
        what = f"column {quote(self.header)}" if self.header else self.key
        self.records.notes.append(f"With no unit given, {what} was taken in {unit}.")

    def seconds(self) -> Array:
        if self.label is None:
            self.assume("seconds")
        if (factor := units.factor(self.label or "s", "s")) is None:
            raise self.wrong_unit("Give a time: in s, min, h or days.")
        self.refuse(self.values < 0, "a time cannot be negative.")
        return self.values * factor


def with_times(
    specimens: Specimens, records: Records, keys: TableKeys, recorded: Recorded, loading: Loading
) -> Specimens:
    """Add `rate` and `held_for`."""
    given = {x: _Amounts(records, f"data.{x}", each) for x, each in keys._times.items()}
    if held := given.get("held_for"):
        specimens = replace(specimens, held_for=np.nan_to_num(held.seconds()))
    if ramp := given.get("rate"):
        # A compression test may give its rates the sign of its loads.
        sign = 1 if (ramp.values > 0).any() or not ramp.header else -1
        ramp.refuse(sign * ramp.values <= 0, "a rate must be a positive number.")
        rates = sign * ramp.values * _to_stress(ramp, specimens, recorded, loading)
    elif ramp := given.get("ramp_time"):
        seconds = ramp.seconds()
        rates = specimens.strength / np.where(seconds > 0, seconds, np.nan)
    else:
        return specimens
    ramp.refuse(
        np.isnan(rates) & (specimens.held_for == 0 if held else True),
        "a specimen that was not held under load needs a positive value here.",
    )
    return replace(specimens, rate=rates)


def _to_stress(
    given: _Amounts, specimens: Specimens, recorded: Recorded, loading: Loading
) -> Array | float:
    """What turns the rates into the specimens' unit of strength a second."""
    results, recorded_unit = recorded
    per_recorded = specimens.strength / results
    if given.label is None:
        given.assume(f"{recorded_unit or 'the unit of the results'} a second")
        from_loads = not np.array_equal(specimens.strength, results)
        if from_loads and given.header and "load" not in named_roles(given.header):
            given.records.cautions.append(
                Caution.unsafe(
                    "assumed_unit",
                    f"Column {quote(given.header)} has no unit, and was taken as a rate of LOAD.",
                    "If it is a rate of stress, every time is wrong. Give its unit, such as MPa/s "
                    "or N/s, in the header or with data.units.",
                )
            )
        return per_recorded
    unit = units.parse(given.label)
    amount, _, time = (unit.name if unit else given.label).rpartition("/")
    if per_second := units.factor("s", time):
        if factor := units.factor(amount, recorded_unit):
            return factor * per_second * per_recorded
        if factor := units.factor(amount, specimens.unit):
            return factor * per_second
        if factor := units.factor(amount, specimens.load_unit):
            per_load = Rigs(loading, specimens).stress_per_load
            if np.isfinite(per_load).all():
                return factor * per_second * per_load
    kind = units.kind_of(amount)
    if kind == "stress" or (kind == "force" and not recorded_unit):
        raise given.wrong_unit(
            "The unit of the results is not known: give it in their header, or with data.units."
        )
    raise given.wrong_unit(
        f"Give a rate of what the results are, as in {recorded_unit or 'MPa'}/s, or the time that "
        "each test took in data.ramp_time. A crosshead's speed is no rate of stress."
    )
