"""Reasons to doubt one group's design value, beyond those of any fit.

What differs between groups goes in a caution's finding, so that its advice is given only once.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.bounds.sizes import named_size
from weaklink.analyses.cautions.bound_cautions import TOO_MANY_BELOW, failures_below, unreached
from weaklink.analyses.cautions.fit_cautions import FEW_SPECIMENS
from weaklink.analyses.cautions.other_tail import CLEARLY_LOWER
from weaklink.analyses.conditions import Case, conditions
from weaklink.analyses.quadrature.tails import PLAUSIBLE
from weaklink.caution import Caution
from weaklink.model.data.specimens import Specimens
from weaklink.model.model import Model
from weaklink.report import wording as say
from weaklink.tasks.design.candidates.candidate import TWO_FLAWS
from weaklink.tasks.design.candidates.choice import NON_PARAMETRIC, Recommendation
from weaklink.tasks.design.candidates.recommending import Judgement
from weaklink.tasks.design.candidates.tail_models import needs_sampler
from weaklink.tasks.design.report.verdicts import distance, no_fit, tail_name, weakest_case
from weaklink.tasks.design.standards.conventional import METHODS, Conventional, Outlier
from weaklink.tasks.design.standards.limits import fewest_for_rank
from weaklink.tasks.design.standards.screening import LEVEL

DOUBTFUL = 0.05
# A value whose log has a greater standard deviation between seeds is shown to fewer figures.
NOISY = 0.002


def choice_cautions(
    specimens: Specimens, choice: Recommendation, level: DesignOptions
) -> Iterator[Caution]:
    if two := choice.two_flaws:
        yield Caution.notice(
            "two_flaws_counted",
            f"The strengths bend on Weibull paper, as two kinds of flaw would make them "
            f"(probability {two.probability:.0%} beside one kind).",
            "The value allows for that, but few tests show little of a rare flaw. Find what broke "
            "the weakest specimens by fractography, and record it in data.origin.",
        )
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
        )
    if (chosen := choice.chosen) is None:
        return
    for each in choice.candidates:
        barely = each.name != TWO_FLAWS and PLAUSIBLE / 2 < each.probability < PLAUSIBLE
        if barely and not each.plausible and each.bound < chosen.bound:
            yield Caution.notice(
                "tail_barely_ruled_out",
                f"The {tail_name(each.name)} tail is only just ruled out, and would give a lower "
                f"value ({distance(each.bound, choice)}).",
            )
    if chosen.fit.check.weak_p < DOUBTFUL:
        yield Caution.unsafe(
            "doubtful_tail",
            f"The weakest specimens are rather weak for the {tail_name(chosen.name)} tail "
            f"(p = {chosen.fit.check.weak_p:.2g}).",
            "That does not rule the tail out, but the value may be too high.",
        )
    if chosen.fit.seed_noise > NOISY:
        yield Caution.notice(
            "seed_noise",
            f"The value moves by about {chosen.fit.seed_noise:.1%} with the seed.",
            "It is shown to fewer figures. More inference.draws would steady it.",
        )
    # Below FEW_SPECIMENS another caution says as much.
    fewest = fewest_for_rank(level.content, level.confidence)
    if (~specimens.censored).sum() >= FEW_SPECIMENS and len(specimens) < fewest:
        yield Caution.notice(
            "rests_on_tail",
            "The value rests on the shape of the tail.",
            f"It takes {fewest} specimens to reach this level without one. A rarer and weaker kind "
            "of flaw may have gone unseen.",
        )


def lot_cautions(weibull: Model) -> Iterator[Caution]:
    """Those that a sampled fit would give. The built-in strengths need no draws for them."""
    if not needs_sampler(weibull):
        yield from weibull.parts.strength.fit_cautions(weibull.context, {})


def size_cautions(weibull: Model) -> Iterator[Caution]:
    if (named := named_size(weibull, list(weibull.sizes))) and not len(named.rows):
        yield Caution.unsafe(
            "named_size_not_used",
            f"The loading's keys name a size that was not tested ({named.label}). The values are "
            "for the weakest size that was, and not for that one.",
            "To carry the tests to another size, fit them with link=weibull, and use task=predict.",
        )


def against_tests(
    specimens: Specimens, cases: Sequence[Case], judgement: Judgement, level: DesignOptions
) -> Iterator[Caution]:
    """Whether the tests reached the recommended value, and bear it out."""
    if (value := judgement.choice.value) is None:
        return
    for case in cases:
        levels, survived = specimens.strength[case.rows], specimens.censored[case.rows]
        if case.label == weakest_case(judgement):
            yield from unreached(levels, survived, value, "the recommended value")
        below, expected, p = failures_below(levels, survived, value, 1 - level.content)
        if p < TOO_MANY_BELOW / len(cases):
            yield Caution.unsafe(
                "too_many_below",
                f"{below} of {len(levels)} specimens{case.label and f' at {case.label}'} broke "
                f"below the recommended value, where at most {expected:.3g} should (p = {p:.2g}).",
                "Look for a weak lot, a second kind of flaw or a mixture of conditions.",
            )


def case_cautions(judgement: Judgement) -> Iterator[Caution]:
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


def candidate_cautions(choice: Recommendation, known: Sequence[Caution]) -> Iterator[Caution]:
    """Those of the plausible candidates' own fits, each code once, and none that is `known`.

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


def outlier_cautions(specimens: Specimens, outliers: Sequence[Outlier]) -> Iterator[Caution]:
    def name(row: int) -> str:
        # The id may be a row's number, which the user could take for another specimen's own.
        strength = say.with_unit(say.plain(specimens.strength[row]), specimens.unit)
        return f"{specimens.ids[row]} ({strength})"

    if names := [name(row) for row in sorted({each.row for each in outliers})]:
        noun, verb = ("Specimens", "are") if names[1:] else ("Specimen", "is")
        yield Caution.notice(
            "outlier_kept",
            f"{noun} {say.listed(names)} {verb} flagged as outlying.",
            "Every outlier is kept. Leave one out only for a cause found in the test itself.",
        )


def standard_cautions(
    values: Conventional, choice: Recommendation, level: DesignOptions
) -> Iterator[Caution]:
    for name, (title, *fixed) in METHODS.items():
        value = values.limits[name].value
        lower = 1 - value / choice.value if value and choice.value else 0
        if fixed == [level.content, level.confidence] and lower > CLEARLY_LOWER:
            yield Caution.notice(
                "standard_gives_less",
                f"The method of {title} gives {lower:.0%} less than the recommended value.",
                "Both are at the same level. Where a standard governs, its value does.",
            )
    if values.single_point and values.single_point.significance["lognormal"] <= LEVEL:
        yield Caution.notice(
            "en14358_not_lognormal",
            "The method of EN 14358 assumes lognormal strengths, which a test of fit rejects.",
        )
