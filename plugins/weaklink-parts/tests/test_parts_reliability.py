"""A load that is itself uncertain, against integrals over SciPy's distributions."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from weaklink_parts.risk import Risk

import weaklink

CUBE = pd.DataFrame({"element": 1, "volume": [0.5, 0.5], "s1": 150.0, "s2": 0, "s3": 0})
LOADS = {
    "gumbel": stats.gumbel_r(1 - 0.2 * 0.450053, 0.2 * 0.779697),
    "lognormal": stats.lognorm(np.log(1.04) ** 0.5, scale=1.04**-0.5),
    "normal": stats.norm(1, 0.2),
}


def integral(steady, load, mean=1.0):
    parts = np.linspace(0.01, 8, 9)
    return integrate.quad(
        lambda x: steady(mean * x) * load.pdf(x), 0.01, 8, points=parts, epsabs=0, limit=200
    )[0]


@pytest.mark.parametrize(
    ("name", "modulus"), [("gumbel", 10), ("lognormal", 10), ("normal", 10), ("gumbel", 120)]
)
def test_a_random_load_and_the_reverse_question_match_an_integral(assess, name, modulus):
    keys = {"load_cov": 0.2, "load_distribution": name, "reliability_index": 3.8}
    row = assess(CUBE, modulus=modulus, scale=400, **keys).table.iloc[0]

    def at(mean):
        return integral(stats.weibull_min(modulus, scale=400 / 150).cdf, LOADS[name], mean)

    assert row.p_failure == pytest.approx(at(1), rel=1e-3)
    assert row.reliability_index == pytest.approx(stats.norm.isf(at(1)), abs=1e-3)
    assert at(row.load_factor) == pytest.approx(0.001, rel=2e-3)
    assert at(row.mean_stress / 150) == pytest.approx(stats.norm.sf(3.8), rel=2e-3)
    loads = np.linspace(0.01, 8, 8000)
    stresses = row.mean_stress * loads
    failures = (-np.expm1(-((stresses / 400) ** modulus)) * LOADS[name].pdf(loads)).cumsum()
    median = stresses[failures.searchsorted(failures[-1] / 2)]
    assert row.failure_stress == pytest.approx(median, rel=0.005)


@pytest.mark.parametrize("moduli", [(4, 40), (3, 80)])
def test_a_random_load_follows_the_bend_where_other_flaws_take_over(assess, moduli):
    table = pd.DataFrame(
        {"volume": [1, np.nan], "area": [np.nan, 1], "s1": 150.5, "s2": 0, "s3": 0}
    )
    scales = 3000, 270
    flaws = [{"modulus": m, "scale": scale} for m, scale in zip(moduli, scales, strict=True)]
    weibull = dict(zip(("volume", "surface"), flaws, strict=True))

    def steady(factor):
        return -np.expm1(-((150.5 * factor / np.array(scales)) ** moduli).sum())

    found = assess(table, weibull=weibull, load_cov=0.2).table.p_failure[0]
    assert found == pytest.approx(integral(steady, LOADS["gumbel"]), rel=1e-3)


def test_a_steady_load_has_an_index_too(assess):
    row = assess(CUBE, scale=400, reliability_index=3).table.iloc[0]
    strength = stats.weibull_min(10, scale=400)
    assert row.reliability_index == pytest.approx(stats.norm.isf(strength.cdf(150)))
    assert row.mean_stress == pytest.approx(strength.ppf(stats.norm.sf(3)))


def test_a_random_load_is_held_for_the_duration_and_refuses_a_proof_test(assess):
    keys = {"weibull": {"volume": {"modulus": 10, "scale": 900, "n": 20, "B": 100}}}
    found = assess(CUBE, duration=1e6, load_cov=0.2, **keys)

    def steady(factor):
        stress = 150 * factor
        return -np.expm1(-(((stress**18 + stress**20 * 1e6 / 100) ** (1 / 18) / 900) ** 10))

    assert found.table.p_failure[0] == pytest.approx(integral(steady, LOADS["gumbel"]), rel=5e-3)
    with pytest.raises(weaklink.InputError) as error:
        assess(CUBE, load_cov=0.2, proof=1.5)
    assert error.value.key == "part.proof"


def test_the_hazard_of_a_part_from_a_new_lot_is_that_of_a_lognormal_shift():
    risk = Risk(np.array([[-30.0]]), np.array([[10.0]]), np.array([0.1]))
    assert risk.log_hazard() == pytest.approx(-30 + (10 * 0.1) ** 2 / 2)


def test_the_keys_of_predict_serve_for_a_part_too():
    keys = {"weibull": {"volume": {"modulus": 10, "scale": 400}}, "criteria": ["pia"]}
    own = weaklink.run("part", CUBE, load_cov=0.2, **keys).table
    pd.testing.assert_frame_equal(
        weaklink.run("part", CUBE, predict={"load_cov": 0.2}, **keys).table, own
    )
