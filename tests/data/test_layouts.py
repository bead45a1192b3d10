import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import yaml

from weaklink.errors import InputError
from weaklink.model.data.identifiability import check_identifiable
from weaklink.model.interfaces.loading import Loading
from weaklink.model.interfaces.source import Material, Setup
from weaklink.specimens.table import Table

CHECKOUT = Path(__file__).parents[2]
WIDE = "specimen,strength,failure_zone,moe,area_1,area_2\n7,5,2,11,0.5,3\n8,6,1,12,2,0\n"
LONG = (
    "specimen,zone,strength,failure_zone,moe,x,area\n"
    "7,2,5,2,11,15,3\n8,1,6,1,12,5,2\n7,1,5,2,11,5,0.5\n8,2,6,1,12,15,0\n"
)
SPARSE = (
    "specimen,zone,strength,failure_zone,moe,area\n7,1,5,2,11,0.5\n,2,,,,3\n8,1,6,1,12,2\n,2,,,,0\n"
)
BOARDS = "specimen,strength,at,moe\n7,5,10,11\n8,6,0,12\n"
KNOTS = "specimen,position,area,depth\n007,1,0.5,1\n7.0,10,1,\n7,20,2,1\n8,9.9,2,1\n8,21,9,1\n"
LISTED = {"position": "at", "zones": {"start": 0, "end": 20, "count": 2}}


@pytest.mark.parametrize(
    ("tables", "keys"),
    [
        ([WIDE], {}),
        ([WIDE.replace("\n7", "\n7.0").replace("\n8", "\n8.0")], {}),
        ([WIDE.replace("area_", "area")], {}),
        ([LONG], {}),
        ([LONG.replace(",zone", ",part")], {"row_zone": "part"}),
        ([LONG.replace("7,1,5", "7,1,\uff15")], {}),
        ([SPARSE], {}),
        ([BOARDS, KNOTS], LISTED),
    ],
)
def test_every_layout_gives_the_same_specimens(read, tables, keys):
    specimens = read(*tables, covariates=("AREA", "moe"), **keys)
    assert specimens.ids == ("7", "8")
    assert specimens.strength.tolist() == [5, 6]
    assert specimens.zone.tolist() == [1, 0]
    assert specimens.covariate_names == ("AREA", "moe")
    assert specimens.covariates.tolist() == [[[0.5, 11], [3, 11]], [[2, 12], [0, 12]]]


@pytest.mark.parametrize("table", [WIDE, LONG, SPARSE])
def test_default_covariates_are_those_given_by_zone(read, table):
    specimens = read(table)
    assert specimens.covariate_names == ("area",)
    assert "columns not used: 'moe'" in " ".join(specimens.notes)
    assert read(table, covariates=()).covariates.shape == (2, 2, 0)
    assert read(table, covariates="moe").covariate_names == ("moe",)


def test_the_whole_defect_list_is_kept(read):
    specimens = read(BOARDS, KNOTS, covariates="count", **LISTED)
    assert specimens.covariates[..., 0].tolist() == [[1, 2], [1, 0]]
    assert specimens.defects.position.tolist() == [1, 10, 20, 9.9, 21]
    assert list(specimens.defects.measurements) == ["area"]
    notes = " ".join(specimens.notes)
    assert "1 of 5 defects lie outside" in notes
    assert "left out 'depth'" in notes


@pytest.mark.parametrize(
    ("tables", "keys", "message"),
    [
        ([WIDE.replace("\n8", "\n007")], {}, r"row 2 \('7'\) and row 3 \('007'\): the id is rep"),
        ([WIDE.replace("\n8", "\n")], {}, "row 3 .* no id"),
        ([WIDE], {"id": "board"}, "no column 'board'"),
        ([WIDE], {"covariates": "aera"}, "Did you mean 'area'"),
        ([WIDE], {"covariates": "strength"}, "already in use"),
        ([WIDE], {"covariates": "count"}, "data.defects"),
        ([WIDE], {"covariates": ("moe", "MOE")}, "each covariate once"),
        ([WIDE], {"load": "a", "strength": "b"}, "Both data.load and data.strength"),
        ([WIDE.replace("area_2", "area_3")], {}, "no column 'area_2'"),
        ([WIDE.replace("_1,area_2", "_1 (mm2),area_2 (%)")], {}, "different units"),
        ([LONG.replace("8,2,6,1,12,15,0\n", "")], {}, "no row for zone 2 of specimen '8'"),
        ([LONG.replace("8,2,", "8,1,")], {}, "row 3 .* row 5 .* zone twice"),
        ([LONG.replace("8,2,6", "8,2,7")], {}, "row 3 .* row 5 .* different values"),
        ([LONG.replace("15,0", "15,")], {}, "row 5 .* no value"),
        ([LONG.replace("specimen", "board")], {}, "looks like a long table"),
        ([BOARDS, KNOTS + "9,1,1,1\n"], LISTED, "knots.csv.* row 7 .* no such specimen"),
        ([BOARDS, KNOTS], LISTED | {"covariates": "depth"}, r"'depth', row 3 \(empty\)"),
        ([BOARDS, "specimen,position\n7,500\n8,900\n"], LISTED, "every defect lies outside"),
        ([BOARDS.replace("moe", "area"), KNOTS], LISTED | {"covariates": "area"}, "could come"),
    ],
)
def test_refusals(read, tables, keys, message):
    with pytest.raises(InputError, match=message):
        read(*tables, **keys)


def test_without_ids_rows_must_look_like_specimens(read):
    rows = [f"{value},1\n" for value in (3, 4, 5, 6, 7, 11)]
    header = "strength,failure_zone\n"
    assert read(header + "".join(rows)).ids == ("2", "3", "4", "5", "6", "7")
    with pytest.raises(InputError, match="sets of 2"):
        read(header + "".join(sorted(rows * 2)))
    assert len(read(header + "".join(rows * 2), id=None)) == 12
    assert len(read(header + "".join(rows) + "\n6,1\n")) == 6


@pytest.mark.parametrize("table", [WIDE.replace(",5,2,", ",,,"), LONG, "area_1,area_2\n.5,3\n2,0"])
def test_untested_specimens(read, table):
    zones = {"edges": (0, 1, 3), "labels": ("1", "2")}
    specimens = read(table, untested=True, covariates="area", batch="lot", zones=zones)
    assert np.isnan(specimens.strength).all()
    assert specimens.zone.tolist() == [-1, -1]
    assert specimens.batch is None
    assert specimens.covariates[..., 0].tolist() == [[0.5, 3], [2, 0]]


def test_lots_and_the_synthetic_mark(read):
    table = "strength,failure_zone,batch,synthetic\n5,1,Lot a,TRUE\n6,1,LOT A,TRUE\n7,1,b,{}\n"
    specimens = read(table.format("TRUE"))
    assert specimens.batch == ("LOT A", "LOT A", "b")
    assert specimens.synthetic
    mixed = read(table.format(""), batch=None)
    assert (mixed.batch, mixed.synthetic) == (None, False)
    assert "2 of 3 specimens as made up" in " ".join(mixed.notes)
    assert read(WIDE, synthetic=True).synthetic


def test_no_path():
    with pytest.raises(InputError, match=r"data\.path=FILE.*\+experiment=crossarm"):
        Table().read(Setup(loading=Loading(), material=Material()))


def test_the_config_lists_every_default():
    config = yaml.safe_load((CHECKOUT / "configs/data/table.yaml").read_text())
    assert config == {"name": "table"} | asdict(Table())


def test_the_template_can_be_fitted(read):
    specimens = read(CHECKOUT / "docs/template.csv")
    check_identifiable(specimens)
    assert (specimens.covariates.shape, specimens.synthetic) == ((20, 5, 1), True)


@pytest.mark.slow
def test_reading_needs_no_torch():
    code = "import sys, weaklink.specimens.table; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_real_boards(read, shared):
    folder = shared / "data/lumber-tension"
    specimens = read(
        folder / "boards.csv",
        folder / "knots.csv",
        id="board",
        strength="uts_ksi",
        position="failure_position",
        covariates=("area", "count", "moe"),
        zones={"start": 24, "end": 120, "count": 8},
    )
    assert specimens.failures_per_zone.tolist() == [10, 11, 19, 15, 18, 17, 15, 8]
    assert specimens.covariates[..., 1].sum() == 438


def test_both_zero_rows_of_the_wire_data_are_named(read, shared):
    with pytest.raises(InputError, match=r"row 2 \('0'\) and row 3 \('0'\)"):
        read(shared / "data/failure-modes/wire.csv", strength="strength_mg", zone="location")
