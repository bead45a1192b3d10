"""Origins, interactions, and candidates that come from plugins. All the data are synthetic."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from cautioned import codes
from design.designing import design, judge, values, weibull
from making import SHORT, typical
from scipy import special, stats
from stranger import Level, Lottery

from weaklink.analyses.quadrature.origins import CompetingOrigins
from weaklink.plugin import Candidate, InputError
from weaklink.registry.listing import installed

pytestmark = [
    pytest.mark.usefixtures("undrawn"),
    pytest.mark.filterwarnings("ignore:A fit did NOT converge"),
]


@dataclass(frozen=True, kw_only=True)
class OwnLognormal(Candidate):
    """The built-in lognormal again, with a bound that is 1% lower."""

    name = "own"

    def bound(self, specimens, content, confidence):
        logs, root = np.log(specimens.strength), len(specimens) ** 0.5
        factor = stats.nct.ppf(confidence, len(logs) - 1, stats.norm.ppf(content) * root) / root
        return 0.99 * np.exp(logs.mean() - factor * logs.std(ddof=1))

    def cdf(self, specimens, levels):
        if specimens.censored.any():
            raise InputError("It takes no survivors.")
        logs = np.log(specimens.strength)
        return stats.norm.cdf(np.log(levels), logs.mean(), logs.std())


@pytest.mark.slow
def test_a_plugins_candidate_is_weighed_like_a_built_in_or_says_why_not(monkeypatch):
    candidates = [*installed("candidate"), OwnLognormal()]
    monkeypatch.setattr("weaklink.tasks.design.candidates.series.installed", lambda _: candidates)
    tests = pd.DataFrame({"strength": typical(stats.lognorm(0.3, scale=50), 300)})
    choice = judge(tests).choice
    assert choice.named("own").probability == pytest.approx(0.5, abs=0.08)
    found = values(design(tests))
    assert found["recommended"] == found["own"] == pytest.approx(0.99 * found["lognormal"])
    assert not judge(pd.DataFrame({"strength": weibull(4, 50, 300)})).choice.named("own").plausible
    assert "survivors" in judge(tests.assign(censored=tests.strength > 80)).choice.unfitted["own"]
    assert "one sample" in judge(tests[::10].assign(batch=list("abc") * 10)).choice.unfitted["own"]


@pytest.mark.slow
def test_a_strangers_strength_gives_a_value_and_their_link_is_a_candidate():
    tests = pd.DataFrame({"strength": weibull(8, 100, 30)})
    exact = values(design(tests))
    result = design(tests, strength=Level, link=Lottery, inference=SHORT)
    for name, twin in ("weibull", "weibull"), ("lognormal", "lognormal"), ("lottery", "lognormal"):
        assert values(result)[name] == pytest.approx(exact[twin], rel=0.015)
    assert "link_not_used" not in codes(result)


@pytest.mark.parametrize("untraced", [0, 4])
def test_competing_origins_match_a_plain_grid(untraced):
    rng = np.random.default_rng(0)
    flaws = np.log([rng.weibull(12, 24), 1.15 * rng.weibull(5, 24)])
    logs, stood = flaws.min(0).clip(max=0), flaws.min(0) > 0
    origin = np.where(
        np.isin(np.arange(24), np.flatnonzero(~stood)[:untraced]), -1, flaws.argmin(0)
    )
    bound = CompetingOrigins(logs, stood, origin, 2).bound(0.9, 0.95)
    # Each origin has a modulus, and a risk at the strength 1. Its mu is the log of that over -m.
    m, rate = (x.ravel() for x in np.meshgrid(np.geomspace(1, 45, 27), np.geomspace(0.1, 4, 25)))
    risks = rate[:, None] * np.exp(m[:, None] * logs)
    own = [
        np.log(m[:, None] * risks)[:, ~stood & (origin == each)].sum(1) - risks.sum(1) - np.log(m)
        for each in (0, 1)
    ]
    either = (m[:, None] * risks)[:, origin < 0]
    log_p = own[0][:, None] + own[1] + np.log(either[:, None] + either).sum(-1)
    holds = np.add.outer(rate * bound**m, rate * bound**m) < -np.log(0.9)
    assert special.softmax(log_p)[holds].sum() == pytest.approx(0.95, abs=0.006)


def test_origins_alone_need_no_sampler_and_a_scarce_one_is_cautioned(monkeypatch):
    monkeypatch.delattr("weaklink.tasks.design.candidates.recommending.sampled_candidates")
    tests = pd.DataFrame({"strength": weibull(10, 100, 30), "mode": ["edge", "grip"] * 15})
    assert "scarce_origin" not in codes(design(tests, data={"origin": "mode"}))
    tests["mode"] = ["grip" if row in (3, 20) else "edge" for row in range(30)]
    assert "scarce_origin" in codes(design(tests, data={"origin": "mode"}))


@pytest.mark.parametrize("weakest", [70, 94])
def test_factors_get_the_bound_of_their_weakest_cell_even_if_no_test_shows_an_interaction(weakest):
    scales = {("A", "new"): 100, ("A", "aged"): 100, ("B", "new"): 100, ("B", "aged"): weakest}
    tests = pd.concat(
        pd.DataFrame({"strength": weibull(15, scale, 12), "material": kind, "state": state})
        for (kind, state), scale in scales.items()
    )
    judgement = judge(tests, data={"covariates": ["material", "state"]})
    value = judgement.choice.named("weibull").value
    assert value.holds_for == "material = B, state = aged"
    assert value.estimate == pytest.approx(
        stats.weibull_min(15, scale=weakest).ppf(0.05), rel=0.005
    )
    assert "interact" in judgement.assumptions[0]
