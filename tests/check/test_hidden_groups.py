"""Synthetic sheets whose groups have no full column of their own, and columns that are none."""

import numpy as np
from check.sheets import LIKE_A, NUMBERS, TITLE, A, B, C, codes, groups, table, unsafe

import weaklink


def with_ids(**named):
    rows = [[f"{name}-{at}", x] for name, own in named.items() for at, x in enumerate(own, 1)]
    return [["Specimen ID", "UTS (MPa)"], *rows]


def test_ids_give_the_groups_where_those_clearly_differ(check_rows, designed):
    checked = check_rows(with_ids(Flax=B, Hemp=C))
    assert (groups(checked.specimens), codes(checked.specimens)) == ([B, C], [])
    assert set(designed(checked.proposals[0]).index.get_level_values("group")) == {"Flax", "Hemp"}


def test_ids_of_sets_that_are_alike_are_pooled_and_named(read):
    found = read(with_ids(P1=A, P2=LIKE_A))
    assert (found.group, codes(found)) == (None, ["unused_column"])


def test_ids_give_the_lots_if_asked(check_rows, tmp_path):
    check_rows(with_ids(P1=A, P2=LIKE_A))
    found = weaklink.check(tmp_path / "tests.csv", data={"batch": "Specimen ID"}).specimens
    assert (found.batch, codes(found)) == (("P1",) * 6 + ("P2",) * 6, [])


def test_lots_of_one_specimen_each_keep_their_names(check_rows, tmp_path):
    _, *rows = with_ids(P1=A, P2=LIKE_A)
    check_rows([["Lot", "UTS (MPa)"], *rows])
    found = weaklink.check(tmp_path / "tests.csv", data={"batch": "Lot"}).specimens
    assert len(set(found.batch)) == 12


def test_a_few_spare_ids_are_no_set(read):
    assert codes(read(with_ids(S=A + LIKE_A, R=[50.2, 49.1, 53.3]))) == []


def test_numbers_that_begin_anew_are_named_though_the_sets_are_alike(read):
    found = read([["No", "Strength (MPa)"], *enumerate(A, 1), *enumerate(LIKE_A, 1)])
    assert codes(found) == ["unused_column"]


def test_a_number_that_was_set_is_typed_once_for_each_group(read):
    rows = [["CNT (wt%)", "Sample", "Strength (MPa)", "Average"]]
    for share, own in (0, A), (0.5, LIKE_A):
        rows += [[share, "S1", own[0], round(np.mean(own), 1)]]
        rows += [["", f"S{at}", x] for at, x in enumerate(own[1:], 2)]
    assert groups(read(rows)) == sorted([A, LIKE_A])


def test_the_outer_of_two_factors_is_typed_once_under_any_header(read):
    rows = [["Adhesive", "Surface", "Strength (MPa)"]]
    for glue, surface, own in (
        ("Epoxy", "dry", A),
        ("", "wet", B),
        ("MMA", "dry", LIKE_A),
        ("", "wet", C),
    ):
        rows += [[glue, surface, own[0]], *(["", "", x] for x in own[1:])]
    assert groups(read(rows)) == sorted([A, B, LIKE_A, C])


def test_conditions_stand_over_the_replicates_of_each_row(read):
    heads = ["", "Dry", *[""] * 5, "Wet"]
    rows = [["Strength, MPa"], heads, ["Oak", *A, *B], ["Ash", *C, *LIKE_A]]
    assert groups(read(rows)) == sorted([A, B, C, LIKE_A])


def test_the_unit_of_what_was_set_is_not_that_of_the_results(read):
    rows = [
        ["Strength (MPa)"],
        ["", "Sintering temperature (°C)"],
        *table((1450, 1500, 1550), A, B, C),
    ]
    found = read(rows)
    assert (groups(found), found.unit, unsafe(found)) == (sorted([A, B, C]), "MPa", [])


def test_a_list_in_two_columns_is_one_group_above_its_statistics(read):
    rows = [["No", "Strength (MPa)"] * 2, *zip(NUMBERS, A, range(7, 13), LIKE_A, strict=True)]
    found = read([*rows, [], ["Mean", round(np.mean(A + LIKE_A), 1)]])
    assert (groups(found), unsafe(found)) == ([A + LIKE_A], [])


def test_a_column_of_all_the_groups_is_no_further_group(read):
    rows = zip([*A, *[""] * 6], [*B, *[""] * 6], A + B, strict=True)
    found = read([["Strength (MPa)"], ["Dry", "Wet", "All"], *rows])
    assert (groups(found), unsafe(found)) == (sorted([A, B]), [])


def test_corrected_strengths_are_offered_and_are_no_group(check_rows):
    names, corrected = ("Strength (MPa)", "Corrected strength (MPa)"), [0.9 * x for x in A]
    proposals = check_rows(table(names, A, corrected)).proposals
    offered = [x.keys.get("data", {}).get("strength") for x in proposals if x.task == "design"]
    assert offered == [None, "Corrected strength"]


def test_a_strength_that_was_calculated_goes_before_its_load(read):
    assert groups(read(table(("Load (N)", "Calculated strength (MPa)"), C, A))) == [A]


def test_settings_beside_the_groups_belong_to_no_specimen(read):
    side = [["nozzle", 210], ["bed", 60], ["layer", 0.2], ["fan", 50], [], ["to do: a chart"]]
    rows = [[*x, "", *y] for x, y in zip(table(("Dry", "Wet"), A, B)[1:], side, strict=True)]
    found = read([TITLE, ["No", "Dry", "Wet", "", "Printer"], *rows])
    assert (groups(found), unsafe(found)) == (sorted([A, B]), [])


def test_the_letters_m_and_n_are_ids_after_a_lost_specimen(read):
    values = [*A, *LIKE_A[:5], "", 50.4, 49.9]
    rows = [["Neat", letter, x] for letter, x in zip("ABCDEFGHIJKLMN", values, strict=True)]
    found = read([["Group", "Specimen", "Strength (MPa)"], *rows, [], ["Neat", "R1", 52.2]])
    assert len(found) == 14


def test_a_groups_first_specimen_may_equal_a_statistic_of_those_above(read):
    named = {"Oak": [1530, 1660, 1176, 1746], "Ash": [1100, 1083, 1039, 1029]}
    named["Elm"] = [1138, 1142, 1024, 1114]
    rows = [["Species", "Strength (psi)"]]
    for name, own in named.items():
        rows += [[name, own[0]], *(["", x] for x in own[1:]), ["Min", min(own)], ["Max", max(own)]]
        rows += [["Mean", np.mean(own)], ["SD", round(np.std(own, ddof=1), 2)]]
    assert groups(read(rows)) == sorted(named.values())


def test_a_last_result_may_equal_the_variance_of_those_above(read):
    last = [30.9, 39.5, 27.1, 39.1, 37.8]
    names = ("C18", "C24", "C30", "C35", "GL28")
    rows = [["Grade", "R1", "R2", "R3", "R4"], *zip(names, A, B, C, last, strict=False)]
    assert len(read([["Strength (MPa)"], *rows])) == 20
