"""`link.size_effect`, against closed forms and the real glass fibres."""

import numpy as np
import pandas as pd
import pytest
from cautioned import codes
from flawed import ROUGH, model_of, sure_fit
from making import quiet_fit, values_of
from scipy import stats

import weaklink

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SPANS = {"dimensions": {"span": "span"}}
MODULUS, SCALE = 6.0, 3.0


def fibres(power, count=60, spans=(2.0, 20.0)):
    """Synthetic, with the risk span^power (strength / SCALE)^MODULUS."""
    span = np.repeat(spans, count)
    unit = np.random.default_rng(0).weibull(MODULUS, len(span))
    return pd.DataFrame({"span": span, "strength": SCALE * span ** (-power / MODULUS) * unit})


def link(power, **keys):
    return {"name": "weibull", "size_effect": power, **keys}


def test_the_risk_goes_as_a_power_of_the_effective_size_and_the_places_are_unchanged():
    table = fibres(0.5, 4).assign(position=lambda table: 0.4 * table["span"])
    keys = {"data": SPANS | {"position": "position"}, "loading": "three_point"}
    model = model_of(table, link=link(0.5), **keys)
    values = values_of(model, weibull_modulus=MODULUS, mu=np.log(SCALE))
    ours = model.log_likelihood(values, model.data.inputs, model.data.outcomes).numpy()
    size = table["span"] / (MODULUS + 1)
    strength = stats.weibull_min(MODULUS, scale=SCALE * size ** (-0.5 / MODULUS))
    of_log_strength = strength.logpdf(table["strength"]) + np.log(table["strength"])
    assert ours == pytest.approx(of_log_strength + np.log(0.8**MODULUS / size), abs=1e-5)


@pytest.mark.parametrize(
    ("power", "span", "risk"),
    [
        (0.5, 8, 8**0.5),
        (0.5, 200, 20**0.5 * 10),
        (0.5, 0.2, 0.2**0.5),
        (1.5, 200, 200**1.5),
        (1.5, 0.2, 2**1.5 / 10),
    ],
)
def test_beyond_the_tested_sizes_the_law_with_the_lower_strength_goes_on(power, span, risk):
    truth = {"weibull_modulus": MODULUS, "mu": np.log(SCALE), "size_effect": power}
    fit = sure_fit(fibres(power, 5), truth, data=SPANS, link=link("learn"))
    expected = SCALE * (-np.log(0.95) / risk) ** (1 / MODULUS)
    named = sure_fit(
        fibres(power, 5), truth, data=SPANS, link=link("learn"), loading={"span": span}
    )
    assert named.design_value()["lower_bound"] == pytest.approx(expected, rel=1e-4)
    for asked in (fit.predict(length=span), fit.predict(pd.DataFrame({"span": [span]}))):
        assert asked["lower_bound"].item() == pytest.approx(expected, rel=1e-4)
    assert np.exp(fit.flaws[0].log_size_factor(np.log(span))) * span == pytest.approx(risk, 1e-5)


@pytest.mark.slow
def test_a_failed_check_points_to_the_learned_size_effect_which_finds_the_truth(tmp_path):
    table = fibres(0.4)
    fits = {
        power: quiet_fit(table, data=SPANS, link=link(power), inference=ROUGH)
        for power in (1, 0.4, "learn")
    }
    assert "link.size_effect=learn" in codes(fits[1])["size_effect_misfit"]
    assert "size_effect_misfit" not in codes(fits[0.4]) | codes(fits["learn"])
    row = fits["learn"].summary.loc["size_effect"]
    assert abs(row["mean"] - 0.4) < 3 * row["sd"] < 0.35


def test_synthetic_specimens_follow_the_stated_size_effect():
    truth = {"weibull_modulus": MODULUS, "mu": 0, "beta": 0}
    data = {"n": 8000, "truth": truth, "sizes": [{"span": 1}, {"span": 100}]}
    table = weaklink.simulate(data=data, link=link(0.5))
    risks = 1 / (table["strength"] ** MODULUS).groupby(table["span"]).mean()
    assert risks.tolist() == pytest.approx([1, 10], rel=4 / np.sqrt(4000))


@pytest.mark.parametrize(
    ("power", "spans"), [("learn", (20.0, 20.0)), ("learn", (20.0, 20.5)), (2.5, (2.0, 20.0))]
)
def test_what_cannot_be_learned_or_cannot_be_is_refused(power, spans):
    with pytest.raises(weaklink.InputError) as error:
        model_of(fibres(1, 5, spans), data=SPANS, link=link(power))
    assert error.value.key == "link.size_effect"


@pytest.mark.slow
def test_the_glass_fibres(shared):
    path, data = shared / "data/strengths/glass_fibres.csv", {"dimensions": {"span": "length"}}
    fit = quiet_fit(path, data=data, link=link("learn"), inference="hmc")
    row = fit.summary.loc["size_effect"]
    assert (row["mean"], row["sd"]) == pytest.approx((0.645, 0.097), abs=0.01)
    bounds = fit.predict(pd.DataFrame({"length": [1.5, 15, 150]}))["lower_bound"]
    assert bounds.tolist() == pytest.approx([0.908, 0.691, 0.443], rel=0.005)
