"""The dimensions, rigs and units of loads in labs' files."""

import numpy as np
import pandas as pd
import pytest
from lab_files import STRENGTHS, codes, roles

import weaklink


@pytest.mark.parametrize(
    ("thickness", "width", "span", "on_edge"), [(45, 145, 2610, True), (3, 4, 40, False)]
)
def test_a_board_is_bent_on_its_edge_and_a_bar_flat(checked, thickness, width, span, on_edge):
    table = {"Thickness": thickness, "Width": width, "Span": span, "Load": STRENGTHS}
    assert (roles(checked(table))["Width"] == "depth") == on_edge
    data = {"load": "Load", "dimensions": {"depth": "Thickness", "width": "Width", "span": "Span"}}
    assert ("bent_flat" in codes(table, data=data, loading="three_point")) == on_edge
    assert "bent_flat" not in codes(table, data=data, loading="uniaxial_tension")


@pytest.mark.parametrize(
    "rig",
    [
        {"r1": 6, "r2": 0.7, "r3": 7, "b": 1.2},
        {"r2": 6, "r1": 0.7, "Ø": 14, "h": 1.2},
        {"Support radius": 6, "Piston radius": 0.7, "Radius": 7, "Thickness": 1.2},
    ],
)
def test_a_discs_rig_may_be_given_by_radii(checked, rig):
    pytest.importorskip("weaklink_ceramics")
    table = {f"{name} (mm)": size for name, size in rig.items()} | {"P (N)": STRENGTHS}
    found = checked(table, loading={"name": "piston_on_three_balls", "poisson": 0.25}).specimens
    # ISO 6872: -0.2387 P (X - Y) / b^2.
    x = 1.25 * np.log(0.1**2) + 0.375 * 0.1**2
    y = 1.25 * (1 + np.log((6 / 7) ** 2)) + 0.75 * (6 / 7) ** 2
    np.testing.assert_allclose(found.strength, -0.2387 * STRENGTHS * (x - y) / 1.44, rtol=2e-3)


def test_the_radius_of_a_roller_or_a_notch_is_no_dimension(checked):
    table = {"Support radius": 5, "Notch radius": 1, "b": 10, "h": 4, "Load": STRENGTHS}
    assert list(roles(checked(table)).values())[:2] == ["unused"] * 2


def test_loads_with_rates_of_stress_get_a_command(checked):
    table = {"Load (N)": STRENGTHS, "Width (mm)": 4, "Stress rate (MPa/s)": [0.1, 1, 10] * 20}
    assert checked(table).proposals[0].keys["data"]["rate"] == "Stress rate"


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_a_prediction_takes_the_keys_of_the_fitted_rig(cli):
    rig = {"name": "four_point", "span": 2700, "inner_span": 900}
    table = pd.DataFrame({"strength": STRENGTHS})
    weaklink.fit(table, link="weibull", loading=rig, progress=False).save("fitted")
    code, out, _ = cli("task=predict fit=fitted loading.span=5400 loading.inner_span=1800")
    assert code == 0 and "inner span 1800" in out
    code, _, error = cli("task=predict fit=fitted loading.iner_span=1800")
    assert code == 2 and "inner_span" in error


def test_a_measured_dimension_goes_before_a_nominal_one_and_a_fixed_distance_is_no_place(checked):
    table = {"Nominal thickness": 2, "Measured thickness": 2.2, "Width": 25, "Load": STRENGTHS}
    found = roles(checked(table | {"Lastabstand (mm)": 30}))
    assert (found["Measured thickness"], found["Lastabstand (mm)"]) == ("depth", "inner_span")


def test_several_readings_of_a_dimension_are_averaged(checked):
    table = {"Width": 25, "t1": 2.0, "t2": 2.1, "t3": [2.2, None] * 30, "Load (N)": STRENGTHS}
    found = checked(table, loading="uniaxial_tension").specimens
    np.testing.assert_allclose(found.strength, STRENGTHS / 25 / np.tile([2.1, 2.05], 30))
    data = {"load": "Load", "dimensions": {"width": "Width", "depth": "t1"}}
    assert "unused_dimension" in codes(table, data=data)
    assert "unused_dimension" not in codes(table | {"t2": 2.01, "t3": 1.99}, data=data)


def test_a_title_that_names_the_rig_settles_it(tmp_path):
    table = pd.DataFrame({"b": 4, "h": 3, "Load": STRENGTHS}).to_csv(index=False)
    (tmp_path / "a.csv").write_text(f"4-point bending\n{table}")
    first = weaklink.check(tmp_path / "a.csv").proposals[0]
    assert [each.key for each in first.blanks] == ["loading.span", "loading.inner_span"]
    (tmp_path / "a.csv").write_text(table)
    advice = " ".join(weaklink.check(tmp_path / "a.csv").advice)
    assert "four_point, with loading.inner_span=??? added" in advice


@pytest.mark.parametrize("header", ["Fracture", "Break location"])
def test_where_a_bar_broke_between_its_rollers_is_no_group(checked, header):
    table = {"strength": STRENGTHS, header: ["Between rollers", "outside"] * 30}
    assert roles(checked(table))[header] == "unused"


@pytest.mark.parametrize(
    ("load", "length", "unit", "factor"),
    [
        ("kN", "mm", "MPa", 1000),
        ("cN", "µm", "MPa", 1e4),
        ("kgf", "cm", "MPa", 0.0980665),
        ("lbf", "in", "psi", 1),
        ("kip", "ft", "ksi", 1 / 144),
    ],
)
def test_loads_give_stresses_in_the_usual_unit(checked, load, length, unit, factor):
    table = {f"Load ({load})": STRENGTHS, f"Width ({length})": 2, f"Depth ({length})": 1}
    found = checked(table, loading="uniaxial_tension").specimens
    assert found.unit == unit
    np.testing.assert_allclose(found.strength, STRENGTHS / 2 * factor)


def test_rigs_in_a_labs_words_each_get_their_own_formula(checked):
    table = {"Test": ["3-point", "4PB"] * 30, "b": 4, "h": 3, "Load": STRENGTHS}
    first = checked(table).proposals[0]
    assert [each.key for each in first.blanks] == ["loading.span", "loading.inner_span"]
    keys = first.filled({"loading.span": 40, "loading.inner_span": 20}).keys
    found = checked(table, **keys).specimens
    np.testing.assert_allclose(found.strength, STRENGTHS * np.tile([60, 30], 30) / 36)
    assert "assumed_dimension" in codes(
        table, data=keys["data"], loading={"span": 40}, link="weibull"
    )


def test_a_boards_d_is_its_depth_and_its_failure_is_no_group(checked):
    table = {"b": 1.5, "d": 9.25, "Pmax": STRENGTHS, "Failure": ["knot", "grain"] * 30}
    assert list(roles(checked(table)).values()) == ["width", "depth", "load", "origin"]


def test_flaws_in_a_volume_take_the_sizes_beside_the_strengths(checked):
    table = {"strength": STRENGTHS, "Span": 40, "Width": 4, "Depth": 3}
    result = checked(table, loading="three_point", link={"name": "weibull", "flaws": "volume"})
    sizes = {"span": "Span", "width": "Width", "depth": "Depth"}
    assert [each.dotted["data.dimensions"] for each in result.proposals] == [sizes] * 2


def test_b_beside_w_is_a_bars_thickness(checked):
    assert list(roles(checked({"w": 4, "b": 3.5, "P": STRENGTHS})).values())[:2] == [
        "width",
        "depth",
    ]
