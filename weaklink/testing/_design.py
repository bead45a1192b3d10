"""The contracts of what `task=design` gathers: standards and candidate models."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from weaklink.errors import InputError
from weaklink.lazy import special
from weaklink.model.data.specimens import Specimens, Zones
from weaklink.registry.discovery import build
from weaklink.tasks.design.candidates.candidate import Candidate
from weaklink.tasks.design.standards.conventional import apply
from weaklink.tasks.design.standards.limits import Limit
from weaklink.tasks.design.standards.standard import Standard
from weaklink.testing._bench import Bench, plain_specimens
from weaklink.testing._verdict import expect, expect_close, own_randomness, running

LOTS = 6
SEEDED = "Use a generator with a fixed seed."


def check_standard(standard: Standard, bench: Bench) -> None:
    for name in ("title", "content", "confidence"):
        expect(hasattr(standard, name), f"it needs the class attribute `{name}`.")
    expect(
        0.5 <= standard.content < 1 and 0.5 <= (standard.confidence or 0.5) < 1,
        "`content` and `confidence` are shares from 0.5 to 1, such as 0.95 for 95%.",
    )
    given = _specimens(bench, count=300)  # Enough for a rank to bound the first percentile.
    groups = {"dry": given, "wet": replace(given, strength=0.8 * given.strength)}
    strengths, backwards = given.strength.copy(), np.arange(len(given))[::-1]
    with running("limit()"), own_randomness("limit()", SEEDED):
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


def check_candidate(candidate: Candidate, bench: Bench) -> None:
    given = replace(_specimens(bench, count=30), batch=None)
    _check_distribution(candidate, given)
    top = np.quantile(given.strength, 0.6)
    stopped = replace(given, strength=given.strength.clip(max=top), censored=given.strength > top)
    with suppress(InputError):  # It may decline survivors.
        candidate.bound(stopped, 0.95, 0.75)
        level = np.array([top])
        as_broken = replace(stopped, censored=given.censored)
        expect(
            candidate.cdf(stopped, level)[0] < candidate.cdf(as_broken, level)[0],
            "cdf() takes survivors as breaks. Read specimens.censored, or raise InputError.",
        )


def _check_distribution(candidate: Candidate, given: Specimens) -> None:
    levels = np.quantile(given.strength, np.linspace(0, 1, 9))
    with running("bound() and cdf()"), own_randomness("bound() or cdf()", SEEDED):
        shares, bound = candidate.cdf(given, levels), candidate.bound(given, 0.95, 0.75)
        stricter = [candidate.bound(given, *level) for level in ((0.99, 0.75), (0.95, 0.95))]
    expect(
        np.shape(shares) == levels.shape and (np.diff([0, *shares, 1]) >= 0).all(),
        "cdf() must give a share for each level, rising from 0 to 1.",
    )
    expect(0 < bound < levels[4], f"bound() is {bound}. It must be positive, and below the median.")
    expect(max(stricter) < bound, "bound() must fall as the content or the confidence rises.")
    for problem, other, factor in (
        ("the order of the specimens", given.take(np.arange(len(given))[::-1]), 1),
        ("the unit of strength", replace(given, strength=1000 * given.strength), 1000),
    ):
        again = candidate.bound(other, 0.95, 0.75) / factor
        expect_close(again / bound, 1, 1e-3, f"bound() depends on {problem}.")
        expect_close(
            candidate.cdf(other, factor * levels), shares, 1e-3, f"cdf() depends on {problem}."
        )


def _specimens(bench: Bench, count: int) -> Specimens:
    """The user's own, or else the quantiles of a lognormal distribution, in lots that are alike."""
    if bench.data is not None:
        return build("data", bench.data).read(bench.setup())
    scores = special.ndtri((np.arange(count) + 0.5) / count)
    order = np.random.default_rng(0).permutation(count)
    return plain_specimens(
        500 * np.exp(0.08 * scores[order]),
        zones=Zones.equal(1, 0, 1),
        zone=np.full(count, -1),
        batch=tuple(f"lot{rank % LOTS}" for rank in order),
        strength_at="peak",
    )
