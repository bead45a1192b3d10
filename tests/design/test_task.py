import hashlib
import html
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from cautioned import codes
from scipy import stats

import weaklink
from weaklink.cli.main import main

pytestmark = pytest.mark.usefixtures("undrawn")

METHODS = ["recommended", "en14358", "d2915", "cmh17_a", "cmh17_b", "en1990", "en1990_normal"]


def design(tests, **keys):
    return weaklink.design(tests, progress=False, **keys)


def values(result):
    return result.table.set_index(["group", "method"]).value


def text(result):
    return html.unescape(result.files["report.html"].decode())


@pytest.fixture
def coupons():
    rng = np.random.default_rng(0)
    strengths = np.r_[500 * rng.weibull(25, 30), 350 * rng.weibull(25, 12)]
    return pd.DataFrame({"strength": strengths, "state": ["dry"] * 30 + ["wet"] * 12})


def test_the_command_writes_the_table_and_a_report_that_can_be_signed(coupons, tmp_path, capsys):
    file, folder = tmp_path / "tests.csv", tmp_path / "run"
    coupons.loc[11, "strength"] = 250
    coupons.assign(specimen=[f"C{n}" for n in range(42)]).to_csv(file, index=False)
    keys = [f"data.path={file}", "data.where={state:dry}", "design=b_basis"]
    assert main(["task=design", *keys, f"hydra.run.dir={folder}"]) == 0
    table = pd.read_csv(folder / "design.csv").set_index("method")
    header = (folder / "design.csv").read_text().splitlines()[0]
    assert header == "group,method,value,content,confidence,note"
    tails = ["weibull", "lognormal", "normal", "two_flaws", "nonparametric"]
    assert list(table.index) == [*METHODS, *tails]
    assert table.content.tolist()[:8] == [0.9, 0.95, 0.95, 0.99, 0.9, 0.95, 0.95, 0.9]
    dry = coupons.strength[:30]
    assert table.value["normal"] == pytest.approx(dry.mean() - 1.7773 * dry.std(), rel=1e-5)
    assert table.value["d2915"] == pytest.approx(dry.min())
    page = (folder / "report.html").read_text("utf-8")
    shown = f"{np.floor(10 * table.value['recommended']) / 10:.1f}"
    digest = hashlib.sha256(file.read_bytes()).hexdigest()
    for part in (shown, digest, "left out", "C11:\xa0250 (outlier)", "CMH-17 B-basis", "b_basis"):
        assert part in page
    assert "Specimen C11 (250) lies" in page
    assert {"weibull.csv", "results.xlsx", "methods.txt"} <= {x.name for x in folder.iterdir()}
    assert "conform" not in page.lower()
    assert shown in capsys.readouterr().out
    assert pd.read_csv(folder / "specimens.csv").set_index("specimen").outlier[
        ["C10", "C11"]
    ].tolist() == [False, True]


def test_each_group_gets_what_it_would_get_alone(coupons):
    grouped = design(coupons, data={"group": "state"})
    wet = design(coupons, data={"where": {"state": "wet"}})
    pd.testing.assert_series_equal(values(grouped)["wet"], values(wet)["all"])
    assert grouped.figures == ["groups", "contours", "probability_plot_1", "probability_plot_2"]
    assert not [code for code in codes(grouped) | codes(wet) if code.startswith("pooled")]


@pytest.mark.parametrize(
    ("column", "remedy"),
    [("gauge length", "data.dimensions"), ("Flaw", "data.origin"), ("x", "data.group")],
)
def test_an_unused_column_that_sets_specimens_apart_is_not_pooled_in_silence(
    coupons, column, remedy
):
    tests = coupons.assign(state=coupons.state.map({"dry": 10, "wet": 100}))
    assert remedy in repr(design(tests.rename(columns={"state": column})))


def test_columns_that_are_constant_or_mere_measurements_raise_no_caution(coupons):
    tests = coupons[:30].assign(width=4.0, moe=np.arange(30.0), run=np.arange(30) % 2)
    assert not [code for code in codes(design(tests)) if code.startswith("pooled")]


def test_a_group_with_too_few_specimens_gets_reasons_and_spoils_no_other(coupons):
    result = design(coupons[:32], data={"group": "state"})
    assert values(result)["wet"].isna().all()
    assert values(result)["dry"].notna().all()
    assert "at least 3" in result.table.note.iloc[-1]
    assert "state wet: Only 2" in text(result)


@pytest.mark.parametrize(("strengths", "why"), [([40, 41], "at least 3"), ([40] * 5, "same")])
def test_strengths_that_show_no_scatter_are_refused(strengths, why):
    with pytest.raises(weaklink.InputError, match=why):
        design(pd.DataFrame({"strength": strengths}))


def test_units_change_nothing_and_a_tight_sample_shows_enough_figures():
    tests = pd.DataFrame({"strength": 600 + np.array([0.11, 0.02, 0.19, 0.07, 0.15, 0.05])})
    result = design(tests)
    pd.testing.assert_series_equal(values(design(tests * 1e6)), values(result) * 1e6, rtol=1e-7)
    assert f"{np.floor(1000 * values(result)['all', 'recommended']) / 1000:.3f}" in repr(result)


def test_names_stay_text_and_synthetic_data_say_so(coupons):
    names = {"dry": "<script>alert(1)</script>", "wet": "=SUM($A$1)"}
    result = design(coupons.replace(names), data={"group": "state", "synthetic": True})
    assert b"<script>" not in result.files["report.html"]
    assert b"\n'=SUM" in result.files["design.csv"]
    assert result.table.note.str.startswith("Synthetic").all()
    assert "SYNTHETIC" in text(result)


@pytest.mark.slow
def test_plain_strengths_load_neither_torch_nor_scipys_distributions():
    script = (
        "import sys, pandas, weaklink;"
        "weaklink.design(pandas.DataFrame({'strength': [31, 44, 38, 52]}), progress=False).files;"
        "sys.exit('torch' in sys.modules or 'scipy.stats' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_lognormal_values_of_two_conditions(shared):
    found = values(design(shared / "faults/conditions.csv", data={"group": "condition"}))
    assert found[:, "lognormal"].tolist() == pytest.approx([486.4, 340.7], abs=0.05)


@pytest.mark.slow
def test_the_lamellae_get_a_value_that_their_tests_bear_out(shared):
    file = shared / "data/strengths/lamellae.csv"
    tests, result = pd.read_csv(file), design(file, data={"strength": "MOR"})
    assert values(result)["all", "recommended"] == pytest.approx(31.1, abs=0.05)
    assert "no_tail_fits" in {each.code for each in result.warnings}
    graded = values(design(file, data={"strength": "MOR", "group": "Quality"}))
    for grade, strengths in tests.groupby("Quality").MOR:
        below = int((strengths < graded[str(grade), "recommended"]).sum())
        assert stats.binomtest(below, len(strengths), 0.05, "greater").pvalue > 0.05
