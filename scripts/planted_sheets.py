"""How often `task=check` reads synthetic lab sheets as they were planted.

Usage: python scripts/planted_sheets.py FIRST STOP [--curves] [--keep FOLDER] [--having FEATURE...]

The seeds run from FIRST up to, but not including, STOP. The generator is in tests/planted.
It exits with 1 if a sheet was read wrong in silence, or a clean one got `unread_results`.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from planted.curves import plant_curves
from planted.judge import CRASHED, OUTCOMES, RIGHT, SILENT, judge
from planted.sheets import plant_sheet


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("first", type=int)
    parser.add_argument("stop", type=int)
    parser.add_argument("--curves", action="store_true", help="plant folders of load curves")
    parser.add_argument("--keep", type=Path, help="the folder in which to keep the files")
    parser.add_argument("--having", nargs="+", default=[], help="only seeds with these features")
    parser.add_argument("--quiet", action="store_true", help="do not list the failing seeds")
    args = parser.parse_args()
    outcomes, seen, failed, clean, false_alarms = Counter(), Counter(), Counter(), 0, 0
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for seed in range(args.first, args.stop):
            planted = (plant_curves if args.curves else plant_sheet)(seed, folder)
            if not set(args.having) <= set(planted.features):
                continue
            verdict = judge(planted)
            outcomes[verdict.outcome] += 1
            clean += planted.clean
            false_alarms += verdict.false_alarm
            seen.update(planted.features)
            if verdict.outcome != RIGHT or verdict.false_alarm:
                failed.update(planted.features)
                if not args.quiet:
                    alarm = ", false alarm" * verdict.false_alarm
                    print(f"{planted.path.name}: {verdict.outcome}{alarm}: {verdict.detail}")
                    print("   ", *planted.features, flush=True)
    worst = sorted(failed, key=lambda each: -failed[each] / (seen[each] + 5))[:12]
    if worst:
        print("Failed most often:", ", ".join(f"{x} {failed[x]}/{seen[x]}" for x in worst))
    for outcome in OUTCOMES:
        share = outcomes[outcome] / max(1, outcomes.total())
        print(f"{outcome:17}{outcomes[outcome]:6}{share:8.1%}")
    print(f"unread_results on {false_alarms} of {clean} clean files")
    sys.exit(bool(outcomes[SILENT] or outcomes[CRASHED] or false_alarms))


if __name__ == "__main__":
    main()
