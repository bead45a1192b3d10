"""What a fit says in words, on brute-force series: where it must, and where it must not."""

from dataclasses import replace

import numpy as np
import pytest
from brute_force import Bar, Flaws, raiser
from departures import claims, fitted, judged
from flawed import (
    FOUR_POINT,
    OWN_RIGS,
    PORES_AND_SCRATCHES,
    ROUGH,
    TENSION,
    THREE_POINT,
    broken,
    exact_bound,
    link_of,
    loading_of,
    model_of,
)
from making import quiet_fit

from weaklink.analyses.checks.flaw_checks import check_flaws
from weaklink.inference.posterior import Posterior
from weaklink.registry.discovery import build

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLACED = {"position": "position"}


def verdicts(table, **keys):
    posterior = Posterior.of(model_of(table, **keys), build("inference", ROUGH), 0)
    return {each.check: each for each in check_flaws(posterior)}


def doubts(found):
    return [name for name, each in found.items() if each.fails]


@pytest.mark.slow
def test_sound_tests_pass_every_check():
    bars = [THREE_POINT, Bar("four_point", 120, 40, 8, 6)]
    table = broken(bars, PORES_AND_SCRATCHES, 100)
    data = OWN_RIGS | PLACED | {"origin": "origin"}
    found = verdicts(table, link=link_of(PORES_AND_SCRATCHES), data=data)
    assert set(found) == {
        "Modulus of pore",
        "Modulus of scratch",
        "Size effect",
        "Single positions",
    }
    assert doubts(found) == []


def test_tension_in_one_size_has_nothing_to_compare():
    found = verdicts(broken(TENSION, Flaws(), 50), data=PLACED, loading=loading_of(TENSION))
    assert (list(found), doubts(found)) == (["Single positions"], [])


@pytest.mark.slow
def test_the_wrong_rig_sets_strengths_and_positions_at_odds():
    found = verdicts(broken(FOUR_POINT, Flaws(), 100), data=PLACED, loading=loading_of(THREE_POINT))
    assert "Modulus" in doubts(found)
    assert found["Modulus"].sentence.code == "moduli_disagree"


@pytest.mark.parametrize("allowed", [False, True])
@pytest.mark.slow
def test_specimens_that_differ_as_a_whole_need_the_specimen_effect(allowed):
    bars = [replace(THREE_POINT, span=span) for span in (10, 200)]
    table, link = broken(bars, Flaws(), 50, specimen_sd=0.25), {"specimen_effect": allowed}
    found = verdicts(table, data=OWN_RIGS | PLACED, link={"name": "weibull", **link})
    assert doubts(found) == ([] if allowed else ["Modulus", "Size effect"])
    for name in doubts(found):
        assert "link.specimen_effect=true" in found[name].sentence


@pytest.mark.slow
def test_the_wrong_kind_of_flaw_fails_the_size_effect():
    bars = [Bar(span=10, width=1, depth=1), Bar(span=40, width=8, depth=8)]
    table = broken(bars, Flaws(kind="volume"), 40).drop(columns="position")
    found = verdicts(table, data=OWN_RIGS | {"zone": None})
    assert doubts(found) == ["Size effect"]
    assert "link.flaws" in found["Size effect"].sentence


@pytest.mark.slow
def test_a_mistyped_position_is_named():
    table = broken(THREE_POINT, Flaws(), 60)
    table.loc[6, "position"] /= 10
    found = verdicts(table, data=PLACED, loading=loading_of(THREE_POINT))["Single positions"]
    assert found.sentence.code == "odd_position" and "'B7'" in found.sentence


@pytest.mark.slow
def test_a_raiser_beside_the_peak_is_claimed_and_theory_is_not():
    for flaws, raised in ((Flaws(), False), (Flaws(raised=raiser(10, 18)), True)):
        said = np.array([claims(judged(each)) for each in fitted(THREE_POINT, flaws, 3, 200, 9)])
        assert said[:, 3].tolist() == [raised] * 3
        assert not said[:, [0, 1, 8, 9]].any()
        assert said.any() == raised


def with_scratches(count):
    table = broken(TENSION, Flaws(), 40).assign(origin="pore")
    table.loc[: count - 1, "origin"] = "scratch"
    return table[["strength", "origin"]]


@pytest.mark.parametrize("failures", [0, 1])
@pytest.mark.slow
def test_an_origin_with_hardly_any_failures_gets_only_a_bound(failures, tmp_path):
    table, link = with_scratches(failures), link_of({"pore": Flaws(), "scratch": Flaws()})
    fit = quiet_fit(table, link=link, data={"origin": "origin"}, inference=ROUGH)
    pore, scratch = fit.flaws
    assert (pore.scarce, scratch.scarce, scratch.failures) == (False, True, failures)
    assert np.median(pore.modulus) == pytest.approx(10, abs=3 * pore.modulus.std())
    # Its vague modulus may cost some of the design value, and must add nothing.
    as_one = exact_bound(table.strength.to_numpy(), fit.content, fit.confidence)
    assert 0.9 * as_one < fit.design_value()["lower_bound"] < 1.02 * as_one
    if failures == 1:
        page = fit.save(tmp_path).read_text(encoding="utf-8")
        assert "not estimated" in page and "1 failure traced to it" in page


@pytest.mark.slow
def test_origins_that_are_all_unknown_still_give_the_strength():
    weakest, link = Bar("four_point", 120, 40, 8, 6), link_of(PORES_AND_SCRATCHES)
    table = broken([THREE_POINT, weakest], PORES_AND_SCRATCHES, 100).assign(origin="?")
    fit = quiet_fit(
        table, link=link, data=OWN_RIGS | PLACED | {"origin": "origin"}, inference=ROUGH
    )
    truth = broken(weakest, PORES_AND_SCRATCHES, 4000, seed=1).strength.quantile(0.05)
    design = fit.design_value(confidence=0.84)
    sd = design["estimate"] - design["lower_bound"]
    assert abs(design["estimate"] - truth) < 3 * sd < 0.15 * truth
    assert [each.failures for each in fit.flaws] == [0, 0]
    said = " ".join(x for x in fit.warnings if x.code in ("scarce_origin", "untraced_origin"))
    assert "'pore'" in said and "'scratch'" in said
