"""The wall time of whole commands to a converged answer, each beside a yardstick.

Usage: python scripts/benchmark.py [--release CHECKOUT] [--only ROW...] [--repeats N]

The machine must be doing nothing else. Runs take turns, so that a machine whose speed drifts
favours neither side. The rows `nuts` and `hmc` stand beside `numpyro_crossarms.py`, which needs
NumPyro, here or in --peer-python. `curves` stands beside `pandas.read_csv`, `check-large` beside
`task=design` on the same table, and `exports` beside a design without figure files and workbook.
The other rows stand beside the checkout of an earlier release, if one is given, and may be no
slower. Four rows need the `shared` reference data.
"""

import compileall
import json
import math
import os
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

CHECKOUT = Path(__file__).resolve().parent.parent
# For each repeat, our seconds and the yardstick's.
Turns = list[list[float]]

BARS = (
    "data.path=<examples>/bars.csv data.load=load data.position=position loading=four_point "
    "data.dimensions={width:width,depth:depth} loading.span=40 loading.inner_span=20"
)
BOARDS = (
    "data.path=<examples>/boards.csv data.position=position data.defects=<examples>/knots.csv "
    "data.covariates=[diameter] loading.span=2400"
)
REAL_BOARDS = (
    "data.path=<shared>/data/lumber-tension/boards.csv "
    "data.defects=<shared>/data/lumber-tension/knots.csv data.id=board data.strength=uts_ksi "
    "data.position=failure_position data.covariates=[area,count,moe] zones.start=24 zones.end=120 "
    "zones.count=8 stress=theory link=hardmin"
)
TWO_ORIGINS = (
    "link=weibull inference=hmc stress=theory data.path=<shared>/reference/bars.csv data.load=load "
    "data.position=position data.rig=rig data.origin=origin "
    "link.flaws={pore:volume,scratch:surface} "
    "data.dimensions={span:span,inner_span:inner_span,width:width,depth:depth}"
)
# A fifth survive, and a fifth of the breaks are in an unknown zone.
HARD_MIN = (
    "+experiment=crossarm link=hardmin data.proof_stress=18 data.unknown_share=0.2 baseline=null "
    "cv.with_fit=false"
)
ROWS = {
    "bars": f"link=weibull link.flaws=volume {BARS}",
    "boards": f"link=weibull link.specimen_effect=true {BOARDS}",
    "boards-design": f"task=design {BOARDS}",
    "hard-min": f"{HARD_MIN} data.link=null",
    # On the Softmin's specimens, it is in doubt whether the stress departs from theory at all.
    "hard-min-plateau": HARD_MIN,
    "crossarm": "+experiment=crossarm",
    "real-boards": REAL_BOARDS,
    "two-origins": TWO_ORIGINS,
    "weibull": "link=weibull data.path=<examples>/strengths.csv",
    "design": "task=design data.path=<examples>/strengths.csv",
    "check": "task=check data.path=<examples>/strengths.csv",
    # Four of the study's 36 cells.
    "study": "+experiment=simulation_study study.n=[100,500] study.sigma_theta=0.3 study.k=6",
}
# What the figure files and the workbook may add to the time of a release that has none.
EXPORT_SECONDS = {"design": 1, "boards-design": 1}
CROSSARMS = Path("reference", "crossarm.csv")
PEER_DRAWS = 500
# The seconds after which a run is stopped.
LIMIT = 600
CURVES, POINTS, LARGE_TABLE = 200, 20_000, 200_000
# Prints the seconds of one statement, without imports, and the process's peak memory in MB.
TIMED = """
import pathlib, resource, sys, time, pandas, weaklink.plugin
folder = pathlib.Path(sys.argv[1])
weaklink.check(weaklink.plugin.example_file("strengths.csv"))
began = time.perf_counter()
{}
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""
READ_CURVES = "assert weaklink.check(folder).count == len([*folder.iterdir()])"
READ_CSV = "for path in folder.iterdir(): pandas.read_csv(path, skiprows=[0, 1, 2, 4])"


class Timed(NamedTuple):
    """A run's wall time, and the smallest bulk ESS of its fit, if it made one."""

    taken: float
    converged: bool
    ess: float | None = None

    @property
    def seconds(self) -> float:
        """The time to a sound answer."""
        return self.taken if self.converged else math.inf


def weaklink(*keys: str) -> list[str]:
    return [sys.executable, "-m", "weaklink", *keys, "hydra.run.dir=out"]


def timed(command: list[str], package: Path) -> Timed:
    """Run a command in a new folder, with `package` on its path."""
    folder, name = Path(tempfile.mkdtemp(dir=package.parent)), package.name
    began = time.perf_counter()
    with subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(package)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            _, errors = process.communicate(timeout=LIMIT)
        except subprocess.TimeoutExpired:
            print(f"  {name}: STOPPED after {LIMIT} s", file=sys.stderr, flush=True)
            return Timed(LIMIT, False)
        finally:
            if process.returncode is None:  # Its workers would slow the next run.
                os.killpg(process.pid, signal.SIGKILL)
    taken = time.perf_counter() - began
    if process.returncode:
        sys.exit(f"{name} failed:\n{errors[-2000:]}")
    metrics = (json.loads(path.read_text()) for path in folder.rglob("metrics.json"))
    fits = [each["diagnostics"] for each in metrics if "diagnostics" in each]
    converged = all(each["converged"] for each in fits)
    notes = [f"bulk ESS {x['min_ess_bulk']:.0f}, tail {x['min_ess_tail']:.0f}" for x in fits]
    notes += [] if converged else ["NOT CONVERGED"]
    print(f"  {name}: {taken:.1f} s", *notes, sep=", ", file=sys.stderr, flush=True)
    return Timed(taken, converged, fits[0]["min_ess_bulk"] if fits else None)


def compiled_copy(checkout: Path, folder: Path) -> Path:
    """Copies a checkout and its plugins, compiled as pip would install them."""
    plugins = checkout.glob("plugins/*/weaklink_*")
    for part in (checkout / "weaklink", checkout / "configs", *plugins):
        shutil.copytree(part, folder / part.name)
    shutil.copytree(checkout / "docs" / "examples", folder / "docs" / "examples")
    compileall.compile_dir(folder, quiet=1)
    return folder


def write_curves(folder: Path, count: int) -> Path:
    """Synthetic curves in Instron's layout."""
    folder.mkdir()
    rng, ramp = np.random.default_rng(0), np.linspace(0, 1, POINTS)
    header = "Width,12.0,mm\nThickness,4.0,mm\n\nTime,Extension,Load\n(s),(mm),(N)"
    for number in range(count):
        scale = rng.weibull(10)
        load = 900 * scale * ramp * (ramp < 0.97) + rng.normal(0, 0.3, POINTS)
        samples = np.column_stack([60 * scale * ramp, 2 * scale * ramp, load])
        np.savetxt(folder / f"{number}.csv", samples, "%.5f", ",", header=header, comments="")
    return folder


def seconds_and_megabytes(statement: str, folder: Path, package: Path) -> tuple[float, ...]:
    command = [sys.executable, "-c", TIMED.format(statement), str(folder)]
    environment = os.environ | {"PYTHONPATH": str(package)}
    printed = subprocess.check_output(command, cwd=folder, env=environment, text=True)
    return tuple(map(float, printed.split()))


def time_curves(package: Path, args: Namespace) -> Turns:
    few, many = (write_curves(package.parent / f"curves{n}", n) for n in (CURVES // 10, CURVES))
    for folder in few, many:
        _, megabytes = seconds_and_megabytes(READ_CURVES, folder, package)
        print(f"  {folder.name}: {megabytes:.0f} MB", file=sys.stderr, flush=True)
    return [
        [seconds_and_megabytes(each, many, package)[0] for each in (READ_CURVES, READ_CSV)]
        for _ in range(args.repeats)
    ]


def time_large_check(package: Path, args: Namespace) -> Turns:
    path = package.parent / "large.csv"
    strengths = 300 * np.random.default_rng(0).weibull(10, LARGE_TABLE)
    rows = np.column_stack([np.arange(LARGE_TABLE) + 1, strengths])
    np.savetxt(path, rows, ["%d", "%.2f"], ",", header="specimen,strength (MPa)", comments="")
    runs = [[f"task={task}", f"data.path={path}"] for task in ("check", "design")]
    return [[timed(weaklink(*keys), package).seconds for keys in runs] for _ in range(args.repeats)]


def time_exports(package: Path, args: Namespace) -> Turns:
    design = ["task=design", f"data.path={CHECKOUT / 'docs' / 'examples' / 'strengths.csv'}"]
    runs = design, [*design, "report.exports=false"]
    return [[timed(weaklink(*keys), package).seconds for keys in runs] for _ in range(args.repeats)]


def time_beside_numpyro(backend: str, package: Path, args: Namespace) -> Turns:
    """NumPyro takes the draws that give it our ESS, judging by a first run that is not counted.

    Its time counts even if it misses our limit on R-hat with so few draws.
    """
    path, turns = args.shared.resolve() / CROSSARMS, []

    def peer(draws: float, seed: int) -> Timed:
        script = CHECKOUT / "scripts" / "numpyro_crossarms.py"
        command = [args.peer_python, script, path, round(draws), seed]
        return timed(list(map(str, command)), package.with_name("numpyro"))

    draws_per_ess = PEER_DRAWS / peer(PEER_DRAWS, args.repeats).ess
    keys = "+experiment=crossarm", f"data.path={path}", "baseline=null", "cv.with_fit=false"
    for seed in range(args.repeats):
        ours = timed(weaklink(*keys, f"inference={backend}", f"seed={seed}"), package)
        turns.append([ours.seconds, peer(draws_per_ess * ours.ess, seed).taken])
    return turns


def time_beside_release(row: str, package: Path, args: Namespace) -> Turns:
    keys = ROWS[row].split()
    places = {"<shared>": args.shared.resolve(), "<examples>": CHECKOUT / "docs" / "examples"}
    for mark, place in places.items():
        keys = [key.replace(mark, str(place)) for key in keys]
    runs = [weaklink(*keys, f"seed={seed}") for seed in range(args.repeats)]
    release = package.with_name("release")
    return [
        [timed(run, package).seconds, timed(run, release).seconds if args.release else math.nan]
        for run in runs
    ]


# How each row is timed, and how many times as fast as its yardstick it should be.
MEASURES = {
    "nuts": (partial(time_beside_numpyro, "nuts"), 1),
    "hmc": (partial(time_beside_numpyro, "hmc"), 1.5),
    "curves": (time_curves, 1 / 3),
    "check-large": (time_large_check, 1),
    # They may add a second to about three.
    "exports": (time_exports, 0.75),
    **{row: (partial(time_beside_release, row), 1) for row in ROWS},
}


def main() -> None:
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", type=Path)
    parser.add_argument("--peer-python", default=sys.executable)
    parser.add_argument("--shared", type=Path, default=CHECKOUT.parent / "shared")
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    print("| Row | Seconds | Yardstick | Times as fast | Target | |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        package = compiled_copy(CHECKOUT, Path(scratch, "ours"))
        if args.release:
            compiled_copy(args.release, Path(scratch, "release"))
        for row in args.only:
            measure, target = MEASURES[row]
            ours, theirs = map(statistics.median, zip(*measure(package, args), strict=True))
            is_met = theirs / (ours - EXPORT_SECONDS.get(row, 0)) >= target
            verdict = "" if math.isnan(theirs) else "met" if is_met else "MISSED"
            figures = f"{ours:.1f} | {theirs:.1f} | {theirs / ours:.2f} | {target:.2g}"
            print(f"| `{row}` | {figures} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
