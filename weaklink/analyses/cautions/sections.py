"""A larger section holds more flaws, which a fit that counts them by length cannot know."""

from collections.abc import Iterator

from weaklink.analyses.flaw_populations import flaw_populations
from weaklink.caution import Caution
from weaklink.inference.posterior import Posterior
from weaklink.model.data.tested_rigs import ALIKE
from weaklink.model.interfaces.loading import Rig

SECTION = ("width", "depth", "diameter", "area")


def larger_section_cautions(posterior: Posterior, rigs: list[Rig]) -> Iterator[Caution]:
    """Of results for these rigs."""
    tested = [size.rig for size in posterior.model.sizes]
    larger = [key for key in SECTION if 0 < ALIKE * _largest(tested, key) < _largest(rigs, key)]
    if larger and any(each.kind == "length" for each in flaw_populations(posterior)):
        key = larger[0]
        yield Caution.unsafe(
            "larger_section",
            f"The {key} is {_largest(rigs, key) / _largest(tested, key):.2g} times the largest "
            "that was tested, but flaws were counted by length, so that costs no strength here.",
            "Unless they lie along an edge, the strength is too high. Fit again with "
            "link.flaws=surface or link.flaws=volume.",
        )


def _largest(rigs: list[Rig], key: str) -> float:
    """0 if none has this dimension."""
    return max(getattr(rig.loading, key, None) or 0.0 for rig in rigs)
