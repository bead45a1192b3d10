"""Synthetic sheets that say things in short: units in cells, ditto marks, quantities by row."""

import pytest
from check.sheets import A, B, C, groups, unsafe

KSI = 6.894757293168361


def numbered(*columns):
    return list(zip(range(1, 100), *columns, strict=False))


def test_a_unit_in_each_cell_is_read_and_the_statistics_are_still_left_out(read):
    rows = [["No", "Pull-off strength"], *numbered([f"{x} MPa" for x in A])]
    found = read([*rows, ["R1", "50.5 MPa"], ["Mean", "51.1 MPa"], ["SD", "4.7 MPa"]])
    assert (found.strength.tolist(), found.unit, unsafe(found)) == ([*A, 50.5], "MPa", [])


def test_cells_in_other_units_are_converted(read):
    found = read([["No", "Strength"], *numbered([*(f"{x} MPa" for x in A), "0.05 GPa"])])
    assert (found.strength.tolist(), found.unit) == ([*A, 50], "MPa")


@pytest.mark.parametrize("stray", ["7.5", "7.5 kN"])
def test_a_cell_that_cannot_be_converted_is_refused_by_its_row(check_rows, stray):
    cells = [*(f"{x} MPa" for x in A), "7.1 ksi", stray]
    assert "row 9" in str(check_rows([["No", "Strength"], *numbered(cells)]).problem)


def test_loads_that_name_the_groups_stay_names(read):
    rows = [[f"{load} N", x] for load, own in ((50, A), (200, B), (100, C)) for x in own]
    found = read([["Treatment", "Strength (MPa)"], *rows])
    assert sorted(set(found.group)) == ["100 N", "200 N", "50 N"]


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_a_column_of_units_converts_the_numbers_and_gives_no_groups(read, order):
    pairs = [("Strength", "Unit"), *((x, "MPa") for x in A + C), *((x / KSI, "ksi") for x in B)]
    found = read([each[order] for each in pairs])
    assert (found.group, found.unit, unsafe(found)) == (None, "MPa", [])
    assert found.strength == pytest.approx(A + C + B)


def test_a_machine_that_is_called_a_unit_gives_no_unit(read):
    found = read([["Strength", "Unit"], *((x, "press 1") for x in A)])
    assert (found.strength.tolist(), found.unit) == (A, None)


@pytest.mark.parametrize("mark", ['"', "ditto", "〃"])
def test_ditto_marks_repeat_the_group(read, mark):
    rows = [
        [mark if at else name, x]
        for name, own in (("Dry", A), ("Wet", B))
        for at, x in enumerate(own)
    ]
    found = read([["Condition", "Strength (MPa)"], *rows])
    assert (groups(found), unsafe(found)) == (sorted([A, B]), [])


def test_the_strengths_are_chosen_from_a_long_table_of_quantities(check_rows):
    rows = [["Sample", "Property", "Value", "Units"]]
    for at, (strength, modulus) in enumerate(zip(A, B, strict=True)):
        rows += [
            [f"S{at}", "Tensile strength", strength, "MPa"],
            [f"S{at}", "Modulus", modulus, "GPa"],
        ]
        rows += [[f"S{at}", "Elongation", 2 + at / 7, "%"]]
    checked = check_rows(rows)
    found = checked.specimens
    assert (groups(found), found.unit, unsafe(found)) == ([A], "MPa", [])
    assert checked.proposals[0].keys["data"]["where"] == {"Property": "Tensile strength"}


def test_a_strength_goes_before_its_load_in_such_a_table(read):
    pairs = ([["Load (N)", 2.3 * x], ["Strength (MPa)", x]] for x in A)
    found = read([["Quantity", "Value"], *(row for pair in pairs for row in pair)])
    assert (groups(found), found.unit) == ([A], "MPa")


def test_conditions_that_are_named_like_quantities_stay_groups(read):
    rows = [[name, x] for name, own in (("High strength", A), ("Low density", B)) for x in own]
    assert groups(read([["Mix", "Strength (MPa)"], *rows])) == sorted([A, B])


def test_quantities_whose_units_are_of_one_kind_are_converted_once(read):
    pairs = zip(B, A, strict=True)
    rows = [x for e, f in pairs for x in (["Modulus", e, "GPa"], ["Tensile strength", f, "MPa"])]
    found = read([["Property", "Value", "Unit"], *rows])
    assert (found.strength.tolist(), found.unit) == (pytest.approx([x / 1000 for x in A]), "GPa")


def test_an_unknown_unit_among_known_ones_is_named(read):
    found = read([["Strength", "Unit"], *((x, "MPa") for x in A), (7.1, "kis")])
    assert unsafe(found) == ["assumed_unit"]
