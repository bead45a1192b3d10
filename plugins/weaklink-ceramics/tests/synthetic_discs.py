"""Synthetic discs and bars, broken without weaklink, and quick fits to them."""

import numpy as np
import pandas as pd

import weaklink

KEYS = ("support_diameter", "load_diameter", "diameter", "thickness", "poisson")
RING = {"name": "ring_on_ring", **dict(zip(KEYS, (40, 20, 50, 2, 0.23), strict=True))}
SMALL_RING = {"name": "ring_on_ring", **dict(zip(KEYS, (18, 6, 22, 1, 0.23), strict=True))}
PISTON = {"name": "piston_on_three_balls", **dict(zip(KEYS, (12, 1.4, 14, 1.2, 0.25), strict=True))}
BAR = {"name": "four_point", "span": 40, "inner_span": 20, "width": 4, "depth": 3}
OWN = {key: key for key in KEYS[:4]}
QUICK = {"name": "hmc", "chains": 8, "warmup": 40, "draws": 100, "retries": 0}
MODULUS, SCALE = 9.0, 300.0


def plate_stresses(disc, r):
    """The radial and the hoop stress under a unit load, piece by piece as textbooks give them."""
    a, b, radius = (disc[key] / 2 for key in KEYS[:3])
    v, piston = disc["poisson"], disc["name"] != "ring_on_ring"
    spread = b**2 / 2 if piston else b**2
    e = (1 - v) * (a**2 - spread) / (2 * radius**2)
    stresses = []
    for sign, k in ((-1, 3 + v), (1, 1 + 3 * v)):
        inside = (1 + v) * np.log(a / b) + e + piston * ((1 + v) / 2 - k * r**2 / (4 * b**2))
        between = (1 + v) * np.log(a / r) + e + sign * (1 - v) * (1 - spread / r**2) / 2
        overhang = e + sign * (1 - v) * (a**2 - spread) / (2 * r**2)
        stresses.append(np.select([r <= b, r <= a], [inside, between], overhang))
    return 3 * np.array(stresses) / (2 * np.pi * disc["thickness"] ** 2)


def ring_risks(disc, modulus, flaws="surface", rings=4000):
    """The radii of thin rings, and their risks under a unit load at a unit scale."""
    width = disc["diameter"] / 2 / rings
    r = (np.arange(rings) + 0.5) * width
    depth = 1 if flaws == "surface" else disc["thickness"] / (2 * (modulus + 1))
    return r, 2 * np.pi * r * width * depth * (plate_stresses(disc, r).clip(0) ** modulus).sum(0)


def broken(disc, count, seed=0, flaws="surface", raiser=0.0):
    """Each thin ring has its own strength, and the weakest breaks the disc."""
    r, risks = ring_risks(disc, MODULUS, flaws, rings=1000)
    risks *= (1 + raiser * (np.abs(r - disc["load_diameter"] / 2) < 1.25)) ** MODULUS
    loads = SCALE * (np.random.default_rng(seed).exponential(size=(count, len(r))) / risks) ** (
        1 / MODULUS
    )
    radius = r[loads.argmin(1)]
    where = np.where(radius <= disc["load_diameter"] / 2, "inside", "outside")
    return pd.DataFrame({"load": loads.min(1), "radius": radius, "where": where, **disc})


def broken_bars(count, seed=1):
    area = (20 + 20 / (MODULUS + 1)) * (4 + 3 / (MODULUS + 1))
    stress = SCALE * area ** (-1 / MODULUS) * np.random.default_rng(seed).weibull(MODULUS, count)
    return pd.DataFrame({"load": stress * 4 * 3**2 / 30, **BAR})


def fit(table, loading, flaws="surface", stress="theory", link=None, **data):
    link = link or {"name": "weibull", "flaws": flaws}
    data = {"load": "load", "id": None} | data
    return weaklink.fit(
        table,
        data=data,
        loading=loading,
        link=link,
        stress=stress,
        inference=QUICK,
        cores=1,
        progress=False,
    )


def codes(result):
    return {each.code: each for each in result.warnings}


def assert_finds_the_truth(found):
    (flaws,) = found.flaws
    for draws, truth in ((flaws.modulus, MODULUS), (flaws.mu, np.log(SCALE))):
        assert abs(draws.mean() - truth) < 3 * draws.std()


def predict(found, loading, **keys):
    return weaklink.run(
        "predict", fit=found, loading=loading, predict=keys, cores=1, progress=False
    )
