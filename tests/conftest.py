import gc
import os
import time
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parent.parent

# The tests already run a process to each core. Those about workers ask for `cores` themselves.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As the command does, since searching the libraries' many objects for garbage takes long.
gc.set_threshold(100_000)


@pytest.fixture(scope="session")
def shared():
    folder = CHECKOUT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data at ../shared is absent")
    return folder


@pytest.fixture
def undrawn(monkeypatch):
    """Reports get empty figures. It is for tests that only repeat what another test draws."""
    monkeypatch.setattr("weaklink.report.document.Picture._drawn", ({"png": b""}, 1.0))


@pytest.fixture
def left_to_workers(monkeypatch):
    """This process takes none of the jobs that it shares, however long a worker takes to start."""

    def wait(pool, calls):
        while not all(call.done for call in calls):
            pool._check()
            time.sleep(0.05)

    monkeypatch.setattr("weaklink.workers._Pool._next", wait)
