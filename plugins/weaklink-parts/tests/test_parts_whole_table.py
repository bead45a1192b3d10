"""No integration point is taken for a header or a footnote, however it stands out."""

import numpy as np
import pandas as pd
import pytest

NONE = np.nan
TABLES = {
    "an area first, in whole numbers": {
        "volume": [NONE, 1, 1, 1, NONE],
        "area": [1, NONE, NONE, NONE, 1],
        "s1": [105, 146, 64, 67, 20],
    },
    "the most stressed face last": {
        "volume": [1.5] * 8 + [NONE] * 2,
        "area": [NONE] * 8 + [0.5] * 2,
        "s1": [10.5, 12.1, 9.3, 8.2, 11.7, 7.9, 13.4, 10.2, 30.5, 150.5],
    },
}


@pytest.mark.parametrize("is_file", [False, True])
@pytest.mark.parametrize("name", TABLES)
def test_every_row_of_volumes_and_areas_counts(risk, tmp_path, name, is_file):
    source = table = pd.DataFrame(TABLES[name]).assign(s2=0, s3=0)
    if is_file:
        table.to_csv(source := tmp_path / "points.csv", index=False, float_format="%g")
    for kind, size in (("volume", table.volume), ("surface", table.area)):
        assert risk(source, kind) == pytest.approx((size * table.s1.astype(float) ** 10).sum())
