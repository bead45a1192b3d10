"""Where the specimens to predict lie outside the tests, and the cautions that say so."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.conditions import conditions, setting_label
from weaklink.caution import Caution
from weaklink.model.arrays import Flags
from weaklink.model.data.specimens import Specimens
from weaklink.model.data.tested_rigs import ALIKE
from weaklink.model.model import Model
from weaklink.report import wording as say

# Which specimens (n,) lie outside the tests in one respect, and a clause that says how.
Excess = tuple[Flags, str]

# As a share of the tested range.
MARGIN = 0.05
MOST_NAMED = 4


def covariate_cautions(model: Model, specimens: Specimens) -> tuple[Flags, list[Caution]]:
    """Which specimens have covariates or defects unlike any tested, and the cautions for them."""
    excesses = [each for each in _excesses(model.specimens, specimens) if each[0].any()]
    beyond = np.any([np.zeros(len(specimens), bool), *(rows for rows, _ in excesses)], axis=0)
    cautions = []
    if excesses:
        cautions.append(
            Caution.unsafe(
                "untested_covariate",
                f"{beyond.sum()} of {len(beyond)} specimens have a covariate outside the tested "
                f"range: {'; '.join(clause for _, clause in excesses[:MOST_NAMED])}.",
                "The column `extrapolated` marks them. Check that their units are the fit's.",
            )
        )
    combined, labels = _untested_combinations(model.specimens, specimens)
    if labels:
        cautions.append(
            Caution.unsafe(
                "untested_combination",
                f"No specimen was tested with {', or with '.join(labels[:MOST_NAMED])}.",
                "The prediction assumes that these effects add, which the tests cannot show.",
            )
        )
    new_lots = specimens.batch is None or not set(specimens.batch) <= set(model.context.batches)
    if model.parts.strength.allows_for_lots() and new_lots:
        finding = "A specimen with no lot, or an untested one, carries the variation between lots."
        cautions.append(Caution.notice("new_lot", finding))
    return beyond | combined, [*cautions, *_defect_cautions(model, specimens)]


def _excesses(tested: Specimens, new: Specimens) -> Iterator[Excess]:
    for name, seen, own in zip(
        tested.covariate_names, tested.covariates.T, new.covariates.T, strict=True
    ):
        margin, unit = MARGIN * np.ptp(seen), tested.units.get(name)
        yield _excess(name, unit, seen, own.min(0), own.min(0) < seen.min() - margin)
        yield _excess(name, unit, seen, own.max(0), own.max(0) > seen.max() + margin)
        # Each zone of a clear board is like some tested zone, and yet no tested board was clear.
        if np.ptp(seen, axis=0).any():
            worst, most = seen.max(0), own.max(0)
            milder = (most < worst.min() - margin) | ((most == 0) & (worst.min() > 0))
            yield _excess(f"a specimen's largest {name}", unit, worst, most, milder)
    if tested.defects and new.defects:
        seen = tested.defects.per_zone("count", len(tested), tested.zones).sum(1)
        own = new.defects.per_zone("count", len(new), new.zones).sum(1)
        yield _excess("the number of defects", None, seen, own, (own == 0) & (seen.min() > 0))


def _excess(name: str, unit: str | None, seen: NDArray, own: NDArray, outside: Flags) -> Excess:
    furthest = own[np.where(outside, np.abs(own - seen.mean()), -1).argmax()]
    value = say.with_unit(f"{furthest:.4g}", unit)
    return outside, f"{name} is {value}, and the tests had {seen.min():.4g} to {seen.max():.4g}"


def _untested_combinations(tested: Specimens, new: Specimens) -> tuple[Flags, list[str]]:
    """The specimens whose conditions were each tested, but never together; and those settings."""
    if not (known := conditions(tested)):
        return np.zeros(len(new), bool), []
    same = new.covariates[:, 0, known.columns][:, None] == known.settings
    novel = same.any(1).all(1) & ~same.all(2).any(1)
    return novel, [
        *dict.fromkeys(setting_label(tested, known.names, x) for x in new.covariates[novel, 0])
    ]


def beyond_dimensions(model: Model, specimens: Specimens) -> Flags:
    """Which specimens have a dimension that was not tested, even one that has no size effect."""
    beyond = np.zeros(len(specimens), dtype=bool)
    for key, own in specimens.dimensions.items():
        values = (getattr(rig.loading, key, None) for rig in model.rigs.distinct[0])
        if seen := [value for value in values if value is not None]:
            beyond |= (own < min(seen) / ALIKE) | (own > max(seen) * ALIKE)
    return beyond


def _defect_cautions(model: Model, specimens: Specimens) -> Iterator[Caution]:
    """Warns of defects that are lost or misplaced, which make a specimen look stronger."""
    if (defects := specimens.defects) is None:
        return
    zones, tested = specimens.zones, model.specimens.zones
    lost = int((zones.locate(defects.position) < 0).sum())
    if lost and not (model.carrier.expects_defects_in_grips and zones.edges == tested.edges):
        span = f" ({zones.edges[0]:g} to {zones.edges[-1]:g})" if zones.measured else ""
        yield Caution.unsafe(
            "defects_outside_span",
            f"{lost} of {len(defects.position)} defects lie outside the span that is predicted"
            f"{span}, where they count for little or nothing.",
            "Check their positions, and loading.start.",
        )
    elif zones.measured and tested.measured and zones.edges[0] != tested.edges[0]:
        yield Caution.unsafe(
            "moved_span",
            f"The span that is predicted starts at position {zones.edges[0]:g}, and the tested one "
            f"at {tested.edges[0]:g}.",
            "If the defects were measured as in the tests, check loading.start.",
        )
