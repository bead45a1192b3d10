"""The built-in materials."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from weaklink.model.arrays import Array
from weaklink.model.data.specimens import Zones
from weaklink.model.interfaces.source import Material

Covariates = dict[str, Array]


@dataclass(frozen=True, kw_only=True)
class Generic(Material):
    """Any material in any unit."""

    name: ClassVar[str] = "generic"

    def defects(self, rng: np.random.Generator, count: int, zones: Zones) -> Covariates:
        return {"defect": rng.exponential(1.0, (count, len(zones)))}

    def typical(self) -> dict[str, Any]:
        return {"mu": 3.0, "sigma_theta": 0.15, "beta": {"defect": -0.1}}


@dataclass(frozen=True, kw_only=True)
class DouglasFir(Material):
    """Douglas-fir in ksi, with total knot area (tka) and count (tkc) per zone.

    With `faces`, the tension and compression faces have their own, as in He and Wong's crossarms,
    and the typical values are their estimates. Without, it is the wood of their simulation study.
    """

    name: ClassVar[str] = "douglas_fir"
    field: ClassVar[str] = "timber"

    unit: str | None = "ksi"
    mu_bounds: tuple[float, float] | None = (-3.0, 5.0)
    faces: bool = True
    """Whether synthetic knots lie on the tension and the compression face apart."""

    def defects(self, rng: np.random.Generator, count: int, zones: Zones) -> Covariates:
        faces = ["_tension", "_compression"] if self.faces else [""]
        shape = (count, len(zones))
        areas = {f"tka{face}": rng.gamma(0.4, 1 / 0.6, shape) for face in faces}
        counts = {f"tkc{face}": rng.poisson(2 / len(faces), shape).astype(float) for face in faces}
        return areas | counts

    def words(self, covariate: str) -> str | None:
        measure, _, face = covariate.partition("_")
        what = {"tka": "knot area", "tkc": "number of knots"}.get(measure)
        if face not in ("", "tension", "compression"):
            return None
        return what and (f"{what} on the {face} face" if face else what)

    def typical(self) -> dict[str, Any]:
        if not self.faces:
            return {"mu": 2.5, "sigma_theta": 0.3, "beta": {"tka": -0.03, "tkc": -0.03}}
        beta = {
            "tka_tension": -0.0351,
            "tka_compression": -0.0145,
            "tkc_tension": -0.0012,
            "tkc_compression": -0.0116,
        }
        return {"mu": 2.3248, "sigma_theta": 0.2598, "beta": beta}
