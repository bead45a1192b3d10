import numpy as np
import pandas as pd
import pytest
from scipy import stats

from weaklink.analyses.quadrature.tails import WeibullTail, tolerance_factor
from weaklink.tasks.design.standards import screening
from weaklink.tasks.design.standards.c1239 import c1239, factors
from weaklink.tasks.design.standards.cmh17 import SinglePoint, weibull_basis
from weaklink.tasks.design.standards.limits import (
    hanson_koopmans,
    hanson_koopmans_factor,
    rank,
    rank_limit,
)
from weaklink.tasks.design.standards.timber import d2915, en14358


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
