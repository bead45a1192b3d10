import json
import math

import numpy as np
import pandas as pd
import pytest
from commands import command
from scipy import integrate, stats
from weaklink_ceramics import Ceramic, RoundBar

import weaklink
from weaklink.testing import check_component

BRIEF = [f"inference.{key}" for key in ("chains=4", "warmup=20", "draws=100", "retries=0")]


def run(folder, *keys):
    argv = ["+experiment=ceramic_bars", "cores=1", *BRIEF, f"hydra.run.dir={folder}", *keys]
    assert command(*argv) == 0
    return pd.read_csv(folder / "summary.csv", index_col="parameter")


@pytest.mark.parametrize("component", [Ceramic, RoundBar, RoundBar(span=40, inner_span=20)])
def test_contract(component):
    check_component(component)


def test_three_point_stress_is_8_p_l_over_pi_d_cubed():
    assert RoundBar(diameter=4).stress_per_load(40) == pytest.approx(8 * 40 / (math.pi * 64))


def test_four_point_stress_is_16_p_a_over_pi_d_cubed():
    bar = RoundBar(diameter=5, inner_span=24)
    assert bar.stress_per_load(40) == pytest.approx(16 * 8 / (math.pi * 125))
    stress = bar.stress(np.array([0, 4, 8, 20, 32, 38, 40.0]), 40)
    np.testing.assert_allclose(stress / stress.max(), [0, 0.5, 1, 1, 1, 0.25, 0])


@pytest.mark.parametrize("inner_span", [-1, 40])
def test_the_heads_must_stand_between_the_supports(inner_span):
    with pytest.raises(weaklink.InputError, match=r"loading\.inner_span"):
        RoundBar(diameter=4, inner_span=inner_span).stress_per_load(40)


@pytest.mark.slow
def test_the_synthetic_example_recovers_its_truth(tmp_path):
    summary = run(tmp_path)
    assert list(summary.index) == ["mu", "sigma_zone", "weibull_modulus"]
    for name, row in summary.drop("weibull_modulus").iterrows():
        assert abs(row["mean"] - Ceramic().typical()[name]) < 4 * row["sd"] < 0.2
    assert json.loads((tmp_path / "fit.json").read_text())["data"]["synthetic"]


@pytest.mark.slow
def test_loads_give_the_textbook_weibull_fit(tmp_path):
    """Rods with flaws anywhere along their length, made without weaklink."""
    rng, modulus, scale, step = np.random.default_rng(0), 10, 400, 0.02
    x = np.arange(step / 2, 40, step)
    flaws = scale * step ** (-1 / modulus) * rng.weibull(modulus, (300, len(x)))
    peak = flaws / np.minimum(np.minimum(x, 40 - x) / 10, 1)
    tests = {"newtons": peak.min(1) * math.pi * 4**3 / (16 * 10), "at": x[peak.argmin(1)]}
    pd.DataFrame(tests).to_csv(tmp_path / "rods.csv", index=False)
    keys = [f"data.path={tmp_path / 'rods.csv'}", "data.load=newtons", "data.position=at"]
    summary = run(tmp_path / "run", *keys)
    for name, truth in {"mu": math.log(scale), "sigma_zone": 1 / modulus}.items():
        assert abs(summary.loc[name, "mean"] - truth) < 4 * summary.loc[name, "sd"] < 0.07
    shape, _, fitted_scale = stats.weibull_min.fit(peak.min(1), floc=0)
    design = json.loads((tmp_path / "run" / "metrics.json").read_text())["design_value"]
    fifth = stats.weibull_min(shape, scale=fitted_scale).ppf(0.05)
    # The failure places add a little to what the loads say; its standard error is about 1.7%.
    assert design["estimate"] == pytest.approx(fifth, rel=0.017)


@pytest.mark.parametrize("modulus", [1.0, 10.0, 40.0])
def test_the_round_section_is_the_integral_of_the_stress(modulus):
    bar, m = RoundBar(diameter=6), np.array([modulus])
    over_area = integrate.quad(lambda y: (y / 3) ** modulus * 2 * math.sqrt(9 - y * y), 0, 3)[0]
    around = integrate.quad(lambda angle: math.sin(angle) ** modulus * 3, 0, math.pi)[0]
    assert bar.effective_section("volume", m) == pytest.approx([over_area])
    assert bar.effective_section("surface", m) == pytest.approx([around])


@pytest.mark.slow
def test_the_example_of_flaws_recovers_its_truth(tmp_path):
    argv = ["+experiment=ceramic_flaws", "cores=1", *BRIEF, f"hydra.run.dir={tmp_path}"]
    assert command(*argv) == 0
    summary = pd.read_csv(tmp_path / "summary.csv", index_col="parameter")
    assert list(summary.index) == ["mu", "weibull_modulus"]
    for name, row in summary.iterrows():
        assert abs(row["mean"] - Ceramic().typical()[name]) < 4 * row["sd"] < row["mean"] / 2
