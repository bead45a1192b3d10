import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import command
from weaklink_lumber import Lumber, PublishedBoards

import weaklink
from weaklink.plugin import Loading, Setup, ZoneOptions
from weaklink.testing import check_component

REAL = Path(__file__).resolve().parents[4] / "shared" / "data" / "lumber-tension"
ZONES = {"count": 8, "start": 24, "end": 120}
HEADER = '"surface","x","y","var_x","var_y","cov","area_over","matching"'
BRIEF = ["cores=1", *(f"inference.{key}" for key in ("chains=4", "warmup=20", "draws=40"))]


def read(folder, **keys):
    setup = Setup(loading=Loading(), material=Lumber(), zones=ZoneOptions(**ZONES))
    return PublishedBoards(path=str(folder), **keys).read(setup)


def faces_of(folder, board):
    return folder / "matched_enhanced_matching" / f"enhanced_matching{board:03d}.csv"


@pytest.fixture
def folder(tmp_path):
    """Board 1 has known knots, board 2 has none, and the rest are random."""
    rng, folder = np.random.default_rng(0), tmp_path / "boards"
    for part in ("data", "matched_enhanced_matching"):
        (folder / part).mkdir(parents=True)
    boards = {
        "Board": range(1, 21),
        "mean_Failure_x_coord": [40.5, *rng.uniform(24, 120, 19).round(1)],
        "UTS_ksi": [2.125, *rng.lognormal(1, 0.3, 19).round(3)],
        "MC": rng.uniform(9, 15, 20).round(1),
        "VibeE": rng.uniform(1.2, 2.6, 20).round(2),
    }
    pd.DataFrame(boards).to_csv(folder / "data" / "sum_data.csv", index=False)
    faces = {
        1: ["0,40,1,4,1,0,0,7", "2,60,1,5,1,1,0,3", "1,42,0,1,1,0,0.2,7", "0,130,1,1,1,0,0,9"],
        2: [],
    }
    for board in boards["Board"]:
        drawn = [f"0,{rng.uniform(0, 144)},1,{rng.random()},1,0,{k % 2},{k}" for k in range(5)]
        faces_of(folder, board).write_text("\n".join([HEADER, *faces.get(board, drawn), ""]))
    return folder


def test_faces_are_joined_into_knots(folder):
    boards = read(folder)
    assert (boards.strength[0], boards.zone[0], boards.unit) == (2.125, 1, "ksi")
    assert boards.covariate_names == ("moe", "inner_area", "edge_area")
    wanted = np.zeros((8, 2))
    wanted[3, 0], wanted[1, 1] = 2 * math.pi, 3 * math.pi
    np.testing.assert_allclose(boards.covariates[0, :, 1:], wanted)
    assert sorted(boards.defects.position[boards.defects.specimen == 0]) == [41, 60, 130]
    assert 1 not in boards.defects.specimen


def test_a_missing_knot_file_is_not_taken_for_a_clear_board(folder):
    faces_of(folder, 5).unlink()
    with pytest.raises(weaklink.InputError, match="Board 5 "):
        read(folder)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{HEADER}\n0,40,1,1,1,2,0,1", r"005.csv.*'var_x', row 2"),
        (f"{HEADER}\n0,40,1,1,1,0,0,1\n0,,1,1,1,0,0,1", r"005.csv.*'x', row 3"),
        ("", "005.csv"),
    ],
)
def test_a_damaged_knot_file_is_named(folder, content, message):
    faces_of(folder, 5).write_text(content)
    with pytest.raises(weaklink.InputError, match=message):
        read(folder)


def test_a_wrong_folder_says_where_the_data_are(tmp_path):
    with pytest.raises(weaklink.InputError, match="wongswk/tensile-strength-model"):
        read(tmp_path)


def test_contract(folder):
    check_component(PublishedBoards(path=str(folder)), zones=ZONES)


@pytest.mark.skipif(not REAL.is_dir(), reason="the reference data at ../shared is absent")
@pytest.mark.slow
def test_matches_the_tables_derived_from_the_published_files():
    found = read(REAL / "published", covariates=("moe", "moisture", "count"))
    boards, knots = pd.read_csv(REAL / "boards.csv"), pd.read_csv(REAL / "knots.csv")
    assert found.ids == tuple(map(str, boards.board))
    np.testing.assert_allclose(found.strength, boards.uts_ksi, atol=5.1e-6)
    np.testing.assert_allclose(found.covariates[:, 0, :2], boards[["moe", "moisture"]])
    assert found.failures_per_zone.tolist() == [10, 11, 19, 15, 18, 17, 15, 8]
    assert found.covariates[..., 2].sum() == 438
    ours = pd.DataFrame(found.defects.measurements).assign(
        board=boards.board.to_numpy()[found.defects.specimen], position=found.defects.position
    )
    ours, knots = (each.sort_values(["board", "position", "area"]) for each in (ours, knots))
    assert ours.board.tolist() == knots.board.tolist()
    # The derived tables are rounded to these digits.
    np.testing.assert_allclose(ours.position, knots.position, atol=5.1e-3)
    np.testing.assert_allclose(ours.edge_area, knots.area * knots.edge, atol=5.1e-4)
    np.testing.assert_allclose(ours.inner_area, knots.area * (1 - knots.edge), atol=5.1e-4)


@pytest.mark.parametrize("strength", ["knot_decay", "loglinear"])
@pytest.mark.slow
def test_the_experiment_fits_and_predicts(folder, tmp_path, strength):
    run, predicted = tmp_path / "run", tmp_path / "predicted"
    keys = ["+experiment=lumber", f"data.path={folder}"]
    brief = [*BRIEF, "inference.retries=0", f"strength={strength}"]
    assert command(*keys, *brief, f"hydra.run.dir={run}") == 0
    rows = set(pd.read_csv(run / "summary.csv").parameter)
    assert {"beta[moe]", "beta[inner_area]", "beta[edge_area]"} <= rows
    assert ("decay_length" in rows) == (strength == "knot_decay")
    assert "weaklink-lumber" in json.loads((run / "fit.json").read_text())["versions"]
    assert command(*keys, "task=predict", f"fit={run}", f"hydra.run.dir={predicted}") == 0
    assert len(pd.read_csv(predicted / "predictions.csv")) == 20


@pytest.mark.slow
def test_the_flaw_experiment_fits_each_knot_at_its_place(folder, tmp_path):
    keys = ["+experiment=lumber_flaws", f"data.path={folder}", "data.covariates=[root_area]"]
    assert command(*keys, *BRIEF, "inference.retries=0", f"hydra.run.dir={tmp_path / 'run'}") == 0
    rows = set(pd.read_csv(tmp_path / "run" / "summary.csv").parameter)
    assert {"beta[root_area]", "mu_defect", "position_sd", "sigma_theta"} <= rows
