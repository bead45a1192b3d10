import hashlib

import pandas as pd
import pytest

from weaklink.errors import InputError
from weaklink.registry.discovery import build

WIDE = (
    "specimen;strength;Condition;Temp (C);valid;operator\n"
    "a;10;dry;20,5;yes;Kim\nb;11;WET ;20,50;yes;Kim\nc;12;wet;-40;no;Jo\n"
    "d;13;Hot  wet;80;yes;Jo\ne;14;dry;-40,0;yes;\n"
)
LONG = (
    "specimen,zone,strength,failure_zone,area,condition\n"
    "a,1,10,1,1,dry\n,2,,,2,\nb,1,11,2,3,\n,2,,,4,wet\nc,1,12,1,5,wet\n,2,,,7,Wet\n"
)


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ({"condition": "wet"}, "bc"),
        ({"CONDITION": ["Dry", "hot wet"]}, "ade"),
        ({"temp": 20.5}, "ab"),
        ({"temp": -40}, "ce"),
        ({"temp": "80.0"}, "d"),
        ({"valid": True, "condition": "wet"}, "b"),
        ({"operator": None}, "e"),
        ({"specimen": ["A", "e"]}, "ae"),
        ({}, "abcde"),
    ],
)
def test_where_matches_as_the_reader_reads(read, where, ids):
    typed = build("data", {"where": where}).where
    specimens = read(WIDE, zone=None, where=typed)
    assert specimens.ids == tuple(ids)
    assert specimens.strength.tolist() == [10 + "abcde".index(each) for each in ids]


def test_a_note_counts_those_left_out(read):
    notes = " ".join(read(WIDE, zone=None, where={"condition": "wet"}).notes)
    assert "kept 2 specimens, with 'wet' in column 'Condition', and left out 3 of the 5" in notes


def test_full_width_letters_and_loose_accents_are_the_same_text(read):
    table = "strength,c\n5,\uff57\uff45\uff54\n6,se\u0301ch\u00e9\n7,other\n"
    assert len(read(table, zone=None, where={"c": ("wet", "séché")})) == 2


def test_text_tells_lot_1_10_from_lot_1_1(read):
    assert read("strength,lot\n5,1.1\n6,1.10\n", zone=None, where={"lot": "1.10"}).ids == ("3",)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"condition": "damp"}, "Its values are 'dry', 'Hot  wet' and 'WET'"),
        ({"condition": ["dry", "wett"]}, "asks for 'wett'"),
        ({"condition": []}, "no value"),
        ({"conditon": "wet"}, "Did you mean 'Condition'.*data.where"),
        ({"condition": "dry", "temp": 80}, "Those that meet the rest have '-40,0' and '20,5'"),
    ],
)
def test_no_match_is_refused_with_the_values(read, where, message):
    with pytest.raises(InputError, match=message):
        read(WIDE, zone=None, where=where)


def test_specimens_left_out_may_be_incomplete_or_share_ids(read):
    table = "specimen,strength,c\n1,slipped,dry\n,,dry\n1,7,wet\n2,8,wet\n"
    assert read(table, zone=None, where={"c": "wet"}).strength.tolist() == [7, 8]


def test_a_row_after_those_left_out_is_not_taken_for_a_mean(read):
    table = "strength,c\n8,a\n9,a\n10,a\n11,a\n12,a\n50,b\n10,a\n"
    assert len(read(table, zone=None, where={"c": "a"})) == 6


def test_a_long_table_loses_whole_specimens(read):
    specimens = read(LONG, where={"condition": "wet"})
    assert specimens.ids == ("b", "c")
    assert specimens.covariates[..., 0].tolist() == [[3, 4], [5, 7]]
    with pytest.raises(InputError, match="one specimen has different values"):
        read(LONG, where={"zone": 1})


def test_defects_go_with_their_specimens(read):
    keys = {"zone": None, "covariates": "count", "zones": {"edges": (0, 5, 10)}}
    keys["where"] = {"condition": "wet"}
    defects = "specimen,position\na,\nC,7\nc,8\nb,1\n"
    assert read(WIDE, defects, **keys).covariates[..., 0].tolist() == [[1, 0], [0, 2]]
    with pytest.raises(InputError, match="no such specimen"):
        read(WIDE, defects + "z,1\n", **keys)
    with pytest.raises(InputError, match="several specimens"):
        read(WIDE.replace("\na;", "\nb;"), defects, **keys)


def test_groups_have_one_spelling(read):
    assert read(WIDE, zone=None, group="condition").group[:3] == ("dry", "WET", "WET")
    assert read(LONG, group="condition").group == ("dry", "wet", "wet")
    assert read(LONG).group is None
    with pytest.raises(InputError, match=r"row 6 \(empty\): no group"):
        read(WIDE, zone=None, group="operator")


def test_a_column_that_selects_or_groups_may_be_a_covariate(read):
    specimens = read(WIDE, zone=None, where={"temp": [80, -40]}, group="temp", covariates="temp")
    assert specimens.covariates.ravel().tolist() == [-40, 80, -40]


def test_the_unused_columns_and_the_files_digest_are_kept(read):
    specimens = read(WIDE, zone=None, where={"valid": "yes"}, group="condition")
    assert specimens.unused_columns == ("Temp (C)", "operator")
    assert specimens.file_sha256 == hashlib.sha256(WIDE.encode()).hexdigest()
    assert read(pd.DataFrame({"strength": [1, 2]}), zone=None).file_sha256 is None
