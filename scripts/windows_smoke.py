"""Tries what can go wrong only on Windows, on synthetic tests. It takes a few minutes.

Usage: python scripts/windows_smoke.py [TRIAL...]

Run it on Windows or under Wine, with weaklink[joblib] and the app installed.
"""

import csv
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
import traceback
import urllib.request
from pathlib import Path

WEAKLINK = [sys.executable, "-m", "weaklink"]
HEADER = "Résistance d'essai 5% $x (MPa)"
DESIGN = ["task=design", "data.path=plain.csv", "report.exports=false"]
PATIENCE = 600
# What Linux gives for the tests of seeds 0 and 1.
BOUNDS = 241.8, 181.2


def write_tests(path: Path, header: str, seed: int = 0) -> None:
    rng = random.Random(seed)
    rows = (f"B{number},{rng.weibullvariate(300, 10):.1f},yes\n" for number in range(30))
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"specimen,{header},synthetic\n{''.join(rows)}", encoding="utf-8")


def run(command: list[str] | str, encoding: str = "utf-8") -> tuple[int, str]:
    """The exit code and all output. A string is a line for cmd.exe."""
    done = subprocess.run(
        command,
        shell=isinstance(command, str),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PYTHONIOENCODING": encoding},
        timeout=PATIENCE,
    )
    return done.returncode, done.stdout.decode(encoding, "replace")


def succeed(command: list[str] | str, encoding: str = "utf-8") -> str:
    code, said = run(command, encoding)
    assert code == 0, said
    return said


def bound(folder: str) -> float:
    with Path(folder, "design.csv").open(encoding="utf-8-sig") as file:
        value = next(x["value"] for x in csv.DictReader(file) if x["method"] == "recommended")
    return round(float(value), 1)


def pasted_command() -> None:
    path = Path("Prüfung & 100% (2)", "%PATH% [a].csv").absolute()
    write_tests(path, HEADER)
    _, said = run([*WEAKLINK, "task=check", f"data.path={path}"])
    suggested = re.search(r"python -m weaklink task=design .*\S", said)
    assert suggested, said
    # Wine has a powershell.exe that does nothing.
    shells = (x for x in ("powershell", "pwsh") if shutil.which(x) and run([x, "-c", "exit 7"])[0])
    for shell in ("cmd", *shells):
        line = f"{suggested[0]} hydra.run.dir={shell}"
        if shell != "cmd":
            Path("pasted.ps1").write_text(f"{line}\nexit $LASTEXITCODE", encoding="utf-8-sig")
        options = ["-NoProfile", "-ExecutionPolicy", "Bypass", "-File", "pasted.ps1"]
        succeed(line if shell == "cmd" else [shell, *options])
        assert bound(shell) == BOUNDS[0]
        print(f"  {shell} ran it")


def old_code_page() -> None:
    write_tests(Path("greek.csv"), "\u03c3 max (N/mm²)")
    assert "30 specimens" in run([*WEAKLINK, "task=check", "data.path=greek.csv"], "cp437")[1]
    succeed([*WEAKLINK, *DESIGN, "hydra.run.dir=old"], "cp437")


def result_held_open() -> None:
    write_tests(Path("other.csv"), "strength (MPa)", seed=1)
    succeed([*WEAKLINK, *DESIGN, "hydra.run.dir=held"])
    # Like Excel, Python does not let others replace a file that it has open.
    with Path("held", "design.csv").open():
        code, said = run([*WEAKLINK, "task=design", "data.path=other.csv", "hydra.run.dir=held"])
    assert code == 1 and "open in another program" in said, said
    assert (bound("held"), bound("held-new")) == BOUNDS


def sweep_on_two_workers() -> None:
    launcher = ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "hydra.sweep.dir=sweep"]
    succeed([*WEAKLINK, "-m", *DESIGN, "design.confidence=0.75,0.9", *launcher])
    assert BOUNDS[0] == bound("sweep/0") > bound("sweep/1")


def fit_on_two_cores() -> None:
    for cores in (1, 2):
        succeed([*WEAKLINK, "data.path=plain.csv", f"cores={cores}", f"hydra.run.dir=on{cores}"])
    for name in ("summary.csv", "figures/probability_plot.png"):
        assert Path("on1", name).read_bytes() == Path("on2", name).read_bytes(), name


def ctrl_c() -> None:
    # Ctrl-C reaches all who share a console, so the run gets one of its own and signals itself.
    interrupted = (
        "import ctypes, threading, weaklink.__main__, weaklink.cli.main\n"
        "console = ctypes.windll.kernel32\n"
        "console.SetConsoleCtrlHandler(None, False)\n"
        "threading.Timer(10, console.GenerateConsoleCtrlEvent, (0, 0)).start()\n"
        "weaklink.__main__.run()"
    )
    endless = ["+experiment=crossarm", "inference.draws=1000000", "hydra.run.dir=stopped"]
    done = subprocess.run(
        [sys.executable, "-c", interrupted, *endless],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        creationflags=subprocess.CREATE_NO_WINDOW,
        timeout=PATIENCE,
    )
    assert done.returncode == 130 and b"Traceback" not in done.stderr, done
    assert not Path("stopped", "report.html").exists()


def page_gives_a_value() -> None:
    command = [*WEAKLINK, "task=app", "app.browser=false"]
    server = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True)
    try:
        address, token = re.search(r"(http://\S+)/\?(\S+)", server.stdout.readline()).groups()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

        def ask(route: str, content: bytes | None = None, query: str = "") -> bytes:
            return direct.open(f"{address}{route}?{token}{query}", content, PATIENCE).read()

        def view(**exchange: object) -> dict:
            return json.loads(ask("/view", json.dumps(exchange).encode()))

        upload = json.loads(ask("/files", Path("plain.csv").read_bytes(), "&name=plain.csv"))
        tab = view(changes={"data.path": upload["id"]}, action="ask", subject="design")
        answer, end = tab["entered"]["runs"], time.monotonic() + PATIENCE
        while json.loads(ask(f"/runs/{answer}/progress"))["running"]:
            assert time.monotonic() < end, "The run does not end."
        Path("design.csv").write_bytes(ask(f"/runs/{answer}/files/design.csv"))
        assert bound(".") == BOUNDS[0]
    finally:
        # As when its console is closed, the server gets no chance to tidy up.
        server.kill()
        server.wait()
    end = time.monotonic() + 60
    while any(Path().glob("weaklink-app-*")):
        assert time.monotonic() < end, "The uploads stayed behind."
        time.sleep(0.5)


TRIALS = {
    trial.__name__: trial
    for trial in (
        pasted_command,
        old_code_page,
        result_held_open,
        page_gives_a_value,
        sweep_on_two_workers,
        fit_on_two_cores,
        ctrl_c,
    )
}


def main() -> None:
    if sys.platform != "win32" or not set(sys.argv[1:]) <= TRIALS.keys():
        sys.exit(f"{__doc__}The trials are {', '.join(TRIALS)}.")
    failed = False
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.chdir(scratch)
        os.environ["TMPDIR"] = scratch
        # A pasted command says `python`, which must be this one.
        os.environ["PATH"] = f"{Path(sys.executable).parent};{os.environ['PATH']}"
        write_tests(Path("plain.csv"), "strength (MPa)")
        for name in sys.argv[1:] or TRIALS:
            print(name, flush=True)
            try:
                TRIALS[name]()
            except Exception:
                failed = True
                print(f"  FAILED\n{traceback.format_exc()}", flush=True)
        os.chdir(Path(scratch).parent)
    print("Some trials FAILED." if failed else "All trials passed.")
    sys.exit(failed)


if __name__ == "__main__":
    main()
