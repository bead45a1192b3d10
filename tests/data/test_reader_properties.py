import csv
import io

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from weaklink.errors import InputError
from weaklink.reading.files import read_sheet

pytestmark = pytest.mark.slow
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
CLEAN = "specimen,strength,failure_zone,a_1,a_2\nA,5.5,1,0,1\nB,6.5,2,2,0\nC,7,2,1,3\n"


@seeded
@given(
    values=st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=6),
    places=st.integers(0, 4),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")]),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    titles=st.integers(0, 3),
)
def test_numbers_are_read_right_or_called_ambiguous(
    save, values, places, marks, delimiter, encoding, titles
):
    mark, group = marks
    # Between commas, 1.234 is by convention a decimal.
    if (delimiter, group, places) == (",", ".", 0):
        return
    expected = [value / 10**places for value in values]
    local = str.maketrans({".": mark, ",": group})
    text = io.StringIO()
    rows = [["Prüfung 3, Halle 2"]] * titles + [["id", "load"]]
    rows += [[f"s{i}", f"{x:,.{places}f}".translate(local)] for i, x in enumerate(expected)]
    csv.writer(text, delimiter=delimiter).writerows(rows)
    path = save(text.getvalue().encode(encoding))
    told = read_sheet(path, decimal=mark, expect=["load", "id"])
    assert told.numbers("load").tolist() == expected
    assert told.rows[0] == titles + 2
    try:
        assert read_sheet(path, expect=["load", "id"]).numbers("load").tolist() == expected
    except InputError as error:
        assert "data.decimal=point" in str(error)


@settings(seeded, max_examples=40)
@given(order=st.permutations(range(12)))
def test_a_shuffled_long_table_keeps_each_value_in_its_place(read, order):
    rows = [f"s{k // 3},{k % 3 + 1},{k // 3 + 1},{k // 3 % 2 + 1},{k}\n" for k in order]
    specimens = read("specimen,zone,strength,failure_zone,area\n" + "".join(rows))
    back = np.argsort(specimens.ids)
    assert specimens.covariates[back].ravel().tolist() == list(range(12))
    assert specimens.strength[back].tolist() == [1, 2, 3, 4]
    assert specimens.zone[back].tolist() == [0, 1, 0, 1]


@settings(seeded, max_examples=400)
@given(
    edits=st.lists(
        st.tuples(
            st.integers(0, len(CLEAN)),
            st.integers(0, 4),
            st.binary(max_size=2) | st.text(',;\t\n\r" .-#%(e019', max_size=3).map(str.encode),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_a_damaged_file_is_refused_or_gives_valid_specimens(read, edits):
    data = CLEAN.encode()
    for at, cut, insert in edits:
        data = data[:at] + insert + data[at + cut :]
    try:
        specimens = read(data)
    except InputError as error:
        assert "tests.csv" in str(error)
    else:
        assert (specimens.strength > 0).all() and np.isfinite(specimens.strength).all()
        assert np.isfinite(specimens.covariates).all()
        assert specimens.zone.max() < len(specimens.zones)
