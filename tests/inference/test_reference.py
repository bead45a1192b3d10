"""The backends, at their default settings, against the independently computed posteriors."""

import json

import pandas as pd
import pytest

from weaklink.cli.main import main

LUMBER = (
    "data.path={data}/boards.csv data.defects={data}/knots.csv data.id=board data.strength=uts_ksi "
    "data.position=failure_position data.covariates=[area,count,moe] zones.start=24 zones.end=120 "
    "zones.count=8 stress=theory "
)
# The baseline and the folds are further fits, which do not touch the one compared here.
ALONE = " baseline=null cv.with_fit=false"
# These references are uniform in log n. The tests of damage check the default prior.
RELEASED_PRIOR = " damage.flat_in_log=true"
CASES = {
    "crossarm": "+experiment=crossarm data.path={reference}/crossarm.csv" + ALONE,
    "cantilever": "data.path={reference}/cantilever.csv stress.size=4 stress.prior=flat link.k=6",
    "tension": "data.path={reference}/tension.csv stress.size=4 stress.prior=flat link.k=6",
    "lumber-softmin": LUMBER + "link.k=5",
    "lumber-hardmin": LUMBER + "link=hardmin link.scatter=lognormal",
    "fibres": "link=weibull data.path={reference}/fibres.csv stress=theory "
    "data.dimensions={{span:gauge_length}}",
    "rates": "link=weibull data.path={reference}/rates.csv stress=theory damage=power_law "
    "data.rate=rate" + RELEASED_PRIOR,
    "vessels": "link=weibull data.path={data}/../duration/kevlar_vessels.csv stress=theory "
    "damage=power_law data.strength=pressure data.held_for=time data.broke=broke" + RELEASED_PRIOR,
    "bars": "link=weibull data.path={reference}/bars.csv stress=theory data.load=load "
    "data.position=position data.rig=rig data.origin=origin "
    "link.flaws={{pore:volume,scratch:surface}} "
    "data.dimensions={{span:span,inner_span:inner_span,width:width,depth:depth}}",
}
# Every backend samples the same `Target`, so the quickest takes each model, and the others a few.
RUNS = [(case, "hmc") for case in CASES]
RUNS += [("crossarm", "nuts"), ("tension", "nuts"), ("crossarm", "svi")]

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("case", "backend"), RUNS)
def test_matches_the_reference_posterior(shared, tmp_path, request, case, backend):
    if backend != "hmc":
        request.getfixturevalue("undrawn")
    places = {"reference": shared / "reference", "data": shared / "data" / "lumber-tension"}
    keys = [key.format(**places) for key in CASES[case].split()]
    assert main([*keys, f"inference={backend}", f"hydra.run.dir={tmp_path}"]) == 0
    reference = pd.read_csv(places["reference"] / f"{case}.posterior.csv", index_col=0)
    ours = pd.read_csv(tmp_path / "summary.csv", index_col=0)
    diagnostics = json.loads((tmp_path / "metrics.json").read_text())["diagnostics"]
    for name, expected in reference.iterrows():
        heavy = name == "sigma_gamma" or (case == "tension" and name.startswith("log_psi"))
        for_mean, for_sd = (0.3, 0.25) if backend == "svi" else (0.15, 0.3 if heavy else 0.15)
        assert ours["mean"][name] == pytest.approx(expected["mean"], abs=for_mean * expected.sd), (
            name
        )
        assert ours["sd"][name] == pytest.approx(expected.sd, rel=for_sd), name
    assert diagnostics["converged"]
    if backend != "svi":
        assert ours.r_hat.max() <= 1.01
        assert ours.ess_bulk.min() >= 400
        assert diagnostics["divergences"] < 0.002 * 2000
