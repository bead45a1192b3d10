"""Habits of timber, composites and fibre labs."""

import pandas as pd
import pytest

from weaklink import InputError, units
from weaklink.components.loadings import UniaxialTension
from weaklink.components.tabulated import Tabulated


@pytest.mark.parametrize("labels", [("5 mm", "20 mm"), ("L = 5 mm", "L = 20 mm")])
def test_gauge_lengths_name_groups_and_are_no_units(read, labels):
    rows = "3.6,2.6\n4.6,3.9\n5.1,4.0\n3.9,3.1\n5.2,2.9\n"
    found = read(f"Strength (GPa),\n{','.join(labels)}\n{rows}")
    assert (found.unit, set(found.group)) == ("GPa", set(labels))


@pytest.mark.parametrize(
    ("label", "name"),
    [("10^6 psi", "Msi"), ("x10³ psi", "ksi"), ("1,000 psi", "ksi"), ("1E3 N/mm2", "GPa")],
)
def test_a_multiple_of_a_unit_is_a_unit(label, name):
    assert units.parse(label).name == name


def test_a_multiple_with_no_name_stays_a_label():
    assert units.parse("10^9 psi") is None


def table(conditions):
    rows = zip(conditions, (61, 58, 63, 41, 38, 44), strict=True)
    return "condition,strength\n" + "".join(f"{name},{value}\n" for name, value in rows)


def test_a_condition_on_its_first_row_holds_for_those_below(read):
    found = read(table(["dry", "", "", "wet", "", ""]), group="condition")
    assert found.group == ("dry",) * 3 + ("wet",) * 3


@pytest.mark.parametrize("cells", [["wet", "", "", "wet", "", ""], ["dry", "wet", "", "", "", ""]])
def test_other_empty_conditions_are_not_filled(read, cells):
    with pytest.raises(InputError, match="no group"):
        read(table(cells), group="condition")


def test_a_table_of_stresses_in_another_unit_is_refused(read, save):
    path = save("position (mm),stress\n0,1\n100,2\n", "profile.csv")
    loading = Tabulated(path=str(path)).resolved()
    tests = "strength,position ({})\n41,1\n38,2.5\n44,3\n"
    keys = {"loading": loading, "position": "position", "zones": {"count": 2}}
    assert len(read(tests.format("mm"), **keys)) == 3
    with pytest.raises(InputError, match="table of stresses are in mm"):
        read(tests.format("in"), **keys)


@pytest.mark.parametrize(("header", "doubted"), [("Stress rate", True), ("Load rate", False)])
def test_a_bare_rate_beside_loads_may_be_one_of_stress(read, header, doubted):
    text = f"load (N),{header}\n410,0.1\n380,1\n440,10\n"
    found = read(text, load="load", rate=header, loading=UniaxialTension(area=5))
    assert ("assumed_unit" in [each.code for each in found.cautions]) == doubted


def test_the_last_row_of_a_filtered_dataframe_may_lie_at_the_mean(read):
    frame = pd.DataFrame({"strength": [38, 44, 40, 42, 39, 43, 41]}, index=range(0, 14, 2))
    assert len(read(frame)) == 7
