"""What all the tests share, the plugins' too."""

import gc
import os
import time
from functools import cached_property
from pathlib import Path
from unittest import mock

import pytest

CHECKOUT = Path(__file__).resolve().parent

# The tests already run a process to each core. Those about workers ask for `cores` themselves.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As the command does, since searching the libraries' many objects for garbage takes long.
gc.set_threshold(100_000)


def _unrendered(picture):
    """Builds the figure, so that a fault in it shows, but makes no pixels, which take longer."""
    with mock.patch("matplotlib.backends.backend_agg.FigureCanvasAgg.draw"):
        width = picture.figure().get_figwidth()
    return dict.fromkeys(["png", "svg", "pdf"] if picture.vector else ["png"], b"unrendered"), width


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Only a test that is marked `rendered` gets real figure files, in its fixtures too."""
    if item.get_closest_marker("rendered"):
        return (yield)
    from weaklink.report.document import Picture

    stand_in = cached_property(_unrendered)
    stand_in.__set_name__(Picture, "_drawn")
    with mock.patch.object(Picture, "_drawn", stand_in):
        return (yield)


@pytest.fixture(scope="session")
def shared():
    folder = CHECKOUT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data at ../shared is absent")
    return folder


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are not even built. It is for tests that only repeat what another test draws."""
    monkeypatch.setattr("weaklink.report.document.Picture._drawn", ({"png": b""}, 1.0))


@pytest.fixture
def left_to_workers(monkeypatch):
    """This process takes none of the jobs that it shares, however long a worker takes to start."""

    def wait(pool, calls):
        while not all(call.done for call in calls):
            pool._check()
            time.sleep(0.05)

    monkeypatch.setattr("weaklink.workers._Pool._next", wait)
