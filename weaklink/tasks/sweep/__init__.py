"""The results across a sweep's jobs."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from weaklink.caution import Caution
from weaklink.tasks import study
from weaklink.tasks.result import Result
from weaklink.tasks.sweep.jobs import Sweep, SweepJob
from weaklink.tasks.sweep.page import page

_NEEDLESS_QUOTES = re.compile(r'"([\w.+-]+)"')


def result(folder: Path, records: dict[Path, dict[str, Any]], whole: bool, rerun: str) -> Result:
    """The table and report across a sweep's jobs.

    records: each job's number, overrides and error, by its folder. whole: no job is missing.
    """
    settings = [
        {key.lstrip("+"): value for key, _, value in (o.partition("=") for o in each["overrides"])}
        for each in records.values()
    ]
    swept = [key for key in settings[0] if len({each.get(key) for each in settings}) > 1]
    jobs = []
    for (place, record), own in zip(records.items(), settings, strict=True):
        fitted = record["error"] is None and (place / "metrics.json").exists()
        jobs.append(
            SweepJob(
                record["number"],
                place.relative_to(folder).as_posix(),
                {key: _NEEDLESS_QUOTES.sub(r"\1", own.get(key, "")) for key in swept},
                record["error"],
                json.loads((place / "metrics.json").read_bytes()) if fitted else {},
                pd.read_csv(place / "summary.csv", index_col=0) if fitted else None,
                _cautions(place / "cautions.csv") if record["error"] is None else (),
            )
        )
    sweep, estimates = Sweep(tuple(jobs)), [place / "estimates.csv" for place in records]
    whole = whole and all(job.error is None for job in jobs) and all(map(Path.exists, estimates))
    # A sweep over a study's cells reports on the study as a whole.
    if whole and all(key.startswith("study.") for key in swept) and "study.datasets" not in swept:
        joined = study.result(estimates, rerun)
        return replace(joined, tables={"sweep": sweep.table(), **joined.tables})
    return Result(page(sweep, rerun), {"sweep": sweep.table()}, warnings=sweep.cautions)


def _cautions(path: Path) -> tuple[Caution, ...]:
    rows = pd.read_csv(path).itertuples(index=False) if path.exists() else ()
    return tuple(Caution(*row) for row in rows)
