"""Tallies and second exports, in which a row is not one specimen."""

import numpy as np
import pytest
from lab_files import STRENGTHS, codes

LOWER_ENDS, PIECES = np.arange(20, 52, 4), [1, 3, 8, 15, 22, 11, 5, 2]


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


def test_a_tally_may_skip_classes_but_shuffled_ids_are_no_counts(checked):
    strengths = [15, 21, 24, 27, 33, 36, 45]
    assert checked({"strength": strengths, "Pieces": [1, 4, 12, 9, 5, 2, 1]}).count == 34
    assert checked({"strength": strengths, "Piece": [4, 7, 1, 3, 6, 2, 5]}).count == 7


def test_a_tally_of_shares_is_not_read_as_specimens_without_a_word(checked):
    assert "unused_count" in codes({"strength": LOWER_ENDS, "Share (%)": np.divide(PIECES, 0.67)})
    assert checked({"Value": LOWER_ENDS, "Boards": PIECES}).proposals[0].task == "check"


def test_a_second_export_may_be_sorted_too(checked):
    assert checked({"strength": [*STRENGTHS, *np.sort(STRENGTHS).round()]}).count == 60


def test_specimens_that_are_numbered_by_n_in_each_group_are_no_tally(checked):
    table = {"n": [*range(1, 31)] * 2, "grade": np.repeat(["A", "B"], 30), "strength": STRENGTHS}
    assert checked(table).count == 60
