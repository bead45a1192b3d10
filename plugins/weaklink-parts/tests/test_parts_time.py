"""Durations, histories and proof tests, from stated constants of slow crack growth."""

import meshio
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import bisect
from weaklink_parts.risk import Risk
from weaklink_parts.service import Cycle

import weaklink
from weaklink import InputError

YEAR = 365.25 * 86400
CUBE = pd.DataFrame({"element": 1, "volume": [0.5, 0.5], "s1": 100.0, "s2": 0.0, "s3": 0.0})
INERT = {"modulus": 10, "scale": 400}
GROWING = {**INERT, "n": 20, "B": 100}
PHASE = np.linspace(0, 1, 4001)


def part(source=CUBE, stated=GROWING, **keys):
    return weaklink.run("part", source, **{"weibull": {"volume": stated}, **keys})


def row(*arguments, **keys):
    return part(*arguments, **{"criteria": ["pia"], **keys}).table.iloc[0]


def codes(result):
    return {each.code for each in result.warnings}


SINE = pd.DataFrame({"time": PHASE, "load": 0.55 + 0.45 * np.sin(2 * np.pi * PHASE)})


@pytest.mark.parametrize(
    ("keys", "wanted"),
    [
        ({"duration": "1year"}, 0.165218),
        ({"duration": YEAR, "history": SINE}, 0.057023),
        ({"duration": "1year", "proof": 3}, 0.116859),
    ],
)
def test_the_reference_values_for_a_unit_volume_under_every_criterion(keys, wanted):
    table = part(**keys).table.set_index("criterion")
    assert table.p_failure["pia"] == pytest.approx(wanted, abs=1e-6)
    assert table.p_failure.tolist() == pytest.approx([wanted] * 3, rel=1e-3)
    if "proof" in keys:
        assert table.proof_loss.tolist() == pytest.approx([0.054757] * 3, abs=1e-6)
        assert table.p_failure_without_proof["pia"] == pytest.approx(0.165218, abs=1e-6)


def test_the_outputs_that_srlifes_authors_committed(shared):
    path = shared / "data/parts/spinning_disc.csv"
    stated = {"modulus": 7.65, "scale": 74.79 * 1000 ** (3 / 7.65), "n": 30, "B": 320}
    assert row(path, stated, duration=1).p_failure == pytest.approx(0.423393, abs=1e-6)
    load = ((7 + np.sin(2 * np.pi * PHASE)) / 8) ** 2
    history = pd.DataFrame({"time (ms)": PHASE, "load": load})
    cycled = row(path, stated, duration=0.01, history=history, stress_scale=(8 / 9) ** 2)
    assert cycled.p_failure == pytest.approx(0.020525, abs=1e-6)


def test_a_history_with_a_long_proof_test_matches_an_integration_of_the_crack():
    """A crack of length a has the strength a^-1/2, and grows as (stress x a^1/2)^n."""
    n, b, stages = 20, 100, [(180.0, 30.0), (100.0, 2e7)]

    def speed(time, log_length, stress):
        """The crack counts as broken once its stress intensity reaches 1."""
        intensity = np.exp(np.minimum(np.log(stress) + log_length / 2, 0))
        return 2 / (b * (n - 2)) * intensity ** (n - 2) * stress**2

    def survives(strength, stages):
        log_length = [-2 * np.log(strength)]
        for stress, seconds in stages:
            grown = solve_ivp(speed, (0, seconds), log_length, args=(stress,), rtol=1e-9)
            if (log_length := grown.y[:, -1]) >= -2 * np.log(stress):
                return -1
        return 1

    whole, proof = (bisect(survives, 150, 500, (each,), 0.005) for each in (stages, stages[:1]))
    found = row(duration=2e7, proof=1.8, proof_duration=30)
    assert found.proof_loss == pytest.approx(-np.expm1(-((proof / 400) ** 10)), rel=1e-3)
    left = (whole / 400) ** 10 - (proof / 400) ** 10
    assert found.p_failure == pytest.approx(-np.expm1(-left), rel=1e-3)


def test_each_crack_grows_under_its_own_stress():
    """Normal stress averaging in equibiaxial tension, between fast fracture and growth alone."""
    n, m, b = 20, 10, 100

    def mean(of):
        return quad(of, 0, 1, epsabs=0)[0]

    # The constant with which uniaxial tests return B, once growth dominates.
    b *= ((2 * m + 1) / (2 * m * n / (n - 2) + 1)) ** ((n - 2) / m)

    def needed(cosine):
        normal = 300 * (1 - cosine**2)
        return (normal ** (n - 2) + normal**n * 0.003 / b) ** (1 / (n - 2))

    risk = (2 * m + 1) * mean(lambda cosine: (needed(cosine) / 400) ** m)
    found = row(CUBE.assign(s1=300.0, s2=300.0), duration=0.003, criteria=["nsa"])
    assert found.p_failure == pytest.approx(-np.expm1(-risk), rel=1e-5)


@pytest.mark.parametrize("keys", [{}, {"proof": 2.5}, {"proof": 1.5, "proof_duration": "1ms"}])
@pytest.mark.slow
def test_the_load_factor_and_the_proof_load_reach_the_target(keys):
    table = CUBE.assign(s1=[100, 90], s2=[-40, 60])
    for _, found in part(table, duration="1year", target=1e-4, **keys).table.iterrows():
        again = {"duration": "1year", "criteria": [found.criterion], **keys}
        factor = found.load_factor
        same_proof = {"proof": keys["proof"] / factor} if keys else {}
        at_factor = row(table, stress_scale=factor, **again | same_proof)
        assert at_factor.p_failure == pytest.approx(1e-4, rel=1e-3)
        if keys:
            proved = row(table, **again | {"proof": found.proof_for_target})
            assert proved.p_failure == pytest.approx(1e-4, rel=1e-3)
            assert proved.proof_loss == pytest.approx(found.proof_for_target_loss)


@pytest.mark.slow
def test_a_proof_test_may_be_needless_or_of_no_use():
    assert row(duration=1, proof=1.2).proof_for_target == 0
    hopeless = part(duration="1year", proof=1.2, stress_scale=2)
    assert hopeless.table.proof_for_target.isna().all()
    assert "No proof load" in repr(hopeless) and hopeless.files["report.html"]


@pytest.mark.parametrize("n", [3, 20, 200])
def test_a_cycle_runs_straight_between_its_rows(n):
    cycle = Cycle.through(np.array([5.0, 7, 8, 8, 15]), np.array([0, 2.0, 2, 1, 0]))
    wanted = (2 * 2.0**n / (n + 1) + 2.0**n + 7 / (n + 1)) / 10
    assert cycle.shares @ cycle.loads**n == pytest.approx(wanted, rel=1e-4)
    assert (cycle.peak, cycle.period) == (2, 10)


def test_a_history_has_units_and_may_stop_within_a_cycle(tmp_path):
    (path := tmp_path / "cycle.csv").write_text("Time (h);Load (%)\n0;100\n0,5;100\n0,5;0\n2;0\n")
    assert row(history=path, duration="4year").p_failure == pytest.approx(0.165218, abs=1e-6)
    once = part(history=path)
    assert once.table.duration[0] == 7200 and "one cycle" in once.summary[0]
    assert "partial_cycle" in codes(part(history=path, duration="3h")) - codes(once)


@pytest.mark.parametrize(
    ("columns", "column", "rows"),
    [
        ({"time": [0, 2, 1], "load": 1}, "time", (2,)),
        ({"time": [0, 1], "load": [1, -1]}, "load", (1,)),
        ({"time": [0], "load": 1}, None, ()),
        ({"time": [0, 1], "load": 0}, None, ()),
        ({"time": [0, 1], "load (kN)": 1}, "load (kN)", ()),
        ({"time (mm)": [0, 1], "load": 1}, "time (mm)", ()),
    ],
)
def test_a_bad_history_is_refused_at_its_place(columns, column, rows):
    with pytest.raises(InputError) as error:
        part(history=pd.DataFrame(columns), duration=10)
    assert (error.value.column, error.value.rows) == (column, rows)
    assert rows or error.value.key == "part.history"


def test_a_history_needs_its_times():
    with pytest.raises(InputError, match="'time'"):
        part(history=pd.DataFrame({"t": [0, 1], "load": 1}), duration=10)


@pytest.mark.parametrize(
    ("stated", "key"),
    [
        (INERT, "part.duration"),
        ({**INERT, "n": 20}, "part.weibull"),
        ({**GROWING, "n": 2}, "part.weibull.volume.n"),
        ({**GROWING, "B": "100MPa"}, "part.weibull.volume.B"),
        ({**GROWING, "scale": "400mm"}, "part.weibull.volume.scale"),
    ],
)
def test_constants_that_cannot_serve_are_refused_at_their_key(stated, key):
    with pytest.raises(InputError) as error:
        part(stated=stated, duration="1year")
    assert error.value.key == key


def test_a_part_without_a_duration_says_first_that_it_holds_for_an_instant():
    for stated in (INERT, GROWING):
        found = part(stated=stated)
        assert found.table.p_failure[0] == pytest.approx(0.25**10, rel=1e-5)
        assert "holds for an instant only" in found.page.alerts[0].title
    lasting = part(duration="1year")
    assert not lasting.page.alerts and "cycling" in repr(lasting) and "creep" in repr(lasting)
    (line, *_) = lasting.plot("time").axes[0].lines
    drawn = np.interp(np.log(YEAR), *np.log(line.get_data()))
    assert np.exp(drawn) == pytest.approx(0.165218, rel=0.01)


@pytest.mark.slow
@pytest.mark.rendered
def test_a_proof_test_without_time_cuts_off_the_weak_parts_and_is_doubted():
    found = part(stated=INERT, proof=0.9, stress_scale=3)
    assert found.table.p_failure[0] == pytest.approx(-np.expm1(0.675**10 - 0.75**10), rel=1e-5)
    assert "proof_without_time" in codes(found) - codes(part(proof=3, duration=1))
    assert part(stated=INERT, proof=1.1).files["figures/probability.png"]


def test_populations_grow_each_by_their_own_constants():
    both = {"volume": INERT, "surface": GROWING}
    found = part(CUBE.assign(area=0.5), weibull=both, duration="1year", criteria=["pia"])
    wanted = 1 - (1 - 0.165218) * np.exp(-(0.25**10))
    assert found.table.p_failure[0] == pytest.approx(wanted, abs=1e-6)
    assert "flaws_without_growth" in codes(found)


@pytest.mark.slow
def test_the_risk_file_holds_the_risk_that_the_proof_test_leaves(box, saved, tmp_path):
    path = saved(box(counts=(4, 1, 1), stress=lambda x, y, z: 25 * x))
    found = part(path, duration="1year", proof=3.2, criteria=["pia"])
    (tmp_path / "risk.vtu").write_bytes(found.files["risk.vtu"])
    (density,) = meshio.read(tmp_path / "risk.vtu").cell_data["risk_density"]

    def left(x):
        needed = ((25 * x) ** 18 + (25 * x) ** 20 * YEAR / 100) ** (1 / 18)
        return max((needed / 400) ** 10 - (80 * x / 400) ** 10, 0)

    assert density == pytest.approx([quad(left, x, x + 1)[0] for x in range(4)], rel=0.01, abs=1e-5)
    assert -np.expm1(-6 * density.sum()) == pytest.approx(found.table.p_failure[0])


@pytest.mark.parametrize("proof_logs", [(-3.0, -6.0), (-12.0, -9.0), (1.5, -4.1)])
def test_survivors_of_a_proof_test_are_the_stronger_of_parts_that_scatter(proof_logs):
    moduli, spread = np.array([[20.0], [8.0]]), np.array([0.1])
    proof = np.array(proof_logs)[:, None]
    whole = np.logaddexp(proof, [[-4.0], [-7.0]])
    z = np.linspace(-10, 10, 200_001)
    before, after = (
        np.exp(-(z**2) / 2 - np.exp(each + moduli * spread * z).sum(0)).sum()
        for each in (proof, whole)
    )
    found = Risk(whole, moduli, spread).probability_after(Risk(proof, moduli, spread))
    assert found == pytest.approx(1 - after / before, rel=1e-4)
