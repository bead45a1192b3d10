"""Hydra's other ways to ask for a sweep, and its own record of one."""

import pytest

SIMULATE = ["task=simulate", "data.n=5", "seed=1,2", "hydra.sweep.dir=sweep"]


@pytest.mark.slow
@pytest.mark.parametrize("way", ["hydra.mode=MULTIRUN", "--config-dir=mine +experiment=swept"])
def test_hydra_mode_starts_a_sweep(cli, tmp_path, way):
    (folder := tmp_path / "mine" / "experiment").mkdir(parents=True)
    (folder / "swept.yaml").write_text("# @package _global_\nhydra:\n  mode: MULTIRUN\n")
    assert cli(*SIMULATE, *way.split(), brief=False).code == 0
    assert len([*tmp_path.glob("sweep/*/synthetic.csv")]) == 2


def test_a_users_file_named_like_hydras_record_survives(cli, tmp_path):
    (tmp_path / "run").mkdir()
    (mine := tmp_path / "run" / "multirun.yaml").write_text("mine")
    assert cli("-m", *SIMULATE[:3], brief=False).code == 2
    assert mine.read_text() == "mine"
