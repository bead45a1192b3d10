"""Tables of scores."""

from collections.abc import Iterator, Mapping

from weaklink.analyses.fit_result import FitResult
from weaklink.analyses.scores import Scores
from weaklink.report import wording as say
from weaklink.report.document import Block, Cell, Heading, Table

TITLES = {
    "rmse": "RMSE",
    "mae": "MAE",
    "brier": "Brier score",
    "hit_rate": "Hit rate (%)",
    "top2_rate": "Top-2 (%)",
    "chi2": "Population χ²",
    "kl": "KL divergence",
    "log_density": "Log density",
}
MEANINGS = {
    "rmse": "error in log strength (0.1 is about 10%); lower is better",
    "mae": "mean absolute error in log strength; lower is better",
    "brier": "error in the probabilities of where it breaks; lower is better",
    "hit_rate": "it broke in the likeliest place; higher is better",
    "top2_rate": "it broke in one of the two likeliest; higher is better",
    "chi2": "gap between predicted and observed shares of failures; lower is better",
    "kl": "another measure of that gap; lower is better",
    "log_density": "of strength and place together, per specimen; higher is better",
}
DIRECTIONS = (
    "Each score is given ± its standard error. Higher is better for the rates and the log density, "
    "and lower for the rest. RMSE and MAE are of log strength."
)
OF_ZONES = ("chi2", "kl", "brier", "hit_rate", "top2_rate")


def scale(name: str) -> float:
    return 100.0 if name.endswith("_rate") else 1.0


def shown(name: str, value: float | None, se: float | None) -> str:
    if value is None:
        return say.ABSENT
    return say.plus_minus(value * scale(name), None if se is None else se * scale(name))


def ours(scores: Scores, name: str) -> str:
    return shown(name, scores[name].value, scores[name].se) if name in scores else say.ABSENT


def stacked(score: str) -> Cell:
    """With its error beneath it, for a table of many scores."""
    value, sign, error = score.partition(" ± ")
    return Cell(value, f"{sign}{error}".strip())


def _theirs(scores: Mapping[str, float], name: str) -> str:
    if name not in scores:
        return say.ABSENT
    return f"{scores[name] * scale(name):.{1 if scale(name) > 1 else 4}f}"


def score_blocks(result: FitResult) -> Iterator[Block]:
    held_out, published = result.held_out, result.published
    # These would be perfect whatever the model.
    zones = len(result.assessment.posterior.model.specimens.zones)
    trivial = {1: OF_ZONES, 2: ("top2_rate",)}.get(zones, ())
    scores = {name: each for name, each in result.assessment.scores.items() if name not in trivial}
    columns = {"In-sample": [ours(scores, name) for name in scores]}
    caption = (
        "± one standard error. In-sample scores flatter a model, since it has seen the answers."
    )
    if held_out:
        columns[f"Held out ({held_out.folds} folds)"] = [ours(held_out.scores, n) for n in scores]
        caption += " Held-out scores predict specimens that the fit had not seen."
        if published and published.held_out:
            columns["Published, held out (real data)"] = [
                _theirs(published.held_out, name) for name in scores
            ]
    else:
        caption += " For held-out scores, add cv.with_fit=true."
    names = [Cell(TITLES[name], MEANINGS[name]) for name in scores]
    yield Table(["Score", *columns], list(zip(names, *columns.values(), strict=True)), caption)
    yield from _baseline_blocks(result)


def _baseline_blocks(result: FitResult) -> Iterator[Block]:
    baseline, published = result.baseline, result.published
    if baseline is None:
        return
    names = [n for n in OF_ZONES if n in baseline.scores] or list(baseline.scores)
    rows: list[list[str | Cell]] = []
    for role, fit in (("This fit", result.assessment), ("Baseline", baseline)):
        model = fit.posterior.model
        note = "synthetic data" if model.specimens.synthetic else "your data"
        note += "" if fit.posterior.diagnostics.converged else "; NOT converged"
        title = Cell(f"{role}: stress={model.parts.stress.name}", note)
        rows.append([title, *(ours(fit.scores, name) for name in names)])
    caption = "In-sample, so the more flexible profile has an edge. task=compare is the fair test."
    if published:
        for role, scores in (("model", published.scores), ("baseline", published.baseline_scores)):
            if scores:
                title = Cell(f"Published {role}", "the paper's real data")
                rows.append([title, *(_theirs(scores, name) for name in names)])
        caption += (
            " The published rows refer to the paper's own model and zone edges, so they are not "
            "expected to match."
        )
    yield Heading("Against the baseline")
    yield Table(["Model", *(TITLES[name] for name in names)], rows, caption)
