"""Reading the reference: a table of tests, a saved fit, or the run folder of a design value."""

import os
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, cast

import pandas as pd

import weaklink
from weaklink.plugin import Caution, InputError, Request, Specimens, Table, units

# These say where things stand in the production file, or name its specimens.
_OF_ONE_FILE = ("sheet", "header_row", "last_row", "layout", "exclude", "defects", "defects_sheet")
# A reference may lack these columns of the production file.
_OPTIONAL = ("id", "batch", "censored", "broke", "withstood", "position", "zone", "origin")


@dataclass(frozen=True, eq=False)
class Tests:
    """Specimens, and the loading that they were read with; None if that is not known."""

    specimens: Specimens
    loading: Any = None


def has_production(request: Request) -> bool:
    source = request.recipe.source
    return request.tables[0] is not None or not isinstance(source, Table) or bool(source.path)


def data_keys(source: Table) -> dict[str, Any]:
    return {"name": source.name} | {x.name: getattr(source, x.name) for x in fields(source)}


def with_data(request: Request, keys: dict[str, Any], table: Any = None) -> Request:
    """The run with these `data.*` keys in place of its own, and with `table` if that is given."""
    return replace(request, keys={**request.keys, "data": keys}, tables=(table, None))


def read_reference(request: Request, given: Any, changes: dict[str, Any]) -> Tests:
    try:
        if isinstance(given, int | float):
            given = str(given)
        if isinstance(given, str | os.PathLike):
            given = Path(given).expanduser()
        if (saved := _saved_run(request, given)) is None:
            return _from_table(request, given, changes)
        if changes:
            raise InputError("A saved run is used as it was read. Leave out accept.reference_data.")
        return saved
    except InputError as error:
        raise InputError(f"In accept.reference: {error}").at(key="accept.reference") from None


def _saved_run(request: Request, given: Any) -> Tests | None:
    if isinstance(given, pd.DataFrame):
        return None
    if isinstance(given, Path):
        if (given / "fit.json").is_file():
            return _saved_run(request, weaklink.load(given))
        if not (given / "design.csv").is_file():
            return None
        names = [name for name in ("specimens", "cases") if (given / f"{name}.csv").is_file()]
        text: Any = {"dtype": str, "keep_default_na": False, "encoding": "utf-8-sig"}
        tables = {name: pd.read_csv(given / f"{name}.csv", **text) for name in names}
        return _from_design(request, tables, f"the design run {given.name}")
    if "design" in getattr(given, "tables", ()):
        return _from_design(request, given.tables, "a design result")
    if isinstance(given, weaklink.Fit):
        return Tests(given.specimens, given.components["loading"])
    raise InputError("Give a file, a folder, a DataFrame, a fit or a design result.")


def _from_design(request: Request, tables: Any, source: str) -> Tests:
    if "specimens" not in tables:
        raise InputError(f"{source} has lost its specimens.csv. Give the file of tests itself.")
    if "cases" in tables:
        raise InputError(f"{source} mixes conditions or sizes. Run it again with data.group.")
    # In a CSV file, text that a spreadsheet would run as a formula has gained an apostrophe.
    table = tables["specimens"].replace(r"^'(?=\s*[=+@-])", "", regex=True)
    unit = next(iter(table.get("unit", ())), None)
    keys = {
        "id": None,
        "repeats": "keep",
        "censored": "survived",
        "batch": "lot" if table["lot"].astype(bool).any() else None,
        "group": "group" if set(table["group"]) != {"all"} else None,
        "units": {"strength": unit} if isinstance(unit, str) and unit else None,
    } | ({"withstood": "withstood"} if "withstood" in table else {})
    kept = table.filter(["group", "lot", "strength", "survived", "withstood", "synthetic"])
    plain = replace(request, keys={"task": "accept"}, overridden=frozenset())
    return Tests(replace(with_data(plain, keys, kept).specimens(), source=source, notes=()))


def _from_table(request: Request, given: Path | pd.DataFrame, changes: dict[str, Any]) -> Tests:
    """Read with the production file's keys, less those that can only hold for that file."""
    source, path = request.recipe.source, str(given) if isinstance(given, Path) else None
    keys = data_keys(source if isinstance(source, Table) else Table()) | {"path": path}
    guessed: dict[str, Any] = {}
    try:
        if has_production(request):
            keys = {key: value for key, value in keys.items() if key not in _OF_ONE_FILE}
            own = replace(request, keys={"task": "accept", "data": keys | changes})
            sheet = cast(Table, own.recipe.source).open_table(given)
            keys = _for_present_columns(keys | changes, sheet)
            if not changes.keys() & {"strength", "load"}:
                guessed = _own_columns(keys, sheet, given)
        own = with_data(request, keys | guessed | changes, None if path else given)
        specimens = own.specimens()
    except InputError as error:
        remedy = "Keys that hold for the reference alone go in accept.reference_data."
        raise InputError(f"{error} {remedy}") from None
    if "strength" in guessed:
        caution = Caution.notice(
            "other_reference_column",
            "The reference lacks the lots' column of results, so its strengths were taken from "
            f"{guessed['strength']!r}.",
            "If that is another property, name the right column in accept.reference_data.",
        )
        specimens = replace(specimens, cautions=(*specimens.cautions, caution))
    return Tests(specimens, own.recipe.parts.loading)


def _own_columns(keys: dict[str, Any], sheet: Any, given: Path | pd.DataFrame) -> dict[str, Any]:
    """The strengths and lots as `task=check` finds them, where the production's keys miss them."""
    named = keys["load"] or keys["strength"]
    has_results = sheet.find(named) if isinstance(named, str) else sheet.results_column
    if has_results and ("batch" in keys or not sheet.group_column):
        return {}
    place = {key: keys[key] for key in _OF_ONE_FILE if keys.get(key)}
    proposals = weaklink.check(given, data=place).proposals
    found = proposals[0].keys.get("data", {}) if proposals else {}
    lots = {"batch": found["batch"]} if "batch" in found else {}
    if has_results or "strength" not in found:
        return lots
    return lots | {"strength": found["strength"], "load": None, "dimensions": None}


def _for_present_columns(keys: dict[str, Any], sheet: Any) -> dict[str, Any]:
    """The keys, less those that name a column which the reference may lack, and does."""
    absent = [key for key in _OPTIONAL if keys.get(key) and not sheet.find(keys[key])]
    # A choice of lots or specimens is a choice among the production.
    unshared = [None, *(sheet.find(keys[key]) for key in ("batch", "id") if keys.get(key))]
    where = {k: v for k, v in (keys["where"] or {}).items() if sheet.find(k) not in unshared}
    return {k: v for k, v in keys.items() if k not in absent} | {"where": where or None}


def in_unit(specimens: Specimens, unit: str | None) -> Specimens:
    """The specimens with their strengths converted, where both units are known."""
    if not (unit and specimens.unit) or units.same(unit, specimens.unit):
        return specimens
    if (factor := units.factor(specimens.unit, unit)) is None:
        raise InputError(
            f"The reference is in {specimens.unit} and the lots are in {unit}, which cannot be "
            "converted. Correct a header, or set data.units."
        )
    return replace(
        specimens,
        strength=specimens.strength * factor,
        withstood=None if specimens.withstood is None else specimens.withstood * factor,
        unit=unit,
        notes=(*specimens.notes, f"Its strengths were converted from {specimens.unit} to {unit}."),
    )
