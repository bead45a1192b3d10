"""Synthetic sheets with a row for each group, or with results that are typed line after line."""

import numpy as np
import pytest
from check.sheets import LIKE_A, NUMBERS, A, B, C, codes, groups, unsafe

TITLE = ["Strength (MPa)"]
NAMED = {"Oak": A, "Ash": B, "Elm": C}


def with_mean(values):
    return [*values, round(np.mean(values), 2)]


@pytest.mark.parametrize(
    "names", [[f"S{x}" for x in NUMBERS], NUMBERS, ("I", "II", "III", "IV", "V", "VI")]
)
def test_rows_with_a_mean_are_groups_though_numbers_name_them(read, names):
    rows = [[share, *with_mean(x)] for share, x in zip((0, 0.5, 1.5), (A, B, C), strict=True)]
    found = read([["", *TITLE], ["Fibre (%)", *names, "Mean"], *rows])
    assert (groups(found), unsafe(found)) == (sorted([A, B, C]), [])


def test_numbered_groups_beside_the_specimens_numbers_stay_groups(read):
    found = read([["", *TITLE], ["No", "G1", "G2", "G3"], *zip(NUMBERS, A, B, C, strict=True)])
    assert groups(found) == sorted([A, B, C])


def test_rows_that_differ_under_columns_that_do_not_are_named(read):
    rows = [[name, *values] for name, values in {**NAMED, "Fir": LIKE_A}.items()]
    assert unsafe(read([["", *TITLE], ["Wood", *"JKOQUW"], *rows])) == ["pooled_column"]


def test_the_strengths_go_before_the_loads_in_the_same_row(read):
    head = [["Mix", "Load (kN)", *[""] * 5, *TITLE], ["", *NUMBERS, *NUMBERS]]
    rows = [[name, *(round(1.6 * x, 1) for x in own), *own] for name, own in NAMED.items()]
    found = read([*head, *rows])
    assert (groups(found), found.unit) == (sorted([A, B, C]), "MPa")


@pytest.mark.parametrize(
    "head",
    [
        [[*TITLE, *(f"{x}:Y{at}" for x in ("Dry", "Wet") for at in NUMBERS)]],
        [[*TITLE, "Dry", *[""] * 5, "Wet"]],
        [TITLE, ["", "Dry", *[""] * 5, "Wet"], ["Wood", *NUMBERS, *NUMBERS]],
    ],
)
def test_a_row_may_hold_several_sets(read, head):
    found = read([*head, ["Oak", *A, *B], ["Ash", *C, *LIKE_A]])
    assert (groups(found), unsafe(found)) == (sorted([A, B, C, LIKE_A]), [])


def test_replicates_need_no_names(read):
    found = read([["", *TITLE], ["Oak", *A], ["Ash", *B[:5]], ["Elm", *C]])
    assert (groups(found), unsafe(found)) == (sorted([A, B[:5], C]), [])


def test_the_size_of_each_group_makes_no_tally(read):
    rows = [[name, 6, *own] for name, own in NAMED.items()]
    assert len(read([TITLE, ["Wood", "n", *NUMBERS], *rows])) == 18


def test_a_label_may_share_its_cell_with_the_first_result(read):
    lines = "".join(f"{name}: {', '.join(map(str, own))}\n" for name, own in NAMED.items())
    assert groups(read(f"Strength (MPa)\n\n{lines}", "tests.txt")) == sorted([A, B, C])


def test_an_id_with_a_colon_stays_whole_below_a_header(read):
    rows = [[f"Bar: {at + 40}", 45.1, 70.2, x, ""] for at, x in enumerate(A)]
    assert groups(read([["Specimen", "b", "h", "MOR (MPa)", "Note"], *rows])) == [A]


def test_a_block_of_results_under_a_title_is_one_group(read):
    found = read([TITLE, A, LIKE_A, A[:2]])
    assert (sorted(found.strength), found.group) == (sorted(A + LIKE_A + A[:2]), None)
    assert (found.unit, codes(found)) == ("MPa", [])


def test_each_block_has_the_title_above_it(read):
    blocks, text = {"Sintered at 1550 C": A + LIKE_A, "Sintered at 1600 C": B + B[:3]}, ""
    for title, own in blocks.items():
        lines = (" ".join(map(str, own[at : at + 5])) for at in range(0, len(own), 5))
        text += "\n".join([title, *lines, "\n"])
    found = read(text, "tests.txt")
    assert sorted(map(sorted, groups(found))) == sorted(map(sorted, blocks.values()))
    assert set(found.group) == set(blocks)


def test_a_header_of_numbers_is_not_pooled_with_the_results(read):
    found = read([TITLE, [20, 40, 60, 80], *zip(A, B, C, LIKE_A, strict=True)])
    assert "unread_results" in unsafe(found)


def test_the_symbol_v_is_no_fifth_replicate(read):
    rows = [
        [x, *with_mean(own), round(100 * np.std(own) / np.mean(own), 1)] for x, own in NAMED.items()
    ]
    assert groups(read([TITLE, ["Serie", *NUMBERS, "MW", "V in %"], *rows])) == sorted([A, B, C])
