"""Files of timber and composites labs that once gave too high a value without a word."""

import numpy as np
import pandas as pd
import pytest

import weaklink

STRENGTHS = np.round(35 * np.random.default_rng(0).weibull(4, 60), 1)
PROOF = np.linspace(29, 31, 60).round(2)


def roles(result):
    return dict(zip(result.table["column"], result.table["role"], strict=True))


def codes(table, **keys):
    return {each.code for each in weaklink.check(pd.DataFrame(table), **keys).warnings}


@pytest.mark.parametrize(
    "words",
    [
        *[("passed", "broke"), ("Pass", "Fail"), ("P", "F"), ("running", "failed")],
        *[("bestanden", "gebrochen"), ("no rota", "rota"), ("stopped", "ruptured")],
    ],
)
def test_those_that_stood_a_proof_load_are_survivors_and_no_group(checked, words):
    held = STRENGTHS > PROOF
    table = {"strength": np.minimum(STRENGTHS, PROOF), "Outcome": np.where(held, *words)}
    keys = checked(table).proposals[0].keys
    assert keys["data"] == {"censored": "Outcome"}
    notes = weaklink.check("my tests.csv", **keys).as_typed
    assert any(f"{held.sum()} survived" in line for line in notes)


def test_passing_a_limit_makes_neither_survivors_nor_groups(checked):
    table = {"strength": STRENGTHS, "Result": np.where(STRENGTHS > 24, "pass", "fail")}
    assert roles(checked(table))["Result"] == "unused"


@pytest.mark.parametrize(
    ("thickness", "width", "span", "on_edge"), [(45, 145, 2610, True), (3, 4, 40, False)]
)
def test_a_board_is_bent_on_its_edge_and_a_bar_flat(checked, thickness, width, span, on_edge):
    table = {"Thickness": thickness, "Width": width, "Span": span, "Load": STRENGTHS}
    assert (roles(checked(table))["Width"] == "depth") == on_edge
    data = {"load": "Load", "dimensions": {"depth": "Thickness", "width": "Width", "span": "Span"}}
    assert ("bent_flat" in codes(table, data=data, loading="three_point")) == on_edge
    assert "bent_flat" not in codes(table, data=data, loading="uniaxial_tension")


def test_conditions_inside_ids_are_not_pooled_without_a_word():
    conditions = np.repeat(["RTD", "ETW"], 30)
    table = {"Specimen ID": [f"IM7-{name}-{n}" for n, name in enumerate(conditions)]}
    assert "pooled_column" not in codes(table | {"strength": STRENGTHS})
    table["strength"] = STRENGTHS * np.repeat([1, 0.6], 30)
    assert "pooled_column" in codes(table)
    assert "pooled_column" not in codes(table | {"env": conditions}, data={"group": "env"})


@pytest.mark.parametrize("header", ["MC (%)", "u (%)"])
def test_a_measured_moisture_content_is_not_pooled_without_a_word(header):
    moisture = np.linspace(10, 30, 60).round(2)
    assert "pooled_column" in codes({header: moisture, "strength": STRENGTHS * 12 / moisture})


def test_a_column_for_each_batch_gives_lots(checked):
    rows = [["Batch 1", "Batch 2", "Batch 3"], *STRENGTHS.reshape(-1, 3).tolist()]
    result = checked(pd.DataFrame(rows, columns=["Strength (MPa)", "", ""]))
    assert result.proposals[0].keys["data"]["batch"] == "group"


def test_a_radius_is_no_diameter(checked):
    table = {"Piston radius (mm)": 0.7, "Thickness (mm)": 1.2, "Load (N)": STRENGTHS}
    assert roles(checked(table))["Piston radius (mm)"] == "unused"


def test_loads_with_rates_of_stress_get_a_command(checked):
    table = {"Load (N)": STRENGTHS, "Width (mm)": 4, "Stress rate (MPa/s)": [0.1, 1, 10] * 20}
    assert checked(table).proposals[0].keys["data"]["rate"] == "Stress rate"


def test_a_prediction_takes_the_keys_of_the_fitted_rig(cli):
    rig = {"name": "four_point", "span": 2700, "inner_span": 900}
    table = pd.DataFrame({"strength": STRENGTHS})
    weaklink.fit(table, link="weibull", loading=rig, progress=False).save("fitted")
    code, out, _ = cli("task=predict fit=fitted loading.span=5400 loading.inner_span=1800")
    assert code == 0 and "inner span 1800" in out
    code, _, error = cli("task=predict fit=fitted loading.iner_span=1800")
    assert code == 2 and "inner_span" in error


@pytest.mark.parametrize(("header", "doubted"), [("Average UTS", True), ("Carga medida", False)])
def test_means_are_not_taken_for_specimens_without_a_word(header, doubted):
    assert ("averaged_results" in codes({header: STRENGTHS}, data={"strength": header})) == doubted


def test_days_to_failure_are_times_and_the_lowest_load_may_leave_survivors(checked):
    stress = np.tile([20, 30, 40], 20)
    days = np.where(stress == 20, 365, STRENGTHS)
    result = checked({"strength": stress, "Days to failure": days, "censored": stress == 20})
    assert result.table.set_index("column").loc["Days to failure", "unit"] == "days"
    keys = result.proposals[0].keys
    assert keys["data"]["held_for"] == "Days to failure"
    found = weaklink.check("my tests.csv", data=keys["data"], damage="power_law", link="weibull")
    assert found.error is None
    assert "censored_at_bottom" not in [each.code for each in found.warnings]


@pytest.mark.parametrize("headers", [("E1t (GPa)", "F1tu (MPa)"), ("Em,g (MPa)", "ft,0 (MPa)")])
def test_the_symbol_of_a_strength_is_told_from_that_of_a_modulus(checked, headers):
    result = checked(dict(zip(headers, (STRENGTHS[::-1] * 4, STRENGTHS), strict=True)))
    assert [roles(result)[each] for each in headers] == ["unused", "strength"]


def test_a_measured_dimension_goes_before_a_nominal_one_and_a_fixed_distance_is_no_place(checked):
    table = {"Nominal thickness": 2, "Measured thickness": 2.2, "Width": 25, "Load": STRENGTHS}
    found = roles(checked(table | {"Lastabstand (mm)": 30}))
    assert (found["Measured thickness"], found["Lastabstand (mm)"]) == ("depth", "inner_span")


def test_lots_under_two_conditions_stay_apart(checked, designed):
    rows = [["dry", "", "wet", ""], ["Lot A", "Lot B"] * 2, *STRENGTHS.reshape(-1, 4).tolist()]
    result = checked(pd.DataFrame(rows, columns=["Strength (MPa)", "", "", ""]))
    assert roles(result)["group"] == "group"
    groups = set(designed(result.proposals[0])["recommended"].index)
    assert groups == {"dry Lot A", "dry Lot B", "wet Lot A", "wet Lot B"}
