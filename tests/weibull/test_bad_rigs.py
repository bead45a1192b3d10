"""Bad rigs, dimensions, positions and origins are refused with file, row, column and remedy."""

import pandas as pd
import pytest
from flawed import model_of

import weaklink

ROWS = [
    "specimen,rig,span,inner,b,h,load,position,origin",
    "B1,three_point,40,,4.0,3.0,383,20.4,pore",
    "B2,Four point,80,40,8.0,6.0,1423,59.3,?",
    "B3,three_point,20,,2.0,1.5,139,9.0,Scratch",
    "B4,four_point,40,20,4.0,3.0,655,,",
]
DATA = {
    **{key: key for key in ("rig", "load", "position", "origin")},
    "dimensions": {"span": "span", "inner_span": "inner", "width": "b", "depth": "h"},
}
LINK = {"name": "weibull", "flaws": {"pore": "volume", "scratch": "surface"}}


@pytest.fixture
def read(tmp_path):
    def read(row=1, column="specimen", cell="specimen", data=(), **keys):
        cells = [line.split(",") for line in ROWS]
        cells[row - 1][cells[0].index(column)] = cell
        (tmp_path / "bars.csv").write_text("\n".join(map(",".join, cells)))
        return model_of(tmp_path / "bars.csv", data=DATA | dict(data), **{"link": LINK} | keys)

    return read


def test_the_good_file_is_read(read):
    specimens = read().specimens
    assert specimens.rig == ("three_point", "four_point") * 2
    assert specimens.origin == ("pore", "", "scratch", "")
    assert specimens.strength[:2] == pytest.approx([383 * 60 / 36, 1423 * 60 / 288])


@pytest.mark.parametrize(
    ("row", "column", "cell", "remedy"),
    [
        (4, "position", "21", "outside this specimen's span. Correct it"),
        (2, "position", "-1", "outside this specimen's span. Correct it"),
        (3, "rig", "four_pont", "Did you mean.*four_point.*Type one of"),
        (3, "rig", "", "Type one of"),
        (2, "origin", "poor", "no such origin.*correct the cell"),
        (2, "span", "", "no span.*Fill it in"),
        (5, "h", "", "no depth.*Fill it in"),
        (5, "inner", "", "no inner_span.*Fill it in"),
        (2, "inner", "20", "has no inner_span. Empty the cell"),
        (5, "inner", "40", "Give a length between 0 and the span"),
        (3, "b", "0", "positive"),
        (3, "span", "-80", "positive"),
        (3, "h", "thick", "number"),
    ],
)
def test_a_bad_cell_is_named(read, row, column, cell, remedy):
    with pytest.raises(weaklink.InputError, match=remedy) as refusal:
        read(row, column, cell)
    for place in ("bars.csv", f"row {row}", f"'{column}'"):
        assert place in str(refusal.value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"data": {"dimensions": {"spam": "span"}}}, "'spam'.*Did you mean.*span"),
        ({"data": {"dimensions": {"span": "length"}}}, "length.*Correct data.dimensions"),
        ({"data": {"dimensions": {"span": "span"}}}, "cannot turn a load into a stress"),
        ({"data": {"strength_at": "failure_zone"}}, "A load gives the nominal peak stress"),
        ({"link": "hardmin", "zones": {"count": 4}}, "differ in span or rig.*Use link=weibull"),
        ({"link": {"name": "weibull", "flaws": "edge"}}, "link.flaws"),
        ({"link": {"name": "weibull", "flaws": {}}}, "link.flaws"),
    ],
)
def test_a_bad_key_is_named(read, keys, message):
    with pytest.raises(weaklink.InputError, match=message):
        read(**keys)


def test_a_break_on_a_support_is_refused(read):
    with pytest.raises(weaklink.InputError, match=r"bars.csv: specimen 'B3'.*no stress. Correct"):
        read(4, "position", "20")


def test_flaws_in_the_volume_need_a_section(read):
    data = {"load": None, "strength": "load", "dimensions": {"span": "span"}}
    with pytest.raises(weaklink.InputError, match="flaws=length") as error:
        read(data=data)
    assert error.value.key == "loading.width"


@pytest.mark.parametrize(
    ("keys", "blamed"),
    [
        ({"loading": {"name": "three_point", "span": 0.04, "width": 4, "depth": 3}}, "span"),
        ({"loading": {"name": "cantilever", "depth": 3}, "zones": {"end": 2}}, "span"),
        ({"loading": {"name": "four_point", "span": 20, "inner_span": 40}}, "inner_span"),
        ({"loading": {"area": 100, "perimeter": 4}}, "perimeter"),
    ],
)
def test_a_geometry_that_cannot_be_is_refused_at_its_key(keys, blamed):
    with pytest.raises(weaklink.InputError) as error:
        model_of(pd.DataFrame({"strength": [3, 4, 5, 7]}), **keys)
    assert error.value.key == f"loading.{blamed}"


def test_a_span_that_is_shorter_than_the_depth_is_refused_at_its_cell(read):
    with pytest.raises(weaklink.InputError) as error:
        read(4, "span", "0.02")
    assert (error.value.column, error.value.rows) == ("span", (4,))
