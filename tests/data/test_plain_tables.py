"""A header with nothing but specimens below it loses no row in silence."""

import numpy as np
import pandas as pd
import pytest

import weaklink
from weaklink.plugin import read_sheet


def plain_table(seed):
    """Synthetic, with empty cells, whole numbers, outliers and words in any of its columns."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(5, 25))
    columns = {
        "remark": rng.choice(["knot", "edge", "grip"], count),
        "width (mm)": rng.normal(20, 1, count).round(rng.integers(2)),
        "density": rng.integers(400, 500, count),
        "No": np.arange(1, count + 1),
    }
    table = pd.DataFrame(
        {
            x: pd.Series(y).mask(rng.random(count) < rng.choice([0, 0.2, 0.7]))
            for x, y in columns.items()
        }
    )
    outliers = rng.choice([1, 0.1, 12], count, p=[0.9, 0.05, 0.05])
    table["strength"] = (rng.normal(200, 20, count) * outliers).round(rng.integers(2))
    others = list(rng.permutation(list(columns))[: rng.integers(5)])
    return table[list(rng.permutation([*others, "strength"]))]


@pytest.mark.slow
@pytest.mark.parametrize("is_frame", [False, True])
def test_every_row_is_read_or_named(read, save, is_frame):
    for seed in range(100):
        table = plain_table(seed)
        source = table if is_frame else save(table.to_csv(index=False, float_format="%g"))
        assert len(read_sheet(source, expect=["strength"], decimal="point")) == len(table), seed
        found = read(source, id=None, decimal="point")
        is_named = "unread_results" in [each.code for each in found.cautions]
        assert is_named or found.strength.tolist() == table.strength.tolist(), seed


def test_a_first_specimen_with_an_empty_first_cell_is_no_header(read):
    text = "remark,width (mm),strength (MPa)\n,4,210\n3,4,340\n,4,355\n,4,361\n"
    assert read(text).strength.tolist() == [210, 340, 355, 361]


def test_a_row_that_is_not_parted_into_cells_is_no_header(save):
    path = save("Load (kN)    Count;\n76.87        3;\n74.84;\n79.21;\n77.77;\n")
    assert "row 2" in str(weaklink.check(path).problem)


# The fifth and the last are the means of those above them.
STRENGTHS = [31.2, 28.4, 35.1, 33.3, 32.0, 27.9, 36.4, 30.1, 34.6, 29.0, 31.8]


@pytest.mark.parametrize(
    ("remark", "row", "has_ids"),
    [("average surface", 4, False), ("Mean of two widths", 10, True), ("average", 4, True)],
)
def test_a_remark_does_not_make_a_specimen_a_statistic(read, remark, row, has_ids):
    table = pd.DataFrame({"No": range(1, 12), "strength": STRENGTHS, "Remarks": ""})
    table.loc[row, "Remarks"] = remark
    text = table.iloc[:, 0 if has_ids else 1 :].to_csv(index=False)
    assert read(text, id=None).strength.tolist() == STRENGTHS


def test_a_mean_that_is_labelled_among_the_remarks_is_left_out(read):
    rows = "".join(f"{number},{x},\n" for number, x in enumerate(STRENGTHS[:-1], 1))
    found = read(f"No,strength,Remarks\n{rows},31.8,Mean of all\n", id=None)
    assert (found.strength.tolist(), found.cautions) == (STRENGTHS[:-1], ())


def test_remarks_on_sorted_specimens_begin_no_groups(read):
    strengths = np.sort(np.random.default_rng(0).weibull(10, 30) * 300).round(1)
    remarks = ["chip", *[""] * 9, "pore", *[""] * 9, "scratch", *[""] * 9]
    table = pd.DataFrame({"strength": strengths, "Remarks": remarks})
    assert not read(table.to_csv(index=False), id=None).cautions


def test_a_lost_specimen_beside_a_shorter_group_heads_no_table(save):
    rows = ["645,809", "676,819", "652,779", "636,798", ",826", ",not tested", ",765", ",775"]
    text = "Max stress (MPa)\n\n#,RTD,ETW\n" + "".join(f"{n},{x}\n" for n, x in enumerate(rows, 1))
    assert len(weaklink.check(save(text)).specimens) == 11
