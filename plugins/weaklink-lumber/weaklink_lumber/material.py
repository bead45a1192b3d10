"""The `lumber` material."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from weaklink.plugin import Defects, InputError, Material, Zones

KNOTS_PER_INCH = 0.04
EDGE_SHARE = 0.6
# Of a gamma distribution with mean 3.4 square inches.
AREA_SHAPE, AREA_SCALE = 1.3, 2.6
WORDS = {
    "moe": "modulus of elasticity",
    "area": "knot area",
    "root_area": "square root of knot area",
    "inner_area": "area of inner knots",
    "edge_area": "area of edge knots",
}


@dataclass(frozen=True, kw_only=True)
class Lumber(Material):
    """Sawn softwood in ksi and inches, with a list of edge and inner knots.

    Synthetic knots are about as frequent and as large as those of Douglas-fir 2x6 boards.
    """

    name: ClassVar[str] = "lumber"
    field: ClassVar[str] = "timber"

    unit: str | None = "ksi"
    mu_bounds: tuple[float, float] | None = (-5.0, 5.0)

    def defects(self, rng: np.random.Generator, count: int, zones: Zones) -> Defects:
        if not zones.measured:
            raise InputError(
                "material=lumber places its knots by the inch. Set zones.start and zones.end."
            )
        board = np.repeat(np.arange(count), rng.poisson(KNOTS_PER_INCH * zones.span, count))
        position = rng.uniform(zones.edges[0], zones.edges[-1], len(board))
        area = rng.gamma(AREA_SHAPE, AREA_SCALE, len(board))
        edge = rng.random(len(board)) < EDGE_SHARE
        return Defects(board, position, {"inner_area": area * ~edge, "edge_area": area * edge})

    def words(self, covariate: str) -> str | None:
        return WORDS.get(covariate)

    def typical(self) -> dict[str, Any]:
        return {
            "mu": 1.3,
            "sigma_theta": 0.3,
            "sigma_zone": 0.2,
            "beta": {"inner_area": -0.03, "edge_area": -0.06},
            "decay_length": 4.0,
            "weibull_modulus": 4.0,
            "mu_defect": 0.3,
            "position_sd": 1.0,
        }
