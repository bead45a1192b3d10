"""Reasons to doubt one group's design value, beyond those of any fit.

A caution is for what is surprising under the tails that are weighed, and large enough to matter.
Plain facts about the tests are stated in `report/front.py`. What differs between groups goes in a
caution's finding, so that its advice is given only once.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.bounds.sizes import named_size
from weaklink.analyses.cautions.bound_cautions import TOO_MANY_BELOW, failures_below, unreached
from weaklink.analyses.cautions.fit_cautions import data_cautions
from weaklink.analyses.cautions.other_tail import CLEARLY_LOWER
from weaklink.analyses.checks.covariate_tails import covariate_tail_cautions, tails_along_covariates
from weaklink.analyses.conditions import conditions
from weaklink.analyses.quadrature.tails import PLAUSIBLE, LognormalTail, NormalTail, WeibullTail
from weaklink.caution import Caution
from weaklink.model.data.specimens import Specimens
from weaklink.model.model import Model
from weaklink.report import wording as say
from weaklink.tasks.design.candidates.candidate import TWO_FLAWS
from weaklink.tasks.design.candidates.choice import NON_PARAMETRIC, Recommendation
from weaklink.tasks.design.candidates.recommending import Judgement
from weaklink.tasks.design.candidates.tail_models import needs_sampler
from weaklink.tasks.design.report.verdicts import no_fit, shortfall, tail_name
from weaklink.tasks.design.standards.conventional import Conventional, Outlier
from weaklink.tasks.design.standards.limits import fewest_for_rank
from weaklink.tasks.design.standards.screening import LEVEL
from weaklink.tasks.design.standards.standard import Standard

DOUBTFUL = 0.05
# A value whose log has a greater standard deviation between seeds is shown to fewer figures.
NOISY = 0.002
# A series with so many breaks and lots is of a usual size.
USUAL_BREAKS, USUAL_LOTS = 15, 3
# Another method's value is worth a caution, and not only a remark, if it is lower by this share.
MUCH_LOWER = 0.2
# The chance that the weakest specimen of a true tail, or its strongest, is called outlying.
OUTLYING = 0.03


def group_cautions(judgement: Judgement, level: DesignOptions, group_count: int) -> list[Caution]:
    """The cautions of a group's tests, of its candidates' fits, and of the choice among them."""
    weibull, specimens = judgement.weibull, judgement.weibull.specimens
    own = [
        *_choice_cautions(specimens, judgement.choice, level, group_count),
        *judgement.cautions,
        *data_cautions(weibull),
        *_model_cautions(weibull),
        *_cautions_against_tests(judgement, level),
        *_case_cautions(judgement),
        *covariate_cautions(specimens),
        *_covariate_misfit_cautions(specimens, judgement),
    ]
    # A series of a usual size needs no caution, and a prior is meant for a short one.
    is_usual = {
        "few_specimens": (~specimens.censored).sum() >= USUAL_BREAKS or weibull.parts.prior,
        "few_lots": len(set(specimens.batch or ())) >= USUAL_LOTS,
    }
    found = [*own, *_candidate_cautions(judgement.pooled, own)]
    return [each for each in found if not is_usual.get(each.code)]


def _choice_cautions(
    specimens: Specimens, choice: Recommendation, level: DesignOptions, group_count: int
) -> Iterator[Caution]:
    """Doubts about the choice among the tails. Among several groups, chance explains more."""
    yield from _two_flaw_cautions(choice, group_count)
    if not (choice.single_tail_fits or choice.basis == TWO_FLAWS):
        yield Caution.notice(
            "no_tail_fits",
            f"{no_fit(choice)}.",
            "Look for a second kind of flaw (data.origin), mixed conditions (data.group) or a "
            "mistyped strength.",
        )
    if choice.basis == NON_PARAMETRIC and len(set(specimens.batch or ())) > 1:
        yield Caution.unsafe(
            "rank_ignores_lots",
            "The non-parametric limit ignores the lots, and is too high if they differ.",
            "Compare the lots with data.group.",
        )
    if (chosen := choice.chosen) is None:
        return
    for each in choice.candidates:
        barely = each.name != TWO_FLAWS and not each.plausible
        lower = shortfall(each.bound, chosen.bound)
        if barely and each.probability > PLAUSIBLE * 2 / 3 and lower > MUCH_LOWER:
            yield Caution.notice(
                "tail_barely_ruled_out",
                f"The {tail_name(each.name)} tail is only just ruled out, and would give "
                f"{lower:.0%} less.",
                "If experience says that the material has that tail, use its value.",
            )
    if (p := chosen.fit.check.weak_p) < DOUBTFUL:
        yield Caution(
            "doubtful_tail",
            "unsafe" if p < DOUBTFUL / group_count else "notice",
            f"The weakest specimens are rather weak for the {tail_name(chosen.name)} tail "
            f"(p = {p:.2g}).{_lowest_candidate(choice)}",
            "The value may be too high. Look at what broke the weakest specimens, or test more.",
        )
    if chosen.fit.seed_noise > NOISY:
        yield Caution.notice(
            "seed_noise",
            f"The value moves by about {chosen.fit.seed_noise:.1%} with the seed.",
            "It is shown to fewer figures. More inference.draws would steady it.",
        )
    # Under USUAL_BREAKS another caution says as much.
    fewest = fewest_for_rank(level.content, level.confidence)
    if (~specimens.censored).sum() >= USUAL_BREAKS and 10 * len(specimens) < fewest:
        yield Caution.notice(
            "rests_on_tail",
            "The value lies far beyond what so few tests can show, and rests on the tail's shape.",
            f"It takes {fewest} specimens to reach this level without assuming a shape. A rare, "
            "weaker kind of flaw may have gone unseen.",
        )


def _lowest_candidate(choice: Recommendation) -> str:
    lowest = min(choice.candidates, key=lambda each: each.bound)
    if (lower := shortfall(lowest.bound, choice.value)) < 0.01:
        return ""
    return f" The {tail_name(lowest.name)} tail would give {lower:.0%} less."


def _two_flaw_cautions(choice: Recommendation, group_count: int) -> Iterator[Caution]:
    # Slighter evidence may lower the value too, which the reason for the value then says.
    if not (two := choice.two_flaws):
        return
    singles = [each.bound for each in choice.candidates if each.stands and each is not two]
    lower = shortfall(two.bound, min(singles, default=None))
    clear = two.probability > 2 * group_count * (1 - two.probability) and lower > CLEARLY_LOWER
    if clear or not singles:
        yield Caution.notice(
            "two_flaws_counted",
            "The strengths bend on Weibull paper, as two kinds of flaw would make them."
            + f" Allowing for that lowers the value by {lower:.0%}." * clear,
            "Few tests show little of a rare flaw. Find what broke the weakest specimens by "
            "fractography, and record it in data.origin.",
        )


def _model_cautions(weibull: Model) -> Iterator[Caution]:
    # A sampled fit gives those about lots itself.
    if not needs_sampler(weibull):
        yield from weibull.parts.strength.fit_cautions(weibull.context, {})
    if (named := named_size(weibull, list(weibull.sizes))) and not len(named.rows):
        yield Caution.unsafe(
            "named_size_not_used",
            f"The loading's keys name a size that was not tested ({named.label}). The values are "
            "for the weakest size that was, and not for that one.",
            "To carry the tests to another size, fit them with link=weibull, and use task=predict.",
        )


def _cautions_against_tests(judgement: Judgement, level: DesignOptions) -> Iterator[Caution]:
    """Whether the tests reached the recommended value, and bear it out."""
    if (value := judgement.choice.value) is None:
        return
    specimens, cases = judgement.comparable, judgement.cases
    for case in cases:
        levels, survived = specimens.strength[case.rows], specimens.censored[case.rows]
        if case.label == judgement.weakest_case:
            yield from unreached(levels, survived, value, "the recommended value")
        below, expected, p = failures_below(levels, survived, value, 1 - level.content)
        if p < TOO_MANY_BELOW / len(cases):
            yield Caution.unsafe(
                "too_many_below",
                f"{below} of {len(levels)} specimens{case.label and f' at {case.label}'} broke "
                f"below the recommended value, where at most {expected:.3g} should (p = {p:.2g}).",
                "Look for a weak lot, a second kind of flaw or a mixture of conditions.",
            )


def _case_cautions(judgement: Judgement) -> Iterator[Caution]:
    unjudged = [each.case.label for each in judgement.alone if each.choice is None]
    if judgement.apart and unjudged:
        yield Caution.unsafe(
            "case_too_small",
            "The cases scatter differently, and too few specimens broke to tell the scatter at "
            f"{'; '.join(unjudged[:4])}{', and more' if unjudged[4:] else ''}.",
            "The value may not hold there. Test more, or leave them out with data.where.",
        )
    if judgement.alone and not judgement.apart:
        p = judgement.scatter_p
        test = "too few broke to test that" if p is None else f"the tests allow that (p = {p:.2g})"
        yield Caution.notice(
            "common_scatter",
            f"One scatter is assumed for every condition and size: {test}.",
            "Few tests cannot show a moderate difference. If you expect one, as between wet and "
            "dry specimens, use what the case gives alone, or data.group.",
        )


def covariate_cautions(specimens: Specimens) -> Iterator[Caution]:
    """What is assumed of the covariates that describe the whole specimen."""
    tested = conditions(specimens)
    whole = ~np.ptp(specimens.covariates, axis=1).any(0) & (specimens.defects is None)
    names = dict.fromkeys(np.array([*specimens.listed_as.values()], object)[whole])
    if mixed := [name for name in names if not (tested and name in tested.names)]:
        yield Caution.notice(
            "tested_mixture",
            f"The values are for the tested mixture of {say.listed(mixed)}.",
            "If the lab set that, as it would a temperature, they hold for none of its settings: "
            "use data.group.",
        )


def _covariate_misfit_cautions(specimens: Specimens, judgement: Judgement) -> Iterator[Caution]:
    """Whether too many specimens broke low in some range of a covariate, under the tail used."""
    if specimens.covariate_names and not judgement.deciding:
        shares = -np.expm1(-judgement.pooled.leading.fit.hazards)
        tails = tails_along_covariates(specimens, shares, np.where(specimens.censored, 1, shares))
        yield from covariate_tail_cautions(tails)


def _candidate_cautions(choice: Recommendation, known: Sequence[Caution]) -> Iterator[Caution]:
    """The cautions of the plausible candidates' own fits: each code once, and none that is `known`.

    The Weibull's count even if it is ruled out, since a mistyped position can do that.
    """
    said = {each.code for each in known}
    relevant = [each for each in choice.candidates if each.plausible or each.name == "weibull"]
    main = choice.named("weibull") if choice.basis == TWO_FLAWS else choice.chosen
    for each in sorted(relevant, key=lambda each: each is not main):
        new = [caution for caution in each.fit.cautions if caution.code not in said]
        subject = f"Of the {tail_name(each.name)} candidate"
        yield from new if each is main else (caution.about(subject) for caution in new)
        said |= {caution.code for caution in new}


def _surprising_rows(judgement: Judgement, flagged: Sequence[Outlier], groups: int) -> list[int]:
    """The rows among `flagged` that no tail, fitted to the other specimens, would expect."""
    specimens, weibull = judgement.comparable, judgement.pooled.named("weibull")
    scatter = specimens.strength
    if weibull and weibull.fit.modulus:
        # What is left once lots, covariates and sizes are allowed for.
        scatter = weibull.fit.hazards.clip(1e-100, 1e100) ** (1 / weibull.fit.modulus)
    distances = np.abs(np.log(scatter / np.median(scatter)))
    share = OUTLYING / len(scatter) / groups
    found: list[int] = []
    for row in sorted({each.row for each in flagged}, key=lambda row: -distances[row]):
        others = np.delete(np.arange(len(scatter)), [*found, row])
        rest, survived = scatter[others], specimens.censored[others]
        if len(np.unique(rest[~survived])) < 3:
            break
        tails = [tail(rest, survived) for tail in (WeibullTail, LognormalTail, NormalTail)]
        # These confidences allow roughly for the doubt about each tail's parameters.
        lowest = min(tail.bound(1 - share, 0.8) for tail in tails)
        if not lowest < scatter[row] < max(tail.bound(share, 0.2) for tail in tails):
            found.append(row)
    return sorted(found)


def outlier_cautions(
    judgement: Judgement,
    flagged: Sequence[Outlier],
    group_count: int,
    value_of: Callable[[Specimens], float | None],
) -> Iterator[Caution]:
    """The notice of surprising outliers. `value_of` recommends a value for other specimens."""
    if not (rows := _surprising_rows(judgement, flagged, group_count)):
        return
    specimens, value = judgement.weibull.specimens, judgement.choice.value
    is_quick = not (needs_sampler(judgement.weibull) or specimens.placed)
    names = [say.specimen(specimens.ids[x], specimens.strength[x], specimens.unit) for x in rows]
    noun, verb, them = ("Specimens", "lie", "them") if names[1:] else ("Specimen", "lies", "it")
    finding = f"{noun} {say.listed(names)} {verb} further out than any of the tails would expect."
    rest = np.setdiff1d(np.arange(len(specimens)), rows)
    if value and is_quick and (other := value_of(specimens.take(rest))):
        finding += f" Without {them} the value would be {say.higher_or_lower(other / value)}."
    yield Caution.notice(
        "outlier_kept",
        finding,
        "Every outlier is kept. Check the record, and leave one out (data.exclude) only for a "
        "cause found in the test itself.",
    )


def standard_cautions(
    standards: Mapping[str, Standard],
    values: Conventional,
    specimens: Specimens,
    recommended: float | None,
    level: DesignOptions,
) -> Iterator[Caution]:
    """Gross trouble with the `standards` of the user's field. Lesser remarks are on their rows."""
    limits = {name: x for name, x in values.limits.items() if name in standards and x.value}
    alike = {name: x for name, x in limits.items() if is_at_level(standards[name], level)}
    for name in [name for name in alike if alike[name].preferred] or alike:
        if (lower := shortfall(alike[name].value, recommended)) > MUCH_LOWER:
            yield Caution.notice(
                "standard_gives_less",
                f"The method of {standards[name].title} gives {lower:.0%} less than the "
                "recommended value.",
                "Both are at the same level. Where a standard governs, its value does.",
            )
    single, value = values.single_point, "en14358" in limits and limits["en14358"].value
    if value and single and single.significance["lognormal"] <= LEVEL:
        share = 1 - standards["en14358"].content
        below, expected, p = failures_below(specimens.strength, specimens.censored, value, share)
        if p < TOO_MANY_BELOW:
            yield Caution.notice(
                "en14358_not_lognormal",
                "The method of EN 14358 assumes lognormal strengths, which these are not: "
                f"{below} broke below its value, where at most {expected:.3g} should.",
                "Use its non-parametric method, or the recommended value.",
            )


def is_at_level(standard: Standard, level: DesignOptions) -> bool:
    return (standard.content, standard.confidence) == (level.content, level.confidence)
