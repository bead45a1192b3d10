"""What a paper takes from task=design: the Weibull table, its letters, figures and files."""

import io
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import weaklink
from weaklink.api.calls import request_of
from weaklink.tasks.design.report.letters import letters
from weaklink.tasks.design.report.parameters import WeibullParameters

pytestmark = pytest.mark.rendered

HEADER = (
    "group,n,mean,sd,modulus,modulus_low,modulus_high,characteristic_strength,"
    "characteristic_strength_low,characteristic_strength_high,letters,unit,level"
)
COLUMNS = HEADER.split(",")
NAMES = "=1+1", "007", "a $b$ <c>", "Zr aged", "Zr new"


def design(tests, **keys):
    return weaklink.design(tests, progress=False, **keys)


def specimens_of(**columns):
    return request_of("design", pd.DataFrame(columns), None, {}).specimens()


@pytest.fixture(scope="module")
def discs():
    rng = np.random.default_rng(0)
    truths = zip(NAMES, (400, 420, 450, 900, 1000), (15, 20, 20, 25, 30), strict=True)
    return pd.concat(
        pd.DataFrame({"set": name, "strength (MPa)": scale * rng.weibull(10, count)})
        for name, scale, count in truths
    )


@pytest.fixture(scope="module")
def paper(discs):
    return design(discs, data={"group": "set"}, report={"interval": 0.95})


def test_the_table_has_each_groups_maximum_likelihood_estimates(discs, paper):
    table = paper.tables["weibull"]
    assert list(table.columns[: len(COLUMNS)]) == COLUMNS
    for row, (_, strengths) in zip(
        table.itertuples(), discs.groupby("set", sort=False)["strength (MPa)"], strict=True
    ):
        modulus, _, scale = stats.weibull_min.fit(strengths, floc=0)
        found = row.n, row.mean, row.sd, row.modulus, row.characteristic_strength
        expected = len(strengths), strengths.mean(), strengths.std(), modulus, scale
        assert found == pytest.approx(expected, rel=1e-4)
    for name in "weibull", "c1239":
        assert set(zip(paper.tables[name].unit, paper.tables[name].level, strict=True)) == {
            ("MPa", 0.95)
        }


def test_the_modulus_interval_is_lawlesss_integral():
    strengths = np.array([0.61, 0.83, 0.9, 0.94, 1.02, 1.1, 1.1])
    survived = np.arange(7) > 4

    def density(m):
        return m**3 * strengths[:5].prod() ** m / (strengths**m).sum() ** 5

    def share_below(modulus):
        return integrate.quad(density, 0, modulus)[0] / integrate.quad(density, 0, 100)[0]

    ends = [optimize.brentq(lambda m, p=p: share_below(m) - p, 0.1, 50) for p in (0.05, 0.95)]
    fit = WeibullParameters(specimens_of(strength=strengths, censored=survived), 0.9)
    assert fit.modulus[1:] == pytest.approx(ends, rel=2e-3)


def test_the_zirconia_discs_match_the_reference(shared):
    file, data = shared / "data/strengths/zirconia_discs.csv", {"strength": "Strength_MPa"}
    row = design(file, data=data, report={"interval": 0.95}).tables["weibull"].iloc[0]
    expected = [10.367, 7.35, 13.15, 1061.6, 1021.1, 1103.3]
    assert row[COLUMNS[4:10]].tolist() == pytest.approx(expected, rel=2e-3)
    usual = design(file, data=data).tables
    assert usual["weibull"].level[0] == usual["c1239"].level[0] == 0.9
    assert usual["weibull"].modulus_low[0] == pytest.approx(usual["c1239"].modulus_low[0], rel=0.01)


def test_the_contour_of_a_large_sample_is_wilkss():
    strengths = np.random.default_rng(0).weibull(8, 400)
    fit = WeibullParameters(specimens_of(strength=strengths), 0.95)

    def log_likelihood(scale, modulus):
        return stats.weibull_min.logpdf(strengths[:, None], modulus, scale=scale).sum(0)

    fall = log_likelihood(*fit.tail.estimates[::-1]) - log_likelihood(*fit.contour())
    assert fall == pytest.approx(stats.chi2.ppf(0.95, 2) / 2, rel=0.02)


def test_intervals_allow_for_lots_or_say_that_they_do_not():
    rng = np.random.default_rng(0)
    lot = np.arange(60) % 6
    strengths = rng.weibull(25, 60) * np.array([0.85, 0.9, 1, 1, 1.1, 1.15])[lot]
    pooled, by_lot, by_two = (
        WeibullParameters(specimens_of(strength=strengths, **more), 0.95)
        for more in ({}, {"batch": lot}, {"batch": lot % 2})
    )
    assert by_lot.strength.value == pooled.strength.value
    assert np.ptp(by_lot.strength) > 2.5 * np.ptp(pooled.strength)
    assert by_two.strength == pooled.strength
    assert (by_lot.allows_for_lots, by_two.allows_for_lots) == (True, False)


@pytest.mark.parametrize("count", [2, 5, 12, 40])
def test_groups_share_a_letter_exactly_if_they_do_not_differ(count):
    rng, names = np.random.default_rng(count), list(map(str, range(count)))
    for share in 0, 0.2, 0.6, 1:
        differing = {pair for pair in combinations(names, 2) if rng.random() < share}
        found = letters(names, differing)
        numbered = any(each[0].isdigit() for each in found.values())
        marks = {name: set(each.split() if numbered else each) for name, each in found.items()}
        assert {(a, b) for a, b in combinations(names, 2) if not marks[a] & marks[b]} == differing


def test_the_letters_agree_with_the_pairs_and_start_at_the_strongest(paper):
    table = paper.tables["weibull"].set_index("group")
    assert table.letters["Zr new"].startswith("a")
    for pair in paper.tables["groups"].itertuples():
        for column, differ in (
            ("letters", pair.strengths_differ),
            ("modulus_letters", pair.moduli_differ),
        ):
            assert set(table[column][pair.group]).isdisjoint(table[column][pair.other]) == differ


@pytest.mark.slow
def test_every_figure_is_a_column_wide_with_its_text_as_text(paper):
    for name in paper.figures:
        svg = ElementTree.fromstring(paper.files[f"figures/{name}.svg"])
        assert float(svg.get("width").removesuffix("pt")) < 250
        texts = {each.text for each in svg.iter("{http://www.w3.org/2000/svg}text")}
        assert name.startswith("probability") or set(NAMES) <= texts
        pdf = paper.files[f"figures/{name}.pdf"]
        assert b"/Font" in pdf and b"/Type3" not in pdf


@pytest.mark.slow
def test_the_workbook_holds_numbers_as_numbers_and_names_as_text(paper):
    book = openpyxl.load_workbook(io.BytesIO(paper.files["results.xlsx"]))
    assert book.sheetnames == [*paper.tables, "cautions"]
    sheet = book["weibull"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(x, "s") for x in NAMES]
    moduli = [cell.value for cell in sheet["E"][1:]]
    assert moduli == pytest.approx(paper.tables["weibull"].modulus.tolist(), rel=1e-12)


def test_a_key_turns_the_files_for_print_off(discs):
    files = design(discs[:15], report={"exports": False}).files
    assert {name.rpartition(".")[2] for name in files} == {"csv", "png", "html"}
    assert "weibull.csv" in files


def test_the_paragraph_is_true_of_its_run(discs, paper):
    text = paper.attachments["methods.txt"].decode()
    for part in "110 specimens in 5 groups (15 to 30", "Exact two-sided 95%", "Piepho HP (2004)":
        assert part in text
    assert "censored" not in text and "lot" not in text
    proofed = discs[:15].assign(censored=discs["strength (MPa)"][:15] > 400)
    result = design(proofed)
    text = result.attachments["methods.txt"].decode()
    assert f"(n = {proofed.censored.sum()}) were treated as right-censored" in text
    assert "Exact" not in text and "Piepho" not in text and "90%" in text
    assert result.tables["weibull"][["mean", "sd"]].isna().all(axis=None)


def test_a_group_of_several_conditions_is_given_at_its_weakest():
    rng = np.random.default_rng(0)
    wet = 70 * rng.weibull(12, 10)
    tests = {
        "strength": np.r_[100 * rng.weibull(12, 10), wet],
        "state": ["dry"] * 10 + ["wet"] * 10,
    }
    row = design(pd.DataFrame(tests), data={"covariates": ["state"]}).tables["weibull"].iloc[0]
    assert (row.n, row["mean"]) == (10, pytest.approx(wet.mean()))
    assert row.modulus == pytest.approx(stats.weibull_min.fit(wet, floc=0)[0], rel=1e-4)
    assert "wet" in row.note


def test_breaks_within_ranges_count_as_censored():
    strengths = 100 * np.random.default_rng(0).weibull(6, 60)
    upper = np.ceil(strengths / 20).clip(4) * 20
    lower = np.where(upper > 80, upper - 20, 0)
    tests = specimens_of(strength=upper)
    fit = WeibullParameters(replace(tests, withstood=lower), 0.95)
    censored = stats.CensoredData.interval_censored(lower, upper)
    modulus, _, scale = stats.weibull_min.fit(censored, 6, floc=0, scale=100)
    assert (fit.modulus.value, fit.strength.value) == pytest.approx((modulus, scale), rel=1e-3)

    moduli, scales = np.geomspace(2, 15, 300), np.geomspace(80, 125, 100)
    weibull = stats.weibull_min(moduli[:, None, None], scale=scales[:, None])
    mass = (weibull.sf(lower) - weibull.sf(upper)).prod(-1).sum(1)
    ends = np.interp([0.025, 0.975], (mass.cumsum() - mass / 2) / mass.sum(), moduli)
    assert fit.modulus[1:] == pytest.approx(ends, rel=3e-3)


@pytest.mark.parametrize(
    ("name", "data", "modulus"),
    [
        ("left_censored_c", {"censored": "c"}, 7.706),
        ("interval_lower_upper", {"strength": "upper", "withstood": "lower"}, 8.168),
    ],
)
def test_censored_breaks_match_the_reference_and_are_drawn(shared, name, data, modulus):
    result = design(shared / f"faults/outcomes/{name}.csv", data=data)
    assert result.tables["weibull"].modulus[0] == pytest.approx(modulus, abs=0.001)
    assert "interval-censored" in result.attachments["methods.txt"].decode()
    shares = result.plot("weibull_plot").axes[0].lines[0].get_ydata()
    assert len(shares) > 3 and np.isfinite(shares).all()
    result.plot("probability_plot")


def test_groups_from_two_columns_are_laid_out_as_a_two_way_table():
    rng = np.random.default_rng(0)
    cells = ("A", "new", 900), ("A", "aged", 500), ("B", "new", 300)
    tests = pd.concat(
        pd.DataFrame({"make": make, "state": state, "strength": scale * rng.weibull(12, 15)})
        for make, state, scale in cells
    )
    result = design(tests, data={"group": ["make", "state"]})
    blocks = [block for section in result.page.sections for block in section.blocks]
    table = next(x for x in blocks if "strength by make and state" in getattr(x, "caption", ""))
    (part,) = table.parts()
    a, b, c = (f"{x:.1f}" for x in result.tables["weibull"].characteristic_strength)
    assert [[cell.text for cell in row] for row in part] == [
        ["make", "new", "aged"],
        ["A", f"{a} a", f"{b} b"],
        ["B", f"{c} c", "not tested"],
    ]
