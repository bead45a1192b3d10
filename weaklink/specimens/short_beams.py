"""Beams so short that they may break in shear, where the bending stress is no strength."""

from collections.abc import Iterable, Iterator

import numpy as np

from weaklink.caution import Caution
from weaklink.model.interfaces.loading import Rig

# In depths. Tests of shear strength use spans of up to 6, and those of bending 8 or more.
SHORTEST_SPAN = 6.5


def short_beam_cautions(rigs: Iterable[Rig]) -> Iterator[Caution]:
    """For rigs that turned loads into stresses."""
    if (span := min(map(_span_in_depths, rigs))) < SHORTEST_SPAN:
        yield Caution.unsafe(
            "short_beam",
            f"The loads were turned into BENDING stresses, but the span is only {span:.2g} times "
            "the depth. So short a beam often breaks in shear, at a stress many times lower.",
            "For a short-beam shear strength, work out 0.75 x load / (width x depth) in a column, "
            "and give that as data.strength. If they broke in bending, as concrete does, the "
            "values stand.",
        )


def _span_in_depths(rig: Rig) -> float:
    """Infinite unless the specimen is bent."""
    loading = rig.loading
    depth = getattr(loading, "depth", None) or getattr(loading, "diameter", None)
    if not (loading.span and depth):
        return np.inf
    # A bending moment falls to nothing at an end, and a pull does not.
    ends = loading.stress(np.array([0.0, loading.span]), loading.span)
    return loading.span / depth if ends.min() == 0 else np.inf
