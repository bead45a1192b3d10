"""A plugin's specimen whose section varies along its axis needs one method more."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from flawed import model_of, sure_fit
from making import values_of
from scipy import integrate, stats

import weaklink
from weaklink.plugin import Loading
from weaklink.testing import check_component

SPAN, MODULUS, SCALE = 60.0, 7.0, 500.0


def diameter(x):
    return 4 + 6 * (x / SPAN - 0.4) ** 2


SECTIONS = {
    "volume": lambda x: np.pi * diameter(x) ** 2 / 4,
    "surface": lambda x: np.pi * diameter(x),
}


@dataclass(frozen=True, kw_only=True)
class Waisted(Loading):
    """A round rod in tension, which is thinnest off its middle."""

    name = "waisted"
    span: float | None = SPAN

    def stress(self, x, span):
        return 1 / diameter(x) ** 2

    def effective_section_at(self, x, span, flaws, modulus):
        return SECTIONS[flaws](x)


def rate(x, flaws):
    return SECTIONS[flaws](x) * (4 / diameter(x)) ** (2 * MODULUS)


@pytest.mark.parametrize("flaws", SECTIONS)
def test_the_likelihood_and_the_percentile_are_those_of_the_integral(flaws):
    table = pd.DataFrame({"strength": [180.0, 200, 230, 210], "position": [3, 24, 31, 50]})
    keys = {"loading": Waisted(), "link": {"name": "weibull", "flaws": flaws}}
    keys["data"] = {"position": "position"}
    truth = {"weibull_modulus": MODULUS, "mu": np.log(SCALE)}
    model, size = model_of(table, **keys), integrate.quad(rate, 0, SPAN, (flaws,))[0]
    ours = model.log_likelihood(values_of(model, **truth), model.data.inputs, model.data.outcomes)
    strength = stats.weibull_min(MODULUS, scale=SCALE * size ** (-1 / MODULUS))
    density = strength.pdf(table["strength"]) * table["strength"] * rate(table["position"], flaws)
    assert ours.numpy() == pytest.approx(np.log(density / size), abs=1e-4)
    with pytest.warns(UserWarning):
        bound = sure_fit(table, truth, **keys).design_value()["lower_bound"]
    assert bound == pytest.approx(strength.ppf(0.05), rel=1e-4)


def test_synthetic_rods_break_where_the_material_and_the_stress_are():
    link, truth = {"name": "weibull", "flaws": "volume"}, {"weibull_modulus": MODULUS, "beta": 0}
    table = weaklink.simulate(loading=Waisted(), link=link, data={"n": 20_000, "truth": truth})
    x = np.linspace(0, SPAN, 2001)
    below = integrate.cumulative_trapezoid(rate(x, "volume"), x, initial=0)
    assert (
        stats.kstest(table["position"], lambda at: np.interp(at, x, below / below[-1])).pvalue
        > 0.001
    )


def test_it_keeps_the_contract():
    check_component(Waisted())
