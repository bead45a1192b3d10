"""`task=check`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from weaklink.analyses.cautions import data_cautions
from weaklink.errors import InputError
from weaklink.model.identifiability import check_identifiable
from weaklink.model.specimens import Specimens
from weaklink.report.wording import columns
from weaklink.tasks.advice import advice, advice_on_refusal
from weaklink.tasks.task import Request, Result, Task

ROWS_SHOWN = 5


@dataclass(frozen=True, kw_only=True)
class Check(Task):
    """Shows how the data are read, and fits nothing."""

    name: ClassVar[str] = "check"
    writes: ClassVar[bool] = False

    def run(self, request: Request) -> Result:
        try:
            specimens = request.specimens()
        except InputError as error:
            raise InputError("\n".join([str(error), *advice_on_refusal(request)])) from None
        recipe = request.recipe
        lines = list(_as_read(specimens, specimens.unit or recipe.parts.material.unit))
        try:
            check_identifiable(specimens)
            model = recipe.model(specimens)
        except InputError as error:
            # How the file was read often explains why a model is refused.
            refusal = InputError("\n".join([str(error), *advice(request, specimens)]))
            refusal.add_note("\n".join(lines))
            raise refusal from None
        chosen = " ".join(f"{part.kind}={part.name}" for part in model.parts.chosen)
        theory = ", ".join(
            f"{share:.3g}" for share in np.exp(model.context.log_theory - model.context.log_peak)
        )
        lines += [
            "",
            f"Stress by theory in each zone, as a share of the peak: {theory}",
            *getattr(recipe.parts.loading, "notes", ()),
            *(f"Warning: {caution}" for caution in data_cautions(model)),
            f"Ready to fit: {chosen}",
            "",
            *advice(request, specimens),
        ]
        return Result(lines=lines)


def _as_read(specimens: Specimens, unit: str | None) -> Iterator[str]:
    zones, strength = specimens.zones, specimens.strength
    survived = int(specimens.censored.sum())
    unlocated = int((specimens.zone < 0).sum()) - survived
    kind = "SYNTHETIC specimens" if specimens.synthetic else "specimens"
    meaning = {"failure_zone": "the stress in the zone that broke", "peak": "nominal peak stress"}
    yield f"Read {len(specimens)} {kind} from {specimens.source}."
    broken = len(specimens) - survived
    yield f"{broken} broke ({unlocated} in an unknown zone); {survived} survived."
    yield (
        f"Strength: {strength.min():.6g} to {strength.max():.6g}, median {np.median(strength):.6g}"
        f"{f' {unit}' if unit else ''}, taken as {meaning[specimens.strength_at]}."
    )
    places = [f"{a:g} to {b:g}" for a, b in zip(zones.edges, zones.edges[1:], strict=False)]
    rows = [
        [label, place if zones.measured else "not given", str(count)]
        for label, place, count in zip(
            zones.labels, places, specimens.failures_per_zone, strict=True
        )
    ]
    yield from ["", *columns([["zone", "position", "failures"], *rows]), ""]
    covariates = dict(zip(specimens.covariate_names, specimens.covariates.T, strict=True))
    rows = [
        [name, "by zone" if np.ptp(each, axis=0).any() else "whole specimen"]
        + [f"{number:.6g}" for number in (each.min(), each.mean(), each.max())]
        for name, each in covariates.items()
    ]
    header = ["covariate", "given", "least", "mean", "most"]
    yield from columns([header, *rows]) if rows else ["No covariates."]
    endings = np.where(
        specimens.censored, "survived", np.array([*zones.labels, "unknown"])[specimens.zone]
    )
    rows = [
        [name, f"{value:.6g}", ending]
        for name, value, ending in zip(specimens.ids[:ROWS_SHOWN], strength, endings, strict=False)
    ]
    yield from ["", *columns([["first specimens", "strength", "zone"], *rows])]
    if specimens.notes:
        yield from ["", "Skipped or assumed:", *(f"  - {note}" for note in specimens.notes)]
