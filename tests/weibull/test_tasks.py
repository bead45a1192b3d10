"""Every task under `link=weibull`, with a sampler too brief to converge."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from brute_force import Flaws
from flawed import FOUR_POINT, THREE_POINT, broken, loading_of, model_of
from making import BRIEF, BRIEF_KEYS, quiet_fit, values_of

import weaklink
from weaklink.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LINK = ["link=weibull", "link.flaws={pore:volume,scratch:surface}"]
SIZES = (
    "data.sizes=[{name:three_point,span:40,width:4,depth:3},"
    "{name:four_point,span:80,inner_span:40,width:8,depth:6}]"
)
TRUTH = {"mu[pore]": 6.55, "mu[scratch]": 7.0}
TRUTH |= {"weibull_modulus[pore]": 12, "weibull_modulus[scratch]": 8}
PLACED = {"data": {"position": "position"}, "loading": loading_of(THREE_POINT)}


@pytest.mark.slow
def test_simulated_sizes_are_fitted_saved_and_predicted(tmp_path, capsys):
    def run(folder, *keys):
        assert main([*keys, f"hydra.run.dir={tmp_path / folder}"]) == 0
        return capsys.readouterr().out

    material = ["data.covariates=[]", "data.truth={mu:[6.55,7],weibull_modulus:[12,8],beta:0}"]
    lost = ["data.unknown_share=0.2", "data.proof_stress=750"]
    said = run("made", "task=simulate", *LINK, SIZES, *material, *lost)
    keys = [*LINK, *shlex.split(next(line for line in said.splitlines() if "data.path=" in line))]
    assert "origins" in run("checked", "task=check", *keys)
    run("fit", *keys, *BRIEF_KEYS, "inference.warmup=30", "inference.draws=50")
    fit = weaklink.load(tmp_path / "fit")
    assert fit.specimens.censored.any() and "" in fit.specimens.origin
    for name, true in TRUTH.items():
        assert fit.summary["mean"][name] == pytest.approx(true, abs=3.5 * fit.summary.sd[name])
    saved = json.loads((tmp_path / "fit/metrics.json").read_text())
    assert fit.scores == pytest.approx(saved["scores"])
    assert saved["design_value"]["size"].startswith("four_point, span 80")
    assert (saved["synthetic"], saved["stress_profile"]["departs"]) == (True, [])
    run("predicted", "task=predict", f"fit={tmp_path / 'fit'}", "predict.load=500")
    predicted = pd.read_csv(tmp_path / "predicted/predictions.csv")
    bounds = [each["lower_bound"] for each in saved["design_value"]["by_size"]]
    assert predicted.lower_bound.tolist() == pytest.approx(bounds, rel=0.01)


@pytest.mark.slow
def test_links_are_scored_on_the_same_scale():
    """In tension and with no specimen effect, the Weibull hard-min is the same model."""
    table = broken(FOUR_POINT, Flaws(), 40)[["strength", "position"]]
    hardmin = {"name": "hardmin", "scatter": "weibull", "specimen_effect": False}
    keys = {"data": {"position": "position"}, "zones": {"count": 4, "end": 40}}
    inference = BRIEF | {"warmup": 30, "draws": 100}
    ranked = weaklink.compare(
        table, links=["weibull", hardmin], stresses=["theory"], inference=inference, **keys
    ).table
    assert ranked.elpd[0] == pytest.approx(ranked.elpd[1], abs=1)


@pytest.mark.slow
def test_it_is_among_the_usual_candidates():
    table = broken([THREE_POINT, FOUR_POINT], Flaws(), 15)
    data = {"position": "position", "rig": "name", "dimensions": {"span": "span"}}
    ranked = weaklink.compare(table, link="weibull", data=data, inference=BRIEF).table
    assert ranked.model.str.startswith("link=weibull").all()
    assert ranked.model.str.contains("specimen_effect").sum() == 1
    assert len(ranked) == 3 and np.isfinite(ranked.elpd).all()


@pytest.mark.slow
def test_held_out_scores_are_a_little_below_the_fitted_ones():
    table = broken(THREE_POINT, Flaws(), 40)
    result = weaklink.cross_validate(
        table, link="weibull", stress="theory", folds=3, inference=BRIEF | {"draws": 50}, **PLACED
    )
    metrics = json.loads(result.attachments["metrics.json"])
    assert -6 < metrics["held_out"]["log_density"] - metrics["scores"]["log_density"] < 0


@pytest.mark.slow
def test_svi_finds_the_truth():
    table = broken(THREE_POINT, Flaws(), 200)
    summary = quiet_fit(table, link="weibull", stress="theory", inference="svi", **PLACED).summary
    for name, true in (("mu", np.log(500)), ("weibull_modulus", 10)):
        assert summary["mean"][name] == pytest.approx(true, abs=3 * summary.sd[name])
    # The information in a strength is 1.64 / m^2, and in a position 1 / (m + 1)^2.
    expected = (200 * (1.64 / 100 + 1 / 121)) ** -0.5
    assert summary.sd["weibull_modulus"] == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize("format_1", [False, True])
def test_a_hardmin_strength_at_the_failure_zone_is_theorys(format_1):
    strength, zone = np.array([300.0, 340, 280, 390, 350]), np.array([0, 1, 0, 2, 1])
    link = {"name": "hardmin", "scatter": "weibull", "specimen_effect": False}
    model = model_of(
        pd.DataFrame({"strength": strength, "failure_zone": zone + 1}),
        link=link | {"profile_in_strength": format_1},
        stress="zones",
        loading="cantilever",
    )
    values = values_of(model, mu=6.0, sigma_zone=0.1, zone_contrast=[0.2, -0.1])
    learned, theory = (
        model.stress.log_psi(values).exp().numpy(),
        np.array([5, 3, 1]) / 15 ** (1 / 3),
    )
    load = strength / (learned if format_1 else theory)[zone]
    risks = (load[:, None] * learned / np.exp(6.0)) ** 10
    ours = model.log_likelihood(values, model.data.inputs, model.data.outcomes).numpy()
    assert ours == pytest.approx(np.log(10 * risks[range(5), zone]) - risks.sum(1))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_rig_is_drawn_to_scale_where_the_zones_give_its_span():
    table = pd.DataFrame({"strength": [3.0, 4, 5, 7], "position": [12, 18, 21, 29]})
    keys = {"loading": {"name": "four_point", "inner_span": 20}, "zones": {"end": 40}}
    fit = weaklink.fit(
        table,
        link="weibull",
        stress="theory",
        data={"position": "position"},
        inference=BRIEF,
        **keys,
    )
    _, side = fit.plot("rig").axes
    assert sorted(arrow.xy[0] for arrow in side.texts) == pytest.approx([10, 30])
