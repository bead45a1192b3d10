"""Fits to synthetic discs, and what is made from them."""

import numpy as np
import pandas as pd
import pytest
from synthetic_discs import (
    KEYS,
    OWN,
    PISTON,
    RING,
    SMALL_RING,
    assert_finds_the_truth,
    broken,
    codes,
    fit,
    plate_stresses,
    predict,
    ring_risks,
)

import weaklink
from weaklink.plugin import rig_dimensions, rig_svg

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("flaws", ["surface", "volume"])
@pytest.mark.parametrize("disc", [RING, PISTON])
@pytest.mark.slow
def test_the_risk_that_is_predicted_is_the_sum_over_thin_rings(disc, flaws, rings):
    found = rings
    if flaws == "volume":
        found = fit(broken(disc, 300, flaws=flaws), disc, flaws, position="radius")
        assert_finds_the_truth(found)
    (population,) = found.flaws
    load = float(broken(disc, 50, flaws=flaws)["load"].median())
    logs = [np.log(ring_risks(disc, m, flaws)[1].sum()) for m in np.linspace(4, 16, 25)]
    risks = np.interp(population.modulus, np.linspace(4, 16, 25), logs)
    risks = np.exp(risks + population.modulus * (np.log(load) - population.mu))
    predicted = predict(found, disc, load=load).table["p_failure"].item()
    assert predicted == pytest.approx(-np.expm1(-risks).mean(), rel=0.02)


@pytest.mark.slow
def test_positions_recover_the_material_and_the_report_draws_the_disc(rings, tmp_path):
    assert_finds_the_truth(rings)
    assert not [each for each in rings.warnings if each.severity == "unsafe"]
    (axes,) = rings.plot("discs").axes
    radii = np.hypot(*axes.lines[-1].get_data())
    assert np.sort(radii) == pytest.approx(np.sort(broken(RING, 150)["radius"]))


@pytest.mark.parametrize("place", [{"position": "radius"}, {"zone": "where"}])
@pytest.mark.slow
def test_two_ring_sizes_with_their_own_thicknesses(place, tmp_path):
    discs = [
        d | {"thickness": d["thickness"] * k} for d in (RING, SMALL_RING) for k in (0.97, 1.03)
    ]
    table = pd.concat([broken(disc, 60, seed) for seed, disc in enumerate(discs)])
    found = fit(table, {"name": "ring_on_ring", "poisson": 0.23}, dimensions=OWN, **place)
    assert_finds_the_truth(found)
    assert not codes(found).keys() & {"places_misfit", "moduli_disagree", "size_effect_misfit"}
    if "zone" in place:
        found.save(tmp_path / "run")
        opened = weaklink.load(tmp_path / "run")
        assert opened.design_value() == found.design_value()
        for untested, loading in ((pd.DataFrame([SMALL_RING]), None), (None, PISTON)):
            r, risks = ring_risks(disc := loading or SMALL_RING, found.flaws[0].modulus.mean())
            share = risks[r > disc["load_diameter"] / 2].sum() / risks.sum()
            predicted = opened.predict(untested, loading=loading)["p_zone[outside]"].item()
            assert predicted == pytest.approx(share, abs=0.005)


@pytest.mark.slow
def test_a_raiser_under_the_ring_is_learned():
    stress = {"name": "parametric", "raisers": {"ring": 10}, "width": 1}
    found = fit(broken(RING, 150, raiser=0.2), RING, stress=stress, position="radius")
    raiser = found.posterior["posterior"]["raiser"].to_numpy()
    assert 0.1 < np.quantile(raiser, 0.025) < np.quantile(raiser, 0.975) < 0.35


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_break_at_the_very_centre_is_believed_and_one_at_the_rim_is_not():
    table = broken(PISTON, 40)
    for radius, odd in ((0.0, False), (6.9, True)):
        table.loc[0, "radius"] = radius
        assert ("odd_position" in codes(fit(table, PISTON, position="radius"))) == odd


@pytest.mark.slow
def test_a_plan_for_discs_covers_as_often_as_it_should(rings):
    plan = rings.plan([20], series=40, departure=0, cores=1, progress=False)
    assert plan.table["coverage"].item() == pytest.approx(0.75, abs=3 * np.sqrt(0.75 * 0.25 / 40))


def test_a_front_end_can_draw_a_disc_and_ask_for_its_dimensions():
    assert [each.key for each in rig_dimensions("ring_on_ring") if each.usual] == list(KEYS)
    assert all(each.meaning for each in rig_dimensions("piston_on_three_balls"))
    assert "support diameter" in rig_svg({"name": "ring_on_ring", "diameter": -1})
