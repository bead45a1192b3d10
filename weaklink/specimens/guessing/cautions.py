"""Cautions about columns that a run left unused, and that seem to matter."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from weaklink import units
from weaklink.caution import Caution
from weaklink.model.data.specimens import Specimens
from weaklink.model.data.tested_rigs import loading_class
from weaklink.model.interfaces.loading import Loading, numeric_keys
from weaklink.reading.grid import counted, listing, quote
from weaklink.reading.table.notation import are_of_one_kind
from weaklink.reading.vocabulary import (
    as_diameter,
    hints_at,
    is_symbol,
    named_role,
    named_roles,
    names_units,
)
from weaklink.specimens.guessing.column import (
    Codes,
    Column,
    differs_in_size,
    varies_within,
)
from weaklink.specimens.guessing.dimensions import suits_bending_on_edge
from weaklink.specimens.guessing.guess import guess_roles
from weaklink.specimens.guessing.hidden_sets import hidden_set_cautions, kept_apart, pooled_caution
from weaklink.specimens.guessing.roles import (
    RIG_KEYS,
    TIMES,
    Guess,
)
from weaklink.specimens.records import Records
from weaklink.specimens.rigs import DOUBLED, Dimension, columns_of, key_named

# What a column of each role looks like, and how to use it.
_POOLED = {
    "group": (
        "a condition or grade",
        "A bound over a mixture holds for none of its parts. Name it with data.group for "
        "task=design, or in data.covariates for a fit.",
    ),
    "covariate": ("a condition", "List it in data.covariates, or choose with data.where."),
    "batch": ("each specimen's lot", "If so, name it with data.batch."),
    "origin": ("each specimen's type of flaw", "If so, name it with data.origin."),
    "rig": ("each specimen's rig", "If so, name it with data.rig."),
    **dict.fromkeys(RIG_KEYS, ("a dimension", "If the sizes differ, name it in data.dimensions.")),
}
# A column that is within this factor of the loading's own key says nothing new.
SAME_DIMENSION = 1.01


def unused_column_cautions(
    records: Records, specimens: Specimens, loading: Loading, from_loads: bool
) -> Iterator[Caution]:
    columns = [
        Column(header, records.sheet.unit(header), records.view(header).peek(header))
        for header in records.spare()
        if records.row_zone is None or not records.varies(header)
    ]
    remarks = (each for each in columns if named_role(each.header) == "note")
    on_survivors = [each for each in remarks if each.is_filled_only_for(specimens.censored)]
    columns = [each for each in columns if each not in on_survivors]
    if records.is_tally:
        # Numbers that differ from class to class, such as percentages, describe no specimen.
        classes = len(set(specimens.strength))
        columns = [x for x in columns if not x.is_numeric or len(x.counts) <= classes / 2]
    for key in _assumed_dimensions(specimens, loading) if from_loads else ():
        yield Caution.unsafe(
            "assumed_dimension",
            f"The loads were turned into stresses with loading.{key} at its default, since it was "
            "not given.",
            f"If the rig differed, every stress is wrong: state loading.{key}.",
        )
    sets = kept_apart(specimens)
    yield from hidden_set_cautions(records, specimens, sets)
    if not columns:
        return
    # What is in use already comes first, as it would in a guess at the whole table.
    used: dict[str, Any] = {"load" if from_loads else "strength": specimens.strength}
    used |= {**specimens.dimensions, "batch": specimens.batch, "rate": specimens.rate}
    used["id"] = records.ids if "id" in map(named_role, records.used) else None
    known = {f"\0{role}": role for role in used if used[role] is not None}
    stand_ins = [Column(x, None, np.asarray(used[known[x]]).astype(str).tolist()) for x in known]
    guesses = guess_roles([*stand_ins, *columns], known, specimens.strength, sets)
    for each in guesses[len(stand_ins) :]:
        if each.role == "status" and len(each.column.counts) > 1:
            yield Caution.unsafe(
                "unused_outcome",
                f"Every specimen counted as broken, but column {quote(each.header)} may say which "
                "of them survived.",
                "If so, name it with data.censored, or with data.broke if 1 means that it broke.",
            )
        elif marked := int(each.marks_invalid.sum()):
            yield Caution.unsafe(
                "unused_outcome",
                f"Column {quote(each.header)} marks {counted(marked, 'test')} as not valid, but "
                "every test was counted.",
                "To leave them out, use data.exclude or data.where. task=check gives the command.",
            )
        elif names_units(each.header) and _has_unread_units(each.column):
            yield Caution.unsafe(
                "assumed_unit",
                f"Column {quote(each.header)} has {listing(map(quote, each.column.levels))}, but "
                "nothing was converted.",
                "Give every row a known unit of one kind, or choose the rows with data.where.",
            )
        elif key := _unread_key(each, specimens, loading, from_loads):
            yield Caution.unsafe(
                "unused_dimension",
                f"Column {quote(each.header)} was not used, though it is named like loading.{key}.",
                f"If it gives each specimen's own {key}, name it in data.dimensions.",
            )
        elif each.column.is_numeric and is_normalised(each.header, each.column.unit):
            yield Caution.notice(
                "unused_column",
                f"Column {quote(each.header)} was not used: the values are for measured strengths.",
                "For normalised or corrected ones, name it with data.strength.",
            )
        elif each.role in TIMES and each.differs:
            yield Caution.unsafe(
                "unused_times",
                f"The specimens were POOLED over column {quote(each.header)}, which was not used. "
                "It looks like a rate or a time under load, with which strength changes.",
                f"If so, name it with data.{each.role} and set damage=power_law.",
            )
        elif _may_count(each, beside_classes=stand_ins[0].is_classes):
            yield Caution.unsafe(
                "unused_count",
                f"Each row was taken as one specimen, but column {quote(each.header)} looks like "
                "a number of specimens.",
                "If so, name it with data.count.",
            )
        elif from_loads and _would_change_stress(each, specimens, loading):
            yield Caution.unsafe(
                "unused_dimension",
                f"The loads were turned into stresses WITHOUT column {quote(each.header)}, which "
                f"looks like the {each.role}.",
                f"If it is, name it in data.dimensions, or correct loading.{each.role}.",
            )
        elif each.role in _POOLED:
            yield from _pooled(each, sets)


def is_normalised(header: str, unit: str | None) -> bool:
    return (
        hints_at(header, "normalised")
        and units.kind_of(unit) in (None, "stress")
        and (bool(unit) or "strength" in named_roles(header))
    )


def _has_unread_units(column: Column) -> bool:
    is_mixed = len(column.levels) > 1 and not are_of_one_kind(column.levels)
    return is_mixed and any(map(units.parse, column.levels))


def _unread_key(guess: Guess, specimens: Specimens, loading: Loading, from_loads: bool) -> str:
    """The key of a plugin's rig that a column is named like, if it holds other values than that."""
    key = key_named(guess.header, numeric_keys(type(loading)))
    sets_stress = any(key in keys for keys in loading.dimension_sets())
    is_known = key in RIG_KEYS and (sets_stress or not from_loads)
    if not (key and guess.column.is_numeric) or is_known or key in ("start", *specimens.dimensions):
        return ""
    values = guess.column.values * (units.factor(guess.column.unit, specimens.length_unit) or 1)
    return "" if np.allclose(values, getattr(loading, key) or 0, rtol=SAME_DIMENSION - 1) else key


def _may_count(guess: Guess, beside_classes: bool) -> bool:
    """A tally may also give shares, or counts that are summed up."""
    column = guess.column
    unnamed = guess.role == "unused" and column.is_numeric and not units.parse(column.unit)
    shares = beside_classes and unnamed and not column.counts_up
    return (guess.role == "count" or shares) and column.codes.max() > 0


def averaged_cautions(header: str) -> Iterator[Caution]:
    """`header` is that of the strengths or loads."""
    if hints_at(header, "of_several"):
        yield Caution.unsafe(
            "averaged_results",
            f"By its name, column {quote(header)} holds means, which scatter less than specimens.",
            "The bound is then too high for a single specimen. Give each specimen's own result.",
        )


def dimension_cautions(
    specimens: Specimens, loading: Loading, columns: Mapping[str, Dimension]
) -> Iterator[Caution]:
    """`columns` is `data.dimensions`."""
    for key, given in columns.items():
        as_it_is = isinstance(given, str) and not given.startswith(DOUBLED)
        if key.endswith("diameter") and as_it_is and as_diameter(str(given)):
            yield Caution.unsafe(
                "assumed_dimension",
                f"Column {quote(str(given))} was taken as the {key}, but by its name is a radius.",
                f"If so, write {key}:{DOUBLED}{given} in data.dimensions.",
            )
    width, depth, span = (
        np.median(specimens.dimensions.get(key, getattr(loading, key, None) or np.nan))
        for key in ("width", "depth", "span")
    )
    is_bent = any("span" in keys for keys in loading.dimension_sets())
    header = columns_of(columns.get("depth", ""))[0]
    by_thickness = named_role(header) == "thickness"
    if is_bent and by_thickness and suits_bending_on_edge(float(width), float(depth), float(span)):
        yield Caution.unsafe(
            "bent_flat",
            f"The specimens were taken to be bent FLAT, with {quote(header)} as their "
            f"depth. If they stood on edge, as timber does, every stress is {width / depth:.2g} "
            "times too high.",
            "If so, exchange width and depth in data.dimensions. If not, call the column 'depth'.",
        )


def _pooled(guess: Guess, sets: Codes) -> Iterator[Caution]:
    is_size, column = guess.role in RIG_KEYS, guess.column
    if not (differs_in_size(column, sets) if is_size else varies_within(sets, column.codes)):
        return
    looks_like, remedy = _POOLED[guess.role]
    found = (
        f"The specimens were POOLED over column {quote(guess.header)}, which was not used. It "
        f"looks like {looks_like}"
    )
    if (is_size or guess.role == "rig") and not guess.differs:
        yield Caution.unsafe("pooled_column", f"{found}.", remedy)
    elif guess.differs or guess.role != "covariate":
        yield pooled_caution(found, remedy, guess.differs)


def _assumed_dimensions(specimens: Specimens, loading: Loading) -> list[str]:
    """Those that set the stress and that nobody gave, such as the distance between two heads."""
    classes = [
        loading_class(loading, name) for name in sorted({*(specimens.rig or [loading.name])})
    ]
    needed = [key for cls in classes if len(sets := cls.dimension_sets()) == 1 for key in sets[0]]
    unstated = (key for key in dict.fromkeys(needed) if getattr(loading, key, None) is None)
    return [key for key in unstated if key not in {"span", *specimens.dimensions}]


def _would_change_stress(guess: Guess, specimens: Specimens, loading: Loading) -> bool:
    def given(key: str) -> bool:
        return key in specimens.dimensions or getattr(loading, key, None) is not None

    key = "depth" if guess.role == "thickness" and not hasattr(loading, "thickness") else guess.role
    in_use = (keys for keys in loading.dimension_sets() if all(map(given, {*keys} - {key})))
    if not any(key in keys for keys in in_use):
        return False
    values = guess.column.numbers * (units.factor(guess.column.unit, specimens.length_unit) or 1)
    values = np.where(values > 0, values * (2 if guess.is_radius else 1), np.nan)
    if key in specimens.dimensions:
        # A further reading matters only if it differs from the used one on the whole.
        gaps = np.log(values / specimens.dimensions[key])
        return bool(abs(np.nansum(gaps)) > np.log(SAME_DIMENSION) * np.isfinite(gaps).sum())
    stated = getattr(loading, key, None)
    return not stated or bool((np.abs(np.log(values / stated)) > np.log(SAME_DIMENSION)).any())


def cautions_of_headers(unused: Iterable[str]) -> tuple[Caution, ...]:
    """For a fit of an older format, which kept its unused columns' headers and not their cells."""
    roles = {"condition": "group", "batch": "batch", "rig": "rig", "rate": "group"}
    return tuple(
        Caution.unsafe(
            "pooled_column",
            f"Column {quote(header)} was not used, and by its name is {_POOLED[role][0]}. If it "
            "varies, the specimens were POOLED over it.",
            "Fit again, so that its cells are looked at.",
        )
        for header in unused
        if (role := roles.get(named_role(header) or "")) and not is_symbol(header)
    )
