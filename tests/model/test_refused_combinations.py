"""Models that would give a number that means nothing are refused. The data are synthetic."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from making import certain

from weaklink import InputError
from weaklink.analyses.cautions.verdict import Verdict
from weaklink.api.calls import request_of
from weaklink.model.building import build_model
from weaklink.plugin import LogLinear, Parameter, as_tensor, dist

TERMS = (("wet", "hot"),)
CELLS = pd.DataFrame(list(itertools.product([0, 1], repeat=2)) * 5, columns=["wet", "hot"])
CELLS["strength"] = np.linspace(40, 60, len(CELLS))


def model_of(table, defects=None, **keys):
    request = request_of("fit", table, defects, keys)
    return request.recipe.model(request.specimens())


@dataclass(frozen=True, kw_only=True)
class OwnMean(LogLinear):
    name = "own_mean"

    def mean(self, values, inputs):
        return inputs.linear(values["beta"], values["mu"])


@dataclass(frozen=True, kw_only=True)
class OwnParameters(LogLinear):
    name = "own_parameters"

    def parameters(self, context):
        prior = dist.Normal(0.0, as_tensor(10.0))
        return {"mu": Parameter(prior), "beta": Parameter(prior, context.covariate_names)}


@dataclass(frozen=True, kw_only=True)
class Shifted(LogLinear):
    name = "shifted"

    def mean(self, values, inputs):
        return super().mean(values, inputs) + 1


@pytest.mark.parametrize("link", ["softmin", "weibull"])
def test_a_subclass_gets_interactions_only_if_its_mean_has_them(link):
    keys = {"data": {"covariates": ["wet", "hot"]}, "link": link}
    model = model_of(CELLS, strength=Shifted(interactions=TERMS), **keys)
    assert model.space.free["interaction"].labels == ("wet:hot",)
    dry = model.specimens.take(np.flatnonzero(CELLS["wet"] == 0))
    assert "interaction" in build_model(model.parts, dry).space.free
    for cls in (OwnMean, OwnParameters):
        assert "interaction" not in model_of(CELLS, strength=cls(), **keys).space.free
        with pytest.raises(InputError, match=f"strength={cls.name}") as refusal:
            _ = model_of(CELLS, strength=cls(interactions=TERMS), **keys).space
        assert refusal.value.key == "strength.interactions"


def test_a_point_flaws_measurement_cannot_interact():
    table = CELLS.assign(specimen=range(len(CELLS)))
    knots = pd.DataFrame({"specimen": table["specimen"], "position": 5.0})
    knots["area"] = 1 + np.cos(table["specimen"]) ** 2
    keys = {"link": "weibull", "loading": {"span": 10}, "data": {"covariates": ["wet", "area"]}}
    with pytest.raises(InputError, match="wet and area cannot interact"):
        _ = model_of(table, knots, strength={"interactions": [["wet", "area"]]}, **keys).space


def test_a_fit_to_proof_tests_whose_scatter_ran_off_gives_no_verdict():
    survived = np.array([1, 0, 1, 0, 1, 0, 1, 1, 0, 0, 0, 1], dtype=bool)
    table = pd.DataFrame({"strength": np.repeat([50.0, 55, 60], 4), "censored": survived})
    table["withstood"] = table["strength"].where(survived)
    model = model_of(table, link="softmin", data={"withstood": "withstood", "repeats": "keep"})
    assert "few_specimens" in [x.code for x in Verdict(certain(model, sigma_theta=0.2)).immediate]
    with pytest.raises(InputError, match="no upper limit on the scatter"):
        _ = Verdict(certain(model, sigma_theta=1e6)).immediate
