"""The results, survivors and groups in labs' files."""

import numpy as np
import pandas as pd
import pytest
from lab_files import PROOF, STRENGTHS, codes, roles

import weaklink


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


@pytest.mark.parametrize(
    "headers", [("E1t (GPa)", "F1tu (MPa)"), ("Em,g (MPa)", "ft,0 (MPa)"), ("E_GPa", "fm_MPa")]
)
def test_the_symbol_of_a_strength_is_told_from_that_of_a_modulus(checked, headers):
    result = checked(dict(zip(headers, (STRENGTHS[::-1] * 4, STRENGTHS), strict=True)))
    assert [roles(result)[each] for each in headers] == ["unused", "strength"]


def test_lots_under_two_conditions_stay_apart(checked, designed):
    rows = [["dry", "", "wet", ""], ["Lot A", "Lot B"] * 2, *STRENGTHS.reshape(-1, 4).tolist()]
    result = checked(pd.DataFrame(rows, columns=["Strength (MPa)", "", "", ""]))
    assert roles(result)["group"] == "group"
    assert set(designed(result.proposals[0])["recommended"].index) == {"dry", "wet"}
    assert set(result.specimens.batch) == {"Lot A", "Lot B"}


@pytest.mark.parametrize("header", ["Failure (MPa)", "N/mm2", "MPa"])
def test_a_unit_of_stress_goes_before_bare_numbers(checked, header):
    found = roles(checked({"Result": STRENGTHS[::-1] * 30, header: STRENGTHS}))
    assert found == {"Result": "unused", header: "strength"}


@pytest.mark.parametrize(
    ("stresses", "role"), [(STRENGTHS, "strength"), (STRENGTHS[::-1], "unused")]
)
def test_a_stress_that_was_worked_out_from_the_load_is_the_strength(checked, stresses, role):
    assert roles(checked({"Load (N)": STRENGTHS * 16, "SBS (MPa)": stresses}))["SBS (MPa)"] == role


@pytest.mark.parametrize(
    "header",
    [
        "Strength (MPa),\n#,Lot 26",
        'No,"fm,g"\n,MPa',
        "CTD (-65°F),,,RTD (70°F),\nNo,Strength (MPa),,No,Strength (MPa)",
    ],
)
def test_the_unit_is_taken_from_the_right_row(tmp_path, header):
    rows = enumerate(STRENGTHS.reshape(-1, 2), start=1)
    rows = [f"{n},{x},,{n},{y}" if "CTD" in header else f"{n},{x}" for n, (x, y) in rows]
    (tmp_path / "a.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    assert weaklink.check(tmp_path / "a.csv").specimens.unit == "MPa"


def test_a_row_for_each_lot_gives_lots(tmp_path):
    rows = [",".join(map(str, [f"26-{n}", *x])) for n, x in enumerate(STRENGTHS.reshape(-1, 4))]
    (tmp_path / "a.csv").write_text("\n".join(["Strength (MPa)", "Lot no.,1,2,3,4", *rows]))
    found = weaklink.check(tmp_path / "a.csv").specimens
    assert (len(set(found.batch)), found.group) == (15, None)


def test_bare_numbers_beside_a_symbol_in_megapascals_leave_the_choice(checked):
    first = checked({"IP (MPa)": STRENGTHS[::-1], "Result": STRENGTHS}).proposals[0]
    assert first.blanks[0].options == ("IP (MPa)", "Result")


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


@pytest.mark.parametrize("outside", ["outside", "outside, under a roof"])
def test_inside_and_outside_may_be_conditions(checked, outside):
    table = {"strength": STRENGTHS * np.tile([1, 0.6], 30), "Kept": ["inside", outside] * 30}
    assert roles(checked(table))["Kept"] == "group"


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
    assert set(result.specimens.group) == {"RTD", "ETW"}
    assert set(result.specimens.batch) == {"Lot 1", "Lot 2"}


def test_settings_above_the_header_give_it_no_unit(tmp_path):
    table = pd.DataFrame({"Probe": range(60), "u [%]": 12, "fm": STRENGTHS}).to_csv(index=False)
    (tmp_path / "a.csv").write_text(f"l = 2700 mm,a = 900 mm\n\n{table}")
    assert list(roles(weaklink.check(tmp_path / "a.csv"))) == ["Probe", "u [%]", "fm"]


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


def test_sections_with_a_column_for_each_lot_give_groups_with_lots(tmp_path):
    tables = (pd.DataFrame(x, columns=["Lot 1", "Lot 2"]) for x in STRENGTHS.reshape(2, -1, 2))
    text = "RTA\n{}\nETW\n{}".format(*(each.to_csv(index_label="Coupon") for each in tables))
    (tmp_path / "a.csv").write_text(text)
    found = weaklink.check(tmp_path / "a.csv").specimens
    assert (set(found.group), set(found.batch)) == ({"RTA", "ETW"}, {"Lot 1", "Lot 2"})


def test_remarks_that_mark_survivors_leave_no_specimen_out(checked):
    said = np.where(STRENGTHS > PROOF, "not broken", np.resize(["knot", "grain", "knot", ""], 60))
    found = checked({"ft,0 N/mm2": np.minimum(STRENGTHS, PROOF), "Comment": said}).specimens
    assert found.censored.tolist() == (said == "not broken").tolist()
    assert (found.group, found.unit) == (None, "N/mm2")
    table = {"strength": STRENGTHS, "Comment": said, "Survived": said == "not broken"}
    assert checked(table).proposals[0].dotted["data.censored"] == "Survived"


@pytest.mark.parametrize("header", ["N°", "Nº", "N."])
def test_the_specimens_numbers_are_no_counts(checked, header):
    table = {header: np.repeat(range(1, 21), 3), "Série": list("ABC") * 20, "strength": STRENGTHS}
    result = checked(table)
    assert (roles(result)[header] != "count", result.count) == (True, 60)
