"""From each outside file to its right value, by a check and one command with its blanks filled."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"
TABLES, STRENGTHS = SHARED / "faults" / "tables", SHARED / "data" / "strengths"
pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="there is no folder ../shared")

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
