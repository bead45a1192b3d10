"""Synthetic sheets whose names mislead: groups named like quantities, and limits like specimens."""

from itertools import zip_longest

import numpy as np
import pandas as pd
import pytest

import weaklink

A = [52.4, 47.9, 55.1, 49.3, 58.6, 44.2]
B = [36.8, 41.2, 33.5, 39.9, 35.1, 43.4]
C = [61.0, 66.3, 57.2, 70.8, 63.5, 59.9]
NUMBERS = range(1, 7)
TITLE = ["", "Strength (MPa)"]


@pytest.fixture
def check(tmp_path):
    def check(content, name="tests.csv"):
        if not isinstance(content, str):
            rows = zip(*zip_longest(*content, fillvalue=""), strict=True)
            content = "".join(",".join(map(str, row)) + "\n" for row in rows)
        (tmp_path / name).write_text(content, encoding="utf-8")
        return weaklink.check(tmp_path / name).specimens

    return check


def groups(specimens):
    parts = pd.Series(specimens.strength).groupby(list(specimens.group or [""] * len(specimens)))
    return sorted(values.tolist() for _, values in parts)


def unsafe(specimens):
    return [each.code for each in specimens.cautions if each.severity == "unsafe"]


def table(names, *columns):
    return [["No", *names], *zip(NUMBERS, *columns, strict=True)]


@pytest.mark.parametrize(
    "names",
    [
        ("Control", "Sandblasted", "Load cycled"),
        ("Control", "High density", "Thick veneer"),
        ("Zirconia (HT)", "Zirconia (LT)", "Alumina (99%)"),
        ("Dry (n=6)", "Wet (n=6)", "Aged (n=6)"),
        ("Neat", "5 wt% GF", "10 wt% GF"),
        ("LU", "EM", "SE"),
    ],
)
def test_every_column_under_the_title_is_a_group(check, names):
    read = check([TITLE, *table(names, A, B, C)])
    assert (groups(read), read.unit, unsafe(read)) == (sorted([A, B, C]), "MPa", [])


@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize("factor", [16, 1 / 16])
def test_one_material_may_be_far_from_the_others(check, place, factor):
    columns = [A, B]
    columns.insert(place, [each * factor for each in C])
    read = check([TITLE, *table(("Zirconia", "Alumina", "Enamic"), *columns)])
    assert groups(read) == sorted(columns)


@pytest.mark.parametrize(
    ("name", "worked_out"),
    [("Retention", np.divide(B, A)), ("ln Dry", np.log(A)), ("Difference", np.subtract(A, B))],
)
def test_what_is_worked_out_from_the_groups_is_none(check, name, worked_out):
    read = check([TITLE, *table(("Dry", "Wet", name), A, B, worked_out.round(3))])
    assert (groups(read), unsafe(read)) == (sorted([A, B]), [])


def test_a_name_of_a_statistic_over_other_numbers_is_named(check):
    read = check([TITLE, *table(("Dry", "Wet", "Max"), A, B, C)])
    assert unsafe(read) == ["unread_results"]


@pytest.mark.parametrize("name", ["fm", "Flexural strength"])
def test_sizes_under_the_title_are_no_groups(check, name):
    widths, depths = [45.1, 44.8, 45.3, 44.9, 45.0, 45.2], [70.2, 69.8, 70.1, 70.4, 69.9, 70.0]
    read = check([["Bending strength (MPa)"], *table(("b", "h", name), widths, depths, A)])
    assert groups(read) == [A]


def test_a_title_reaches_the_tables_below_but_not_another_quantity(check):
    gap = [[]] * 12
    wet = [["Wet"], *table(("Oak", "Ash"), C, [x + 1 for x in C])]
    strain = [["Strain at break (%)"], *table(("Oak", "Ash"), B[::-1], A[::-1])]
    notes = [[f"Note {letter}"] for letter in "abcd"]
    dry = [["Strength (MPa)"], ["Dry"], *table(("Oak", "Ash"), A, B)]
    read = check([*dry, *gap, *notes, [], *wet, [], *strain])
    assert (len(groups(read)), len(read), unsafe(read)) == (4, 24, [])


@pytest.mark.parametrize("on_top", [True, False])
def test_limits_are_no_specimens(check, on_top):
    header, *rows = table(["UTS (MPa)"], A)
    limits = [["LSL", 35], ["USL", 70]]
    read = check([header, *limits, *rows] if on_top else [header, *rows, *limits])
    assert (groups(read), unsafe(read)) == ([A], [])


def test_unknown_labels_below_few_specimens_are_named(check):
    read = check([*table(["Strength (MPa)"], A), ["fk", 41.3], ["fd", 25.4]])
    assert unsafe(read) == ["possible_statistic"]


def test_numbers_that_begin_anew_show_groups(check):
    read = check([["No", "Strength (MPa)"], *enumerate(B, 1), *enumerate(C, 1)])
    assert unsafe(read) == ["pooled_column"]


def test_a_material_is_named_once_beside_its_rows_of_replicates(check):
    header = ["Material", "Condition", *(f"#{number}" for number in NUMBERS)]
    wet = [x - 9 for x in C]
    rows = [["Oak", "dry", *A], ["", "wet", *B], ["Ash", "dry", *C], ["", "wet", *wet]]
    assert groups(check([["Strength (MPa)"], header, *rows])) == sorted([A, B, C, wet])


def test_statistics_of_sizes_are_no_clock_of_a_curve(check):
    rows = [["No", "Thickness (mm)", "Strength (ksi)"]]
    strengths, sizes = [1.51, 2.65, 3.9, 2.34, 3.78], [147.05, 144.65, 143.89, 143.83, 145.12]
    rows += [*zip(NUMBERS, sizes, strengths, strict=False), [], ["Mean", 144.908, 2.836]]
    assert groups(check([*rows, ["SD", 1.313, 1.008], ["CV %", 0.906, 35.534]])) == [strengths]


def test_many_plotting_positions_are_no_curve(check):
    strengths = np.sort(300 * np.random.default_rng(0).weibull(8, 150)).round(1)
    shares = ((np.arange(150) + 0.5) / 150).round(4)
    read = check([["F", "Strength (MPa)"], *zip(shares, strengths, strict=True)])
    assert groups(read) == [strengths.tolist()]


WHOLE = [345, 360, 338, 371, 352, 349]
THOUSANDS = [6609.6, 5725.6, 5439.3, 4728.8, 5841.6, 6085.8]
SETTINGS = "Operator: lab 2\nLoad cell: 5 kN\nTemperature: 23 °C\nHumidity: 50 %\n\n"


@pytest.mark.parametrize(
    ("above", "line", "values"),
    [
        ("Specimen,MPa\n", "{0},{1}", WHOLE),
        ("Sample,Strength\n", "MW {0},{1}.0", WHOLE),
        ("Strength,Modulus\n(MPa),(GPa)\n", "{1},12{0}.5", WHOLE),
        ("", "{1:,}", THOUSANDS),
        ("N.,Resistenza\n,(MPa)\n", "{0},{1}", A),
        (SETTINGS + "No\tStrength\tModulus\n", "A-{0}\t{1}\t13{0}.1", A),
        (SETTINGS + "Test no.   b [mm]   Strength [MPa]\n", "{0}          9.7{0}     {1}", A),
    ],
)
def test_the_separator_is_the_one_that_the_table_has(check, above, line, values):
    text = above + "".join(line.format(*each) + "\n" for each in enumerate(values, 1))
    assert groups(check(text, "tests.txt")) == [values]


@pytest.mark.parametrize("header", ["Polish", "Sample", ""])
def test_words_where_the_numbers_begin_anew_name_groups(check, header):
    alike = [51.1, 48.3, 56.2, 45.9, 53.7, 50.4]
    named = (("P400", A), ("P1200", alike))
    rows = [[name * (at == 1), at, x] for name, own in named for at, x in enumerate(own, 1)]
    assert groups(check([[header, "No", "Strength (MPa)"], *rows])) == sorted([A, alike])


def test_the_first_groups_title_may_stand_above_the_header(check):
    read = check([["Dry"], *table(["Strength (MPa)"], A), ["Wet"], *enumerate(B, 1)])
    assert (groups(read), set(read.group)) == (sorted([A, B]), {"Dry", "Wet"})


@pytest.mark.parametrize(("later", "codes"), [(B, ["pooled_column"]), (C[::-1], [])])
def test_a_word_amid_the_specimens_is_named_if_they_differ(check, later, codes):
    rows = [*table(["Strength (MPa)"], C), ["Wet"], *enumerate([x + 0.1 for x in later], 7)]
    assert unsafe(check(rows)) == codes


def test_a_row_that_numbers_the_columns_is_no_specimen(check):
    header, *rows = table(["Load (N)", "Strength (MPa)"], C, A)
    read = check([header, [1, 2, 3], *rows])
    assert (groups(read), unsafe(read)) == ([A], [])


def test_a_specimen_may_equal_the_variance_of_the_small_group_above(check):
    named = {"ANG": [85, 91, 69, 74], "HSG": [120, 96, 109, 112], "FTG": [100, 130, 112, 106]}
    rows = [["Series", "MOR (MPa)"]]
    for name, values in named.items():
        rows += [*([name, x] for x in values), []]
        rows += [["Average", round(np.mean(values))], ["Median", round(np.median(values))]]
        rows += [["SD", round(np.std(values, ddof=1))], ["Max", max(values)], ["n", 4]]
    assert groups(check(rows)) == sorted(named.values())
