import numpy as np
import pandas as pd
import pytest
from flawed import sure_fit

import weaklink

PANE = {"name": "three_point", "span": 1000, "width": 360, "depth": 6}


@pytest.mark.parametrize(
    ("flaws", "change", "cautioned"),
    [
        ("length", {"width": 2000}, True),
        ("length", {"width": 200, "span": 2000}, False),
        ("surface", {"width": 2000}, False),
    ],
)
def test_a_wider_pane_is_cautioned_if_flaws_were_counted_by_length(flaws, change, cautioned):
    tests = pd.DataFrame({"strength": 70 * np.random.default_rng(0).weibull(7, 30)})
    link = {"name": "weibull", "flaws": flaws}
    fit = sure_fit(tests, {"mu": 5.0, "weibull_modulus": 7.0}, loading=PANE, link=link)
    found = weaklink.run("predict", fit=fit, loading=PANE | change, progress=False)
    assert ("larger_section" in {each.code for each in found.warnings}) == cautioned
