"""The material of a part: its flaws, draw by draw, from a fit or from stated parameters."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import numpy as np
from xarray import Dataset

import weaklink
from weaklink.plugin import Caution, FlawPopulation, InputError, Request, units, wording
from weaklink_parts.growth import CrackGrowth
from weaklink_parts.options import FlawKind, PartOptions
from weaklink_parts.refit import refuse_unsuitable_fit
from weaklink_parts.service import Stage
from weaklink_parts.tensors import Floats


@dataclass(frozen=True, eq=False)
class PartFlaws:
    """One population of flaws in the part.

    modulus, mu (draws,): mu is the log characteristic strength of a unit of the part.

    tested: the fit's population. growth: the stated constants of slow crack growth.
    """

    kind: FlawKind
    modulus: Floats
    mu: Floats
    tested: FlawPopulation | None = None
    growth: CrackGrowth | None = None

    @property
    def title(self) -> str:
        origin = self.tested.origin if self.tested else None
        return f"{self.kind} flaws '{origin}'" if origin else f"{self.kind} flaws"

    @property
    def scarce(self) -> bool:
        """Whether too few specimens broke from these flaws to estimate the modulus."""
        return bool(self.tested and self.tested.scarce)

    @cached_property
    def tested_biaxially(self) -> bool:
        return bool(self.tested and self.tested.stress_states(self.modulus[:1])[0][:, 1].any())

    @property
    def powers(self) -> Floats:
        """All the powers of the stress that its risk may follow."""
        late = [self.growth.late_modulus(self.modulus.item())] if self.growth else []
        return np.append(self.modulus, late)


@dataclass(frozen=True, eq=False)
class PartMaterial:
    """The flaws of a part, and what is known of them.

    spread (draws,): the standard deviation of log strength from one whole part to the next.

    source: where the numbers came from, in a few words. fit: None for stated parameters.
    """

    populations: tuple[PartFlaws, ...]
    spread: Floats
    source: str
    unit: str | None = None
    length_unit: str | None = None
    fit: weaklink.Fit | None = None
    assumptions: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()
    # A cache, since every criterion asks for the same equivalent loads.
    _log_equivalents: dict[tuple[Stage, ...], Floats] = field(default_factory=dict, init=False)

    @property
    def synthetic(self) -> bool:
        return bool(self.fit and self.fit.specimens.synthetic)

    @cached_property
    def test_seconds(self) -> float | None:
        """The steady time that equals the median test; None unless a law of damage was fitted."""
        return self.fit.test_seconds if self.fit else None

    @property
    def has_law(self) -> bool:
        return bool(self.test_seconds) or any(each.growth for each in self.populations)

    def log_equivalent(self, stages: Sequence[Stage]) -> Floats:
        """The log of the one load (draws,) that does the same damage as these stages."""
        if not (self.fit and self.test_seconds):
            return np.full(len(self.spread), math.log(max(each.peak for each in stages)))
        if (key := tuple(stages)) not in self._log_equivalents:
            loads = np.concatenate([each.loads for each in stages])
            times = np.concatenate([each.times for each in stages])
            self._log_equivalents[key] = np.log(self.fit.equivalent_stress(loads, times))
        return self._log_equivalents[key]


def given(options: PartOptions) -> PartMaterial:
    """The material that `part.weibull` states, as a single draw."""
    if options.covariates or options.lot:
        raise InputError("part.covariates and part.lot need a fit, in place of part.weibull.")
    populations, stated_units = [], set()
    for kind, stated in (options.weibull or {}).items():
        read = {key: _stated_number(kind, key, each) for key, each in {"size": 1, **stated}.items()}
        number = {key: value for key, (value, _) in read.items()}
        growth = CrackGrowth(number["n"], number["B"]) if "n" in number else None
        modulus = np.array([number["modulus"]])
        mu = math.log(number["scale"]) + math.log(number["size"]) / modulus
        populations.append(PartFlaws(kind, modulus, mu, growth=growth))
        stated_units.add((read["scale"][1], read["size"][1]))
    if len(stated_units) > 1:
        remedy = "Give both scales in one unit of stress, and both sizes in one unit of length."
        raise InputError.of_key("part.weibull", options.weibull, remedy)
    exact = "The Weibull parameters were given, and taken as exact, so no figure here is a bound."
    source, (unit, length_unit) = "given Weibull parameters", stated_units.pop()
    return PartMaterial(
        tuple(populations), np.zeros(1), source, unit, length_unit, assumptions=(exact,)
    )


def _stated_number(kind: FlawKind, key: str, stated: float | str) -> tuple[float, str | None]:
    """A stated number, with a scale's unit of stress or the unit of length that a size implies."""
    measure, power, size = ("volume", 3, "1mm3") if kind == "volume" else ("area", 2, "1mm2")
    wanted, example = {"scale": ("stress", "600MPa"), "size": (measure, size)}.get(key, ("", ""))
    value, unit = units.quantity(stated) or (0.0, None)
    least = 2 if key == "n" else 0
    if value <= least or (unit and unit.kind != wanted):
        like = f"such as {example}" if example else "with no unit"
        remedy = f"Give a number above {least}, {like}."
        raise InputError.of_key(f"part.weibull.{kind}.{key}", stated, remedy)
    if unit and key == "size":
        return value, units.named("length", unit.size ** (1 / power))
    return value, unit.name if unit else None


def fitted(request: Request, options: PartOptions) -> PartMaterial:
    fit, folder = request.keys.get("fit"), None
    if not isinstance(fit, weaklink.Fit):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # The result gets the fit's cautions.
            fit = weaklink.load(folder := request.fit_folder)
    refuse_unsuitable_fit(fit, folder)

    posterior, specimens, flaws = fit.posterior["posterior"].to_dataset(), fit.specimens, fit.flaws
    effects = [
        _covariate_effect(posterior, fit, options.covariates or {}),
        _lot_effect(posterior, options.lot),
        _specimen_effect(posterior),
    ]
    shift = sum(each.shift for each in effects)
    variance = sum(each.sd**2 for each in effects) + np.zeros(len(flaws[0].mu))
    noun = "synthetic specimen" if specimens.synthetic else "specimen"
    return PartMaterial(
        tuple(PartFlaws(cast(FlawKind, f.kind), f.modulus, f.mu + shift, f) for f in flaws),
        np.sqrt(variance),
        f"a fit to {wording.counted(len(specimens.ids), noun)}",
        fit.unit,
        specimens.length_unit,
        fit,
        tuple(each.assumption for each in effects if each.assumption),
        tuple(caution for each in effects for caution in each.cautions),
    )


@dataclass(frozen=True)
class _Effect:
    """An effect on the whole part's log strength, by draw: a known shift, or an unknown's sd."""

    assumption: str = ""
    shift: Floats | float = 0.0
    sd: Floats | float = 0.0
    cautions: tuple[Caution, ...] = ()


def _draws(posterior: Dataset, name: str) -> Floats:
    return posterior[name].to_numpy().reshape(-1, *posterior[name].shape[2:])


def _covariate_effect(
    posterior: Dataset, fit: weaklink.Fit, given: Mapping[str, float | str]
) -> _Effect:
    specimens, interactions = fit.specimens, getattr(fit.components["strength"], "interactions", ())
    names, levels = specimens.covariate_names, specimens.levels
    indicators = {f"{name}={level}": (name, level) for name in levels for level in levels[name][1:]}
    needed = [*(name for name in names if name not in indicators), *levels]
    if given and not needed:
        raise InputError("The fit has no covariates. Leave out part.covariates.")
    if set(given) != set(needed):
        example = ",".join(f"{name}:VALUE" for name in needed)
        raise InputError(
            f"The fit's strength depends on {', '.join(needed)}. Give the part's own value of "
            f"each, and of nothing else: 'part.covariates={{{example}}}'."
        )
    if not needed:
        return _Effect()
    for name, value in given.items():
        if name in levels and value not in levels[name]:
            raise InputError(f"part.covariates: {name} is {value!r}. Give one of {levels[name]}.")
        if name not in levels and isinstance(value, str):
            raise InputError(f"part.covariates: {name} is {value!r}. Give a number.")
    by_level = {column: given[name] == level for column, (name, level) in indicators.items()}
    values = np.array([{**given, **by_level}[name] for name in names], dtype=float)
    tested = specimens.covariates.reshape(-1, len(names))
    beyond = tuple(
        Caution.unsafe(
            "part_covariate_untested",
            f"The part's {name} is {value:g}, outside the tested {low:g} to {high:g}.",
        )
        for name, value, low, high in zip(names, values, tested.min(0), tested.max(0), strict=True)
        if not low <= value <= high
    )
    stated = ", ".join(f"{name} = {value}" for name, value in given.items())
    shift = _draws(posterior, "beta") @ values
    if "interaction" in posterior:
        products = [math.prod(values[names.index(name)] for name in term) for term in interactions]
        shift = shift + _draws(posterior, "interaction") @ np.array(products)
    return _Effect(f"Throughout the part, {stated}.", shift, cautions=beyond)


def _lot_effect(posterior: Dataset, lot: str | None) -> _Effect:
    if "batch_effect" not in posterior:
        if lot is not None:
            raise InputError(
                "part.lot needs a fit with strength=batch. Leave it out, or fit again."
            )
        return _Effect()
    if lot is None:
        new = "The part is from a new lot, so the scatter between lots is included."
        return _Effect(new, sd=_draws(posterior, "sigma_batch"))
    lots = [str(each) for each in posterior[posterior["batch_effect"].dims[2]].to_numpy()]
    if lot not in lots:
        raise InputError(f"part.lot is '{lot}'. Give one of {lots[:20]}, or none for a new lot.")
    effect = _draws(posterior, "batch_effect")[:, lots.index(lot)]
    return _Effect(f"The part is from the tested lot '{lot}'.", effect)


def _specimen_effect(posterior: Dataset) -> _Effect:
    if "sigma_theta" not in posterior:
        return _Effect()
    shared = "The whole part shares one specimen effect, as each specimen did."
    return _Effect(shared, sd=_draws(posterior, "sigma_theta"))
