"""Synthetic sheets whose names mislead: groups named like quantities, and limits like specimens."""

import numpy as np
import pytest
from check.sheets import LIKE_A, NUMBERS, TITLE, A, B, C, groups, table, unsafe


@pytest.mark.parametrize(
    "names",
    [
        ("Control", "Sandblasted", "Load cycled"),
        ("Control", "High density", "Thick veneer"),
        ("Zirconia (HT)", "Zirconia (LT)", "Alumina (99%)"),
        ("Dry (n=6)", "Wet (n=6)", "Aged (n=6)"),
        ("Neat", "5 wt% GF", "10 wt% GF"),
        ("LU", "EM", "SE"),
        ("Intact", "Veneer", "None"),
        ("Clear", "Sapwood", "Knots"),
        ("Total etch", "Primer", "Laser"),
    ],
)
def test_every_column_under_the_title_is_a_group(read, names):
    found = read([TITLE, *table(names, A, B, C)])
    assert (groups(found), found.unit, unsafe(found)) == (sorted([A, B, C]), "MPa", [])


@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize("factor", [16, 1 / 16])
def test_one_material_may_be_far_from_the_others(read, place, factor):
    columns = [A, B]
    columns.insert(place, [each * factor for each in C])
    found = read([TITLE, *table(("Zirconia", "Alumina", "Enamic"), *columns)])
    assert groups(found) == sorted(columns)


@pytest.mark.parametrize(
    ("name", "worked_out"),
    [("Retention", np.divide(B, A)), ("ln Dry", np.log(A)), ("Difference", np.subtract(A, B))],
)
def test_what_is_worked_out_from_the_groups_is_none(read, name, worked_out):
    found = read([TITLE, *table(("Dry", "Wet", name), A, B, worked_out.round(3))])
    assert (groups(found), unsafe(found)) == (sorted([A, B]), [])


def test_a_name_of_a_statistic_over_other_numbers_is_named(read):
    found = read([TITLE, *table(("Dry", "Wet", "Max"), A, B, C)])
    assert unsafe(found) == ["unread_results"]


@pytest.mark.parametrize("name", ["fm", "Flexural strength"])
def test_sizes_under_the_title_are_no_groups(read, name):
    widths, depths = [45.1, 44.8, 45.3, 44.9, 45.0, 45.2], [70.2, 69.8, 70.1, 70.4, 69.9, 70.0]
    found = read([["Bending strength (MPa)"], *table(("b", "h", name), widths, depths, A)])
    assert groups(found) == [A]


def test_a_title_reaches_the_tables_below_but_not_another_quantity(read):
    gap = [[]] * 12
    wet = [["Wet"], *table(("Oak", "Ash"), C, [x + 1 for x in C])]
    strain = [["Strain at break (%)"], *table(("Oak", "Ash"), B[::-1], A[::-1])]
    notes = [[f"Note {letter}"] for letter in "abcd"]
    dry = [["Strength (MPa)"], ["Dry"], *table(("Oak", "Ash"), A, B)]
    found = read([*dry, *gap, *notes, [], *wet, [], *strain])
    assert (len(groups(found)), len(found), unsafe(found)) == (4, 24, [])


@pytest.mark.parametrize("on_top", [True, False])
def test_limits_are_no_specimens(read, on_top):
    header, *rows = table(["UTS (MPa)"], A)
    limits = [["LSL", 35], ["USL", 70]]
    found = read([header, *limits, *rows] if on_top else [header, *rows, *limits])
    assert (groups(found), unsafe(found)) == ([A], [])


def test_unknown_labels_below_few_specimens_are_named(read):
    found = read([*table(["Strength (MPa)"], A), ["fk", 41.3], ["fd", 25.4]])
    assert unsafe(found) == ["possible_statistic"]


def test_numbers_that_begin_anew_show_groups(read):
    found = read([["No", "Strength (MPa)"], *enumerate(B, 1), *enumerate(C, 1)])
    assert unsafe(found) == ["pooled_column"]


def test_a_material_is_named_once_beside_its_rows_of_replicates(read):
    header = ["Material", "Condition", *(f"#{number}" for number in NUMBERS)]
    wet = [x - 9 for x in C]
    rows = [["Oak", "dry", *A], ["", "wet", *B], ["Ash", "dry", *C], ["", "wet", *wet]]
    assert groups(read([["Strength (MPa)"], header, *rows])) == sorted([A, B, C, wet])


def test_statistics_of_sizes_are_no_clock_of_a_curve(read):
    rows = [["No", "Thickness (mm)", "Strength (ksi)"]]
    strengths, sizes = [1.51, 2.65, 3.9, 2.34, 3.78], [147.05, 144.65, 143.89, 143.83, 145.12]
    rows += [*zip(NUMBERS, sizes, strengths, strict=False), [], ["Mean", 144.908, 2.836]]
    assert groups(read([*rows, ["SD", 1.313, 1.008], ["CV %", 0.906, 35.534]])) == [strengths]


def test_many_plotting_positions_are_no_curve(read):
    strengths = np.sort(300 * np.random.default_rng(0).weibull(8, 150)).round(1)
    shares = ((np.arange(150) + 0.5) / 150).round(4)
    found = read([["F", "Strength (MPa)"], *zip(shares, strengths, strict=True)])
    assert groups(found) == [strengths.tolist()]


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
def test_the_separator_is_the_one_that_the_table_has(read, above, line, values):
    text = above + "".join(line.format(*each) + "\n" for each in enumerate(values, 1))
    assert groups(read(text, "tests.txt")) == [values]


@pytest.mark.parametrize("header", ["Polish", "Sample", ""])
def test_words_where_the_numbers_begin_anew_name_groups(read, header):
    named = (("P400", A), ("P1200", LIKE_A))
    rows = [[name * (at == 1), at, x] for name, own in named for at, x in enumerate(own, 1)]
    assert groups(read([[header, "No", "Strength (MPa)"], *rows])) == sorted([A, LIKE_A])


def test_the_first_groups_title_may_stand_above_the_header(read):
    found = read([["Dry"], *table(["Strength (MPa)"], A), ["Wet"], *enumerate(B, 1)])
    assert (groups(found), set(found.group)) == (sorted([A, B]), {"Dry", "Wet"})


@pytest.mark.parametrize(("later", "codes"), [(B, ["pooled_column"]), (C[::-1], [])])
def test_a_word_amid_the_specimens_is_named_if_they_differ(read, later, codes):
    rows = [*table(["Strength (MPa)"], C), ["Wet"], *enumerate([x + 0.1 for x in later], 7)]
    assert unsafe(read(rows)) == codes


def test_a_row_that_numbers_the_columns_is_no_specimen(read):
    header, *rows = table(["Load (N)", "Strength (MPa)"], C, A)
    found = read([header, [1, 2, 3], *rows])
    assert (groups(found), unsafe(found)) == ([A], [])


def test_a_specimen_may_equal_the_variance_of_the_small_group_above(read):
    named = {"ANG": [85, 91, 69, 74], "HSG": [120, 96, 109, 112], "FTG": [100, 130, 112, 106]}
    rows = [["Series", "MOR (MPa)"]]
    for name, values in named.items():
        rows += [*([name, x] for x in values), []]
        rows += [["Average", round(np.mean(values))], ["Median", round(np.median(values))]]
        rows += [["SD", round(np.std(values, ddof=1))], ["Max", max(values)], ["n", 4]]
    assert groups(read(rows)) == sorted(named.values())


def test_a_row_of_limits_below_the_units_names_no_groups(read):
    head = [["No", "Rm", "Rp0,2"], ["", "MPa", "MPa"], ["Required", "≥ 40", "≥ 30"]]
    assert groups(read([*head, *zip(NUMBERS, A, B, strict=True)])) == [A]


@pytest.mark.parametrize(("header", "first", "count"), [("MC", 12, 1), ("Grade", 1, 4)])
def test_a_measured_moisture_content_gives_no_groups(read, header, first, count):
    rng = np.random.default_rng(0)
    levels = rng.permutation(np.repeat(range(first, first + 4), [5, 14, 12, 5]))
    rows = zip(levels, rng.normal(40, 6, 36).round(1), strict=True)
    assert len(groups(read([[header, "MOR (MPa)"], *rows]))) == count
