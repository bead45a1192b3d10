import numpy as np
import pandas as pd
import pytest

import weaklink

LOTS = ["Batch 1", "Batch 2", "Batch 3"]


@pytest.mark.parametrize("roles", [None, dict.fromkeys(LOTS, "strength")])
def test_a_column_for_each_lot_gives_one_value_across_the_lots(roles):
    strengths = 400 * np.random.default_rng(0).weibull(30, (12, 3))
    table = pd.DataFrame(strengths.round(1), columns=LOTS)
    table.insert(0, "Environment", ["RTD"] * 6 + ["ETW"] * 6)
    read = weaklink.check(table, roles=roles).specimens
    assert (set(read.batch), set(read.group)) == (set(LOTS), {"RTD", "ETW"})
