"""What keeps a design value quick gives the numbers of the plain way."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import special

from weaklink.analyses.quadrature.tails import log_power_sums

STRENGTHS = Path(__file__).parents[2] / "docs" / "examples" / "strengths.csv"


@pytest.mark.parametrize("reach", [0.01, 0.09, 2])
@pytest.mark.parametrize("strongest", [0, 0.85, 3])
def test_the_risk_of_a_long_series_is_exact_even_beside_an_outlier(reach, strongest):
    logs = np.append(np.log(np.random.default_rng(0).weibull(10, 5000)), strongest)
    moduli = 10 * np.exp(np.linspace(-reach, reach, 41))
    exact = special.logsumexp(np.outer(moduli, logs), axis=1)
    assert log_power_sums(logs, moduli) == pytest.approx(exact, abs=1e-11)


@pytest.mark.slow
def test_a_plain_design_value_imports_no_slow_library():
    program = (
        "import sys, weaklink; weaklink.design(sys.argv[1]); "
        "print({'torch', 'scipy.stats'} & sys.modules.keys())"
    )
    run = subprocess.run([sys.executable, "-c", program, STRENGTHS], capture_output=True, text=True)
    assert run.stdout.strip() == "set()", run.stderr
