"""From a fit to a part, on the command line and in Python."""

import re
import shlex
import warnings

import meshio
import numpy as np
import pandas as pd
import pytest
from commands import command
from weaklink_parts import example

import weaklink
from weaklink import InputError

BRIEF = {"name": "hmc", "chains": 4, "warmup": 20, "draws": 60, "retries": 0}
BARS = example.BARS
# One unit of volume in uniform tension, whose strength is the Weibull scale.
UNIT_CUBE = pd.DataFrame({"element": 1, "volume": [0.5, 0.5], "s1": 400.0, "s2": 0, "s3": 0})
GIVEN = {"volume": {"modulus": 10, "scale": 600}}

pytestmark = pytest.mark.filterwarnings("ignore:The fit did NOT converge")


def bars(count=30, **columns):
    return example.bars(count).assign(**columns)


def fit(table, link=(), **keys):
    link = {"name": "weibull", "flaws": "volume", **dict(link)}
    keys = {"link": link, "loading": BARS, "stress": "theory", "material": {"unit": "MPa"}} | keys
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # Too few draws to count as converged.
        return weaklink.fit(table, inference=BRIEF, cores=1, progress=False, **keys)


def draws(fitted, name):
    values = fitted.posterior["posterior"][name].to_numpy()
    return values.reshape(-1, *values.shape[2:])


def part(fitted, source=UNIT_CUBE, **keys):
    return weaklink.run("part", source, fit=fitted, **{"criteria": ["pia"], **keys})


def codes(result):
    return {each.code for each in result.warnings}


@pytest.fixture(scope="module")
def plain():
    return fit(bars(), confidence=0.9)


def test_the_columns_are_what_they_say(plain):
    m, mu = draws(plain, "weibull_modulus"), draws(plain, "mu")
    probability = -np.expm1(-((400 / np.exp(mu)) ** m))
    factor = np.exp(mu) / 400 * (-np.log1p(-1e-5)) ** (1 / m)
    for keys, confidence in (({}, 0.9), ({"confidence": 0.6}, 0.6)):
        row = part(plain, target=1e-5, **keys).table.iloc[0]
        assert row.p_failure == pytest.approx(probability.mean())
        assert row.p_failure_upper == pytest.approx(np.quantile(probability, confidence))
        assert row.load_factor == pytest.approx(np.quantile(factor, 1 - confidence))
    assert [row.p_failure_low, row.p_failure_high] == pytest.approx(
        np.quantile(probability, [0.025, 0.975])
    )
    row = part(plain, report={"interval": 0.8}).table.iloc[0]
    assert row.p_failure_high == pytest.approx(np.quantile(probability, 0.9))


def test_a_random_load_says_how_far_below_the_tests_it_reaches(plain):
    m, mu = draws(plain, "weibull_modulus"), draws(plain, "mu")
    found = part(plain, load_cov=0.1, load_distribution="normal", reliability_index=4.5)
    row, z = found.table.iloc[0], np.linspace(-7, 9, 801)[:, None]

    def by_draw(mean):
        failure = -np.expm1(-((mean * (1 + 0.1 * z) / np.exp(mu)) ** m))
        return np.average(failure, axis=0, weights=np.exp(-(z[:, 0] ** 2) / 2))

    assert row.p_failure_upper == pytest.approx(np.quantile(by_draw(400), 0.9), rel=1e-3)
    assert by_draw(row.mean_stress).mean() == pytest.approx(3.3977e-6, rel=1e-3)
    reach = 1 - row.failure_stress / plain.specimens.strength.min()
    assert row.below_weakest_test == pytest.approx(reach)
    assert f" {reach:.0%} below" in repr(found)


@pytest.mark.slow
def test_factors_that_interact_are_carried():
    table = bars(48, finish=["lapped", "ground"] * 24, air=["dry"] * 24 + ["wet"] * 24)
    table.strength *= np.where((table.finish == "ground") & (table.air == "wet"), 0.6, 1)
    fitted = fit(table, data={"covariates": ["finish", "air"]})
    assert "interaction" in fitted.posterior["posterior"]
    dry, wet = (part(fitted, covariates={"finish": "ground", "air": x}) for x in ("dry", "wet"))
    assert wet.table.load_factor[0] / dry.table.load_factor[0] == pytest.approx(0.6, abs=0.07)


@pytest.mark.slow
def test_a_meshed_bar_returns_its_own_specimens_probability(plain, solved_bar):
    found = part(plain, solved_bar("hexahedra"), copies=4, stress_scale=350, target=0.05)
    row, own = found.table.iloc[0], plain.predict(stress=350).iloc[0]
    assert row.p_failure == pytest.approx(own.p_failure, rel=0.03)
    assert 350 * row.load_factor == pytest.approx(plain.design_value()["lower_bound"], rel=0.005)
    assert "effective volume is 0.9" in repr(found) or "effective volume is 1.0" in repr(found)


@pytest.mark.slow
def test_two_populations_need_both_regions(solved_bar):
    flaws = {"pore": "volume", "<scratch>": "surface"}
    fitted = fit(bars(origin=[*flaws] * 15), {"flaws": flaws}, data={"origin": "origin"})
    found = part(fitted, solved_bar("hexahedra"), copies=4, cuts=["x", "y"], stress_scale=350)
    assert found.table.p_failure[0] == pytest.approx(fitted.predict(stress=350).p_failure[0], 0.03)
    assert found.figures == ["model", "probability", "breaks_1", "breaks_2"]
    assert b"&lt;scratch&gt;" in found.files["report.html"]
    with pytest.raises(InputError, match=r"surface flaws.*unsafe"):
        part(fitted)


@pytest.mark.slow
def test_covariates_lots_and_the_specimen_effect_are_carried():
    rng, lot = np.random.default_rng(1), np.arange(48) % 4
    table = bars(
        48, density=rng.uniform(3, 3.3, 48), lot=lot + 1, finish=["lapped"] * 28 + ["ground"] * 20
    )
    table.strength *= np.exp(0.1 * lot + table.density - 3 + rng.normal(0, 0.1, 48))
    data = {"covariates": ["density", "finish"], "batch": "lot"}
    fitted = fit(table, {"specimen_effect": True}, data=data, strength="batch")
    m, beta, theta = (draws(fitted, name) for name in ("weibull_modulus", "beta", "sigma_theta"))
    z = np.linspace(-8, 8, 4001)[:, None]

    def wanted(shift, sd):
        log_risk = m * (np.log(400) - draws(fitted, "mu") - shift - sd * z)
        failure = -np.expm1(-np.exp(np.minimum(log_risk, 50)))
        return np.average(failure, axis=0, weights=np.exp(-(z[:, 0] ** 2) / 2)).mean()

    new = part(fitted, covariates={"density": 3.1, "finish": "ground"})
    both = np.hypot(theta, draws(fitted, "sigma_batch"))
    assert new.table.p_failure[0] == pytest.approx(wanted(beta @ [3.1, 1], both), rel=1e-3)
    known = part(fitted, covariates={"density": 2.9, "finish": "lapped"}, lot=3)
    shift = beta @ [2.9, 0] + draws(fitted, "batch_effect")[:, 2]
    assert known.table.p_failure[0] == pytest.approx(wanted(shift, theta), rel=1e-3)
    assert "part_covariate_untested" in codes(known) - codes(new)

    for keys, message in [
        ({}, "part.covariates={density:VALUE,finish:VALUE}"),
        ({"covariates": {"density": 3, "finish": "raw"}}, "finish is 'raw'"),
        ({"covariates": {"density": "high", "finish": "ground"}}, "Give a number"),
        ({"covariates": {"density": 3, "finish": "ground"}, "lot": 9}, "part.lot is '9'"),
    ]:
        with pytest.raises(InputError, match=message):
            part(fitted, **keys)


@pytest.mark.slow
def test_a_refused_fit_comes_with_a_command_that_works(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    bars(position=np.linspace(9, 31, 30)).to_csv("my bars.csv", index=False)
    UNIT_CUBE.to_csv("cube.csv", index=False)
    rig = ["loading=four_point", *(f"loading.{k}={v}" for k, v in BARS.items() if k != "name")]
    brief = ["inference=hmc", *(f"inference.{k}={v}" for k, v in BRIEF.items() if k != "name")]
    data = ["data.path=my bars.csv", "data.position=position", "zones.count=3", "cores=1"]
    assert command(*data, *rig, *brief, "link.k=4", "stress=zones", "hydra.run.dir=first") == 0
    carry = ["task=part", "part.path=cube.csv", "hydra.run.dir=part"]
    assert command(*carry, "fit=first") == 2
    complaint = capsys.readouterr().err
    assert "link=softmin knows no" in complaint and "learned stress profile" in complaint
    (line,) = (each for each in complaint.splitlines() if "python -m weaklink" in each)
    assert command(*shlex.split(line)[3:], "hydra.run.dir=second") == 0
    assert command(*carry, "fit=second") == 0
    assert sorted(pd.read_csv("part/part.csv").criterion) == ["batdorf", "nsa", "pia"]


def test_flaws_by_length_are_refused():
    with pytest.raises(InputError, match=r"(?s)by length.*link\.flaws=volume"):
        part(fit(bars(), {"flaws": "length"}))


def test_a_fit_with_no_section_is_told_the_keys_that_it_lacks():
    unsized = fit(
        bars(), {"flaws": "length"}, loading={"name": "four_point", "depth": 3, "span": 40}
    )
    with pytest.raises(InputError) as error:
        part(unsized)
    assert re.findall(r"(loading\.\w+)=\?", str(error.value)) == [
        "loading.width",
        "loading.inner_span",
    ]


@pytest.mark.rendered
@pytest.mark.slow
def test_a_population_that_no_specimen_showed_still_counts(plain):
    flaws = {"pore": "volume", "scratch": "surface"}
    fitted = fit(bars(origin="pore"), {"flaws": flaws}, data={"origin": "origin"}, confidence=0.9)
    thin = UNIT_CUBE.assign(area=5000)
    found = part(fitted, thin)
    assert "part_with_unseen_flaws" in codes(found)
    assert 0 < found.table.load_factor[0] < 0.8 * part(plain, thin).table.load_factor[0]
    assert found.files["figures/probability.png"]


@pytest.mark.slow
def test_listed_defects_are_refused():
    defects = pd.DataFrame({"specimen": range(30), "position": np.linspace(9, 31, 30)})
    table = bars(specimen=range(30), position=defects.position + 0.1)
    with pytest.raises(InputError, match=r"data\.defects=null"):
        part(fit(table, defects=defects, data={"position": "position"}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"source": None}, "part.path="),
        ({"weibull": GIVEN}, "Leave one out"),
        ({"link": "hardmin"}, "link has no effect"),
        ({"covariates": {"density": 3}}, "no covariates"),
        ({"lot": "A"}, "strength=batch"),
        ({"target": 1}, "part.target is 1"),
        ({"copies": 0.25}, "part.copies is 0.25"),
        ({"stress_scale": -1}, "part.stress_scale is -1"),
        ({"criteria": ["mises"]}, "part.criteria"),
        ({"cuts": ["w"], "copies": 2}, "part.cuts has 'w'"),
        ({"weibull": {"volume": {"modulus": 10}}}, r"part\.weibull is"),
        ({"source": UNIT_CUBE.rename(columns={"s1": "s1 (sthene)"})}, "part.stress_scale"),
        ({"source": UNIT_CUBE.rename(columns={"volume": "volume (cm2)"})}, "cm2"),
        (
            {"source": UNIT_CUBE.rename(columns={"s1": "s1 (Pa)"}), "stress_unit": "psi"},
            r"part\.stress_unit.*Pa",
        ),
        ({"stress_unit": "mm"}, "part.stress_unit is 'mm'"),
        ({"length_unit": "m", "length_scale": 1000}, r"part\.length_unit.*part\.length_scale"),
        ({"duration": "1year"}, r"part\.duration needs a law.*damage=power_law.*data\.rate"),
        ({"history": "cycle.csv"}, r"part\.history needs a law"),
        ({"proof": 1.1, "proof_duration": 5}, r"part\.proof_duration needs a law"),
        ({"proof_duration": 5}, r"in part\.proof"),
        ({"proof": 30}, "part.proof is 30"),
        ({"duration": "3kg"}, "part.duration"),
        ({"duration": -1}, "part.duration"),
    ],
)
def test_bad_keys_are_refused(plain, keys, message):
    with pytest.raises(InputError, match=message):
        part(plain, **keys)


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"copies": 10_000}, "part_far_larger"),
        ({"length_scale": 0.001}, "part_far_smaller"),
        ({"stress_scale": 1e6}, "part_far_overloaded"),
        ({"stress_scale": 1e-6}, "part_hardly_loaded"),
    ],
)
@pytest.mark.rendered
def test_a_part_far_from_the_specimens_is_doubted(plain, keys, code):
    found = part(plain, **keys)
    assert code in codes(found) - codes(part(plain))
    assert found.files["figures/probability.png"]


def test_units_are_converted_to_the_fits(plain, box, saved):
    wanted = part(plain, UNIT_CUBE.assign(s2=300)).table.p_failure[0]
    columns = {"volume (cm^3)": [5e-4, 5e-4], "s1 (Pa)": 4e8, "s2 (GPa)": 0.3, "s3": 0}
    found = part(plain, pd.DataFrame({"element": 1, **columns}))
    assert found.table.p_failure[0] == pytest.approx(wanted)
    assert "part_length_unit_assumed" in codes(found) - codes(part(plain, length_unit="mm"))

    mesh = box(size=(1e-3, 1e-3, 1e-3), stress=lambda x, y, z: 4e8)
    mesh.point_data["stress"][:, 1] = 3e8
    found = part(plain, saved(mesh), length_unit="m", stress_unit="N/m2")
    assert found.table.p_failure[0] == pytest.approx(wanted)
    assert " 1.000 mm³" in repr(found)


@pytest.mark.slow
def test_the_specimens_own_unit_of_length_is_used():
    fitted = fit(bars(**{"position (cm)": np.linspace(9, 31, 30)}), data={"position": "position"})
    found = part(fitted, UNIT_CUBE.assign(volume=500), length_unit="mm")
    assert found.table.p_failure[0] == pytest.approx(part(fitted).table.p_failure[0])
    assert "part_length_unit_assumed" not in codes(found)


def test_stated_parameters_take_units_too(box, saved, risk):
    table = pd.DataFrame(
        {"volume (mm3)": [2], "area (cm2)": 0.03, "s1 (GPa)": 0.3, "s2": 0, "s3": 0}
    )
    stated = {"modulus": 10, "scale": "600MPa"}
    found = weaklink.run("part", table, weibull={"volume": stated, "surface": stated})
    assert found.table.p_failure[0] == pytest.approx(-np.expm1(-5 / 2**10))
    half = {"copies": 2, "length_unit": "cm"}
    path = saved(box())
    assert risk(path, "surface", cuts=("y:30mm",), **half) == pytest.approx(2 * (24 + 8))


def test_a_stated_scale_says_which_size_it_is_for(box, saved):
    path = saved(box(size=(2e-3, 1e-3, 1e-3), stress=lambda x, y, z: 3e8))
    stated, keys = {"modulus": 10, "scale": "600MPa"}, {"length_unit": "m", "stress_unit": "Pa"}
    found = weaklink.run("part", path=path, weibull={"volume": stated | {"size": "8mm3"}}, **keys)
    assert found.table.p_failure[0] == pytest.approx(-np.expm1(-2 / 8 / 2**10))
    unsized = weaklink.run("part", path=path, weibull={"volume": stated}, **keys)
    assert "part_length_unit_assumed" in codes(unsized) - codes(found)
    with pytest.raises(InputError) as error:
        weaklink.run("part", path=path, weibull=GIVEN, **keys)
    assert error.value.key == "part.stress_unit"


@pytest.mark.slow
def test_the_fits_cautions_come_once_and_under_their_own_codes():
    fitted = fit(bars(lot=np.arange(30) % 3), data={"batch": "lot"})
    unsafe = [each for each in fitted.warnings if each.severity == "unsafe"]
    assert {"not_converged", "ignored_lots"} <= {each.code for each in unsafe}
    found = part(fitted)
    assert list(found.warnings) == unsafe
    assert found.files["report.html"].count(b"The fit did NOT converge") == 1


@pytest.mark.slow
def test_the_risk_density_adds_up_and_lies_where_the_stress_is(box, saved, tmp_path):
    path = saved(box(counts=(4, 1, 1), stress=lambda x, y, z: 100 * x))
    weibull = {**GIVEN, "surface": {"modulus": 5, "scale": 2000}}
    found = weaklink.run("part", path=path, weibull=weibull)
    mesh = meshio.read(found.save(tmp_path / "run") / "risk.vtu")
    total = 0
    for block, density in zip(mesh.cells, mesh.cell_data["risk_density"], strict=True):
        corners = mesh.points[block.data]
        sides = np.ptp(corners, axis=1)
        total += density @ np.where(sides > 0, sides, 1).prod(1)
        assert corners[density.argmax(), :, 0].max() == 4
    assert -np.expm1(-total) == pytest.approx(found.table.p_failure[0])
    assert found.table.load_factor.is_monotonic_increasing


@pytest.mark.rendered
@pytest.mark.slow
def test_a_table_is_pictured_only_with_coordinates():
    bare = weaklink.run("part", UNIT_CUBE, weibull=GIVEN)
    assert bare.figures == ["probability"] and "risk.vtu" not in bare.files
    placed = weaklink.run("part", UNIT_CUBE.assign(x=[0, 1], y=0, z=0), weibull=GIVEN)
    assert {"figures/breaks.png", "risk.vtu"} <= set(placed.files)


@pytest.mark.slow
def test_the_synthetic_example_matches_an_integral_along_the_radius(tmp_path, capsys):
    example.main(str(tmp_path))
    assert "SYNTHETIC" in capsys.readouterr().out
    table = pd.read_csv(tmp_path / "ring" / "part.csv", index_col="criterion")
    assert table.index[0] == "nsa" and table.synthetic.all()
    fitted = weaklink.load(tmp_path / "bars")
    m, scale = draws(fitted, "weibull_modulus"), np.exp(draws(fitted, "mu"))
    r = np.linspace(8, 40, 801)[:, None]
    level = 3.25 / 8 * 3.2e-9 * (2000 * np.pi) ** 2
    radial = level * (40**2 - r**2) * (1 - (8 / r) ** 2)
    hoop = level * (8**2 + 40**2 + (320 / r) ** 2 - 1.75 / 3.25 * r**2)
    risk = np.trapezoid(8 * np.pi * r * ((radial / scale) ** m + (hoop / scale) ** m), r, axis=0)
    assert table.p_failure["pia"] == pytest.approx(-np.expm1(-risk).mean(), rel=0.005)
