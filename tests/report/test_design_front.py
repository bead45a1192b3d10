"""What a signature needs: the first page, and the standards of the user's own field."""

import re
from datetime import date
from importlib import metadata

import numpy as np
import pandas as pd
import pytest

import weaklink

pytestmark = pytest.mark.usefixtures("undrawn")
STANDARDS = "EN 14358", "CMH-17", "ASTM C1239", "EN 1990"


@pytest.fixture
def tests():
    strengths = (500 * np.random.default_rng(1).weibull(20, 20)).round()
    return pd.DataFrame({"specimen": [f"S{n}" for n in range(20)], "strength (MPa)": strengths})


def design(tests, **keys):
    return weaklink.design(tests, progress=False, **keys)


def unfolded(result):
    page = result.files["report.html"].decode().partition("<body>")[2]
    return re.sub("<details>.*?</details>", "", page, flags=re.DOTALL)


@pytest.mark.parametrize(
    ("keys", "name", "shown"),
    [
        ({}, "design value", []),
        ({"material": "ceramic", "content": 0.95}, "design value", ["ASTM C1239"]),
        (
            {"material": {"name": "douglas_fir", "unit": "MPa", "mu_bounds": None}},
            "characteristic value",
            ["EN 14358"],
        ),
        ({"content": 0.95, "confidence": 0.75}, "characteristic value", ["EN 14358"]),
        ({"content": 0.9, "confidence": 0.95}, "B-basis value", ["CMH-17"]),
        ({"content": 0.99, "confidence": 0.95}, "A-basis value", ["CMH-17"]),
    ],
)
def test_the_value_and_the_standards_are_those_of_the_users_field(tests, keys, name, shown):
    result = design(tests, **keys)
    assert f"Recommended {name}" in unfolded(result)
    assert [each for each in STANDARDS if each in unfolded(result) + repr(result)] == shown
    assert all(each.encode() in result.files["report.html"] for each in STANDARDS)
    assert {"en14358", "cmh17_b", "en1990"} <= set(result.table.method)


def test_the_heading_names_the_file_the_date_and_the_version(tests, tmp_path):
    tests.to_csv(file := tmp_path / "bars.csv", index=False)
    days = date.today(), design(file).page.subtitle, date.today()
    assert "bars.csv" in days[1] and metadata.version("weaklink") in days[1]
    assert days[0].isoformat() in days[1] or days[2].isoformat() in days[1]


def test_a_prior_is_stated_beside_the_value_without_it(tests):
    result, plain = design(tests[:5], prior={"modulus": 20}), design(tests[:5])
    values = result.table.set_index("method").value
    assert values["recommended_without_prior"] == pytest.approx(plain.table.value[0])
    assert "Without the prior, the value would be" in repr(result)
    for text in repr(result), result.attachments["methods.txt"].decode():
        assert re.search(r"modulus.*20.*prior.modulus", text)
    pd.testing.assert_frame_equal(result.tables["weibull"], plain.tables["weibull"])
    assert not result.warnings


def test_one_break_and_a_prior_give_a_value_and_no_weibull_estimates(tests):
    result = design(tests[:1], prior={"modulus": 20})
    assert result.table.value[0] > 0
    assert result.tables["weibull"].modulus.isna().all()
    assert "too few" in unfolded(result)


def test_each_test_left_out_is_listed_with_its_reason_and_the_value_with_it(tests):
    tests = tests.assign(valid=["no"] + ["yes"] * 19)
    data = {"where": {"valid": "yes"}}
    whole = design(tests, data=data).table.value[0]
    result = design(tests, data=data | {"exclude": {"S3": "<b>slipped", "S4": "chipped"}})
    front = unfolded(result).partition("<h2>Weibull parameters")[0]
    assert re.search(r"S3 \(\d+ MPa\). Reason: &lt;b&gt;slipped", front)
    assert "S0 (" in front and "chipped" in front
    assert f"would be {np.floor(10 * whole) / 10:.1f} MPa" in front
    assert "3 tests were excluded" in result.attachments["methods.txt"].decode()


def test_specimens_from_several_files_name_their_own(tests, tmp_path):
    tests[:10].to_csv(tmp_path / "a.csv", index=False)
    tests[10:].to_csv(tmp_path / "b.csv", index=False)
    files = design(tmp_path).tables["specimens"].file
    assert [name[0] for name in files] == ["a"] * 10 + ["b"] * 10
