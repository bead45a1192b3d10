import pytest
from synthetic_discs import (
    RING,
    broken,
    fit,
)


@pytest.fixture(scope="session")
def rings():
    return fit(broken(RING, 150), RING, position="radius")
