"""The role that a column's own header, unit and values suggest, before others are looked at."""

from collections.abc import Callable, Iterator

import numpy as np

from weaklink import units
from weaklink.reading import vocabulary as words
from weaklink.reading.labels import NAMES_OF_SETS
from weaklink.reading.layout.statistics import is_plotting_position
from weaklink.reading.names import bare_name, squash, yes_or_no
from weaklink.reading.numbers import is_missing
from weaklink.registry.discovery import registry
from weaklink.specimens.guessing.column import Column

# More kinds than this are free text, such as the spellings of a composite's failure modes.
MOST_ORIGINS = 6
# With neither word nor unit, numbers that range more widely than this are no strengths.
WIDEST_SPREAD = 30
# How sure it is that a column holds the results, by what speaks for it.
BY_VALUES, BY_UNIT, BY_DOUBTFUL_NAME = 1, 2, 3
_BY_NAME = {"load": 4.0, "stress": 5.0, "strength": 6.0}


def rank_as_result(column: Column) -> tuple[float, str]:
    """How likely it is to hold what the tests measured, from 0 up; and 'strength' or 'load'."""
    header, kind = column.header, units.kind_of(column.unit)
    named = [role for role in words.named_roles(header) if role not in NAMES_OF_SETS]
    if kind not in (None, "stress", "force") or column.unit == "%":
        return 0, ""
    if not column.is_numeric:
        # A run refuses ranges. Passed over, they would leave their counts to be taken for results.
        is_result = kind or {"strength", "stress"} & {*named} or not (named or column.has_levels)
        return BY_UNIT * bool(is_result and column.is_classes), "strength"
    # 'Charge' is a load in French, and in German a lot, which is numbered.
    if not kind and (column.counts_up or is_plotting_position(column.values)):
        return 0, ""
    said = next((role for role in named if role in ("strength", "stress", "load")), None)
    # A unit of force or stress outweighs 'time' in 'Short-time strength', but not 'modulus'.
    if said and (said == named[0] or (kind and named[0] not in ("property", "measurement"))):
        if kind == "stress" and "strength" in named:
            said = "strength"
        is_load = kind == "force" or (said == "load" and not kind)
        rank = _BY_NAME["load" if is_load else "strength" if said == "strength" else "stress"]
        rank += 0.5 * (said != "strength" and words.hints_at(header, "peak"))
        rank -= 0.25 * (column.has_levels and not kind)
        if words.hints_at(header, "not_the_result") or column.spread == 1:
            rank = BY_DOUBTFUL_NAME
        elif words.is_symbol(header) and not kind:
            rank = BY_UNIT - 0.75
        return rank, "load" if is_load else "strength"
    if named and (not kind or {"property", "measurement"} & {*named}):
        return 0, ""
    if column.spread == 1 and len(column.values) > 3:
        return 0, ""
    if kind:
        return (BY_UNIT, "strength") if kind == "stress" else (BY_UNIT - 0.5, "load")
    one_sign = (column.values > 0).all() or (column.values < 0).all()
    numbered = column.is_whole and (np.diff(column.values) > 0).all() and len(column.values) > 5
    measured = one_sign and not column.has_levels and column.spread < WIDEST_SPREAD
    in_turn = numbered and np.median(np.diff(column.values)) == 1
    return BY_VALUES * bool(measured and not in_turn) / (1 + numbered), "strength"


def guess_role_from_column(column: Column, from_loads: bool) -> tuple[str, str] | None:
    """A column's role by itself, and the reason. None where only the strengths can tell."""
    if not column.filled.any():
        return "unused", "it is empty"
    if squash(column.header) == "synthetic":
        return "unused", "it only labels the results as made up"
    if words.names_units(column.header) and any(map(units.parse, column.levels[:10])):
        return "unused", "it gives the unit of the numbers beside it"
    if column.is_date:
        return "date", "its cells are dates"
    if any(map(words.says_survived, column.levels[:3])) and all(
        map(_says_how_it_ended, column.levels)
    ):
        return "censored", "its cells say how each test ended"
    if words.named_role(column.header) == "note" and any(map(words.says_survived, column.levels)):
        return "censored", "some of its cells say that the specimen did not break"
    if any(map(words.says_invalid, column.levels[:3])) and len(column.levels) < 3:
        return "invalid", "its cells say which tests are not valid"
    if len(column.counts) > 1 and not column.is_numeric and _is_rig(column):
        return "rig", "its cells name rigs"
    if not column.is_numeric and words.passed_beside_failed(column.levels[:3]):
        return "verdict", "it may only compare each strength with a limit"
    return next(_fitting_roles(column, from_loads), None) or _by_cells(column)


def _fitting_roles(column: Column, from_loads: bool) -> Iterator[tuple[str, str]]:
    """Those that its header names and that its unit and values bear out."""
    reason = "by its name and unit" if units.parse(column.unit) else "by its name and values"
    for role in words.named_roles(column.header):
        if role in words.DIMENSIONS:
            if _is_dimension(column, role, from_loads):
                yield role, reason
        elif role in _READINGS:
            if found := _READINGS[role](column):
                yield found
        elif _SUITS.get(role, lambda _: True)(column):
            yield {"strength": "measurement", "stress": "measurement"}.get(role, role), reason


def _is_dimension(column: Column, role: str, from_loads: bool) -> bool:
    kind = "area" if role == "area" else "length"
    if not column.is_numeric or (column.values < 0).any():
        return False
    if units.parse(column.unit):
        return units.kind_of(column.unit) == kind
    # Alone, 'B' or 'T' is a size only where loads need one, and not if it runs 1, 2, 3.
    numbered = column.counts_up and len(column.counts) > 1
    return not words.is_symbol(column.header) or (from_loads and not numbered and not column.unit)


def _is_flag(column: Column) -> bool:
    return all(
        yes_or_no(text) is not None or _says_how_it_ended(text) for text in column.levels[:10]
    )


def _says_how_it_ended(text: str) -> bool:
    return words.says_survived(text) or words.says_broke(text) or squash(text) in ("f", "c", "s")


def _is_count(column: Column) -> bool:
    # Specimens may be numbered anew in each group.
    in_turn = (np.diff(column.values) == 1).sum() > 0.6 * len(column.values)
    numbers_rows = in_turn or (column.counts_up and column.counts.max() == 1)
    # Each row may repeat the size of its group.
    sizes, times = np.unique(column.values, return_counts=True)
    are_sizes = sizes.min(initial=3) > 2 and not (times % sizes).any()
    is_other = numbers_rows or are_sizes or column.unit
    return column.is_whole and column.values.min() >= 0 and not is_other


def _is_batch(column: Column) -> bool:
    if units.parse(column.unit):
        return False
    if words.is_symbol(column.header):
        return column.has_levels and (column.counts_up or not column.is_numeric)
    return len(column.counts) < column.counts.sum()


def _is_rig(column: Column) -> bool:
    return all(words.rig_named(text, registry().entries["loading"]) for text in column.levels[:10])


def _is_time(column: Column) -> bool:
    # A time of ageing or storage is a condition.
    if "condition" in words.named_roles(column.header):
        return False
    said = not column.unit and not words.is_symbol(column.header)
    return column.is_numeric and (said or units.kind_of(column.unit) == "time")


def _read_status(column: Column) -> tuple[str, str] | None:
    if "-1" in column.levels and {*column.levels} <= {"-1", "0", "1"}:
        return "censored", "-1 is taken for a break below the value, and 1 for a survivor"
    if not _is_flag(column):
        return None
    if all(map(_says_how_it_ended, column.levels)):
        return "censored", "its cells say how each test ended"
    return "status", "a yes or no that may mark either the breaks or the survivors"


def _read_rate(column: Column) -> tuple[str, str] | None:
    of_stress = not column.unit and not words.hints_at(column.header, "movement")
    if column.is_numeric and (of_stress or _is_rate_unit(column)):
        return "rate", "by its name and unit" if column.unit else "by its name"
    return "condition", "a speed, but no rate of stress or load"


def _is_rate_unit(column: Column) -> bool:
    return units.kind_of(column.unit) in ("stress_rate", "force_rate")


def _read_origin(column: Column) -> tuple[str, str] | None:
    if column.is_numeric and not (column.is_whole and column.has_levels):
        return None
    if not column.is_numeric and all(yes_or_no(text) is not None for text in column.levels):
        return _read_status(column)
    if is_inside_or_outside(column):
        return _read_side(column)
    kinds = [text for text in column.levels if not (is_missing(text) or words.says_survived(text))]
    if len(kinds) > MOST_ORIGINS:
        return "note", f"{len(kinds)} different entries are too many to be types of flaw"
    return "origin", f"by its name, with {len(kinds)} kinds"


def _read_position(column: Column) -> tuple[str, str] | None:
    if not column.is_numeric:
        return None if words.is_symbol(column.header) else _read_origin(column)
    # A distance that is the same for every specimen belongs to the rig.
    fixed = len(column.values) > 5 and np.ptp(column.values) == 0
    if fixed or units.kind_of(column.unit) not in (None, "length"):
        return None
    if column.counts_up and column.has_levels and not column.unit:
        return None if words.is_symbol(column.header) else ("zone", "places numbered from 1")
    return "position", "by its name and values"


def _sides(column: Column) -> list[set[str]]:
    """For each of its first entries, the sides of a ring or of the rollers that it speaks of."""
    hints = ("inside", "outside", "between", "on_ring")
    said = (text for text in column.levels[:10] if not is_missing(text))
    return [{side for side in hints if words.hints_at(text, side)} for text in said]


def is_inside_or_outside(column: Column) -> bool:
    """Whether it notes where a disc broke by its load ring, or a bar by its loading rollers."""
    sides = _sides(column)
    named = set().union(*sides)
    return all(sides) and ("inside" in named or {"between", "outside"} <= named)


def _read_side(column: Column) -> tuple[str, str]:
    if all(each & {"inside", "outside"} and "between" not in each for each in _sides(column)):
        return "zone", "its cells say inside or outside"
    return "rough_place", "it says roughly where each broke, and every break counts"


def _by_cells(column: Column) -> tuple[str, str] | None:
    if column.is_numeric:
        if _is_rate_unit(column):
            return "rate", "by its unit"
        # Timber's moisture content goes by the symbol u or w.
        if column.unit == "%" and bare_name(column.header) in ("u", "w"):
            return "condition", "a moisture content"
        return ("time", "by its unit") if units.kind_of(column.unit) == "time" else None
    if is_inside_or_outside(column):
        return _read_side(column)
    if set(map(squash, column.levels[:3])) in ({"f", "c"}, {"f", "s"}):
        return "censored", "F is taken for failed, and the other letter for a survivor"
    return None


_READINGS: dict[str, Callable[[Column], tuple[str, str] | None]] = {
    "status": _read_status,
    "rate": _read_rate,
    "origin": _read_origin,
    "position": _read_position,
}
_SUITS: dict[str, Callable[[Column], bool]] = {
    "censored": _is_flag,
    "broke": _is_flag,
    "valid": _is_flag,
    "invalid": lambda column: _is_flag(column) or column.filled.mean() < 0.5,
    "withstood": lambda column: column.is_numeric,
    "count": _is_count,
    "batch": _is_batch,
    "rig": _is_rig,
    "time": _is_time,
    "date": lambda column: units.kind_of(column.unit) != "time",
    "poisson": lambda column: column.is_numeric and column.typical < 0.5,
    # Specimens may be numbered anew in each group, but 'Sample' may also name the group.
    "id": lambda column: len(column.counts) ** 2 > column.counts.sum() and not column.unit,
    "load": lambda column: column.is_numeric and bool(column.unit or not column.has_levels),
    **dict.fromkeys(
        ("strength", "stress", "property", "measurement"), lambda column: column.is_numeric
    ),
}
