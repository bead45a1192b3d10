"""The `ring_on_ring` and `piston_on_three_balls` loadings, by the theory of thin plates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from weaklink.plugin import Caution, InputError, Loading, Sketch, Specimens, units

Array = NDArray[np.float64]

# A square plate has the stress at the centre of a disc whose diameter is this many sides.
DIAMETER_PER_SIDE = 1.09
# Its positions reach further, towards the corners: to this many sides from the centre.
REACH_PER_SIDE = 0.6
# The greatest thickness over the support's diameter. Dental discs reach 1.4 mm over 8 mm.
THICKEST = 0.18
# Young's modulus in GPa where none is given. Few glasses or dense ceramics are less stiff.
SOFT_GLASS = 60.0
# A strength over Young's modulus, taken where the strength or its unit is not known.
USUAL_STRAIN = 1e-3
# The share by which the theory may overstate the stress under a piston without a caution.
OVERSTATED = 0.03


@dataclass(frozen=True, kw_only=True)
class Disc(Loading):
    """A disc or a square plate on a circular support, loaded on a smaller circle.

    A position is the distance r from the centre. Below, a, b and R are the radii of the support,
    the load and the disc, and stresses are in units of 3 F / (2 pi thickness^2).
    """

    # The diameter settles the extent, so these two are no keys here.
    span: ClassVar[None] = None  # type: ignore[misc]
    start: ClassVar[None] = None  # type: ignore[misc]
    # The mean of r^2 under the load, over b^2.
    load_spread: ClassVar[float]

    support_diameter: float | None = None
    """The diameter of the support ring, or of the circle through the three balls."""
    load_diameter: float | None = None
    """The diameter of the load ring, or of the piston's tip."""
    diameter: float | None = None
    """The diameter of the disc."""
    side: float | None = None
    """The side of a square plate, in place of the diameter."""
    thickness: float | None = None
    """The thickness of the disc or plate."""
    poisson: float | None = None
    """Poisson's ratio of the material, such as 0.23 for soda-lime glass."""
    youngs_modulus: float | str | None = None
    """Young's modulus, such as 70GPa. It only tells whether a disc bends too far."""

    def __post_init__(self) -> None:
        self.require_positive("support_diameter", "load_diameter", "diameter", "side", "thickness")
        if self.diameter and self.side:
            problem = "Give the diameter of a disc or the side of a square plate, not both."
            raise InputError.of_key("loading.side", self.side, problem)
        if self.poisson is not None and not 0 <= self.poisson < 0.5:
            problem = "Give Poisson's ratio, from 0 to under 0.5."
            raise InputError.of_key("loading.poisson", self.poisson, problem)
        self._youngs_modulus_gpa()
        for smaller, larger in (
            ("load_diameter", "support_diameter"),
            ("support_diameter", "diameter"),
            ("support_diameter", "side"),
            ("thickness", "support_diameter"),
        ):
            value, limit = getattr(self, smaller), getattr(self, larger)
            # Theory allows a support on the very rim.
            if value and limit and (value > limit or (value == limit and larger != "diameter")):
                problem = (
                    f"It must be less than the {larger}, {limit:g}. Check that both are in one "
                    "unit, and that neither is a radius."
                )
                raise InputError.of_key(f"loading.{smaller}", value, problem)

    @classmethod
    def dimension_sets(cls) -> tuple[tuple[str, ...], ...]:
        rings = "support_diameter", "load_diameter"
        return tuple((*rings, across, "thickness", "poisson") for across in ("diameter", "side"))

    def extent(self) -> tuple[float, float] | None:
        across = self.diameter or 2 * REACH_PER_SIDE * (self.side or 0)
        return (0.0, across / 2) if across else None

    def _given(self, key: str) -> float:
        if (value := getattr(self, key)) is None:
            other = " (or loading.side, for a square plate)" if key == "diameter" else ""
            raise InputError(
                f"loading={self.name} needs loading.{key}{other}, which has no default. Set it, or "
                "name its column in data.dimensions."
            ).at(key=f"loading.{key}", problem="Give a value.")
        return float(value)

    def _youngs_modulus_gpa(self) -> float:
        """Young's modulus in GPa, which is also the unit of a bare number."""
        if self.youngs_modulus is None:
            return SOFT_GLASS
        number, unit = units.quantity(self.youngs_modulus) or (0.0, None)
        gigapascals = number * (units.factor(unit.name if unit else "GPa", "GPa") or 0)
        if not 0.1 <= gigapascals <= 1500:
            problem = "Give it with its unit, as in 70GPa."
            raise InputError.of_key("loading.youngs_modulus", self.youngs_modulus, problem)
        return gigapascals

    def _principal(self, r: Array) -> tuple[Array, Array]:
        """The hoop stress, which is the greater, and the radial one, on the face in tension."""
        a, b = self._given("support_diameter") / 2, self._given("load_diameter") / 2
        radius = (DIAMETER_PER_SIDE * self.side if self.side else self._given("diameter")) / 2
        v, spread, beyond = self._given("poisson"), self.load_spread * b**2, np.maximum(r, b)
        mean = (1 + v) * np.log(a / np.minimum(beyond, a))
        mean = mean + (1 - v) * (a**2 - spread) / (2 * radius**2)
        split = (1 - v) * (np.minimum(beyond, a) ** 2 - spread) / (2 * beyond**2)
        hoop, radial = self._rise_within_load(1 - np.minimum(r / b, 1) ** 2, v)
        return mean + split + hoop, mean - split + radial

    def _rise_within_load(self, inward: Array, poisson: float) -> tuple[Array, Array]:
        """What the hoop and radial stress gain over their values at b. inward: 1 - (r / b)^2."""
        return np.zeros_like(inward), np.zeros_like(inward)  # Within a ring, both are even.

    def stress(self, x: Array, span: float) -> Array:
        return self._principal(x)[0]

    def second_stress(self, x: Array, span: float) -> Array:
        return self._principal(x)[1]

    def stress_per_load(self, span: float) -> float | None:
        if self.thickness is None:
            return None
        return float(self.stress(np.zeros(1), span)[0]) * 3 / (2 * math.pi * self.thickness**2)

    def effective_section_at(
        self, x: Array, span: float, flaws: str, modulus: Array
    ) -> Array | None:
        if flaws == "surface":
            return 2 * math.pi * x
        # The stress falls straight to zero at half the thickness.
        return math.pi * x * self.thickness / (modulus + 1) if self.thickness else None

    def rig_zones(self, span: float) -> dict[str, float]:
        return {"inside": self._given("load_diameter") / 2, "outside": span}

    def _sketch(self, usual_load: float, centre: tuple[float, ...]) -> Sketch:
        support, load = 0.8, usual_load
        if self.support_diameter and self.load_diameter:
            load = self.load_diameter / self.support_diameter
        if self.support_diameter and (extent := self.extent()):
            support = self.support_diameter / 2 / extent[1]
        load *= support
        return Sketch(
            radial=True,
            supports=(support,),
            loads=(*centre, load),
            lengths={
                "load_diameter": (-load, load),
                "support_diameter": (-support, support),
                "diameter" if self.side is None else "side": (-1, 1),
            },
            section=("thickness",),
        )

    def data_cautions(self, specimens: Specimens) -> Iterator[Caution]:
        if self.side:
            yield Caution.notice(
                "square_plate",
                f"A square plate is taken as a disc whose diameter is {DIAMETER_PER_SIDE} sides.",
                "That matches a plate solution. A standard may take 1.2 sides, which gives 1% to "
                "3% less. To follow it, give loading.diameter in place of loading.side.",
            )
        if not (self.thickness and self.support_diameter):
            return
        unit = f" {specimens.length_unit}" if specimens.length_unit else ""
        sizes = f"{self.thickness:.3g}{unit} thick on a support of {self.support_diameter:g}{unit}"
        if self.thickness > THICKEST * self.support_diameter:
            yield Caution.unsafe(
                "thick_disc",
                f"Discs thicker than {THICKEST:.0%} of the support's diameter, here "
                f"{self.support_diameter:g}{unit}, are too thick for the theory of thin plates.",
                "The strengths may be up to 10% too low, or under a narrow piston up to 25% too "
                "high. Use a wider support or thinner discs.",
            )
        elif self.extent() and self.load_diameter and self.poisson is not None:
            yield from self._bending_cautions(sizes, self._median_strength_gpa(specimens))

    def _bending_cautions(self, sizes: str, strength: float | None) -> Iterator[Caution]:
        # A disc bends by a quarter of its thickness if its modulus is this many times its stress.
        multiple, modulus = 4 * self._deflection_per_strain(), self._youngs_modulus_gpa()
        if multiple * (strength / modulus if strength else USUAL_STRAIN) <= 1:
            return
        needed = f"{multiple:,.0f} times their strength"
        advice = "Use a smaller support, or take the stresses from a non-linear analysis."
        if strength:
            needed = f"{multiple * strength:,.0f} GPa"
            if self.youngs_modulus is None:
                advice += " If yours is stiffer, give it in loading.youngs_modulus."
        yield Caution.unsafe(
            "thin_disc",
            f"Discs {sizes} bend by more than a quarter of their thickness, unless Young's "
            f"modulus is over {needed}.",
            f"The theory of thin plates then overstates the stress at the centre. {advice}",
        )

    def _deflection_per_strain(self) -> float:
        """The centre's deflection in thicknesses, over the peak stress in Young's moduli.

        The slope at the radius r is 2 r times the hoop strain, over the thickness.
        """
        r = np.linspace(0, self._given("support_diameter") / 2, 200)
        hoop, radial = self._principal(r)
        strain = (hoop - self._given("poisson") * radial) / hoop[0]
        return float(np.trapezoid(2 * r * strain, r)) / self._given("thickness") ** 2

    def _median_strength_gpa(self, specimens: Specimens) -> float | None:
        """The strength of the specimens of about this size, if it and its unit are known."""
        alike = np.isfinite(specimens.strength)
        for key in specimens.dimensions.keys() & {"thickness", "support_diameter"}:
            alike &= np.isclose(specimens.dimensions[key], getattr(self, key), rtol=0.1, atol=0)
        factor = units.factor(specimens.unit, "GPa")
        return (
            factor * float(np.median(specimens.strength[alike])) if factor and any(alike) else None
        )


@dataclass(frozen=True, kw_only=True)
class RingOnRing(Disc):
    """A disc or square plate that rests on one ring and is loaded by a smaller one."""

    name: ClassVar[str] = "ring_on_ring"
    load_spread: ClassVar[float] = 1.0

    def rig_sketch(self) -> Sketch:
        return self._sketch(0.5, ())


@dataclass(frozen=True, kw_only=True)
class PistonOnThreeBalls(Disc):
    """A disc that rests on three balls and is loaded by a flat piston.

    The balls are taken as a ring, which is right at the centre and approximate elsewhere.
    """

    name: ClassVar[str] = "piston_on_three_balls"
    load_spread: ClassVar[float] = 0.5

    def _rise_within_load(self, inward: Array, poisson: float) -> tuple[Array, Array]:
        return (1 + 3 * poisson) / 4 * inward, (3 + poisson) / 4 * inward

    def rig_sketch(self) -> Sketch:
        return self._sketch(0.15, (0.0,))

    def data_cautions(self, specimens: Specimens) -> Iterator[Caution]:
        yield from super().data_cautions(specimens)
        tip, thickness = self.load_diameter, self.thickness
        if not (tip and thickness and self.support_diameter and self.poisson is not None):
            return
        # Westergaard's equivalent diameter: the load spreads on its way through the disc.
        spread = 2 * (math.sqrt(0.4 * tip**2 + thickness**2) - 0.675 * thickness)
        if not (self.extent() and spread < self.support_diameter):
            return
        stated, real = (
            x.stress_per_load(1) or 1 for x in (self, replace(self, load_diameter=spread))
        )
        if tip < thickness and stated / real - 1 > OVERSTATED:
            yield Caution.unsafe(
                "small_piston",
                f"A piston of {tip:.3g} is so small beside a thickness of {thickness:.3g} that the "
                f"theory of thin plates overstates the stress by about {stated / real - 1:.0%}.",
                "Check that it is a diameter and not a radius. For a ball or a point, set "
                f"loading.load_diameter to Westergaard's equivalent, {spread:.3g}.",
            )
