"""Discs against thin-plate theory, a reference posterior and published estimates."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from synthetic_discs import (
    BAR,
    KEYS,
    MODULUS,
    PISTON,
    RING,
    SMALL_RING,
    plate_stresses,
    ring_risks,
)
from weaklink_ceramics import PistonOnThreeBalls, RingOnRing

import weaklink
from weaklink.testing import check_component

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SHARED = Path(__file__).resolve().parents[4] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs ../shared")


@pytest.mark.parametrize(
    ("disc", "peak", "areas", "outside"),
    [
        (RING, 123.827, (946.0, 788.1, 709.7), (0.336, 0.203, 0.115)),
        (PISTON, 1188.416, (5.000, 1.949, 0.934), (0.594, 0.254, 0.054)),
    ],
)
def test_peaks_effective_areas_and_shares_outside_match_the_reference_table(
    disc, peak, areas, outside
):
    for modulus, area, share in zip((5, 10, 20), areas, outside, strict=True):
        table = weaklink.simulate(
            data={
                "n": 20_000,
                "covariates": [],
                "truth": {"weibull_modulus": modulus, "mu": 0, "beta": 0},
            },
            loading=disc,
            link={"name": "weibull", "flaws": "surface"},
            zones={"labels": ["inside", "outside"]},
        )
        # Both within four standard errors.
        assert (table["failure_zone"] == "outside").mean() == pytest.approx(share, abs=0.014)
        assert 1 / (table["strength"] ** modulus).mean() == pytest.approx(area, rel=0.03)
    cls = RingOnRing if disc is RING else PistonOnThreeBalls
    loading = cls(**{key: disc[key] for key in KEYS})
    radius = disc["diameter"] / 2
    assert 1000 * loading.stress_per_load(radius) == pytest.approx(peak, abs=5e-4)
    r = np.linspace(1e-6, radius, 999)
    own = np.array([loading.second_stress(r, radius), loading.stress(r, radius)])
    assert own / own.max() == pytest.approx(plate_stresses(disc, r) * 1000 / peak, abs=1e-5)
    check_component(loading)


def test_synthetic_discs_of_two_sizes_and_bars_break_where_theory_says():
    sizes = [
        {key: value for key, value in each.items() if key != "poisson"}
        for each in (RING, SMALL_RING, BAR)
    ]
    data = {"n": 9000, "sizes": sizes, "truth": {"weibull_modulus": MODULUS, "beta": 0}}
    table = weaklink.simulate(data=data, loading=RING, link={"name": "weibull", "flaws": "surface"})
    for disc in RING, SMALL_RING:
        r, risks = ring_risks(disc, MODULUS)
        radii = table.loc[table["diameter"] == disc["diameter"], "position"]
        cdf = partial(np.interp, xp=r, fp=risks.cumsum() / risks.sum())
        assert stats.kstest(radii, cdf).pvalue > 0.001
    assert table.loc[table["rig"] == "four_point", "position"].mean() == pytest.approx(20, abs=0.5)


@needs_shared
@pytest.mark.slow
def test_the_reference_posterior():
    own = dict(zip(KEYS[:4], ("support", "ring", "diameter", "thickness"), strict=True))
    found = weaklink.fit(
        SHARED / "reference" / "discs.csv",
        data={"load": "load", "position": "radius", "dimensions": own},
        loading={"name": "ring_on_ring", "poisson": 0.23},
        link={"name": "weibull", "flaws": "surface"},
        stress="theory",
        inference="hmc",
    )
    reference = pd.read_csv(SHARED / "reference" / "discs.posterior.csv", index_col="parameter")
    ours = found.summary.loc[reference.index]
    assert ((ours["mean"] - reference["mean"]).abs() < 0.15 * reference["sd"]).all()
    assert ours["sd"].to_numpy() == pytest.approx(reference["sd"].to_numpy(), rel=0.15)


@needs_shared
def test_the_zirconia_discs_give_their_authors_estimates():
    path = SHARED / "data" / "strengths" / "zirconia_discs.csv"
    loading = PISTON | {"thickness": None}
    result = weaklink.design(path, data={"strength": "Strength_MPa"}, loading=loading, cores=1)
    (found,) = result.tables["c1239"].itertuples()
    assert found.modulus == pytest.approx(10.367, abs=5e-4)
    assert found.characteristic_strength == pytest.approx(1061.63, abs=5e-3)
