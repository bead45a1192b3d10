"""The log likelihood against its definition, summed over a fine grid of positions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from brute_force import Bar, Flaws
from flawed import (
    FOUR_POINT,
    OWN_RIGS,
    PORES_AND_SCRATCHES,
    TENSION,
    THREE_POINT,
    broken,
    link_of,
    loading_of,
    model_of,
    truth_of,
)
from making import values_of
from scipy import interpolate, stats

from weaklink.components.stresses import zero_sum_directions

SPAN, ZONES = 40.0, 5
_nodes, _weights = np.polynomial.legendre.leggauss(8)
X = ((np.arange(60)[:, None] + (_nodes + 1) / 2) * SPAN / 60).ravel()
DX = np.tile(_weights / 2, 60) * SPAN / 60
BARS = pytest.mark.parametrize("bar", [TENSION, THREE_POINT, FOUR_POINT], ids=lambda bar: bar.name)
PLAIN = Flaws()
# A strength recorded at a break whose place is unknown is summed over only two points a cell.
TOLERANCE = {False: 2e-4, True: 1e-2}


def zone_of(x):
    return (np.asarray(x) / SPAN * ZONES).astype(int)


def section(bar, flaw):
    b, h, m = bar.width, bar.depth, flaw.modulus
    if bar.name == "uniaxial_tension":
        return {"length": 1, "volume": b * h, "surface": 2 * (b + h)}[flaw.kind]
    return {"length": 1, "volume": b * h / (2 * (m + 1)), "surface": b + h / (m + 1)}[flaw.kind]


def defined(bar, flaws, row, at_break=False, sd=0.0, shift=np.zeros_like, points=(), blur=1.0):
    """Of one row. `points` are (position, strength) of the listed defects."""
    flaws = {"": flaws} if isinstance(flaws, Flaws) else flaws
    grid, steps = X * bar.span / SPAN, DX * bar.span / SPAN
    thetas = np.linspace(-7, 7, 141)[:, None] if sd else np.zeros((1, 1))
    chances, scale = stats.norm.pdf(thetas) / stats.norm.pdf(thetas).sum(), np.exp(sd * thetas)

    def share(x):
        return bar.nominal(x) / bar.nominal(np.linspace(0, bar.span, 41)).max()

    def clear(flaw, x):
        stress = share(x) * flaw.raised(x) / np.exp(shift(x))
        return section(bar, flaw) * (stress / flaw.scale) ** flaw.modulus

    def listed(flaw):
        return [
            ((share(np.array(at)) * flaw.raised(at) / s) ** flaw.modulus, at) for at, s in points
        ]

    def rate(flaw, x):
        return clear(flaw, x) + sum(
            risk * stats.truncnorm.pdf(x, -at / blur, (bar.span - at) / blur, at, blur)
            for risk, at in listed(flaw)
        )

    def survival(peak):
        risks = (
            (peak / scale) ** f.modulus * (clear(f, grid) @ steps + sum(r for r, _ in listed(f)))
            for f in flaws.values()
        )
        return np.exp(-sum(risks))

    if row.censored:
        return np.log((chances * survival(row.strength)).sum())
    if np.isfinite(position := getattr(row, "position", np.nan)):
        x, dx = np.array([position]), np.ones(1)
    else:
        inside = zone_of(X) + 1 == getattr(row, "failure_zone", np.nan)
        x, dx = (grid[inside], steps[inside]) if inside.any() else (grid, steps)
    peak = row.strength / share(x) if at_break else np.full(len(x), row.strength)
    own = [flaws[row.origin]] if row.origin else flaws.values()
    rates = sum(f.modulus * rate(f, x) * (peak / scale) ** f.modulus for f in own)
    return np.log((chances * rates * survival(peak) * dx).sum())


def records(bar, flaws, place="position", at_break=False):
    """Twelve tests: some survive, some lack the place, some the origin, and one lacks both."""
    table = broken(bar, flaws, 12)
    table["strength"] = table.at_break if at_break else table.strength
    table["censored"] = table.index >= 10
    table["failure_zone"] = zone_of(table.position) + 1.0
    table.loc[[3, 4, 10, 11], ["position", "failure_zone"]] = np.nan
    table.loc[[1, 2, 3, 10, 11], "origin"] = ""
    return table[["specimen", "strength", "censored", "origin", *([place] if place else [])]]


def computed(table, bar, flaws, truth=(), defects=None, link=(), data=(), **keys):
    columns = {name: name for name in ("position", "origin") if name in table}
    if isinstance(flaws, Flaws):
        del columns["origin"]
    model = model_of(
        table,
        defects,
        link=link_of(flaws, **dict(link)),
        loading=loading_of(bar),
        data=columns | dict(data),
        zones={"count": ZONES},
        **keys,
    )
    return pointwise(model, **truth_of(flaws) | dict(truth))


def pointwise(model, **truth):
    assert set(truth) <= set(model.space.free)
    values = values_of(model, **truth)
    return model.log_likelihood(values, model.data.inputs, model.data.outcomes).numpy()


def test_a_plain_sample_has_scipys_weibull_density():
    strengths = np.array([31.0, 44, 52, 58, 70])
    model = model_of(pd.DataFrame({"strength": strengths}))
    expected = stats.weibull_min.logpdf(strengths, 3.7, scale=55) + np.log(strengths)
    assert pointwise(model, weibull_modulus=3.7, mu=np.log(55)) == pytest.approx(expected, abs=1e-5)


@BARS
@pytest.mark.parametrize("flaws", [PLAIN, PORES_AND_SCRATCHES], ids=["one", "two"])
@pytest.mark.parametrize("place", ["position", "failure_zone", None])
@pytest.mark.parametrize("at_break", [False, True])
@pytest.mark.parametrize("sd", [0.0, 0.15])
def test_whatever_is_unknown_is_summed_out(bar, flaws, place, at_break, sd):
    table = records(bar, flaws, place, at_break)
    ours = computed(
        table,
        bar,
        flaws,
        {"sigma_theta": sd} if sd else {},
        link={"specimen_effect": bool(sd)},
        data={"strength_at": "failure_zone" if at_break else "peak"},
    )
    spread = sd and np.hypot(sd, 0.01)
    expected = [defined(bar, flaws, row, at_break, spread) for row in table.itertuples()]
    assert ours == pytest.approx(expected, abs=TOLERANCE[at_break])


def in_cells(function):
    """A smooth profile is constant in each of 60 cells, and its log has a mean of zero."""
    logs = function((np.arange(60) + 0.5) * SPAN / 60)
    return lambda x: np.exp(logs - logs.mean())[(np.asarray(x) / SPAN * 60).astype(int)]


def profile(name, model, suffix=""):
    """Values of a stress component's parameters, and the departure that they stand for."""
    rng, fixed = np.random.default_rng(len(suffix) and int(suffix[-1])), model.space.fixed
    if name == "zones":
        free = rng.normal(0, 0.1, ZONES - 1)
        logs = free @ fixed["zone_directions"].numpy()
        return {f"zone_contrast{suffix}": free}, lambda x: np.exp(logs)[zone_of(x)]
    if name == "bspline":
        free, knots = rng.normal(0, 0.1, 11), np.linspace(SPAN / 120, SPAN * 119 / 120, 10)
        gamma = free @ fixed["gamma_directions"].numpy()
        spline = interpolate.BSpline(np.pad(knots, 3, "edge"), gamma, 3)
        return {f"gamma_free{suffix}": free}, in_cells(spline)
    height, power = rng.uniform(0.1, 0.3), rng.uniform(0.6, 0.9)

    def departure(x):
        bump = height * np.exp(-0.5 * ((x - 12) / 3) ** 2)
        return (power - 1) * np.log(FOUR_POINT.nominal(x)) + bump

    return {f"exponent{suffix}": power, f"raiser{suffix}": [height]}, in_cells(departure)


@pytest.mark.parametrize("name", ["bspline", "zones", "parametric"])
@pytest.mark.parametrize("place", ["position", "failure_zone"])
@pytest.mark.parametrize("at_break", [False, True])
@pytest.mark.parametrize("each_its_own", [False, True])
def test_a_learned_profile_moves_the_risk_and_not_the_record(name, place, at_break, each_its_own):
    table = records(FOUR_POINT, PORES_AND_SCRATCHES, place, at_break)
    model = model_of(
        table,
        link=link_of(PORES_AND_SCRATCHES, profile_per_origin=each_its_own),
        stress={"name": name, **({"raisers": {"head": 12}, "width": 3} if name[0] == "p" else {})},
        loading=loading_of(FOUR_POINT),
        zones={"count": ZONES},
        data={"origin": "origin", "strength_at": "failure_zone" if at_break else "peak"}
        | ({"position": place} if place == "position" else {}),
    )
    truth, flaws = truth_of(PORES_AND_SCRATCHES), {}
    for number, (origin, flaw) in enumerate(PORES_AND_SCRATCHES.items(), 1):
        own, raised = profile(name, model, f"_{number}" * each_its_own)
        truth, flaws[origin] = truth | own, replace(flaw, raised=raised)
    expected = [defined(FOUR_POINT, flaws, row, at_break) for row in table.itertuples()]
    assert pointwise(model, **truth) == pytest.approx(expected, abs=TOLERANCE[at_break])


@BARS
@pytest.mark.parametrize("place", ["position", "failure_zone"])
def test_covariates_by_zone_and_lots_shift_the_strength(bar, place):
    rng, table = np.random.default_rng(1), records(bar, PORES_AND_SCRATCHES, place)
    voids, density, lots = rng.random((12, ZONES)), rng.normal(size=12), [0.1, -0.05]
    table = table.assign(density=density, batch=["A", "B"] * 6)
    table = table.assign(**{f"voids_{zone + 1}": voids[:, zone] for zone in range(ZONES)})
    truth = {"beta": [-0.08, 0.03], "batch_effect": lots}
    data = {"covariates": ["voids", "density"]}
    ours = computed(table, bar, PORES_AND_SCRATCHES, truth, data=data, strength="batch")
    shifts = -0.08 * voids + (0.03 * density + np.tile(lots, 6))[:, None]
    expected = [
        defined(bar, PORES_AND_SCRATCHES, row, shift=lambda x, own=own: own[zone_of(x)])
        for row, own in zip(table.itertuples(), shifts, strict=True)
    ]
    assert ours == pytest.approx(expected, abs=2e-4)


@BARS
@pytest.mark.parametrize("place", ["position", "failure_zone", None])
@pytest.mark.parametrize(("sd", "at_break"), [(0.0, False), (0.15, False), (0.0, True)])
def test_listed_defects_are_point_flaws(bar, place, sd, at_break):
    rng, table = np.random.default_rng(2), records(bar, PLAIN, place, at_break)
    table = table.assign(moe=rng.normal(size=12))
    knots = pd.DataFrame(
        {
            "specimen": rng.choice(table.specimen[1:], 30),
            "position": [0.2, 39.9, 43.0, *rng.uniform(0, SPAN, 27)],
            "area": rng.exponential(size=30),
        }
    )
    logs = np.array([0.1, -0.1, 0.05, 0.0, -0.05])
    truth = {"mu_defect": np.log(450), "position_sd": 1.5, "beta": [-0.1, 0.04]}
    truth |= {"zone_contrast": zero_sum_directions(np.ones(ZONES)) @ logs} if place else {}
    ours = computed(
        table,
        bar,
        PLAIN,
        truth | ({"sigma_theta": sd} if sd else {}),
        knots,
        link={"specimen_effect": bool(sd)},
        data={"covariates": ["area", "moe"], "strength_at": "failure_zone" if at_break else "peak"},
        stress="zones",
    )
    flaws = replace(PLAIN, raised=lambda x: np.exp(logs * bool(place))[zone_of(x)])
    expected = []
    for row in table.itertuples():
        own = knots[(knots.specimen == row.specimen) & (knots.position < SPAN)]
        points = list(
            zip(own.position, 450 * np.exp(-0.1 * own.area + 0.04 * row.moe), strict=True)
        )
        spread, shift = sd and np.hypot(sd, 0.01), lambda x, row=row: 0.04 * row.moe + 0 * x
        expected.append(defined(bar, flaws, row, at_break, spread, shift, points, 1.5))
    assert ours == pytest.approx(expected, abs=0.05 if at_break else 2e-4)


def test_each_specimen_has_its_own_rig_and_dimensions():
    bars = [
        THREE_POINT,
        Bar("three_point", 20, None, 2, 1.5),
        Bar("four_point", 80, 40, 8, 6),
        Bar("four_point", 60, 20, 3, 5),
        Bar("uniaxial_tension", 25, None, 5, 2),
        Bar("cantilever", 30),
    ]
    table = broken(bars, PORES_AND_SCRATCHES, 2).sample(frac=1, random_state=0)
    data = OWN_RIGS | {"load": "load", "position": "position", "origin": "origin"}
    model = model_of(table.drop(columns="strength"), link=link_of(PORES_AND_SCRATCHES), data=data)
    expected = [
        defined(bars[row.Index // 2], PORES_AND_SCRATCHES, row)
        for row in table.assign(censored=False).itertuples()
    ]
    assert pointwise(model, **truth_of(PORES_AND_SCRATCHES)) == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("strength_at", ["peak", "failure_zone"])
@pytest.mark.parametrize("specimen_effect", [False, True])
def test_the_density_integrates_to_one(strength_at, specimen_effect):
    levels, step = np.linspace(3.0, 7.0, 81, retstep=True)
    grid = pd.MultiIndex.from_product(
        [np.exp(levels), np.arange(0.5, SPAN), list(PORES_AND_SCRATCHES)],
        names=["strength", "position", "origin"],
    )
    ours = computed(
        grid.to_frame(index=False),
        FOUR_POINT,
        PORES_AND_SCRATCHES,
        {"sigma_theta": 0.1} if specimen_effect else {},
        link={"specimen_effect": specimen_effect},
        data={"strength_at": strength_at, "id": None},
    )
    # Midpoints miss a little at the two kinks.
    assert np.exp(ours).sum() * step == pytest.approx(1, abs=5e-3)


@BARS
@pytest.mark.slow
def test_zones_and_units_move_nothing(bar):
    table, flaws = broken(bar, PORES_AND_SCRATCHES, 20), PORES_AND_SCRATCHES
    gamma = np.random.default_rng(0).normal(0, 0.1, 11)

    def density(zones, length=1.0, stress=1.0):
        loading = {k: v if k == "name" else v * length for k, v in loading_of(bar).items()}
        model = model_of(
            table.assign(strength=table.strength * stress, position=table.position * length),
            link=link_of(flaws),
            stress="bspline",
            loading=loading,
            zones=zones,
            data={"position": "position", "origin": "origin"},
        )
        truth = truth_of(flaws)
        truth["mu"] += np.log(stress) + np.log(length) * np.array([3, 2]) / truth["weibull_modulus"]
        return pointwise(model, **truth, gamma_free=gamma) + np.log(length)

    for zones in ({"count": 1}, {"count": 7}, {"count": 100}, {"edges": [0, 3.3, 21, 40]}):
        assert density(zones) == pytest.approx(density(None), abs=1e-5)
    assert density(None, 1e-3, 1e6) == pytest.approx(density(None), abs=1e-5)
