"""Reasons to doubt one group's design value, beyond those of any fit.

What differs between groups goes in a caution's finding, so that its advice is given only once.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from weaklink.analyses.cautions import FEW_SPECIMENS
from weaklink.analyses.conditions import conditions
from weaklink.analyses.design import DesignOptions
from weaklink.analyses.other_tail import CLEARLY_LOWER
from weaklink.analyses.tails import PLAUSIBLE
from weaklink.caution import Caution
from weaklink.model.specimens import Specimens
from weaklink.report import wording as say
from weaklink.tasks.design.choice import NON_PARAMETRIC, Recommendation
from weaklink.tasks.design.conventional import METHODS, Conventional, Outlier
from weaklink.tasks.design.standards.limits import fewest_for_rank
from weaklink.tasks.design.standards.screening import LEVEL
from weaklink.tasks.design.verdicts import distance, tail_name

DOUBTFUL = 0.05


def choice_cautions(
    specimens: Specimens, choice: Recommendation, level: DesignOptions
) -> Iterator[Caution]:
    if not choice.fits:
        yield Caution.notice(
            "no_tail_fits",
            "No candidate fits the lower tail.",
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
        if PLAUSIBLE / 2 < each.probability < PLAUSIBLE and each.bound < chosen.bound:
            yield Caution.notice(
                "tail_barely_ruled_out",
                f"The {tail_name(each.name)} tail is only just ruled out, and would give a lower "
                f"value ({distance(each.bound, choice)}).",
            )
    if chosen.tail.weak_p < DOUBTFUL:
        yield Caution.unsafe(
            "doubtful_tail",
            f"The weakest specimens are rather weak for the {tail_name(chosen.name)} tail "
            f"(p = {chosen.tail.weak_p:.2g}).",
            "That does not rule the tail out, but the value may be too high.",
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


def covariate_cautions(specimens: Specimens) -> Iterator[Caution]:
    """What is assumed of the covariates that describe the whole specimen."""
    tested = conditions(specimens)
    if tested:
        yield Caution.notice(
            "common_scatter",
            f"One scatter is assumed for every {say.listed(tested.names)}.",
            "If one scatters more, as wet or cold specimens may, the value is too high. data.group "
            "gives each its own.",
        )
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
    said = {each.code or each for each in known}
    relevant = [each for each in choice.candidates if each.plausible or each.name == "weibull"]
    for each in sorted(relevant, key=lambda each: each is not choice.chosen):
        new = [caution for caution in each.cautions if (caution.code or caution) not in said]
        subject = f"Of the {tail_name(each.name)} candidate"
        yield from new if each is choice.chosen else (caution.about(subject) for caution in new)
        said |= {caution.code or caution for caution in new}


def outlier_cautions(specimens: Specimens, outliers: Sequence[Outlier]) -> Iterator[Caution]:
    if names := [specimens.ids[row] for row in sorted({each.row for each in outliers})]:
        noun = "Specimen" if len(names) == 1 else "Specimens"
        yield Caution.notice(
            "outlier_kept",
            f"{noun} {say.listed(names)} flagged as outlying.",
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
