"""`task=accept` as a quality engineer meets it. All strengths are synthetic."""

import numpy as np
import pandas as pd
import pytest

import weaklink
from weaklink import InputError
from weaklink.plugin import example_file

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

REFERENCE = pd.read_csv(example_file("qualification.csv")).set_axis(
    ["batch", "strength (MPa)", "synthetic"], axis=1
)
GOOD = np.array([590.0, 600, 610, 620, 630])


def lots(levels, **columns):
    names = np.repeat([f"L{number}" for number in range(len(levels))], 5)
    strengths = np.outer(levels, GOOD).ravel()
    return pd.DataFrame({"batch": names, "strength (MPa)": strengths, **columns})


def accept(table=None, reference=REFERENCE, **keys):
    return weaklink.run("accept", table, accept={"reference": reference}, **keys)


def rows(result, method="recommended"):
    return result.tables["lots"].query("method == @method")


def codes(result):
    return {each.code for each in result.warnings}


@pytest.fixture(scope="module")
def plain():
    return accept(lots([1, 0.8]))


def assert_same_limits(result, plain):
    for column in "mean_limit", "minimum_limit":
        assert rows(result)[column].iloc[0] == pytest.approx(rows(plain)[column].iloc[0], rel=1e-6)


def test_a_weak_lot_is_rejected_and_is_no_caution(plain):
    assert list(plain.table)[:9] == [
        *("group", "lot", "method", "n", "mean", "minimum"),
        *("mean_limit", "minimum_limit", "accepted"),
    ]
    assert plain.table.accepted.tolist() == [True, True, False, False]
    assert not plain.warnings
    chances = plain.tables["passing"].query("method == 'recommended'").p_accepted
    assert chances.is_monotonic_decreasing
    assert chances.iloc[0] == pytest.approx(0.95, abs=0.001)


@pytest.mark.slow
def test_without_lots_it_gives_the_same_limits_for_a_stated_number(plain):
    assert_same_limits(accept(n=[5, 20]), plain)
    few, many = rows(accept(n=[3, 8])).itertuples()
    assert (few.mean_limit < many.mean_limit, few.minimum_limit > many.minimum_limit) == (
        True,
        True,
    )


def test_a_reference_with_no_lots_says_so_and_gives_tighter_limits(plain):
    renamed = lots([1]).rename(columns={"batch": "melt"})
    found = accept(renamed, REFERENCE.drop(columns="batch"), data={"batch": "melt"})
    assert codes(found) == {"one_reference_lot"}
    assert rows(found).mean_limit.iloc[0] > rows(plain).mean_limit.iloc[0]


def test_the_limits_are_in_the_lots_unit_and_an_unstated_one_is_doubted(plain):
    in_gpa = REFERENCE.assign(**{"strength (GPa)": REFERENCE["strength (MPa)"] / 1000})
    in_gpa = in_gpa.drop(columns="strength (MPa)")
    assert_same_limits(accept(lots([1]), in_gpa), plain)
    unstated = in_gpa.rename(columns={"strength (GPa)": "strength"})
    assert "unlike_reference" in codes(accept(lots([1]), unstated))


@pytest.mark.slow
def test_loads_become_stresses_in_both_files_and_another_size_is_doubted(plain):
    def as_loads(table, side):
        loads = {"load (N)": table["strength (MPa)"] * side**2, "side (mm)": side}
        return table.assign(**loads).drop(columns="strength (MPa)")

    data = {"load": "load", "dimensions": {"width": "side", "depth": "side"}}
    for side, doubted in (2.1, False), (4, True):
        found = accept(as_loads(lots([1]), side), as_loads(REFERENCE, 2), data=data)
        assert_same_limits(found, plain)
        assert ("unlike_reference" in codes(found)) == doubted


@pytest.mark.slow
def test_each_group_meets_its_own_reference_from_a_file_or_a_design_run(tmp_path):
    cold = REFERENCE.assign(**{"strength (MPa)": REFERENCE["strength (MPa)"] * 1.3, "at": "-55C"})
    both, data = pd.concat([REFERENCE.assign(at="RT"), cold]), {"group": "at"}
    production = pd.concat([lots([1], at="-55C"), lots([1.01], at="RT")])
    found = accept(production, both, data=data)
    assert rows(found)[["group", "accepted"]].to_numpy().tolist() == [["-55C", False], ["RT", True]]
    design = weaklink.design(both, data=data)
    for name in "design.csv", "specimens.csv":
        table = design.tables[name.removesuffix(".csv")]
        table.replace("-55C", "'-55C").to_csv(tmp_path / name, index=False)
    for reference in design, tmp_path:
        assert_same_limits(accept(production, reference, data=data), found)
    with pytest.raises(InputError, match="'hot'"):
        accept(lots([1], at="hot"), both, data=data)
    with pytest.raises(InputError, match=r"data\.group"):
        accept(lots([1]), design)
    with pytest.raises(InputError, match="differ in at"):
        accept(production, both, data={"covariates": ["at"]})


@pytest.mark.slow
def test_a_saved_fit_of_an_earlier_release_is_a_reference(request):
    folder = request.config.rootpath / "tests" / "fixtures" / "format_1"
    tested = weaklink.load(folder).specimens
    table = pd.DataFrame(
        {"strength": tested.strength, "censored": tested.censored, "batch": tested.batch}
    )
    assert_same_limits(accept(reference=folder), accept(reference=table))


@pytest.mark.slow
def test_choices_and_exclusions_among_the_lots_leave_the_reference_whole(plain):
    table = lots([1, 1.01], specimen=np.arange(2, 12))
    table.loc[0, "strength (MPa)"] = 300
    assert rows(accept(table)).accepted.tolist() == [False, True]
    found = accept(table, data={"exclude": {"2": "slipped"}})
    assert rows(found).accepted.all()
    assert found.tables["excluded"].strength.tolist() == [300]
    assert_same_limits(accept(table[5:], data={"exclude": {"7": "slipped"}}, n=5), accept(n=4))
    assert_same_limits(accept(table, data={"where": {"batch": "L1"}}), plain)


def test_a_survivor_never_counts_as_a_break():
    table = lots([1, 1.01, 0.8], censored=[True, *[False] * 4] * 3)
    table.loc[0, "strength (MPa)"] = 300
    assert rows(accept(table)).accepted.tolist() == [pd.NA, True, False]


def test_tests_that_stop_at_one_stress_get_limits_for_that(plain):
    table = lots([1, 0.85])
    table["censored"] = table["strength (MPa)"] > 540
    table["strength (MPa)"] = table["strength (MPa)"].clip(upper=540)
    found = accept(table)
    assert rows(found).accepted.tolist() == [True, False]
    assert rows(found).mean_limit.iloc[0] < 540 < rows(plain).mean_limit.iloc[0]


def test_stepped_loads_decide_a_lot_only_if_either_end_of_each_step_would():
    table = lots([1.1, 1, 0.8])
    table["held (MPa)"] = table["strength (MPa)"] - 80
    assert rows(accept(table, data={"withstood": "held"})).accepted.tolist() == [True, pd.NA, False]


def test_a_lot_may_be_a_folder_of_load_curves(tmp_path):
    pytest.importorskip("weaklink_machines")
    for folder, peaks in ("qualified", REFERENCE["strength (MPa)"][:9]), ("new", 0.7 * GOOD):
        (tmp_path / folder).mkdir()
        for number, peak in enumerate(peaks):
            loads = np.r_[np.linspace(0, 10 * peak, 60), 0]
            curve = pd.DataFrame({"Time (s)": np.arange(61) / 10, "Force (N)": loads})
            curve.to_csv(tmp_path / folder / f"{number}.csv", index=False)
    keys = {"data": {"load": "Peak load"}, "loading": {"area": "10mm2"}}
    (lot,) = rows(accept(tmp_path / "new", tmp_path / "qualified", **keys)).itertuples()
    assert (lot.n, lot.mean, lot.accepted) == (5, pytest.approx(0.7 * GOOD.mean()), False)


def test_cmh17_refuses_a_reference_with_survivors():
    found = accept(lots([1]), REFERENCE.assign(censored=REFERENCE["strength (MPa)"] > 640))
    assert found.table.accepted.tolist() == [True, pd.NA]
    assert np.isnan(rows(found, "cmh17").mean_limit.item())


@pytest.mark.parametrize("written", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%d-%b-%Y %H:%M", None])
def test_drift_is_sought_along_the_dates(written):
    order = np.random.default_rng(0).permutation(12)
    dates = pd.date_range("2025-01-06", periods=12, freq="9D")[order].repeat(5)
    table = lots(
        1.05 - 0.01 * order, **{"Test date": dates.strftime(written) if written else dates}
    )
    found = accept(table)
    assert rows(found)["mean"].is_monotonic_decreasing
    assert [(each.code, each.severity) for each in found.warnings] == [("drift", "unsafe")]


def test_dates_that_could_be_read_either_way_are_not_guessed():
    table = lots([1, 1.01, 1.02], day=np.repeat(["02/03/2025", "01/04/2025", "03/01/2025"], 5))
    with pytest.raises(InputError, match="'day'") as error:
        accept(table, date="day")
    assert error.value.key == "accept.date"
    with pytest.raises(InputError, match="absent"):
        accept(table, date="week")


@pytest.mark.parametrize(
    ("keys", "blamed"),
    [
        ({"reference": None}, "reference"),
        ({"reference": "absent.csv"}, "reference"),
        ({"reference": REFERENCE[:2]}, "reference"),
        ({"risk": 5}, "risk"),
        ({"n": 0}, "n"),
    ],
)
def test_bad_keys_are_named(keys, blamed):
    with pytest.raises(InputError) as error:
        weaklink.run("accept", lots([1]), **{"reference": REFERENCE} | keys)
    assert error.value.key == f"accept.{blamed}"


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.rendered
@pytest.mark.slow
def test_the_worked_example_finds_the_weak_lot_and_the_drift():
    table = pd.read_csv(example_file("production.csv")).replace("W01", "<b>$W^$批")
    found = accept(table, example_file("qualification.csv"), data={"batch": "lot"})
    assert not rows(found).set_index("lot").accepted["W12"]
    assert codes(found) == {"drift"}
    assert found.figures == ["lots", "passing"]
    assert b"&lt;b&gt;" in found.files["report.html"]
    assert b"SYNTHETIC" in found.files["report.html"]


@pytest.mark.parametrize(("condition", "is_unlike"), [("dry", True), ("Wet", False)])
def test_a_condition_that_is_constant_in_each_file_is_compared(condition, is_unlike):
    reference = REFERENCE.assign(Condition="wet", Operator="day shift")
    result = accept(lots([1], Condition=condition, Operator="night shift"), reference)
    assert ("unlike_reference" in codes(result)) == is_unlike
