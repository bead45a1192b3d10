import pytest

from weaklink.model.interfaces.loading import Loading
from weaklink.model.interfaces.source import Material, Setup, ZoneOptions
from weaklink.specimens.table import Table


@pytest.fixture
def save(tmp_path):
    def save(content, name="tests.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    """Specimens from the text of a file (or a path, or a DataFrame) and `data.*` keys."""

    def read(table, defects=None, *, zones=None, loading=None, untested=False, **keys):
        setup = Setup(
            loading=loading or Loading(),
            material=Material(),
            zones=ZoneOptions(**zones or {}),
            untested=untested,
        )
        table = save(table) if isinstance(table, str | bytes) else table
        defects = save(defects, "knots.csv") if isinstance(defects, str) else defects
        return Table(**keys).read_tables(table, defects, setup)

    return read
