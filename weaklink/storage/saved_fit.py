"""`fit.json`, which with `posterior.nc` holds a whole fit.

A change to either raises FORMAT_VERSION, and adds a migration and a fixture in tests/fixtures.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from weaklink import units
from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.cautions.verdict import Verdict
from weaklink.caution import Caution
from weaklink.errors import InputError, require
from weaklink.inference.backend import Inference
from weaklink.inference.diagnostics import Diagnostics, Draws
from weaklink.inference.posterior import Posterior
from weaklink.model.building import build_model
from weaklink.model.data.specimens import LENGTHS, Exclusion, Zones
from weaklink.model.model import Parts
from weaklink.model.priors.knowledge import Prior
from weaklink.registry.component import Component, structure, typed
from weaklink.registry.discovery import BUILT_IN, registry
from weaklink.specimens.guessing.cautions import cautions_of_headers
from weaklink.specimens.table import Table
from weaklink.storage import netcdf
from weaklink.storage.folder import Files
from weaklink.storage.formats import json_bytes

FORMAT_VERSION = 4
# The keys that name the columns of specimens to predict, and say which kind was fitted.
COLUMNS = (
    *("id", "batch", "row_zone", "rig", "dimensions", "units", "position_from", "where"),
    *("defect_id", "defect_position"),
)
DESCRIBED = ("strength_at", "synthetic", "source", "unit")
# For each component that has changed: the format since when, and the keys that undo the change.
_EARLIER_MEANINGS: dict[tuple[str, str], tuple[int, dict[str, Any]]] = {
    ("link", "hardmin"): (2, {"profile_in_strength": True}),
    ("damage", "power_law"): (4, {"flat_in_log": True, "inert_time": 0.0}),
}


@dataclass(frozen=True, kw_only=True)
class _AbsentBackend(Inference):
    """Stands in for a backend that is not installed: its draws are all that a saved fit needs."""

    name: ClassVar[str] = "absent"


@dataclass(frozen=True, eq=False)
class SavedFit:
    """A fit with all that is saved of it.

    columns: those in which specimens to predict are looked for. level: of its design values.
    """

    verdict: Verdict
    columns: Table
    level: DesignOptions

    @property
    def posterior(self) -> Posterior:
        return self.verdict.posterior


def _as_records(cautions: Iterable[Caution]) -> list[dict[str, str]]:
    return [vars(each) for each in cautions]


def _as_cautions(records: Iterable[dict[str, str]]) -> tuple[Caution, ...]:
    return tuple(Caution(**each) for each in records)  # type: ignore[arg-type]


def _nan_as_null(record: dict[str, Any]) -> dict[str, Any]:
    """The record with null for NaN, which JSON lacks."""
    return {key: None if value != value else value for key, value in record.items()}


def _null_as_nan(record: dict[str, Any]) -> dict[str, Any]:
    return {key: np.nan if value is None else value for key, value in record.items()}


def _describe(component: Component) -> dict[str, Any]:
    entry = registry().origin(component)
    return {
        "name": component.name,
        "package": entry and entry.package,
        "class": type(component).__qualname__,
        "keys": asdict(component),
    }


def to_files(fit: SavedFit, draws_file: bytes | None = None) -> Files:
    """The files of a saved fit. `draws_file` is `posterior.nc`, if that is made already."""
    posterior, columns, design = fit.posterior, fit.columns, fit.level
    model, draws, specimens = posterior.model, posterior.draws, posterior.model.specimens
    components = [*model.parts.chosen, posterior.inference]
    plugins = filter(None, map(registry().origin, components))
    versions = {name: metadata.version(name) for name in (BUILT_IN, "torch", "pyro-ppl")}
    content = draws_file or netcdf.to_bytes(posterior)
    record = {
        "format_version": FORMAT_VERSION,
        "versions": versions | {each.package: each.version for each in plugins},
        "seed": posterior.seed,
        "design": design.stated,
        "model": {component.kind: _describe(component) for component in components},
        "prior": model.parts.prior and asdict(model.parts.prior),
        "data": {
            "checksum": specimens.checksum,
            "zones": asdict(specimens.zones),
            **{key: getattr(specimens, key) for key in DESCRIBED},
            "notes": specimens.notes,
            "levels": specimens.levels,
            "units": specimens.units,
            "load_unit": specimens.load_unit,
            "unused_columns": specimens.unused_columns,
            "file_sha256": specimens.file_sha256,
            "factors": specimens.factors,
            "excluded": [_nan_as_null(each._asdict()) for each in specimens.excluded],
            "columns": {key: getattr(columns, key) for key in COLUMNS},
        },
        # Those that need the file or take a while. The rest are worked out on opening.
        "cautions": {
            "data": _as_records(specimens.cautions),
            "checks": _as_records(fit.verdict.of_checks()),
            "bounds": _as_records(fit.verdict.of_bounds(design)),
        },
        "diagnostics": asdict(draws.diagnostics),
        "shown": draws.labels,
        "mixing": draws.mixing,
        "posterior_sha256": hashlib.sha256(content).hexdigest(),
    }
    return {"posterior.nc": content, "fit.json": json_bytes(record)}


def read(folder: Path, classes: Iterable[type[Component]] = ()) -> SavedFit:
    with _opened(folder) as (folder, record):
        content = (folder / "posterior.nc").read_bytes()
        require(
            hashlib.sha256(content).hexdigest() == record["posterior_sha256"],
            f"{folder / 'posterior.nc'} is damaged, or is not the one saved with fit.json. "
            "Restore both from the same run, or fit again.",
        )
        posterior = _posterior(record, content, classes)
        design, changed = level(folder), _changed_plugins(posterior, record)
        verdict = Verdict(posterior, changed)
        if saved := record.get("cautions"):  # Since format 3.
            checks, bounds = _as_cautions(saved["checks"]), _as_cautions(saved["bounds"])
            verdict = Verdict(posterior, changed, checks, {design: bounds})
        return SavedFit(verdict, Table(**record["data"]["columns"]), design)


def level(folder: Path) -> DesignOptions:
    """The content and confidence that the fit was made with."""
    with _opened(folder) as (folder, record):
        if "design" in record:
            return structure(DesignOptions, record["design"], "design")
        # Format 1 has them only among the results, and opens without those.
        with suppress(OSError, ValueError, KeyError, TypeError):
            value = json.loads((folder / "metrics.json").read_bytes())["design_value"]
            return DesignOptions(content=value["content"], confidence=value["confidence"])
        return DesignOptions()


@contextmanager
def _opened(folder: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    """The run folder and its `fit.json`. A fault met inside is blamed on the files."""
    folder = folder.parent if folder.name == "fit.json" else folder
    try:
        record = json.loads((folder / "fit.json").read_bytes())
        require(
            record["format_version"] <= FORMAT_VERSION,
            f"The fit in {folder} has format version {record['format_version']}, newer than this "
            "weaklink reads. Upgrade weaklink.",
        )
        yield folder, record
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename}: {error.strerror}. Give the folder that a fit wrote, "
            "with its fit.json and posterior.nc."
        ) from None
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder / 'fit.json'} is damaged ({type(error).__name__}: {error}). Restore it, or "
            "fit again."
        ) from None


def _changed_plugins(posterior: Posterior, record: dict[str, Any]) -> tuple[Caution, ...]:
    used = filter(None, map(registry().origin, posterior.model.parts.chosen))
    installed = {each.package: each.version for each in used if each.package != BUILT_IN}
    return tuple(
        Caution.unsafe(
            "changed_plugin",
            f"This fit was made with {package} {then}, and {now} is installed.",
            "If its model has changed, fit again.",
        )
        for package, now in installed.items()
        if (then := record["versions"].get(package, now)) != now
    )


def _posterior(
    record: dict[str, Any], content: bytes, classes: Iterable[type[Component]]
) -> Posterior:
    data, given = record["data"], {(cls.kind, cls.name): cls for cls in classes}
    zones = structure(Zones, data["zones"], "zones")
    described = {key: data[key] for key in DESCRIBED} | {
        # Format 1 has none of these.
        "levels": {name: tuple(each) for name, each in dict(data.get("levels", {})).items()},
        "units": dict(data.get("units", {})),
        "load_unit": data.get("load_unit", _load_unit_before_format_3(data)),
        "unused_columns": tuple(data.get("unused_columns", ())),
        "file_sha256": data.get("file_sha256"),
        # These are new in format 4.
        "factors": dict(data.get("factors", {})),
        "excluded": tuple(Exclusion(**_null_as_nan(each)) for each in data.get("excluded", ())),
        "cautions": _as_cautions(record["cautions"]["data"])
        if "cautions" in record
        else cautions_of_headers(data.get("unused_columns", ())),
    }
    values, sample_stats, specimens = netcdf.from_bytes(
        content, zones=zones, notes=tuple(data["notes"]), **described
    )
    _migrate_keys(record)
    kinds = [kind for kind in Parts.kinds if kind in record["model"]]
    parts = {kind: _component(kind, record, given) for kind in kinds}
    model = build_model(
        Parts(**parts, prior=typed(Prior | None, record.get("prior"), "prior")), specimens
    )
    shape = next(iter(values.values())).shape[:2]
    for name, declaration in model.space.free.items():
        if declaration.labels is not None and not declaration.labels:
            values[name] = np.zeros((*shape, 0))
        require(
            name in values,
            f"The saved fit has no draws of '{name}'. Install the versions that made it: "
            f"{', '.join(f'{p}=={v}' for p, v in record['versions'].items())}.",
        )
    labels = {name: None if each is None else tuple(each) for name, each in record["shown"].items()}
    mixing = None if record["mixing"] is None else np.array(record["mixing"])
    diagnostics = Diagnostics(**record["diagnostics"])
    diagnostics = replace(diagnostics, problems=tuple(diagnostics.problems))
    try:
        inference = _component("inference", record, given)
    except InputError:
        inference = _AbsentBackend()
    draws = Draws(values, labels, mixing, diagnostics, sample_stats)
    return Posterior(model, draws, inference, record["seed"], own_data=True)


def _migrate_keys(record: dict[str, Any]) -> None:
    """Gives older fits the keys under which their built-in components mean what they did."""
    for (kind, name), (since, keys) in _EARLIER_MEANINGS.items():
        saved = record["model"].get(kind, {})
        if record["format_version"] < since and (saved.get("package"), saved.get("name")) == (
            BUILT_IN,
            name,
        ):
            saved["keys"] |= keys


def _load_unit_before_format_3(data: dict[str, Any]) -> str | None:
    """The unit of force that matches those of stress and length, as loads once had."""
    return units.force_unit(data["unit"], dict(data.get("units", {})).get(LENGTHS))


def _component(kind: str, record: dict[str, Any], given: dict[tuple[str, str], type]) -> Any:
    saved = record["model"][kind]
    name, package = saved["name"], saved["package"]
    cls = given.get((kind, name))
    if cls is None:
        require(
            package,
            f"This fit uses {kind}={name}, which was passed directly from Python. Open it with "
            f"weaklink.load(folder, components=[{saved['class']}]).",
        )
        entry = registry().entries[kind].get(name)
        if entry is None or entry.package != package:
            version = record["versions"][package]
            raise InputError(
                f"This fit uses {kind}={name} from the plugin {package} {version}, which is not "
                f"installed or failed to load. Install it: pip install {package}"
            )
        cls = entry.cls
    return structure(cls, saved["keys"], kind)
