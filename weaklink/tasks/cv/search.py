"""Choosing the Softmin's k by cross-validation, and the part of the report that shows how."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weaklink.analyses.checks.predictive import BAND
from weaklink.analyses.effects import stress_profiles
from weaklink.analyses.scoring.crossval import CvOptions, HeldOut, held_rows, refits, score_folds
from weaklink.analyses.scoring.scores import Score, brier_terms, mean_of
from weaklink.errors import require
from weaklink.inference.backend import Inference
from weaklink.inference.posterior import Posterior
from weaklink.model.model import Model
from weaklink.report import scores
from weaklink.report import wording as say
from weaklink.report.document import Block, Heading, PageTable, Section, Text
from weaklink.report.plots import estimates, zones
from weaklink.report.plots.canvas import MARKERS, Canvas
from weaklink.report.plots.estimates import MOST_PANELS, main_parameters
from weaklink.tasks.fit.assessment import Addition, unconverged_folds


@dataclass(frozen=True, eq=False)
class KChoice:
    """One value of k. `behind` is its Brier score less the best k's, with the paired error."""

    k: float
    held_out: HeldOut
    behind: Score
    posterior: Posterior

    @property
    def within_noise(self) -> bool:
        return self.behind.value <= 2 * self.behind.se


@dataclass(frozen=True, eq=False)
class KSearch:
    """Every k tried, rising, each with its fit to all the data."""

    choices: tuple[KChoice, ...]
    best: KChoice

    @property
    def verdict(self) -> str:
        close = [f"{c.k:g}" for c in self.choices if c.within_noise and c is not self.best]
        sentence = f"k = {self.best.k:g} has the best held-out Brier score. " + (
            f"Within noise of it (two standard errors of the difference): {', '.join(close)}."
            if close
            else "No other k tried is within noise of it."
        )
        if len(self.choices) > 1 and self.best in (self.choices[0], self.choices[-1]):
            sentence += " It is at an end of the grid, so a wider cv.k may do better."
        return sentence


def search_k(model: Model, options: CvOptions, inference: Inference, seed: int) -> KSearch:
    require(
        (model.specimens.zone >= 0).any(),
        "task=cv chooses k by how well it predicts the failure zone, and none is known. "
        "Give data.zone or data.position.",
    )
    held, grid = held_rows(model, options), options.grid
    # After its folds, each k has a fit to all the data, for the sensitivity figures.
    rows = np.vstack([held, np.zeros_like(held[0])])
    ks = np.repeat(grid, len(rows)).tolist()
    fits = refits(model, np.tile(rows, (len(grid), 1)), inference, seed, ks)
    by_k = [fits[start : start + len(rows)] for start in range(0, len(fits), len(rows))]
    results = [score_folds(group[:-1], held) for group in by_k]
    briers = [brier_terms(result.forecasts, model.specimens) for result in results]
    best = int(np.argmin([terms.mean() for terms in briers]))
    choices = tuple(
        KChoice(k, result, mean_of(terms - briers[best]), group[-1])
        for k, result, terms, group in zip(grid, results, briers, by_k, strict=True)
    )
    return KSearch(choices, choices[best])


def converged(*choices: KChoice) -> list[bool]:
    """Whether each fit behind these choices converged: their folds, and their full fits."""
    folds = [n >= c.held_out.unconverged for c in choices for n in range(c.held_out.folds)]
    return folds + [each.posterior.diagnostics.converged for each in choices]


def addition(search: KSearch) -> Addition:
    verdict, fits = search.verdict, converged(*search.choices)
    cautions = [] if all(fits) else [unconverged_folds(fits.count(False), len(fits))]
    convergence = (
        cautions[0] if cautions else f"All {len(fits)} fits behind the choice of k converged."
    )
    blocks = [Text(f"{verdict} {convergence}"), *_tables(search), *_pictures(search)]
    close = [choice.k for choice in search.choices if choice.within_noise]
    return Addition(
        verdict,
        [Heading("Sharpness k"), Text(f"{verdict} Every other finding is from a refit at that k.")],
        Section("Choice of k", blocks),
        cautions,
        {"cv": {"best_k": search.best.k, "within_noise": close}},
    )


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
    yield PageTable(
        ["k", "Verdict", "Brier score", "Behind the best", "Fits not converged"],
        ranking,
        "The differences are paired by specimen, so their errors are smaller than the scores'.",
    )
    yield PageTable(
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
            profile = stress_profiles(each.posterior)[0]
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
