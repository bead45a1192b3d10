"""Synthetic sheets whose groups have no full column of their own, and columns that are none."""

import numpy as np
import pytest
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


def test_words_in_the_ids_are_groups_though_they_are_alike(read):
    assert groups(read(with_ids(**{"QI-DRY": A, "QI-WET": LIKE_A}))) == sorted([A, LIKE_A])


@pytest.mark.parametrize(("header", "count"), [("Cement", 2), ("Run", 1)])
def test_a_code_that_stands_first_and_in_runs_is_a_factor(read, header, count):
    rows = [*([1, x] for x in A), *([2, x] for x in LIKE_A)]
    assert len(groups(read([[header, "Strength (MPa)"], *rows]))) == count


def test_words_that_change_at_random_after_the_results_are_no_factor(read):
    seen = ["coesivo", "misto"] * 12
    rows = zip(["dry"] * 12 + ["wet"] * 12, sorted(A + LIKE_A) + sorted(B + B), seen, strict=True)
    assert len(groups(read([["Condition", "Strength (MPa)", "Cedimento"], *rows]))) == 2


@pytest.mark.parametrize("name", ["Adjusted", "Proof tested", "Design B"])
def test_a_group_may_be_named_like_another_result(read, name):
    found = read(table(("Polished (MPa)", f"{name} (MPa)"), A, B))
    assert groups(found) == sorted([A, B])


def test_the_yield_stress_is_no_group(read):
    assert groups(read(table(("Yield (ksi)", "Tensile (ksi)"), B, A))) == [A]


@pytest.mark.parametrize(("other", "expected"), [("Dry", [B, A]), ("Kgf", [B])])
def test_one_unit_serves_the_groups_beside_it(read, other, expected):
    assert groups(read(table((other, "Wet (MPa)"), A, B))) == expected


def test_a_note_of_the_unit_holds_for_every_group(read):
    found = read([["", "", "Unit: MPa"], *table(("Dry", "Wet"), A, B)])
    assert (groups(found), found.unit) == (sorted([A, B]), "MPa")


def test_each_group_has_its_load_and_its_strength_under_their_units(read):
    head = [["No", "Dry", "", "Wet", ""], ["", "N", "MPa", "N", "MPa"]]
    columns = [x for own in (A, B) for x in ([round(12 * y, 1) for y in own], own)]
    means = ["Mean", *(round(np.mean(x), 2) for x in columns)]
    found = read([*head, *zip(NUMBERS, *columns, strict=True), means])
    assert (groups(found), found.unit, unsafe(found)) == (sorted([A, B]), "MPa", [])


@pytest.mark.parametrize(
    "names", [("Thickness 1.0 mm", "Thickness 1.5 mm"), ("Front side", "Back side")]
)
def test_all_the_groups_may_be_named_by_a_size(read, names):
    found = read([TITLE, *table(names, A, B)])
    assert (groups(found), found.unit) == (sorted([A, B]), "MPa")


def test_a_mean_beside_each_group_is_none_under_any_name(read):
    rows = [["Mix", "Strength, each", "Strength, series"]]
    for name, own in ("REF", A), ("FA", B):
        rows += [[name, own[0], round(np.mean(own), 1)], *([name, x] for x in own[1:])]
    assert groups(read(rows)) == sorted([A, B])


@pytest.mark.parametrize(("shift", "count"), [(0, 12), (1, 14)])
def test_rows_below_the_table_are_left_out_if_they_are_the_groups_means(read, shift, count):
    named = {"Clear": A, "Etched": B}
    rows = [[name, at, x] for name, own in named.items() for at, x in enumerate(own, 1)]
    below = [[name, "", round(np.mean(own) + shift, 2)] for name, own in named.items()]
    assert len(read([["Glass", "Lite", "MOR (MPa)"], *rows, [], *below])) == count


def test_a_sparse_size_is_not_filled_down_by_a_mark_beside_it(check_rows):
    knots = [[12, "yes"], *[["", "no"]] * 5, [20, "yes"], *[["", "no"]] * 5]
    rows = [[*knot, x] for knot, x in zip(knots, A + B, strict=True)]
    sheet = check_rows([["Knot (mm)", "Has knot", "MOR (MPa)"], *rows]).survey.sheet
    assert sheet.is_empty("Knot").sum() == 10


def test_japanese_is_told_from_korean_by_its_words(tmp_path):
    rows = "".join(f"{at},スギ,0.4{at},{x}\n" for at, x in enumerate(A, 1))
    path = tmp_path / "timber.csv"
    path.write_bytes(f"試験体番号,樹種,密度(g/cm3),曲げ強さ(N/mm2)\n{rows}".encode("cp932"))
    assert "曲げ強さ(N/mm2)" in weaklink.check(path).survey.sheet.columns


@pytest.mark.parametrize("title", [[], [TITLE]])
@pytest.mark.parametrize("names", ["ABCDEF", "PSTE", ("Control", "F", "T1"), ("D1", "D7", "D28")])
def test_groups_may_have_letters_that_are_symbols_too(read, title, names):
    columns = np.random.default_rng(0).normal(50, 5, (len(names), 6)).round(1).tolist()
    found = read([*title, *table(names, *columns)])
    assert (groups(found), unsafe(found)) == (sorted(columns), [])


def test_sizes_that_are_as_large_as_the_loads_are_no_groups(check_rows):
    widths, depths = [45.1, 44.8, 45.3, 44.9, 45.0, 45.2], [70.2, 69.8, 70.1, 70.4, 69.9, 70.0]
    keys = check_rows(table("bhF", widths, depths, A)).proposals[0].keys["data"]
    assert (keys["load"], keys["dimensions"]) == ("F", {"width": "b", "depth": "h"})


@pytest.mark.parametrize("name", ["Heat strengthened", "Load cycled", "Low density", "SE"])
def test_one_telling_name_among_plain_ones_is_a_group_too(read, name):
    assert groups(read(table(("Annealed", name, "Tempered"), A, B, C))) == sorted([A, B, C])


def test_the_mean_of_each_row_is_no_further_group(read):
    means = np.mean([A, B, C], axis=0).round(2)
    found = read(table(("Annealed", "Etched", "Tempered", "MW"), A, B, C, means))
    assert groups(found) == sorted([A, B, C])


def test_intact_beside_broken_still_marks_survivors(read):
    rows = [*(["broken", x] for x in A), *(["intact", 60] for _ in range(5))]
    assert read([["Condition", "Strength (MPa)"], *rows]).censored.sum() == 5
