"""Dimensions that lie outside the tested ones.

A larger section holds more flaws, which a fit that counts them by length or by zone cannot know.
"""

from collections.abc import Iterator
from dataclasses import dataclass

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


@dataclass(frozen=True)
class UntestedDimension:
    """A loading key whose value lies outside the tested range, from `low` to `high`.

    along: it is measured along the span. power: 2 for an area, and otherwise 1.
    """

    key: str
    value: float
    low: float
    high: float
    along: bool
    power: int

    @property
    def far(self) -> bool:
        return not self.low / FAR**self.power <= self.value <= self.high * FAR**self.power

    def __str__(self) -> str:
        low, high = f"{self.low:.4g}", f"{self.high:.4g}"
        tested = f"only {low}" if low == high else f"{low} to {high}"
        return f"The {self.key} is {self.value:.4g}, and the tests had {tested}"


def lengthwise_keys(loading: Loading) -> list[str]:
    """The keys that are measured along the span, such as `span` and `inner_span`."""
    sketch = added(loading, "rig_sketch")()
    return [*dict.fromkeys(["span", *(sketch.lengths if sketch else ())])] * has_span(loading)


def untested_dimensions(model: Model, rigs: list[Rig]) -> list[UntestedDimension]:
    """The least and greatest of each dimension of these rigs, if clearly outside the tests."""
    found = {}
    for loading in {type(rig.loading): rig.loading for rig in rigs}.values():
        for each in rig_dimensions(type(loading)):
            if each.key == "start" or each.measure not in ("length", "area", None):
                continue
            tested, new = _values(model.rigs.distinct[0], each.key), _values(rigs, each.key)
            along, power = each.key in lengthwise_keys(loading), 1 + (each.measure == "area")
            for value in (min(new), max(new)) if tested and new else ():
                if not min(tested) / ALIKE <= value <= max(tested) * ALIKE:
                    found[
                        UntestedDimension(each.key, value, min(tested), max(tested), along, power)
                    ] = 1
    return list(found)


def dimension_cautions(posterior: Posterior, rigs: list[Rig]) -> Iterator[Caution]:
    """The cautions of results for these rigs, where their sections were not tested."""
    flaws = flaw_populations(posterior)
    across = [each for each in untested_dimensions(posterior.model, rigs) if not each.along]
    larger = [each for each in across if each.value > each.high and (flaws or each.far)]
    if larger and (not flaws or any(each.kind == "length" for each in flaws)):
        yield Caution.unsafe(
            "larger_section",
            f"{'. '.join(map(str, larger))}. This fit counts flaws along the length alone, so a "
            "larger section costs no strength here.",
            "Unless they lie along an edge, the strength is too high. Fit again with link=weibull, "
            "and link.flaws=surface or link.flaws=volume.",
        )
    elif far := [str(each) for each in across if each.far]:
        yield Caution.notice(
            "untested_dimension",
            f"{'. '.join(far)}.",
            "The result assumes that so different a section has the same kinds of flaw.",
        )


def _values(rigs: list[Rig], key: str) -> list[float]:
    return [value for rig in rigs if (value := getattr(rig.loading, key, None) or 0) > 0]
