"""Interactions between factors, on synthetic data."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from making import SHORT, quiet_fit
from scipy import stats

import weaklink
from weaklink.analyses.cautions.fit_cautions import data_cautions
from weaklink.analyses.interactions import _p_value, found_terms
from weaklink.api.calls import request_of

FACTORS = {"covariates": ["material", "ageing"]}
CELLS = {("A", "new"): 800, ("A", "old"): 888, ("B", "new"): 1000, ("B", "old"): 730}


def table_of(cells, each=15, names=("material", "ageing")):
    scatter = np.exp(0.08 * stats.norm.ppf((np.arange(each) + 0.5) / each))
    rows = [(*cell, median * x) for cell, median in cells.items() for x in scatter]
    return pd.DataFrame(rows, columns=[*names, "strength"])


def model_of(table, data=FACTORS, **keys):
    request = request_of("fit", table, None, {"data": data, **keys})
    return request.recipe.model(request.specimens())


def terms_of(model):
    return list(model.parts.strength.interactions or ())


def codes(model):
    return [each.code for each in data_cautions(model)]


def test_the_f_test_is_that_of_a_two_way_analysis_of_variance():
    table = table_of(CELLS | {("B", "old"): 1050})
    logs = np.log(table["strength"].to_numpy()).reshape(4, 15)
    t = logs.mean(1) @ [1, -1, -1, 1] / np.sqrt(4 * logs.var(1, ddof=1).mean() / 15)
    p = _p_value(model_of(table).specimens, [], [("material=B", "ageing=old")])
    assert p == pytest.approx(2 * stats.t.sf(abs(t), 56))


@pytest.mark.slow
def test_effects_that_add_are_seldom_said_to_interact():
    cells = dict.fromkeys(itertools.product("AB", "xyz", "pq"), 1.0)
    names = ["one", "two", "three"]
    specimens = model_of(table_of(cells, 4, names), {"covariates": names}).specimens
    rng, means = np.random.default_rng(0), np.exp(specimens.covariates[:, 0] @ [0.3, -0.2, 0, 0.1])
    series = (replace(specimens, strength=means * rng.weibull(8, 48)) for _ in range(200))
    rate = np.mean([bool(found_terms(each)) for each in series])
    assert 0 < rate < 0.05 + 2.5 * (0.05 * 0.95 / 200) ** 0.5


def test_three_factors_can_interact_where_no_two_do():
    cells = {x: 100 + 20 * (x.count("a") % 2) for x in itertools.product("ab", repeat=3)}
    model = model_of(table_of(cells, 6, "xyz"), {"covariates": list("xyz"), "id": None})
    assert ("x=b", "y=b", "z=b") in terms_of(model)


def test_terms_can_be_named_or_turned_off():
    adding = table_of(CELLS | {("B", "old"): 1110})
    assert not terms_of(model_of(adding))
    named = model_of(adding, strength={"interactions": [["material", "ageing"]]})
    assert terms_of(named) == [("material=B", "ageing=old")]
    assert "unfitted_interaction" in codes(model_of(table_of(CELLS), strength={"interactions": []}))
    assert "unfitted_interaction" not in codes(model_of(table_of(CELLS)))
    with pytest.raises(weaklink.InputError, match="aging"):
        model_of(adding, strength={"interactions": [["material", "aging"]]})


def test_a_combination_that_was_not_tested_gets_no_term():
    cells = CELLS | {("C", "new"): 500}
    assert terms_of(model_of(table_of(cells))) == [("material=B", "ageing=old")]


@pytest.mark.slow
def test_a_saved_fit_predicts_each_combination(tmp_path, undrawn):
    fit = quiet_fit(table_of(CELLS), data=FACTORS, link="weibull", inference=SHORT)
    page = fit.save(tmp_path).read_text()
    new = pd.DataFrame(list(CELLS), columns=["material", "ageing"])
    predicted = weaklink.run("predict", new, fit=tmp_path).table["strength"]
    assert predicted.tolist() == pytest.approx(list(CELLS.values()), rel=0.02)
    assert "where material = A, goes with more strength, by 11%" in page
    assert "where material = B, goes with less strength, by 27%" in page
