"""Synthetic test series that combine features at random, and fits of them with fixed draws."""

import zlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
import torch

import weaklink
from weaklink.api.calls import request_of
from weaklink.inference.diagnostics import Draws
from weaklink.inference.hmc import Hmc
from weaklink.inference.posterior import Posterior

COUNT, SPAN, DRAWS = 24, 40.0, 12
LINKS = ("weibull", "softmin", "weibull", "hardmin")
FEATURES = (
    "survivors",
    "lots",
    "covariate",
    "condition",
    "sizes",
    "origins",
    "defects",
    "positions",
    "bending",
    "learned",
    "rates",
    "discs",
    "size_effect",
)
# With these, the fit's own value is for a mixture of specimens, and a prediction is for one.
MIXED = ("covariate", "condition", "defects")
RINGS = {"diameter": 2.0, "support_diameter": 1.8, "load_diameter": 1.0}  # In radii.
LENGTHS = ("position", "span", "width", "depth", "thickness", *RINGS)
LABELS = ("specimen", "lot", "condition", "origin")
KINDS = {"pore": "volume", "scratch": "surface"}


@dataclass(frozen=True, eq=False)
class Case:
    link: str
    features: frozenset[str]
    table: pd.DataFrame
    defects: pd.DataFrame | None
    keys: dict

    def __contains__(self, feature):
        return feature in self.features

    def __str__(self):
        return "-".join([self.link, *sorted(self.features)])

    def changed(self, change, **keys):
        """With `change` applied to both tables, and these keys added to their groups."""
        merged = self.keys | {group: self.keys.get(group, {}) | keys[group] for group in keys}
        defects = None if self.defects is None else change(self.defects)
        return replace(self, table=change(self.table), defects=defects, keys=merged)

    def without(self, *features):
        return combination(self.link, self.features - set(features))

    def request(self):
        return request_of("fit", self.table, self.defects, self.keys)

    def model(self):
        request = self.request()
        return request.recipe.model(request.specimens())

    def fit(self, values=None):
        """With these values for its draws, or else with `fixed_values`."""
        model = self.model()
        values = values or fixed_values(model)
        shown = model.quantities(values)
        kept = {name: values[name] for name in model.space.free}
        kept |= {name: value for name, (value, _) in shown.items()}
        draws = {name: value.unflatten(0, (2, -1)).numpy() for name, value in kept.items()}
        labels = {name: each and tuple(each) for name, (_, each) in shown.items()}
        posterior = Posterior(model, Draws(draws, labels), Hmc(), seed=0, own_data=True)
        return weaklink.Fit(posterior, self.request().recipe.columns)


def rings(radius):
    return {key: times * radius for key, times in RINGS.items()}


def combination(link, features, seed=0):
    """The strengths follow no model of ours: the laws must hold for any."""
    features, rng = frozenset(features), np.random.default_rng(seed)
    ids = [f"S{row}" for row in range(COUNT)]
    table = pd.DataFrame({"specimen": ids, "strength": 50 * rng.weibull(9, COUNT)})
    data = {"covariates": [], "strength_at": "peak"}
    name = "three_point" if "bending" in features else "uniaxial_tension"
    keys = {
        "data": data,
        "link": {"name": link},
        "stress": "bspline" if "learned" in features else "theory",
        "loading": {"name": name, "span": SPAN, "width": 4.0, "depth": 3.0},
    }
    spans, broke = np.full(COUNT, SPAN), np.full(COUNT, True)
    if "survivors" in features:
        broke = table["strength"] < (proof := table["strength"].quantile(0.8))
        table = table.assign(strength=table["strength"].clip(upper=proof), censored=~broke)
    if "sizes" in features:
        table["span"] = spans = np.resize([SPAN, SPAN, 2 * SPAN], COUNT)
        data["dimensions"] = {"span": "span"}
        del keys["loading"]["span"]
    if "discs" in features:
        keys["loading"] = {"name": "ring_on_ring", "thickness": 3.0, "poisson": 0.25}
        keys["link"] |= {"flaws": "surface"} if link == "weibull" else {}
        if "sizes" in features:
            table = table.drop(columns="span").assign(**rings(spans))
            data["dimensions"] = {key: key for key in RINGS}
        else:
            keys["loading"] |= rings(SPAN)
    if "size_effect" in features and link == "weibull":
        keys["link"]["size_effect"] = "learn" if "sizes" in features else 0.7
    if "lots" in features:
        table["lot"] = rng.permutation(np.resize(["a", "b", "c", "d"], COUNT))
        data["batch"], keys["strength"] = "lot", "batch"
    if "covariate" in features:
        table["density"] = rng.normal(0, 1, COUNT)
        data["covariates"].append("density")
    if "condition" in features:
        table["condition"] = rng.permutation(np.resize(["dry", "dry", "wet"], COUNT))
        data["covariates"].append("condition")
    if features & {"positions", "learned", "defects"}:
        table["position"] = np.where(broke, spans * rng.beta(4, 4, COUNT), np.nan)
        data["position"], keys["zones"] = "position", {"count": 5}
    if "origins" in features:
        table["origin"] = np.where(broke, rng.permutation(np.resize(list(KINDS), COUNT)), None)
        data["origin"] = "origin"
        keys["link"] |= {"flaws": KINDS} if link == "weibull" else {}
    if "rates" in features:
        table["rate"] = rng.permutation(np.resize([0.01, 1.0, 100.0], COUNT))
        data["rate"], keys["damage"] = "rate", "power_law"
    defects = None
    if "defects" in features:
        rows = np.repeat(np.arange(COUNT), 2)
        places = spans[rows] * rng.uniform(0.05, 0.95, len(rows))
        areas = rng.exponential(0.5, len(rows))
        defects = pd.DataFrame({"specimen": np.array(ids)[rows], "position": places, "area": areas})
        data["covariates"].append("area")
    return Case(link, features, table, defects, keys)


def drawn(seed):
    rng = np.random.default_rng(seed)
    features = {each for each in FEATURES if rng.random() < 0.45}
    return combination(LINKS[seed % len(LINKS)], features, seed)


def served(case):
    """Without what its link refuses by name."""
    if case.link != "weibull":
        return case.without("sizes", "discs", "size_effect")
    return case.without("origins") if "defects" in case else case


def for_each_case(count, seeds_from=0):
    cases = [served(drawn(seed)) for seed in range(seeds_from, seeds_from + count)]
    return pytest.mark.parametrize("case", cases, ids=str)


def fixed_values(model):
    """Draws that scatter a little about where the search for the mode begins."""
    vector = model.space.start().repeat(DRAWS, 1)
    for name, columns in model.space.columns.items():
        noise = np.random.default_rng(zlib.crc32(name.encode())).normal(size=(DRAWS, len(columns)))
        vector[:, columns] += 0.05 * torch.as_tensor(noise)
    return model.space.constrain(vector)[0]


def carried(values, source, target):
    """Values of the model `source`, as those of `target`, whose labels may be reordered."""
    moved = dict(target.space.fixed)
    for name, declaration in target.space.free.items():
        moved[name] = values[name]
        if declaration.labels is not None:
            known = [label.casefold() for label in source.space.free[name].labels]
            moved[name] = values[name][:, [known.index(x.casefold()) for x in declaration.labels]]
    return moved


def log_likelihoods(model, values):
    """A column for each specimen, and a row for each draw."""
    table = model.log_likelihood(values, model.data.inputs, model.data.outcomes).numpy()
    return pd.DataFrame(table, columns=[each.casefold() for each in model.specimens.ids])


def log_posterior(model, values):
    """At each draw, less that at the first."""
    densities = model.log_posterior(model.space.unconstrain(values)[None], model.data)[0].numpy()
    return densities - densities[0]
