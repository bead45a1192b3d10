"""Every number has a fate, and a saved layout guesses nothing."""

import numpy as np
import pytest
import yaml

from weaklink.errors import InputError
from weaklink.plugin import Block, Detector, Layout
from weaklink.reading.layout import choosing
from weaklink.reading.layout.saving import layout_yaml

RNG = np.random.default_rng(0)
DRY, WET, NEXT_DRY, NEXT_WET = (
    RNG.normal(mean, 4, count).round(1).tolist()
    for mean, count in ((52, 8), (38, 6), (52, 5), (38, 11))
)


def lines(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def statistics(values):
    return [("Mean", f"{np.mean(values):.2f}"), ("SD", f"{np.std(values, ddof=1):.2f}")]


def stacked(groups):
    return "Span,40\n\n" + "".join(
        lines((name,), ("No", "Strength (MPa)"), *enumerate(x, 1), *statistics(x), ())
        for name, x in groups.items()
    )


def sections(groups):
    return "No,Strength (MPa)\n" + "".join(
        lines((name,), *enumerate(x, 1), *(("", value) for _, value in statistics(x)))
        for name, x in groups.items()
    )


def columns(groups):
    height = max(map(len, groups.values()))
    cells = [[*x, *[""] * height][:height] for x in groups.values()]
    means = ("Mean", *(statistics(x)[0][1] for x in groups.values()))
    return lines(
        ("No", "Strength (MPa)", ""), ("", *groups), *zip(range(1, 99), *cells, strict=False), means
    )


def rows(groups):
    return lines(("Strength (MPa)", *range(1, 13)), *((name, *x) for name, x in groups.items()))


def by_group(specimens):
    return {x: specimens.strength[np.equal(specimens.group, x)].tolist() for x in specimens.group}


def codes(specimens):
    return [each.code for each in specimens.cautions]


@pytest.fixture
def saved(save):
    return lambda found: str(save(layout_yaml(found.account.layouts), "layout.yaml"))


@pytest.mark.parametrize("form", [stacked, sections, columns, rows])
def test_a_layout_serves_a_file_with_other_rows_and_other_groups(read, saved, form, monkeypatch):
    first, later = {"dry": DRY, "wet": WET}, {"hot": NEXT_DRY, "cold": NEXT_WET}
    layout = saved(read(form(first)))
    monkeypatch.setattr(choosing, "installed", None)
    for groups in (first, later):
        found = read(form(groups), layout=layout)
        assert (by_group(found), codes(found)) == (groups, [])


def test_a_rows_mean_never_takes_the_place_of_a_replicate(read, saved):
    def with_means(count):
        named = (("dry", DRY[:count]), ("wet", WET[:count]))
        header = ("Group", *(f"S{at + 1}" for at in range(count)), "Mean")
        return lines(("Strength (MPa)",), header, *((x, *y, np.mean(y).round(2)) for x, y in named))

    with pytest.raises(InputError) as caught:
        read(with_means(5), layout=saved(read(with_means(6))))
    assert caught.value.key == "data.layout"


def test_a_file_of_another_form_is_refused(read, saved):
    text = stacked({"dry": DRY, "wet": WET})
    with pytest.raises(InputError) as caught:
        read(text.replace("MPa", "ksi"), layout=saved(read(text)))
    assert caught.value.key == "data.layout"


def test_each_number_is_a_specimens_or_is_listed(read):
    found = read(stacked({"dry": DRY, "wet": WET}))
    listed = [(each.cells, each.proven) for each in found.account.left_out]
    assert listed == [("B1", True), ("A13:B14", True), ("A24:B25", True)]


BESIDE = "No,strength,,\n" + lines(*zip(range(1, 7), DRY, [""] * 6, WET, strict=False))


def test_results_left_out_on_a_guess_are_named_until_the_user_confirms(read, save, saved):
    found = read(BESIDE)
    assert "unread_results" in codes(found) and "D2:D7" in found.cautions[0]
    path = saved(found)
    assert "unread_results" in codes(read(BESIDE, layout=path))
    save(layout_yaml(found.account.layouts).replace(b"false", b"true"), "layout.yaml")
    assert codes(read(BESIDE, layout=path)) == []


def test_numbers_of_another_size_raise_no_caution(read):
    found = read(BESIDE.replace(",,,", ",,").replace(",,3", ",,93").replace(",,4", ",,94"))
    assert codes(found) == [] and not found.account.left_out[0].proven


def test_a_layout_written_by_hand_is_taken_as_it_is(read, save):
    blocks = [
        {"cells": "B2:B", "names": {"B": "strength"}, "labels": {"group": "dry"}},
        {"cells": "D2:D7", "names": {"D": "strength"}, "labels": {"group": "wet"}},
    ]
    left_out = [{"cells": "D3", "reason": "slipped"}]
    text = yaml.safe_dump({"layouts": [{"group": "group", "blocks": blocks, "left_out": left_out}]})
    found = read(BESIDE, layout=str(save(text, "own.yaml")))
    assert by_group(found) == {"dry": DRY[:6], "wet": [WET[0], *WET[2:]]}


@pytest.mark.parametrize(
    "text",
    ["[", "layouts: []", "layouts: [{blocks: [{cells: 7B}]}]", "layouts: [{blocks: [{x: 1}]}]"],
)
def test_a_faulty_layout_is_refused(read, save, text):
    with pytest.raises(InputError) as caught:
        read(BESIDE, layout=str(save(text, "own.yaml")))
    assert caught.value.key == "data.layout"


@pytest.mark.parametrize(
    ("row", "is_read", "code"),
    [
        (("Mean", 43.7), False, "unread_results"),
        (("Xyz", round(np.mean(DRY), 3)), True, "possible_statistic"),
        (("fk", 41.5), True, "possible_statistic"),
    ],
)
def test_one_sign_proves_nothing_and_is_named(read, row, is_read, code):
    found = read("No,strength\n" + lines(*enumerate(DRY, 1), row))
    assert (len(found), codes(found)) == (len(DRY) + is_read, [code])


def test_runs_that_only_a_gap_parts_are_not_pooled_in_silence(read):
    gapped = "strength\n{}\n{}".format
    assert codes(read(gapped(lines(*zip(DRY)), lines(*zip(WET))))) == ["pooled_column"]
    assert codes(read(gapped(lines(*zip(DRY)), lines(*zip(NEXT_DRY))))) == []


@pytest.mark.parametrize("points", [40, 5000])
@pytest.mark.parametrize("header", ["Time (s),Load (N)", "Deflection,Load"])
def test_one_curve_is_no_sample(read, points, header):
    time = np.linspace(0, 1.2, points)
    force = 900 * np.sin(2 * time) + np.random.default_rng(0).normal(0, 2, points)
    with pytest.raises(InputError, match="load curve of one specimen"):
        read(
            f"{header}\n" + lines(*zip(time.round(5), force.round(2), strict=True)), strength="Load"
        )


def test_many_sorted_strengths_with_their_times_are_no_curve(read):
    values = np.sort(400 * np.random.default_rng(0).weibull(8, 3000)).round(2)
    text = "rank,time (s),strength\n" + lines(*zip(range(1, 3001), values / 2, values, strict=True))
    assert read(text).strength.tolist() == values.tolist()


def test_a_sorted_column_that_begins_near_zero_is_no_curve(read):
    values = np.sort(40 * np.random.default_rng(0).weibull(1.5, 300)).round(3)
    assert len(read("strength\n" + lines(*zip(values)))) == 300


def test_layouts_that_rank_alike_are_a_question(read, monkeypatch):
    def detector(name, cells):
        layout = Layout(blocks=[Block(cells=cells, names={cells[0]: "strength"})], evidence=5)
        return type(name, (Detector,), {"name": name, "propose": lambda *_: [layout]})()

    rivals = [detector("left", "B2:B7"), detector("right", "D2:D7")]
    for order in (rivals, rivals[::-1]):
        monkeypatch.setattr(choosing, "installed", lambda _, order=order: order)
        with pytest.raises(InputError) as caught:
            read(BESIDE)
        assert (caught.value.key, caught.value.options) == ("data.layout", ("left", "right"))


def test_too_many_rows_are_refused_by_the_head_of_the_file(read, monkeypatch):
    monkeypatch.setattr("weaklink.reading.limits.SPECIMENS", 1000)
    text = "specimen,strength\n" + lines(*((f"S{n}", 30 + n * 7 % 13) for n in range(3000)))
    with pytest.raises(InputError, match="specimens is over the limit"):
        read(text + '"an open quotation mark, which is never reached\n1,2\n')


def test_a_table_under_another_quantity_s_title_is_no_group(read):
    moduli = [round(value * 1.3, 1) for value in DRY]
    tables = (("Flexural strength (MPa)", DRY), ("Flexural modulus (GPa)", moduli))
    text = "\n".join(f"{name}\nNo,Value\n{lines(*enumerate(x, 1))}" for name, x in tables)
    found = read(text, strength="Value")
    assert (found.strength.tolist(), codes(found)) == (DRY, [])


def test_a_last_row_that_is_named_by_its_condition_is_no_setting(read):
    groups = {"Dry": DRY[:5], "Wet": WET[:5], "Aged": NEXT_WET[:4]}
    text = lines(["Strength (MPa)"], ("Series", *range(1, 6), "N"))
    text += lines(*((name, *[*x, ""][:5], len(x)) for name, x in groups.items()))
    found = read(text)
    assert (by_group(found), codes(found)) == (groups, [])


def test_letters_that_follow_each_other_are_ids_and_no_statistics(read):
    values = [*DRY[:3], round(np.mean(DRY[:3]), 1), round(np.std(DRY[:3], ddof=1), 1)]
    text = "lot,id,strength\n" + lines(
        *zip("AAAAA", ("SA", "SB", "SC", "SD", "SE"), values, strict=True)
    )
    assert read(text).strength.tolist() == values
