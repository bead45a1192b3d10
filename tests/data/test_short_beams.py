"""Loads on a short beam give a bending stress, which is far above its shear strength."""

import numpy as np
import pandas as pd
import pytest

import weaklink

SECTION = {"width": 8, "depth": 4}


@pytest.mark.parametrize(
    ("read_as", "loading", "cautioned"),
    [
        ("load", {"name": "three_point", "span": 16}, True),
        ("load", {"name": "three_point", "span": 64}, False),
        ("load", {"name": "uniaxial_tension", "span": 16}, False),
        ("strength", {"name": "three_point", "span": 16}, False),
    ],
)
def test_only_loads_that_bend_a_short_beam_are_cautioned(read_as, loading, cautioned):
    tests = pd.DataFrame({"result": 3900 * np.random.default_rng(0).weibull(25, 20)})
    found = weaklink.check(tests, data={read_as: "result"}, loading=loading | SECTION)
    assert found.error is None
    assert ("short_beam" in {each.code for each in found.warnings}) == cautioned
