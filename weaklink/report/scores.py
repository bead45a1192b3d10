"""Tables of scores."""

from weaklink.analyses.scoring.scores import Scores
from weaklink.report import wording as say
from weaklink.report.document import Cell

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


def scale(name: str) -> float:
    return 100.0 if name.endswith("_rate") else 1.0


def shown(name: str, value: float | None, se: float | None) -> str:
    if value is None:
        return say.ABSENT
    return say.plus_minus(value * scale(name), None if se is None else se * scale(name))


def ours(scores: Scores, name: str) -> str:
    return shown(name, scores[name].value, scores[name].se) if name in scores else say.ABSENT


def stacked(score: str) -> Cell:
    """A score with its error beneath it, for a table of many scores."""
    value, sign, error = score.partition(" ± ")
    return Cell(value, f"{sign}{error}".strip())
