"""The keys `part.*`."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from weaklink.plugin import InputError

Kind = Literal["volume", "surface"]
CriterionName = Literal["pia", "nsa", "batdorf"]
_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}


@dataclass(frozen=True)
class Plane:
    """The points whose product with the unit `normal` is `distance`."""

    normal: tuple[float, ...]
    distance: float

    @classmethod
    def of(cls, cut: str | tuple[float, ...]) -> "Plane":
        try:
            if isinstance(cut, str):
                axis, _, place = cut.partition(":")
                return cls(_AXES[axis.lower()], float(place or 0))
            a, b, c, distance = cut
            length = math.hypot(a, b, c)
            return cls((a / length, b / length, c / length), distance / length)
        except (KeyError, ValueError, ZeroDivisionError):
            raise InputError(
                f"part.cuts has {cut!r}. Give x for the plane x = 0, x:20 for x = 20, or "
                "[a,b,c,d] for ax + by + cz = d."
            ) from None

    def __str__(self) -> str:
        terms = (f"{n:.4g} {axis}" for n, axis in zip(self.normal, "xyz", strict=True) if n)
        left = " + ".join(term.removeprefix("1 ") for term in terms).replace("+ -", "- ")
        return f"the plane {left} = {self.distance:g}"


@dataclass(frozen=True, kw_only=True)
class PartOptions:
    path: str | Path | None = None
    target: float = 0.001
    criteria: tuple[CriterionName, ...] = ("pia", "nsa", "batdorf")

    field: str | None = None
    components: tuple[str, ...] | None = None
    step: int | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    axisymmetric: bool | None = None
    copies: float = 1.0
    cuts: tuple[str | tuple[float, ...], ...] = ()
    length_scale: float | None = None
    stress_scale: float | None = None

    covariates: dict[str, float | str] | None = None
    lot: str | None = None
    weibull: dict[Kind, dict[Literal["modulus", "scale"], float]] | None = None

    shetty_c: float = 0.82
    poisson: float = 0.25
    volume_crack: Literal["penny", "griffith"] = "penny"
    surface_crack: Literal["semicircular", "griffith"] = "semicircular"

    def __post_init__(self) -> None:
        for key in ("length_scale", "stress_scale"):
            value = getattr(self, key)
            self._require(key, value is None or 1e-12 <= value <= 1e12, "a positive factor")
        self._require("target", 1e-12 <= self.target < 1, "a probability of 1e-12 or more, below 1")
        self._require("criteria", self.criteria, "one or more of pia, nsa and batdorf")
        self._require("copies", self.copies >= 1, "how many such models make the whole part")
        self._require("shetty_c", self.shetty_c >= 0.5, "0.5 or more; 0.8 to 2 is usual")
        self._require("poisson", -1 < self.poisson <= 0.5, "Poisson's ratio, at most 0.5")
        for given in (self.weibull or {}).values():
            whole = len(given) == 2 and min(given.values()) > 0
            self._require("weibull", whole, "both numbers, as in {volume:{modulus:10,scale:500}}")
        if self.planes and self.copies == 1:
            raise InputError(
                "part.cuts says that the model is a share of the part. Set part.copies to the "
                "number of such shares: 2 for a half, 4 for a quarter."
            )

    def _require(self, key: str, condition: object, wanted: str) -> None:
        if not condition:
            raise InputError(f"part.{key} is {getattr(self, key)}. Give {wanted}.")

    @property
    def planes(self) -> list[Plane]:
        return list(dict.fromkeys(map(Plane.of, self.cuts)))

    @property
    def mirrored(self) -> int:
        """How many copies the planes that are square to each other make."""
        square: list[Plane] = []
        for plane in self.planes:
            if all(abs(np.dot(plane.normal, each.normal)) < 1e-6 for each in square):
                square.append(plane)
        return 2 ** len(square)

    def shear_weight(self, kind: Kind) -> float:
        """Of Shetty's criterion: the crack's shape factor over his constant."""
        shapes = {"penny": 4 / (2 - self.poisson), "griffith": 2.0, "semicircular": 3.301**0.5}
        return shapes[self.volume_crack if kind == "volume" else self.surface_crack] / self.shetty_c
