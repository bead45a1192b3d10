"""Numbers and lists as a reader should see them."""

import math
from collections.abc import Sequence

from weaklink.analyses.effects import Interval
from weaklink.reading.grid import listing
from weaklink.rounding import ABSENT as ABSENT
from weaklink.rounding import duration as duration
from weaklink.rounding import lower_bound as lower_bound
from weaklink.rounding import number as number
from weaklink.rounding import times as times


def plain(value: float) -> str:
    """A value that was given and not estimated, with no trailing zeros."""
    mantissa, _, exponent = f"{value + 0.0:.6g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def to_precision(value: float | None, error: float | None) -> str:
    """A value, rounded to the second significant digit of its error."""
    if value is None or not math.isfinite(value) or not error or not math.isfinite(error):
        return number(value)
    decimals = 1 - math.floor(math.log10(error))
    if 0 <= decimals <= 6:
        return f"{value:z.{decimals}f}"
    digits = decimals + 1 + math.floor(math.log10(abs(value) or error))
    return number(value, min(max(digits, 1), 6))


def plus_minus(value: float | None, error: float | None) -> str:
    if value is None or error is None or not math.isfinite(value + error):
        return number(value)
    return f"{to_precision(value, error)} ± {to_precision(error, error)}"


def share(value: float) -> str:
    """A share that was given, such as a confidence."""
    return f"{plain(100 * value)}%"


def probability(value: float) -> str:
    """A probability in percent, but never 0% or 100%, which no model can promise."""
    if value < 1e-4:
        return "< 0.01%"
    if value > 0.999:
        return "> 99.9%"
    return f"{number(100 * value, 3 if value >= 0.1 else 2)}%"


def percent(value: float, *, signed: bool = True) -> str:
    sign = "" if not signed or value == 0 else "+" if value > 0 else "-"
    if abs(value) < 0.1:
        return f"{sign}{abs(value):.2f}%"
    return f"{sign}{number(abs(value), 3 if abs(value) >= 100 else 2)}%"


def higher_or_lower(ratio: float) -> str:
    """One value beside another, as in "12% lower"."""
    if abs(ratio - 1) < 0.005:
        return "about the same"
    return f"{percent(100 * (ratio - 1), signed=False)} {'higher' if ratio > 1 else 'lower'}"


def between(change: Interval) -> str:
    return f"{percent(change.low)} to {percent(change.high)}"


def size(change: Interval) -> str:
    """The size of a change and its interval, with no sign: words give its direction."""
    least, most = (percent(end, signed=False) for end in sorted((change.low, change.high), key=abs))
    return (
        f"{percent(change.median, signed=False)} ({share(change.level)} interval {least} to {most})"
    )


def with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if unit else text


def specimen(name: str, strength: float, unit: str | None) -> str:
    """A specimen's id, which may be a mere row number, with the strength to know it by."""
    return f"{name} ({with_unit(plain(strength), unit)})" if math.isfinite(strength) else name


def titled(quantity: str, unit: str | None) -> str:
    return f"{quantity} ({unit})" if unit else quantity


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 8) -> str:
    return listing(items, most)


def capped(lines: Sequence[str], most: int, where: str) -> list[str]:
    more = [f"And {len(lines) - most} more: see {where}."] if len(lines) > most else []
    return [*lines[:most], *more]


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table as lines for the terminal."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def shortened(text: str, most: int) -> str:
    """The text, cut in the middle, since related names tend to differ at their ends."""
    if len(text) <= most:
        return text
    return f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"
