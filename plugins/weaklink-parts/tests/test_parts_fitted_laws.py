"""Parts from fits with a law of damage, from discs, and with a learned size effect."""

from dataclasses import dataclass
from typing import ClassVar

import meshio
import numpy as np
import pandas as pd
import pytest
from weaklink_parts.grid import unit_grid

import weaklink
from weaklink import InputError
from weaklink.plugin import Damage

BRIEF = {"name": "hmc", "chains": 2, "warmup": 30, "draws": 60, "retries": 0}
YEAR = 365.25 * 86400
RATES = [0.01, 1, 100, 10_000]
ROD = {"name": "uniaxial_tension", "span": 10, "width": 1, "depth": 1}

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]


def fit(table, flaws="volume", link=(), **keys):
    link = {"name": "weibull", "flaws": flaws, **dict(link)}
    return weaklink.fit(
        table, link=link, stress="theory", inference=BRIEF, cores=1, progress=False, **keys
    )


def strengths(count=40):
    return 100 * np.random.default_rng(0).weibull(10, count)


def draws(fitted, name):
    return fitted.posterior["posterior"][name].to_numpy().ravel()


def rod(stress, volume=10):
    return pd.DataFrame({"element": 1, "volume": [volume / 2] * 2, "s1": stress, "s2": 0, "s3": 0})


def part(fitted, source, **keys):
    return weaklink.run("part", source, fit=fitted, **{"criteria": ["pia"], **keys})


def at_rates(damage):
    rate = np.tile(RATES, 10)
    tests = pd.DataFrame({"strength": strengths() * rate ** (1 / 21), "rate": rate})
    return fit(tests, loading=ROD, data={"rate": "rate"}, damage=damage)


@pytest.fixture(scope="module")
def timed():
    """A part takes the sampler's own draws, so what it is compared with must take those too."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("weaklink.analyses.bounds.resampling.MOST_PARAMETERS", 0)
        yield at_rates("power_law")


def test_the_tested_rod_returns_its_own_prediction_for_a_year(timed):
    found = part(timed, rod(35), duration="1year", target=0.05)
    own = timed.predict(stress=35, duration="1year").iloc[0]
    assert found.table.p_failure[0] == pytest.approx(own.p_failure, rel=1e-3)
    bound = timed.design_value(duration="1year")["lower_bound"]
    assert 35 * found.table.load_factor[0] == pytest.approx(bound, rel=1e-3)
    assert "beyond_longest_test" in {each.code for each in found.warnings}


def test_without_a_duration_it_is_for_the_median_test_and_says_so(timed):
    found = part(timed, rod(80))
    own = timed.predict(stress=80, duration=timed.test_seconds).p_failure[0]
    assert found.table.p_failure[0] == pytest.approx(own, rel=1e-6)
    # A ramp does the damage of its peak, held for 1 / (n + 1) of its time.
    ramp = np.sort(timed.specimens.strength / np.tile(RATES, 10))[20]
    n = np.median(draws(timed, "damage_exponent"))
    assert timed.test_seconds == pytest.approx(ramp / (n + 1), rel=1e-3)
    assert "median test" in found.page.alerts[0].title


def test_a_saved_fit_and_design_duration_give_the_same(timed, tmp_path):
    timed.save(tmp_path / "fit")
    found = part(str(tmp_path / "fit"), rod(35), design={"duration": "1year"})
    pd.testing.assert_frame_equal(found.table, part(timed, rod(35), duration=YEAR).table)


@pytest.mark.rendered
def test_a_cycle_and_a_proof_test_use_each_draws_own_exponent(timed):
    m, mu, n = (draws(timed, name) for name in ("weibull_modulus", "mu", "damage_exponent"))
    inert = draws(timed, "inert_time")

    def risk(damage):
        return 10 * (45 * damage ** (1 / n) / np.exp(mu)) ** m

    def after(proof, load=1.0):
        whole = 5 * proof**n + load**n * YEAR / (n + 1) + inert * max(proof, load) ** n
        return -np.expm1(risk((5 + inert) * proof**n) - risk(whole))

    saw = pd.DataFrame({"time": [0, 1, 3], "load": [0, 1, 0]})
    found = part(timed, rod(45), duration="1year", history=saw, proof=2, proof_duration="5s")
    row = found.table.iloc[0]
    assert row.p_failure == pytest.approx(after(2.0).mean(), rel=1e-4)
    assert row.proof_loss == pytest.approx(-np.expm1(-risk((5 + inert) * 2.0**n)).mean())
    assert np.quantile(after(2.0, row.load_factor), 0.75) == pytest.approx(1e-3, rel=1e-3)
    assert np.quantile(after(row.proof_for_target), 0.75) == pytest.approx(1e-3, rel=1e-3)
    assert found.files["figures/time.png"]
    with pytest.raises(InputError, match=r"part\.proof_duration=10s"):
        part(timed, rod(45), duration="1year", proof=2)


@dataclass(frozen=True, kw_only=True)
class Logarithmic(Damage):
    """The strength falls with the log of the time."""

    name: ClassVar[str] = "logarithmic"

    def log_severity(self, values, ramp, held):
        return -(1 - 0.03 * (held + ramp / 20).log()).clamp_min(0.01).log()


@pytest.mark.rendered
def test_a_plugins_own_law_serves_steady_loads_and_refuses_others_by_name():
    fitted = at_rates(Logarithmic())
    m, mu = draws(fitted, "weibull_modulus"), draws(fitted, "mu")
    risk = 10 * (35 / (1 - 0.03 * np.log(YEAR)) / np.exp(mu)) ** m
    found = part(fitted, rod(35), duration="1year")
    assert found.table.p_failure[0] == pytest.approx(-np.expm1(-risk).mean())
    assert found.files["figures/time.png"]
    with pytest.raises(InputError, match="damage=logarithmic serves steady loads"):
        part(fitted, rod(35), duration="1year", proof=2, proof_duration=1)


def disc_section(rig, a, b, rim, thickness, v):
    """By the theory of thin plates, with the peak stress 1."""
    unit, cells = unit_grid("quad8", (60, 1, 1))
    r = np.maximum(np.interp(unit[:, 0], [0, 0.25, 0.9, 1], [0, b, a, rim]), 1e-12)
    square = b**2 if rig == "ring_on_ring" else b**2 / 2
    even = (1 - v) * (a**2 - square) / (2 * rim**2)
    stresses = []
    for sign, k in ((-1, 3 + v), (1, 1 + 3 * v)):
        inside = (1 + v) * np.log(a / b) + 0 * r
        if rig != "ring_on_ring":
            inside += (1 + v) / 2 - k * r**2 / (4 * b**2)
        between = (1 + v) * np.log(a / r) + sign * (1 - v) * (1 - square / r**2) / 2
        beyond = sign * (1 - v) * (a**2 - square) / (2 * r**2)
        stresses.append(even + np.select([r <= b, r <= a], [inside, between], beyond))
    tensor = np.zeros((len(r), 6))
    tensor[:, [0, 2]] = np.transpose(stresses) / np.max(stresses) * (1 - 2 * unit[:, 1:2])
    points = np.column_stack([r, thickness * unit[:, 1], 0 * r])
    return meshio.Mesh(points, [("quad8", cells)], {"stress": tensor})


@pytest.mark.parametrize(
    ("rig", "sizes", "flaws"),
    [
        ("ring_on_ring", (20, 10, 25, 2, 0.23), "surface"),
        ("piston_on_three_balls", (6, 0.7, 7, 1.2, 0.25), "volume"),
    ],
)
def test_the_tested_disc_returns_its_own_probability_under_every_criterion(
    rig, sizes, flaws, saved, monkeypatch
):
    # A part takes the sampler's own draws, so the prediction must too.
    monkeypatch.setattr("weaklink.analyses.bounds.resampling.MOST_PARAMETERS", 0)
    pytest.importorskip("weaklink_ceramics")
    a, b, rim, thickness, poisson = sizes
    loading = {"name": rig, "support_diameter": 2 * a, "load_diameter": 2 * b, "diameter": 2 * rim}
    loading |= {"thickness": thickness, "poisson": poisson}
    fitted = fit(pd.DataFrame({"strength": strengths()}), flaws, loading=loading)
    keys = {"axisymmetric": True, "stress_scale": 80, "criteria": ["pia", "nsa", "batdorf"]}
    found = part(fitted, saved(disc_section(rig, *sizes)), **keys)
    own = fitted.predict(stress=80).p_failure[0]
    assert found.table.p_failure.tolist() == pytest.approx([own] * 3, rel=0.005)

    # In uniaxial tension the criteria now differ, and independent action is the cautious one.
    bar = part(fitted, rod(60).assign(area=100), criteria=["pia", "nsa"]).table
    assert bar.criterion[0] == "pia" and bar.p_failure[0] > 1.5 * bar.p_failure[1]


def test_a_learned_size_effect_goes_on_by_the_law_that_gives_the_lower_strength():
    span = np.tile([10.0, 100.0], 30)
    tests = pd.DataFrame({"strength": strengths(60) * span ** (-0.5 / 10), "span": span})
    loading = {"name": "uniaxial_tension", "width": 1, "depth": 1}
    data = {"dimensions": {"span": "span"}}
    fitted = fit(tests, link={"size_effect": "learn"}, loading=loading, data=data)
    m, mu, power = (draws(fitted, name) for name in ("weibull_modulus", "mu", "size_effect"))
    assert np.median(power) < 0.8
    for volume, nearest in ((1, 10), (30, 30), (1000, 100)):
        size = nearest**power * np.maximum(volume / nearest, (volume / nearest) ** power)
        wanted = -np.expm1(-size * (55 / np.exp(mu)) ** m).mean()
        table = part(fitted, rod(55, volume), criteria=["pia", "nsa"]).table
        assert table.p_failure.tolist() == pytest.approx([wanted] * 2, rel=1e-4)
