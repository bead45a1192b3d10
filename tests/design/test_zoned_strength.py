"""Synthetic data for a strength component that the task's own link refuses."""

import pytest
from design.designing import design

import weaklink
from weaklink.api.calls import request_of
from weaklink.tasks.design.candidates.tail_models import weibull_model
from weaklink.tasks.design.evaluation import read_specimens

KNOTS = {"strength": "knot_decay", "data": {"name": "simulated", "n": 30}}


def test_the_refusal_names_the_missing_knots_and_no_link_that_was_not_chosen():
    with pytest.raises(weaklink.InputError, match="needs a list of knots"):
        design(None, **KNOTS)
    with pytest.raises(weaklink.InputError, match="This link"):
        design(None, **KNOTS, link="weibull")


def test_with_knots_its_weibull_candidate_learns_how_their_effect_decays():
    keys = {**KNOTS, "material": "lumber", "zones": {"count": 3, "start": 0, "end": 36}}
    request = request_of("design", None, None, keys)
    model = weibull_model(request.recipe.parts, read_specimens(request))
    assert "decay_length" in model.space.free
    assert model.parts.link.tail_shape() == "weibull"
