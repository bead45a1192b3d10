"""Every built-in component and every example keeps its contract."""

from pathlib import Path

import pytest

from weaklink.registry.discovery import BUILT_IN, POOLED_KINDS, build, registry
from weaklink.testing import check_component

TEMPLATE = str(Path(__file__).resolve().parents[2] / "docs" / "template.csv")
BEAM = {"span": 60, "width": 2, "depth": 3}
EXAMPLES = {"knot_decay": "lumber", "lumber": "lumber", "ceramic": "ceramics"}
EXAMPLES["round_bar"] = "ceramics"
TASKS = ["check", "compare", "cv", "design", "fit", "list", "plan", "predict", "simulate", "study"]

SLOW = ("link", "inference")

# The kind, the name, its keys, and what it is tried with.
CASES = [
    ("strength", "loglinear", {}, {}),
    ("strength", "batch", {}, {}),
    ("strength", "neighbourhood", {}, {}),
    ("strength", "neighbourhood", {}, {"data": {"name": "simulated", "n": 9}}),
    ("strength", "knot_decay", {}, {"material": "lumber"}),
    ("stress", "theory", {}, {}),
    ("stress", "zones", {}, {}),
    ("stress", "bspline", {}, {}),
    ("stress", "bspline", {"prior": "theory", "size": 4}, {"loading": "three_point"}),
    ("stress", "parametric", {"raisers": {"pin": 40}}, {}),
    ("link", "softmin", {}, {}),
    ("link", "softmin", {"k": "learn"}, {"material": "douglas_fir"}),
    ("link", "hardmin", {}, {}),
    ("link", "hardmin", {"scatter_per_zone": True}, {"zones": {"count": 3}}),
    ("link", "hardmin", {"scatter": "weibull"}, {}),
    ("link", "hardmin", {"scatter": "weibull", "specimen_effect": False}, {}),
    ("link", "weibull", {}, {}),
    ("link", "weibull", {"specimen_effect": True}, {"material": "douglas_fir"}),
    (
        "link",
        "weibull",
        {"flaws": {"a": "volume", "b": "surface"}},
        {"material": "generic", "loading": {"name": "four_point", **BEAM}},
    ),
    ("damage", "none", {}, {}),
    ("damage", "power_law", {"exponent": 16}, {}),
    ("inference", "hmc", {"chains": 32, "warmup": 30, "draws": 60, "retries": 0}, {}),
    ("inference", "nuts", {"chains": 2, "warmup": 60, "draws": 500, "retries": 0}, {}),
    ("inference", "svi", {"draws": 1000}, {}),
    ("loading", "uniaxial_tension", {"area": 2}, {}),
    ("loading", "cantilever", BEAM, {}),
    ("loading", "overhanging_cantilever", BEAM, {}),
    ("loading", "three_point", {}, {}),
    ("loading", "four_point", {"width": 2, "depth": 3}, {}),
    ("loading", "table", {"positions": [5, 6, 9], "stresses": [1, 3, 2], "load": 2}, {}),
    ("loading", "round_bar", {"diameter": 4, "inner_span": 20}, {}),
    ("material", "generic", {}, {}),
    ("material", "douglas_fir", {}, {}),
    ("material", "lumber", {}, {}),
    ("material", "ceramic", {}, {}),
    ("data", "table", {"path": TEMPLATE}, {}),
    ("data", "simulated", {"n": 30, "batches": 3, "proof_stress": 20}, {"zones": {"count": 4}}),
    *(("task", name, {}, {}) for name in TASKS),
    *((kind, name, {}, {}) for kind in POOLED_KINDS for name in registry().entries[kind]),
]


@pytest.mark.parametrize(
    ("kind", "name", "keys", "bench"),
    [
        pytest.param(*x, id="-".join(x[:2]), marks=[pytest.mark.slow] * (x[0] in SLOW))
        for x in CASES
    ],
)
def test_keeps_its_contract(kind, name, keys, bench):
    if name in EXAMPLES:
        pytest.importorskip(f"weaklink_{EXAMPLES[name]}", reason="the example is not installed")
    check_component(build(kind, {"name": name, **keys}), **bench)


def test_no_built_in_is_left_out():
    built_in = {
        (kind, name)
        for kind, entries in registry().entries.items()
        for name, entry in entries.items()
        if entry.package == BUILT_IN
    }
    assert built_in <= {case[:2] for case in CASES}
