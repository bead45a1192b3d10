"""A file to predict may show that its specimens are not like the fitted ones."""

import numpy as np
import pandas as pd
import pytest
from cautioned import raised_cautions

import weaklink

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    loads = 20 * np.random.default_rng(0).weibull(6, 60)
    boards = pd.DataFrame({"grade": ["C24", "C30"] * 30, "load (kN)": loads})
    rig = {"name": "three_point", "span": "2700mm", "width": "50mm", "depth": "150mm"}
    data = {"load": "load", "where": {"grade": "C30"}}
    folder = tmp_path_factory.mktemp("fit")
    weaklink.fit(boards, link="weibull", loading=rig, data=data, progress=False).save(folder)
    return weaklink.load(folder)


@pytest.mark.parametrize(
    ("columns", "keys", "expected"),
    [
        ({"grade": "c30", "Span (m)": 2.7, "Depth (in)": 5.9, "knot width": 9}, {}, set()),
        ({"grade": "C24"}, {}, {"untested_condition"}),
        ({"Length (ft)": 18}, {}, {"unused_dimension"}),
        ({"h (mm)": 95}, {}, {"unused_dimension"}),
        ({"rig": "cantilever"}, {}, {"unused_dimension"}),
        ({"Length (ft)": 18}, {"length": "5m"}, set()),
    ],
)
def test_columns_that_contradict_the_prediction_get_a_caution(fit, columns, keys, expected):
    with raised_cautions() as raised:
        fit.predict(pd.DataFrame([{"specimen": "a"} | columns]), **keys)
    assert raised.keys() & {"untested_condition", "unused_dimension"} == expected
