"""`task=simulate`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from weaklink.errors import require
from weaklink.model.data.specimens import Specimens
from weaklink.model.data.tested_rigs import Rigs
from weaklink.model.interfaces.loading import Loading
from weaklink.tasks.proposal import shell_word
from weaklink.tasks.result import Result
from weaklink.tasks.task import DATA_KEYS, Request, Task

NAMES = {"specimens": "synthetic", "defects": "synthetic_defects"}
KEYS = {"specimens": "data.path", "defects": "data.defects"}


@dataclass(frozen=True, kw_only=True)
class Simulate(Task):
    """Makes a file of synthetic specimens."""

    name: ClassVar[str] = "simulate"
    _main_files: ClassVar = ("synthetic.csv",)
    key_groups: ClassVar = (*DATA_KEYS, "strength", "stress", "link", "seed")
    prefers: ClassVar = {"data": "simulated"}

    def specimens(self, request: Request) -> Specimens:
        source = request.recipe.source
        require(
            getattr(source, "path", None) is None and source.name != "table",
            "task=simulate makes its own data, and writes it into the run's folder. Leave out "
            "data.path, and use data=simulated.",
        )
        return source.read(request.recipe.setup)

    def run(self, request: Request) -> Result:
        specimens, folder = self.specimens(request), request.folder or Path()
        loading = request.recipe.parts.loading
        tables, spans = specimen_tables(specimens, loading), Rigs(loading, specimens).spans
        keys: dict[str, Any] = {KEYS[name]: f"{folder / NAMES[name]}.csv" for name in tables}
        keys |= {"data.strength_at": specimens.strength_at, "zones.count": len(specimens.zones)}
        own = [name for name in ("position", "origin", "rig") if name in tables["specimens"]]
        keys |= {f"data.{name}": name for name in own}
        if specimens.dimensions:
            keys["data.dimensions"] = {key: key for key in specimens.dimensions}
        if "position" in own and not specimens.zones.measured and spans is None:
            keys["zones.end"] = 1
        if specimens.defects is not None:
            keys["data.covariates"] = specimens.covariate_names
        lines = [
            *specimens.notes,
            f"Wrote {len(specimens)} synthetic specimens. To fit them, give your model's keys and:",
            "  " + " ".join(shell_word(key, value) for key, value in keys.items()),
        ]
        return Result(tables={NAMES[name]: table for name, table in tables.items()}, lines=lines)


def specimen_tables(specimens: Specimens, loading: Loading) -> dict[str, pd.DataFrame]:
    """The wide table that `data=table` reads, and the defect list if there is one."""
    labels = np.array([*specimens.zones.labels, ""], dtype=object)
    columns: dict[str, Any] = {
        "specimen": specimens.ids,
        "strength": specimens.strength,
        "failure_zone": labels[specimens.zone],
    }
    spans = Rigs(loading, specimens).spans
    spans = np.ones(len(specimens)) if spans is None else spans
    if specimens.position is not None:
        columns["position"] = specimens.position * spans
    columns |= {name: own for name in ("origin", "rig") if (own := getattr(specimens, name))}
    columns |= specimens.dimensions
    if specimens.censored.any():
        columns["censored"] = np.where(specimens.censored, "yes", "no")
    if specimens.batch:
        columns["batch"] = specimens.batch
    if specimens.defects is None:
        for index, name in enumerate(specimens.covariate_names):
            for zone, column in enumerate(specimens.covariates[..., index].T, 1):
                columns[f"{name}_{zone}"] = column
    tables = {"specimens": pd.DataFrame(columns)}
    if defects := specimens.defects:
        owners = np.array(specimens.ids, dtype=object)[defects.specimen]
        places = {"specimen": owners, "position": defects.position * spans[defects.specimen]}
        tables["defects"] = pd.DataFrame(places | defects.measurements)
    if specimens.synthetic:
        tables = {name: table.assign(synthetic="yes") for name, table in tables.items()}
    return tables
