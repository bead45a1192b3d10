"""The contracts of loadings, materials and data sources."""

from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from weaklink.components.simulated import Simulated
from weaklink.errors import InputError, suggest
from weaklink.model.data.specimens import Defects, Specimens
from weaklink.model.interfaces.loading import Loading, Rig
from weaklink.model.interfaces.source import DataSource, Material, ZoneOptions
from weaklink.registry.component import added
from weaklink.testing._bench import Bench, model_of
from weaklink.testing._verdict import expect, expect_close, own_randomness, running

SPECIMENS = 40
COMMON_PARAMETERS = ("mu", "beta", "sigma_theta", "sigma_zone", "sigma_batch")


def check_loading(loading: Loading, bench: Bench) -> None:
    start, end = loading.extent() or (0.0, 1.0)
    expect(-np.inf < start < end < np.inf, f"extent() is {(start, end)}. It must rise.")
    rig = Rig(loading, replace(bench, loading=loading).made_up_zones())
    span = rig.extent[1] - rig.extent[0]
    x = np.linspace(0, span, 401)
    with running("stress()", "x is an array: use np.minimum and np.where, not min and if."):
        stress = loading.stress(given := x.copy(), span)
        part = loading.stress(x[40:90].copy(), span)
    expect(np.array_equal(given, x), "stress() changes x. Write x = x - a, not x -= a.")
    expect(
        np.shape(stress) == x.shape,
        f"stress() has shape {np.shape(stress)} for x of shape {x.shape}. Give a value for each x.",
    )
    expect(np.isfinite(stress).all(), "stress() is not finite all the way from 0 to the span.")
    expect(
        stress.max() > 0 and stress.min() >= -1e-9 * stress.max(),
        f"stress() runs from {stress.min():.3g} to {stress.max():.3g}. Give its magnitude: never "
        "negative, and somewhere positive.",
    )
    expect_close(
        part / stress.max(),
        stress[40:90] / stress.max(),
        1e-9,
        "stress() at one x depends on the others. Use `span`, not x.max(), and do not normalise.",
    )
    rig.zone_stress()
    with running("stress_corners()"):
        if (corners := loading.stress_corners(span)) is not None:
            straight = np.interp(x, corners, loading.stress(np.array(corners, dtype=float), span))
            problem = "stress() is not straight between its stress_corners(). List them all."
            expect_close(straight / stress.max(), stress / stress.max(), 1e-6, problem)
    _check_along_the_axis(loading, x, span, stress)
    with running("stress_per_load()"):
        factor = loading.stress_per_load(span)
    expect(
        factor is None or 0 < factor < np.inf,
        f"stress_per_load() is {factor}. Give a positive number, or None without the section.",
    )
    if loading.extent() is None:
        with running("stress_per_load() with an unknown span, which is NaN,"):
            loading.stress_per_load(np.nan)


def _check_along_the_axis(loading: Loading, x: Any, span: float, stress: Any) -> None:
    inside, moduli = x[1:-1, None], np.geomspace(0.4, 600, 9)
    for flaws in ("surface", "volume"):
        with running("effective_section()", "`modulus` is an array."):
            whole = loading.effective_section(flaws, moduli)
        with running("effective_section_at()", "x is a column and `modulus` a row."):
            at = added(loading, "effective_section_at")(inside.copy(), span, flaws, moduli)
            at = np.broadcast_to(1.0 if at is None else at, (len(inside), 9))
        whole = np.broadcast_to(1.0 if whole is None else whole, 9)
        for name, sizes in (("effective_section", whole), ("effective_section_at", at)):
            expect(
                np.isfinite(sizes).all() and (sizes > 0).all() and (np.diff(sizes) <= 0).all(),
                f"{name}('{flaws}') must be positive, and cannot rise with the modulus.",
            )
    with running("second_stress()"):
        second = added(loading, "second_stress")(x.copy(), span)
    expect(
        second is None
        or (np.shape(second) == x.shape and (second <= stress + 1e-9 * stress.max()).all()),
        "second_stress() must give a value for each x that is no greater than stress().",
    )
    with running("rig_zones()"):
        ends = list((added(loading, "rig_zones")(span) or {"all": span}).values())
    expect(
        (np.diff([0, *ends]) > 0).all() and np.isclose(ends[-1], span),
        f"rig_zones() gives the ends {ends}. They must rise, and the last must be the span.",
    )


def check_material(material: Material, bench: Bench) -> None:
    zones, remedy = bench.made_up_zones(), "Draw from `rng` alone."
    with running("defects()"), own_randomness("defects()", remedy):
        drawn, again = (material.defects(np.random.default_rng(0), SPECIMENS, zones) for _ in "ab")
    if isinstance(drawn, Defects):
        _check_defects(drawn, SPECIMENS)
        names = list(drawn.measurements)
    else:
        expect(isinstance(drawn, dict), "defects() must return a dict of arrays, or Defects.")
        names = list(drawn)
        for name, column in drawn.items():
            _check_array(f"defects()['{name}']", column, (SPECIMENS, len(zones)))
            expect(np.ptp(column) > 0, f"defects()['{name}'] is constant, so cannot be fitted.")
    expect(_same(drawn, again), f"defects() differs between calls with one seed. {remedy}")
    _check_typical(material, names)
    setup = replace(bench.setup(), material=material, zones=ZoneOptions(edges=zones.edges))
    with running("simulating specimens from typical()"):
        _check_specimens(Simulated(n=SPECIMENS).read(setup))


def _check_typical(material: Material, covariates: list[str]) -> None:
    """Catch misspelt names in `typical()`, which simulation would silently pass over."""
    typical = material.typical()
    for name in set(typical) - set(COMMON_PARAMETERS):
        # Another name may be a parameter of the plugin's own strength model or link.
        near = [each for each in COMMON_PARAMETERS if _letters(each) == _letters(name)]
        expect(not near, f"typical() sets '{name}'.{suggest(name, near)}")
    beta = typical.get("beta")
    for name in beta if isinstance(beta, dict) else ():
        expect(
            name in covariates,
            f"typical() gives beta for '{name}', which defects() does not make."
            + suggest(name, covariates),
        )
    low, high = material.mu_bounds or (-np.inf, np.inf)
    expect(
        "mu" not in typical or low < typical["mu"] < min(high, 50),
        f"typical() gives mu = {typical.get('mu')}, and mu_bounds is {material.mu_bounds}. Both "
        "are natural logs of strength, and mu lies between the bounds.",
    )


def _letters(name: str) -> list[str]:
    """A name's letters, sorted, to match names that differ by case, doubling or a swap."""
    return sorted(letter for letter, _ in groupby(name.lower().replace("_", "")))


def check_source(source: DataSource, bench: Bench) -> None:
    setup, remedy = bench.setup(), "Take any randomness from setup.seed."
    with running("read()"), own_randomness("read()", remedy):
        specimens, again = source.read(setup), source.read(setup)
    _check_specimens(specimens)
    expect(specimens.checksum == again.checksum, f"read() differs between calls. {remedy}")
    zones, asked = specimens.zones, setup.zones
    expect(
        asked.count in (None, len(zones)) and asked.edges in (None, tuple(zones.edges)),
        "read() ignores setup.zones. Follow it, or raise InputError.",
    )
    model_of(setup, specimens)
    fitted = ZoneOptions(labels=zones.labels, edges=zones.edges if zones.measured else None)
    with running("read() with setup.untested"):
        try:
            untested = source.read(replace(setup, zones=fitted, untested=True))
        except InputError:
            return  # A source need not serve task=predict.
    expect(
        untested.covariates.shape[1:] == specimens.covariates.shape[1:]
        and untested.covariate_names == specimens.covariate_names,
        "read() gives other zones or covariates with setup.untested, so prediction would fail.",
    )


def _check_specimens(specimens: Specimens) -> None:
    expect(isinstance(specimens, Specimens), "read() must return Specimens.")
    n, r, zone = len(specimens), len(specimens.zones), specimens.zone
    expect(
        n and len(set(specimens.ids)) == n and all(isinstance(i, str) for i in specimens.ids),
        "Specimens.ids must hold a different text for each specimen.",
    )
    expect(
        len(specimens.zones.edges) == r + 1 and (specimens.zones.lengths > 0).all(),
        f"Specimens.zones has {r} labels, so it needs {r + 1} rising edges.",
    )
    _check_array("Specimens.strength", specimens.strength, (n,))
    _check_array("Specimens.zone", zone, (n,), np.integer)
    _check_array("Specimens.censored", specimens.censored, (n,), np.bool_)
    shape = (n, r, len(specimens.covariate_names))
    _check_array("Specimens.covariates", specimens.covariates, shape)
    expect((specimens.strength > 0).all(), "Specimens.strength must be positive, and not a log.")
    expect(
        ((zone >= -1) & (zone < r)).all(),
        f"Specimens.zone runs from {zone.min()} to {zone.max()}. Count from 0 to {r - 1}, with -1 "
        "for unknown.",
    )
    expect((zone[specimens.censored] == -1).all(), "Specimens.zone must be -1 for a survivor.")
    expect(
        specimens.batch is None or len(specimens.batch) == n,
        "Specimens.batch needs a lot for each specimen, or None.",
    )
    expect(
        specimens.strength_at in ("failure_zone", "peak"),
        f"Specimens.strength_at is {specimens.strength_at!r}. Give 'failure_zone' or 'peak'.",
    )
    if specimens.defects is not None:
        _check_defects(specimens.defects, n)


def _check_defects(defects: Defects, specimens: int) -> None:
    shape = (len(defects.position),)
    _check_array("Defects.specimen", defects.specimen, shape, np.integer)
    for name, column in {"position": defects.position, **defects.measurements}.items():
        _check_array(f"the defects' '{name}'", column, shape)
    expect(
        ((defects.specimen >= 0) & (defects.specimen < specimens)).all(),
        f"Defects.specimen must hold row numbers from 0 to {specimens - 1}.",
    )


def _check_array(name: str, array: Any, shape: tuple[int, ...], kind: type = np.generic) -> None:
    expect(
        isinstance(array, np.ndarray) and array.shape == shape,
        f"{name} must be an array of shape {shape}, and has shape {np.shape(array)}.",
    )
    expect(np.issubdtype(array.dtype, kind), f"{name} holds {array.dtype}, not {kind.__name__}.")
    expect(np.isfinite(array).all(), f"{name} is not finite.")


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, Defects):
        return _same(vars(one), vars(other))
    if isinstance(one, dict):
        return list(one) == list(other) and all(_same(one[key], other[key]) for key in one)
    return np.array_equal(one, other)
