"""The contracts of what `task=design` gathers: standards and candidate models."""

from dataclasses import replace

import numpy as np

from weaklink.lazy import special
from weaklink.model.data.specimens import Specimens, Zones
from weaklink.registry.discovery import build
from weaklink.tasks.design.standards.conventional import apply
from weaklink.tasks.design.standards.limits import Limit
from weaklink.tasks.design.standards.standard import Standard
from weaklink.testing._bench import Bench
from weaklink.testing._verdict import expect, expect_close, own_randomness, running

# Enough for a rank to bound the first percentile.
COUNT, LOTS = 300, 6


def check_standard(standard: Standard, bench: Bench) -> None:
    for name in ("title", "content", "confidence"):
        expect(hasattr(standard, name), f"it needs the class attribute `{name}`.")
    expect(
        0.5 <= standard.content < 1 and 0.5 <= (standard.confidence or 0.5) < 1,
        "`content` and `confidence` are shares from 0.5 to 1, such as 0.95 for 95%.",
    )
    given = _specimens(bench)
    groups = {"dry": given, "wet": replace(given, strength=0.8 * given.strength)}
    strengths, backwards = given.strength.copy(), np.arange(len(given))[::-1]
    with running("limit()"), own_randomness("limit()", "Use a generator with a fixed seed."):
        limits = apply(standard, groups)
        reordered = apply(standard, {label: own.take(backwards) for label, own in groups.items()})
    expect(np.array_equal(strengths, given.strength), "limit() changes the strengths. Sort a copy.")
    for label, limit in limits.items():
        expect(isinstance(limit, Limit), "limit() must return a Limit(value, note).")
        if limit.value is None:
            expect(limit.note, "limit() gives no value, so its note must say why.")
            continue
        mean = groups[label].strength.mean()
        expect(
            0 < limit.value < mean,
            f"limit() gives {limit.value:.4g} for strengths whose mean is {mean:.4g}. A lower "
            "limit is positive and below the mean. Is it still a logarithm, or for another group?",
        )
        problem = "limit() depends on the order of the specimens."
        expect_close(reordered[label].value or np.nan, limit.value, 1e-6, problem)


def _specimens(bench: Bench) -> Specimens:
    """The user's own, or else the quantiles of a lognormal distribution, in lots that are alike."""
    if bench.data is not None:
        return build("data", bench.data).read(bench.setup())
    scores = special.ndtri((np.arange(COUNT) + 0.5) / COUNT)
    order = np.random.default_rng(0).permutation(COUNT)
    return Specimens(
        ids=tuple(map(str, range(COUNT))),
        zones=Zones.equal(1, 0, 1),
        strength=500 * np.exp(0.08 * scores[order]),
        zone=np.full(COUNT, -1),
        censored=np.zeros(COUNT, dtype=bool),
        covariates=np.zeros((COUNT, 1, 0)),
        covariate_names=(),
        batch=tuple(f"lot{rank % LOTS}" for rank in order),
        strength_at="peak",
        synthetic=True,
    )
