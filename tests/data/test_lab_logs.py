"""Ids that begin anew, words for no result, and a lab's own stresses. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest

import weaklink
from weaklink import InputError

STRENGTHS = [412, 388, 431, 397, 405, 420, 376, 431, 391, 409, 399, 415, 384, 426, 402]


def log(strengths=STRENGTHS):
    """The third specimens of A and B tie."""
    lots = np.repeat(list("ABC"), 5)
    return pd.DataFrame({"lot": lots, "specimen": [1, 2, 3, 4, 5] * 3, "strength": strengths})


@pytest.mark.parametrize("key", ["batch", "group"])
def test_each_lot_or_group_may_count_from_one(read, key):
    specimens = read(log(), exclude={"B 2": "slipped"}, **{key: "lot"})
    assert specimens.strength.tolist() == [x for x in STRENGTHS if x != 376]


def test_a_lot_that_was_pasted_under_another_name_is_refused(read):
    with pytest.raises(InputError) as refusal:
        read(log(STRENGTHS[:10] + STRENGTHS[:5]), batch="lot")
    assert (refusal.value.key, refusal.value.rows) == ("data.repeats", (10, 11, 12, 13, 14))


def test_a_lot_of_any_name_may_be_typed_on_its_first_row_only(read):
    teeth = [x for tooth in "123" for x in (tooth, "", "", "", "")]
    specimens = read(pd.DataFrame({"tooth": teeth, "strength": STRENGTHS}), batch="tooth")
    assert specimens.batch == tuple("111112222233333")


def test_any_word_in_a_specimens_result_can_be_left_out(read):
    tests = log(["PTF", *STRENGTHS[1:]])
    with pytest.raises(InputError) as refusal:
        read(tests, batch="lot")
    specimens = read(tests, batch="lot", where=refusal.value.options[0])
    assert specimens.strength.tolist() == STRENGTHS[1:]


@pytest.mark.parametrize(("span", "cautioned"), [(40, False), (50, True)])
def test_the_labs_own_stresses_show_a_wrong_span(span, cautioned):
    loads = np.array(STRENGTHS)
    ksi = (3 * loads * 40 / (2 * 4 * 3**2) / 6.894757).round(1)
    tests = pd.DataFrame({"load (N)": loads, "MOR (ksi)": ksi, "E (GPa)": loads[::-1]})
    loading = {"name": "three_point", "span": f"{span}mm", "width": "4mm", "depth": "3mm"}
    found = weaklink.check(tests, data={"load": "load"}, loading=loading)
    assert found.error is None
    assert [each.code for each in found.warnings].count("other_stress") == cautioned
