"""The files in which quality engineers keep their lots. All strengths are synthetic."""

import numpy as np
import pandas as pd
import pytest

import weaklink

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LEVELS = np.repeat([100] * 6 + [88], 5)
LOG = pd.DataFrame(
    {
        "Lot": np.repeat([*"ABCDEF", "new"], 5),
        "Strength (MPa)": np.random.default_rng(0).normal(LEVELS, 4).round(1),
    }
)
EARLIER, NEW = LOG[:30], LOG[30:]


def accept(tests, reference, **data):
    return weaklink.run("accept", tests, accept={"reference": reference}, data=data)


def limits(result):
    return pytest.approx(result.tables["lots"]["mean_limit"].tolist())


def severities(result):
    return {each.code: each.severity for each in result.warnings}


@pytest.fixture(scope="module")
def apart():
    return accept(NEW, EARLIER, batch="Lot")


def test_in_one_log_a_lot_is_judged_by_the_others(apart):
    result = accept(LOG, LOG, batch="Lot", where={"Lot": "new"})
    assert result.tables["lots"]["mean_limit"].tolist() == limits(apart)
    assert severities(result) == severities(apart) == {}


def test_lots_that_are_their_own_reference_are_cautioned():
    assert severities(accept(LOG, LOG, batch="Lot"))["lot_in_reference"] == "unsafe"


def test_a_reference_with_other_headers_is_read_as_check_reads_it(apart):
    result = accept(NEW[["Strength (MPa)"]], EARLIER.set_axis(["Charge", "UTS (MPa)"], axis=1))
    assert result.tables["lots"]["mean_limit"].tolist() == limits(apart)
    assert severities(result) == {"other_reference_column": "notice"}


def test_a_reference_may_have_a_column_for_each_lot(apart, tmp_path):
    columns = {
        f"Lot {name}": own["Strength (MPa)"].tolist() for name, own in EARLIER.groupby("Lot")
    }
    path = tmp_path / "earlier.csv"
    path.write_text("Strength (MPa),,,,,\n" + pd.DataFrame(columns).to_csv(index=False))
    result = accept(NEW[["Strength (MPa)"]], path)
    assert result.tables["lots"]["mean_limit"].tolist() == limits(apart)


def test_one_verdict_on_several_lots_is_unsafe():
    several = EARLIER[:15].assign(Lot=np.repeat(list("XYZ"), 5))
    result = accept(several, EARLIER.rename(columns={"Lot": "batch"}))
    assert severities(result) == {"pooled_column": "unsafe"}
