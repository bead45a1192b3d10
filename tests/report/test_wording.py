import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from weaklink.analyses.effects import Effect, Interval
from weaklink.report import wording as say
from weaklink.tasks.fit.findings import effect_line


@pytest.mark.parametrize(
    ("value", "nearest", "down"),
    [
        (6.259, "6.26", "6.25"),
        (0.29, "0.290", "0.290"),
        (9.999, "10.0", "9.99"),
        (12_399.0, "12400", "12300"),
        (1.2399e7, "1.24e7", "1.23e7"),
        (4.569e-7, "4.57e-7", "4.56e-7"),
        (math.nan, "n/a", "n/a"),
    ],
)
def test_numbers_keep_three_digits_and_bounds_round_down(value, nearest, down):
    assert (say.number(value), say.lower_bound(value)) == (nearest, down)


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(1e-30, 1e30))
@pytest.mark.slow
def test_a_lower_bound_is_never_raised_and_loses_under_one_percent(value):
    assert 0.99 * value <= float(say.lower_bound(value)) <= value


@pytest.mark.parametrize(
    ("value", "error", "expected"),
    [
        (2.3248, 0.0236, "2.325 ± 0.024"),
        (-0.0001, 0.05, "0.000 ± 0.050"),
        (-3.514e-9, 1.12e-9, "-3.5e-9 ± 1.1e-9"),
        (35_140.0, 1120.0, "35100 ± 1100"),
        (1.5, math.nan, "1.50"),
    ],
)
def test_an_estimate_is_as_precise_as_its_error(value, error, expected):
    assert say.plus_minus(value, error) == expected


def test_no_probability_is_shown_as_certain():
    shown = [say.probability(each) for each in (0, 0.00123, 0.447, 0.9996)]
    assert shown == ["< 0.01%", "0.12%", "44.7%", "> 99.9%"]
    assert say.share(0.9999) == "99.99%"


@pytest.mark.parametrize(
    ("whole", "change", "expected"),
    [
        (
            False,
            (-13.2, -9.9, -6.3),
            "x: 2 more in a zone costs 9.9% (95% interval 6.3% to 13%) of that zone's strength.",
        ),
        (
            False,
            (-4.0, -1.4, 0.004),
            "x: 2 more in a zone has no clear effect: -1.4% (95% interval -4.0% to +0.00%, "
            "which includes zero).",
        ),
        (
            False,
            (1.0, 2.0, 3.0),
            "x: 2 more in a zone goes with more strength in that zone, by 2.0% (95% interval 1.0% "
            "to 3.0%).",
        ),
        (
            True,
            (-26.0, -17.0, -10.0),
            "x, of the whole specimen: 2 more goes with less strength, by 17% (95% interval 10% to "
            "26%).",
        ),
    ],
)
def test_an_effect_is_worded_by_its_sign_and_scope(whole, change, expected):
    assert effect_line(Effect("x", whole, 2.0, Interval(*change))) == expected
