"""Numbers to a few significant digits."""

import math
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

ABSENT = "n/a"


def number(value: float | None, digits: int = 3, *, down: bool = False) -> str:
    """To so many significant digits. No separators: a comma is a decimal point to many readers."""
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
    """Rounded down, so that rounding never adds strength."""
    return number(value, down=True)
