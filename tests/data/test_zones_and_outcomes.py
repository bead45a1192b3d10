from dataclasses import dataclass

import pytest

from weaklink.errors import InputError
from weaklink.model.interfaces.loading import Loading


@dataclass(frozen=True, kw_only=True)
class Lever(Loading):
    name = "lever"

    def stress(self, x, span):
        return span - x

    def stress_per_load(self, span):
        return span / 2


def table(*zones, **columns):
    columns = {"strength": [5, 7, 10, 16][: len(zones)], "failure_zone": zones} | columns
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


FAMILY = {"a_1": [1, 2], "a_2": [3, 4], "a_3": [5, 6]}
FROM_ZERO = {"a_0": [1, 2], "a_1": [3, 4], "a_2": [5, 6]}


@pytest.mark.parametrize(
    ("text", "keys", "labels", "zone"),
    [
        (table(1, 3), {}, "123", [0, 2]),
        (table(1, 2), {"zones": {"count": 4}}, "1234", [0, 1]),
        (table(1, 2, **FAMILY), {}, "123", [0, 1]),
        (table(1, 2, **FAMILY), {"covariates": ()}, "123", [0, 1]),
        (table(1, 4, **FAMILY), {"covariates": ()}, "1234", [0, 3]),
        (table(0, 2), {}, "012", [0, 2]),
        (table(1, 2), {"first_zone": 0}, "012", [1, 2]),
        (table(1, 2, **FROM_ZERO), {}, "012", [1, 2]),
        (table(0, 2, **FAMILY), {"first_zone": 0}, "012", [0, 2]),
        (table(1, 3, **FROM_ZERO), {"first_zone": 1}, "123", [0, 2]),
        (table("w", "b", "B", "b"), {}, "bw", [1, 0, 0, 0]),
        (table("w", 2), {"zones": {"labels": ("w", "b")}}, "wb", [0, 1]),
        (table(3, 1), {"zones": {"labels": ("3", "2", "1")}}, "321", [0, 2]),
        (table(2, "?", "", "NA"), {}, "12", [1, -1, -1, -1]),
        (table(1, 2), {"zone": None}, "1", [0, 0]),
        (table(1, 2), {"zone": None, "zones": {"count": 2}}, "12", [-1, -1]),
        (
            table(1, 1, 1, at=[3, "?", 9]),
            {"position": "at", "zones": {"edges": (0, 3, 9)}},
            "12",
            [1, -1, 1],
        ),
    ],
)
def test_zones(read, text, keys, labels, zone):
    specimens = read(text, **keys)
    assert specimens.zones.labels == tuple(labels)
    assert specimens.zone.tolist() == zone


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (table(1, 4, **FAMILY), {}, r"row 3 \('4'\): no such zone. The zones are 1 to 3"),
        (table(0, 2, **FAMILY), {}, "data.first_zone=0"),
        (table(1, 3, **FROM_ZERO), {}, "data.first_zone=1"),
        (table(0, 3), {"zones": {"count": 3}}, "no such zone"),
        (table(1, -1), {}, "not a zone number"),
        (table(1, 60.8), {}, "data.position"),
        (table(1, 2, "grip"), {}, r"row 4 \('grip'\): zone numbers and names are mixed"),
        (table(1, 10**8), {}, "row 3 .* over the limit"),
        (table("a", "b", **FAMILY), {}, "zones.labels"),
        (table(1, 2, **FAMILY), {"zones": {"count": 4}}, "zones.count gives 4 and .* gives 3"),
        (table(1, 2), {"zones": {"edges": (0, 2, 1)}}, "rising"),
        (table(1, 2), {"zones": {"edges": (0, 1, 2), "end": 3}}, "zones.end is 3"),
        (table(1, 2), {"zones": {"start": 5, "end": 3}}, "from 5 to 3"),
        (table(1, at=[4]), {"position": "at", "zones": {"end": 9}}, "zones.count"),
        (table(1, at=[4]), {"position": "at", "zones": {"count": 2}}, "need a span"),
        (table(1, at=[4]), {"position": "at", "zones": {"edges": (0, 3)}}, "outside the zones"),
        ("strength,location\n5,2\n", {}, "data.zone=null"),
        (table(1, 1, 1, strength=[5, -6, 7]), {}, r"row 3 \('-6'\): a strength must be a pos"),
        (table(1, 1, 1, strength=[-5, -6, 7]), {}, r"row 4 \('7'\): most strengths are neg"),
        (table(1, 2, censored=["no", "yes"]), {}, "row 3 .* marked as a survivor"),
        (table(1, 2, censored=["no", "maybe"]), {}, "does not say"),
        (table(1, "", "", censored=["no", "yes", ""]), {}, "row 4 .* does not say"),
        (table(1, "", runout=[0, 1]), {}, "row 3 .*data.censored='runout'"),
        (table(1, "", Broke=["y", "n"]), {}, "row 3 .*data.censored='Broke'"),
        (table(1, "", remark=["", "Did not break"]), {}, "data.censored='remark'"),
        (table(1, "no failure"), {}, "nothing broke"),
        (table(1, 2), {"load": "strength", "loading": Lever()}, "span and cross-section"),
        (
            table(2, "?"),
            {"load": "strength", "loading": Lever(span=8), "strength_at": "failure_zone"},
            "data.strength_at=peak",
        ),
    ],
)
def test_refusals(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


def test_guesses_are_noted(read):
    notes = " ".join(read(table(0, 2, "", 1, strength=[5, 6, 7, 6000])).notes)
    for part in ("3 zones inferred", "equal length", "from 0", "row 4: no place", "row 5: the str"):
        assert part in notes


def test_names_are_unordered_unless_listed(read):
    text = table("wire", "bond", size_wire=[1, 2], size_bond=[3, 4])
    named = read(text)
    assert (named.zones.named, named.zones.measured, named.strength_at) == (True, False, "peak")
    assert named.covariates[..., 0].tolist() == [[3, 1], [4, 2]]
    listed = read(text, zones={"labels": ("wire", "bond")})
    assert (listed.zones.named, listed.strength_at) == (False, "failure_zone")
    assert listed.covariates[..., 0].tolist() == [[1, 3], [2, 4]]


def test_the_span_comes_from_the_keys_and_then_the_loading(read):
    lever = Lever(start=2, span=8)
    assert read(table(1, 2), loading=lever).zones.edges == (2, 6, 10)
    assert read(table(1, 2), loading=lever, zones={"end": 8}).zones.edges == (2, 5, 8)


@pytest.mark.parametrize(
    ("column", "marks"),
    [
        ("censored", ["no", "Yes"]),
        ("censored", ["FALSE", "TRUE"]),
        ("censored", [0.0, 1.0]),
        ("censored", ["", "x"]),
        ("broke", ["yes", "no"]),
        ("outcome", ["failed", "run-out"]),
    ],
)
def test_survivors(read, column, marks):
    specimens = read(table(2, "", **{column: marks}), censored=column)
    assert specimens.censored.tolist() == [False, True]
    assert specimens.zone.tolist() == [1, -1]


def test_a_censoring_column_can_be_overruled_or_harmless(read):
    assert not read(table(1, "", runout=[0, 1]), censored=None).censored.any()
    assert not read(table(1, 2, runout=[0, 0])).censored.any()


def test_loads_become_stresses(read):
    text = table(1, 2, "", censored=[0, 0, 1], **{"Load (kN)": [-1, -2, -3]})
    keys = {"load": "load", "loading": Lever(span=8)}
    peak = read(text, **keys)
    assert (peak.strength.tolist(), peak.strength_at, peak.unit) == ([4, 8, 12], "peak", None)
    assert "in kN per square unit" in " ".join(peak.notes)
    local = read(text, strength_at="failure_zone", **keys)
    assert local.strength == pytest.approx([4 * 0.75, 8 * 0.25, 12])
