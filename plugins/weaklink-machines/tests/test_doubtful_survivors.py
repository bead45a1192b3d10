"""A wrong survivor raises a design value, so none is marked on a guess without a warning."""

import numpy as np
import pytest

import weaklink

# The peak load and the travel at it, for synthetic specimens whose load drops at the break.
BROKEN = [(400 + 10 * at, 4 + at / 10) for at in range(8)]


@pytest.mark.parametrize(
    ("rising", "survivors", "cautions"),
    [
        ([(600, 3.0)], 0, {"no_drop": "notice"}),
        ([(600, 3.0), (600.3, 3.2)], 0, {"no_drop": "notice"}),
        ([(600, 3.0), (600, 3.2), (600, 3.4)], 3, {"stopped_rising": "notice"}),
        ([(450, 6.0)], 1, {"stopped_rising": "notice", "doubtful_survivor": "unsafe"}),
        ([(450, 6.0), (470, 6.0)], 2, {"stopped_rising": "notice", "doubtful_survivor": "unsafe"}),
        ([(450, 6.0), (470, 6.0), (490, 6.0)], 3, {"stopped_rising": "notice"}),
    ],
)
def test_it_takes_three_tests_to_prove_a_limit(tmp_path, rising, survivors, cautions):
    for number, (load, travel) in enumerate(BROKEN + rising):
        rows = [f"{share * travel},{share * load}" for share in np.linspace(0, 1, 41)]
        rows += [f"{1.01 * travel},0"] * (number < len(BROKEN))
        (tmp_path / f"s{number}.csv").write_text("\n".join(["Travel (mm),Load (N)", *rows]))
    checked = weaklink.check(tmp_path)
    assert checked.specimens.censored.sum() == survivors
    assert {each.code: each.severity for each in checked.warnings} == cautions
