import json
import shlex
import subprocess
import sys
from dataclasses import asdict
from itertools import zip_longest

import pandas as pd
import pytest
import xarray as xr
import yaml

from weaklink.analyses.scoring.crossval import CvOptions
from weaklink.analyses.scoring.scores import SCORE_NAMES
from weaklink.registry.component import structure
from weaklink.registry.discovery import built_in_configs, registry
from weaklink.tasks.study.cells import StudyOptions

SMALL = ["data=simulated", "data.n=30"]
STUDY = ["+experiment=simulation_study", "study.datasets=3", "study.n=30", "study.sigma_theta=0.1"]


def metrics(run):
    return json.loads((run.folder / "metrics.json").read_text())


@pytest.mark.slow
def test_crossarm_writes_every_file_and_says_that_it_is_synthetic(cli):
    run = cli("+experiment=crossarm", "cv.folds=2")
    assert run.code == 0
    assert "NOT converge" in run.out.splitlines()[0]
    assert "SYNTHETIC" in run.out
    assert run.out.splitlines()[-1] == f"Report: {run.folder / 'report.html'}"
    summary = (run.folder / "summary.csv").read_text()
    assert summary.startswith("parameter,mean,sd,q2.5,median,q97.5,ess_bulk,ess_tail,r_hat\nmu,")
    assert all(
        name in summary for name in ("beta[tka_tension]", "log_psi[5]", "gamma[5]", "sigma_gamma")
    )
    found = metrics(run)
    assert found["scores"]["chi2"] < 0.1 < found["baseline"]["scores"]["chi2"]
    assert set(SCORE_NAMES) <= set(found["held_out"])
    assert found["design_value"]["unit"] == "ksi"
    with xr.open_datatree(run.folder / "posterior.nc", engine="h5netcdf") as tree:
        assert tree["posterior"]["beta"].dims == ("chain", "draw", "covariate")
        assert tree["observed_data"].sizes["specimen"] == 198
        assert {"log_likelihood", "posterior_predictive", "sample_stats"} <= set(tree.children)
    assert json.loads((run.folder / "fit.json").read_text())["format_version"] == 4
    assert list((run.folder / "figures").glob("*.png"))
    command = (run.folder / "config.yaml").read_text().splitlines()[0]
    assert command.startswith("# python -m weaklink ") and command.endswith(" cv.folds=2")


@pytest.mark.slow
def test_an_experiments_components_can_be_swapped(cli):
    swapped = ["link=hardmin", "stress=parametric", "loading=three_point", "link.scatter=weibull"]
    run = cli("+experiment=crossarm", "task=check", *swapped)
    assert run.code == 0
    assert "stress=parametric link=hardmin loading=three_point" in run.out
    assert "simulated by link=softmin" in run.out


@pytest.mark.slow
def test_a_simulated_file_reads_back_as_the_same_specimens(cli):
    keys = ["data.n=40", "data.batches=3", "data.proof_stress=20", "data.unknown_share=0.2"]
    written = cli("task=simulate", *keys, out="data")
    direct = cli("task=check", "data=simulated", *keys).out.splitlines()
    read = cli("task=check", *shlex.split(written.out.splitlines()[-1])).out.splitlines()
    start = next(row for row, line in enumerate(read) if "40 SYNTHETIC specimens" in line)
    assert read[start + 1 : start + 20] == direct[1:20]


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_cv_refits_at_the_best_k(cli):
    run = cli("task=cv", *SMALL, "cv.folds=3", "cv.k=[1,5,9]", "design=b_basis")
    table = pd.read_csv(run.folder / "cv.csv")
    assert {*SCORE_NAMES, *(f"{name}_se" for name in SCORE_NAMES)} <= set(table)
    best = table["k"][table["brier"].idxmin()]
    assert json.loads((run.folder / "fit.json").read_text())["model"]["link"]["keys"]["k"] == best
    assert metrics(run)["design_value"]["content"] == 0.90


@pytest.mark.parametrize(
    "backend",
    [
        ["inference=svi", "inference.max_steps=5", "inference.draws=100"],
        [
            "inference=nuts",
            "inference.chains=2",
            "inference.warmup=10",
            "inference.draws=10",
            "inference.retries=0",
        ],
    ],
)
@pytest.mark.usefixtures("undrawn")
@pytest.mark.slow
def test_cv_works_with_the_pyro_backends(cli, backend):
    run = cli("task=cv", *SMALL, "stress=theory", "cv.folds=2", "cv.k=[4,5]", *backend, brief=False)
    assert pd.read_csv(run.folder / "cv.csv")["rmse"].between(0.05, 0.4).all()


@pytest.mark.parametrize("task", ["task=cv", "task=compare", "+experiment=simulation_study"])
@pytest.mark.slow
def test_tasks_of_many_fits_use_hmc_unless_told_otherwise(cli, task):
    def backend(*keys):
        return yaml.safe_load(cli("--cfg", "job", task, *keys, brief=False).out)["inference"][
            "name"
        ]

    assert (backend(), backend("inference=svi")) == ("hmc", "svi")


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_compare_ranks_the_rest_when_one_candidate_fails(cli):
    run = cli(
        "task=compare",
        *SMALL,
        "compare.links=[softmin,{name:softmin,k:-1}]",
        "compare.stresses=[theory,zones]",
    )
    table = pd.read_csv(run.folder / "compare.csv")
    assert table["rank"].dropna().tolist() == [1, 2]
    assert table["error"].dropna().str.contains("link.k is -1").tolist() == [True, True]
    assert "tie" in run.out.splitlines()[-2] or "The best model" in run.out.splitlines()[-2]


@pytest.mark.usefixtures("undrawn")
@pytest.mark.slow
def test_predict_uses_the_fits_columns_and_only_a_loading_that_was_asked_for(cli, tmp_path):
    rows = pd.DataFrame(
        {"rod": range(20), "strength": range(40, 60), "failure_zone": [2, 3, 3, 4] * 5}
    )
    rows.to_csv(tmp_path / "rods.csv", index=False)
    (tmp_path / "new.csv").write_text("rod\n=1+1\nB\n")
    rig = [
        "loading=three_point",
        "loading.span=50",
        "loading.width=2",
        "loading.depth=3",
        "zones.count=5",
    ]
    model = ["link=hardmin", "link.specimen_effect=false", "stress=theory", "data.strength_at=peak"]
    assert cli("data.path=rods.csv", "data.id=rod", *rig, *model, out="fit").code == 0

    def predict(*keys):
        run = cli("task=predict", "fit=fit", "data.path=new.csv", "predict.load=12", *keys)
        return pd.read_csv(run.folder / "predictions.csv"), "length alone" in run.out

    (same, moved), (longer, longer_moved) = predict(), predict("loading.span=100")
    assert same["specimen"].tolist() == ["'=1+1", "B"]
    assert (moved, longer_moved) == (False, True)
    assert 0.3 < same["p_failure"][0] < 0.7 < 0.99 < longer["p_failure"][0]
    assert longer["strength"][0] == pytest.approx(predict("predict.length=100")[0]["strength"][0])
    assert (
        predict("loading=uniaxial_tension", "loading.area=1")[0]["strength"][0]
        < same["strength"][0]
    )
    assert "holds a fit" in cli("task=predict", "fit=fit", "data.path=new.csv", out="fit").err


@pytest.mark.usefixtures("undrawn")
@pytest.mark.slow
def test_a_study_resumes_and_does_not_depend_on_how_its_cells_were_spread(cli):
    whole = cli(*STUDY, "study.k=[2,10]", "study.loading=cantilever")
    table = pd.read_csv(whole.folder / "study.csv")
    assert len(table) == 2 * 9
    truth = table.set_index("parameter")["truth"]
    assert truth["log_psi[3]"].tolist() == pytest.approx([0.075, 0.075])
    before = (whole.folder / "study.csv").read_bytes()
    next((whole.folder / "cells").iterdir()).unlink()
    assert "Resumed: 1 of 2" in cli(*STUDY, "study.k=[2,10]", "study.loading=cantilever").out
    assert (whole.folder / "study.csv").read_bytes() == before
    spread = cli("-m", *STUDY, "study.k=10,2", "study.loading=cantilever", out="spread")
    assert (spread.folder / "study.csv").read_bytes() == before
    assert "Resumed" not in cli(*STUDY, "study.k=2", "study.loading=cantilever", "seed=1").out


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_a_sweep_keeps_the_other_jobs_when_one_fails(cli):
    run = cli("-m", *SMALL, "cv.folds=2", "data.link={k:5}", "link.k=2,-1,5")
    assert run.code == 0
    table = pd.read_csv(run.folder / "sweep.csv")
    assert table["link.k"].tolist() == [2, -1, 5]
    assert table["held_out_brier"].notna().tolist() == [True, False, True]
    assert "link.k is -1" in table["error"][1]
    assert "link.k is -1" in (run.folder / "report.html").read_text()
    again = cli("-m", "task=check", "data.path=absent.csv", "link.k=1,2")
    assert (again.code, len(pd.read_csv(run.folder / "sweep.csv"))) == (2, 2)


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_named_failure_modes_fit_once_the_zero_rows_are_out(cli, shared, tmp_path):
    source = shared / "data" / "failure-modes" / "wire.csv"
    keys = ["data.strength=strength_mg", "data.zone=location", "link=hardmin", "stress=zones"]
    keys += ["link.scatter_per_zone=true", "link.specimen_effect=false", "inference=hmc"]
    refused = cli(f"data.path={source}", *keys, brief=False)
    assert (refused.code, "row 2 ('0') and row 3 ('0')" in refused.err) == (2, True), refused.err
    pd.read_csv(source).query("strength_mg > 0").to_csv(tmp_path / "wire.csv", index=False)
    run = cli("data.path=wire.csv", *keys, brief=False)
    assert metrics(run)["diagnostics"]["converged"]
    summary = pd.read_csv(run.folder / "summary.csv", index_col=0)
    assert "sigma_theta" not in summary.index
    assert summary["median"]["sigma_zone[bond]"] == pytest.approx(0.4328, abs=0.05)


def test_list_names_every_component_and_its_package(cli):
    lines = [line.split()[:2] for line in cli("task=list").out.splitlines()]
    assert ["hardmin", "weaklink"] in lines
    assert ["crossarm", "weaklink"] in lines


QUICK_COMMANDS = """
import runpy, sys
for keys in ["--help"], ["task=check", f"data.path={sys.argv[1]}"], ["task=list"]:
    sys.argv[1:] = keys
    try:
        runpy.run_module("weaklink", run_name="__main__")
    except SystemExit as stop:
        assert not stop.code, keys
    assert {"hydra", "torch", "matplotlib", "xarray"} & set(sys.modules) == {"hydra"}, keys
"""


@pytest.mark.slow
def test_quick_commands_do_not_import_torch(tmp_path):
    template = built_in_configs().parent / "docs" / "template.csv"
    command = [sys.executable, "-c", QUICK_COMMANDS, template]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
def test_the_configs_hold_the_same_defaults_as_the_classes(cli):
    choices = [
        [each.cls for each in entries.values() if each.package == "weaklink"]
        for kind, entries in registry().groups.items()
        if kind != "task"
    ]
    for together in zip_longest(*choices):
        classes = [cls for cls in together if cls]
        chosen = (f"{cls.kind}={cls.name}" for cls in classes)
        config = yaml.safe_load(cli("--cfg", "job", *chosen, brief=False).out)
        for cls in classes:
            keys = config[cls.kind]
            assert keys.pop("name") == cls.name
            assert structure(cls, keys, cls.kind) == cls()
            assert set(keys) == set(asdict(cls())) - {"notes"}
    config = yaml.safe_load(cli("--cfg", "job", brief=False).out)
    for group, cls in {"cv": CvOptions, "study": StudyOptions}.items():
        assert structure(cls, config[group], group) == cls()
