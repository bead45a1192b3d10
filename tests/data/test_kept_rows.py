"""What a row stands for: repeats, counts, groups, censoring and positions from the centre."""

import numpy as np
import pandas as pd
import pytest

from weaklink.components.loadings import Cantilever, FourPoint
from weaklink.errors import InputError
from weaklink.specimens.labels import similar_labels

VALUES = [38.2, 42.0, 45.6, 31.9, 35.4, 52.2, 33.6, 37.4]
TESTS = pd.DataFrame({"strength": VALUES})
NAMED = TESTS.assign(Probe=[f"K{n}" for n in range(8)])
BENT = {"loading": FourPoint(span=40, inner_span=20), "zones": {"count": 8}, "position": "at"}
FROM_CENTRE = [4.4, 1.7, 8.9, 5.0, 3.3, 0.5, 9.6, 11.0]


def codes(specimens):
    return [each.code for each in specimens.cautions]


@pytest.mark.parametrize(
    "table",
    [
        pd.concat([NAMED[:6], NAMED[:6], NAMED]),
        pd.concat([NAMED, NAMED[2:3]]),
        pd.concat([NAMED[:6], NAMED]).assign(row=range(14), exported=["May"] * 6 + ["June"] * 8),
        pd.concat([NAMED, NAMED]).rename(columns={"Probe": "specimen"}),
        pd.concat([TESTS[:6], TESTS]),
        TESTS.assign(**{"Sample no.": range(8)}).iloc[[*range(8), 5, 2]],
    ],
)
def test_repeats_are_refused_until_they_are_dropped(read, table):
    with pytest.raises(InputError) as caught:
        read(table)
    assert (caught.value.key, caught.value.options[0]) == ("data.repeats", "drop")
    assert read(table, repeats="drop").strength.tolist() == VALUES


def test_repeats_may_be_kept_and_ties_are_none(read):
    assert len(read(pd.concat([NAMED, NAMED]), repeats="keep")) == 16
    assert len(read(NAMED.assign(strength=[*VALUES[:6], 38.2, 42.0]))) == 8


def test_a_tally_is_its_rows_written_out(read):
    text = "strength,n,censored,grade\n30,2,no,A\n31,0,no,A\n32,1,no,A\n35,3,yes,A\n20,4,no,B\n"
    found = read(text, count="n", where={"grade": "A"})
    assert found.strength.tolist() == [30, 30, 32, 35, 35, 35]
    assert found.censored.tolist() == [False] * 3 + [True] * 3
    with pytest.raises(InputError) as caught:
        read(text.replace("32,1", "32,1.5"), count="n")
    assert caught.value.rows == (4,)


def test_several_columns_make_the_groups(read):
    table = TESTS.assign(test=["pull", "push"] * 4, state=["dry"] * 4 + ["Wet", "wet"] * 2)
    found = read(table, group=("test", "state"))
    assert found.group[3:6] == ("push / dry", "pull / Wet", "push / Wet")


@pytest.mark.parametrize("odd", ["wet.", "wét", "wte", "wett", "hot-wet", "polihsed", "polshed"])
def test_a_label_that_is_nearly_another_gets_a_caution(odd):
    assert list(similar_labels("state", [*["wet", "hot wet", "polished"] * 5, odd]))


@pytest.mark.parametrize(
    "pair",
    ["RTD ETD", "lot_A lot_B", "-20 20", "1.5 15", "A+ A", "C24 C30", "aged unaged", "0/90 090"],
)
def test_labels_that_are_meant_to_differ_get_none(pair):
    usual, rare = pair.split()
    assert not list(similar_labels("state", [usual] * 9 + [rare]))


@pytest.mark.parametrize(
    "keys", [{"group": "s"}, {"batch": "s"}, {"where": {"s": "wet"}}, {"covariates": "s"}]
)
def test_every_use_of_labels_is_watched(read, keys):
    assert "similar_labels" in codes(
        read(TESTS.assign(s=["dry"] * 3 + ["wet"] * 4 + ["wet."]), **keys)
    )


@pytest.mark.parametrize("survived", ["C", "s"])
@pytest.mark.parametrize("key", ["censored", "broke"])
def test_survivors_may_be_coded_by_letters(read, key, survived):
    table = TESTS.assign(status=["F"] * 6 + [survived] * 2)
    assert read(table, **{key: "status"}).censored.tolist() == [False] * 6 + [True] * 2
    with pytest.raises(InputError) as caught:
        read(table)
    assert caught.value.options == ("status", None)


@pytest.mark.parametrize(
    ("columns", "keys", "kind"),
    [
        ({"left_censored": [1, *[0] * 7]}, {}, "left"),
        ({"left_censored": [1, *[0] * 7]}, {"censored": "left_censored"}, "left"),
        ({"Left censored?": ["x", *[""] * 7]}, {"censored": None}, "left"),
        ({"remark": ["left-censored", *[""] * 7]}, {}, "left"),
        ({"type": ["interval", *["exact"] * 7]}, {}, "interval"),
        ({"strength": ["<30", *VALUES[1:]]}, {}, "left"),
        ({"strength": ["30-35", *VALUES[1:]]}, {}, "interval"),
        ({"lower": VALUES, "upper": np.add(VALUES, 5)}, {"strength": "upper"}, "interval"),
    ],
)
def test_left_and_interval_censoring_that_no_key_reads_are_refused(read, columns, keys, kind):
    with pytest.raises(InputError, match=f"{kind} censoring"):
        read(TESTS.assign(**columns), **keys)


def test_a_side_is_no_censoring_but_survivors_at_the_bottom_may_be(read):
    assert len(read(TESTS.assign(side=["left", "right"] * 4, left_censored="no"))) == 8
    table = TESTS.assign(strength=[30, 30, *VALUES[2:]], censored=[1, 1, *[0] * 6])
    assert "censored_at_bottom" in codes(read(table))


@pytest.mark.parametrize("signs", [1, [1, -1] * 4])
def test_positions_from_the_centre_are_noticed_and_read(read, signs):
    table = TESTS.assign(at=np.multiply(FROM_CENTRE, signs))
    with pytest.raises(InputError) as caught:
        read(table, **BENT)
    assert (caught.value.key, caught.value.options[0]) == ("data.position_from", "centre")
    offsets = read(table, **BENT, position_from="centre").position - 20
    np.testing.assert_allclose(np.abs(offsets), FROM_CENTRE)
    assert (offsets < 0).sum() == 4
    assert signs == 1 or np.allclose(offsets, table["at"])


def test_positions_from_the_start_are_left_alone(read):
    near = TESTS.assign(at=np.subtract(20, FROM_CENTRE))
    assert read(near, **BENT).position.tolist() == near["at"].tolist()
    assert read(TESTS.assign(at=FROM_CENTRE), **BENT, position_from="start").position[0] == 4.4


def test_each_specimen_and_its_defects_are_measured_from_its_own_centre(read):
    table = "specimen,strength,span,at\nA,5,40,-10\nB,6,80,10\n"
    keys = BENT | {"loading": FourPoint(), "dimensions": {"span": "span"}}
    found = read(table, "specimen,position\nB,-20\n", **keys, position_from="centre")
    assert (found.position.tolist(), found.defects.position.tolist()) == ([0.25, 0.625], [0.25])


def test_distances_need_a_sign_where_the_sides_differ(read):
    table, keys = TESTS.assign(at=FROM_CENTRE), BENT | {"loading": Cantilever(span=40)}
    with pytest.raises(InputError, match="a sign"):
        read(table, **keys, position_from="centre")
