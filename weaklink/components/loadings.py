"""The built-in loadings. Beams have a rectangular section, `width` by `depth`."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from weaklink.errors import InputError, require
from weaklink.model.arrays import Array
from weaklink.model.interfaces.loading import Loading
from weaklink.model.interfaces.sketch import Sketch


@dataclass(frozen=True, kw_only=True)
class UniaxialTension(Loading):
    """A bar pulled along its axis: the same stress everywhere.

    Its section is `width` by `depth`, round with a `diameter`, or given by `area` and `perimeter`.
    """

    name: ClassVar[str] = "uniaxial_tension"

    area: float | None = None
    """The area of the section, in place of its width and depth."""
    perimeter: float | None = None
    """The perimeter of the section, for surface flaws, when the area is given."""
    width: float | None = None
    """The width of a rectangular section."""
    depth: float | None = None
    """The depth, or thickness, of a rectangular section."""
    diameter: float | None = None
    """The diameter of a round section."""

    def __post_init__(self) -> None:
        self.require_positive("span", "area", "perimeter", "width", "depth", "diameter")
        forms = (self.area or self.perimeter, self.width or self.depth, self.diameter)
        require(
            sum(map(bool, forms)) <= 1,
            "loading=uniaxial_tension has its section given in two ways. Give loading.area and "
            "loading.perimeter, or loading.width and loading.depth, or loading.diameter.",
        )

    def resolved(self) -> Self:
        # The margin is for a round section whose figures were rounded.
        if self.area and self.perimeter and self.perimeter**2 < 0.9 * 4 * math.pi * self.area:
            problem = f"That is too short to go round an area of {self.area:g}. Check their units."
            raise InputError.of_key("loading.perimeter", self.perimeter, problem)
        return self

    @classmethod
    def dimension_sets(cls) -> tuple[tuple[str, ...], ...]:
        return ("width", "depth"), ("diameter",), ("area",)

    def rig_sketch(self) -> Sketch:
        return Sketch(pulled=True, lengths={"span": (0, 1)}, section=("width", "depth"))

    def _section(self) -> tuple[float | None, float | None]:
        """The area and the perimeter."""
        if self.diameter:
            return math.pi * self.diameter**2 / 4, math.pi * self.diameter
        if self.width and self.depth:
            return self.width * self.depth, 2 * (self.width + self.depth)
        return self.area, self.perimeter

    def stress_corners(self, span: float) -> list[float]:
        return [0, span]

    def effective_section(self, flaws: str, modulus: Array) -> float | None:
        return self._section()[flaws == "surface"]

    def stress(self, x: Array, span: float) -> Array:
        return np.ones_like(x)

    def stress_per_load(self, span: float) -> float | None:
        area = self._section()[0]
        return None if area is None else 1 / area


@dataclass(frozen=True, kw_only=True)
class Beam(Loading):
    """A beam whose load is `angle` degrees off the depth, so that it may bend about both axes."""

    width: float | None = None
    """The width of the section, across the load."""
    depth: float | None = None
    """The depth of the section, in the direction of the load."""
    angle: float = 0.0
    """The degrees by which the load is turned from the depth towards the width."""

    def __post_init__(self) -> None:
        self.require_positive("span", "width", "depth")
        if not 0 <= self.angle <= 90:
            raise InputError.of_key("loading.angle", self.angle, "Give 0 to 90 degrees.")
        if self.span is not None:
            self.stress_corners(self.span)

    def resolved(self) -> Self:
        # Checked here and not on making one, so that a fit that an older release saved still opens.
        key = "depth" if self.angle <= 45 else "width"
        if self.span and (height := getattr(self, key)) and self.span < height:
            raise InputError.of_key(
                "loading.span",
                self.span,
                f"That is shorter than the {key}, {height:g}, so this is no beam. Check that both "
                "are in one unit.",
            )
        return self

    def _sketch(self, lengths: dict[str, tuple[float, float]], **places: Any) -> Sketch:
        return Sketch(lengths=lengths | {"span": (0, 1)}, section=("width", "depth"), **places)

    def peak_moment(self, span: float) -> float:
        """The greatest bending moment under a unit load."""
        raise NotImplementedError

    def stress_per_load(self, span: float) -> float | None:
        if self.width is None or self.depth is None:
            return None
        angle = math.radians(self.angle)
        # At a corner, the stresses from bending about the two axes add.
        per_moment = math.cos(angle) / self.depth + math.sin(angle) / self.width
        return self.peak_moment(span) * 6 * per_moment / (self.width * self.depth)

    def effective_section(self, flaws: str, modulus: Array) -> Array | None:
        if self.width is None or self.depth is None:
            return None
        angle, m = math.radians(self.angle), modulus
        # Across the section the stress is a u + b v, for u and v from -1 to 1, with a + b = 1.
        a, b = math.cos(angle) / self.depth, math.sin(angle) / self.width
        b = min(max(b / (a + b), 1e-9), 1 - 1e-9)
        a = 1 - b
        if flaws == "volume":
            corner = 1 - abs(a - b) ** (m + 2)
            return self.width * self.depth * corner / (4 * a * b * (m + 1) * (m + 2))
        lean = math.copysign(1, a - b) * abs(a - b) ** (m + 1)
        return (self.width * (1 - lean) / b + self.depth * (1 + lean) / a) / (2 * (m + 1))


@dataclass(frozen=True, kw_only=True)
class Cantilever(Beam):
    """A beam clamped at its start and loaded at its end."""

    name: ClassVar[str] = "cantilever"

    def stress(self, x: Array, span: float) -> Array:
        return span - x

    def stress_corners(self, span: float) -> list[float]:
        return [0, span]

    def peak_moment(self, span: float) -> float:
        return span

    def rig_sketch(self) -> Sketch:
        return self._sketch({}, clamps=(0,), loads=(1,))


@dataclass(frozen=True, kw_only=True)
class OverhangingCantilever(Beam):
    """A beam pinned at its start and at `support`, and loaded at its free end.

    `support` is the distance between the pins; by default half the span.
    """

    name: ClassVar[str] = "overhanging_cantilever"

    support: float | None = None
    """The distance between the two pins; half the span by default."""

    def _support(self, span: float) -> float:
        return _within_span("support", self.support, span / 2, span)

    def stress(self, x: Array, span: float) -> Array:
        support = self._support(span)
        return np.minimum(x / support, (span - x) / (span - support))

    def stress_corners(self, span: float) -> list[float]:
        return [0, self._support(span), span]

    def peak_moment(self, span: float) -> float:
        return span - self._support(span)

    def rig_sketch(self) -> Sketch:
        pin = self._support(self.span) / self.span if self.span else 0.5
        return self._sketch({"support": (0, pin)}, supports=(0, pin), loads=(1,))


@dataclass(frozen=True, kw_only=True)
class ThreePoint(Beam):
    """A simply supported beam loaded at its middle."""

    name: ClassVar[str] = "three_point"

    def stress(self, x: Array, span: float) -> Array:
        return np.minimum(x, span - x)

    def stress_corners(self, span: float) -> list[float]:
        return [0, span / 2, span]

    def peak_moment(self, span: float) -> float:
        return span / 4

    def rig_sketch(self) -> Sketch:
        return self._sketch({}, supports=(0, 1), loads=(0.5,))


@dataclass(frozen=True, kw_only=True)
class FourPoint(Beam):
    """A simply supported beam whose load is shared by two heads `inner_span` apart.

    By default the heads stand at the third points.
    """

    name: ClassVar[str] = "four_point"

    inner_span: float | None = None
    """The distance between the two loading heads; a third of the span by default."""

    def _arm(self, span: float) -> float:
        return (span - _within_span("inner_span", self.inner_span, span / 3, span)) / 2

    def stress(self, x: Array, span: float) -> Array:
        return np.minimum(np.minimum(x, span - x), self._arm(span))

    def stress_corners(self, span: float) -> list[float]:
        return [0, self._arm(span), span - self._arm(span), span]

    def peak_moment(self, span: float) -> float:
        return self._arm(span) / 2

    def rig_sketch(self) -> Sketch:
        arm = self._arm(self.span) / self.span if self.span else 1 / 3
        heads = arm, 1 - arm
        return self._sketch({"inner_span": heads}, supports=(0, 1), loads=heads)


def _within_span(key: str, length: float | None, default: float, span: float) -> float:
    if length is None:
        return default
    if not 0 < length < span:
        problem = f"The span is {span:g}. Give a length between 0 and the span."
        raise InputError.of_key(f"loading.{key}", length, problem)
    return length
