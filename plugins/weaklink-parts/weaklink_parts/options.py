"""The keys `part.*`."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from weaklink.plugin import InputError, RandomLoad, units

FlawKind = Literal["volume", "surface"]
CriterionName = Literal["pia", "nsa", "batdorf"]
WeibullKey = Literal["modulus", "scale", "size", "n", "B"]
_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}


@dataclass(frozen=True)
class Plane:
    """The points whose product with the unit `normal` is `distance`."""

    normal: tuple[float, ...]
    distance: float

    @classmethod
    def of(cls, cut: str | tuple[float, ...], length_unit: str | None) -> "Plane":
        try:
            if isinstance(cut, str):
                axis, _, place = cut.partition(":")
                return cls(_AXES[axis.lower()], _in_file_unit(place or "0", length_unit))
            a, b, c, distance = cut
            length = math.hypot(a, b, c)
            return cls((a / length, b / length, c / length), distance / length)
        except InputError:
            raise
        except (KeyError, ValueError, ZeroDivisionError):
            raise InputError(
                f"part.cuts has {cut!r}. Give x for the plane x = 0, x:20 for x = 20, or "
                "[a,b,c,d] for ax + by + cz = d."
            ) from None

    def __str__(self) -> str:
        terms = (f"{n:.4g} {axis}" for n, axis in zip(self.normal, "xyz", strict=True) if n)
        left = " + ".join(term.removeprefix("1 ") for term in terms).replace("+ -", "- ")
        return f"the plane {left} = {self.distance:g}"


def _in_file_unit(place: str, length_unit: str | None) -> float:
    value, unit = units.quantity(place) or (float(place), None)
    if unit is None:
        return value
    if length_unit is None:
        raise InputError.of_key("part.cuts", place, "Give the file's own unit in part.length_unit.")
    return units.convert(value, unit.name, length_unit)


@dataclass(frozen=True, kw_only=True)
class PartOptions:
    path: str | Path | None = None
    """The finite-element results: a .vtu, .vtk or .frd mesh, or a table of integration points."""
    target: float = 0.001
    """The accepted probability of failure."""
    criteria: tuple[CriterionName, ...] = ("pia", "nsa", "batdorf")
    """The criteria to compute: independent action, normal stress averaging and Batdorf's."""

    duration: float | str | None = None
    """How long the part carries its load: seconds, or a time such as 1year."""
    history: str | Path | pd.DataFrame | None = None
    """A table of `time` and `load` for one cycle, which repeats. A load of 1 is the file's."""
    proof: float | None = None
    """The multiple of the file's load that every part has survived in a proof test."""
    proof_duration: float | str | None = None
    """How long the proof load was held: seconds, or a time such as 1min."""
    load_cov: float | None = None
    """The coefficient of variation of a load that is uncertain. The file's load is its mean."""
    load_distribution: Literal["gumbel", "lognormal", "normal"] | None = None
    """The distribution of that load; gumbel unless given."""
    reliability_index: float | None = None
    """Asks for the mean load at which the part has this reliability index, such as 3.8."""

    material: str | None = None
    """Which of the materials in a table's column `Material Name` is the brittle one."""
    field: str | None = None
    """A mesh's stress field, if no single one is named like a stress."""
    components: tuple[str, ...] | None = None
    """The order of a field's six components, as in [xx,yy,zz,xy,xz,yz]."""
    step: int | None = None
    """Which of several steps or increments, counted from 1 in the file's order; -1 is the last."""
    sheet: str | int | None = None
    """The sheet of a workbook of integration points, by name or counted from 1."""
    decimal: str | None = None
    """`point` or `comma`, for a table that does not show which it uses."""
    encoding: str | None = None
    """The encoding of a text table, if it is not recognised."""
    axisymmetric: bool | None = None
    """True if a plane mesh is the section of a round part, with the radius x and the axis y."""
    copies: float = 1.0
    """How many such models make the part, as 4 for a quarter."""
    cuts: tuple[str | tuple[float, ...], ...] = ()
    """Planes of symmetry, which are no surface: x, x:20, or [a,b,c,d] for ax + by + cz = d."""
    length_unit: str | None = None
    """The unit of the file's lengths, such as m, if it does not say so. They are converted."""
    stress_unit: str | None = None
    """The unit of the file's stresses, such as Pa, if it does not say so. They are converted."""
    length_scale: float | None = None
    """A factor on the file's lengths, which takes the place of a conversion by units."""
    stress_scale: float | None = None
    """A factor on the file's stresses, which takes the place of a conversion by units."""

    covariates: dict[str, float | str] | None = None
    """The part's value of each of the fit's covariates, as in {density:3.2,finish:ground}."""
    lot: str | None = None
    """The tested lot that the part comes from. Otherwise it comes from a new one."""
    weibull: dict[FlawKind, dict[WeibullKey, float | str]] | None = None
    """Known parameters in place of a fit, as in {volume:{modulus:10,scale:600MPa,n:20,B:100}}.

    The scale is the inert characteristic strength of the effective `size`, such as 1mm3. Without
    that, it is for one unit of volume or surface in the file's lengths. n and B, in stress^2 x
    seconds, are the optional constants of slow crack growth.
    """

    shetty_c: float = 0.82
    """Shetty's constant in Batdorf's criterion. The higher, the less shear counts."""
    poisson: float = 0.25
    """Poisson's ratio, for Batdorf's penny-shaped cracks."""
    volume_crack: Literal["penny", "griffith"] = "penny"
    """The shape of volume cracks in Batdorf's criterion."""
    surface_crack: Literal["semicircular", "griffith"] = "semicircular"
    """The shape of surface cracks in Batdorf's criterion."""

    def __post_init__(self) -> None:
        for what, example in (("length", "mm"), ("stress", "MPa")):
            scale, unit = getattr(self, f"{what}_scale"), getattr(self, f"{what}_unit")
            in_range = scale is None or 1e-12 <= scale <= 1e12
            self._require(f"{what}_scale", in_range, "a positive factor")
            known = unit is None or units.kind_of(unit) == what
            self._require(f"{what}_unit", known, f"a unit of {what}, such as {example}")
            self._require(
                f"{what}_unit", not (unit and scale), f"it or part.{what}_scale, not both"
            )
        lasts = self.duration is None or 0 < self.seconds("duration") < 1e30
        self._require("duration", lasts, "a positive time, such as 1year")
        self._require("proof_duration", 0 <= self.seconds("proof_duration") < 1e30, "a time")
        is_multiple = self.proof is None or 1e-6 <= self.proof <= 1e6
        self._require("proof", is_multiple, "a positive multiple of the load, such as 1.5")
        has_load = self.proof or self.proof_duration is None
        self._require("proof_duration", has_load, "the load of that test too, in part.proof")
        self._require("target", 1e-12 <= self.target < 1, "a probability of 1e-12 or more, below 1")
        self._require("criteria", self.criteria, "one or more of pia, nsa and batdorf")
        self._require("copies", self.copies >= 1, "how many such models make the whole part")
        self._require("shetty_c", self.shetty_c >= 0.5, "0.5 or more; 0.8 to 2 is usual")
        self._require("poisson", -1 < self.poisson <= 0.5, "Poisson's ratio, at most 0.5")
        for given in (self.weibull or {}).values():
            whole = {"modulus", "scale"} <= given.keys()
            self._require("weibull", whole, "both numbers, as in {volume:{modulus:10,scale:500}}")
            self._require("weibull", ("n" in given) == ("B" in given), "both n and B, or neither")
        if self.load.cov and self.proof:
            problem = "A proof test cannot be combined with part.load_cov. Leave one out."
            raise InputError.of_key("part.proof", self.proof, problem)
        if self.planes and self.copies == 1:
            raise InputError(
                "part.cuts says that the model is a share of the part. Set part.copies to the "
                "number of such shares: 2 for a half, 4 for a quarter."
            )

    def _require(self, key: str, condition: object, wanted: str) -> None:
        if not condition:
            raise InputError.of_key(f"part.{key}", getattr(self, key), f"Give {wanted}.")

    def seconds(self, key: Literal["duration", "proof_duration"]) -> float:
        """A key's time in seconds; 0 if it is not given."""
        return units.seconds(getattr(self, key) or 0, f"part.{key}")

    @property
    def load(self) -> RandomLoad:
        keys = self.load_cov, self.load_distribution, self.reliability_index
        return RandomLoad.of_keys("part", *keys)

    @property
    def planes(self) -> list[Plane]:
        return list(dict.fromkeys(Plane.of(cut, self.length_unit) for cut in self.cuts))

    @property
    def mirrored(self) -> int:
        """How many copies the planes that are square to each other make."""
        square: list[Plane] = []
        for plane in self.planes:
            if all(abs(np.dot(plane.normal, each.normal)) < 1e-6 for each in square):
                square.append(plane)
        return 2 ** len(square)

    def shear_weight(self, kind: FlawKind) -> float:
        """The weight of shear in Shetty's criterion: the crack's shape factor over his C."""
        shapes = {"penny": 4 / (2 - self.poisson), "griffith": 2.0, "semicircular": 3.301**0.5}
        return shapes[self.volume_crack if kind == "volume" else self.surface_crack] / self.shetty_c
