from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import weaklink
from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.quadrature.tails import WeibullTail, tolerance_factor
from weaklink.model.data.specimens import Specimens, Zones
from weaklink.tasks.design.standards import screening
from weaklink.tasks.design.standards.c1239 import c1239, factors
from weaklink.tasks.design.standards.cmh17 import SinglePoint, weibull_basis
from weaklink.tasks.design.standards.conventional import by_standards, standards
from weaklink.tasks.design.standards.en1990 import fractile_factor
from weaklink.tasks.design.standards.limits import (
    hanson_koopmans,
    hanson_koopmans_factor,
    rank,
    rank_limit,
)
from weaklink.tasks.design.standards.timber import D2915, En14358

d2915, en14358 = D2915().methods, En14358().methods


@pytest.fixture(scope="module")
def examples(shared):
    table = pd.read_csv(shared / "data/standards/cmh17_data.csv", dtype={"batch": str})
    return {
        name: SinglePoint(rows.strength.to_numpy(), rows.batch.dropna().tolist() or None)
        for name, rows in table.groupby("example")
    }


def test_cmh17_matches_every_published_basis_value(shared, examples):
    expected = pd.read_csv(shared / "data/standards/cmh17_expected.csv")
    names = {"anova": "ANOVA"} | dict.fromkeys(
        ["hanson_koopmans", "nonparametric_rank"], "non-parametric"
    )
    values = [
        examples[row.example].by(names.get(row.method, row.method), row.basis).value
        for row in expected.itertuples()
    ]
    assert len(values) == 17
    assert values == pytest.approx(expected.value.tolist(), rel=1e-3)


def test_cmh17_matches_the_published_diagnostics_and_choices(examples):
    etw, etw2, random = (examples[each] for each in ("handbook_etw", "handbook_etw2", "random_18"))
    assert screening.outliers(etw.batches[1]) == []
    ((_, residual, critical),) = screening.outliers(etw.batches[2])
    assert (residual, critical) == pytest.approx((2.119, 2.020), abs=1e-3)
    assert (etw.adk[0], etw2.adk[0], etw2.levene[0]) == pytest.approx(
        (0.793, 3.024, 0.123), abs=3e-3
    )
    published = {"normal": 0.006051, "lognormal": 0.000307, "weibull": 0.0219}
    assert etw.significance == pytest.approx(published, rel=5e-3)
    published = {"normal": 0.465, "lognormal": 0.480, "weibull": 0.179}
    assert random.significance == pytest.approx(published, abs=1e-3)
    assert [each.method for each in (etw, etw2, random)] == ["non-parametric", "ANOVA", "normal"]
    assert WeibullTail(random.strengths).bound(0.9, 0.95) == pytest.approx(125.734, abs=1e-3)


def test_factors_and_ranks_match_the_published_tables():
    timber = [tolerance_factor(n, 0.95, 0.75) for n in (3, 5, 10, 30, 50)]
    assert timber == pytest.approx([3.152, 2.463, 2.104, 1.869, 1.811], abs=1e-3)
    assert [rank(n, 0.95, 0.75) for n in (27, 28, 52, 53, 78, 102)] == [0, 1, 1, 2, 3, 4]
    assert [rank(n, 0.90, 0.95) for n in (28, 29)] == [0, 1]
    assert [rank(n, 0.99, 0.95) for n in (298, 299)] == [0, 1]
    assert hanson_koopmans_factor(10, 6, 0.90, 0.95) == pytest.approx(2.137, abs=1e-3)
    assert hanson_koopmans_factor(10, 10, 0.99, 0.95) == pytest.approx(3.5727, abs=1e-3)


@pytest.mark.parametrize(
    ("count", "upper", "content"), [(4, 4, 0.9), (20, 10, 0.9), (250, 250, 0.99)]
)
def test_hanson_koopmans_covers_uniform_strengths_at_exactly_its_rate(count, upper, content):
    samples = np.sort(np.random.default_rng(0).random((20_000, count)))
    factor = hanson_koopmans_factor(count, upper, content, 0.95)
    bounds = samples[:, upper - 1] * (samples[:, 0] / samples[:, upper - 1]) ** factor
    assert np.mean(bounds < 1 - content) == pytest.approx(0.95, abs=0.005)


def test_a_method_that_does_not_apply_gives_its_reason_and_no_number():
    few = np.array([31.0, 31, 31, 44, 52])
    assert rank_limit(few, 0.95, 0.75).value is None
    assert "needs 28" in d2915(few)["non-parametric"].note
    assert d2915(few)["point estimate"].value is None
    assert en14358(few)["non-parametric"].value is None
    assert hanson_koopmans(few, 3, 0.9, 0.95).value is None
    assert SinglePoint(few).by("normal", "A").value is None


def test_en14358_by_hand_and_its_floor_on_the_scatter():
    strengths = np.arange(51.0, 101.0)
    values, logs = en14358(strengths), np.log(strengths)
    assert values["lognormal"].value == pytest.approx(
        np.exp(logs.mean() - 1.811 * logs.std(ddof=1)), rel=1e-4
    )
    # Rank 2.5 of 50, and kappa = 41.5 / 21.1.
    by_hand = 52.5 * (1 - 1.96682 * 14.5774 / 75.5 / 50**0.5)
    assert values["non-parametric"].value == pytest.approx(by_hand, rel=1e-5)
    assert d2915(strengths)["point estimate"].value == pytest.approx(52.55)
    tight = en14358(np.array([599.0, 600, 601]))
    assert tight["lognormal"].value == pytest.approx(600 * np.exp(-3.152 * 0.05), rel=1e-4)
    assert tight["normal"].value == pytest.approx(600 * (1 - 3.152 * 0.05), rel=1e-4)
    assert "floor" in tight["lognormal"].note


def test_lots_that_differ_lead_to_anova_and_lots_that_do_not_are_pooled():
    rng, lots = np.random.default_rng(0), np.repeat(list("abcde"), 6).tolist()
    same = [SinglePoint(rng.normal(100, 5, 30), lots) for _ in range(200)]
    assert np.mean([each.method == "ANOVA" for each in same]) < 0.06
    shifted = SinglePoint(same[0].strengths + np.repeat([-12, -6, 0, 6, 12], 6), lots)
    assert shifted.method == "ANOVA"
    assert shifted.basis("B").value < shifted.by("normal", "B").value


@pytest.mark.parametrize("lots", ["aaaaaa", "abcdef", "aabbcc", "aaaaab"])
def test_degenerate_lots_still_give_a_basis_value(lots):
    assert SinglePoint(np.array([98.0, 103, 95, 101, 99, 104]), list(lots)).basis("B").value < 95


def test_the_approximate_weibull_factor_stays_near_the_conditional_method():
    strengths = 100 * np.random.default_rng(0).weibull(20, 60)
    for basis, content in (("A", 0.99), ("B", 0.9)):
        exact = WeibullTail(strengths).bound(content, 0.95)
        assert weibull_basis(strengths, basis).value == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize(
    ("count", "unbiasing", "moduli", "pivots"),
    [(5, 0.700, (0.68, 2.83), (-1.24, 1.10)), (30, 0.955, (0.82, 1.33), (-0.33, 0.33))],
)
def test_c1239_factors_match_the_tables(count, unbiasing, moduli, pivots):
    ours = factors(count)
    assert ours[0] == pytest.approx(unbiasing, rel=0.015)
    assert [*ours[1], *ours[2]] == pytest.approx([*moduli, *pivots], abs=0.02)


def test_c1239_bounds_of_a_large_sample_are_the_asymptotic_ones():
    _, moduli, pivots = factors(10_000)
    assert np.log(moduli) == pytest.approx([-0.01283, 0.01283], abs=1e-3)
    assert pivots == pytest.approx([-0.01732, 0.01732], abs=1e-3)


def test_c1239_fits_each_origin_with_the_others_as_survivors():
    rng = np.random.default_rng(0)
    both = np.c_[400 * rng.weibull(6, 80), 380 * rng.weibull(15, 80)]
    strengths, origins = both.min(1), np.array(["pore", "scratch"])[both.argmin(1)]
    nobody = np.zeros(80, bool)
    for row in c1239(strengths, nobody, origins.tolist()):
        censored = stats.CensoredData.right_censored(strengths, origins != row.origin)
        modulus, _, scale = stats.weibull_min.fit(censored, floc=0)
        assert (row.modulus, row.strength) == pytest.approx((modulus, scale), rel=1e-4)
        assert row.modulus_bounds is None
    (row,) = c1239(strengths, nobody, ["", *origins[1:]])
    assert row.modulus is None
    assert "unknown" in row.note
    (row,) = c1239(both[:, 0], nobody)
    assert row.modulus_bounds[0] < row.unbiased_modulus < row.modulus < row.modulus_bounds[1]
    assert row.strength_bounds[0] < row.strength < row.strength_bounds[1]


def sample(strengths, batch=None, **more):
    count = len(strengths)
    plain = Specimens(
        ids=tuple(map(str, range(count))),
        zones=Zones.equal(1),
        strength=np.asarray(strengths, float),
        zone=np.zeros(count, int),
        censored=np.zeros(count, bool),
        covariates=np.zeros((count, 1, 0)),
        covariate_names=(),
        batch=None if batch is None else tuple(batch),
    )
    return replace(plain, **more)


def rows_of(groups, known_cov=None, content=0.9, confidence=0.95, modified_cv=False):
    level = SimpleNamespace(content=content, confidence=confidence, modified_cv=modified_cv)
    found = by_standards(standards(level, known_cov), groups, {})
    return {label: each.limits for label, each in found.items()}


def handbook(shared, example, conditions):
    table = pd.read_csv(shared / "data/standards/cmh17_pooled.csv").query("example == @example")
    parts = {name: table[table.condition == name] for name in conditions.split()}
    return {name: sample(rows.strength, rows.batch.astype(str)) for name, rows in parts.items()}


@pytest.mark.parametrize(
    ("example", "conditions", "modified", "method", "published"),
    [
        ("handbook_2", "CTD RTD ETW ETW2", False, "b_pooled_sd", [93.64, 87.30, 54.33, 47.08]),
        ("handbook_2", "CTD RTD ETW ETW2", False, "a_pooled_sd", [86.19, 79.86, 46.84, 39.65]),
        ("handbook_2", "CTD RTD ETW ETW2", False, "b_pooled_cv", [90.88, 85.37, 56.78, 50.54]),
        ("handbook_2", "CTD RTD ETW ETW2", False, "a_pooled_cv", [81.61, 76.66, 50.98, 45.39]),
        ("handbook_2", "CTD RTD ETW", True, "b_pooled_sd", [92.25, 85.90, 52.96]),
        ("handbook_2", "CTD RTD ETW", True, "a_pooled_sd", [83.81, 77.48, 44.47]),
        ("handbook_2", "CTD RTD ETW", True, "b_pooled_cv", [90.31, 84.83, 56.43]),
        ("handbook_1", "CTD RTD ETD", False, "b_pooled_sd", [108.69, 88.51, 80.67]),
    ],
)
def test_pooled_values_match_the_handbook(shared, example, conditions, modified, method, published):
    rows = rows_of(handbook(shared, example, conditions), modified_cv=modified)
    values = [each[f"cmh17_{method}"].value for each in rows.values()]
    assert values == pytest.approx(published, abs=0.006)


def test_the_handbooks_wet_conditions_fail_the_diagnostics_of_pooling(shared):
    rows = rows_of(handbook(shared, "handbook_1", "CTD RTD ETD ETW ETW2"))["RTD"]
    failed = {x.name: x.finding for x in rows["cmh17_b_pooled_sd"].diagnostics if not x.passed}
    assert "ETW" in failed["no_outliers"]
    assert failed["batches_alike"].endswith("in ETW2")
    assert [name for name, each in rows.items() if each.preferred] == ["cmh17_a", "cmh17_b"]


NORMAL = stats.norm.ppf((np.arange(18) + 0.5) / 18)
BATCHES = list("abc" * 6)


@pytest.mark.parametrize(
    ("hot", "chosen", "failed"),
    [
        (30 + 5 * NORMAL, "cmh17_b_pooled_sd", []),
        (30 + 1.5 * NORMAL, "cmh17_b_pooled_cv", ["equal_sd"]),
        (100 + 1.5 * NORMAL, "cmh17_b", ["equal_sd"]),
        (90 + 5 * NORMAL - 14 * (NORMAL[0] == NORMAL), "cmh17_b", ["no_outliers"]),
        (90 + 5 * NORMAL.reshape(3, 6).T.ravel(), "cmh17_b", ["batches_alike"]),
    ],
)
def test_the_handbook_chooses_the_first_method_whose_diagnostics_pass(hot, chosen, failed):
    rows = rows_of({"cold": sample(100 + 5 * NORMAL, BATCHES), "hot": sample(hot, BATCHES)})["cold"]
    assert [name for name in rows if rows[name].preferred and "_b" in name] == [chosen]
    pooled = rows["cmh17_b_pooled_sd"]
    assert [x.name for x in pooled.diagnostics if not x.passed] == failed
    assert all(x.finding in pooled.note for x in pooled.diagnostics if not x.passed)


def test_pooled_rows_need_several_conditions_and_a_basis_level():
    one, survivor = sample(100 + 5 * NORMAL), sample(90 + NORMAL, censored=NORMAL > 1)
    assert "cmh17_b_pooled_sd" not in rows_of({"": one})[""]
    assert "cmh17_b_pooled_sd" not in rows_of({"a": one, "b": one}, None, 0.95, 0.75)["a"]
    assert rows_of({"a": one, "b": survivor})["a"]["cmh17_b_pooled_sd"].value is None
    rows = rows_of({"a": one, "b": survivor, "c": one})
    assert [bool(each["cmh17_b_pooled_sd"].value) for each in rows.values()] == [True, False, True]


@pytest.mark.parametrize(("cv", "modified"), [(0.02, 0.06), (0.06, 0.07), (0.1, 0.1)])
def test_the_modified_cv_widens_a_single_condition(cv, modified):
    strengths = 100 * (1 + cv * NORMAL / NORMAL.std(ddof=1))
    limit = rows_of({"": sample(strengths, BATCHES)}, modified_cv=True)[""]["cmh17_b"]
    assert limit.value == pytest.approx(100 * (1 - 1.974 * modified), abs=0.01)


def test_en1990_has_the_factors_of_its_table_and_predicts_a_new_specimen():
    unknown = [fractile_factor(n, False) for n in (3, 5, 10, 30)]
    assert unknown == pytest.approx([3.37, 2.34, 1.92, 1.73], abs=0.005)
    strengths = np.array([38.0, 45, 50, 55, 62])
    logs, rows = np.log(strengths), rows_of({"": sample(strengths)})[""]
    assert rows["en1990_normal"].value == pytest.approx(50 - 2.335 * 84.5**0.5, abs=0.01)
    assert np.log(rows["en1990"].value) == pytest.approx(
        logs.mean() - 2.335 * logs.std(ddof=1), abs=1e-3
    )
    for known in 0.2, (0.1, 0.2):
        rows = rows_of({"": sample(strengths)}, known)[""]
        assert rows["en1990_normal"].value == pytest.approx(50 * (1 - 1.802 * 0.2), abs=0.01)
        assert np.log(rows["en1990"].value) == pytest.approx(logs.mean() - 1.802 * 0.198, abs=1e-3)


def test_no_standard_takes_a_break_that_is_known_only_within_a_range():
    strengths = 100 + 5 * NORMAL
    stepped = sample(strengths, withstood=np.where(NORMAL < -1, 0, strengths))
    found = by_standards(standards(DesignOptions()), {"": stepped}, {})[""]
    assert all(x.value is None and "data.withstood" in x.note for x in found.limits.values())
    assert found.weibull[0].modulus is None
    assert rows_of({"": sample(strengths, withstood=strengths)})[""]["en14358"].value


@pytest.mark.parametrize("modified", [False, True])
def test_batches_with_no_scatter_within_them_give_the_value_of_their_means(modified):
    means = np.array([61.0, 64, 59, 62, 66])
    flat = sample(means.repeat(3), np.repeat(list("abcde"), 3))
    rows = rows_of({"a": flat, "b": flat}, modified_cv=modified)["a"]
    assert rows["cmh17_b"].value == pytest.approx(
        means.mean() - 3.407 * means.std(ddof=1), abs=0.01
    )
    assert not rows["cmh17_b_pooled_sd"].preferred


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_design_run_normalises_pools_and_takes_a_known_cv():
    thickness = np.tile([2.0, 2.1, 1.9], 12)
    true = np.r_[100 + 3 * NORMAL, 80 + 3 * NORMAL]
    table = pd.DataFrame(
        {"strength": true * 2 / thickness, "t": thickness, "at": np.repeat(["dry", "wet"], 18)}
    )
    data = {"group": "at", "thickness": "t", "plies": 10, "nominal_thickness": 0.2}
    level = {"content": 0.9, "confidence": 0.95, "modified_cv": True}
    found = weaklink.design(table, data=data, design=level, prior={"cov": 0.05})
    values = found.tables["design"].query("group == 'wet'").set_index("method").value
    factor = stats.nct.ppf(0.95, 34, stats.norm.ppf(0.9) * 18**0.5) / 18**0.5
    assert values["cmh17_b_pooled_cv"] == pytest.approx(80 * (1 - 0.06 * factor))
    assert values["en1990_normal"] == pytest.approx(80 * (1 - 1.69 * 0.05), rel=1e-4)
