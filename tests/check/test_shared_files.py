"""From each outside file to its right value, by a check and one command with its blanks filled."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import weaklink
from weaklink.plugin import example_file

SHARED = Path(__file__).resolve().parents[3] / "shared"
TABLES, STRENGTHS = SHARED / "faults" / "tables", SHARED / "data" / "strengths"
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not SHARED.is_dir(), reason="there is no folder ../shared"),
]

B_BASIS = {"design": {"content": 0.9, "confidence": 0.95}}
FINISHES = {"Polished": 639.4, "Ground": 422.8, "Blasted": 384.1}
BENT = {"loading": "three_point"}
# What the user types into the check, the blanks, and the values by method and group.
CASES = {
    "centimetres.csv": (
        {"material": {"unit": "MPa"}},
        BENT | {"loading.span": 4},
        "weibull",
        {"all": 307.9},
    ),
    "kilonewtons.csv": (
        {"material": {"unit": "MPa"}},
        BENT | {"loading.span": 40},
        "weibull",
        {"all": 307.9},
    ),
    "zwick_a0_b0.csv": ({}, BENT | {"loading.span": 300}, "weibull", {"all": 89.78}),
    "two_factors.csv": (B_BASIS, {}, "recommended", {"compression / wet": 49.18}),
    "wide_merged.xlsx": ({}, {}, "recommended", FINISHES),
    "wide_two_headers.csv": ({}, {}, "recommended", FINISHES),
    "side_by_side.xlsx": ({}, {}, "recommended", FINISHES),
    "stacked.csv": ({}, {}, "recommended", FINISHES),
    "wide_ragged.csv": ({}, {}, "recommended", {"Blasted": 411.8}),
    "exported_again.csv": (B_BASIS, {}, "recommended", {"all": 23.22}),
    "side_summary.xlsx": ({}, {}, "recommended", {"aged": 416.5}),
    "foot_pt.csv": ({}, {}, "recommended", {"all": 453.7}),
    "tally.csv": ({}, {}, "recommended", {"all": 32.90}),
}

OTHERS = {"batch_called_B.csv", "from_centre.csv", "left_censored.csv", "results_then_curves.csv"}


def test_no_file_is_left_out():
    assert {each.name for each in TABLES.iterdir()} == {*CASES, *OTHERS}


@pytest.mark.parametrize("name", CASES)
def test_the_first_command_gives_the_right_value(designed, name):
    keys, answers, method, expected = CASES[name]
    values = designed(weaklink.check(TABLES / name, **keys).proposals[0], answers)[method]
    assert values[list(expected)].to_dict() == pytest.approx(expected, rel=4e-4)


def test_a_lot_called_b_is_a_lot():
    assert weaklink.check(TABLES / "batch_called_B.csv").proposals[0].dotted == {"data.batch": "B"}


def test_left_censoring_is_refused_until_its_column_is_named():
    result = weaklink.check(TABLES / "left_censored.csv")
    assert result.error.column == result.proposals[0].dotted["data.withstood"] == "left_censored"


def test_an_export_with_curves_has_eight_specimens(designed):
    result = weaklink.check(TABLES / "results_then_curves.csv")
    assert result.count == 8
    assert 2400 < designed(result.proposals[0])["recommended", "all"] < 2779.2


def test_distances_from_the_centre_are_those_of_the_worked_example():
    def read(path):
        proposal = next(p for p in weaklink.check(path).proposals if "=four_point" in p.command)
        keys = proposal.filled({"loading.span": 40, "loading.inner_span": 20}).keys
        result = weaklink.check(path, link="weibull", **keys)
        assert result.error is None
        return np.c_[result.specimens.strength, abs(result.specimens.position - 20)]

    np.testing.assert_allclose(read(TABLES / "from_centre.csv"), read(example_file("bars.csv")))


def first_design(name, **keys):
    proposal = weaklink.check(STRENGTHS / name, **keys).proposals[0]
    with warnings.catch_warnings(action="ignore"):
        result = weaklink.run("design", proposal.path, progress=False, **proposal.keys)
    assert "pooled_column" not in [each.code for each in result.warnings]
    return result


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("glass_fibres.csv", [[5.7807, 1.6281], [5.1475, 1.2297]]),
        ("zirconia_discs.csv", [[10.367, 1061.63]]),
    ],
)
def test_published_weibull_estimates(name, published):
    table = first_design(name).tables["c1239"]
    np.testing.assert_allclose(table[["modulus", "characteristic_strength"]], published, rtol=1e-4)


def test_the_published_b_basis_of_carbon_fabric():
    values = first_design("carbon.fabric.2.csv").table.set_index(["method", "group"])["value"]
    assert values["cmh17_b", "FC / RTD"] == pytest.approx(76.88, abs=0.01)


@pytest.mark.parametrize(
    ("name", "skipped", "strength", "group", "lots"),
    [
        ("VANGEL32.DAT", 25, 0, 1, 3),
        ("VANGEL34.DAT", 25, 0, 1, 12),
        ("JAHANMI2.DAT", 50, 4, 9, 2),
    ],
)
def test_dataplot_files_give_each_groups_own_weibull(name, skipped, strength, group, lots):
    numbers = pd.DataFrame(np.loadtxt(STRENGTHS / name, skiprows=skipped))
    expected = numbers.groupby(group, sort=False)[strength].agg(
        lambda values: stats.weibull_min.fit(values, floc=0)[0]
    )
    np.testing.assert_allclose(first_design(name).tables["c1239"].modulus, expected, rtol=1e-3)
    assert len(set(weaklink.check(STRENGTHS / name).specimens.batch)) == lots


def test_each_quality_of_lamellae_gets_its_own_rank_limit():
    values = first_design("lamellae.csv").table.set_index(["method", "group"])["value"]
    for quality, own in pd.read_csv(STRENGTHS / "lamellae.csv").groupby("Quality").MOR:
        rank = int(stats.binom.ppf(0.25, len(own), 0.05))
        assert values["nonparametric", str(quality)] == np.sort(own)[rank - 1]
