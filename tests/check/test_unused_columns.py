import json
import warnings

import numpy as np
import pandas as pd
import pytest

import weaklink

STRENGTHS = 100 * np.random.default_rng(0).weibull(10, 24)
AS_MADE = np.linspace(0.99, 1.01, 24)
GRADES = ["A"] * 12 + ["B"] * 12
GRADED = {"strength": STRENGTHS * np.repeat([1, 0.5], 12), "Sort": GRADES}
RATES = np.tile([0.1, 1, 10, 100], 6)
BENT = {"name": "four_point", "span": 40, "width": 4, "depth": 3}
OURS = {"pooled_column", "unused_column", "unused_times", "unused_dimension", "assumed_dimension"}


def codes(table, **keys):
    result = weaklink.check(pd.DataFrame(table), link="weibull", **keys)
    assert result.error is None
    return {each.code for each in result.warnings} & OURS


@pytest.mark.parametrize(
    ("table", "data", "expected"),
    [
        (GRADED, {}, {"pooled_column"}),
        (GRADED, {"where": {"Sort": ["A", "B"]}}, {"pooled_column"}),
        (GRADED, {"where": {"Sort": "A"}}, set()),
        (GRADED, {"group": "Sort"}, set()),
        (GRADED, {"covariates": ["Sort"]}, set()),
        (GRADED | {"Sort": ["", *GRADES[1:]]}, {}, {"pooled_column"}),
        (GRADED | {"again": GRADES}, {"group": "Sort"}, set()),
        ({f"reading {name}": range(24) for name in "acdefgijklmn"} | GRADED, {}, {"pooled_column"}),
        ({"strength": STRENGTHS, "grade": ["A", "B"] * 12}, {}, {"unused_column"}),
        ({"strength": STRENGTHS, "date": ["2024-01-02", "2024-01-03"] * 12}, {}, set()),
        ({"strength": STRENGTHS, "width": 4 * AS_MADE}, {}, set()),
        ({"strength": STRENGTHS, "width": [4, 8] * 12}, {}, {"pooled_column"}),
        ({"strength": STRENGTHS * RATES**0.12, "rate": RATES}, {}, {"unused_times"}),
        ({"strength": STRENGTHS, "rate": RATES}, {}, set()),
        # At one rate the time follows from the strength, and says nothing more.
        ({"strength": STRENGTHS, "time (s)": STRENGTHS / 2}, {}, set()),
        ({"strength": [60, 70, 80] * 8, "life (h)": STRENGTHS}, {}, {"unused_times"}),
    ],
)
def test_what_differs_is_never_pooled_without_a_word(table, data, expected):
    assert codes(table, data=data) == expected


@pytest.mark.parametrize(
    ("inner", "expected"),
    [(None, {"unused_dimension", "assumed_dimension"}), (10, {"unused_dimension"}), (20, set())],
)
def test_a_column_that_would_change_the_stresses(inner, expected):
    table, rig = {"force": STRENGTHS, "Inner span": 20}, BENT | {"inner_span": inner}
    assert codes(table, data={"load": "force"}, loading=rig) == expected


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_the_caution_goes_wherever_the_fit_goes(tmp_path):
    def carries(result):
        return "pooled_column" in [each.code for each in result.warnings]

    table = pd.DataFrame(GRADED).rename(columns={"Sort": "grade"})
    with warnings.catch_warnings(action="ignore"):
        fit = weaklink.fit(table, link="weibull", inference="hmc", progress=False)
        fit.save(tmp_path)
        assert carries(fit) and carries(weaklink.design(table)) and carries(weaklink.load(tmp_path))
        assert carries(weaklink.run("predict", fit=tmp_path))
        # As format 2 had it: the headers of the unused columns, and no cautions.
        record = json.loads((tmp_path / "fit.json").read_text())
        del record["cautions"]
        (tmp_path / "fit.json").write_text(json.dumps(record | {"format_version": 2}))
        assert carries(weaklink.load(tmp_path))


def test_one_weak_specimen_hides_no_difference_between_grades():
    strengths = 250 * np.random.default_rng(1).weibull(15, 80) * np.tile([1, 0.85], 40)
    strengths[0] = 20
    assert codes({"strength": strengths, "grade": ["best", "common"] * 40}) == {"pooled_column"}


@pytest.mark.parametrize(
    ("given", "expected"), [("Radius", {"assumed_dimension"}), ("2*Radius", set())]
)
def test_a_radius_that_is_taken_for_a_diameter(given, expected):
    data = {"load": "force", "dimensions": {"diameter": given}}
    assert codes({"force": STRENGTHS, "Radius": AS_MADE}, data=data) == expected
