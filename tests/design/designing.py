"""What the tests of the design engine share."""

from making import typical
from scipy import stats

import weaklink
from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.api.calls import request_of
from weaklink.tasks.design.candidates.recommending import Recommender
from weaklink.tasks.design.candidates.tail_models import weibull_model


def design(tests, **keys):
    return weaklink.design(tests, cores=1, progress=False, report={"exports": False}, **keys)


def judge(tests, **keys):
    """The engine's own answer at the default level, with no report."""
    request = request_of("design", tests, None, {"cores": 1, **keys})
    model = weibull_model(request.recipe.parts, request.specimens())
    return Recommender(model, request.recipe).at(DesignOptions())


def values(result):
    return result.table.set_index("method").value


def weibull(modulus, scale, count):
    return typical(stats.weibull_min(modulus, scale=scale), count)
