import numpy as np
import pandas as pd
import pytest
from making import SHORT, quiet_fit

import weaklink
from weaklink.errors import InputError


def table(*values):
    return "strength,grade\n" + "".join(f"{10 + i},{value}\n" for i, value in enumerate(values))


GRADES = ["C30", "c24 ", "C24", "none", "C30", "C24", "None", "Old  stock", "old stock"]


@pytest.mark.parametrize("order", [1, -1])
def test_the_commonest_level_is_the_reference_in_any_row_order(read, order):
    specimens = read(table(*GRADES[::order]), zone=None, covariates="grade")
    assert specimens.levels == {"grade": ("C24", "C30", "None", "Old  stock")}
    assert specimens.covariate_names == ("grade=C30", "grade=None", "grade=Old  stock")
    codes = specimens.covariates[::order, 0] @ [1, 2, 3]
    assert codes.tolist() == [1, 0, 0, 2, 1, 0, 2, 3, 3]
    assert "against the reference 'C24'" in " ".join(specimens.notes)


@pytest.mark.parametrize(
    ("values", "names"),
    [
        (["wet", "dry"], ("grade=wet",)),
        (["2x6", "2x4"], ("grade=2x6",)),
        (["X", "Y", "T"], ("grade=X", "grade=Y")),
        (["Y", "N"], ("grade",)),
        (["yes", "Y", "no"], ("grade",)),
    ],
)
def test_what_counts_as_levels(read, values, names):
    assert read(table(*values * 3), zone=None, covariates="grade").covariate_names == names


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, 2, 1, 2, 1, "big"], r"row 7 \('big'\): not a number"),
        (["clear"] * 60 + [1.5, 2.5], "not a number"),
        (["12 mm", "14 mm", "<1"] * 3, "unit in the header"),
        (["yes", "no"] * 4 + ["yse"], "not a number"),
        (list("abcdegha"), "7 different values .* in 8 specimens"),
        (["dry"] * 4, "'dry' throughout"),
        (["dry", "wet", "dry", "?"], r"row 5 \('\?'\): no value"),
        (["dry", "wet", "dry", ""], r"row 5 \(empty\): no value"),
    ],
)
def test_text_that_is_no_set_of_levels_is_refused(read, values, message):
    with pytest.raises(InputError, match=message):
        read(table(*values), zone=None, covariates="grade")


@pytest.mark.parametrize("unbroken", "ab")
def test_a_level_needs_a_failure(read, unbroken):
    frame = pd.DataFrame({"strength": range(1, 7), "grade": list("aaabbb")})
    with pytest.raises(InputError, match=f"no specimen broke whose 'grade' is '{unbroken}'"):
        read(frame.assign(censored=frame["grade"] == unbroken), zone=None, covariates="grade")


def test_levels_by_zone_in_a_wide_table_and_a_long_one(read):
    wide = "specimen,strength,flaw_1,flaw_2\na,5,none,knot\nb,6,none,none\nc,7,Knot,none\n"
    long = "specimen,zone,strength,flaw\n"
    long += "a,2,5,knot\na,1,5,none\nb,1,6,none\nb,2,6,none\nc,1,7,Knot\nc,2,7,none\n"
    for each in (wide, long):
        specimens = read(each, zone=None, covariates="flaw")
        assert specimens.covariate_names == ("flaw=Knot",)
        assert specimens.covariates[..., 0].tolist() == [[0, 1], [0, 0], [1, 0]]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_levels_are_fitted_worded_saved_and_predicted(tmp_path):
    typical = {"dry": 100, "hot": 80, "wet": 60}
    tests = pd.DataFrame(
        [
            (median * np.exp(scatter), condition, temperature, "Kim")
            for condition, median in typical.items()
            for temperature in (10, 30)
            for scatter in (-0.05, 0, 0.05)
        ],
        columns=["strength", "condition", "temp", "operator"],
    )
    tests.to_csv(tmp_path / "tests.csv", index=False)
    keys = {"id": None, "zone": None, "covariates": ["condition", "temp"], "group": "condition"}
    fit = quiet_fit(tmp_path / "tests.csv", data=keys, stress="theory", inference=SHORT)
    # In a balanced design, least squares gives each effect as a difference of means.
    assert fit.summary.loc["beta[condition=wet]", "mean"] == pytest.approx(np.log(0.6), abs=0.005)
    report = fit.save(tmp_path / "run").read_text()
    assert "condition=wet against dry goes with less strength" in report

    loaded = weaklink.load(tmp_path / "run")
    for name in ("levels", "group", "unused_columns", "file_sha256"):
        before, after = (getattr(each._posterior.model.specimens, name) for each in (fit, loaded))
        assert before and before == after
    for conditions in (["WET "], ["hot", "dry"]):
        predicted = loaded.predict(pd.DataFrame({"condition": conditions, "temp": 20}))
        expected = [typical[each.strip().lower()] for each in conditions]
        assert predicted["strength"].tolist() == pytest.approx(expected, rel=0.01)
    with pytest.raises(InputError, match=r"\('damp'\): .* knows 'dry', 'hot' and 'wet'"):
        loaded.predict(pd.DataFrame({"condition": ["dry", "damp"], "temp": 20}))
    with pytest.raises(InputError, match=r"'temp'.* not a number"):
        loaded.predict(pd.DataFrame({"condition": "dry", "temp": ["low", "high"] * 2}))
