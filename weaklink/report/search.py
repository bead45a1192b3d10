"""The part of a fit report that shows how k was chosen."""

from collections.abc import Iterator

import numpy as np

from weaklink.analyses.checks import BAND
from weaklink.analyses.crossval import KChoice, KSearch
from weaklink.analyses.effects import stress_profile
from weaklink.report import scores
from weaklink.report import wording as say
from weaklink.report.document import Block, Table, Text
from weaklink.report.parameters import MOST_PANELS, main_parameters
from weaklink.report.plots import estimates, zones
from weaklink.report.plots.canvas import MARKERS, Canvas


def converged(*choices: KChoice) -> list[bool]:
    """An entry for every fit behind these choices: their folds, and their fits to all the data."""
    folds = [n >= c.held_out.unconverged for c in choices for n in range(c.held_out.folds)]
    return folds + [each.posterior.diagnostics.converged for each in choices]


def convergence(search: KSearch) -> str:
    fits = converged(*search.choices)
    short, total = fits.count(False), len(fits)
    if not short:
        return f"All {total} fits behind the choice of k converged."
    return (
        f"{short} of {total} fits behind the choice of k did not converge. Raise inference.draws."
    )


def blocks(search: KSearch) -> Iterator[Block]:
    yield Text(f"{search.verdict} {convergence(search)}")
    yield from _tables(search)
    yield from _pictures(search)


def _tables(search: KSearch) -> Iterator[Block]:
    names, best = list(search.best.held_out.scores), search.best
    ranking = [
        [
            f"k = {each.k:g}",
            "best" if each is best else "within noise" if each.within_noise else "worse",
            scores.ours(each.held_out.scores, "brier"),
            "0" if each is best else say.plus_minus(each.behind.value, each.behind.se),
            str(converged(each).count(False)),
        ]
        for each in search.choices
    ]
    yield Table(
        ["k", "Verdict", "Brier score", "Behind the best", "Fits not converged"],
        ranking,
        "The differences are paired by specimen, so their errors are smaller than the scores'.",
    )
    yield Table(
        ["k", *(scores.TITLES[name] for name in names)],
        [
            [
                f"k = {each.k:g}",
                *(scores.stacked(scores.ours(each.held_out.scores, n)) for n in names),
            ]
            for each in search.choices
        ],
        f"Held out, in {best.held_out.folds} folds. {scores.DIRECTIONS}",
    )


def _pictures(search: KSearch) -> Iterator[Block]:
    choices, model = search.choices, search.best.posterior.model
    canvas = Canvas.of(model.specimens.synthetic, converged(*choices))
    along = [f"{each.k:g}" for each in choices], "k", choices.index(search.best)
    bands = {}
    for name in search.best.held_out.scores:
        found = [each.held_out.scores[name] for each in choices]
        band = [[each.value + side * each.se for each in found] for side in (-1, 0, 1)]
        bands[scores.TITLES[name]] = scores.scale(name) * np.array(band)
    yield canvas.picture(
        "cv_scores",
        "Held-out scores against k, ± one standard error. The dotted line marks the chosen k.",
        estimates.small_multiples,
        bands,
        *along,
    )
    draws = [each.posterior.draws.rows() for each in choices]
    names = main_parameters(draws[0])
    if names:
        yield canvas.picture(
            "sensitivity_parameters",
            "Parameters against k: medians and 95% intervals, from all the data."
            + (f" The first {MOST_PANELS} of {len(names)}." if len(names) > MOST_PANELS else ""),
            estimates.small_multiples,
            {
                name: np.transpose([np.quantile(rows[name], BAND) for rows in draws])
                for name in names[:MOST_PANELS]
            },
            *along,
        )
    if model.learns_stress:
        layout, traces = model.specimens.zones, []
        for each in choices[:: -(-len(choices) // len(MARKERS))]:
            profile = stress_profile(each.posterior)
            where = layout.labels, tuple(layout.midpoints)
            traces.append(zones.Trace(f"k = {each.k:g}", *where, profile.band, profile.theory))
        yield canvas.picture(
            "sensitivity_profile",
            "The learned profile by k, with 95% intervals. The failure places fix k times log ψ, "
            "so the profile flattens as k grows: trust its shape more than its height.",
            zones.profiles,
            traces,
            layout.named,
        )
