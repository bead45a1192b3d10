"""`posterior.nc`: the draws and the data, in ArviZ's layout.

Users' text appears only as coordinate values, never in a name, where netCDF restricts it.
"""

from __future__ import annotations

import io
from typing import Any, Final

import numpy as np

from weaklink.analyses.scoring.pointwise import LEAST_DRAWS, MOST_VALUES, pointwise
from weaklink.inference.posterior import Posterior
from weaklink.lazy import xr
from weaklink.model.arrays import Array
from weaklink.model.data.specimens import Defects, Specimens

ENGINE: Final = "h5netcdf"
GROUPS = ("posterior", "observed_data", "constant_data")
TIMES = ("rate", "held_for")
LABELS = ("batch", "rig", "group", "file")
# Past this many, the file has no groups with a value for every draw and specimen.
MOST_SPECIMENS = MOST_VALUES // LEAST_DRAWS


def _text(labels: Any) -> np.ndarray:
    return np.array(list(labels), dtype=object)


def to_tree(posterior: Posterior, whole: bool = True) -> xr.DataTree:
    specimens = posterior.model.specimens
    datasets = _draws(posterior), _observed(specimens), _constant(specimens)
    groups = dict(zip(GROUPS, datasets, strict=True)) | _sample_stats(posterior)
    groups |= _by_draw_and_specimen(posterior) if whole else {}
    for group in groups.values():
        group.attrs = {"inference_library": "weaklink", "synthetic": int(specimens.synthetic)}
    return xr.DataTree.from_dict(groups)


def left_out(specimens: Specimens) -> str | None:
    """What to say if the file lacks its large groups."""
    if len(specimens) <= MOST_SPECIMENS:
        return None
    return (
        f"With over {MOST_SPECIMENS:,} specimens, posterior.nc leaves out log_likelihood and "
        "posterior_predictive. weaklink.load(folder).posterior computes them."
    )


def _sample_stats(posterior: Posterior) -> dict[str, xr.Dataset]:
    stats, (chains, count) = posterior.draws.sample_stats, posterior.draws.shape
    # Format 1 and a plugin's backend may give only the count, which says enough if it is none.
    if not posterior.diagnostics.divergences:
        stats = {"diverging": np.zeros((chains, count), dtype=bool)} | stats
    variables = {name: (("chain", "draw"), array) for name, array in stats.items()}
    coordinates = {"chain": np.arange(chains), "draw": np.arange(count)}
    return {"sample_stats": xr.Dataset(variables, coordinates)} if stats else {}


def _by_draw_and_specimen(posterior: Posterior) -> dict[str, xr.Dataset]:
    found, ids = pointwise(posterior), _text(posterior.model.specimens.ids)
    coordinates = {"chain": np.arange(len(found.zone)), "draw": found.draws, "specimen": ids}

    def group(**arrays: np.ndarray) -> xr.Dataset:
        return xr.Dataset({k: (tuple(coordinates), v) for k, v in arrays.items()}, coordinates)

    return {
        "log_likelihood": group(strength=found.log_likelihood),
        "posterior_predictive": group(
            strength=found.strength, failure_zone_index=found.zone, censored=found.censored
        ),
    }


def _draws(posterior: Posterior) -> xr.Dataset:
    model, draws = posterior.model, posterior.draws
    dimensions = {
        "beta": ("covariate", model.context.covariate_names),
        "log_psi": ("zone", model.context.zones.labels),
        "sigma_zone": ("zone", model.context.zones.labels),
        "batch_effect": ("batch", model.context.batches),
    }
    labels = {name: each.labels for name, each in model.space.free.items()} | draws.labels
    chains, count = draws.shape
    dataset = xr.Dataset(coords={"chain": np.arange(chains), "draw": np.arange(count)})
    for name, array in draws.values.items():
        own = labels[name]
        if own is None:
            dataset[name] = ("chain", "draw"), array
        elif own:
            dimension, usual = dimensions.get(name, ("", ()))
            dimension = dimension if tuple(own) == usual else f"{name}_dim_0"
            dataset.coords[dimension] = _text(own)
            dataset[name] = ("chain", "draw", dimension), array
    return dataset


def _observed(specimens: Specimens) -> xr.Dataset:
    columns = {
        "strength": specimens.strength,
        "failure_zone_index": specimens.zone,
        "censored": specimens.censored,
    }
    if specimens.position is not None:
        columns["failure_position"] = specimens.position
    if specimens.withstood is not None:
        columns["withstood"] = specimens.withstood
    if specimens.origin:
        columns["origin"] = _text(specimens.origin)
    variables = {name: ("specimen", column) for name, column in columns.items()}
    return xr.Dataset(variables, {"specimen": _text(specimens.ids)})


def _constant(specimens: Specimens) -> xr.Dataset:
    coordinates = {"specimen": _text(specimens.ids), "zone": _text(specimens.zones.labels)}
    dataset = xr.Dataset(coords=coordinates)
    if specimens.covariate_names:
        dataset.coords["covariate"] = _text(specimens.covariate_names)
        dataset["covariates"] = ("specimen", "zone", "covariate"), specimens.covariates
    for name in LABELS:
        if labels := getattr(specimens, name):
            dataset[name] = "specimen", _text(labels)
    if dimensions := specimens.dimensions:
        dataset.coords["dimension"] = _text(dimensions)
        dataset["dimensions"] = ("dimension", "specimen"), np.stack(list(dimensions.values()))
    for name in TIMES:
        if (values := getattr(specimens, name)) is not None:
            dataset[name] = "specimen", values
    if defects := specimens.defects:
        dataset["defect_specimen_index"] = "defect", defects.specimen
        dataset["defect_position"] = "defect", defects.position
        if defects.measurements:
            dataset.coords["measurement"] = _text(defects.measurements)
            measured = np.stack(list(defects.measurements.values()))
            dataset["defect_measurements"] = ("measurement", "defect"), measured
    return dataset


def to_bytes(posterior: Posterior) -> bytes:
    # In memory, so that a full disk is met by Python and not deep inside HDF5.
    buffer = io.BytesIO()
    absent = left_out(posterior.model.specimens)
    tree = to_tree(posterior, whole=absent is None)
    tree.attrs = {"left_out": absent} if absent else {}
    tree.to_netcdf(buffer, engine=ENGINE)
    return buffer.getvalue()


def from_bytes(
    content: bytes, **described: Any
) -> tuple[dict[str, Array], dict[str, Array], Specimens]:
    """The draws and the sampler's statistics by name, and the specimens.

    `described` gives the specimens' fields that are not arrays.
    """
    with xr.open_datatree(io.BytesIO(content), engine=ENGINE) as tree:
        draws, observed, constant = (tree[group].to_dataset().load() for group in GROUPS)
        stats = _arrays(tree["sample_stats"].to_dataset()) if "sample_stats" in tree else {}

    def texts(name: str) -> tuple[str, ...]:
        return tuple(map(str, constant[name].values)) if name in constant.variables else ()

    defects = None
    if "defect_position" in constant:
        measured = constant["defect_measurements"].values if texts("measurement") else ()
        defects = Defects(
            constant["defect_specimen_index"].values,
            constant["defect_position"].values,
            dict(zip(texts("measurement"), measured, strict=True)),
        )
    described |= {name: constant[name].values for name in TIMES if name in constant}
    described |= {name: texts(name) or None for name in LABELS}
    none = np.zeros((len(texts("specimen")), len(texts("zone")), 0))
    specimens = Specimens(
        ids=texts("specimen"),
        strength=observed["strength"].values,
        zone=observed["failure_zone_index"].values,
        censored=observed["censored"].values,
        covariates=constant["covariates"].values if texts("covariate") else none,
        covariate_names=texts("covariate"),
        withstood=observed["withstood"].values if "withstood" in observed else None,
        position=observed["failure_position"].values if "failure_position" in observed else None,
        origin=tuple(map(str, observed["origin"].values)) if "origin" in observed else None,
        dimensions={k: constant["dimensions"].values[i] for i, k in enumerate(texts("dimension"))},
        defects=defects,
        **described,
    )
    return _arrays(draws), stats, specimens


def _arrays(dataset: xr.Dataset) -> dict[str, Array]:
    return {str(name): array.values for name, array in dataset.items()}
