"""Fits to discs and bars together, and carrying from the one to the other."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special
from synthetic_discs import (
    BAR,
    OWN,
    RING,
    assert_finds_the_truth,
    broken,
    broken_bars,
    codes,
    fit,
    plate_stresses,
    predict,
    ring_risks,
)

from weaklink.plugin import InputError

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.fixture(scope="module")
def bars():
    return fit(broken_bars(150), BAR)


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
