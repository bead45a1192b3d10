"""A column of strengths for each rate, headed by that rate."""

import pytest


def rates_read(read, headers, mark):
    rows = [[f"{100 + 7 * row + 11 * place}{mark}5" for place in range(3)] for row in (0, 3, 1, 5)]
    text = "\n".join(map(";".join, [headers, *rows]))
    found = read(text, strength=tuple(headers), rate="group", units=dict.fromkeys(headers, "MPa"))
    return found.rate[::4].tolist()


@pytest.mark.parametrize(
    ("headers", "mark"),
    [
        (["0.1 MPa/s", "1 MPa/s", "1,000 MPa/s"], "."),
        (["0,1 MPa/s", "1 MPa/s", "1.000 MPa/s"], ","),
    ],
)
def test_a_thousands_separator_in_a_rate_is_no_decimal_mark(read, headers, mark):
    assert rates_read(read, headers, mark) == [0.1, 1, 1000]
