"""The `ceramic` material."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from weaklink.plugin import Material


@dataclass(frozen=True, kw_only=True)
class Ceramic(Material):
    """A brittle solid in MPa, whose flaws are too small to be seen before it breaks.

    The bounds, about 1 MPa to 60 GPa, refuse strengths given in Pa.
    """

    name: ClassVar[str] = "ceramic"
    field: ClassVar[str] = "ceramics"

    unit: str | None = "MPa"
    mu_bounds: tuple[float, float] | None = (0.0, 11.0)

    def typical(self) -> dict[str, Any]:
        # Under the hard-min's Weibull scatter, the modulus is 1 / sigma_zone.
        return {"mu": math.log(350), "weibull_modulus": 10, "sigma_zone": 0.1, "sigma_theta": 0.05}
