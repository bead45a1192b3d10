import re

import pytest
from scipy.stats import binom

from weaklink.report.wording import lower_bound
from weaklink.tasks import study, sweep
from weaklink.tasks.study.cells import Study
from weaklink.tasks.study.page import binomial_band
from weaklink.tasks.sweep.jobs import Sweep, SweepJob

pytestmark = pytest.mark.rendered


def test_no_report_shows_a_missing_number_or_grows_large(report):
    assert not re.search(r"\b(nan|None|inf)\b", f"{report.text} {report.terminal}")
    assert len(report.files["report.html"]) < 800_000


def test_users_text_makes_no_markup(report):
    assert "script" not in report.tags
    assert b"<img src=x" not in report.files["report.html"]
    assert "data.path=<script>console.error(1)</script>" in report.text


def test_hostile_names_are_shown_as_typed(reports):
    text = reports.of("hostile").text
    assert r"beta[$\frac{a$ & {{7*7}}]" in text
    assert r"beta[木材\u202e\x07]" in text
    assert "$<b>Pa" in text


def test_a_prediction_leads_with_the_weakest_and_caps_its_table(reports):
    table, report = reports.result("prediction").table, reports.of("prediction")
    assert report.summary[0].startswith("The fit did NOT converge")
    assert "The 50 weakest of 210" in report.text
    assert report.files["report.html"].count(b"<tr>") < 70
    for text in (report.terminal, report.text):
        assert f"lower bound {lower_bound(table['lower_bound'].min())} " in text
        assert "At a nominal peak stress of 1.50e7" in text
        assert "Flaws are independent." in text


def test_a_comparison_ends_with_its_verdict_and_flags_doubts(reports):
    verdict, report = reports.result("comparison").verdict, reports.of("comparison")
    assert report.summary[-1] == verdict
    assert report.text.endswith(verdict)
    assert "did NOT converge" in report.summary[0] and "model 3:" in report.summary[1]
    assert "behind by 12.3 +/- 2.0; lower bound 6.49 MPa (NOT converged)" in report.terminal
    assert "unreliable score, approximate (SVI) -103.0 ± 9.0 3.0 ± 2.0 tied" in report.text
    for text in (report.terminal, report.text):
        assert "[link=broken]: <script>" in text
        assert "SYNTHETIC" in text


@pytest.mark.parametrize("datasets", [2, 20, 100, 1000])
def test_the_coverage_band_is_scipys_binomial_interval(datasets):
    expected = [count / datasets for count in binom.interval(0.95, datasets, 0.95)]
    assert binomial_band(datasets) == pytest.approx(expected)


def test_a_study_counts_its_coverage(reports):
    report = reports.of("study")
    assert "2 of 80 fits did not converge" in report.terminal
    assert "held the true value 93.8% of the time" in report.terminal
    assert "below its binomial band in 1 and above it in 0" in report.terminal
    assert "50%, for mu (tension, n = 100, sigma_theta = 0.3, k = 2)" in report.terminal
    figures = {f"figures/{kind}_tension_0.3.png" for kind in ("bias", "rmse", "coverage")}
    assert set(report.files) == {"report.html", "cautions.csv", *figures}


def test_a_study_of_one_cell_is_reported(reports):
    cell = reports.result("study").estimates.query("n == 200 and k == 6 and parameter == 'mu'")
    assert "All 20 fits converged." in study.page(Study(cell), "").summary


def test_a_sweep_shows_every_job_whatever_became_of_it(reports):
    report = reports.of("sweep")
    assert "did NOT converge" in report.summary[0] and "job 1:" in report.summary[1]
    assert report.links == [*(f"./{n}%20%23%3F/report.html" for n in range(3)), "./4/"]
    bound = reports.result("bare").assessment.design.strength.lower_bound
    for text in (report.terminal, report.text):
        assert "Job 3 ($key=x): <script>" in text
        assert "scores cannot be compared" in text
        assert f"{lower_bound(bound)} N" in text
        assert "This applies to: Job 0." in text


def test_a_sweep_whose_jobs_all_failed_gives_their_reasons(reports):
    jobs = tuple(SweepJob(n, str(n), {"link.k": f"-{n}"}, f"Reason {n}.") for n in range(2))
    report = reports.read(sweep.page(Sweep(jobs), ""))
    assert list(report.files) == ["report.html", "cautions.csv"]
    assert report.summary[0] == "2 of 2 jobs failed."
    assert "Job 1 (link.k=-1) FAILED Reason 1." in report.text
