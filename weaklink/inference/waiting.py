"""Telling the user early that a fit is heading for minutes, and why."""

import time

from weaklink import progress
from weaklink.inference.target import Target
from weaklink.lazy import torch

LONG_WAIT = 90.0
# What an untroubled fit takes, for this many chains at once.
USUAL_GRADIENTS, USUAL_CHAINS = 1500, 8


def foretell_from_size(target: Target) -> None:
    """Warns of a long fit, judging by the time of one gradient."""
    model, chains = target.model, min(USUAL_CHAINS, target.chunk)
    began = time.perf_counter()
    target.gradient(torch.zeros(1, chains, target.dimension, dtype=torch.float64))
    seconds = (time.perf_counter() - began) * USUAL_GRADIENTS * USUAL_CHAINS / chains
    specimens = model.specimens
    work = [f"{len(specimens):,} specimens in {len(specimens.zones)} zones"]
    if model.cost > 1:
        work.append(f"the integrals of link={model.parts.link.name} for each")
    if model.has_zones and (unknown := int(((specimens.zone < 0) & ~specimens.censored).sum())):
        work.append(f"every zone in turn for the {unknown} breaks whose zone is unknown")
    _foretell(seconds, f"Each step works through {', and '.join(work)}.")


def foretell_from_warm_up(seconds: float, attempt: int) -> None:
    """Warns of a long fit, given the `seconds` that the draws will take at the warm-up's pace."""
    why = "The data barely settle some parameter, or the model is large, so each draw is slow."
    if attempt:
        why = "The last attempt did not converge, so this one takes smaller steps."
    _foretell(seconds, f"{why} stress=theory, or fewer zones or covariates, would be quicker.")


def _foretell(seconds: float, why: str) -> None:
    if seconds > LONG_WAIT:
        progress.say(f"This fit may take about {seconds / 60:.0f} minutes more. {why}")
