"""The wall time of whole commands to a converged answer, side by side with an earlier release.

Usage: python scripts/benchmark.py BASELINE [--only ROW...] [--repeats N] [--limit SECONDS]

BASELINE is a checkout of commit 07c5e31. The machine must be doing nothing else. Runs take turns,
so that a machine whose speed drifts favours neither. Two rows need the `shared` reference data.
Three have baselines of their own: `curves` has `pandas.read_csv`, `check-large` has `task=design`
on the same table, and `exports` has the same design without its figure files and workbook.
"""

import argparse
import compileall
import json
import os
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

CHECKOUT = Path(__file__).resolve().parent.parent
# For each repeat, our seconds and the baseline's.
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
# Each row's keys, and how many times as fast as the baseline it should be.
ROWS = {
    "bars": (f"link=weibull link.flaws=volume {BARS}", 2),
    "boards": (f"link=weibull link.specimen_effect=true {BOARDS}", 2.5),
    "boards-design": (f"task=design {BOARDS}", 2.5),
    "hard-min": (f"{HARD_MIN} data.link=null", 2),
    # On the Softmin's specimens, it is in doubt whether the stress departs from theory at all.
    "hard-min-plateau": (HARD_MIN, 2),
    "crossarm": ("+experiment=crossarm", 1),
    "real-boards": (REAL_BOARDS, 1),
    "two-origins": (TWO_ORIGINS, 1),
    "weibull": ("link=weibull data.path=<examples>/strengths.csv", 1),
    "design": ("task=design data.path=<examples>/strengths.csv", 1),
    "check": ("task=check data.path=<examples>/strengths.csv", 1),
    # Four of the study's 36 cells.
    "study": ("+experiment=simulation_study study.n=[100,500] study.sigma_theta=0.3 study.k=6", 1),
}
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


def converged(folder: Path) -> bool:
    found = (json.loads(path.read_text()) for path in folder.rglob("metrics.json"))
    return all(each.get("diagnostics", {}).get("converged", True) for each in found)


def seconds(keys: list[str], package: Path, limit: float) -> float:
    """A command's wall time: infinite if it does not converge, or is stopped at the `limit`."""
    folder = Path(tempfile.mkdtemp(dir=package.parent))
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "weaklink", *keys, "hydra.run.dir=out"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(package)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            _, errors = process.communicate(timeout=limit)
        except subprocess.TimeoutExpired:
            print(f"  {package.name}: STOPPED after {limit:g} s", file=sys.stderr, flush=True)
            return float("inf")
        finally:
            if process.returncode is None:  # Its workers would slow the next run.
                os.killpg(process.pid, signal.SIGKILL)
    taken = time.perf_counter() - began
    if process.returncode:
        sys.exit(f"{package.name} failed:\n{errors[-2000:]}")
    note = "" if converged(folder) else ", NOT CONVERGED"
    print(f"  {package.name}: {taken:.1f} s{note}", file=sys.stderr, flush=True)
    return float("inf") if note else taken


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


def time_curves(package: Path, repeats: int) -> Turns:
    few, many = (write_curves(package.parent / f"curves{n}", n) for n in (CURVES // 10, CURVES))
    for folder in few, many:
        _, megabytes = seconds_and_megabytes(READ_CURVES, folder, package)
        print(f"  {folder.name}: {megabytes:.0f} MB", file=sys.stderr, flush=True)
    return [
        [seconds_and_megabytes(each, many, package)[0] for each in (READ_CURVES, READ_CSV)]
        for _ in range(repeats)
    ]


def time_large_check(package: Path, repeats: int) -> Turns:
    path = package.parent / "large.csv"
    strengths = 300 * np.random.default_rng(0).weibull(10, LARGE_TABLE)
    rows = np.column_stack([np.arange(LARGE_TABLE) + 1, strengths])
    np.savetxt(path, rows, ["%d", "%.2f"], ",", header="specimen,strength (MPa)", comments="")
    runs = [[f"task={task}", f"data.path={path}"] for task in ("check", "design")]
    return [[seconds(keys, package, limit=600) for keys in runs] for _ in range(repeats)]


def time_exports(package: Path, repeats: int) -> Turns:
    design = ["task=design", f"data.path={CHECKOUT / 'docs' / 'examples' / 'strengths.csv'}"]
    runs = design, [*design, "report.exports=false"]
    return [[seconds(keys, package, limit=600) for keys in runs] for _ in range(repeats)]


# Rows with a baseline of their own: how each is timed, and its target as in `ROWS`.
OWN_BASELINES = {
    "curves": (time_curves, 1 / 3),
    "check-large": (time_large_check, 1),
    # They may add a second to about three.
    "exports": (time_exports, 0.75),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("baseline", type=Path)
    parser.add_argument("--shared", type=Path, default=CHECKOUT.parent / "shared")
    names = [*ROWS, *OWN_BASELINES]
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--limit", type=float, default=600)
    args = parser.parse_args()
    places = {"<shared>": args.shared.resolve(), "<examples>": CHECKOUT / "docs" / "examples"}
    print("| Row | Seconds | Baseline | Times as fast | Target | |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        checkouts = {"ours": CHECKOUT, "baseline": args.baseline}
        packages = [compiled_copy(each, Path(scratch, name)) for name, each in checkouts.items()]
        for name in args.only:
            if name in OWN_BASELINES:
                measure, target = OWN_BASELINES[name]
                turns = measure(packages[0], args.repeats)
            else:
                keys, target = ROWS[name][0].split(), ROWS[name][1]
                for mark, place in places.items():
                    keys = [key.replace(mark, str(place)) for key in keys]
                turns = [
                    [seconds([*keys, f"seed={seed}"], package, args.limit) for package in packages]
                    for seed in range(args.repeats)
                ]
            ours, theirs = map(statistics.median, zip(*turns, strict=True))
            verdict = "met" if theirs / ours >= target else "MISSED"
            figures = f"{ours:.1f} | {theirs:.1f} | {theirs / ours:.2f} | {target:.2g}"
            print(f"| `{name}` | {figures} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
