"""The specimens to predict, and their rigs."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from weaklink import units
from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.bounds.sizes import named_size, nearest_size, one_of_each, tested_sizes
from weaklink.analyses.cautions.sections import lengthwise_keys
from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.inference.posterior import Posterior
from weaklink.model.data.specimens import LENGTHS, Specimens
from weaklink.model.data.tested_rigs import Rigs
from weaklink.model.geometry.effective_sizes import one_profile
from weaklink.model.interfaces.loading import Loading, Rig, has_span, required_extent
from weaklink.model.interfaces.source import RunUnits, Setup, ZoneOptions
from weaklink.model.model import Model
from weaklink.reading.grid import quote
from weaklink.registry.component import structure
from weaklink.registry.discovery import Choice, build
from weaklink.tasks.predict.prediction import Prediction, PredictOptions, predict

# Given the setup and the fit's covariate names, reads the specimens.
Reader = Callable[[Setup, tuple[str, ...]], Specimens]


def predict_untested(
    posterior: Posterior,
    reader: Reader | None,
    loading: Choice,
    options: PredictOptions,
    design: DesignOptions,
    run: RunUnits,
    interval: float,
) -> Prediction:
    """Predicts the specimens that `reader` gives, or with no reader one of each tested size."""
    model, carrier = posterior.model, posterior.model.carrier
    sizes = tested_sizes(posterior)
    named = named_size(model, sizes)
    keys: Any = {"name": loading} if isinstance(loading, str) else loading
    like = named or sizes[0]
    if isinstance(keys, Mapping) and not (
        named and keys.get("name") in (None, named.rig.loading.name)
    ):
        like = nearest_size(sizes, keys.get("name"), keys)
    tested, chosen = like.rig, _loading(like.rig.loading, keys)
    if not (has_span(chosen) and has_span(tested.loading)):
        required_extent(chosen)
    elif chosen.extent() is None and tested.measured and not tested.zones.measured:
        chosen = replace(chosen, span=tested.span)
    chosen = carrier.with_section(chosen, tested.loading)
    stated = keys if isinstance(keys, Mapping) else {}
    if options.length and tested.measured and has_span(chosen):
        chosen = _scaled(chosen, options.length, chosen.span or tested.span, stated)
    transferred = options.length is not None or not _same_profile(tested, chosen)
    if transferred:
        rig = carrier.new_rig(tested, chosen, options.length)
    else:
        rig = Rig(chosen, tested.zones)
    if reader is not None:
        specimens = _read(model, rig, reader, run)
    else:
        require(
            not model.context.covariate_names and model.specimens.defects is None,
            "This fit has covariates, so it needs the specimens to predict. Give them in "
            "data.path.",
        )
        own = transferred or named or loading is not None
        asked = model.rigs.size(rig.loading, like.rows[:0], rig.zones)
        specimens = one_of_each(model, [asked] if own else sizes)
        specimens = replace(specimens, covariates=np.zeros((len(specimens), len(rig.zones), 0)))
        if own:
            specimens = replace(specimens, rig=None, dimensions={})
    specimens = _in_units(specimens, run)
    section = () if loading is None else carrier.section_keys
    shown = dict.fromkeys([*model.specimens.dimensions, *section])
    lacking = [key for key in shown if key not in specimens.dimensions]
    if given := [f"{key} {v:.4g}" for key in lacking if (v := getattr(rig.loading, key, None))]:
        which = "each specimen's rig" if specimens.rig else f"loading={rig.loading.name}"
        note = f"Predicted for {which} with {', '.join(given)}."
        specimens = replace(specimens, notes=(*specimens.notes, note))
    if specimens.rig or specimens.dimensions:
        carrier.require_serves(
            rig if transferred else tested, Rigs(rig.loading, specimens).distinct[0]
        )
    if options.length or "span" in stated:
        reshaped = _reshaped_cautions(tested, rig, stated)
        specimens = replace(specimens, cautions=(*specimens.cautions, *reshaped))
    return predict(posterior, specimens, rig, transferred, options, design, interval)


def _scaled(loading: Loading, length: float, span: float, stated: Collection[str]) -> Loading:
    """The rig scaled as a whole from `span` to `length`, but for the keys that the user stated."""
    own = {key: getattr(loading, key) for key in lengthwise_keys(loading) if key not in stated}
    scaled = {key: value * length / span for key, value in own.items() if value is not None}
    return replace(loading, **scaled | {"span": length})


def _reshaped_cautions(tested: Rig, rig: Rig, stated: Collection[str]) -> Iterator[Caution]:
    """Warns where another span gives the tested rig another shape, which was not asked for."""
    others = set(lengthwise_keys(rig.loading)) - {"span"}
    same_rig = rig.loading.name == tested.loading.name and not others & set(stated)
    if same_rig and not one_profile([tested, rig]):
        kept = [f"{key} {x:.4g}" for key in sorted(others) if (x := getattr(rig.loading, key))]
        yield Caution.notice(
            "rig_changes_shape",
            f"The span is {rig.span:.4g}, but the rig keeps its tested "
            f"{', '.join(kept) or 'other lengths'}, so the stress along it has another shape.",
            "To scale the rig as a whole, give predict.length alone." if kept else "Set them too.",
        )


def _loading(tested: Loading, keys: Any) -> Loading:
    """The loading that the keys ask for. If it is of the tested kind, it keeps its other keys."""
    if keys is None:
        return tested
    if not isinstance(keys, Mapping) or keys.get("name", tested.name) != tested.name:
        return build("loading", keys)
    changed = {key: value for key, value in keys.items() if key != "name"}
    return structure(type(tested), asdict(tested) | changed, "loading").resolved()


def _same_profile(tested: Rig, loading: Loading) -> bool:
    """True when at most the section differs, which changes the load and not the stress."""
    extent = tested.loading.extent() or tested.extent
    if not np.allclose(loading.extent() or extent, extent):
        return False
    at = np.linspace(*tested.extent, 1001)
    new = Rig(loading, tested.zones).relative_stress(at)
    return np.allclose(new, tested.relative_stress(at))


def _read(model: Model, rig: Rig, reader: Reader, run: RunUnits) -> Specimens:
    zones = model.carrier.zones_to_read(rig)
    options = ZoneOptions(labels=zones.labels, edges=zones.edges if zones.measured else None)
    setup = Setup(loading=rig.loading, material=model.parts.material, zones=options, untested=True)
    listed = tuple(dict.fromkeys(model.specimens.listed_as.values()))
    specimens = reader(replace(setup, levels=model.specimens.levels, units=run), listed)
    require(
        specimens.covariate_names == model.context.covariate_names
        and len(specimens.zones) == len(zones),
        f"The specimens to predict need {len(zones)} zones and the fit's covariates: "
        f"{', '.join(model.context.covariate_names) or 'none'}.",
    )
    specimens = _in_fitted_units(specimens, model.specimens)
    if Rigs(rig.loading, specimens).spans is None:
        specimens = replace(specimens, zones=zones)
    model.carrier.require_predictable(specimens)
    return specimens


def _in_units(specimens: Specimens, run: RunUnits) -> Specimens:
    length = run.length or specimens.length_unit
    return replace(
        specimens,
        unit=run.stress,
        load_unit=run.load or units.force_unit(run.stress, length),
        units=specimens.units | ({LENGTHS: length} if length else {}),
    )


def _fitted_as_share(name: str, tested: Specimens, new: Specimens) -> bool:
    """Whether the tests gave 0.12 for 12%, as older fits of cells formatted in percent do."""
    own = np.array(tested.covariate_names) == name
    seen, given = (np.abs(each.covariates[..., own]).max(initial=0) for each in (tested, new))
    return given > 10 * seen


def _in_fitted_units(specimens: Specimens, tested: Specimens) -> Specimens:
    """The specimens with each covariate in the fit's unit. The reader has converted lengths."""
    factors, notes, fitted = {}, [], dict(tested.units)
    for name, unit in specimens.units.items():
        wanted = fitted.get(name, unit)
        factor = units.factor(unit, wanted)
        if unit == "%" and name not in fitted and _fitted_as_share(name, tested, specimens):
            fitted[name] = wanted = "a share of 1"
            factor = 0.01
        what = "lengths are" if name == LENGTHS else f"{quote(name)} is"
        require(
            factor == 1 or (factor and name != LENGTHS),
            f"{specimens.source}: {what} in {unit}, but in {wanted} in the fit. Convert to "
            f"{wanted}, and say so in the header.",
        )
        if factor and factor != 1:
            factors[name] = factor
            notes.append(f"{quote(name)} was converted from {unit} to {wanted}, as in the fit.")
    scales = [factors.get(name, 1.0) for name in specimens.covariate_names]
    if defects := specimens.defects:
        measured = {name: x * factors.get(name, 1.0) for name, x in defects.measurements.items()}
        defects = replace(defects, measurements=measured)
    return replace(
        specimens,
        covariates=specimens.covariates * scales,
        defects=defects,
        units=specimens.units | {name: fitted[name] for name in factors},
        notes=(*specimens.notes, *notes),
    )
