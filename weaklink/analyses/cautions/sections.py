"""Dimensions that lie outside the tested ones.

A larger section holds more flaws, which a fit that counts them by length or by zone cannot know.
"""

import math
from collections.abc import Iterator

from weaklink.analyses.flaw_populations import flaw_populations
from weaklink.caution import Caution
from weaklink.inference.posterior import Posterior
from weaklink.model.data.tested_rigs import ALIKE
from weaklink.model.interfaces.loading import Loading, Rig, has_span
from weaklink.model.interfaces.rig_dimensions import rig_dimensions
from weaklink.model.model import Model
from weaklink.registry.component import added

# A length that lies this factor beyond the tested ones is far outside them.
FAR = 1.5


def lengthwise_keys(loading: Loading) -> list[str]:
    """The keys that are measured along the span, such as `span` and `inner_span`."""
    sketch = added(loading, "rig_sketch")()
    return [*dict.fromkeys(["span", *(sketch.lengths if sketch else ())])] * has_span(loading)


def untested_dimensions(
    model: Model, rigs: list[Rig], along: bool, smaller: float = ALIKE, larger: float = ALIKE
) -> list[str]:
    """Names each dimension that is this factor `smaller` or `larger` than any that was tested.

    It looks at those `along` the span, or else at the section's. An area's factors are squared.
    """
    said = []
    for loading in {type(rig.loading): rig.loading for rig in rigs}.values():
        for each in rig_dimensions(type(loading)):
            key, power = each.key, {"length": 1, None: 1, "area": 2}.get(each.measure)
            tested, new = _values(model.rigs.distinct[0], key), _values(rigs, key)
            if power and tested and key != "start" and (key in lengthwise_keys(loading)) == along:
                low, high = min(tested), max(tested)
                seen = f"only {low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"
                extremes = sorted(new)[:: max(len(new) - 1, 1)]
                outside = (
                    x for x in extremes if not low / smaller**power <= x <= high * larger**power
                )
                said += [f"The {key} is {x:.4g}, and the tests had {seen}" for x in outside]
    return list(dict.fromkeys(said))


def dimension_cautions(posterior: Posterior, rigs: list[Rig]) -> Iterator[Caution]:
    """The cautions of results for these rigs, where their sections were not tested."""
    model, flaws = posterior.model, flaw_populations(posterior)
    larger = untested_dimensions(model, rigs, False, math.inf, ALIKE if flaws else FAR)
    if larger and (not flaws or any(each.kind == "length" for each in flaws)):
        yield Caution.unsafe(
            "larger_section",
            f"{'. '.join(larger)}. This fit counts flaws along the length alone, so a larger "
            "section costs no strength here.",
            "Unless they lie along an edge, the strength is too high. Fit again with link=weibull, "
            "and link.flaws=surface or link.flaws=volume.",
        )
    elif far := untested_dimensions(model, rigs, False, FAR, FAR):
        advice = "The result assumes that so different a section has the same kinds of flaw."
        yield Caution.notice("untested_dimension", f"{'. '.join(far)}.", advice)


def _values(rigs: list[Rig], key: str) -> list[float]:
    return [value for rig in rigs if (value := getattr(rig.loading, key, None) or 0) > 0]
