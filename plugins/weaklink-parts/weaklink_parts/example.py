"""A synthetic example: from thirty bend bars to a spinning ring, in N, mm and MPa.

Usage: python -m weaklink_parts.example [FOLDER]
"""

import sys
from pathlib import Path

import meshio
import numpy as np
import pandas as pd

import weaklink
from weaklink_parts.grid import unit_grid

MODULUS, SCALE = 10.0, 600.0
BARS = {"name": "four_point", "span": 40, "inner_span": 20, "width": 4, "depth": 3}
BORE, RIM, THICKNESS = 8.0, 40.0, 4.0
DENSITY, POISSON, RPM = 3.2e-9, 0.25, 60_000


def bars(count: int = 30) -> pd.DataFrame:
    """Strengths of the bars, whose flaws lie through their volume."""
    volume = (20 + 20 / (MODULUS + 1)) * 4 * 3 / (2 * (MODULUS + 1))
    scatter = np.random.default_rng(0).weibull(MODULUS, count)
    return pd.DataFrame({"strength": SCALE * volume ** (-1 / MODULUS) * scatter, "synthetic": True})


def fit_bars(**inference: int) -> weaklink.Fit:
    return weaklink.fit(
        bars(),
        material={"unit": "MPa"},
        loading=BARS,
        link={"name": "weibull", "flaws": "volume"},
        stress="theory",
        inference={"name": "hmc", **inference},
        cores=1,
    )


def quarter_ring() -> meshio.Mesh:
    """A mesh of a quarter of the ring, with the textbook's stresses at its nodes."""
    unit, cells = unit_grid("hexahedron20", (14, 12, 1))
    radius, angle = BORE * (RIM / BORE) ** unit[:, 0], unit[:, 1] * np.pi / 2
    level = (3 + POISSON) / 8 * DENSITY * (RPM * np.pi / 30) ** 2
    mean, from_bore = BORE**2 + RIM**2, (BORE * RIM / radius) ** 2
    radial = level * (mean - from_bore - radius**2)
    hoop = level * (mean + from_bore - (1 + 3 * POISSON) / (3 + POISSON) * radius**2)
    cos, sin = np.cos(angle), np.sin(angle)
    stress = np.zeros((len(unit), 6))
    stress[:, 0] = radial * cos**2 + hoop * sin**2
    stress[:, 1] = radial * sin**2 + hoop * cos**2
    stress[:, 3] = (radial - hoop) * sin * cos
    points = np.column_stack([radius * cos, radius * sin, THICKNESS * unit[:, 2]])
    return meshio.Mesh(points, [("hexahedron20", cells)], {"stress": stress})


def main(folder: str = "outputs/part_example") -> None:
    where = Path(folder)
    fit_bars().save(where / "bars")
    quarter_ring().write(path := where / "synthetic_ring.vtu")
    result = weaklink.run("part", fit=str(where / "bars"), path=str(path), copies=4)
    print(result, f"Report: {result.save(where / 'ring') / 'report.html'}", sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:2])
