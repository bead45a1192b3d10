"""The `prior.*` keys."""

from dataclasses import dataclass
from typing import Any

from weaklink.errors import InputError, require

# What each key may hold, and an example of one number and of two.
_RANGES = {"modulus": (0.5, 500.0, "10", "[8,12]"), "cov": (0.003, 1.0, "0.12", "[0.1,0.15]")}


@dataclass(frozen=True, kw_only=True)
class PriorOptions:
    """What earlier tests have shown. None of it sets the level of strength."""

    modulus: float | tuple[float, ...] | None = None
    """The Weibull modulus: one number if it is known, or two that hold it with 95% probability."""
    cov: float | tuple[float, ...] | None = None
    """Likewise the coefficient of variation, as in 0.12 for 12%."""
    fit: Any = None
    """A saved fit, which lends its scatters, its covariates' effects and its damage exponent."""

    def __post_init__(self) -> None:
        for key, (least, most, one, two) in _RANGES.items():
            ends = self.ends(key)
            if ends is not None and not (len(ends) == 2 and least <= ends[0] <= ends[1] <= most):
                raise InputError.of_key(
                    f"prior.{key}",
                    getattr(self, key),
                    f"Give one number from {least:g} to {most:g}, as in prior.{key}={one}, or a "
                    f"low and a high one, as in 'prior.{key}={two}'.",
                )
        require(
            self.modulus is None or self.cov is None,
            "prior.modulus and prior.cov both state the scatter. Give one of them.",
            key="prior.cov",
        )

    def ends(self, key: str) -> tuple[float, ...] | None:
        """The low and the high end that a key states. They are equal for a known value."""
        value = getattr(self, key)
        return (value, value) if isinstance(value, int | float) else value
