import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from making import BRIEF, quiet_fit

import weaklink
from weaklink.plugin import as_tensor
from weaklink.storage.saved_fit import FORMAT_VERSION

FIXTURES = Path(__file__).parent / "fixtures"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
@pytest.mark.slow
def test_a_fit_of_every_format_version_opens_whole(version, tmp_path):
    """The fixtures are never rewritten: each holds what the release that saved it computed."""
    folder = FIXTURES / f"format_{version}"
    fit = weaklink.load(folder)
    expected = pd.read_csv(folder / "summary.csv", index_col=0)
    pd.testing.assert_frame_equal(fit.summary, expected, rtol=1e-6)
    saved = json.loads((folder / "metrics.json").read_text())
    assert fit.diagnostics.items() >= saved["diagnostics"].items()
    assert fit.scores["log_density"] == pytest.approx(saved["scores"]["log_density"], abs=1e-3)
    assert fit.design_value()["estimate"] == pytest.approx(
        saved["design_value"]["estimate"], rel=0.02
    )
    expected = pd.read_csv(folder / "predictions.csv")
    predicted = fit.predict(folder / "untested.csv", load=20.0)[expected.columns]
    pd.testing.assert_frame_equal(predicted, expected, rtol=1e-3, atol=1e-5)
    assert fit.save(tmp_path).exists()


def test_format_4_keeps_the_prior_and_all_that_is_known_of_the_specimens():
    fit = weaklink.load(FIXTURES / "format_4")
    specimens, model = fit.specimens, fit._posterior.model
    assert set(model.informed) == {"weibull_modulus", "sigma_batch", "beta"}
    assert specimens.withstood[:3].tolist() == [90, 0, 108.2]
    assert set(specimens.file) == {"one.csv", "two.csv"}
    assert specimens.factors["state"] == {"A / dry": "dry", "A / wet": "wet"}
    assert specimens.excluded == (("S7", 92.3, "slipped in the grips", True),)


def test_an_older_law_of_damage_keeps_its_prior_and_never_levels_off():
    model = weaklink.load(FIXTURES / "format_3")._posterior.model
    densities = model.space.free["damage_exponent"].prior.log_prob(as_tensor([10.0, 40.0])).exp()
    assert float(densities[0] / densities[1]) == pytest.approx(4)
    assert model.parts.damage.inert_time == 0


@pytest.mark.parametrize("covariates", [[], ["a/b $x$ <i>", "count"]])
@pytest.mark.slow
def test_odd_names_and_defect_lists_survive_saving(tmp_path, covariates):
    rng = np.random.default_rng(0)
    ids = [f"=Ø/{row}" for row in range(12)]
    labels = ["-grip/end", "@mid"]
    table = pd.DataFrame(
        {"specimen": ids, "strength": rng.uniform(8, 12, 12), "failure_zone": labels * 6}
    )
    defects = pd.DataFrame(
        {"specimen": rng.choice(ids, 20), "position": rng.random(20), "a/b $x$ <i>": rng.random(20)}
    )
    keys = {"data": {"covariates": covariates}, "zones": {"labels": labels, "edges": [0, 0.4, 1]}}
    fit = quiet_fit(table, defects=defects, inference=BRIEF, **keys)
    fit.save(tmp_path)
    loaded = weaklink.load(tmp_path)
    xr.testing.assert_identical(loaded.posterior, fit.posterior)
    assert list(loaded.posterior["constant_data"]["specimen"].values) == ids
    assert (loaded.scores, loaded.notes) == (fit.scores, fit.notes)
    assert loaded.predict(table, defects=defects).equals(fit.predict(table, defects=defects))


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("posterior.nc", lambda content: content[:-10], r"posterior\.nc is damaged"),
        ("fit.json", lambda content: content[:200], r"fit\.json is damaged"),
        ("fit.json", lambda content: content.replace(b'version": 1', b'version": 99'), "Upgrade"),
    ],
)
def test_a_damaged_or_newer_fit_is_refused(tmp_path, name, spoil, message):
    shutil.copytree(FIXTURES / "format_1", tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_bytes(spoil((tmp_path / name).read_bytes()))
    with pytest.raises(weaklink.InputError, match=message):
        weaklink.load(tmp_path)
