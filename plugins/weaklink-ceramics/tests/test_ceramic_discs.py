"""Discs against thin-plate theory, synthetic discs broken ring by ring, and published values."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats
from weaklink_ceramics import PistonOnThreeBalls, RingOnRing

import weaklink
from weaklink.plugin import InputError, rig_dimensions, rig_svg
from weaklink.testing import check_component

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SHARED = Path(__file__).resolve().parents[4] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs ../shared")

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


@pytest.fixture(scope="module")
def rings():
    return fit(broken(RING, 150), RING, position="radius")


@pytest.fixture(scope="module")
def bars():
    return fit(broken_bars(150), BAR)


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


@pytest.mark.parametrize("flaws", ["surface", "volume"])
@pytest.mark.parametrize("disc", [RING, PISTON])
def test_the_risk_that_is_predicted_is_the_sum_over_thin_rings(disc, flaws, rings):
    found = rings
    if flaws == "volume":
        found = fit(broken(disc, 1000, flaws=flaws), disc, flaws, position="radius")
        assert_finds_the_truth(found)
    (population,) = found.flaws
    load = float(broken(disc, 50, flaws=flaws)["load"].median())
    logs = [np.log(ring_risks(disc, m, flaws)[1].sum()) for m in np.linspace(4, 16, 25)]
    risks = np.interp(population.modulus, np.linspace(4, 16, 25), logs)
    risks = np.exp(risks + population.modulus * (np.log(load) - population.mu))
    predicted = predict(found, disc, load=load).table["p_failure"].item()
    assert predicted == pytest.approx(-np.expm1(-risks).mean(), rel=0.02)


def test_positions_recover_the_material_and_the_report_draws_the_disc(rings, tmp_path):
    assert_finds_the_truth(rings)
    assert not [each for each in rings.warnings if each.severity == "unsafe"]
    (axes,) = rings.plot("discs").axes
    radii = np.hypot(*axes.lines[-1].get_data())
    assert np.sort(radii) == pytest.approx(np.sort(broken(RING, 150)["radius"]))


@pytest.mark.parametrize("place", [{"position": "radius"}, {"zone": "where"}])
def test_two_ring_sizes_with_their_own_thicknesses(place, tmp_path):
    discs = [
        d | {"thickness": d["thickness"] * k} for d in (RING, SMALL_RING) for k in (0.97, 1.03)
    ]
    table = pd.concat([broken(disc, 60, seed) for seed, disc in enumerate(discs)])
    found = fit(table, {"name": "ring_on_ring", "poisson": 0.23}, dimensions=OWN, **place)
    assert_finds_the_truth(found)
    assert not codes(found).keys() & {"places_misfit", "moduli_disagree", "size_effect_misfit"}
    found.save(tmp_path / "run")
    opened = weaklink.load(tmp_path / "run")
    assert opened.design_value() == found.design_value()
    if "zone" in place:
        for untested, loading in ((pd.DataFrame([SMALL_RING]), None), (None, PISTON)):
            r, risks = ring_risks(disc := loading or SMALL_RING, found.flaws[0].modulus.mean())
            share = risks[r > disc["load_diameter"] / 2].sum() / risks.sum()
            predicted = opened.predict(untested, loading=loading)["p_zone[outside]"].item()
            assert predicted == pytest.approx(share, abs=0.005)


def test_discs_and_bars_share_one_fit_which_says_what_that_assumes():
    table = pd.concat([broken(RING, 80), broken_bars(80)])
    own = OWN | {key: key for key in BAR if key != "name"}
    loading = {"name": "ring_on_ring", "poisson": 0.23}
    found = fit(table, loading, rig="name", dimensions=own, position="radius")
    assert_finds_the_truth(found)
    assert "mixed_stress_states" in codes(found)
    assert not codes(found).keys() & {"more_biaxial", "size_effect_misfit"}
    with pytest.raises(InputError) as error:
        fit(table, loading, rig="name", dimensions=own, position="radius", position_from="centre")
    assert error.value.key == "data.position_from"
    with pytest.raises(InputError, match="rig has no such zone"):
        fit(table.fillna({"where": "inside"}), loading, rig="name", dimensions=own, zone="where")


def averaging_loss(disc, modulus):
    """The share of its strength that a disc loses if normal stresses are averaged."""
    r, by_independent_action = ring_risks(disc, modulus, rings=500)
    radial, hoop = plate_stresses(disc, r)

    def at_angle(angle):
        return (radial * np.cos(angle) ** 2 + hoop * np.sin(angle) ** 2).clip(0) ** modulus

    mean = integrate.quad_vec(at_angle, 0, np.pi / 2)[0] / (np.pi / 2)
    scale = np.sqrt(np.pi) * special.gamma(modulus + 1) / special.gamma(modulus + 0.5)
    risk = scale * mean @ (2 * np.pi * r * (r[1] - r[0]))
    return 1 - (by_independent_action.sum() / risk) ** (1 / modulus)


def test_carrying_between_bars_and_discs_says_how_much_the_criterion_matters(bars, rings):
    loss = averaging_loss(RING, np.median(bars.flaws[0].modulus))
    assert f"{loss:.0%} lower" in codes(predict(bars, RING))["more_biaxial"]
    loss = averaging_loss(RING, np.median(rings.flaws[0].modulus))
    assert f"{loss / (1 - loss):.0%} higher" in codes(predict(rings, BAR))["less_biaxial"]
    for found, loading in ((bars, BAR | {"span": 60}), (rings, {"thickness": 3})):
        assert not codes(predict(found, loading)).keys() & {"more_biaxial", "less_biaxial"}


def test_a_disc_lends_a_bar_none_of_its_dimensions(rings):
    with pytest.raises(InputError, match="needs its span"):
        predict(rings, "three_point")
    with pytest.raises(InputError, match="section of loading=round_bar"):
        predict(rings, {"name": "round_bar", "span": 100})
    with pytest.raises(InputError, match="has no length"):
        predict(rings, None, length=30)


def test_a_raiser_under_the_ring_is_learned():
    stress = {"name": "parametric", "raisers": {"ring": 10}, "width": 1}
    found = fit(broken(RING, 150, raiser=0.2), RING, stress=stress, position="radius")
    raiser = found.posterior["posterior"]["raiser"].to_numpy()
    assert 0.1 < np.quantile(raiser, 0.025) < np.quantile(raiser, 0.975) < 0.35


def test_inside_and_outside_show_a_raiser_and_teach_one_step_but_no_curve():
    for raiser, departs in ((0.0, False), (0.2, True)):
        table = broken(RING, 150, raiser=raiser)
        default = fit(table, RING, stress="bspline", zone="where")
        assert not default.learned_profile
        assert bool(codes(default).keys() & {"places_misfit", "moduli_disagree"}) == departs
        found = fit(table, RING, stress="zones", zone="where")
        profile = found.summary.loc["log_psi[outside]"]
        middles = plate_stresses(RING, np.array([5.0, 17.5]))[1]
        assert (profile["q2.5"] > np.diff(np.log(middles)).item() / 2) == departs


def test_a_break_at_the_very_centre_is_believed_and_one_at_the_rim_is_not():
    table = broken(PISTON, 40)
    for radius, odd in ((0.0, False), (6.9, True)):
        table.loc[0, "radius"] = radius
        assert ("odd_position" in codes(fit(table, PISTON, position="radius"))) == odd


def test_under_other_links_loads_become_stresses_or_the_rig_is_refused_by_name():
    table = broken(RING, 30)
    found = fit(table, RING, link="hardmin")
    assert found.specimens.strength == pytest.approx(table["load"] * 0.123827, rel=1e-5)
    with pytest.raises(InputError, match="loading=ring_on_ring"):
        predict(found, SMALL_RING)
    with pytest.raises(InputError, match="loading=ring_on_ring"):
        fit(table, RING, link="softmin", zone="where")


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"thickness": 5}, "thick_disc"),
        ({"thickness": 0.5}, "thin_disc"),
        ({"diameter": None, "side": 50}, "square_plate"),
    ],
)
def test_the_limits_of_the_theory_are_named(keys, code, rings):
    assert code not in codes(rings)
    assert code in codes(predict(rings, keys))


@pytest.mark.parametrize(
    ("disc", "strength", "expected"),
    [
        (RING, 120, set()),
        (RING, 700, {"thin_disc"}),
        (PISTON, 1100, set()),
        (PISTON | {"load_diameter": 0.7}, 1100, {"small_piston"}),
    ],
)
def test_strong_glass_and_small_pistons_leave_the_theory(disc, strength, expected):
    table = pd.DataFrame({"strength (MPa)": strength * np.random.default_rng(0).weibull(9, 30)})
    found = weaklink.design(table, loading=disc, link={"name": "weibull", "flaws": "surface"})
    assert {each.code for each in found.warnings} & {"thin_disc", "small_piston"} == expected


@pytest.mark.parametrize(
    ("keys", "blamed"),
    [
        ({"poisson": None}, "loading.poisson"),
        ({"poisson": 0.6}, "loading.poisson"),
        ({"diameter": None}, "loading.diameter"),
        ({"load_diameter": 40}, "loading.load_diameter"),
        ({"diameter": 25}, "loading.support_diameter"),
        ({"side": 50}, "loading.side"),
    ],
)
def test_a_disc_that_cannot_be_is_refused_at_its_key(keys, blamed):
    with pytest.raises(InputError) as error:
        fit(broken(RING, 10), RING | keys, position="radius")
    assert error.value.key == blamed


def test_flaws_along_a_length_and_unknown_zones_are_refused():
    table = broken(RING, 10)
    with pytest.raises(InputError, match="means nothing"):
        fit(table, RING, "length")
    for cells in (["inside", "edge"], [0, 1]):
        with pytest.raises(InputError, match=r"zones\.labels"):
            fit(table.assign(where=cells * 5), RING, zone="where")


def test_a_plan_for_discs_covers_as_often_as_it_should(rings):
    plan = rings.plan([20], series=40, departure=0, cores=1, progress=False)
    assert plan.table["coverage"].item() == pytest.approx(0.75, abs=3 * np.sqrt(0.75 * 0.25 / 40))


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


def test_a_front_end_can_draw_a_disc_and_ask_for_its_dimensions():
    assert [each.key for each in rig_dimensions("ring_on_ring") if each.usual] == list(KEYS)
    assert all(each.meaning for each in rig_dimensions("piston_on_three_balls"))
    assert "support diameter" in rig_svg({"name": "ring_on_ring", "diameter": -1})


@needs_shared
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
