"""Small real fits, made once, and a report of every kind.

The reports are kept, so every test that asks for one must be marked `rendered`.
"""

import json
from dataclasses import replace
from functools import cache
from html.parser import HTMLParser
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from weaklink import workers
from weaklink.analyses.bounds.design_values import DesignOptions, DesignValue
from weaklink.analyses.cautions.fit_cautions import sampling_cautions
from weaklink.analyses.cautions.verdict import Verdict
from weaklink.analyses.scoring.crossval import CvOptions, Loo
from weaklink.analyses.scoring.scores import Score
from weaklink.api.calls import request_of
from weaklink.inference.diagnostics import Diagnostics
from weaklink.inference.posterior import Posterior
from weaklink.model.building import build_model
from weaklink.model.data.specimens import Specimens, Zones
from weaklink.model.model import Parts
from weaklink.registry.discovery import build
from weaklink.storage.formats import json_bytes
from weaklink.tasks import compare, fit
from weaklink.tasks import predict as predicting
from weaklink.tasks import study as studies
from weaklink.tasks import sweep as sweeps
from weaklink.tasks.compare.ranking import Comparison, RankedModel
from weaklink.tasks.cv.search import addition, search_k
from weaklink.tasks.design.evaluation import evaluate
from weaklink.tasks.design.report.page import page as design_page
from weaklink.tasks.fit import fit_metrics
from weaklink.tasks.fit.assessment import FitResult, Published, assess, assess_baseline
from weaklink.tasks.plan.options import PlanOptions
from weaklink.tasks.plan.outlook import look_ahead
from weaklink.tasks.plan.page import page as plan_page
from weaklink.tasks.plan.truth import Truth
from weaklink.tasks.predict.prediction import PredictOptions, predict
from weaklink.tasks.result import Result
from weaklink.tasks.study.cells import Study
from weaklink.tasks.sweep.jobs import Sweep, SweepJob

SCRIPT = "<script>console.error(1)</script><img src=x.png>"
HOSTILE = (SCRIPT, r"$\frac{a$ & {{7*7}}", "_hidden", "木材\u202e\x07", "強度", "W" * 300)
QUICK = {"name": "hmc", "chains": 4, "warmup": 20, "draws": 40, "retries": 0}
CONVERGED = Diagnostics(min_ess_bulk=900.0, min_ess_tail=800.0, max_r_hat=1.002)
SVI = Diagnostics(approximate=True, pareto_k=0.31)
FAILED = replace(CONVERGED, problems=("The chains disagree about mu.",), attempts=3)


def specimens_of(count, zones, names=(), level=10.0, **fields):
    rng = np.random.default_rng(0)
    covariates = rng.poisson(1.0, (count, len(zones), len(names))).astype(float)
    strengths = level * np.exp(-0.1 * covariates[..., :1].sum(-1) + rng.normal(0, 0.2, (count, 1)))
    zone = (strengths * rng.lognormal(0, 0.2, strengths.shape)).argmin(1)
    made = {
        "ids": tuple(map(str, range(count))),
        "strength": strengths[np.arange(count), zone],
        "zone": zone,
        "censored": np.zeros(count, bool),
    }
    return Specimens(zones=zones, covariates=covariates, covariate_names=names, **made | fields)


def fitted(specimens, diagnostics=CONVERGED, **choices):
    """So short a fit never converges, so it is given the diagnostics that a test needs."""
    kinds = ("strength", "stress", "link", "loading", "material", "damage")
    model = build_model(
        Parts(**{kind: build(kind, choices.get(kind)) for kind in kinds}), specimens
    )
    with workers.using(1):
        posterior = Posterior.of(model, build("inference", QUICK), 0)
    mixing = None if diagnostics.approximate else posterior.draws.mixing
    return replace(
        posterior, draws=replace(posterior.draws, diagnostics=diagnostics, mixing=mixing)
    )


def result_of(specimens, diagnostics=CONVERGED, **choices):
    return FitResult(assess(Verdict(fitted(specimens, diagnostics, **choices)), DesignOptions()))


searches = {}


def beam():
    specimens = specimens_of(60, Zones.equal(5, 0, 100), ("knots",), synthetic=True, unit="MPa")
    loading = {"name": "three_point", "span": 100, "width": 4, "depth": 5}
    result = result_of(specimens, loading=loading, stress="zones")
    posterior = result.assessment.posterior
    search = searches["beam"] = search_k(
        posterior.model, CvOptions(folds=2, k=(2, 5)), posterior.inference, 0
    )
    published = Published(
        source="A. Author",
        estimates={"mu": (2.3248, 0.0236, 2.2783, 2.3703)},
        scores={"chi2": 0.0035, "hit_rate": 0.580808},
        baseline_scores={"chi2": 5.1024},
        held_out={"rmse": 0.2542},
    )
    baseline = assess_baseline(fitted(specimens, loading=loading, stress="theory"))
    return FitResult(result.assessment, search.best.held_out, baseline, published, addition(search))


def hostile():
    """Named modes in pascals, with survivors and unknown modes, that did not converge."""
    zones = replace(Zones.equal(len(HOSTILE)), labels=HOSTILE, named=True)
    text = {"unit": "$<b>Pa", "source": SCRIPT + "\udcff", "notes": HOSTILE}
    tests = specimens_of(42, zones, HOSTILE, 2e7, ids=HOSTILE * 7, strength_at="peak", **text)
    limit = np.quantile(tests.strength, 0.8)
    survived = tests.strength > limit
    zone = np.where(survived | (np.arange(42) < 5), -1, tests.zone)
    tests = replace(tests, strength=tests.strength.clip(max=limit), censored=survived, zone=zone)
    return result_of(tests, FAILED, stress="zones")


def crowded():
    names = tuple(f"defect_measure_{number}" for number in range(30))
    return result_of(specimens_of(60, Zones.equal(50, 0, 2400), names), SVI)


def bare():
    return result_of(specimens_of(10, Zones.equal(1), level=0.2, unit="N"), stress="theory")


def prediction():
    posterior = result("hostile").assessment.posterior
    model, options = posterior.model, PredictOptions(stress=1.5e7)
    made = predict(posterior, model.specimens, model.rig, False, options, DesignOptions())
    table = pd.concat([made.table] * 5, ignore_index=True)
    return replace(made, table=table, assumptions=("Flaws are independent.",))


def comparison():
    def candidate(label, behind, diagnostics=CONVERGED, unreliable=0):
        loo, elpd = Loo(np.zeros(1), 0.4, 0, unreliable), Score(-100 - behind, 9.0)
        value = DesignValue(6.789, 6.4999)
        lag = Score(behind, 2.0 * bool(behind))
        doubts = tuple(sampling_cautions(diagnostics))
        return RankedModel(label, loo, diagnostics, value, elpd, "MPa", doubts, lag)

    ranked = (
        candidate("link=hardmin", 0),
        candidate(HOSTILE[1], 3, SVI, unreliable=2),
        candidate(HOSTILE[-1], 12.34, FAILED),
    )
    specimens = result("beam").assessment.posterior.model.specimens
    return Comparison(specimens, DesignOptions(), ranked, {"link=broken": SCRIPT})


def study():
    """Of 20 data sets a cell, all are covered but 10 of mu's at n = 100 and k = 2."""
    rows = [
        ("tension", n, 0.3, k, each, name, 1.0, mean, mean - 0.5, mean + 0.5, each > 0 or k > 2)
        for n in (100, 200)
        for k in (2.0, 6.0)
        for each in range(20)
        for name in ("mu", "log_psi[1]")
        for mean in [1 + each / 100 + ((name, n, k) == ("mu", 100, 2) and each < 10)]
    ]
    columns = "loading n sigma_theta k dataset parameter truth mean q2.5 q97.5 converged"
    return Study(pd.DataFrame(rows, columns=columns.split()))


def sweep():
    def job(number, name):
        metrics = json.loads(json_bytes(fit_metrics(result(name))))
        summary = result(name).assessment.posterior.summary()
        settings, cautions = {"$key": HOSTILE[number]}, result(name).cautions
        return SweepJob(number, f"{number} #?", settings, None, metrics, summary, cautions)

    jobs = [job(number, name) for number, name in enumerate(("beam", "hostile", "bare"))]
    others = SweepJob(3, "3", {"$key": "x"}, SCRIPT), SweepJob(4, "4", {"$key": "y"})
    return Sweep((*jobs, *others))


def design():
    names = [HOSTILE[row % 3] for row in range(36)]
    strengths = np.r_[10.0, 100 * np.random.default_rng(0).weibull(12, 35)]
    tests = pd.DataFrame({"strength": strengths, "state": names})
    request = request_of("design", tests, None, {"data": {"group": "state", "synthetic": True}})
    return evaluate(request, request.design)


def plan():
    """From a pilot whose names are hostile."""
    options, request = PlanOptions(n=(20, 40), series=20), request_of("plan", None, None, {})
    pilot = result("hostile").assessment.posterior
    truth = Truth.of_pilot(pilot, options.series, np.random.default_rng(0))
    recipe = replace(request.recipe, inference=build("inference", QUICK))
    with workers.using(1):
        return look_ahead(truth, options, request.design, recipe)


KINDS = {
    **{each.__name__: (each, fit.page) for each in (beam, hostile, crowded, bare)},
    "prediction": (prediction, predicting.page),
    "comparison": (comparison, compare.page),
    "design": (design, design_page),
    "plan": (plan, plan_page),
    "study": (study, studies.page),
    "sweep": (sweep, sweeps.page),
}


@cache
def result(kind):
    return KINDS[kind][0]()


class Reader(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.words, self.links = set(), [], []
        self.feed(page.partition("<body>")[2])

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.words.append(" ")
        self.links += [value for name, value in attrs if name == "href"]

    def handle_data(self, data):
        self.words.append(data)


def read(page, warnings=()):
    report = Result(page, warnings=warnings)
    reader = Reader(report.files["report.html"].decode())
    return SimpleNamespace(
        files=report.files,
        summary=report.summary,
        terminal="\n".join(report.summary),
        text=" ".join("".join(reader.words).split()),
        tags=reader.tags,
        links=reader.links,
    )


def cautions_of(kind):
    """As its task would gather them."""
    if kind in ("prediction", "plan"):
        return result("hostile").cautions
    return studies.cautions(result(kind)) if kind == "study" else result(kind).cautions


@cache
def rendered(kind):
    page = KINDS[kind][1](result(kind), f"python -m weaklink 'data.path={SCRIPT}'")
    return read(page, cautions_of(kind))


@pytest.fixture(scope="session")
def reports():
    """`result(kind)` and `of(kind)`, each made once, and `read(report)` for any other report."""
    return SimpleNamespace(
        result=result, of=rendered, read=read, hostile=HOSTILE, searches=searches
    )


@pytest.fixture(params=KINDS)
def report(request):
    return rendered(request.param)
