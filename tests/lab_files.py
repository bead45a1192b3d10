"""What the tests of labs' files share."""

import numpy as np
import pandas as pd

import weaklink

STRENGTHS = np.round(35 * np.random.default_rng(0).weibull(4, 60), 1)
PROOF = np.linspace(29, 31, 60).round(2)


def roles(result):
    return dict(zip(result.table["column"], result.table["role"], strict=True))


def codes(table, **keys):
    return {each.code for each in weaklink.check(pd.DataFrame(table), **keys).warnings}
