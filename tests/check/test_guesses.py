import numpy as np
import pandas as pd
import pytest

import weaklink

RNG = np.random.default_rng(1)
STRENGTHS = np.round(400 * RNG.weibull(12, 24), 1)
AS_MADE = np.round(1 + 0.005 * RNG.standard_normal(24), 3)
HALVES, WEAKER = np.repeat([0, 1], 12), np.repeat([1, 0.7], 12)
DATES = np.where(HALVES, "2024-03-05", "2024-03-06")
RATES = np.tile([0.1, 1, 10, 100], 6)


def roles(table, **keys):
    found = weaklink.check(pd.DataFrame(table), **keys).table
    assert list(found.columns) == ["column", "role", "unit", "reason"]
    assert found.reason.all()
    return dict(zip(found.column, found.role, strict=True))


@pytest.mark.parametrize(
    ("header", "cells", "role"),
    [
        ("B", np.tile([1, 2, 3], 8), "batch"),
        ("Charge", np.tile([1, 2, 3], 8), "batch"),
        ("Charge", np.tile([2301, 2302, 2303], 8), "batch"),
        ("Fragments", (STRENGTHS // 60).astype(int), "unused"),
        ("ln strength", np.log(STRENGTHS), "unused"),
        ("Tested on", DATES, "date"),
        ("Environment", np.where(HALVES, "dry", "wet"), "group"),
        ("Sample", np.where(HALVES, "A", "B"), "group"),
        ("Sample", [f"A{n}" for n in range(24)], "id"),
        ("x1", HALVES, "unused"),
        ("Failure mode", np.tile(["pore", "scratch"], 12), "origin"),
        ("Failure mode", [f"L{n % 8}T" for n in range(24)], "unused"),
        ("Failure location", np.tile(["gauge", "tab"], 12), "origin"),
        ("Origin", np.tile(["inside ring", "outside ring"], 12), "zone"),
        ("Origin", np.tile(["inside ring", "at load ring"], 12), "unused"),
        ("State", ["F"] * 21 + ["S"] * 3, "censored"),
        ("Remark", ["broke"] * 21 + ["run-out"] * 3, "censored"),
        ("Modulus (GPa)", 70 * AS_MADE, "unused"),
        ("Yield strength (MPa)", STRENGTHS * 0.8, "unused"),
        ("Max force (N)", STRENGTHS * 12, "unused"),
        ("Knot (mm)", 200 - STRENGTHS / 3 + 10 * AS_MADE, "covariate"),
        ("Stress rate (MPa/s)", RATES, "rate"),
        ("Crosshead speed (mm/min)", RATES, "group"),
        ("Speed", RATES, "group"),
        ("Time to failure (s)", STRENGTHS / RATES, "ramp_time"),
        ("Storage time (d)", np.where(HALVES, 7, 28), "group"),
        ("Gauge length (mm)", np.where(HALVES, 10, 100), "span"),
        ("Ring width (mm)", 4 * AS_MADE, "unused"),
    ],
)
def test_a_column_beside_the_strengths(header, cells, role):
    found = roles({header: cells, "Strength (MPa)": STRENGTHS})
    assert found == {header: role, "Strength (MPa)": "strength"}


@pytest.mark.parametrize(
    "headers",
    [
        ("Fmax", "b0", "a0"),
        ("P (kN)", "b (mm)", "h (mm)"),
        ("Höchstkraft [N]", "Probenbreite [mm]", "Probendicke [mm]"),
        ("Carga máxima (kgf)", "Largura (cm)", "Altura (cm)"),
        ("Breaking strength (lbf)", "Width (in)", "Thickness (in)"),
        ("最大荷重 (N)", "幅 (mm)", "厚さ (mm)"),
    ],
)
def test_loads_and_sections_as_labs_name_them(headers):
    table = dict(zip(headers, (STRENGTHS, 4 * AS_MADE, 3 * AS_MADE[::-1]), strict=True))
    assert list(roles(table).values()) == ["load", "width", "depth"]


def test_a_column_with_no_telling_name_is_known_by_its_values():
    table = {"n": range(1, 25), "x1": HALVES, "x2": np.tile([0, 1], 12), "y": STRENGTHS * WEAKER}
    assert roles(table) == {"n": "id", "x1": "group", "x2": "unused", "y": "strength"}


def test_days_that_differ_are_lots_and_never_conditions():
    assert roles({"day": DATES, "strength": STRENGTHS * WEAKER})["day"] == "batch"


def test_times_at_a_few_steady_loads_are_holds():
    table = {"stress (MPa)": np.repeat([60, 70, 80], 8), "time (h)": RNG.exponential(50, 24)}
    assert roles(table) == {"stress (MPa)": "strength", "time (h)": "held_for"}


def test_columns_that_are_alike_are_each_a_group():
    table = {"No": range(1, 25), "Lot A": STRENGTHS, "Lot B": STRENGTHS[::-1] * 0.9}
    assert list(roles(table).values()) == ["id", "strength", "strength"]


def test_the_users_word_goes_before_a_guess():
    table = {"strength": STRENGTHS, "B": np.tile([1, 2, 3], 8)}
    assert roles(table, roles={"B": "group"})["B"] == "group"
    assert roles(table, data={"group": "b"})["B"] == "group"
    assert weaklink.check(pd.DataFrame(table), roles={"B": "lot"}).problem.key == "check.roles"


@pytest.mark.slow
def test_noise_is_seldom_taken_for_a_condition():
    rng, found = np.random.default_rng(2), []
    for _ in range(20):
        noise = {f"q{name}": rng.integers(0, 3, 60) for name in "abcde"}
        found += roles({"strength": 400 * rng.weibull(10, 60)} | noise).values()
    # At the 0.1% level, three or more of 100 have a chance of 0.02%.
    assert found.count("group") < 3


@pytest.mark.parametrize("lots", [np.tile([1, 2, 3], 8), np.repeat(range(1, 13), 2)])
def test_suppliers_that_differ_are_kept_apart_beside_their_lots(lots):
    table = {"lot": lots, "supplier": np.where(HALVES, "X", "Y"), "strength": STRENGTHS * WEAKER**2}
    assert roles(table) == {"lot": "batch", "supplier": "group", "strength": "strength"}


@pytest.mark.parametrize(("effect", "role"), [(1, "unused"), (WEAKER**2, "group")])
def test_cure_cycles_are_pooled_unless_they_differ(effect, role):
    table = {"lot": np.tile([1, 2, 3], 8), "Cure Cycle": HALVES + 1, "strength": STRENGTHS * effect}
    assert roles(table)["Cure Cycle"] == role
