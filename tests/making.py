"""Small models and fits for the tests."""

import warnings

import numpy as np
import torch

import weaklink
from weaklink.inference.diagnostics import Draws
from weaklink.inference.hmc import Hmc
from weaklink.inference.posterior import Posterior
from weaklink.registry.discovery import DEFAULTS
from weaklink.tasks.recipe import Recipe

# Enough to run every code path, and far too little to converge.
BRIEF = {"name": "hmc", "chains": 4, "warmup": 12, "draws": 16, "retries": 0}
BRIEF_KEYS = ["inference=hmc", *(f"inference.{k}={v}" for k, v in BRIEF.items() if k != "name")]
# Many short chains: about 2,000 independent draws at little cost.
SHORT = {"name": "hmc", "chains": 32, "warmup": 45, "draws": 80, "retries": 0}


def synthetic(seed=0, zones=None, data=None, **choices):
    """A model of synthetic specimens, which were simulated from that same model."""
    choices = dict.fromkeys(DEFAULTS) | choices | {"data": {"name": "simulated", **(data or {})}}
    return Recipe.of(choices, zones, seed).model()


def typical(distribution, count):
    """A sample at even quantiles, which has no luck in it."""
    return distribution.ppf((np.arange(count) + 0.5) / count)


def quiet_fit(*args, **keys):
    """`weaklink.fit`, for fits too short to pass its convergence check."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=UserWarning, message=".*(R-hat|ESS|diverged)")
        return weaklink.fit(*args, progress=False, **keys)


def values_of(model, **stated):
    """The model's values: those stated, and its starting values for the rest."""
    values, _ = model.space.constrain(model.space.start())
    return values | {name: torch.tensor(v, dtype=torch.float64) for name, v in stated.items()}


def certain(model, **stated):
    """A posterior that is sure of these values, so that what follows from it has a closed form."""
    values = values_of(model, **stated)
    draws = {
        name: np.stack([np.stack([values[name].numpy()] * 2)] * 2) for name in model.space.free
    }
    return Posterior(model, Draws(draws, {}), Hmc(), seed=0)
