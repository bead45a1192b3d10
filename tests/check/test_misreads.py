"""Kinds of sheet that an earlier release misread, each on a synthetic input of its own."""

from datetime import timedelta
from itertools import zip_longest
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import weaklink

DRY = [52.4, 47.9, 55.1, 49.3, 58.6, 44.2, 51.7, 53.8, 46.5, 50.9]
WET = [36.8, 41.2, 33.5, 39.9, 35.1, 43.4, 38.2, 31.7, 40.6, 37.3]
BOTH = {"Dry": DRY, "Wet": WET}
SHARED = Path(__file__).resolve().parents[3] / "shared" / "faults"


def lines(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def numbered(values):
    return lines(*enumerate(values, start=1))


def ranked(values):
    shares = (np.arange(len(values)) + 0.5) / len(values)
    logs = (-np.log1p(-shares)).round(3)
    return lines(*zip(range(1, 99), sorted(values), shares.round(3), logs, strict=False))


def summary(values):
    return lines(("Mean", f"{np.mean(values):.1f}"), ("SD", f"{np.std(values, ddof=1):.1f}"))


def beside(rows):
    """The dry specimens, with these rows to their right."""
    table = [("No", "strength"), *enumerate(DRY, start=1)]
    return lines(*((*x, "", *y) for x, y in zip_longest(table, rows, fillvalue=())))


def by_group(specimens):
    groups = pd.Series(specimens.strength).groupby(list(specimens.group or [""] * len(specimens)))
    return {name: sorted(values.round(6)) for name, values in groups}


def codes(specimens):
    return [each.code for each in specimens.cautions]


@pytest.fixture
def check(tmp_path):
    def check(text, **keys):
        (tmp_path / "tests.csv").write_text(text, encoding="utf-8")
        return weaklink.check(tmp_path / "tests.csv", **keys)

    return check


COMMAS = "".join(f"{value}\n".replace(".", ",") for value in DRY)
MEAN = round(np.mean(DRY), 1)
AT_MEAN = [*DRY[:3], 51.8, 52.4]
WEAK_FIRST = {"Dry": DRY, "Wet": [round(np.var(DRY, ddof=1), 1), *WET]}
CODED = {"G1": DRY[:4], "G2": DRY[4:8], "G3": WET[:4]}
DESCRIBED = list(pd.Series(DRY).describe().round(3).items())
SHEETS = {
    "ranked tables": (
        "".join(f"{x}\nRank,Strength (MPa),Pf,ln\n{ranked(y)}\n" for x, y in BOTH.items()),
        BOTH,
    ),
    "a header of its own for each": (
        "".join(f"{x}\nRank,{x} strength (MPa),Pf,ln\n{ranked(y)}\n" for x, y in BOTH.items()),
        BOTH,
    ),
    "decimal commas alone": (COMMAS, {"": DRY}),
    "decimal commas under a name": ("Festigkeit [MPa]\n" + COMMAS, {"": DRY}),
    "a comma before the unit": ("Festigkeit, MPa\n" + COMMAS, {"": DRY}),
    "spares at the mean": (
        f"No,strength\n{numbered(DRY)}Spare a,{MEAN}\nSpare b,61.5\n",
        {"": [*DRY, MEAN, 61.5]},
    ),
    "a retest at the mean": (
        f"No,strength\n{numbered(DRY)}Retest,{MEAN}\n{summary([*DRY, MEAN])}",
        {"": [*DRY, MEAN]},
    ),
    "means under ragged columns": (
        "Dry,,Wet,\nStrength,Notes,Strength,Notes\n"
        + lines(
            *zip(DRY, [""] * 10, [*WET[:7], "", "38.3", ""], [*[""] * 8, "Mean", ""], strict=True)
        ),
        {"Dry": DRY, "Wet": WET[:7]},
    ),
    "ids like statistics": (
        "".join(
            f"{name}\nSample,Strength (MPa)\n{numbered(x[:8])}Max-1,{x[8]}\nMin-1,{x[9]}\n"
            f"n,10\n{summary(x)}Weibull modulus,12.1\nChar. strength,{max(x) - 3.1:.1f}\n\n"
            for name, x in BOTH.items()
        ),
        BOTH,
    ),
    "labels on the right": (
        lines(*((x, "") for x in DRY), (MEAN, "Mean"), (4.3, "SD"), ("Checked", "")),
        {"": DRY},
    ),
    "settings over titled tables": (
        "Operator,lab 2\nTemperature (°C),23\nHumidity (%),50\n\n"
        + "".join(f"{x}\nID,Stress (MPa)\n{numbered(y)}\n{summary(y)}\n" for x, y in BOTH.items()),
        BOTH,
    ),
    "one line": (", ".join(map(str, DRY)), {"": DRY}),
    "a plotting position": (
        "Dry (MPa),Wet (MPa),F\n" + lines(*zip(DRY, WET, (np.arange(10) + 0.5) / 10, strict=True)),
        BOTH,
    ),
    "a stress beside the force": (
        "maxstress,peak_force\n" + lines(*zip(DRY, WET, strict=True)),
        {"": DRY},
    ),
    "replicates and their mean": (
        "GRUPO,CP1,CP2,CP3,CP4,MÉDIA\n"
        + lines(*((name, *x[:4], round(np.mean(x[:4]), 2)) for name, x in BOTH.items())),
        {name: x[:4] for name, x in BOTH.items()},
    ),
    "a page break": (
        f"Dry\nNo,strength\n{numbered(DRY[:6])}\nPage 2\nNo,strength\n"
        f"{lines(*enumerate(DRY[6:], start=7))}\nWet\nNo,strength\n{numbered(WET)}",
        BOTH,
    ),
    "cubes of each day": (
        "Strength (MPa)\nDate,Cube 1,Cube 2,Cube 3\n"
        + lines(*((f"2024-03-1{n}", *DRY[n::3][:3]) for n in range(3))),
        {"": DRY[:9]},
    ),
    "groups that are numbered like their specimens": (
        "Strength (MPa)\nMaterial,# 1,# 2,# 3,# 4,Mean,SD\n"
        + lines(*((x, *y, round(np.mean(y), 1), round(np.std(y), 1)) for x, y in CODED.items())),
        CODED,
    ),
    "a confidence interval": (
        f"No,strength\n{numbered(DRY)}{summary(DRY)}95% CI lower,48.0\n95% CI upper,54.1\n",
        {"": DRY},
    ),
    "a description below": (f"No,strength\n{numbered(DRY)}\n{lines(*DESCRIBED)}", {"": DRY}),
    "a description beside": (beside(DESCRIBED), {"": DRY}),
    "a histogram beside": (
        beside([("Bin", "Frequency"), *zip(range(45, 61, 5), (1, 3, 4, 2), strict=True)]),
        {"": DRY},
    ),
    "a short label for each group's mean": (
        "Group,strength\n"
        + "".join(
            lines((name, x[0]), *(("", each) for each in x[1:]), ("Avg", round(np.mean(x), 2)))
            for name, x in BOTH.items()
        ),
        BOTH,
    ),
    "last specimens that equal statistics": (
        f"No,strength\n{numbered(AT_MEAN)}{summary(AT_MEAN)}",
        {"": AT_MEAN},
    ),
    "a weak first specimen that equals the last group's variance": (
        "Group,No,strength\n"
        + "".join(
            lines(*((name, *row) for row in enumerate(x, 1)), ("Mean", "", round(np.mean(x), 2)))
            for name, x in WEAK_FIRST.items()
        ),
        WEAK_FIRST,
    ),
    "settings below the groups": (
        "Strength (MPa)\n\nNo,Dry,Wet\n"
        + lines(*zip(range(1, 11), DRY, WET, strict=True))
        + "\nOrder no.,A-47\nLoad cell (kN),50\nTemperature,23\nHumidity,50\n",
        BOTH,
    ),
    "lined up with blanks": (
        "Test no.   Dry strength (MPa)   Wet strength (MPa)\n"
        + "".join(f"{n:<11}{x:<21}{y}\n" for n, (x, y) in enumerate(zip(DRY, WET, strict=True))),
        {"Dry strength": DRY, "Wet strength": WET},
    ),
}


@pytest.mark.parametrize("kind", SHEETS)
def test_the_first_command_reads_just_the_specimens(check, kind):
    text, groups = SHEETS[kind]
    found = check(text).specimens
    assert by_group(found) == {name: sorted(values) for name, values in groups.items()}
    assert "unread_results" not in codes(found)


@pytest.mark.parametrize("header", ["", "No,strength\n"])
def test_values_from_the_literature_are_named_and_no_group(check, header):
    quoted = f"Literature values\n{header}{numbered(WET)}"
    own = "Ours\nNo,strength\n" if header else "No,strength\nOurs\n"
    found = check(f"{own}{numbered(DRY)}\n{quoted}").specimens
    assert (found.strength.tolist(), codes(found)) == (DRY, ["unread_results"])


def test_groups_that_are_named_beside_their_first_rows_are_not_pooled_in_silence(check):
    names = ["dry", *[""] * 9, "wet", *[""] * 9]
    found = check("strength,Remark\n" + lines(*zip(DRY + WET, names, strict=True))).specimens
    assert codes(found) == ["pooled_column"]


def test_stray_remarks_on_weak_specimens_make_no_groups(check):
    remarks = [*[""] * 11, *["ok", "photo"] * 3, *["kept"] * 3]
    rows = lines(*zip([*DRY, *WET[:7], 9.1, 9.6, 8.8], remarks, strict=True))
    assert check(f"strength,Remark\n{rows}").specimens.group is None


def test_commas_that_may_part_columns_are_a_question(check):
    with pytest.raises(weaklink.InputError) as caught:
        weaklink.design(check(COMMAS).proposals[0].path, data={"strength": "1"})
    assert (caught.value.key, caught.value.options) == ("data.decimal", ("comma", "point"))


def test_a_load_cell_in_the_header_multiplies_nothing(check):
    text = "Load (1000N),Width (mm),Depth (mm)\n" + lines(*((x, 4, 3) for x in DRY))
    rig = {"loading": {"name": "three_point", "span": 40}}
    found = check(text, **rig).specimens
    np.testing.assert_allclose(found.strength, 1.5 * np.array(DRY) * 40 / (4 * 3**2))
    kilo = {"units": {"Load": "kN"}}
    assert "implausible_strength" in codes(check(text, data=kilo, **rig).specimens)


def test_a_deflection_is_no_ring(check):
    text = "Fmax (N),dL bei Fmax (mm),a0 (mm),b0 (mm)\n"
    first = check(text + lines(*((x, y / 7, 20, 20) for x, y in zip(DRY, WET, strict=True))))
    assert "three_point" in first.proposals[0].blanks[0].options


def test_measured_and_normalised_strengths_are_both_offered(check):
    text = "Measured strength (MPa),Normalized strength (MPa)\n"
    result = check(text + lines(*((x, round(0.96 * x, 1)) for x in DRY)))
    designs = [each.dotted["data.strength"] for each in result.proposals if each.task == "design"]
    assert designs == ["Measured strength", "Normalized strength"]


def test_many_empty_conditions_are_a_group_of_their_own(check):
    text = "Treatment,strength\n" + lines(*(("", x) for x in DRY), *(("aged", x) for x in WET))
    assert by_group(check(text).specimens) == {"none": sorted(DRY), "aged": sorted(WET)}


def test_a_rounded_strain_makes_no_groups(check):
    text = lines(*((x, round(x / 300, 2)) for x in (DRY + WET) * 3))
    found = check(text, data={"strength": "1", "repeats": "keep"}).specimens
    assert (len(found), found.group) == (60, None)


def test_percentages_and_durations_are_read_as_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["strength", "Moisture", "Time to failure"])
    for number, value in enumerate(DRY):
        book.active.append([value, 0.12 + number / 1000, timedelta(seconds=300 + number)])
        book.active.cell(number + 2, 2).number_format = "0.0%"
    book.save(tmp_path / "t.xlsx")
    assert weaklink.check(tmp_path / "t.xlsx").table.unit.tolist() == ["", "%", "s"]
    sheet = weaklink.plugin.read_sheet(tmp_path / "t.xlsx")
    assert (sheet.numbers("Moisture")[1], sheet.numbers("Time to failure")[1]) == (12.1, 301)


def test_ids_and_the_mark_nf_reach_the_specimens(check):
    modes = ["NF", *["edge"] * 9]
    rows = lines(*zip((f"K-{n}" for n in range(10)), DRY, modes, strict=True))
    found = check("Specimen ID,strength,Failure mode\n" + rows).specimens
    assert (found.ids[0], found.censored.tolist()) == ("K-0", [True] + [False] * 9)


def test_a_lost_specimen_is_left_out_by_a_key_that_shows(check):
    result = check(f"No,strength\n{numbered([*DRY[:4], 'not tested', *DRY[4:]])}")
    assert result.proposals[0].dotted["data.where"] == {"strength": {"not": ["not tested"]}}
    assert result.specimens.strength.tolist() == DRY


MARKED = [0, 1, 0, 0, 1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("header", "marks"), [("suspensions", MARKED), ("status", 1 - np.array(MARKED))]
)
def test_marks_of_survivors_are_named_and_proposed(check, header, marks):
    result = check(f"strength,{header}\n" + lines(*zip(DRY, marks, strict=True)))
    assert result.specimens.censored.tolist() == list(map(bool, MARKED))
    unused = [each for each in result.warnings if each.code == "unused_outcome"]
    assert header in str(result.error or unused[0])


@pytest.mark.parametrize(
    ("text", "withstood"),
    [
        (
            "strength,c\n" + lines(*zip(DRY, -np.array(MARKED), strict=True)),
            np.where(MARKED, 0, DRY),
        ),
        ("lower,upper\n" + lines(*((x - 5, x) for x in DRY)), np.subtract(DRY, 5)),
        (
            "strength,left_censored\n" + lines(*zip(DRY, MARKED, strict=True)),
            np.where(MARKED, 0, DRY),
        ),
        (
            "withstood (GPa),strength (MPa)\n"
            + lines(("", DRY[0]), *((x / 1000 - 0.002, x) for x in DRY[1:])),
            [0, *np.subtract(DRY[1:], 2)],
        ),
    ],
)
def test_breaks_below_a_value_are_refused_until_a_key_reads_them(check, text, withstood):
    result = check(text)
    assert result.error is not None
    assert result.specimens.strength.tolist() == DRY
    np.testing.assert_allclose(result.specimens.withstood, withstood)


@pytest.mark.parametrize(
    ("header", "yes", "no"), [("Exclude", "yes", ""), ("Valid (Y/N)", "N", "Y")]
)
def test_the_labs_own_marks_leave_tests_out(check, header, yes, no):
    marks = [yes if each else no for each in MARKED]
    remarks = ["", "slipped", *[""] * 8]
    rows = lines(*zip((f"K-{n}" for n in range(10)), DRY, marks, remarks, strict=True))
    result = check(f"Specimen ID,strength,{header},Remark\n{rows}")
    assert "unused_outcome" in [each.code for each in result.warnings]
    assert [test[:2] for test in result.specimens.excluded] == [("K-1", DRY[1]), ("K-4", DRY[4])]
    assert (result.specimens.excluded[0].reason, codes(result.specimens)) == ("slipped", [])


@pytest.mark.slow
@pytest.mark.skipif(not SHARED.is_dir(), reason="there is no folder ../shared")
@pytest.mark.parametrize(
    ("name", "method", "expected"),
    [
        ("reading/wet_dropped_own_header.csv", "recommended", [31.64, 24.67]),
        ("reading/wet_dropped_as_curve.csv", "recommended", [32.82, 22.37]),
        ("reading/f_column_as_strength.csv", "recommended", [32.82, 22.37]),
        ("reading/commas_no_header.csv", "recommended", [3.742]),
        ("reading/commas_in_header.csv", "recommended", [3.742]),
        ("reading/commas_one_column.csv", "recommended", [3.742]),
        ("reading/spare_rows.csv", "recommended", [19.46]),
        ("reading/retest_above_summary.csv", "recommended", [33.21]),
        ("reading/values_on_one_line.txt", "recommended", [238.82]),
        ("reading/load_cell_in_header.csv", "recommended", [521.6]),
        ("reading/zwick_dl_at_fmax.csv", "weibull", [86.62]),
        ("reading/maxstress_beside_force.csv", "weibull", [0.5803]),
        ("reading/sheet_for_each_group.xlsx", "recommended", [282.3, 627.9, 228.7]),
        ("reading/exclude_column.csv", "recommended", [65.11]),
        ("reading/valid_column.csv", "recommended", [64.45]),
        ("outcomes/survivors_status.csv", "weibull", [253.15]),
        ("outcomes/survivors_suspensions.csv", "weibull", [253.15]),
    ],
)
def test_the_shared_files_give_their_stated_values(designed, name, method, expected):
    first = weaklink.check(SHARED / name).proposals[0]
    rig = {"loading": "three_point", "loading.span": 300 if "zwick" in name else 40}
    values = designed(first, rig if first.blanks else {})[method]
    assert sorted(values) == pytest.approx(sorted(expected), rel=4e-4)
