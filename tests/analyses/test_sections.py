import re

import numpy as np
import pandas as pd
import pytest
from flawed import sure_fit

import weaklink

PANE = {"name": "three_point", "span": 1000, "width": 360, "depth": 6}


@pytest.mark.parametrize(
    ("flaws", "change", "code"),
    [
        ("length", {"width": 2000}, "larger_section"),
        ("length", {"width": 200, "span": 2000}, "untested_dimension"),
        ("surface", {"width": 2000}, "untested_dimension"),
        ("surface", {"width": 450, "span": 5000}, None),
    ],
)
def test_another_width_is_named_and_is_unsafe_if_flaws_were_counted_by_length(flaws, change, code):
    tests = pd.DataFrame({"strength": 70 * np.random.default_rng(0).weibull(7, 30)})
    link = {"name": "weibull", "flaws": flaws}
    fit = sure_fit(tests, {"mu": 5.0, "weibull_modulus": 7.0}, loading=PANE, link=link)
    found = weaklink.run("predict", fit=fit, loading=PANE | change, progress=False)
    said = {x.code: x for x in found.warnings if x.code in ("larger_section", "untested_dimension")}
    assert found.table.extrapolated.item() or not code
    assert list(said) == [code] * bool(code)
    assert all(re.search(rf"width\D+{change['width']}\D+360", x) for x in said.values())
