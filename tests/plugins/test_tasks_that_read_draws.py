"""A task from before interactions were fitted must not miss them in silence. Synthetic data."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from making import certain

import weaklink
from weaklink.api.calls import request_of
from weaklink.plugin import Result, Table, Task


@dataclass(frozen=True, kw_only=True)
class Reads(Task):
    name = "reads"
    writes = False

    attribute: str

    def run(self, request):
        getattr(request.keys["fit"], self.attribute)
        return Result()


@pytest.mark.parametrize(
    ("terms", "attribute", "cautioned"),
    [
        ([["wet", "hot"]], "posterior", True),
        ([["wet", "hot"]], "unit", False),
        ([], "posterior", False),
    ],
)
def test_only_a_task_that_reads_interacting_draws_is_cautioned(terms, attribute, cautioned):
    table = pd.DataFrame(list(itertools.product([0, 1], repeat=2)) * 5, columns=["wet", "hot"])
    table["strength"] = np.linspace(40, 60, len(table))
    keys = {"data": {"covariates": ["wet", "hot"]}, "strength": {"interactions": terms}}
    request = request_of("fit", table, None, keys)
    fit = weaklink.Fit(certain(request.recipe.model(request.specimens())), Table())
    result = request_of(Reads(attribute=attribute), None, None, {"fit": fit}).perform()
    assert ("unread_interaction" in [each.code for each in result.warnings]) == cautioned
