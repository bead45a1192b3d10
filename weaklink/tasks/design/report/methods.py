"""What was done in this run: the paragraph of methods.txt, and the report's notes on method."""

from collections.abc import Iterator
from importlib import metadata

from weaklink.analyses.quadrature.from_specimens import has_lots
from weaklink.analyses.quadrature.tails import PLAUSIBLE
from weaklink.caution import said_once
from weaklink.model.data.intervals import in_interval
from weaklink.report import wording as say
from weaklink.report.document import Block, Bullets, Folded, Text
from weaklink.tasks.design import comparison
from weaklink.tasks.design.report import front, weibull_page
from weaklink.tasks.design.report.results import Evaluation
from weaklink.tasks.design.report.standards_page import shows_c1239
from weaklink.tasks.design.report.verdicts import grounds, tail_name
from weaklink.tasks.design.standards import c1239

REFERENCES = {
    "Lawless 2003": "Lawless JF (2003). Statistical Models and Methods for Lifetime Data, 2nd "
    "edition. Wiley.",
    "Piepho 2004": "Piepho HP (2004). An algorithm for a letter-based representation of "
    "all-pairwise comparisons. Journal of Computational and Graphical Statistics 13, 456-466.",
    "Weibull 1951": "Weibull W (1951). A statistical distribution function of wide applicability. "
    "Journal of Applied Mechanics 18, 293-297.",
}
RULE = (
    "A tail is a shape for the scatter of the weakest specimens. It is ruled out if its weight "
    f"among the tails is under {say.share(PLAUSIBLE)}, or if the weakest fifth of the specimens "
    "stray from it further than they would in 199 series of 200. If no tail is left, the "
    "non-parametric limit is used. Two kinds of flaw count only where the odds favour them over "
    "one kind. No test can check a tail below the weakest specimen."
)
SOURCES = (
    "The standards' methods follow secondary sources and published examples, not the standards' "
    "own text. Their rules on sampling, conditioning and numbers of specimens are not checked."
)


def version() -> str:
    return f"weaklink {metadata.version('weaklink')}"


def text(evaluation: Evaluation) -> str:
    """The paragraph, and then the references that it cites."""
    parts = _data, _parameters, _comparisons, _value
    sentences = [sentence for part in parts for sentence in part(evaluation)]
    paragraph = " ".join([*sentences, f"All calculations were made with {version()}."])
    cited = [reference for key, reference in REFERENCES.items() if key in paragraph]
    return "\n".join([paragraph, *["", "References"] * bool(cited), *cited, ""])


def blocks(evaluation: Evaluation) -> Iterator[Block]:
    paragraph, *references = filter(None, text(evaluation).split("\n"))
    yield from (Text(paragraph), *(Text(each, minor=True) for each in references[1:]))
    own = evaluation.own_standards
    shown = [each.description for each in own.values()]
    folded = [each.description for name, each in evaluation.standards.items() if name not in own]
    (shown if shows_c1239(evaluation) else folded).append(c1239.DESCRIPTION)
    yield Bullets([RULE, *[SOURCES] * bool(shown), *dict.fromkeys(shown)])
    title = f"The methods of {'other ' * bool(shown)}standards"
    yield Folded(title, [Bullets([SOURCES, *dict.fromkeys(folded)])])


def _data(evaluation: Evaluation) -> Iterator[str]:
    specimens, sizes = evaluation.specimens, [len(x.specimens) for x in evaluation.groups]
    each = f"{min(sizes)}" + f" to {max(sizes)}" * (max(sizes) > min(sizes))
    yield (
        f"The strengths of {front.tested(evaluation)}{f' ({each} per group)' * (len(sizes) > 1)} "
        "were analysed."
    )
    if count := len(specimens.excluded):
        why = "; ".join(f"{reason}: {len(x)}" for reason, x in front.by_reason(evaluation).items())
        verb = "were" if count > 1 else "was"
        yield f"Besides these, {say.counted(count, 'test')} {verb} excluded ({why})."
    else:
        yield "No result was excluded."
    if survivors := int(specimens.censored.sum()):
        yield f"Specimens that did not break (n = {survivors}) were treated as right-censored."
    if ranged := int(in_interval(specimens).sum()):
        yield (
            f"Breaks known only to lie within a range of stress (n = {ranged}) were treated as "
            "left- or interval-censored."
        )
    yield from evaluation.conversions


def _parameters(evaluation: Evaluation) -> Iterator[str]:
    notes = weibull_page.notes(evaluation)
    whose = "each group" if evaluation.groups[1:] else "the strengths"
    if not any(row.fit for row in evaluation.weibull):
        return
    yield (
        f"A two-parameter Weibull distribution (Weibull 1951) was fitted to {whose} by maximum "
        f"likelihood, with no correction for bias. {'Two' if notes else 'Exact two'}-sided "
        f"{say.share(evaluation.interval)} confidence intervals of the Weibull modulus and the "
        "characteristic strength, pointwise bands and joint likelihood contours were computed "
        "by the conditional method (Lawless 2003)."
    )
    yield from notes


def _comparisons(evaluation: Evaluation) -> Iterator[str]:
    if evaluation.pairs:
        yield comparison.method(evaluation.pairs)
        yield (
            "Groups that share no letter (Piepho 2004) differ at a family-wise error rate of "
            f"{say.share(1 - evaluation.pair_confidence)}."
        )


def _value(evaluation: Evaluation) -> Iterator[str]:
    level, choices = evaluation.level, {x.title: x.choice for x in evaluation.groups if x.choice}
    weighed = dict.fromkeys(tail_name(x.name) for y in choices.values() for x in y.candidates)
    held = f" under a load lasting {say.duration(level.duration)}" if level.duration else ""
    yield (
        f"The {evaluation.value_name} is the one-sided lower {say.share(level.confidence)} bound "
        f"on the strength that {say.share(level.content)} of specimens exceed{held}. It is "
        f"the lowest Bayesian bound of those fitted tails ({', '.join(weighed)}) that the data did "
        "not rule out."
    )
    unfit = {k: [] if x.single_tail_fits else [grounds(x)] for k, x in choices.items()}
    yield from said_once(unfit)
    if any(has_lots(group.specimens) for group in evaluation.groups):
        yield "The models treat the lot as a random effect, and their bounds are for a new lot."
    if evaluation.has_prior:
        yield "These bounds use a prior, which the Weibull estimates and any comparisons do not."
    yield from front.model_assumptions(evaluation)
    given = [
        standard.title
        for name, standard in evaluation.own_standards.items()
        if any(group.conventional.limits[name].value for group in evaluation.groups)
    ]
    if given:
        yield f"Values were also computed by these methods: {'; '.join(given)}."
    if not all(each for group in evaluation.groups for each in group.converged):
        yield "THE SAMPLER DID NOT CONVERGE, SO THESE BOUNDS MUST NOT BE USED."
