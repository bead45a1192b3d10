import pytest

from weaklink.analyses.cautions.fit_cautions import data_cautions
from weaklink.errors import InputError
from weaklink.model.building import build_model
from weaklink.registry.discovery import DEFAULTS
from weaklink.tasks.task import Recipe

BROKEN = [21, 24, 26, 27, 29]


def table(broke, survived, name="state", more=()):
    rows = [(value, broke) for value in BROKEN] + [(30, survived)] * 4 + list(more)
    return f"strength,{name}\n" + "".join(f"{value},{mark}\n" for value, mark in rows)


@pytest.mark.parametrize(
    ("broke", "survived", "remedy"),
    [
        (1, 0, "set data.broke='state'"),
        ("no", "yes", "set data.censored='state'"),
        ("", "x", "set data.censored='state'"),
        ("B", "D", "a column named 'censored'"),
        (2, 1, "a column named 'censored'"),
    ],
)
def test_an_unused_column_that_sets_the_tied_apart_is_named(read, broke, survived, remedy):
    with pytest.raises(InputError, match=f"4 specimens .* 30 .* column 'state' .*{remedy}"):
        read(table(broke, survived), zone=None)
    assert not read(table(broke, survived), zone=None, censored=None).censored.any()


def test_one_stopped_early_and_one_broken_at_the_proof_load_do_not_hide_them(read):
    more = [(12, 0), (30, 1)]
    with pytest.raises(InputError, match="column 'state' sets them apart"):
        read(table(1, 0, more=more), zone=None)
    with pytest.raises(InputError, match="wrong way round"):
        read(table(1, 0, more=more), zone=None, censored="state")


@pytest.mark.parametrize(
    ("name", "broke", "keys", "remedy"),
    [
        ("state", 1, {"censored": "state"}, "data.broke='state'"),
        ("censored", 1, {}, "data.broke='censored'"),
        ("state", 0, {"broke": "state"}, "data.censored='state'"),
        ("event", 0, {"censored": "event"}, "rename it"),
    ],
)
def test_a_column_read_the_wrong_way_round(read, name, broke, keys, remedy):
    with pytest.raises(InputError, match=f"column '{name}' .* wrong way round.*{remedy}"):
        read(table(broke, 1 - broke, name), zone=None, **keys)


@pytest.mark.parametrize("name", ["state", "censored"])
@pytest.mark.parametrize("marks", [(1, 0), ("yes", "no"), ("broke", "survived")])
def test_broke_is_the_other_polarity(read, name, marks):
    specimens = read(table(*marks, name), zone=None, broke=name)
    assert specimens.censored.tolist() == [False] * 5 + [True] * 4


def test_broke_and_censored_exclude_each_other(read):
    with pytest.raises(InputError, match=r"Both data\.broke and data\.censored"):
        read(table(1, 0), zone=None, broke="state", censored="state")


def test_a_long_table_counts_specimens(read):
    rows = table(1, 0).splitlines()[1:]
    long = "".join(f"s{i},{zone},{row}\n" for i, row in enumerate(rows) for zone in (1, 2))
    with pytest.raises(InputError, match=r"4 specimens .* column 'state'"):
        read("specimen,zone,strength,state\n" + long, zone=None)


def test_rounded_strengths_in_two_conditions_are_no_survivors(read):
    dry = [(value, "dry") for value in (27, 28, 28, 29, 29, 29)]
    assert len(read(table("wet", "dry", more=dry), zone=None)) == 15
    assert len(read(table(0, 1), zone=None, covariates="state")) == 9


@pytest.mark.parametrize(
    ("strengths", "cautioned"),
    [([*BROKEN, 30, 30, 30], True), ([*BROKEN, 30, 30], False), ([21, *[29, 30] * 3], False)],
)
def test_ties_that_no_column_explains_get_a_caution(read, strengths, cautioned):
    specimens = read("strength\n" + "\n".join(map(str, strengths)), zone=None)
    parts = Recipe.of(dict.fromkeys(DEFAULTS) | {"stress": "theory"}, None, 0).parts
    cautions = " ".join(data_cautions(build_model(parts, specimens)))
    assert ("3 specimens that count as broken share the highest" in cautions) == cautioned
    assert ("proof load" in cautions) == cautioned
