"""The figures of a fit's strengths and checks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from weaklink.analyses.bounds.curves import Curve
from weaklink.analyses.bounds.design_values import DesignOptions, DesignValue
from weaklink.analyses.checks.covariate_tails import TAIL, RangeTail
from weaklink.analyses.empirical import plotting_positions
from weaklink.lazy import special, ticker
from weaklink.report.plots import marks
from weaklink.report.plots.canvas import BLACK, ORANGE, label, legend, panels
from weaklink.report.plots.zones import zone_axis
from weaklink.report.wording import lower_bound, share, titled
from weaklink.tasks.fit.assessment import Assessment, Baseline

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PEAK = "Nominal peak stress"
MOST_COVARIATES = 9
PAPER_TICKS = np.array([1e-5, 1e-4, 0.001, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.999])


def band_label(level: float) -> str:
    return f"Model, with {share(level)} band"


def design_mark(
    axes: Axes, value: DesignValue, options: DesignOptions, height: float
) -> tuple[object, str]:
    (mark,) = axes.plot(value.lower_bound, height, "D", color=ORANGE, mec="white", ms=8, zorder=5)
    basis = f"{share(options.content)} content, {share(options.confidence)} confidence"
    return mark, f"Lower bound {lower_bound(value.lower_bound)} ({basis})"


def failure_probability(figure: Figure, assessment: Assessment) -> None:
    model, curve, design = assessment.posterior.model, assessment.peak_curve, assessment.design
    axes, tail = figure.add_subplot(yscale="log"), 1 - design.options.content
    floor = min(1e-3, tail / 2)
    value = design.peak_stress or design.strength
    band = marks.ribbon(axes, curve.levels, curve.band.clip(1e-12))
    mark = design_mark(axes, value, design.options, tail)
    legend(figure, [(band, band_label(assessment.interval)), mark])
    first = max(int(np.argmax(curve.band[2] > floor)) - 1, 0)
    last = min(int(np.searchsorted(curve.band[1], 0.8)), len(curve.levels) - 1)
    axes.set_xlim(min(curve.levels[first], 0.98 * value.lower_bound), curve.levels[last])
    axes.set(ylim=(floor, 1.1), ylabel="Probability of failure, log scale")
    marks.percent_ticks(axes.yaxis)
    axes.set_yticks([tick for tick in (1e-4, 1e-3, 0.01, 0.05, 0.2, 0.5, 1) if tick >= floor])
    factor = model.specimens.stress_per_load(design.size.rig)
    # With no section and no profile, the strengths may well be forces.
    either = model.context.uniform and not factor
    marks.level_axis(axes, "Applied load or stress" if either else PEAK, model.unit)
    if factor:
        loads = axes.twiny()
        title = titled("Load", label(model.specimens.load_unit or "", 16))
        loads.set(xlim=np.divide(axes.get_xlim(), factor), xlabel=title)
        loads.spines["top"].set_visible(True)
        loads.grid(visible=False)
        marks.plain_ticks(loads.xaxis)


def on_weibull_paper(assessment: Assessment) -> bool:
    return assessment.posterior.model.parts.link.tail_shape() == "weibull"


def probability_plot(figure: Figure, assessment: Assessment) -> None:
    curve, design = assessment.strength_curve, assessment.design
    weibull, tail = on_weibull_paper(assessment), 1 - design.options.content

    paper = weibull_scale if weibull else _normal_scale
    at_peak = design.peak_stress if curve is assessment.peak_curve else None
    value, axes = at_peak or design.strength, figure.add_subplot()
    band = marks.ribbon(axes, curve.levels, paper(curve.band))
    (tests,) = axes.plot(
        curve.tested_levels, paper(curve.tested_shares), "o", color=BLACK, ms=3.5, mfc="none"
    )
    mark = design_mark(axes, value, design.options, float(paper(tail)))
    legend(figure, [(tests, "Specimens that broke"), (band, band_label(assessment.interval)), mark])
    quantity, unit = PEAK if at_peak else "Strength", assessment.posterior.model.unit
    paper_axis(axes, [curve], value, tail, weibull, quantity, unit)


def weibull_scale(shares: np.ndarray | float) -> np.ndarray:
    return np.log(-np.log1p(-np.clip(shares, 1e-12, 1 - 1e-12)))


def _normal_scale(shares: np.ndarray | float) -> np.ndarray:
    return special.ndtri(np.clip(shares, 1e-12, 1 - 1e-12))


def paper_axis(
    axes: Axes,
    curves: list[Curve],
    value: DesignValue,
    tail: float,
    weibull: bool,
    quantity: str,
    unit: str | None,
) -> None:
    """Lays out probability paper to hold every test, and the design value at the share `tail`."""
    paper, scale = (weibull_scale, "Weibull") if weibull else (_normal_scale, "normal")
    shares = np.concatenate([each.tested_shares for each in curves])
    low, high = min(shares.min(initial=0.02), tail) / 2, 1 - (1 - shares.max(initial=0.9)) / 2
    ticks = PAPER_TICKS[(low <= PAPER_TICKS) & (high >= PAPER_TICKS)]
    axes.set_yticks(paper(ticks), list(map(share, ticks)))
    axes.set(ylim=(paper(low), paper(high)), ylabel=f"Share broken, {scale} scale")
    seen = [each.levels[(each.band[1] >= low) & (each.band[1] <= high)] for each in curves]
    shown = np.concatenate([*seen, *(each.tested_levels for each in curves), [value.lower_bound]])
    margin = (shown.max() / shown.min()) ** 0.04 * 1.001
    marks.log_level_axis(axes, quantity, unit, shown.min() / margin, shown.max() * margin)


def strength_check(figure: Figure, assessment: Assessment, baseline: Baseline | None) -> None:
    checks, axes = assessment.checks, figure.add_subplot()
    band = marks.ribbon(axes, checks.levels, checks.cdf_band)
    specimens = assessment.posterior.model.specimens
    if specimens.withstood is None:
        (tests,) = axes.step(checks.levels, checks.observed_cdf, where="post", color=BLACK, lw=1.2)
    else:
        points = plotting_positions(specimens.strength, specimens.censored, specimens.withstood)
        (tests,) = axes.plot(*points, "o", color=BLACK, ms=3.5, mfc="none")
    entries = [(tests, "Tests"), (band, band_label(0.95))]
    if baseline:
        (other,) = axes.plot(baseline.checks.levels, baseline.checks.cdf_band[1], "--", c=ORANGE)
        entries.append((other, baseline_label(baseline)))
    legend(figure, entries)
    axes.set_ylabel("Share broken")
    marks.percent_ticks(axes.yaxis)
    marks.level_axis(axes, PEAK if checks.at_peak else "Strength", assessment.posterior.model.unit)


def covariate_tails(figure: Figure, tails: Sequence[RangeTail]) -> None:
    """A panel for each covariate: the share that broke low in each range, against the model's."""
    names = list(dict.fromkeys(each.covariate for each in sorted(tails, key=lambda x: x.p)))
    names = names[:MOST_COVARIATES]
    for axes, name in zip(panels(figure, names), names, strict=True):
        own = [each for each in tails if each.covariate == name]
        places, counts = np.arange(len(own)), np.array([each.count for each in own])
        # The binomial's central 95%, without the half second that scipy.stats takes to import.
        low, high = np.ceil(special.bdtrik([[0.025], [0.975]], counts, TAIL))
        colours = [ORANGE if each.fails else "#dcdcdc" for each in own]
        axes.bar(places, [x.below / x.count for x in own], 0.7, color=colours, edgecolor="#777777")
        marks.whiskers(axes, places, [low / counts, np.full(len(own), TAIL), high / counts], ms=4)
        marks.category_axis(axes, [each.label for each in own], room=30)
        marks.percent_ticks(axes.yaxis)
    figure.supylabel("Share that broke low", size=10)


def baseline_label(baseline: Baseline) -> str:
    return f"Baseline: {label(baseline.posterior.model.parts.stress.name, 16)}"


def zone_check(figure: Figure, assessment: Assessment, baseline: Baseline | None) -> None:
    checks, named = assessment.checks, assessment.posterior.model.specimens.zones.named
    axes = figure.add_subplot(
        xlabel="Failure mode" if named else "Failure zone", ylabel="Specimens"
    )
    places, size = np.arange(len(checks.endings)), 5 if len(checks.endings) <= 20 else 2.5
    bars = axes.bar(places, checks.observed_counts, 0.7, color="#dcdcdc", edgecolor="#777777")
    shift = 0.15 if baseline else 0.0
    model = marks.whiskers(axes, places - shift, checks.count_band, markersize=size)
    entries = [(bars, "Tests"), (model, "Model, with 95% range")]
    if baseline:
        style = {"color": ORANGE, "marker": "s", "markersize": size}
        other = marks.whiskers(axes, places + shift, baseline.checks.count_band, **style)
        entries.append((other, baseline_label(baseline)))
    legend(figure, entries)
    zone_axis(figure, axes, checks.endings)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))
