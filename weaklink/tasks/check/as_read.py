"""How the keys as typed read the data, as lines for the terminal."""

from collections.abc import Iterator

import numpy as np

from weaklink.model.data.specimens import Specimens
from weaklink.model.model import Model
from weaklink.report.wording import columns

ROWS_SHOWN = 5


def model_lines(model: Model) -> Iterator[str]:
    chosen = " ".join(f"{part.kind}={part.name}" for part in model.parts.chosen)
    shares = np.exp(model.context.log_theory - model.context.log_peak)
    theory = ", ".join(f"{share:.3g}" for share in shares)
    if len(shares) > 1:
        yield from ["", f"Stress by theory in each zone, as a share of the peak: {theory}"]
    yield from getattr(model.parts.loading, "notes", ())
    yield f"Ready to fit: {chosen}"


def specimen_lines(specimens: Specimens, unit: str | None) -> Iterator[str]:
    zones, strength = specimens.zones, specimens.strength
    survived = int(specimens.censored.sum())
    unlocated = int((specimens.zone < 0).sum()) - survived
    kind = "SYNTHETIC specimens" if specimens.synthetic else "specimens"
    meaning = {"failure_zone": "the stress in the zone that broke", "peak": "nominal peak stress"}
    yield f"Read {len(specimens)} {kind} from {specimens.source}."
    broken = len(specimens) - survived
    where = f" ({unlocated} in an unknown zone)" if len(zones) > 1 else ""
    yield f"{broken} broke{where}; {survived} survived."
    yield (
        f"Strength: {strength.min():.6g} to {strength.max():.6g}, median {np.median(strength):.6g}"
        f"{f' {unit}' if unit else ''}, taken as {meaning[specimens.strength_at]}."
    )
    places = [f"{a:g} to {b:g}" for a, b in zip(zones.edges, zones.edges[1:], strict=False)]
    if len(zones) > 1:
        places = places if zones.measured else ["not given"] * len(zones)
        counts = map(str, specimens.failures_per_zone)
        rows = list(map(list, zip(zones.labels, places, counts, strict=True)))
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
    shown = slice(None if len(zones) > 1 else 2)
    yield ""
    yield from columns([row[shown] for row in (["first specimens", "strength", "zone"], *rows)])
