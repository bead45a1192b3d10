"""Strength against the time under load, for the reports of a fit and of a design value."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from weaklink import units
from weaklink.analyses.bounds.design_values import Design, bound, draws_for_bounds, percentile_draws
from weaklink.analyses.duration import posterior_at_duration, steady_seconds
from weaklink.analyses.effects import USUAL_INTERVAL, band_of
from weaklink.analyses.flaw_populations import flaw_populations
from weaklink.inference.posterior import Posterior
from weaklink.model.arrays import Array, Flags
from weaklink.model.data.specimens import History
from weaklink.model.parameters import as_tensor
from weaklink.report import wording as say
from weaklink.report.document import Block, Bullets, PageTable
from weaklink.report.plots import marks
from weaklink.report.plots.canvas import BLACK, ORANGE, WIDE, Canvas, label, legend

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MINUTE, HOUR, DAY, YEAR = (units.convert(1, each, "s") for each in ("min", "h", "day", "year"))
DURATIONS = [1.0, 5.0, MINUTE, HOUR, DAY, 30 * DAY, YEAR, 10 * YEAR, 50 * YEAR]
TICKS = [0.001, 1.0, MINUTE, HOUR, DAY, YEAR, 50 * YEAR]
# Glass is quoted at these.
QUOTED = (5.0, 60.0)
CURVE_POINTS = 30


def duration_line(posterior: Posterior, duration: float | None, task: str = "design") -> str | None:
    """Which time under load the values are for; None without a law."""
    model = posterior.sampled_model or posterior.model
    return history_line(model.timing.history, duration, task) if model.timing else None


def history_line(median_test: History, duration: float | None, task: str = "design") -> str:
    if duration is not None:
        return f"For a steady load that lasts {say.duration(duration)}."
    ramp, held = median_test
    steps = [f"a ramp of {say.duration(ramp)}"] if ramp else []
    steps += [f"a load held for {say.duration(held)}"] if held else []
    return (
        f"For the median test, {' and then '.join(steps)}, and for no longer. Set a duration, "
        f"such as {task}.duration=1year, for a load that lasts."
    )


@dataclass(frozen=True, eq=False)
class OverTime:
    """Strength against the time under load, as a table, curves and sentences.

    table: that of `durations.csv`. lines: the law's parameters, in words.
    seconds (L,), median_band (3, L), bounds (L,): the curves.
    tests: the steady seconds, the stress and the survival of those of the design value's size.
    """

    design: Design
    unit: str | None
    table: pd.DataFrame
    lines: list[str]
    seconds: Array
    median_band: Array
    bounds: Array
    tests: tuple[Array, Array, Flags]
    interval: float

    @classmethod
    def of(
        cls,
        posterior: Posterior,
        design: Design,
        shown: Posterior,
        interval: float = USUAL_INTERVAL,
    ) -> OverTime | None:
        """None without a law. `posterior` is of the recorded tests, and `shown` gave `design`."""
        model, options = posterior.model, design.options
        if not model.timing:
            return None
        values = draws_for_bounds(shown)
        lowest, middle = (
            percentile_draws(shown, False, design.size, share)[:, None]
            + shown.model.log_severity(values)
            for share in (1 - options.content, 0.5)
        )

        def at(seconds: Array) -> tuple[Array, Array]:
            held = as_tensor(seconds)
            severity = model.parts.damage.log_severity(values, 0 * held, held)
            band = np.exp(np.quantile((middle - severity).numpy(), band_of(interval), axis=0))
            return band, bound(lowest - severity, options)

        durations = np.unique([*DURATIONS, options.duration or DURATIONS[0]])
        band, (estimates, bounds) = at(durations)
        table = pd.DataFrame(
            {
                "seconds": durations,
                "median": band[1],
                "estimate": estimates,
                "lower_bound": bounds,
                "times_longest_test": durations / model.timing.longest_test,
                "synthetic": model.specimens.synthetic,
            }
        )
        rows, specimens = model.carrier.rows_of(design.size), model.specimens
        steady = steady_seconds(posterior, *model.timing)
        tests = steady[rows], specimens.strength[rows], specimens.censored[rows]
        seconds = np.geomspace(min(steady.min() / 3, 1), 1.5 * durations.max(), CURVE_POINTS)
        band, (_, bounds) = at(seconds)
        lines = list(_law_in_words(posterior, interval))
        return cls(design, model.unit, table, lines, seconds, band, bounds, tests, interval)

    def blocks(self, canvas: Canvas, name: str = "strength_over_time") -> Iterator[Block]:
        yield Bullets(self.lines)
        yield canvas.picture(
            name,
            "The steady stress that a specimen stands for each time. A ramp is drawn at the time "
            "in which its peak stress would have done the same damage.",
            self._draw,
        )
        share = say.share(1 - self.design.options.content)
        header = ["Load lasts", "Median", f"{share} level", "Lower bound"]
        rows = [
            [
                say.duration(row.seconds),
                say.number(row.median),
                say.number(row.estimate),
                say.lower_bound(row.lower_bound),
                say.times(row.times_longest_test) if row.times_longest_test > 1 else "within",
            ]
            for row in self.table.itertuples()
        ]
        yield PageTable(
            [*header, "Beyond the longest test"],
            rows,
            f"{say.titled('Steady peak stress', self.unit)}. The further a row lies beyond the "
            "tests, the more it rests on the law. Creep, and damage by cycling, are not modelled.",
        )

    def _draw(self, figure: Figure) -> None:
        figure.set_figwidth(WIDE)
        axes = figure.add_subplot(xscale="log", yscale="log")
        seconds, stress, survived = self.tests
        band = marks.ribbon(axes, self.seconds, self.median_band)
        entries: list[tuple[Any, str]] = [(band, f"Median, with {say.share(self.interval)} band")]
        entries.append((axes.plot(self.seconds, self.bounds, "--", c=ORANGE)[0], "Lower bound"))
        for own, marker, words in ((~survived, "o", "Broke"), (survived, ">", "Survived")):
            if own.any():
                style: dict[str, Any] = {"color": BLACK, "ms": 3.5, "mfc": "none"}
                entries.append((axes.plot(seconds[own], stress[own], marker, **style)[0], words))
        ticks = [each for each in TICKS if each >= self.seconds[0]]
        axes.set_xticks(ticks, list(map(say.duration, ticks)))
        axes.set_xticks([], minor=True)
        axes.set(xlim=self.seconds[[0, -1]], xlabel="Time under load, log scale")
        axes.set_ylabel(say.titled("Stress, log scale", self.unit and label(self.unit, 16)))
        marks.plain_ticks(axes.yaxis)
        legend(figure, entries)


def equivalents(posterior: Posterior) -> pd.DataFrame:
    """The table of `equivalent_strengths.csv`, from a fit to the tests as they were made."""
    specimens = posterior.model.specimens
    columns = {"specimen": specimens.ids, "strength": specimens.strength}
    for seconds in QUOTED:
        converted = posterior_at_duration(posterior, seconds).model.specimens
        columns[f"strength_{seconds:g}s"] = converted.strength
    return pd.DataFrame(columns).assign(survived=specimens.censored, synthetic=specimens.synthetic)


def _law_in_words(posterior: Posterior, interval: float) -> Iterator[str]:
    model, values = posterior.model, posterior.values(len(posterior))
    for name in model.declared["damage"]:
        title, value = name.replace("_", " ").capitalize(), values[name].numpy()
        if name not in model.space.free and not value.ndim:
            yield f"{title}: {say.plain(float(value))}, as stated. The bounds take it as exact."
        elif value.ndim == 1 and name in model.space.free:
            yield f"{title}: {_with_interval(value, interval)}."
    factors = model.parts.damage.modulus_factors(values)
    for each in flaw_populations(posterior):
        if factors and not each.scarce:
            others = (
                f"of {k}, {_with_interval(each.modulus * v.numpy(), interval)}"
                for k, v in factors.items()
            )
            yield (
                f"The Weibull modulus{f' of {each.origin}' if each.origin else ''}, "
                f"{say.number(np.median(each.modulus))}, is that of the steady stress for a given "
                f"time, and sets the size effect. Other moduli follow: {'; '.join(others)}."
            )


def _with_interval(draws: Array, interval: float) -> str:
    low, median, high = map(say.number, np.quantile(draws, band_of(interval)))
    return f"{median} ({say.share(interval)} interval {low} to {high})"
