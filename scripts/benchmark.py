"""The wall time of whole commands to a converged answer, side by side with an earlier release.

Usage: python scripts/benchmark.py BASELINE [--only ROW...] [--repeats N] [--limit SECONDS]

BASELINE is a checkout of commit 092f024. The machine must be doing nothing else. Runs take turns,
so that a machine whose speed drifts favours neither. Two rows need the `shared` reference data.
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

CHECKOUT = Path(__file__).resolve().parent.parent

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
    # Four of the study's 36 cells.
    "study": ("+experiment=simulation_study study.n=[100,500] study.sigma_theta=0.3 study.k=6", 1),
}


def converged(folder: Path) -> bool:
    found = (json.loads(path.read_text()) for path in folder.rglob("metrics.json"))
    return all(each.get("diagnostics", {}).get("converged", True) for each in found)


def seconds(keys: list[str], package: Path, limit: float) -> float:
    """Infinite if the fit does not converge, or is stopped at the `limit`."""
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
    """As pip would install it, with its own plugins."""
    plugins = checkout.glob("plugins/*/weaklink_*")
    for part in (checkout / "weaklink", checkout / "configs", *plugins):
        shutil.copytree(part, folder / part.name)
    compileall.compile_dir(folder, quiet=1)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("baseline", type=Path)
    parser.add_argument("--shared", type=Path, default=CHECKOUT.parent / "shared")
    parser.add_argument("--only", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--limit", type=float, default=600)
    args = parser.parse_args()
    places = {"<shared>": args.shared.resolve(), "<examples>": CHECKOUT / "docs" / "examples"}
    print("| Row | Seconds | Baseline | Times as fast | Target | |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        checkouts = {"ours": CHECKOUT, "baseline": args.baseline}
        packages = [compiled_copy(each, Path(scratch, name)) for name, each in checkouts.items()]
        for name in args.only:
            keys, target = ROWS[name][0].split(), ROWS[name][1]
            for mark, place in places.items():
                keys = [key.replace(mark, str(place)) for key in keys]
            turns = [
                [seconds([*keys, f"seed={seed}"], package, args.limit) for package in packages]
                for seed in range(args.repeats)
            ]
            ours, theirs = map(statistics.median, zip(*turns, strict=True))
            verdict = "met" if theirs / ours >= target else "MISSED"
            figures = f"{ours:.1f} | {theirs:.1f} | {theirs / ours:.1f} | {target}"
            print(f"| `{name}` | {figures} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
