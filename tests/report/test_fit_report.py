from dataclasses import replace

import numpy as np
import pytest

from weaklink import Caution
from weaklink.analyses.bounds.design_values import Design, DesignOptions, DesignValue
from weaklink.analyses.cautions.verdict import Verdict
from weaklink.analyses.effects import Interval
from weaklink.tasks.fit import findings, page
from weaklink.tasks.fit.tables import parameter_blocks

pytestmark = pytest.mark.rendered


def test_a_fit_that_did_not_converge_says_so_first(reports):
    report = reports.of("hostile")
    assert report.summary[0].startswith("The fit did NOT converge")
    assert report.text.index("did NOT converge") < report.text.index("Findings")
    for text in (report.terminal, report.text):
        assert "The chains disagree about mu." in text
        assert "Attempts made: 3" in text
        assert "raise inference.draws" in text
        assert "The fit converged" not in text


def test_only_synthetic_data_are_called_synthetic(reports):
    made, real = reports.of("beam"), reports.of("bare")
    assert "SYNTHETIC" in made.terminal
    assert "SYNTHETIC" in made.text
    assert "synthetic" not in (real.terminal + real.text).lower()


def test_design_values_are_rounded_down_and_carry_their_basis(reports):
    assessment = reports.result("bare").assessment
    values = DesignValue(0.1666, 0.15999), DesignValue(0.1888, 0.17999), DesignValue(3.456, 3.209)
    design = Design(DesignOptions(content=0.9, confidence=0.95), *values, assessment.design.size)
    changed = replace(assessment, design=design)
    report = reports.read(
        page(replace(reports.result("bare"), assessment=changed), ""),
        [Caution.unsafe("gap", "Mind the gap.")],
    )
    assert "zone that breaks: lower bound 0.159 N (estimate 0.167 N)" in report.terminal
    assert "Nominal peak stress: lower bound 0.179 N (estimate 0.189 N)" in report.terminal
    assert "Load: lower bound 3.20 (estimate 3.46)" in report.terminal
    assert "Nominal peak stress, lower bound 0.179 N Estimate 0.189 N" in report.text
    assert "compliance with no standard" in report.text
    assert report.text.index("Mind the gap.") < report.text.index("Parameters")
    for text in (report.terminal, report.text):
        assert "90% of specimens are stronger than the lower bound, with 95% confidence" in text
        assert "Mind the gap." in text


def test_only_zones_that_the_data_set_apart_depart_from_theory(reports):
    assessment = reports.result("beam").assessment
    level = Interval(-5, 1, 5)
    departs = np.array([False, True, False, False, True])
    departures = (
        level,
        Interval(-21, -16, -8.6),
        level,
        Interval(9, 20, 31),
        Interval(86, 106, 127),
    )
    profile = replace(assessment.profile, departures=departures, departs=departs)
    changed = replace(assessment, profiles=[profile])
    assert findings.stress_lines(changed) == [
        "Zone 5 (80 to 100): stress is above theory by 106% (95% interval 86% to 127%).",
        "Zone 2 (20 to 40): stress is below theory by 16% (95% interval 8.6% to 21%).",
    ]


def test_a_fixed_profile_is_not_said_to_agree_with_theory(reports):
    beam = reports.result("beam")
    profile = replace(beam.assessment.profile, learned=False, departures=())
    fixed = replace(beam.assessment, verdict=Verdict(beam.baseline.posterior), profiles=[profile])
    (line,) = findings.stress_lines(fixed)
    assert "fixed at theory (loading=three_point) and not learned" in line


def test_named_modes_have_no_span_or_theory(reports):
    report = reports.of("hostile")
    assert "Failures by mode" in report.terminal
    assert "theory" not in report.terminal + report.text
    assert "figures/failure_modes.png" in report.files
    assert "figures/stress_profile.png" not in report.files


def test_survivors_and_unknown_places_are_counted(reports):
    specimens = reports.result("hostile").assessment.posterior.model.specimens
    unknown = ((specimens.zone < 0) & ~specimens.censored).sum()
    assert f"{specimens.censored.sum()} specimens did not break" in reports.of("hostile").text
    assert f"For {unknown} failures the place is unknown" in reports.of("hostile").text


def test_svi_shows_pareto_k_and_no_chain_diagnostics(reports):
    report = reports.of("crowded")
    assert "The fit converged, but is an approximation (Pareto k 0.31)." in report.summary
    for absent in ("Largest R-hat", "Bulk ESS", "Divergent"):
        assert absent not in report.text


def test_thirty_covariates_are_all_on_the_page_and_the_terminal_stays_short(reports):
    report = reports.of("crowded")
    assert all(f"beta[defect_measure_{number}]" in report.text for number in range(30))
    assert "And 25 more" in report.terminal
    assert len(report.summary) < 25


def test_published_figures_are_labelled(reports):
    text = reports.of("beam").text
    assert "2.325 ± 0.024 2.278 to 2.370" in text
    assert "Published model the paper's real data 0.0035 n/a n/a 58.1" in text
    assert "Published baseline the paper's real data 5.1024" in text
    assert "the paper's own model and zone edges" in text
    assert "Published" not in reports.of("bare").text


def test_a_search_shows_its_verdict_scores_and_shortfalls(reports):
    report, search = reports.of("beam"), reports.searches["beam"]
    for text in (report.terminal, report.text):
        assert search.verdict in text
        assert "6 of 6 cross-validation fits did not converge" in text
    for name in ("cv_scores", "sensitivity_parameters", "sensitivity_profile"):
        assert f"figures/{name}.png" in report.files
    row = report.text.partition(f"k = {search.best.k:g} best ")[2].split()
    brier = search.best.held_out.scores["brier"]
    assert (float(row[0]), float(row[2])) == pytest.approx((brier.value, brier.se), abs=0.005)


def test_a_plugin_may_have_other_parameters_and_no_beta(reports):
    assessment = reports.result("beam").assessment
    draws = assessment.posterior.draws
    own = replace(draws, values={"knee": draws.values["mu"]}, labels={"knee": None}, mixing=None)
    (table,) = parameter_blocks(replace(assessment.posterior, draws=own), None)
    assert [row[0].text for row in table.rows] == ["knee"]
    assert "no single percentage" in findings.effect_lines(replace(assessment, effects=()))[0]


def test_one_zone_earns_no_perfect_zone_scores(reports):
    assert "Hit rate" not in reports.of("bare").text
    assert "Hit rate" in reports.of("beam").text
