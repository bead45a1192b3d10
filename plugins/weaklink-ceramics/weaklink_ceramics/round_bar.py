"""The `round_bar` loading."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from weaklink.plugin import InputError, Loading, Sketch


@dataclass(frozen=True, kw_only=True)
class RoundBar(Loading):
    """A simply supported round bar in three- or four-point bending.

    Two heads `inner_span` apart share the load P; 0 is one head at the middle. With the arm
    a = (span - inner_span) / 2, the peak stress is 16 P a / (pi diameter^3). N and mm give MPa.
    """

    name: ClassVar[str] = "round_bar"

    diameter: float | None = None
    """The diameter of the bar."""
    inner_span: float = 0.0
    """The distance between the two loading heads; 0 for three-point bending."""

    def __post_init__(self) -> None:
        self.require_positive("span", "diameter")
        if self.span is not None:
            self.stress_corners(self.span)

    def resolved(self) -> Self:
        if self.span and self.diameter and self.span < self.diameter:
            raise InputError.of_key(
                "loading.span",
                self.span,
                f"That is shorter than the diameter, {self.diameter:g}, so this is no beam. Check "
                "that both are in one unit.",
            )
        return self

    def _arm(self, span: float) -> float:
        if self.inner_span < 0 or self.inner_span >= span:
            problem = f"The span is {span:g}. Give 0, or a length less than the span."
            raise InputError.of_key("loading.inner_span", self.inner_span, problem)
        return (span - self.inner_span) / 2

    def rig_sketch(self) -> Sketch:
        arm = self._arm(self.span) / self.span if self.span else 0.5
        heads = arm, 1 - arm
        lengths = {"inner_span": heads} if arm < 0.5 else {}
        lengths["span"] = 0.0, 1.0
        return Sketch(supports=(0, 1), loads=heads, lengths=lengths, section=("diameter",))

    def stress(self, x: NDArray[np.float64], span: float) -> NDArray[np.float64]:
        return np.minimum(np.minimum(x, span - x), self._arm(span))

    def stress_corners(self, span: float) -> list[float]:
        return sorted({0, self._arm(span), span - self._arm(span), span})

    def effective_section(
        self, flaws: str, modulus: NDArray[np.float64]
    ) -> NDArray[np.float64] | None:
        if self.diameter is None:
            return None
        from scipy.special import beta

        # The stress goes as the height above the axis, over the half that is in tension.
        radius, a = self.diameter / 2, (modulus + 1) / 2
        return radius**2 * beta(a, 1.5) if flaws == "volume" else radius * beta(a, 0.5)

    def stress_per_load(self, span: float) -> float | None:
        if self.diameter is None:
            return None
        moment, section_modulus = self._arm(span) / 2, math.pi * self.diameter**3 / 32
        return moment / section_modulus
