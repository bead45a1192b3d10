"""Tables as people keep them: groups beside and below each other, summaries, and other tables."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from weaklink.components.loadings import UniaxialTension
from weaklink.errors import InputError
from weaklink.specimens.table import Table

GROUPS = {
    "dry": [61.2, 58.4, 66.9, 70.3, 55.1, 63.8],
    "wet": [48.5, 51.7, 44.2, 53.9, 47.6],
    "hot": [39.4, 42.8, 35.3, 44.1],
}
DRY = GROUPS["dry"]


def lines(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def across(make):
    """A row for each specimen's number, from what `make` gives for each group's value."""
    values = [[[*each, *[""] * 6][row] for each in GROUPS.values()] for row in range(6)]
    return lines(*(make(row + 1, each) for row, each in enumerate(values)))


def below(make):
    return "".join(make(name, lines(*enumerate(x, start=1))) for name, x in GROUPS.items())


def summary(values, mean="Średnia", deviation="Odchylenie"):
    return lines((mean, f"{np.mean(values):.1f}"), (deviation, f"{np.std(values, ddof=1):.2f}"))


NUMBERED = across(lambda n, values: [n, *values])
BARE = across(lambda n, values: values)
ROWS = lines(*([name, *values] for name, values in GROUPS.items()))
LISTED = {"strength": tuple(GROUPS)}
LAYOUTS = {
    "two headers": ("specimen,Strength (MPa),,\n,dry,wet,hot\n" + NUMBERED, {}),
    "the id in the lower row": (",Strength (MPa),,\nspecimen,dry,wet,hot\n" + NUMBERED, {}),
    "units between": ("No,Strength,,\n,[MPa],,\n# Note\n,dry,wet,hot\n" + NUMBERED, {}),
    "a title over all": ("Strength (MPa),,,\nNo,dry,wet,hot\n" + NUMBERED, {}),
    "no ids": ("Strength (MPa),,\ndry,wet,hot\n" + BARE, {}),
    "a repeated upper name": ("No,Strength,Strength,Strength\n,dry,wet,hot\n" + NUMBERED, {}),
    "groups over a repeated name": (",dry,wet,hot\nNo,Strength,Strength,Strength\n" + NUMBERED, {}),
    "another language": (
        "Probe,Festigkeit [MPa],,\n,dry,wet,hot\n" + NUMBERED,
        {"strength": "Festigkeit"},
    ),
    "a second quantity": (
        "No,Strength (MPa),,,Modulus (GPa),,\n,dry,wet,hot,dry,wet,hot\n"
        + across(lambda n, values: [n, *values, *(x and round(x / 7, 1) for x in values)]),
        {},
    ),
    "listed": ("dry,wet,hot\n" + BARE, LISTED),
    "listed, with a row of units": ("No,dry,wet,hot\n,MPa,MPa,MPa\n" + NUMBERED, LISTED),
    "listed, with dashes and means": (
        "No,dry,wet,hot\n" + across(lambda n, x: [n, *(each or "-" for each in x)])
        + "Moyenne,62.6,49.2,40.4\n",
        LISTED,
    ),
    "side by side": (
        "dry,,,wet,,,hot,\n" + "No,Strength,," * 2 + "No,Strength\n"
        + across(lambda n, values: [cell for x in values for cell in (n, x, "")][:-1]),
        {},
    ),
    "stacked": (below(lambda name, rows: f"{name}\nspecimen,strength\n{rows}\n"), {}),
    "stacked, with summaries": (
        below(lambda name, rows: f"{name},\nNo,strength\n{rows}{summary(GROUPS[name])}"),
        {},
    ),
    "stacked, with other columns": (
        below(lambda name, rows: f"{name}\nNo,strength,note on {name}\n{rows}"),
        {},
    ),
    "side by side, with one label for the means": (
        "dry,,wet,,hot,\n" + "No,Strength," * 2 + "No,Strength\n"
        + across(lambda n, values: [cell for x in values for cell in (n, x)])
        + "Mean,62.6,,49.2,,40.4\n",
        {},
    ),
    "sections": ("No,strength\n" + below(lambda name, rows: f"{name},\n{rows}"), {}),
    "a row each": (ROWS, LISTED),
    "a row each, under two names": ("state,values\n" + ROWS, LISTED),
    "a row each, numbered": ("Strength (MPa),1,2,3,4,5,6\n" + ROWS, {}),
    "a row each, under two headers": ("Condition,Strength (MPa),,,,,\n,1,2,3,4,5,6\n" + ROWS, {}),
}  # fmt: skip


def by_group(specimens):
    table = pd.Series(specimens.strength).groupby(list(specimens.group))
    return {name: values.round(9).tolist() for name, values in table}


def as_workbook(text, path):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        cells = line.split(",")
        book.active.append([float(x) if x[:1].isdigit() else x or None for x in cells])
    book.save(path)
    return path


@pytest.mark.parametrize("form", ["csv", "semicolons", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_group_keeps_its_own_strengths(read, tmp_path, layout, form):
    text, keys = LAYOUTS[layout]
    if form == "semicolons":
        text = "Tests of 2024\n\n" + text.replace(",", ";").replace(".", ",")
    found = read(as_workbook(text, tmp_path / "t.xlsx") if form == "xlsx" else text, **keys)
    assert by_group(found) == GROUPS
    assert len(set(found.ids)) == len(found)


def test_the_groups_of_a_layout_can_be_chosen_pooled_or_taken_for_lots(read):
    text = LAYOUTS["two headers"][0]
    assert read(text, where={"group": "wet"}).strength.tolist() == GROUPS["wet"]
    assert (read(text, group=()).group, read(text, batch="group").group) == (None, None)
    one = read(text, strength="hot")
    assert (one.strength.tolist(), one.unit) == (GROUPS["hot"], "MPa")


def test_listed_columns_are_converted_and_may_come_from_a_frame(read):
    frame = pd.DataFrame(
        {"dry (MPa)": pd.Series(DRY), "wet (GPa)": pd.Series(GROUPS["wet"]) / 1000}
    )
    assert by_group(read(frame, strength=("dry", "wet"))) == {"dry": DRY, "wet": GROUPS["wet"]}


def test_a_fault_in_a_group_is_placed_in_the_file(read):
    with pytest.raises(InputError, match="row 4 of 'wet'") as caught:
        read(LAYOUTS["two headers"][0].replace("51.7", "5l.7"))
    assert caught.value.rows == (4,)


def test_a_header_of_two_rows_need_not_hold_groups(read):
    text = "specimen,Section (mm),,strength\n,b,h,\n" + lines(
        *((i, 4, 3, x) for i, x in enumerate(DRY))
    )
    found = read(text, dimensions={"width": "b", "depth": "h"}, loading=UniaxialTension())
    assert (found.group, found.length_unit, found.strength.tolist()) == (None, "mm", DRY)


def test_pages_of_one_table_are_no_groups(read):
    text = "".join(f"Page {n}\nspecimen,strength\n{n}1,{n}.5\n{n}2,{n}.7\n" for n in (1, 2))
    assert (read(text).group, len(read(text))) == (None, 4)


@pytest.mark.parametrize(
    "text",
    [
        "specimen,strength\nA1,\nA2,5\nA3,6\nA4,\nA5,7\nA6,8\n",
        "specimen,strength,density\nA1,500,480\nA2,510,470\nA3,490,455\nA4,,460\n",
    ],
)
def test_a_missing_strength_is_no_title_and_no_end_of_a_column(read, text):
    with pytest.raises(InputError, match="no strength"):
        read(text)


def test_results_beside_the_strengths_are_never_dropped_silently(read, tmp_path):
    found = read(as_workbook("strength\n" + BARE, tmp_path / "t.xlsx"))
    assert [each.code for each in found.cautions] == ["unread_results", "unread_numbers"]


@pytest.mark.parametrize(
    "foot",
    [
        summary(DRY),
        summary(DRY, "平均", "標準偏差"),
        summary(DRY, "", ""),
        "Gemiddelde,62.6\n",
        ",375.7\n",
        "Desvio,5.57\n",
        "Mediana,62.5\nMínimo,55.1\n",
        "n,6\nx̄,62.62\nν %,8.9\n5%-Fraktil,50.1\n",  # noqa: RUF001
    ],
)
def test_a_summary_is_known_by_its_values(read, foot):
    assert read("No,strength\n" + lines(*enumerate(DRY)) + foot).strength.tolist() == DRY


def test_summaries_between_groups_and_under_a_lone_column(read):
    blocks = (lines(*((name, x) for x in xs)) + summary(xs) for name, xs in GROUPS.items())
    assert by_group(read("state,strength\n" + "".join(blocks), group="state")) == GROUPS
    assert read("strength\n" + lines(*zip([*DRY, 62.6, 5.6]))).strength.tolist() == DRY


def test_a_summary_may_stand_at_the_top(read):
    assert read("No,strength\n" + summary(DRY) + lines(*enumerate(DRY))).strength.tolist() == DRY


def test_groups_may_be_named_by_numbers_or_only_be_numbered_anew(read):
    found = read("20,200,400\n" + BARE, strength=("20", "200", "400"))
    assert list(by_group(found).values()) == list(GROUPS.values())
    assert by_group(read(BARE, strength=("1", "2", "3")))["3"] == GROUPS["hot"]
    found = read(below(lambda name, rows: f"No,strength\n{rows}\n"))
    assert list(by_group(found).values()) == list(GROUPS.values())


@pytest.mark.slow
def test_specimens_are_not_taken_for_summaries_or_repeats(read):
    """Coarse values, which often equal the mean and each other, beside rare labels."""
    for seed in range(60):
        rng = np.random.default_rng(seed)
        count = int(rng.integers(8, 60))
        modes = rng.choice(["LAT", "LGM", "grip", "edge"], count, p=[0.7, 0.2, 0.05, 0.05])
        table = pd.DataFrame({"mode": modes, "strength": rng.normal(40, 3, count).round()})
        assert len(read(table, censored=None)) == count


def test_curves_below_the_results_are_left_out(read, save):
    results = lines(*((n, f"T{n}", x, "", "") for n, x in enumerate(DRY, start=1)))
    curve = lines(*(("", t / 2, t * 0.04, t * 9.5) for t in range(12)))
    text = f"Results\n,Label,Force,Note 1,Note 2\n,,(N),,\n{results}\n"
    text += f"Raw\n1,Time,Travel,Force\n{curve}"
    found = read(text, strength="Force")
    assert (found.strength.tolist(), found.covariate_names) == (DRY, ())
    sheet = Table().open_table(save(text))
    assert (len(sheet), sheet.header_rows, 13 in sheet.skipped) == (6, (2,), True)
    assert all(each.proven for each in sheet.reading.account.left_out if "B" in each.cells)


def test_a_table_at_the_side_hides_no_column(read):
    rows = [[name, x] for name, values in GROUPS.items() for x in values]
    for row, name in zip(rows, GROUPS, strict=False):
        row += ["", name, max(GROUPS[name])]
    text = "condition,strength,,condition,best\n" + lines(*rows)
    assert "pooled_column" in [each.code for each in read(text).cautions]
    assert by_group(read(text, group="condition")) == GROUPS
    mirrored = lines(*([*row, "", "", ""][4::-1] for row in rows))
    assert by_group(read("best,state,,strength,state\n" + mirrored, group="state")) == GROUPS
    twice = "state,strength,state\n" + lines(*([*row[:2], row[0]] for row in rows))
    assert [each.code for each in read(twice).cautions] == ["repeated_header"]


def test_a_preamble_that_names_the_strength_is_no_header(save):
    rows = "".join(f"{n} {n % 3} {500 + n}.5\n" for n in range(20))
    text = f"Response variable = ceramic strength\nNumber of bars = 20\n\nId Lab Y\n-----\n{rows}"
    assert Table().open_table(save(text, "bars.dat")).columns == ("Id", "Lab", "Y")


def test_groups_of_loads_share_the_dimensions_of_their_rows(read):
    text = "No,d (mm),Load (kN),,\n,,dry,wet,hot\n" + across(lambda n, values: [n, 20, *values])
    found = read(text, load="Load", dimensions={"diameter": "d"}, loading=UniaxialTension())
    assert found.unit == "GPa"
    np.testing.assert_allclose(np.multiply(by_group(found)["hot"], 100 * np.pi), GROUPS["hot"])
