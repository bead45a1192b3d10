"""Each specimen's own rig and dimensions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weaklink.errors import InputError, require, suggest
from weaklink.model.data.specimens import Zones
from weaklink.model.data.tested_rigs import loading_class, own_loading
from weaklink.model.interfaces.loading import Loading, Rig
from weaklink.model.interfaces.source import Setup
from weaklink.reading.grid import listing
from weaklink.reading.names import bare_name, squash, unit_in
from weaklink.reading.vocabulary import rig_named
from weaklink.registry.discovery import registry
from weaklink.specimens.records import Records

Dimensions = dict[str, NDArray[np.float64]]
# As `data.dimensions` gives one: a column, a doubled column of radii, or several readings.
Dimension = str | Sequence[str]
DOUBLED = "2*"


def columns_of(given: Dimension) -> list[str]:
    return [given.removeprefix(DOUBLED)] if isinstance(given, str) else list(given)


def key_named(header: str, keys: Iterable[str]) -> str | None:
    """The key of a rig that a column is named like, with its unit or without."""
    names = bare_name(header), bare_name(header.removesuffix(unit_in(header) or ""))
    return next((key for key in keys if squash(key) in names), None)


def read_rigs(records: Records, column: str | None, base: Loading) -> tuple[str, ...] | None:
    if column is None:
        return None
    sheet = records.per_specimen(column)
    known = sorted({*registry().entries["loading"], base.name})
    texts = sheet.text(column)
    rigs = {text: rig_named(text, known) or "" for text in dict.fromkeys(texts)}
    if strange := [text for text, rig in rigs.items() if not rig]:
        problem = f"no such rig.{suggest(strange[0], known)} Type one of: {', '.join(known)}."
        sheet.refuse(column, [not rigs[text] for text in texts], problem)
    return tuple(rigs[text] for text in texts)


def read_dimensions(
    records: Records, columns: Mapping[str, Dimension], rigs: tuple[str, ...] | None, setup: Setup
) -> Dimensions:
    """Specimens to predict may lack a column, and then take the loading's own value."""
    if not columns:
        return {}
    names = rigs or (setup.loading.name,) * len(records)
    keys = {n: [each.name for each in fields(loading_class(setup.loading, n))] for n in set(names)}
    every = sorted({each for own in keys.values() for each in own} - {"start"})
    headers, dimensions = {}, {}
    for key, given in columns.items():
        present = (x for x in columns_of(given) if records.sheet.find(x) or not setup.untested)
        if not (readings := [records.sheet.header(x, "Correct data.dimensions.") for x in present]):
            continue
        require(
            key in every or (rigs and _of_any_loading(key)),
            f"data.dimensions has '{key}', which is no key of loading={listing(sorted(keys))}."
            f"{suggest(key, every)} Choose the loading too, or one of: {', '.join(every)}.",
        )
        has = np.array([key in keys[name] for name in names])
        values = _mean_reading(records, key, readings, has)
        headers[key] = readings[0]
        dimensions[key] = 2 * values if str(given).startswith(DOUBLED) else values
    _check_rows(records, headers, names, dimensions, setup.loading)
    return dimensions


def _mean_reading(records: Records, key: str, headers: list[str], has: NDArray) -> NDArray:
    """`has` marks the specimens whose rig has this key. The others get NaN."""
    own = {x: records.per_specimen(x).numbers(x, allow_empty=True) for x in headers}
    for name in headers if len(own) > 1 else ():
        problem = "a reading must be positive. Correct it, or empty the cell."
        records.view(name).refuse(name, has & (own[name] <= 0), problem)
    values, sheet = pd.DataFrame(own).mean(axis=1).to_numpy(), records.view(headers[0])
    problem = f"no {key}, which this rig needs. Fill it in, or delete the row."
    sheet.refuse(headers[0], has & np.isnan(values), problem)
    problem = f"this specimen's rig has no {key}. Empty the cell, or correct the rig."
    sheet.refuse(headers[0], ~has & (np.nan_to_num(values) != 0), problem)
    return np.where(has, values, np.nan)


def _of_any_loading(key: str) -> bool:
    loadings = registry().entries["loading"].values()
    return key != "start" and any(key in each.cls.__dataclass_fields__ for each in loadings)


def _check_rows(
    records: Records,
    headers: dict[str, str],
    names: tuple[str, ...],
    dimensions: Dimensions,
    base: Loading,
) -> None:
    """Build each specimen's loading, so that its own complaint can be given with the row."""
    seen, zones = set(), Zones.equal(1)
    for row, name in enumerate(names if headers else ()):
        own = {key: float(values[row]) for key, values in dimensions.items()}
        if (mark := repr((name, own))) in seen:
            continue
        seen.add(mark)
        try:
            loading = own_loading(base, name, own).resolved()
            if loading.extent():
                loading.stress(np.zeros(1), Rig(loading, zones).span)
        except InputError as error:
            key = (error.key or "").removeprefix("loading.")
            if key not in headers:
                raise
            problem = f"the {key} is {own[key]:g}. {error.problem}"
            records.view(headers[key]).refuse(headers[key], np.arange(len(names)) == row, problem)
