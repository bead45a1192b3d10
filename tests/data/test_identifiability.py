import numpy as np
import pandas as pd
import pytest

from weaklink.errors import InputError
from weaklink.model.data.identifiability import check_identifiable

A, B, C = np.random.default_rng(0).gamma(2, 2, (3, 12))


@pytest.fixture
def check(read):
    def check(survivors=0, **covariates):
        frame = pd.DataFrame(
            {"strength": A + 1, "censored": np.arange(12) < survivors} | covariates
        )
        check_identifiable(read(frame, zone=None, covariates=tuple(covariates)))

    return check


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_only_the_collinear_set_is_named_in_any_unit(check, scale):
    check(a=A * scale, b=B + 1e6, c=C)
    with pytest.raises(InputError, match=r"covariates: 'a', 'b' and 'd'\."):
        check(a=A * scale, b=B, c=C, d=5 - A + 2 * B)


def test_a_rounded_copy_in_another_unit(check):
    with pytest.raises(InputError, match="'mm2' and 'in2'"):
        check(mm2=A * 645.16, in2=A.round(3))


def test_constants(check):
    with pytest.raises(InputError, match="Constant covariate: 'zero' and 'tenth'"):
        check(a=A, zero=0.0, tenth=0.1)


def test_too_few_failures(check):
    check(survivors=9)
    with pytest.raises(InputError, match="Only 2 of 12 specimens broke"):
        check(survivors=10)
    with pytest.raises(InputError, match="4 broken specimens are too few for 2 covariates"):
        check(survivors=8, a=A, b=B)
