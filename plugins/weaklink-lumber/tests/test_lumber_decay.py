import math
import warnings

import numpy as np
import pandas as pd
import pytest
from weaklink_lumber import KnotDecay, Lumber

import weaklink
from weaklink.plugin import Defects, Inputs, Zones, as_tensor, torch
from weaklink.testing import check_component

ZONES = {"count": 4, "start": 0, "end": 48}
TRUTH = {"beta": {"inner_area": -0.04, "edge_area": -0.1}, "decay_length": 12.0}


def test_contracts():
    check_component(Lumber)
    check_component(KnotDecay, material=Lumber)
    check_component(KnotDecay(sizes=("area",)))


@pytest.mark.parametrize("position", [-3, 0, 0.1 + 0.2, 0.3, 0.45, 0.9, 0.95])
def test_a_knot_counts_once_in_its_zone_and_decays_beyond(position):
    zones = Zones.equal(3, 0.0, 0.9)
    knot = Defects(np.array([0]), np.array([position]), {"edge_area": np.array([2.0])})
    inputs = Inputs(
        as_tensor(knot.per_zone("edge_area", 1, zones)[..., None]),
        torch.tensor([-1]),
        as_tensor(zones.edges),
        {"position": as_tensor([[position]]), "edge_area": as_tensor([[2.0]])},
    )
    values = {"mu": 1.0, "beta": [-0.1], "decay_length": 0.2, "size_columns": [[1.0]]}
    found = KnotDecay(sizes=("edge_area",)).mean(
        {name: as_tensor(value) for name, value in values.items()}, inputs
    )
    gaps = [max(left - position, position - left - 0.3, 0) for left in (0, 0.3, 0.6)]
    np.testing.assert_allclose(found[0], [1 - 0.2 * math.exp(-gap / 0.2) for gap in gaps])


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # Too few draws to count as converged.
        fitted = weaklink.fit(
            data={"name": "simulated", "n": 400, "truth": TRUTH},
            zones=ZONES,
            material=Lumber,
            strength=KnotDecay,
            stress="theory",
            inference={"name": "hmc", "chains": 4, "warmup": 20, "draws": 60, "retries": 0},
            cores=1,
            progress=False,
        )
    return weaklink.load(
        fitted.save(tmp_path_factory.mktemp("run")).parent, components=[KnotDecay, Lumber]
    )


@pytest.mark.slow
def test_recovers_simulated_truth(fit):
    truth = {"beta[inner_area]": -0.04, "beta[edge_area]": -0.1, "decay_length": 12.0}
    for name, value in truth.items():
        mean, sd = fit.summary.loc[name, ["mean", "sd"]]
        assert abs(mean - value) < 4 * sd < 2 * abs(value)


@pytest.mark.filterwarnings("ignore:The fit did not converge")
@pytest.mark.slow
def test_a_knot_beyond_the_grips_weakens_the_prediction_less_with_distance(fit):
    boards = pd.DataFrame({"specimen": ["inside", "near", "far", "clear"]})
    knots = boards[:3].assign(position=[47, 52, 90], inner_area=0.0, edge_area=6.0)
    percentile = fit.predict(boards, defects=knots)["lower_percentile"]
    assert (np.diff(percentile) > 0).all()


@pytest.mark.slow
def test_prediction_refuses_zone_totals_without_a_knot_list(fit):
    totals = {f"{size}_{zone}": [1.0, 2.0] for size in TRUTH["beta"] for zone in (1, 2, 3, 4)}
    with pytest.raises(weaklink.InputError, match=r"data\.defects"):
        fit.predict(pd.DataFrame(totals))


def test_a_size_must_be_a_covariate():
    data = {"name": "simulated", "covariates": ["edge_area"]}
    with pytest.raises(weaklink.InputError, match="'inner_area'"):
        weaklink.fit(data=data, zones=ZONES, material=Lumber, strength=KnotDecay)
