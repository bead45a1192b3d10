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


@pytest.mark.usefixtures("undrawn")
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


@pytest.mark.parametrize(
    "others",
    [{}, {"Specimen ID": [*range(60)] * 2}, {"No": range(120), "Export": ["May", "June"] * 60}],
)
@pytest.mark.parametrize("digits", [(2, 1), (1, 3), (2, 0)])
def test_a_second_export_with_other_rounding_counts_once(checked, others, digits):
    exact = 35 * np.random.default_rng(0).weibull(4, 60)
    twice = np.concatenate([exact.round(each) for each in digits])
    assert checked({"strength": twice} | others).count == 60


def test_series_that_are_only_rounded_differently_are_no_repeats(checked):
    rng = np.random.default_rng(1)
    for order in (np.sort, np.asarray) * 5:
        two = [order(35 * rng.weibull(20, 30)).round(digits) for digits in (2, 0)]
        assert checked({"strength": np.concatenate(two)}).count == 60


@pytest.mark.parametrize("header", ["Failure (MPa)", "N/mm2", "MPa"])
def test_a_unit_of_stress_goes_before_bare_numbers(checked, header):
    found = roles(checked({"Result": STRENGTHS[::-1] * 30, header: STRENGTHS}))
    assert found == {"Result": "unused", header: "strength"}


def test_bare_numbers_beside_a_symbol_in_megapascals_leave_the_choice(checked):
    first = checked({"IP (MPa)": STRENGTHS[::-1], "Result": STRENGTHS}).proposals[0]
    assert first.blanks[0].options == ("IP (MPa)", "Result")


LOWER_ENDS, PIECES = np.arange(20, 52, 4), [1, 3, 8, 15, 22, 11, 5, 2]


@pytest.mark.parametrize("header", ["Pieces", "Boards", "Number", "Broken"])
def test_a_tally_is_known_by_its_classes(checked, header):
    table = {"strength": LOWER_ENDS, header: PIECES, "Cumulative": np.cumsum(PIECES)}
    assert checked(table).specimens.strength.tolist() == np.repeat(LOWER_ENDS, PIECES).tolist()
    assert "unused_count" in codes(table)
    assert "pooled_column" not in codes(table, data={"count": header})


def test_classes_are_taken_at_their_lower_ends_or_refused(checked):
    ends = {"From (MPa)": LOWER_ENDS, "To (MPa)": LOWER_ENDS + 4, "Pieces": PIECES}
    assert checked(ends).specimens.strength.min() == 20
    ranges = checked({"Class": [f"{x}-{x + 4}" for x in LOWER_ENDS], "Number": PIECES})
    assert not ranges.commands and "lower end" in str(ranges.problem)


def test_each_count_of_a_tally_gets_its_command(checked):
    result = checked({"strength": LOWER_ENDS, "C24": PIECES, "C30": PIECES[::-1]})
    assert [each.dotted["data.count"] for each in result.proposals] == ["C24", "C30"]


@pytest.mark.parametrize("modes", [["knot", "grain"], list("abcdefghij")])
@pytest.mark.parametrize("words", ["no failure", "Did not break (max load)", "Run-out at 30 MPa"])
def test_a_mode_that_says_nothing_broke_marks_a_survivor(checked, words, modes):
    held = STRENGTHS > PROOF
    said = np.where(held, words, np.resize(modes, 60))
    result = checked({"strength": np.minimum(STRENGTHS, PROOF), "Failure mode": said})
    assert result.specimens.censored.tolist() == held.tolist()


def test_no_failure_in_one_place_is_no_survivor(checked):
    result = checked({"strength": STRENGTHS, "Failure mode": ["knot", "no failure in grip"] * 30})
    assert not result.specimens.censored.any()


def test_groups_in_different_units_are_converted_and_one_series_in_two_is_not_doubled(checked):
    wide = {"RTD strength (MPa)": STRENGTHS * 10, "ETW strength (ksi)": STRENGTHS[::-1]}
    expected = [*STRENGTHS * 10, *STRENGTHS[::-1] * 6.894757]
    np.testing.assert_allclose(checked(wide).specimens.strength, expected, rtol=1e-6)
    assert checked({"Strength (MPa)": STRENGTHS, "Strength (psi)": STRENGTHS * 145}).count == 60
    bare = {"RTD (ksi)": STRENGTHS, "ETW": STRENGTHS[::-1] * 5}
    assert "assumed_unit" in codes(bare, data={"strength": ["RTD", "ETW"]})


@pytest.mark.parametrize("upper", [["", "Strength (MPa)", ""], ["Specimen", "Strength (MPa)", ""]])
def test_a_group_to_the_left_of_the_common_header_is_read(checked, upper):
    rows = [["Blasted", "Ground", "Polished"], *STRENGTHS.reshape(-1, 3).tolist()]
    assert len(set(checked(pd.DataFrame(rows, columns=upper)).specimens.group)) == 3


def test_several_readings_of_a_dimension_are_averaged(checked):
    table = {"Width": 25, "t1": 2.0, "t2": 2.1, "t3": [2.2, None] * 30, "Load (N)": STRENGTHS}
    found = checked(table, loading="uniaxial_tension").specimens
    np.testing.assert_allclose(found.strength, STRENGTHS / 25 / np.tile([2.1, 2.05], 30))
    data = {"load": "Load", "dimensions": {"width": "Width", "depth": "t1"}}
    assert "unused_dimension" in codes(table, data=data)
    assert "unused_dimension" not in codes(table | {"t2": 2.01, "t3": 1.99}, data=data)


@pytest.mark.parametrize(
    "remark",
    [
        "Tested at 20 C, 65% RH, by AB, dry",
        "Remark: strength is MOR, see EN 408\nSpecimen,Spruce",
        "Project,4711,Year,2024",
        "Span,2700,900",
    ],
)
def test_a_remark_above_the_header_is_skipped(tmp_path, remark):
    table = pd.DataFrame({"Board": range(1, 61), "MOR (MPa)": STRENGTHS}).to_csv(index=False)
    (tmp_path / "a.csv").write_text(f"{remark}\n{table}")
    assert weaklink.check(tmp_path / "a.csv").specimens.strength.tolist() == STRENGTHS.tolist()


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


def test_rows_that_a_key_leaves_out_are_marked(checked):
    result = checked(
        {"strength": STRENGTHS, "kept": ["a", "b"] * 30}, data={"where": {"kept": "a"}}
    )
    assert [result.row_kinds[row] for row in (1, 2, 3)] == ["header", "specimen", "left_out"]


def test_a_list_of_defects_may_name_its_columns_otherwise(checked):
    knots = pd.DataFrame({"Piece": range(60), "Distance": STRENGTHS, "area": STRENGTHS[::-1]})
    table = {"Board": range(60), "strength": STRENGTHS}
    found = checked(table, defects=knots, loading={"name": "uniaxial_tension", "span": 100})
    assert found.specimens.defects.position.tolist() == STRENGTHS.tolist()


def test_a_tally_may_skip_classes_but_shuffled_ids_are_no_counts(checked):
    strengths = [15, 21, 24, 27, 33, 36, 45]
    assert checked({"strength": strengths, "Pieces": [1, 4, 12, 9, 5, 2, 1]}).count == 34
    assert checked({"strength": strengths, "Piece": [4, 7, 1, 3, 6, 2, 5]}).count == 7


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


@pytest.mark.parametrize("outside", ["outside", "outside, under a roof"])
def test_inside_and_outside_may_be_conditions(checked, outside):
    table = {"strength": STRENGTHS * np.tile([1, 0.6], 30), "Kept": ["inside", outside] * 30}
    assert roles(checked(table))["Kept"] == "group"


def test_a_tally_of_shares_is_not_read_as_specimens_without_a_word(checked):
    assert "unused_count" in codes({"strength": LOWER_ENDS, "Share (%)": np.divide(PIECES, 0.67)})
    assert checked({"Value": LOWER_ENDS, "Boards": PIECES}).proposals[0].task == "check"


def test_a_second_export_may_be_sorted_too(checked):
    assert checked({"strength": [*STRENGTHS, *np.sort(STRENGTHS).round()]}).count == 60


@pytest.mark.parametrize("gaps", [(1, 3), (1,), (2,)])
def test_groups_may_have_empty_columns_between_them(checked, gaps):
    rows = [list("ABC"), *STRENGTHS.reshape(-1, 3).tolist()]
    for place in gaps:
        rows = [[*row[:place], "", *row[place:]] for row in rows]
    result = checked(pd.DataFrame(rows, columns=["Strength (MPa)", *[""] * (2 + len(gaps))]))
    assert set(result.specimens.group) == {"A", "B", "C"}


def test_a_title_over_conditions_over_lots(checked):
    rows = [["", "RTD", "", "ETW", ""], ["Coupon", *["Lot 1", "Lot 2"] * 2]]
    rows += [[n + 1, *each] for n, each in enumerate(STRENGTHS.reshape(-1, 4))]
    result = checked(pd.DataFrame(rows, columns=["Open hole strength (MPa)", *[""] * 4]))
    assert set(result.specimens.group) == {"RTD Lot 1", "RTD Lot 2", "ETW Lot 1", "ETW Lot 2"}


def test_a_boards_d_is_its_depth_and_its_failure_is_no_group(checked):
    table = {"b": 1.5, "d": 9.25, "Pmax": STRENGTHS, "Failure": ["knot", "grain"] * 30}
    assert list(roles(checked(table)).values()) == ["width", "depth", "load", "origin"]


def test_settings_above_the_header_give_it_no_unit(tmp_path):
    table = pd.DataFrame({"Probe": range(60), "u [%]": 12, "fm": STRENGTHS}).to_csv(index=False)
    (tmp_path / "a.csv").write_text(f"l = 2700 mm,a = 900 mm\n\n{table}")
    assert list(roles(weaklink.check(tmp_path / "a.csv"))) == ["Probe", "u [%]", "fm"]


def test_specimens_that_are_numbered_by_n_in_each_group_are_no_tally(checked):
    table = {"n": [*range(1, 31)] * 2, "grade": np.repeat(["A", "B"], 30), "strength": STRENGTHS}
    assert checked(table).count == 60


def test_a_row_of_means_is_one_for_every_group(checked):
    values = STRENGTHS.reshape(-1, 3)
    rows = [[n + 1, *each] for n, each in enumerate(values)]
    rows += [["Gemiddelde", *values.mean(0).round(2)], ["Afwijking", *values.std(0).round(2)]]
    rows[4][2] = None
    assert checked(pd.DataFrame(rows, columns=["No", "dry", "wet", "hot"])).count == 59


def test_an_inert_series_at_a_rate_of_its_own_is_not_pooled(checked):
    rates = np.tile([0.01, 1, 100], 20)
    table = {"Bath": np.where(rates > 1, "oil", "water"), "rate": rates, "strength": STRENGTHS}
    assert checked(table).proposals[0].dotted["data.group"] == "Bath"
    assert roles(checked(table | {"Bath": ["A", "B", "C"] * 20}))["Bath"] == "unused"


def test_a_column_for_each_rate(checked):
    rows = [["0.1 MPa/s", "1 MPa/s", "10 MPa/s"], *STRENGTHS.reshape(-1, 3).tolist()]
    found = checked(pd.DataFrame(rows, columns=["Strength (MPa)", "", ""])).specimens
    assert found.group is None and found.rate.tolist() == np.repeat([0.1, 1, 10], 20).tolist()


def test_b_beside_w_is_a_bars_thickness(checked):
    assert list(roles(checked({"w": 4, "b": 3.5, "P": STRENGTHS})).values())[:2] == [
        "width",
        "depth",
    ]


def test_survivors_of_a_proof_load_are_no_group_whatever_their_word(checked):
    held, table = STRENGTHS > PROOF, {"strength": np.minimum(STRENGTHS, PROOF / 2 + 15)}
    found = checked(table | {"Result": np.where(held, "OK", "NOK")}).specimens
    assert found.censored.tolist() == held.tolist()
    table["Bin"] = np.where(held, "green", "red")
    assert "tied_at_top" in codes(table, data={"group": "Bin"})
    assert "tied_at_top" not in codes(table | {"strength": STRENGTHS}, data={"group": "Bin"})


def test_a_remark_on_the_survivors_is_no_group(checked):
    held = STRENGTHS > 38
    table = {"strength": np.minimum(STRENGTHS, 38), "Comment": np.where(held, "at the limit", "")}
    result = checked(table | {"Failure": np.where(held, "not broken", "knot")})
    assert result.specimens.censored.tolist() == held.tolist()
    assert "pooled_column" not in [each.code for each in result.specimens.cautions]


def test_rounded_sizes_hide_no_condition_inside_ids():
    ids = [f"{name}-{n}" for name in ("POL", "HF") for n in range(30)]
    sizes = {
        "Width": np.resize(np.arange(390, 401), 60),
        "Thickness": np.resize(range(117, 124), 60),
    }
    table = {"Specimen ID": ids, "strength": STRENGTHS * np.repeat([1, 0.6], 30)} | sizes
    assert "pooled_column" in codes(table)


def test_sections_with_a_column_for_each_lot_stay_apart(tmp_path):
    tables = (pd.DataFrame(x, columns=["Lot 1", "Lot 2"]) for x in STRENGTHS.reshape(2, -1, 2))
    text = "RTA\n{}\nETW\n{}".format(*(each.to_csv(index_label="Coupon") for each in tables))
    (tmp_path / "a.csv").write_text(text)
    groups = weaklink.check(tmp_path / "a.csv").specimens.group
    assert set(groups) == {"RTA Lot 1", "RTA Lot 2", "ETW Lot 1", "ETW Lot 2"}


def test_remarks_that_mark_survivors_leave_no_specimen_out(checked):
    said = np.where(STRENGTHS > PROOF, "not broken", np.resize(["knot", "grain", "knot", ""], 60))
    found = checked({"ft,0 N/mm2": np.minimum(STRENGTHS, PROOF), "Comment": said}).specimens
    assert found.censored.tolist() == (said == "not broken").tolist()
    assert (found.group, found.unit) == (None, "N/mm2")
    table = {"strength": STRENGTHS, "Comment": said, "Survived": said == "not broken"}
    assert checked(table).proposals[0].dotted["data.censored"] == "Survived"
