"""Numbers and times to a few significant digits."""

import math
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from weaklink import units

ABSENT = "n/a"
_TIMES = [(name, units.convert(1, name, "s")) for name in ("year", "day", "h", "min", "s", "ms")]
_LARGE = ((" billion", 1e9), (" million", 1e6), ("", 1))


def number(value: float | None, digits: int = 3, *, down: bool = False) -> str:
    """A number to so many significant digits, with no commas, which many read as decimal points."""
    if value is None or not math.isfinite(value):
        return ABSENT
    if value == 0:
        return "0"
    exact = Decimal(repr(float(value)))
    step = Decimal(1).scaleb(exact.adjusted() - digits + 1)
    rounded = exact.quantize(step, ROUND_FLOOR if down else ROUND_HALF_EVEN)
    if -5 < rounded.adjusted() < 6:
        return f"{rounded:.{max(digits - 1 - rounded.adjusted(), 0)}f}"
    return f"{rounded:.{digits - 1}e}".replace("e+", "e")


def lower_bound(value: float | None) -> str:
    """A bound, rounded down so that rounding never adds strength."""
    return number(value, down=True)


def duration(seconds: float, *, down: bool = False) -> str:
    """A time in the largest unit that it fills, as in "1 year" or "2.5 min"."""
    name, size = next((each for each in _TIMES if seconds >= 0.9995 * each[1]), _TIMES[-1])
    amount = f"{float(number(seconds / size, down=down)):g}"
    return f"{amount} {name}{'s' if name in ('year', 'day') and amount != '1' else ''}"


def times(ratio: float) -> str:
    """A large ratio, as in "25 times" or "3.2 million times"."""
    word, size = next((each for each in _LARGE if ratio >= each[1]), _LARGE[-1])
    return f"{float(f'{ratio / size:.2g}'):g}{word} times"
