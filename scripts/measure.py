"""The wall time and peak memory of a weaklink command, workers included. Linux only.

Usage: python scripts/measure.py KEY=VALUE...
       python scripts/measure.py --scaling [KEY=VALUE...]

With --scaling, it fits synthetic data of 200, 2,000 and 20,000 specimens in 5 and 50 zones.
"""

import itertools
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path


def resident_megabytes(pid: int) -> list[float]:
    """The resident memory of a process, and of each of its descendants."""
    sizes = []
    with suppress(OSError, IndexError):
        status = Path(f"/proc/{pid}/status").read_text()
        sizes.append(int(status.split("VmRSS:")[1].split()[0]) / 1024)
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                sizes += resident_megabytes(int(child))
    return sizes


def measure(keys: list[str]) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        given = dict(key.split("=", 1) for key in keys if "=" in key)
        folder = Path(given.get("hydra.run.dir", scratch))
        began, largest, total = time.perf_counter(), 0.0, 0.0
        command = [sys.executable, "-m", "weaklink", *keys, f"hydra.run.dir={folder}"]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            sizes = resident_megabytes(process.pid)
            largest, total = max([largest, *sizes]), max(total, sum(sizes))
            time.sleep(0.05)
        line = (
            f"exit {process.returncode}, {time.perf_counter() - began:.1f} s, "
            f"{largest:.0f} MB in the largest process, {total:.0f} MB in all"
        )
        if (folder / "metrics.json").exists():
            fit = json.loads((folder / "metrics.json").read_text())["diagnostics"]
            line += f"; inference {fit['seconds']:.1f} s, bulk ESS {fit['min_ess_bulk'] or 0:.0f}"
            line += f", attempts {fit['attempts']}, converged {fit['converged']}"
    return line


def main() -> None:
    if sys.argv[1:2] != ["--scaling"]:
        print(measure(sys.argv[1:]))
        return
    for zones, specimens in itertools.product((5, 50), (200, 2000, 20000)):
        size = [f"data.n={specimens}", f"zones.count={zones}"]
        print(*size, measure(["data=simulated", "inference=hmc", *size, *sys.argv[2:]]), flush=True)


if __name__ == "__main__":
    main()
