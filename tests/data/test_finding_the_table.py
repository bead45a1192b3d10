import pandas as pd
import pytest

from weaklink.errors import InputError

BLANKS = "strength span\n31.5 20\n33 40\n36 20\n"
MACHINE = "Results 1\n,Force,Strength\n,(N),(MPa)\n1,10,31.5\n2,11,33\n3,12,36\n\n"
STATISTICS = "Results 2\n,Force,Strength\n,(N),(MPa)\nMean,11,33.5\nSD,1,2.3\n"
COMMAS = "specimen,strength\n1,31.5\n2,33\n3,36\n"

SAME_THREE = {
    "numbers in a title": "Rod tests\nSee notes 3, 2019.\n\n" + BLANKS,
    "the name in a title as wide as the table": "Rod strength\n\n" + BLANKS,
    "a preamble, symbols and a rule": "Strength of rods, in air\n 1. Response = strength (MPa)\n"
    "READ 2 3\nCount = 3\n"
    + BLANKS.replace("span\n", "span\n Y  X1\n------\n").replace("36", "\n36"),
    "statistics in a later table": MACHINE + STATISTICS,
    "statistics with other columns": MACHINE + "Results 2\n,Strength\n,(MPa)\nMean,33.5\nn,3\n",
    "statistics first": STATISTICS + "\n" + MACHINE,
    "settings with a header": "Speed,Span,Gauge\n5,40,25\n\n" + COMMAS,
    "a setting that names the column": "Strength\nRate;2\n" + COMMAS.replace(",", ";"),
}


@pytest.mark.parametrize("form", SAME_THREE)
def test_the_table_is_found_from_its_numbers(read, form):
    assert read(SAME_THREE[form], zone=None).strength.tolist() == [31.5, 33, 36]


@pytest.mark.parametrize(
    ("content", "strengths"),
    [
        (MACHINE + "Raw data\nTime,Travel,Force\n0.1,0.2,5\n", [31.5, 33, 36]),
        (MACHINE + "Mean,11,33.5\n4,13,37\n", [31.5, 33, 36, 37]),
        ("strength,span\n30,1\n\nNo,strength,span\n1,31,1\n", [30, 31]),
    ],
)
def test_no_specimen_is_lost_below_another_table_or_a_mean(read, content, strengths):
    assert read(content, zone=None).strength.tolist() == strengths


@pytest.mark.parametrize(
    "content",
    [
        BLANKS + "\nstrength span lot\n37 20 2\n",
        # The title's second word stands over the spans.
        "Rod strength\nMOR span\n31.5 20\n33 40\n",
    ],
)
def test_a_refusal_names_the_keys_that_place_the_table(read, content):
    with pytest.raises(InputError, match=r"data\.header_row and data\.last_row"):
        read(content, zone=None)


def test_a_misnamed_column_is_answered_with_the_real_header(read):
    with pytest.raises(InputError, match="Its columns are 'strength' and 'span'"):
        read("Rod tests in dry air\nNumber of rods = 3\n" + BLANKS, zone=None, strength="mor")


def test_the_keys_choose_either_of_two_tables(read):
    two = "strength;span\n30,5;1\n31;1\n\nSecond series\nspecimen,strength\n1,41.5\n2,43\n"
    assert read(two, zone=None, last_row=3).strength.tolist() == [30.5, 31]
    assert read(two, zone=None, header_row=6).strength.tolist() == [41.5, 43]


def test_the_keys_overrule_guesses(read):
    long_title = "note\n" * 300 + "strength,span\nin bending,outer\n5,1\n"
    assert read(long_title, zone=None, header_row=301).strength.tolist() == [5]
    graded = "grade,strength\ngood,5\naverage,6\n"
    assert len(read(graded, zone=None)) == 1
    assert len(read(graded, zone=None, last_row=3)) == 2
    assert len(read(COMMAS + "Mean,33.5\n", zone=None, last_row=1000)) == 3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"header_row": 0}, "count from 1"),
        ({"header_row": 7}, "row 7 is empty"),
        ({"header_row": 4, "last_row": 3}, "below the header"),
    ],
)
def test_keys_that_miss_the_table_are_refused(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(MACHINE + "Mean,11,33.5\n", zone=None, **keys)


def test_a_dataframe_takes_no_row_keys(read):
    with pytest.raises(InputError, match="Slice the DataFrame"):
        read(pd.DataFrame({"strength": [1, 2, 3]}), zone=None, last_row=2)


@pytest.mark.parametrize("brackets", ["\uff08{}\uff09", "\uff3b{}\uff3d", "\u3010{}\u3011"])
@pytest.mark.parametrize("header", ["n,strength{}", "n,strength\n,{}", "n strength {}"])
def test_full_width_brackets_hold_a_unit(read, brackets, header):
    rows = "\n1,5\n2,6\n".replace(",", header[1])
    specimens = read(header.format(brackets.format("MPa")) + rows, zone=None)
    assert (specimens.unit, specimens.strength.tolist()) == ("MPa", [5, 6])


def test_nists_file_as_published(read, shared):
    specimens = read(shared / "data/strengths/VANGEL32.DAT", zone=None, covariates="temperature")
    assert (len(specimens), len(set(specimens.batch))) == (45, 3)
    assert set(specimens.covariates.ravel()) == {-75, 75, 200}
