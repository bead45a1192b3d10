"""From failure loads to stresses, in the right unit."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from weaklink import units
from weaklink.caution import Caution
from weaklink.errors import InputError, require
from weaklink.model.data.specimens import Specimens
from weaklink.model.data.tested_rigs import Rigs
from weaklink.model.interfaces.loading import Loading, Rig
from weaklink.model.interfaces.source import Setup
from weaklink.reading.grid import quote
from weaklink.reading.numbers import loose_values
from weaklink.registry.component import added
from weaklink.specimens.records import Records

# In depths. Tests of shear strength use spans of up to 6, and those of bending 8 or more.
SHORTEST_SPAN = 6.5
# Rounding and nominal dimensions part two stresses by less than this factor.
SAME_STRESS = 1.03


def with_stresses(
    specimens: Specimens, records: Records, column: str, setup: Setup, section_unit: str | None
) -> Specimens:
    """Turn `strength`, which still holds the column's loads, into stresses.

    `section_unit` is the length in whose square the file gave the sections' areas, if it did.
    """
    sheet, load_unit = records.per_specimen(column), specimens.unit
    if units.kind_of(load_unit) not in (None, "force"):
        raise InputError(
            f"{sheet.name}, column {quote(column)} is given as data.load, but {load_unit} is no "
            "force. Give stresses as data.strength, or correct the unit with data.units."
        ).at(key="data.load", table=sheet.name, column=column)
    length = specimens.length_unit
    natural = added(setup.loading, "stress_unit")(load_unit, section_unit or length)
    unit = _result_unit(natural, load_unit, length, setup, records)
    specimens = replace(specimens, unit=unit, load_unit=load_unit)
    rigs = Rigs(setup.loading, specimens)
    factors, (distinct, index) = rigs.stress_per_load, rigs.distinct
    rig = distinct[index[np.isnan(factors).argmax()]]
    if np.isnan(factors).any():
        remedy = "Give its span and cross-section, as loading keys or in data.dimensions"
        if type(rig.loading).stress_per_load is Loading.stress_per_load:
            remedy = "It lacks the method `stress_per_load`. Choose another loading"
        raise InputError(
            f"data.load is set, but loading={rig.loading.name} cannot turn a load into a stress. "
            f"{remedy}, or read the column as it is with data.strength."
        )
    records.cautions += _short_beam_cautions(distinct)
    stress = specimens.strength * factors
    records.cautions += _other_stress_cautions(records, stress, unit)
    how = f"multiplied by {factors[0]:.6g} to give the peak stress of loading={rig.loading.name}"
    how = how if len(distinct) == 1 else "turned into peak stresses by each specimen's own rig"
    named = unit or f"{load_unit or 'load units'} per square {length or 'unit of length'}"
    note = f"Loads in column {quote(column)} were {how}, in {named}"
    if specimens.strength_at == "failure_zone":
        require(
            not setup.continuous,
            "A load gives the nominal peak stress. Leave out data.strength_at, or set it to peak.",
        )
        zone, censored = specimens.zone, specimens.censored
        sheet.refuse(
            column,
            ~censored & (zone < 0),
            "the failure zone is unknown, so this load cannot become the stress in that zone. "
            "Set data.strength_at=peak.",
        )
        stress[~censored] *= rig.zone_stress()[zone[~censored]]
        note += ", and then scaled to the middle of each failure zone"
    records.notes.append(f"{note}.")
    return replace(specimens, strength=stress)


def _result_unit(
    natural: str | None, load: str | None, length: str | None, setup: Setup, records: Records
) -> str | None:
    """`natural` is the unit that the loading gives its stresses in, if that is known."""
    wanted = setup.material.unit
    if not wanted or units.factor(natural, wanted):
        return wanted or natural
    if natural:
        records.notes.append(
            f"Stresses are in {natural}, which cannot be converted to material.unit={wanted}."
        )
        return natural
    if (load and length) or not (load or length) or not units.parse(wanted):
        return wanted
    # One of the two is unknown. Unconverted, the numbers are in the wanted unit only if some
    # unit would make them so: N give MPa with mm, but kN give MPa with no unit of length.
    missing, remedy = "lengths", "as in loading.span=40mm or a header 'width (mm)'"
    implied = units.length_unit(load, wanted)
    if length:
        missing, remedy = "loads", "as in a header 'load (N)'"
        implied = units.force_unit(wanted, length)
    if implied not in units.names("length" if load else "force"):
        problem = f"Give the unit of the {missing}, {remedy}, or with data.units."
        raise InputError(
            f"The results cannot be put in material.unit={wanted}, since the {missing} have no "
            f"unit. {problem}"
        ).at(key="data.units", problem=problem)
    records.notes.append(
        f"The {missing} have no unit. The results are in {wanted} if they are in {implied}."
    )
    return wanted


def _short_beam_cautions(rigs: Iterable[Rig]) -> Iterator[Caution]:
    """Such a beam may break in shear, where the bending stress is no strength."""
    if (span := min(map(_span_in_depths, rigs))) < SHORTEST_SPAN:
        yield Caution.unsafe(
            "short_beam",
            f"The loads were turned into BENDING stresses, but the span is only {span:.2g} times "
            "the depth. So short a beam often breaks in shear, at a stress many times lower.",
            "For a short-beam shear strength, work out 0.75 x load / (width x depth) in a column, "
            "and give that as data.strength. If they broke in bending, as concrete does, the "
            "values stand.",
        )


def _other_stress_cautions(
    records: Records, stress: NDArray[np.float64], unit: str | None
) -> Iterator[Caution]:
    """The lab's own stresses show a wrong rig, where they are a constant multiple of ours."""
    for header in records.spare() if len(records) > 3 and not records.row_zone else ():
        if not (factor := units.factor(records.sheet.unit(header), unit)):
            continue
        ratios = np.abs(loose_values(records.sheet.peek(header))) * factor / stress
        is_multiple = ratios.std() < 0.1 * ratios.mean() * stress.std() / stress.mean()
        if is_multiple and abs(np.log(ratios.mean())) > np.log(SAME_STRESS):
            yield Caution.unsafe(
                "other_stress",
                f"The stresses from the loads are {1 / ratios.mean():.3g} times those in column "
                f"{quote(header)}.",
                "If that column is the strength, correct the rig and its dimensions, or give the "
                "column as data.strength in place of the loads.",
            )


def _span_in_depths(rig: Rig) -> float:
    """Infinite unless the specimen is bent."""
    loading = rig.loading
    depth = getattr(loading, "depth", None) or getattr(loading, "diameter", None)
    if not (loading.span and depth):
        return np.inf
    # A bending moment falls to nothing at an end, and a pull does not.
    ends = loading.stress(np.array([0.0, loading.span]), loading.span)
    return loading.span / depth if ends.min() == 0 else np.inf
