"""Simulating and fitting a plan's test series, and summarising them by sample size."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from weaklink import workers
from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.components.stresses import FreeZones
from weaklink.errors import require
from weaklink.model.building import build_model
from weaklink.model.model import Parts
from weaklink.tasks.plan.options import PlanOptions
from weaklink.tasks.plan.refits import Batch, Case, Refitter, brief
from weaklink.tasks.plan.series import Simulator
from weaklink.tasks.plan.truth import Truth
from weaklink.tasks.recipe import Recipe

SERIES_PER_BATCH = 100
SPREAD = {"bound_share_q10": 0.1, "bound_share_q90": 0.9}
NO_PLACES = "_no_places"
NO_PRIOR = "bound_share_no_prior"


@dataclass(frozen=True, eq=False)
class Outlook:
    """The results of a plan's simulated series.

    fits: a row for each case, n and series. raiser: its zone's label, and what looks for it.
    """

    options: PlanOptions
    level: DesignOptions
    simulator: Simulator
    fits: pd.DataFrame
    raiser: tuple[str, str] | None

    @cached_property
    def table(self) -> pd.DataFrame:
        """The table of `plan.csv`."""
        table = pd.DataFrame([self._row(count, own) for count, own in self.fits.groupby("n")])
        level = {"content": self.level.content, "confidence": self.level.confidence}
        return table.assign(**level, synthetic=True)

    @property
    def has_places(self) -> bool:
        return bool((self.fits["case"] == "no_places").any())

    @property
    def quantities(self) -> list[str]:
        """The quantities whose intervals have their widths in the table."""
        return [name[6:-1] for name in self.fits if name.startswith("width[")]

    def smallest(self, column: str, least: float) -> int | None:
        """The smallest n at and above which this column is never below `least`."""
        holds = (self.table[column] >= least)[::-1].cummin()[::-1]
        return int(self.table["n"][holds].min()) if holds.any() else None

    def narrowing(self, quantity: str) -> float:
        """The share by which failure positions narrow an interval; 0 if that may be noise."""
        widths = self.fits.pivot(index=["n", "series"], columns="case", values=f"width[{quantity}]")
        logs = np.log(widths["places"] / widths["no_places"]).dropna()
        return -math.expm1(logs.mean()) if -logs.mean() > 3 * logs.sem() else 0.0

    def _row(self, count: object, fits: pd.DataFrame) -> dict[str, object]:
        placed, blind, raised = (fits[fits["case"] == c] for c in ("places", "no_places", "raiser"))
        shares, blind = placed["bound_share"], blind if len(blind) else placed
        # The order statistics one standard error either side of the median.
        low, high = shares.quantile(0.5 + np.array([-0.5, 0.5]) / math.sqrt(len(shares)))
        row = {
            "n": count,
            "bound_share": shares.median(),
            "bound_share_se": (high - low) / 2,
            **{name: shares.quantile(share) for name, share in SPREAD.items()},
            f"bound_share{NO_PLACES}": blind["bound_share"].median(),
            "p_target": (shares >= self.options.target).mean(),
            "coverage": (shares[~placed["refused"]] <= 1).mean(),
        }
        if len(alone := fits[fits["case"] == "no_prior"]):
            row[NO_PRIOR] = alone["bound_share"].median()
        for name in self.quantities:
            for ending, own in (("", placed), (NO_PLACES, blind)):
                row[f"width{ending}[{name}]"] = own[f"width[{name}]"].dropna().median()
        return row | {
            "p_departure": raised["found"].eq(True).mean() if len(raised) else np.nan,
            "series": len(placed),
            "refused": placed["refused"].sum(),
            "unconverged": fits["converged"].eq(False).sum(),
        }


def look_ahead(truth: Truth, options: PlanOptions, level: DesignOptions, recipe: Recipe) -> Outlook:
    """Simulates and fits every series. `recipe` gives the inference, the seed and the stress."""
    simulator, zones = Simulator(truth, options.lots, recipe.seed), truth.model.context.zones
    own = replace(truth.model.parts, link=truth.link, prior=truth.prior)
    simulators: dict[Case, Simulator] = {"places": simulator}
    parts: dict[Case, Parts] = {"places": own}
    zone = raiser = None
    with workers.threads(1):
        percentiles = simulator.true_percentiles(level)
        if len(zones) > 1:
            simulators["no_places"], parts["no_places"] = simulator, own
        # Without the prior, one lot would say nothing of the scatter between lots.
        if truth.prior and simulator.lot_count != 1:
            simulators["no_prior"], parts["no_prior"] = simulator, replace(own, prior=None)
        if len(zones) > 1 and not zones.named and options.departure:
            stress = FreeZones() if recipe.parts.stress.is_theory() else recipe.parts.stress
            simulators["raiser"], zone = simulator.with_raiser(options.departure, options.zone)
            parts["raiser"], raiser = replace(own, stress=stress), (zones.labels[zone], stress.name)
        for each in parts.values():  # Refuse now what every batch would.
            build_model(each, truth.model.specimens)
    numbers = {
        case: range(options.raiser_series if case == "raiser" else options.series) for case in parts
    }
    # The longest first, so that no core is left with one at the end.
    batches = [
        Batch(case, count, numbers[case][start : start + SERIES_PER_BATCH])
        for count in reversed(options.counts)
        for case in reversed(parts)
        for start in numbers[case][::SERIES_PER_BATCH]
    ]
    refit = Refitter(simulators, parts, zone, brief(recipe.inference), level)
    total = sum(len(each.numbers) for each in batches)
    records = workers.run(refit, batches, f"{total} synthetic series", total)
    fits = pd.DataFrame([record for batch in records for record in batch])
    require(
        "log_bound" in fits,
        "No simulated series could be fitted: too few specimens broke, or there are too many "
        "covariates for them. Raise plan.n, or the proof load.",
    )
    # A series that cannot be fitted gives no bound at all.
    fits["bound_share"] = np.exp(fits["log_bound"] - percentiles[fits["series"]]).fillna(0.0)
    return Outlook(options, level, simulator, fits, raiser)
